import io
import re

import pandas as pd
import pytest

from exchange.made_up import imported, normal_fits
from pointstudy import InputError
from pointstudy.analysis.results import Results
from pointstudy.cube.opening import open_checked
from pointstudy.report.paper.formats import as_csv, as_latex, as_markdown
from pointstudy.report.paper.layout import Wishes, lay_out
from report.pages import LABELS, check_latex
from support import ROOT, command

PRINTED = pd.read_csv(ROOT / "studies/published/dvorak-2014-table-2.1.csv")


@pytest.fixture(scope="module")
def small(finished):
    return Results(open_checked(finished / "results/small"))


def test_the_documented_command_gives_dvoraks_layout(tmp_path):
    # Imported, with the study's own labels, since running it takes minutes
    keys = ["kappa", "nu", "sigma", "method", "parameter"]
    cells = pd.MultiIndex.from_product([PRINTED[key].unique() for key in keys], names=keys)
    frame = cells.to_frame(index=False).merge(normal_fits({"": 0.1}, 25)[["rep", "b"]], how="cross")
    columns = {"std_error": None, "parameter": "parameter", "by": keys[:3]}
    imported(tmp_path, frame, {"name": "dvorak-2014-study-1-thomas"}, **columns)
    text = (ROOT / "docs/results.md").read_text().replace("\\\n", "")
    words = re.search(r"pointstudy (table results/dvorak.*)", text)[1].split()
    command(tmp_path, *words)
    check_latex([tmp_path / words[-1]], tmp_path)
    table = pd.read_csv(io.StringIO(command(tmp_path, *words[:-2], "--format", "csv")))
    assert list(table) == ["measure", "parameter", *keys[:3], *PRINTED["method"].unique()]
    rows = PRINTED[["measure", "parameter", *keys[:3]]].drop_duplicates()
    rows["measure"] = rows["measure"].map({"rel_bias": "relative bias", "rel_mse": "relative MSE"})
    ours = table[list(rows)]
    # The thesis prints only the four scenarios with κν = 100 or 300.
    assert ours[(ours.kappa * ours.nu).isin([100, 300])].values.tolist() == rows.values.tolist()


def test_each_cell_is_the_summarys_value_with_its_error(small, finished):
    summary = pd.read_csv(finished / "results/small/summary.csv")
    summary = summary.set_index(["measure", "trim", "parameter", "kappa", "n", "method"])
    wishes = Wishes(["rmse,mean"], ["method"], ["n", "trim"], ["parameter=sigma,nu"], [0.05, 0])
    layout = lay_out(small, wishes)
    assert (
        layout.row_heads == ["method", "measure", "parameter", "kappa"] and len(layout.rows) == 16
    )
    assert layout.rows[0][0] == ("mce", "RMSE", "sigma", "25")
    for (method, title, parameter, kappa), cells in layout.rows:
        for (n, trim), cell in zip(layout.columns, cells, strict=True):
            at = title.lower(), 0.05 * ("trimmed" in trim), parameter, int(kappa), int(n), method
            row = summary.loc[at]
            assert float(cell.text.rstrip("†")) == pytest.approx(row.value, abs=row.mcse / 15)
            assert float(cell.error) == pytest.approx(row.mcse, rel=0.06)


def test_bold_is_only_for_an_mse_that_is_shown_lowest(tmp_path):
    spreads = {"clear": {"a": 2.0, "b": 1.0, "c": 2.0}, "close": {"a": 1.0, "b": 1.02, "c": 2.0}}
    frame = pd.concat(normal_fits(own, gap=word) for word, own in spreads.items())
    results = imported(tmp_path, frame, by=["gap"])

    def bold(*where):
        layout = lay_out(results, Wishes(["mse", "bias"], where=where))
        return [
            (*key, *column)
            for key, cells in layout.rows
            for column, cell in zip(layout.columns, cells, strict=True)
            if cell.bold
        ]

    assert bold() == [("MSE", "clear", "b")]
    assert bold("method=c,a") == [("MSE", "close", "a")]
    layout = lay_out(results, Wishes(["mse"]))
    assert as_latex(layout).count(r"\textbf") == 1 and as_markdown(layout).count("**") == 2


def test_labels_stay_text_in_every_format(tmp_path):
    frame = pd.concat(normal_fits(dict.fromkeys(LABELS, 1.0), 30, law=k) for k in ("a|b*", "-1+x"))
    results = imported(tmp_path, frame, by=["law"])
    layout = lay_out(results, Wishes(["bias"], ["law"], ["measure,method"], with_errors=False))
    (tmp_path / "table.tex").write_text(as_latex(layout))
    check_latex([tmp_path / "table.tex"], tmp_path)
    lines = as_markdown(layout).partition("\n\n")[0].splitlines()
    assert {len(re.findall(r"(?<!\\)\|", line)) for line in lines} == {7}
    assert "<script>" not in as_markdown(layout)
    table = pd.read_csv(io.StringIO(as_csv(layout)), index_col="law")
    assert table.index.tolist() == ["a|b*", "'-1+x"] and (table.dtypes == "float64").all()
    assert len(lay_out(results, Wishes(where=[f"method={LABELS[2]}"])).columns) == 1


@pytest.mark.parametrize(
    ("wishes", "message"),
    [
        (Wishes(["msee"]), "did you mean 'mse'"),
        (Wishes(rows=["kapa"]), "did you mean 'kappa'"),
        (Wishes(rows=["n"], columns=["n"]), "both the --rows and the --columns"),
        (Wishes(where=["kappa=26"]), "unknown kappa '26'"),
        (Wishes(where=["kappa"]), "NAME=VALUE"),
        (Wishes(["coverage"]), "need standard errors"),
        (Wishes(trims=[0.7]), "0.5"),
    ],
)
def test_a_wish_that_cannot_be_met_is_refused(small, wishes, message):
    with pytest.raises(InputError, match=message):
        lay_out(small, wishes)
