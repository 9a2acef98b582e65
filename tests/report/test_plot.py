"""`pointstudy.plot` on selections, and the judgement of which method is the best."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pointstudy
from examples import model_entry
from exchange.made_up import imported, normal_fits
from pointstudy import InputError, Status, plot
from pointstudy.analysis.comparison import compare
from pointstudy.analysis.ranking import UNDECIDED, rank
from pointstudy.methods.conditional.intensity_path import TRUE_PATH
from pointstudy.models.base import built_in_models

SELECTIONS = {
    "all": lambda cube: cube,
    "by a value": lambda cube: cube.sel(kappa=50),
    "down to one level": lambda cube: cube.sel(nu=4, sigma=0.02),
    "one of each": lambda cube: cube.isel(scenario=1).sel(n=2, method="ple", parameter="sigma"),
    "reordered": lambda cube: cube.isel(scenario=[1, 0], n=[1, 0], replicate=slice(5, 30)),
}


@pytest.fixture(scope="module")
def cube(finished):
    return pointstudy.open_cube(finished / "results/small")


def drawn(panel):
    """The points of a panel's markers, as rows of x and y."""
    return np.vstack([line.get_xydata() for line in panel.lines if line.get_marker() in "os^D"])


@pytest.mark.parametrize("selection", SELECTIONS)
def test_the_figures_show_the_selection_s_own_numbers(cube, selection):
    part = SELECTIONS[selection](cube)
    errors = (part["estimate"] / part["truth"] - 1).where(part["status"] <= Status.BOUNDARY)
    errors = errors.sel(parameter="sigma") if "parameter" in errors.dims else errors
    expected = np.sort((errors**2).mean("replicate").values, axis=None)
    of_sigma = part.sel(parameter="sigma") if "parameter" in part.dims else part
    np.testing.assert_allclose(np.sort(drawn(plot.performance(of_sigma).axes[1])[:, 1]), expected)
    overview = np.vstack([drawn(panel) for panel in plot.overview(of_sigma).axes])
    np.testing.assert_allclose(np.sort(overview[:, 1]), expected)
    assert plot.qq(part)._repr_png_().startswith(b"\x89PNG")


def test_a_measure_is_drawn_at_its_parameter_s_value(cube):
    figure = plot.against_parameters(cube.sel(n=2, method="mce", parameter="nu"), "mean")
    means = cube["estimate"].sel(n=2, method="mce", parameter="nu").mean("replicate")
    np.testing.assert_allclose(drawn(figure.axes[0]), np.c_[[25, 50], means])
    assert plot.nested_loop(cube.sel(n=1)).axes[1].texts[0].get_text() == "kappa: 25, 50"


def test_the_pattern_is_that_of_the_selected_replicate(cube):
    cell = cube.sel(kappa=50, n=2, replicate=17)
    (panel,) = plot.patterns(cell).axes
    assert len(panel.collections[0].get_offsets()) == cell["points"].item()


def test_curves_and_intervals_follow_the_selection(varied):
    name = next((varied / "results").glob("[!.]*")).name
    whole = pointstudy.open_cube(varied / "results" / name)
    part = whole.isel(scenario=-1, n=-1, replicate=[1, 2])
    methods = whole.attrs["study"]["design"]["methods"]
    label, curve = next((k, c) for k in methods for c in methods[k]["curves"] if c != "covariance")
    stored = pointstudy.open_curve(varied / "results" / name, label, curve)
    mean = stored["estimate"].isel(scenario=-1, n=-1, replicate=[1, 2]).mean("replicate")
    figure = plot.curves(part.sel(method=label))
    panel = next(each for each in figure.axes if each.get_title().startswith(f"{curve}\n"))
    np.testing.assert_allclose(panel.lines[-1].get_ydata(), mean)
    assert plot.coverage(whole.isel(scenario=0)).axes and plot.zips(whole.isel(scenario=0)).axes


