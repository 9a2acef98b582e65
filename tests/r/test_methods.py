"""What a function in R is given, and what it may return."""

import math
import re

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pointstudy import Pattern, Status, Window
from pointstudy.geometry import Raster
from pointstudy.methods.in_r import fit_in_r
from pointstudy.rbridge.session import RError, RFile
from support import UNIT, assert_mean

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("each_r")]

SOME = Pattern(UNIT, [0.1, 0.7], [0.2, 0.4])


def call(body, pattern=SOME, arguments="", asked=(), seed=0, **settings):
    file = RFile("mine.R", f"f <- function(pattern{arguments}) {{\n{body}\n}}")
    return fit_in_r(file, "f", pattern, np.random.default_rng(seed), settings, asked)


def test_a_polygon_with_a_hole_and_an_island_is_the_same_window_in_r():
    ring = shapely.Polygon([(0, 0), (4, 0), (5, 3), (0, 4)], [[(1, 1), (3, 1), (3, 3), (1, 2)]])
    shape = shapely.MultiPolygon([ring, shapely.box(2.2, 1.3, 2.7, 1.8), shapely.box(6, 0, 7, 1)])
    window = Window.polygon(shapely.affinity.translate(shape, 5e5, 4e6))
    x, y = np.random.default_rng(1).uniform([[5e5], [4e6]], [[5e5 + 7], [4e6 + 4]], (2, 500))
    inside = window.region.contains(x, y)
    body = """W <- Window(pattern)
    c(area = area(W), length = perimeter(W), holes = sum(summary(W)$nhole), ppp = is.ppp(pattern),
      same = all(inside.owin(x, y, W) == inside) && identical(pattern$x, x[inside == 1]))"""
    pattern = Pattern(window, x[inside], y[inside])
    found = call(body, pattern, ", x, y, inside", x=x, y=y, inside=inside).estimates
    expected = {"area": shape.area, "length": shape.length, "holes": 1, "ppp": 1, "same": 1}
    assert found == pytest.approx(expected, rel=1e-8)


def test_times_are_marks_and_times_alone_are_a_vector():
    timed = Pattern(Window(UNIT.space, (2, 9)), [0.1, 0.7], [0.2, 0.4], [3.25, 8.5])
    body = "c(last = marks(pattern)[2], end = period[2])"
    assert call(body, timed, ", period", ["period"]).estimates == {"last": 8.5, "end": 9}
    times = Pattern(Window(time=(2, 9)), t=[3.25, 8.5])
    assert call("c(sum = sum(pattern))", times).estimates == {"sum": 11.75}
    assert call("c(marked = is.marked(pattern))").estimates == {"marked": 0}


def test_covariates_are_images_with_the_same_pixels_and_follow_the_window():
    rng = np.random.default_rng(2)
    for side in (1, 3):
        raster = Raster.of(rng.random((5, 8)), (-0.5, side, 0, 2 * side))
        window = Window.rectangle(0, side, 0, side).with_covariates({"height": raster})
        pattern = Pattern(window, *rng.uniform(0, side, (2, 200)))
        body = "c(sum = sum(covariates$height[pattern] * seq_len(200)), area = area(pattern))"
        found = call(body, pattern, ", covariates", ["covariates"]).estimates
        expected = raster.at(pattern.x, pattern.y) @ np.arange(1, 201)
        assert found == pytest.approx({"sum": expected, "area": side**2}, rel=1e-12)


@pytest.mark.parametrize("count", [0, 1, 200_000])
def test_coordinates_arrive_bit_for_bit(count):
    x, y = np.random.default_rng(3).random((2, count))
    body = "c(n = npoints(pattern), last = c(0, pattern$y)[npoints(pattern) + 1])"
    assert call(body, Pattern(UNIT, x, y)).estimates == {"n": count, "last": np.r_[0, y][-1]}


