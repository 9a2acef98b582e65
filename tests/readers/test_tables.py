"""Random patterns in random dialects, the margins of a table, and picking rows."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pointstudy import InputError, read_pattern
from support import noted

WINDOW = (-1e6, 1e6, -1e6, 1e6)
NAMES = [("x", "y"), ("GX", "GY"), ("Easting", "Northing"), ("x [nm]", "y [nm]"), ("PX", "PY")]
REMARKS = ["ok", "P;M", "dead, leaning", "a|b", 'said "no"', "3;4;5", "é", "two words", "NA"]
DIALECTS = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from([",", ";", "\t", "|", " "]),
        "decimal": st.sampled_from(".,"),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "ending": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "names": st.sampled_from(NAMES),
        "order": st.permutations(range(4)),
        "title": st.sampled_from(["", "Plot 7, census of 2019; north", "# made in 2020"]),
        "footer": st.sampled_from(["", "Source: the survey of 2019", "(12 rows)", "</PRE>"]),
        "units": st.booleans(),
        "totals": st.booleans(),
        "packed": st.booleans(),
    }
)


def rows_in(dialect, x, y, remarks):
    def number(value):
        return f"{value:.4f}".replace(".", dialect["decimal"])

    rows = [[*dialect["names"], "tag", "remark"]]
    rows += [["m", "m", "-", "-"]] * dialect["units"]
    rows += [[number(x[k]), number(y[k]), f"T{k}", remarks[k]] for k in range(x.size)]
    rows += [[number(x.sum()), number(y.sum()), "Total", "-"]] * dialect["totals"]
    return [[row[k] for k in dialect["order"]] for row in rows]


def random_points(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.choice([3, 12, 250]))
    x, y = (rng.uniform(-1, 1, (2, count)) * 10.0 ** rng.integers(0, 6)).round(4)
    return x, y, rng.choice(rng.choice(REMARKS, 3), count)


@pytest.mark.slow
@settings(max_examples=200)
@given(DIALECTS, st.integers(0, 10**6))
def test_text_in_any_dialect_reads_back(tmp_path_factory, dialect, seed):
    x, y, remarks = random_points(seed)
    text = io.StringIO()
    layout = {key: dialect[key] for key in ("delimiter", "quoting")}
    csv.writer(text, lineterminator="\n", **layout).writerows(rows_in(dialect, x, y, remarks))
    whole = "\n".join([dialect["title"], text.getvalue(), dialect["footer"]])
    raw = whole.replace("\n", dialect["ending"]).encode(dialect["encoding"])
    path = tmp_path_factory.getbasetemp() / "dialect"
    path.write_bytes(gzip.compress(raw) if dialect["packed"] else raw)
    pattern, notes = noted(path, WINDOW)
    assert (pattern.x.tolist(), pattern.y.tolist()) == (x.tolist(), y.tolist())
    for word in ("units", "totals", "footer"):
        assert (f"{word} " in notes) == bool(dialect[word])


@settings(max_examples=25)
@given(DIALECTS, st.integers(0, 10**6))
def test_a_workbook_in_any_layout_reads_back(tmp_path_factory, dialect, seed):
    x, y, remarks = random_points(seed)
    rows = [[dialect["title"]], *rows_in(dialect, x, y, remarks), [], [dialect["footer"]]]
    path = tmp_path_factory.getbasetemp() / "dialect.xlsx"
    rows = [row + [""] * (4 - len(row)) for row in rows]
    pd.DataFrame(rows).to_excel(path, header=False, index=False, startcol=seed % 3)
    pattern = noted(path, WINDOW)[0]
    assert (pattern.x.tolist(), pattern.y.tolist()) == (x.tolist(), y.tolist())


@given(st.integers(0, 10**6))
def test_white_space_of_any_mix(tmp_path_factory, seed):
    x, y, _ = random_points(seed)
    rng, gaps = np.random.default_rng(seed), [" ", "\t", "   ", " \t ", "\t\t"]
    rows = [("id", "x", "y"), *zip(range(x.size), x, y, strict=True)]
    path = tmp_path_factory.getbasetemp() / "spaces"
    path.write_text("\n".join("".join(f"{rng.choice(gaps)}{v}" for v in row) for row in rows))
    pattern = noted(path, WINDOW)[0]
    assert (pattern.x.tolist(), pattern.y.tolist()) == (x.tolist(), y.tolist())


@pytest.mark.parametrize(
    ("row", "at_end"),
    [("Total,90,90", False), ("Source: a survey", False), ("m,m,m", False), ("g,7,seven", True)],
)
def test_a_bad_row_among_the_data_is_an_error(tmp_path, row, at_end):
    rows = [f"{tag},{k},{k * k}" for k, tag in enumerate("abcdef")]
    rows.insert(6 if at_end else 3, row)
    (tmp_path / "f").write_text("\n".join(["tag,x,y", *rows]))
    with pytest.raises(InputError, match="f:8" if at_end else "f:5"):
        noted(tmp_path / "f", (0, 50, 0, 50))


def test_the_delimiter_can_be_given(tmp_path):
    (tmp_path / "f").write_text("1,5;2,5\n3,5;4,5\n")
    assert noted(tmp_path / "f", WINDOW)[0].x.tolist() == [1.5, 3.5]
    assert noted(tmp_path / "f", WINDOW, delimiter="comma", x=1, y=3)[0].x.tolist() == [1, 3]
    (tmp_path / "f").write_text("x:y\n1:2\n3:4\n")
    assert noted(tmp_path / "f", WINDOW, delimiter=":")[0].y.tolist() == [2, 4]
    with pytest.raises(InputError, match="one character"):
        noted(tmp_path / "f", WINDOW, delimiter="::")


STEMS = """x,y,sp,mag,plot,date
0,0,acru,2.9,0102,2020-01-31 23:59
1,1,litu,3.0,102,2020-02-01 00:00
2,2,acru,10,102,2020-02-29 12:00
3,3,quru,,7,2020-03-01 00:00
,,none,1,7,2021-01-01 00:00
"""


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("sp=acru", [0, 2]),
        ("mag>=3", [1, 2]),
        ("mag == 3", [1]),
        (["sp=acru", "mag>3"], [2]),
        (["sp=acru", "SP='quru'"], [0, 2, 3]),
        (["sp!=acru", "sp!=none"], [1, 3]),
        ({"sp": ["litu", "quru"]}, [1, 3]),
        ("plot=0102", [0]),
        ("mag=NA", [3]),
        ("date=2020-02", [1, 2]),
        ("date<=2020-02-29", [0, 1, 2]),
    ],
)
def test_rows_are_picked_before_they_are_checked(tmp_path, where, kept):
    (tmp_path / "f").write_text(STEMS)
    pattern, notes = noted(tmp_path / "f", WINDOW, where=where)
    assert pattern.x.tolist() == kept and f"kept the {len(kept)} of 5 rows" in notes


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("mag", "quote it"),
        ("sp=acer", "unknown sp 'acer'"),
        ("size>3", "unknown column 'size'"),
        ("mag>big", "'big' is not a number"),
        ("mag>1,000", "without its comma"),
        ("mag>99", "no row meets mag>99"),
        ("sp=none", "lack a coordinate, the first at .*f:6"),
    ],
)
def test_bad_conditions(tmp_path, where, message):
    (tmp_path / "f").write_text(STEMS)
    with pytest.raises(InputError, match=message):
        noted(tmp_path / "f", WINDOW, where=where)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("x y dbh species\n1.5 2 9 Acer rubrum\n3.5 4 8 Quercus alba", ""),
        ("id x y dbh species\n1 1.5 2 9 Acer rubrum\n2 3.5 4 8 Quercus alba", ""),
        ("x y sp state\n7 1.5 2 acru dead\n3 3.5 4 qual alive", "taken as row names"),
        ("x y depth time\n1.5 2 9 2019-01-05 01:51:12\n3.5 4 8 2019-01-06 1:00 PM", ""),
        ("x\t\ty\tdbh\n1.5\t2\t9\n3.5\t4\t8", ""),
        ("x  y  Event ID\n--------------\n1.5 2 71\n3.5 4 72", "left out the row"),
        ("POSITION_X,POSITION_Y\nX,Y\n(micron),(micron)\n1.5,2\n3.5,4", "units"),
        ("x,y,AUTHOR,TYPE,MAG\n1.5,2,ISC,mb,4\n3.5,4,ISC,mb,4,NEIC,mb,5", ""),
        ("1,5 2,00\n3,5 4,00", "there is no header"),
        ("x,y,kind\n1.5,2,a\n3.5,4,count", ""),
        ("x,y,kind\n1.5,2,a\n3.5,4,b\n2.5,3,Mean", "the totals"),
        ("x\tnote\ty\n1.5\tleans west\t2\n3.5\tis dead\t4\nSource: survey of 2019", "the footer"),
        ("shop,x,y\nA,1.5,2\nTotal Wine and More,3.5,4", ""),
        ("tag,x,y\nA,1.5,2\n# 3,7,8\nB,3.5,4", "left out 1 row(s) after #, the first at"),
        ("x [nm],y [µm]\n1.5,2\n3.5,4", "are in nm and um"),
    ],
)
def test_rows_and_headers_that_do_not_match(tmp_path, text, note):
    (tmp_path / "f").write_text(text)
    pattern, notes = noted(tmp_path / "f", WINDOW)
    assert (pattern.x.tolist(), pattern.y.tolist()) == ([1.5, 3.5], [2, 4])
    assert note in notes and bool(note) == bool(notes)


@pytest.mark.parametrize("last", ["T99,litu,not found,not found", "T99,li", "new,litu,lost,no fix"])
def test_a_bad_last_row_is_no_footer(tmp_path, last):
    (tmp_path / "f").write_text(f"tag,sp,x,y\nT1,acru,1,2\nT2,acru,3,4\nT3,acru,5,6\n{last}")
    with pytest.raises(InputError, match="f:5"):
        noted(tmp_path / "f", WINDOW)


@pytest.mark.parametrize("decimal", [None, ","])
@pytest.mark.parametrize("kind", ["workbook", "frame"])
def test_a_decimal_comma_in_one_cell_leaves_the_true_numbers_alone(tmp_path, kind, decimal):
    points = pd.DataFrame({"x": [2.797, 1.5, "3,25"], "y": [56.426, 7, "1.200,5"]})
    if kind == "workbook":
        points.to_excel(tmp_path / "mixed.xlsx", index=False)
        points = tmp_path / "mixed.xlsx"
    pattern = read_pattern(points, WINDOW, decimal=decimal)
    assert (pattern.x.tolist(), pattern.y.tolist()) == ([2.797, 1.5, 3.25], [56.426, 7, 1200.5])


def test_true_numbers_do_not_say_what_a_comma_means(tmp_path):
    pd.DataFrame({"x": [2.5, "2,797"], "y": [1.5, 2]}).to_excel(tmp_path / "a.xlsx", index=False)
    with pytest.raises(InputError, match="is the comma in 2,797 a decimal mark"):
        read_pattern(tmp_path / "a.xlsx", WINDOW)


def test_a_window_with_hemispheres_is_not_taken_for_a_file():
    with pytest.raises(InputError, match="west,east,south,north"):
        read_pattern(np.zeros((3, 2)), "3.28W,3.21W,56.40N,56.43N")