def test_the_path_is_that_of_the_selected_replicate(tmp_path):
    study = {"replicates": 3, "model": model_entry(built_in_models()["ou_cox"])}
    study |= {"window": dict.fromkeys("xyt", (0, 1)), "methods": {"prior": "prior_mean"}}
    whole = pointstudy.run(study, tmp_path, workers=1, report=False)
    paths = [plot.intensity_paths(whole.sel(replicate=k)).axes[0].lines[-1] for k in (0, 2)]
    true = pointstudy.open_curve(tmp_path / "study", "prior", TRUE_PATH)["estimate"].squeeze()
    np.testing.assert_array_equal([path.get_ydata() for path in paths], true[[0, 2]])


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda cube: plot.qq(cube["estimate"]), "give a cube from `run`"),
        (lambda cube: plot.qq(cube.isel(method=[])), "holds no fit"),
        (lambda cube: plot.qq(cube.sel(n=1, drop=True)), "select without drop=True"),
        (lambda cube: plot.coverage(cube), "it needs standard errors or intervals"),
        (lambda cube: plot.curves(cube), "holds none"),
        (lambda cube: plot.against_parameters(cube, "msee"), "did you mean 'mse'"),
        (lambda cube: plot.best_methods(cube.sel(kappa=25)), "no parameter varies"),
        (lambda cube: plot.performance(cube, trim=2), "less than or equal to 0.5"),
    ],
)
def test_what_cannot_be_drawn_gets_a_clear_message(cube, draw, message):
    with pytest.raises(InputError, match=message):
        draw(cube)


def best_of(errors, failed=False):
    """Judge errors by (scenario, method, replicate) about a truth of 1."""
    dimensions = ("scenario", "method", "replicate", "parameter")
    estimate = xr.DataArray(1 + errors[..., None], dims=dimensions)
    status = np.broadcast_to(np.where(failed, Status.ERROR, Status.OK), errors.shape)
    variables = {"estimate": estimate, "std_error": estimate * np.nan}
    variables |= {"status": (dimensions[:3], status), "truth": ("parameter", [1.0])}
    labels = ["z", "a", "m"][: errors.shape[1]]
    made = xr.Dataset(
        variables, {"method": labels, "parameter": ["p"], "replicate": range(errors.shape[2])}
    )
    return rank(pointstudy.summarise(made, trim=0), compare(made, 0))["best"].values.ravel()


def test_the_better_method_is_found_and_must_beat_every_other():
    noise = np.random.default_rng(1).standard_normal((4, 3, 400))
    spreads = np.array([[1, 2, 2], [2, 1, 2], [2, 2, 1], [1, 1, 2]])
    assert best_of(noise * spreads[..., None]).tolist() == [0, 1, 2, UNDECIDED]


@pytest.mark.parametrize("law", ["standard_normal", "standard_exponential", "standard_cauchy"])
def test_equal_methods_are_seldom_told_apart_in_any_scenario(law):
    rng = np.random.default_rng(2)
    claims = [(best_of(getattr(rng, law)((8, 2, 60))) != UNDECIDED).any() for _ in range(60)]
    assert sum(claims) <= 8  # 5 % of 60, plus three standard errors


def test_a_method_with_rare_wild_fits_is_not_the_best_where_they_were_missed():
    rng = np.random.default_rng(4)
    errors = rng.standard_normal((32, 2, 100)) * [[0.1], [0.05]]
    assert (best_of(errors) == 1).sum() > 20
    errors[:, 1] += 0.7 * (rng.random((32, 100)) < 0.02)  # its MSE is now 1.2 times the other's
    assert not (best_of(errors) == 1).any()


def test_failing_on_the_hard_patterns_or_rounding_wins_nothing():
    noise = np.random.default_rng(3).standard_normal((1, 2, 400)) * [[1], [2]]
    is_hard = (abs(noise) > 1.5) & [[True], [False]]
    assert best_of(noise).tolist() == [0] and best_of(noise, is_hard).tolist() == [UNDECIDED]
    assert best_of(noise[:, [0, 0]] * [[1], [1 + 1e-9]]).tolist() == [UNDECIDED]
    assert best_of(noise[..., :10] * [[1e-3], [1]]).tolist() == [UNDECIDED]


def test_an_import_s_lacking_estimates_keep_a_method_from_being_the_best(tmp_path):
    spreads = {"lucky": 0.3, "plain": 1.0}
    frame = pd.concat(normal_fits(spreads, seed=k, level=k) for k in (1, 2)).reset_index()
    frame["c"] = frame.b
    frame.loc[(frame.method == "lucky") & (frame.level == 2) & (frame.rep > 150), "b"] = None
    imported(tmp_path, frame, estimate=["b", "c"], std_error=None, by=["level"])
    cube = pointstudy.open_cube(tmp_path / "results/fits")
    for parameter, won in [("b", [1]), ("c", [1, 2])]:
        lucky = plot.best_methods(cube.sel(parameter=parameter)).axes[0].lines[0]
        assert lucky.get_xdata().tolist() == won
    with pytest.raises(InputError, match="was imported"):
        plot.patterns(cube)
