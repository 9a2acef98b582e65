"""The variance-gamma process against spatstat's, and as a plug-in against itself."""

import inspect
import json
import subprocess

import numpy as np
import pytest

from pointstudy import InputError, Pattern, fit, simulate
from pointstudy.models.cluster import variance_gamma
from pointstudy.models.cluster.variance_gamma import VarianceGammaCluster
from pointstudy.readers.points import pattern_text
from pointstudy.report.one_fit.page import write_fit_page
from pointstudy.study import catalogue
from pointstudy.study.from_fit import write_study as write_study_of_fit
from pointstudy.summaries import nearest_neighbour_function
from support import UNIT, assert_mean, command, cube_in, need, write_study

VALUES = {"kappa": 40, "nu": 8, "scale": 0.015}
RADII = [0.002, 0.01, 0.03, 0.1]
AS_PLUGIN = inspect.getsource(variance_gamma).replace('"variance_gamma_cluster"', '"mine"')


def from_spatstat(folder, script):
    prelude = f"suppressMessages(library(spatstat)); set.seed(1); r <- c{tuple(RADII)}"
    code = f"{prelude}; cat(jsonlite::toJSON({{{script}}}, digits = NA))"
    return json.loads(subprocess.check_output([need("Rscript"), "-e", code], cwd=folder))


@pytest.mark.parametrize("order", [-0.25, 0.0, 1.5])
def test_kernel_g_and_fit_are_spatstats(tmp_path, order):
    model = VarianceGammaCluster(smoothness=order)
    pattern = simulate(model, VALUES, (0, 2, 0, 2), seed=1)
    (tmp_path / "points.csv").write_text(pattern_text(pattern))
    theirs = from_spatstat(
        tmp_path,
        f"""
        d <- read.csv("points.csv")
        m <- kppm(ppp(d$x, d$y, c(0, 2), c(0, 2)), ~1, "VarGamma", nu = {order}, rmax = 0.15,
                  rmin = 0, statargs = list(correction = "isotropic"))
        list(par = c(m$clustpar[["kappa"]], m$mu, m$clustpar[["scale"]]),
             g = pcfmodel(m)(r), K = Kmodel(m)(r), kernel = clusterkernel(m)(r, 0))
        """,
    )
    values = dict(zip(VALUES, theirs["par"], strict=True))
    np.testing.assert_allclose(model.pair_correlation(values, RADII), theirs["g"], rtol=1e-6)
    np.testing.assert_allclose(model.k_function(values, RADII), theirs["K"], rtol=1e-3)
    density = model.dispersal.density(np.array(RADII) / values["scale"]) / values["scale"] ** 2
    np.testing.assert_allclose(density, theirs["kernel"], rtol=1e-6)
    assert fit(pattern, model, r_max=0.15).estimates == pytest.approx(values, rel=0.01)


def test_nearest_neighbours_are_as_in_spatstats_patterns(tmp_path):
    """They see more of a pattern than its pairs, which the theory of g covers."""
    script = """
        patterns <- rVarGamma(40, 0.015, 8, nu = -0.25, nsim = 400, algorithm = "naive",
                              thresh = 1e-5)
        unname(lapply(patterns, function(p) rbind(p$x, p$y)))
    """
    theirs = [Pattern(UNIT, *points) for points in from_spatstat(tmp_path, script)]
    rng = np.random.default_rng(2)

    def gaps(values):
        ours = (VarianceGammaCluster().simulate(values, UNIT, rng) for _ in theirs)
        return [
            nearest_neighbour_function(a, RADII[:3]) - nearest_neighbour_function(b, RADII[:3])
            for a, b in zip(ours, theirs, strict=True)
        ]

    assert_mean(gaps(VALUES), 0)
    with pytest.raises(AssertionError):
        assert_mean(gaps(VALUES | {"scale": 1.1 * VALUES["scale"]}), 0)


@pytest.mark.parametrize("order", [-0.4, -0.25, 0.0, 2.0])
@pytest.mark.parametrize("scale", [10, 1000])
def test_wide_clusters_cost_little_and_keep_their_intensity(order, scale):
    model, values = VarianceGammaCluster(smoothness=order), VALUES | {"scale": scale}
    assert model.expected_work(values, UNIT) < 10 * 320
    rng = np.random.default_rng(4)
    assert_mean([len(model.simulate(values, UNIT, rng)) for _ in range(400)], 320)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_a_scale_beyond_arithmetic_is_refused(scale):
    with pytest.raises(InputError, match="too large or too small"):
        simulate("variance_gamma_cluster", VALUES | {"scale": scale})


@pytest.mark.slow
def test_a_plug_in_gets_the_same_methods_intervals_and_report(tmp_path):
    names = ["minimum_contrast", "composite_likelihood", "palm_likelihood"]
    methods = {
        f"{name}-{model}": {"name": name, "model": model, "std_errors": True, "simulations": 20}
        for name in names
        for model in ("mine", "variance_gamma_cluster")
    }
    model = {"name": "mine", "parameters": VALUES}
    write_study(tmp_path, AS_PLUGIN, model=model, methods=methods, window={}, replicates=4)
    assert "Conformance checks passed: mine" in command(tmp_path, "check", "study.yaml")
    command(tmp_path, "run", "study.yaml", "--workers", 1)
    cube = cube_in(tmp_path)
    for name in names:
        own = cube.sel(method=f"{name}-mine")
        built_in = cube.sel(method=f"{name}-variance_gamma_cluster")
        assert np.isfinite(own["lower"].sel(parameter="scale")).any()
        for array in ("status", "estimate", "std_error", "lower", "upper", "estimand"):
            np.testing.assert_array_equal(own[array], built_in[array], array)
    assert "palm_likelihood-mine" in (tmp_path / "results/small/report.html").read_text()


def test_a_plug_in_gets_the_same_page_and_study_from_one_fit(tmp_path):
    pattern = simulate("variance_gamma_cluster", VALUES, seed=3)
    written = []
    for model in (
        catalogue.find_model("mine", {"mine.py": AS_PLUGIN})[0](),
        VarianceGammaCluster(),
    ):
        folder = tmp_path / model.name
        fitted = fit(pattern, model, std_errors=True, simulations=20)
        write_fit_page(fitted, "points.csv", folder / "page.html")
        write_study_of_fit(fitted, folder / "study.yaml")
        text = (folder / "page.html").read_text() + (folder / "study.yaml").read_text()
        written.append(" ".join(text.split()).replace("variance_gamma_cluster", "mine"))
    assert "global envelope test" in written[0]
    assert written[0] == written[1]