@given(st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), min_size=1))
def test_any_text_comes_back_as_it_went(text):
    body = "list(estimates = c(length = nchar(text)), message = text)"
    fit = call(body, arguments=", text", text=text)
    assert (fit.message, fit.estimates["length"]) == (text, len(text))


def test_settings_are_data_of_the_kind_that_their_defaults_suggest(fit_with, tmp_path):
    trap = f'"); file.create("{tmp_path}/ran"); ("'
    code = """f <- function(pattern, r.max, word, trap, radii = c(1, 2), flag = FALSE, size = 3L,
                            kind = c("a", "b"), text = "x", twice = 2 * r.max, lists = NULL, ...) {
      stopifnot(r.max == 3, word == "border", is.character(trap), identical(radii, c(5, 6, 7)),
                isTRUE(flag), size == 3, match.arg(kind) == "b", text == "intensity", twice == 6,
                identical(lists, list(a = 1, b = c("u", "v"))))
      c(intensity = 1)
    }"""
    settings = {"r.max": "intensity / 10", "word": "border", "trap": trap, "radii": [5, 6, 7]}
    settings |= {"flag": True, "kind": "b", "text": "intensity"}
    assert fit_with(code, settings | {"lists": {"a": 1, "b": ["u", "v"]}}).status == Status.OK
    assert not (tmp_path / "ran").exists()


def test_a_method_can_ask_for_the_model_and_gets_no_truth(fit_with):
    code = 'f <- function(pattern, model) c(intensity = identical(model, list(name = "poisson")))'
    assert fit_with(code).estimates == {"intensity": 1}


def test_random_numbers_follow_the_stream_and_nothing_that_came_before():
    def draw(seed):
        body = 'z <- c(u = runif(1), z = rnorm(1)); RNGkind("Wichmann-Hill"); z'
        return list(call(body, seed=seed).estimates.values())

    draws = np.array([draw(seed) for seed in range(1000)])
    assert draw(5) == draws[5].tolist()
    assert len(set(draws[:, 1])) == 1000
    assert_mean(np.c_[draws, draws**2], [1 / 2, 0, 1 / 3, 1])


def test_a_list_gives_errors_intervals_and_a_status():
    fit = call(
        """list(estimates = c(a = 1L, b = 2), std_errors = c(b = 0.5, a = NA), lower = c(b = 1),
        upper = c(b = Inf), status = "boundary", message = "at the edge")"""
    )
    assert (fit.estimates, fit.intervals) == ({"a": 1, "b": 2}, {"b": (1, math.inf)})
    assert fit.std_errors["b"] == 0.5 and math.isnan(fit.std_errors["a"])
    assert (fit.status, fit.message) == (Status.BOUNDARY, "at the edge")
    assert call("list(a = 1, b = 2L)").estimates == {"a": 1, "b": 2}
    assert call('list(status = "not_converged")').status == Status.NOT_CONVERGED


BAD_RETURNS = [
    ("30", "must have a name for each number, as in c(kappa = 50)"),
    ("c(intensity = 1, 2)", "must have a name for each number"),
    ("c(intensity = 1, intensity = 2)", "has the name intensity twice"),
    ("c(intensty = 1)", "unknown estimate 'intensty'; did you mean 'intensity'?"),
    ("c(intensity = c(a = 1))", "unknown estimate 'intensity.a'; did you mean 'intensity'?"),
    ("c(intensity = NA)", "the estimate of intensity is NA"),
    ("c(intensity = 0 / 0)", "the estimate of intensity is NaN"),
    ("c(intensity = -Inf)", "the estimate of intensity is -Inf"),
    ("data.frame(intensity = 1)", "such as c(kappa = 50), not a data frame"),
    ("NULL", "not NULL"),
    ("numeric()", "returned no estimate"),
    ('c(intensity = "1")', "not a character vector"),
    ("c(intensity = 1i)", "not a complex vector"),
    ("cbind(intensity = 1)", "not a matrix"),
    ("pattern", "not an object of class ppp"),
    ("sum", "not a function"),
    ("list(intensity = 1:2)", "not a list"),
    ("list(estimate = c(intensity = 1), std_errors = 1)", "unknown element 'estimate'"),
    ("list(estimates = c(intensity = 1), se = 1)", "unknown element 'se'"),
    ("list(estimates = c(intensity = 1), std_errors = 1)", "`std_errors` must have a name"),
    ("list(estimates = c(intensity = 1), std_errors = c(a = 1))", "not among the `estimates`"),
    ("list(estimates = c(intensity = 1), std_errors = c(intensity = -1))", "is negative"),
    ("list(estimates = c(intensity = 1), lower = c(intensity = 0))", "need the same names"),
    ('list(status = "pending")', "`status` must be one of ok, boundary"),
    ("list(estimates = c(a = 3), lower = c(a = 5), upper = c(a = 2))", "is above `upper`"),
]


