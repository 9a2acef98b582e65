import csv

import pytest

from pointstudy import InputError
from pointstudy.study.load import load_study
from support import POISSON, command, cube_in, prose, write_study

HEADER = "kappa,n,method,parameter,measure,trim,value\n"
SECTION = {"file": "paper.csv", "replicates": 500}


def study_with(folder, text, **section):
    (folder / "paper.csv").write_text(text)
    return write_study(folder, published=SECTION | section)


def test_a_run_writes_a_verdict_for_each_cell(tmp_path):
    rows = "25,2,MCE,sigma,rel_bias,0.05,0.00\n25,2,MCE,sigma,rel_mse,0.05,1.00\n"
    rows += "50,1,ple,nu,rel_mse,0,40\n50,1,ple,nu,mean,0,40\n7,1,ple,nu,mse,0,1\n"
    notes = [
        {"kappa": 25, "note": "not this"},
        {"method": ["ple"], "kappa": 50, "note": "<b>a misprint"},
    ]
    study_with(tmp_path, HEADER + rows, table="3", methods={"mce": "MCE"}, notes=notes)
    printed = command(tmp_path, "run", "study.yaml")
    assert "table 3: 1 agrees, 2 better, 1 differs, 0 inconclusive, 1 not in the study" in prose(
        printed
    )
    found, summary = (
        list(csv.DictReader((tmp_path / "results/small" / name).open()))
        for name in ("reproduction.csv", "summary.csv")
    )
    assert [(row["verdict"], row["note"]) for row in found] == [
        ("agrees", ""),
        ("better", ""),
        ("better", ""),
        ("differs", "<b>a misprint"),
    ]
    keys = ["kappa", "nu", "sigma", "n", "method", "parameter", "measure", "trim"]
    assert list(found[0]) == [
        *keys,
        "table",
        "published",
        "value",
        "z",
        "verdict",
        "note",
        "mcse",
        "margin",
        "post_hoc",
    ]
    for row in found:
        assert [row["value"]] == [
            own["value"] for own in summary if all(own[k] == row[k] for k in keys)
        ]
    assert "&lt;b&gt;a misprint" in (tmp_path / "results/small/report.html").read_text()


def test_replicates_go_where_our_error_decides_and_post_hoc_rows_are_not_counted(tmp_path):
    # N/|W| has the MSE 30, and 20 replicates cannot tell that from 45.
    text = "method,parameter,measure,value\nright,intensity,mse,30.0\nwrong,intensity,mse,45.0\n"
    (tmp_path / "paper.csv").write_text(text + "far,intensity,mse,900.0\n")
    section = SECTION | {"methods": {"late": "right"}, "post_hoc": "late"}
    write_study(
        tmp_path,
        model=POISSON,
        window={"n": 1},
        replicates=20,
        methods=dict.fromkeys(["right", "wrong", "far", "late"], "maximum_likelihood"),
        published=section,
        precision={"until": "published", "max_replicates": 10_000},
    )
    printed = command(tmp_path, "run", "study.yaml")
    assert "1 agrees, 2 better, 0 differs, 0 inconclusive, 1 post hoc and not counted" in prose(
        printed
    )
    assert "Our own" not in prose(printed)
    right, wrong, far, late = cube_in(tmp_path)["wanted"].values.ravel()
    # Twenty fits decide nothing, however far off the figure is.
    assert min(right, wrong) > 40 and max(right, wrong) < 10_000 and (far, late) == (40, 20)
    command(tmp_path, "index", "results")
    assert "1 agrees<br>2 better<br></td>" in (tmp_path / "results/index.html").read_text()


def test_a_spreadsheet_s_spelling_keeps_the_printed_digits(tmp_path):
    text = "\ufeffTable 1\r\n\r\nKappa; N;Method;parameter;measure;VALUE\r\n"
    text += "25;1;mce;nu;bias;−0,070\r\n"
    cell = load_study(study_with(tmp_path, text)).published[0].cells[0]
    assert (cell.value, cell.rounding) == (-0.07, 0.0005)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (HEADER + "25,1,mce,sigm,bias,0,1", "paper.csv:2: unknown parameter 'sigm'; did you mean"),
        (HEADER + "25,1,mce,nu,bias,0.1,1", "no trim of 0.1"),
        (HEADER + "25,1,mce,nu,bias,0,", "value should be a number"),
        (HEADER + "25,,mce,nu,bias,0,1", "add a column for n"),
        (HEADER + "25,1,other,nu,bias,0,1", "no row has one of the study's"),
        (HEADER.replace("kappa", "kapa") + "25,1,mce,nu,bias,0,1", "unknown column 'kapa'"),
        ("1,2\n3,4", "found no header"),
    ],
)
def test_bad_tables(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        load_study(study_with(tmp_path, table))


def test_a_row_keeps_to_the_model_with_its_kernel_and_has_its_own_replicates(tmp_path):
    rows = "Gaussian,ml,scale,mse,1,100\nbessel,ml,scale,mse,2,\nmatern,ml,scale,mse,3,100\n"
    header = "kernel,method,parameter,measure,value,replicates\n"
    entry = {"name": "determinantal", "parameters": {"intensity": 9, "scale": 0.1}}
    models = {"b": entry | {"kernel": "bessel"}, "g": entry}
    study = {"model": None, "models": models, "window": {}, "methods": {"ml": "maximum_likelihood"}}
    (tmp_path / "paper.csv").write_text(header + rows)
    (table,) = load_study(write_study(tmp_path, **study, published=SECTION)).published
    found = [(cell.scenario, cell.value, cell.replicates) for cell in table.cells]
    assert (found, table.uncovered) == ([(1, 1, 100), (0, 2, None)], [4])
    (tmp_path / "paper.csv").write_text(header + rows.replace("100", "0"))
    with pytest.raises(InputError, match="replicates must be a whole number"):
        load_study(tmp_path / "study.yaml")


@pytest.mark.parametrize(
    ("model", "column", "words", "matched"),
    [
        ("determinantal", "kernel", ["power_exponential", "Gauss", "Gaussian"], [2]),
        ("determinantal", "periodic", ["true", "FALSE"], [1]),
        ("lgcp", "covariance", ["spherical", "exponential"], [1]),
        ("lgcp", "covariance", ["as in section 2"], [0]),
    ],
)
def test_a_row_with_another_word_for_an_option_is_not_covered(
    tmp_path, model, column, words, matched
):
    own = {"scale": 0.1} if model == "determinantal" else {"variance": 1, "beta": 9}
    rows = [f"{word},mc,intensity,mse,{k}\n" for k, word in enumerate(words)]
    (tmp_path / "paper.csv").write_text(f"{column},method,parameter,measure,value\n{''.join(rows)}")
    entry = {"name": model, "parameters": {"intensity": 9, **own}}
    study = {"model": entry, "window": {}, "methods": {"mc": "minimum_contrast"}}
    (table,) = load_study(write_study(tmp_path, **study, published=SECTION)).published
    assert [cell.value for cell in table.cells] == matched
