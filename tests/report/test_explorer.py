"""Chromium drives explore.html, and what it draws is held against summary.csv and the cube."""

import re
import shlex
import shutil
from urllib.parse import urlencode
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select

from exchange.made_up import imported, normal_fits
from pointstudy.report.explorer.distributions import Detail
from pointstudy.report.explorer.page import write_explorer
from report.pages import LABELS, assert_fits_every_screen
from support import command, cube_in, wait_for

# Each point as its panel's title, its series' name in the legend, its place and its bar
POINTS = """
const {data, layout} = document.getElementById("plot");
const legend = new Map(data.filter((t) => t.name).map((t) => [t.marker.color, t.name]));
return data.flatMap((trace, k) => (trace.customdata ?? []).map((_, j) => ({
  panel: layout.annotations?.find((a) => a.xref === `${trace.xaxis} domain`)?.text ?? "",
  series: legend.get(trace.marker.color),
  x: trace.x[j], y: trace.y[j], top: data[k - 1].y[3 * j + 1], symbol: trace.marker.symbol[j],
})));
"""


class Page:
    def __init__(self, browser, folder, **view):
        self.browser, self.ask = browser, browser.execute_script
        browser.get("about:blank")
        browser.get(f"{(folder / 'explore.html').as_uri()}#{urlencode(view)}")
        self.settle()

    def __getitem__(self, selector):
        return self.browser.find_element("css selector", selector)

    def settle(self):
        wait_for(lambda: self["#plot"].get_attribute("aria-busy") == "false", 60)
        assert self.browser.get_log("browser") == []

    def choose(self, **choices):
        for name, value in choices.items():
            Select(self[f"#{name}"]).select_by_value(str(value))
            self.settle()

    def click(self, selector):
        self[selector].click()
        self.settle()

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()
        self.settle()

    def points(self):
        points = pd.DataFrame(self.ask(POINTS))
        assert len(points) == self.ask(
            "return document.querySelectorAll('#plot .scatterlayer .point').length"
        )
        return points

    def saved(self, kind):
        for old in self.browser.downloads.iterdir():
            old.unlink()
        self[f"#save-{kind}"].click()
        wait_for(lambda: list(self.browser.downloads.glob(f"*.{kind}")), 60)
        return next(self.browser.downloads.glob(f"*.{kind}"))


@pytest.fixture
def small(finished):
    return finished / "results/small"


def summary_rows(folder, query):
    return pd.read_csv(folder / "summary.csv").query(query)


def assert_draws(points, rows, panel, series, x):
    """Each row of the summary is one point, in its own panel and series, and nearest its own x."""
    places = np.sort(rows[x].unique())
    points = points.assign(x=places[abs(np.log(points.x.values[:, None] / places)).argmin(axis=1)])
    points = points.set_index(["panel", "series", "x"])
    assert len(points) == len(rows) > 0
    for row in rows.to_dict("records"):
        point = points.loc[panel.format(**row), series.format(**row), row[x]]
        assert (point.y, point.top) == (row["value"], pytest.approx(row["value"] + 2 * row["mcse"]))
        assert point.symbol.endswith("-open") == isinstance(row["dominated_by"], str)


def test_it_draws_the_summary_in_every_view_and_the_address_keeps_it(browser, small):
    page, names = Page(browser, small), "parameter in ['kappa', 'nu', 'sigma']"
    rows = summary_rows(small, f"measure == 'rel_mse' and trim == 0 and {names}")
    assert_draws(page.points(), rows, "kappa = {kappa}, {parameter}", "{method}", "n")
    assert page.points().groupby("series").symbol.first().str[:4].is_unique  # without colour too
    assert page.ask("return performance.getEntriesByType('resource').length") == 0

    page.choose(measure="rmse", parameter="nu", trim=0.05, x="kappa", colour="n", rows="method")
    rows = summary_rows(small, "measure == 'rmse' and trim == 0.05 and parameter == 'nu'")
    assert_draws(page.points(), rows, "{method}", "n = {n}", "kappa")
    axis = "return document.getElementById('plot').layout.yaxis.type"
    assert page.ask(axis) == "log"
    page.click("#logy")
    page.click("#filtering summary")
    browser.find_element("xpath", "//label[text()='mce']").click()
    browser.refresh()
    page.settle()
    assert page.ask(axis) == "linear"
    assert_draws(page.points(), rows.query("method == 'ple'"), "ple", "n = {n}", "kappa")

    saved = pd.read_csv(page.saved("csv"))
    assert (
        len(saved)
        == len(saved.drop(columns="dominated_by").merge(rows.drop(columns="dominated_by")))
        == 4
    )
    assert "RMSE of nu, 5 % trimmed" in ElementTree.parse(page.saved("svg")).getroot().itertext()
    browser.back()
    wait_for(lambda: len(page.ask(POINTS)) == 8, 60)
    assert_fits_every_screen(browser)