def test_a_bad_return_gets_a_clear_message(experiment_with):
    code = f"f <- function(pattern, k) switch(k + 1, {', '.join(dict(BAD_RETURNS))})"
    experiment = experiment_with(code, {"k": range(len(BAD_RETURNS))})
    for k, (_, message) in enumerate(BAD_RETURNS):
        with pytest.raises((RError, ValueError), match=re.escape(message)):
            experiment.fit(f"f-{k}", SOME, 0)


def test_options_stay_within_their_file_and_their_call():
    code = """spatstat.geom::spatstat.options(npixel = 32)
    f <- function(pattern) {
      seen <- c(pixels = spatstat.options("npixel")[1], digits = getOption("digits"),
                new = getOption("mine", 0), ours = spatstat.options("ndummy.min")[1])
      options(digits = 3, mine = 1)
      spatstat.options(npixel = 64, ndummy.min = 100)
      seen
    }"""
    for _ in range(2):
        found = fit_in_r(RFile("other.R", code), "f", SOME, np.random.default_rng(), {})
        assert found.estimates == {"pixels": 32, "digits": 7, "new": 0, "ours": 32}
    assert call('c(pixels = spatstat.options("npixel")[1])').estimates == {"pixels": 128}


def test_s3_methods_and_masking_are_as_in_plain_r(fit_with):
    code = """library(grid); library(spatstat.geom)
    mean.mine <- function(x, ...) 100
    f <- function(pattern) {
      stopifnot(is.mask(as.mask(Window(pattern))))
      c(intensity = sapply(list(structure(1:3, class = "mine")), mean))
    }"""
    assert fit_with(code).estimates == {"intensity": 100}


@pytest.mark.parametrize(
    "mischief",
    [
        'cat(strrep("error: x\\n", 2e5)); message("y"); warning("z"); writeBin(1:9, "/dev/stdout")',
        "closeAllConnections()",
        "sink(tempfile()); plot(pattern)",
        'readLines("stdin"); assign("serialize", stop, globalenv())',
    ],
)
def test_what_a_function_prints_or_meddles_with_breaks_nothing(mischief, capfd):
    for _ in range(2):
        assert call(f"try({{{mischief}}}); c(a = 1)").estimates == {"a": 1}
    assert capfd.readouterr() == ("", "")


def test_an_error_has_r_s_message_and_the_lines_of_its_calls():
    with pytest.raises(RError, match="no good: é") as raised:
        call('inner <- function(k) stop("no good: é")\ninner(3)')
    calls = raised.value.__notes__[0].split("\n  ")[1:]
    assert calls == ["f(pattern)", "mine.R:3: inner(3)", 'mine.R:2: stop("no good: é")']
    with pytest.raises(RError, match=r"nested too deeply|stack"):
        call("f(pattern)")


def test_a_shortage_is_known_as_the_machine_s():
    with pytest.raises(MemoryError, match="cannot allocate"):
        call("numeric(2^45)")
    with pytest.raises(ImportError, match="no package called"):
        call('name <- "absent.package"; library(name, character.only = TRUE)')
