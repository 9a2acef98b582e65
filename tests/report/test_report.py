import pandas as pd
import pytest

from pointstudy.report.grids import Cell, Grid
from pointstudy.report.latex import as_latex
from report.pages import LABELS, assert_fits_every_screen, check_latex
from support import command, write_study

NAME = "a b's $(x) & #[i]"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """100 scenarios, 10 methods and hostile labels."""
    folder = tmp_path_factory.mktemp("report")
    labels = LABELS + [f"plain-{k}" for k in range(5)]
    write_study(
        folder,
        "def f(p, k): return {'intensity': (len(p) + k) / p.window.area}",
        name=NAME,
        description="<b>bold?</b>",
        replicates=20,
        model={"name": "poisson", "parameters": {"intensity": list(range(10, 110))}},
        methods={label: {"name": "f", "k": k} for k, label in enumerate(labels)},
        analysis={"trim": 0, "detailed_scenarios": 2},
    )
    command(folder, "run", "study.yaml")
    assert not list(folder.rglob("pwned"))
    return folder / "results" / NAME


def check_in_chromium(page, browser):
    browser.get(page.as_uri())
    ask = browser.execute_script
    ask("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert browser.title == NAME
    text = ask("return document.body.innerText")
    assert all(label in text for label in [*LABELS, "<b>bold?</b>"])
    assert ask("return document.scripts.length") == 0
    assert ask("return [...document.images].filter(image => image.naturalWidth > 300).length") == 9
    assert ask("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []
    assert_fits_every_screen(browser)


def test_a_wide_study_with_hostile_labels(report, browser, tmp_path):
    written = set(pd.read_csv(report / "summary.csv")["method"])
    assert written >= {f"'{label}" if label[0] == "=" else label for label in LABELS}
    assert [path.read_bytes()[:5] for path in report.glob("figures/*")] == [b"%PDF-"] * 9
    assert (report / "report.html").stat().st_size < 5e6
    check_in_chromium(report / "report.html", browser)
    bibliography = (report / "design.bib").read_text()
    check_latex([*report.glob("tables/*.tex"), report / "design.tex"], tmp_path, bibliography)


def test_the_page_shows_the_numbers_of_the_summary(finished):
    summary = pd.read_csv(finished / "results/small/summary.csv")
    cell = summary.query("kappa == 50 and n == 2 and method == 'ple' and parameter == 'nu'")
    row = cell.query("measure == 'rel_bias' and trim == 0").iloc[0]
    line = next(
        line
        for line in (finished / "results/small/tables/rel_bias.tex").read_text().splitlines()
        if line.startswith("50 & 2 & nu")
    )
    value, error = line.split(" & ")[-1].replace("$-$", "-").split(r" {\scriptsize (")
    assert float(value) == pytest.approx(row["value"], abs=row["mcse"] / 15)
    assert float(error.partition(")")[0]) == pytest.approx(row["mcse"], rel=0.06)
    assert f"{value.replace('-', '−')}" in (finished / "results/small/report.html").read_text()


def test_a_long_table_is_cut_into_pieces_that_fit_a_page():
    grid = Grid("g", "c", ["k"], list("abcdefg"), [(["r"], [Cell("1")] * 7)] * 50)
    assert as_latex(grid, False).count(r"\begin{tabular}") == 4
    assert "Partial" in as_latex(grid, True)
