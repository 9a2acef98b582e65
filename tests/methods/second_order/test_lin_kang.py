"""Table 4 of Lin and Kang (arXiv:2410.04359), on their own rasters, which are not bundled."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from support import DATA, command, write_study

PUBLISHED = DATA.with_name("published")
RASTERS = PUBLISHED / "lin-kang-2024-covariates"
RIGHT, WRONG = {"theta": "z", "bend": "w^2"}, {"theta": "z", "slope": "w"}
pytestmark = pytest.mark.skipif(not RASTERS.is_dir(), reason="the authors' rasters are absent")


def limit_of_the_wrong_fit(z, w, intensity):
    """z's coefficient where the score of the trend z + w has the mean 0."""
    terms = np.array([np.ones(z.size), z, w])
    return optimize.root(lambda b: terms @ (intensity - np.exp(b @ terms)), [6, 0.3, 0]).x[1]


@pytest.mark.slow
@pytest.mark.parametrize(("size", "side"), [("small", 1), ("large", 2)])
def test_table_4_agrees_but_where_their_logistic_fit_is_off_the_exact_limit(tmp_path, size, side):
    files = {name: RASTERS / f"{name}-{size}.asc" for name in "zw"}
    z, w = (np.loadtxt(file, skiprows=6).ravel() for file in files.values())
    intensity = 400 * np.exp(0.3 * z - 0.09 * w**2)
    table = pd.read_csv(PUBLISHED / "lin-kang-2024-table-4.csv", dtype=str).query("window == @size")
    # A Poisson fit's intervals do not allow for clustering, as theirs do.
    table = table.query("model == 'poisson' or measure != 'coverage'")
    table.drop(columns=["table", "window"]).to_csv(tmp_path / "table.csv", index=False)
    values = {"intensity": float(intensity.max()), "theta": 0.3, "bend": -0.09}
    field = {"variance": 0.2, "beta": 5}
    write_study(
        tmp_path,
        seed=1,
        replicates=1000,
        model=None,
        models={
            "poisson": {"name": "poisson", "trend": RIGHT, "parameters": values},
            "lgcp": {"name": "lgcp", "trend": RIGHT, "parameters": values | field},
        },
        window={
            "x": [0, side],
            "y": [0, side],
            "covariates": {k: str(v) for k, v in files.items()},
        },
        methods={
            label: {"name": "maximum_likelihood", "model": {"name": "poisson", "trend": trend}}
            for label, trend in {"oracle": RIGHT, "para": WRONG}.items()
        },
        analysis={"trim": 0},
        published=[{"file": "table.csv", "source": "Lin and Kang", "replicates": 1000}],
    )
    command(tmp_path, "run", "study.yaml", "--no-report", "--workers", 1)
    cells = pd.read_csv(tmp_path / "results/small/reproduction.csv")
    assert len(cells) == 10
    is_wrong_trend = (cells["method"] == "para") & (cells["model"] == "poisson")
    assert set(cells["verdict"][~is_wrong_trend]) <= {"agrees", "better"}
    assert (cells["verdict"][~is_wrong_trend] == "agrees").sum() >= 6

    bias = cells[is_wrong_trend & (cells["measure"] == "bias")].iloc[0]
    exact = limit_of_the_wrong_fit(z, w, intensity) - 0.3
    assert abs(bias["value"] - exact) < 3 * bias["mcse"]
    assert bias["published"] - exact > 3 * bias["mcse"]