def test_a_point_leads_to_its_distribution_and_to_a_replay_that_runs(browser, finished, tmp_path):
    page = Page(browser, finished / "results/small", measure="bias", parameter="nu")
    point = page["#plot .scatterlayer .point"]
    ActionChains(browser).move_to_element(point).perform()
    wait_for(lambda: page["#plot .hoverlayer"].text, 60)
    cell = "kappa == 25 and n == 1 and method == 'mce' and parameter == 'nu'"
    (row,) = summary_rows(
        finished / "results/small", f"{cell} and measure == 'bias' and trim == 0"
    ).itertuples()
    value, error, name = re.match(
        r"(\S+) \((\S+)\)\W*(.*)", page["#plot .hoverlayer"].text, re.S
    ).groups()
    assert name == "kappa = 25, n = 1, mce, nu"
    assert (float(value), float(error)) == pytest.approx((row.value, row.mcse), abs=row.mcse / 15)

    ActionChains(browser).click().perform()
    wait_for(page["#cell"].is_displayed, 60)
    page.settle()
    estimates = cube_in(finished)["estimate"].sel(kappa=25, n=1, method="mce", parameter="nu")
    estimates = estimates.values.ravel()
    x, y = page.ask("const t = document.getElementById('qq').data[1]; return [t.x, t.y]")
    assert y == sorted(estimates) and x == pytest.approx(stats.norm.ppf((np.arange(40) + 0.5) / 40))
    x, y = page.ask("const t = document.getElementById('histogram').data[0]; return [t.x, t.y]")
    edges = np.linspace(
        1.5 * x[0] - 0.5 * x[1] - 1e-9, 1.5 * x[-1] - 0.5 * x[-2] + 1e-9, len(x) + 1
    )
    assert y == np.histogram(estimates, edges)[0].tolist()

    shutil.copytree(finished / "results", tmp_path / "results")
    printed = command(tmp_path, *shlex.split(page["#worst code"].text)[1:])
    assert f"nu={float(estimates[abs(estimates - 4).argmax()])!r}" in printed


def test_it_works_by_keyboard_alone(browser, small):
    page = Page(browser, small)
    page.press(Keys.TAB, Keys.TAB, Keys.ARROW_DOWN)
    assert "measure=rmse" in browser.current_url
    for _ in range(20):
        if browser.switch_to.active_element != page["#plot"]:
            page.press(Keys.TAB)
    page.press(Keys.ARROW_RIGHT, Keys.ARROW_DOWN, Keys.ARROW_RIGHT)
    assert page["#spoken"].text.startswith("kappa = 25, n = 2, ple, kappa: ")
    wait_for(lambda: "n = 2, ple, kappa" in page["#plot .hoverlayer"].text, 60)
    page.press(Keys.ENTER)
    assert browser.switch_to.active_element.text == "kappa = 25, n = 2, ple, kappa"
    page.press(Keys.ESCAPE)
    assert browser.switch_to.active_element == page["#plot"] and not page["#cell"].is_displayed()


def explorer_of(folder, frame, **columns):
    write_explorer(imported(folder, frame, **columns), [], folder / "explore.html", "here")
    return folder


def test_labels_stay_text_and_what_is_not_drawn_is_named(browser, tmp_path):
    labels = [*LABELS, "<b>%{y}</b>", "broken"]
    law = '<img src=x onerror="document.title=1">'
    frame = pd.concat(normal_fits(dict.fromkeys(labels, 1.0), 30, **{"<i>": k}) for k in (law, "u"))
    frame.loc[frame.method == "broken", "b"] = np.nan
    nonsense = {"measure": "<x>", "x": "constructor", "cell": "[", "trim": "7"}
    page = Page(browser, explorer_of(tmp_path, frame, by=["<i>"]), **nonsense)
    legend = page.ask(
        "return [...document.querySelectorAll('.legendtext')].map(t => t.textContent)"
    )
    assert legend == labels[:-1] and browser.title == "fits: explorer"
    assert "2 cells in which every fit failed" in page["#notes"].text
    assert page.ask("return document.images.length") == 0
    assert '\'=1+1, "q"' in set(pd.read_csv(page.saved("csv")).method)
    assert set(labels[:-1]) <= set(ElementTree.parse(page.saved("svg")).getroot().itertext())
    page.choose(measure="bias")
    page.click("#logy")
    assert "at or below zero" in page["#notes"].text
    page.choose(measure="failed")
    assert page.points().groupby("series").y.max()["broken"] == 1


def test_a_wide_study_is_rounded_within_its_errors_and_filtered_by_range(
    browser, tmp_path, monkeypatch
):
    coarsest = Detail.for_cells(10**6)
    monkeypatch.setattr(Detail, "for_cells", lambda count: coarsest)
    frame = pd.concat(normal_fits({"a": 1e-4, "b": 1.0}, 100, k, rho=k / 8) for k in range(1, 41))
    results = imported(tmp_path, frame, by=["rho"])
    write_explorer(results, [], tmp_path / "explore.html", "here")
    page = Page(browser, tmp_path, measure="mean")
    page.click("#filtering summary")
    page["#filters input[type=number]"].send_keys("2.5", Keys.ENTER)
    page.settle()
    points = page.points().set_index(["x", "series"]).y.unstack()
    exact = results.summary.sel(measure="mean", trim=0).squeeze().isel(scenario=slice(19, None))
    assert points.index.tolist() == exact["rho"].values.tolist()
    assert 0 < (abs(points.values - exact["value"]) / exact["mcse"]).max() < 0.01
