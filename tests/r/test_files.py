"""Reading an R file: its faults, and its fingerprint."""

import pytest

from pointstudy import InputError, Status

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("one_r")]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("f <- function(pattern) {\n 1 +* 2\n}", r"mine.R:2:\d+: unexpected '\*'"),
        ('a <- 1\nstop("not today")', "mine.R:2 failed to load: not today"),
        ("quit(status = 3)", "failed to load: the R process exited with status 3"),
        ("library(absent.one)", r'install.packages\(c\("absent.one"\)\)'),
        ("f <- function(pattern) absent.two::g(pattern)", "package.s. absent.two, which this R"),
        ('\nsource("helpers.R")', "mine.R:2 failed to load: a plug-in cannot `source`"),
        ("f <- function(X) 1", "f in .*mine.R is no method, since its first argument is not"),
        ("f <- function(pattern, n = 1) 1", "cannot have an argument called 'n'"),
        ('f <- function(pattern, model = "Thomas") 1', "cannot have an argument called 'model'"),
        ("f <- function(pattern, r) 1", "f needs the setting `r`"),
        ("", "unknown method 'f', and .*mine.R defines no function"),
    ],
)
def test_a_bad_file_gets_a_clear_message(study_with, code, message):
    with pytest.raises(InputError, match=message):
        study_with(code)


def test_a_misspelt_name_in_arithmetic_is_not_taken_for_text(study_with):
    with pytest.raises(InputError, match="did you mean 'intensity'"):
        study_with("f <- function(pattern, r) 1", {"r": "2 * intensty"})


def test_a_package_that_is_only_tried_need_not_be_there(fit_with):
    code = (
        'f <- function(pattern) if (requireNamespace("absent")) absent::g() else c(intensity = 1)'
    )
    assert fit_with(code).status == Status.OK


CODE = """scale <- 2
helper <- function(x) scale * x
weight.ppp <- function(pattern) 1
unused <- function(x) x + 3
f <- function(pattern) c(intensity = helper(npoints(pattern)))  # é
g <- function(pattern) unused(4); shared <- function() 5
"""


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("scale <- 2", "scale <- 3", True),
        ("scale * x", "scale / x", True),
        ("npoints", "area", True),
        ("(pattern) 1", "(pattern) 2", True),
        ("x + 3", "x + 4", False),
        ("unused(4)", "unused(5)", False),
        ("helper <-", "# A remark\n\nh <- function(pattern) 1\nhelper <-", False),
    ],
)
def test_the_fingerprint_covers_what_a_function_can_reach(study_with, old, new, matters):
    before, after = (
        study_with(code).design.methods["f"].method.code for code in (CODE, CODE.replace(old, new))
    )
    assert (before != after) == matters


def test_a_name_that_is_put_together_reaches_everything(study_with):
    code = CODE.replace("helper(npoints(pattern))", 'get(paste0("un", "used"))(1)')
    codes = [
        study_with(each).design.methods["f"].method.code
        for each in (code, code.replace("+ 3", "+ 4"))
    ]
    assert codes[0] != codes[1]
