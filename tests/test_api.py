import subprocess
import sys
from dataclasses import replace

import pytest

import pointstudy
from support import THOMAS, assert_same_bits, cube_in, write_study


def test_run_returns_the_cube_that_the_command_makes_with_other_workers(tmp_path, finished):
    cube = pointstudy.run(write_study(tmp_path), tmp_path / "out", workers=2, report=False)
    assert_same_bits(cube, cube_in(finished))
    for table in ("summary.csv", "comparisons.csv", "asymptotics.csv"):
        assert (tmp_path / "out/small" / table).read_bytes() == (
            finished / "results/small" / table
        ).read_bytes()
    with pytest.raises(pointstudy.InputError, match="seed was 3 and is now 4"):
        pointstudy.run(tmp_path / "study.yaml", tmp_path / "out", seed=4)


def test_bad_arguments_are_named():
    with pytest.raises(pointstudy.InputError, match="sigma: must be above 0"):
        pointstudy.simulate("thomas", THOMAS | {"sigma": 0})
    with pytest.raises(pointstudy.InputError, match="did you mean 'r_max'"):
        pointstudy.fit(pointstudy.simulate("thomas", THOMAS, seed=1), "thomas", rmax=0.1)


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        (f"p.fit(p.simulate('thomas', {THOMAS}, seed=1), 'thomas')", "dask zarr xarray snakemake"),
        ("import pointstudy.cli.commands", "numba dask numpy"),
        (
            "import pointstudy.cli.check as c; c.check_study('quickstart', None)",
            "numba dask distributed",
        ),
    ],
)
def test_heavy_libraries_load_only_when_needed(code, absent):
    script = f"import sys, pointstudy as p; {code}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not set(absent.split()) & set(loaded.stdout.split())


def test_the_driver_can_load_what_the_tables_need_while_it_waits():
    script = (
        "import sys; from pointstudy.workflow.outputs import load_ahead\n"
        "for _ in range(5): print('numba' in sys.modules); load_ahead()"
    )
    turns = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert turns.stdout.split() == ["False", "False", "False", "True", "True"]


def test_an_option_among_the_parameters_is_named_as_one():
    values = {"kappa": 50, "nu": 6, "scale": 0.01, "smoothness": 1}
    with pytest.raises(pointstudy.InputError, match="smoothness: this is an option"):
        pointstudy.simulate("variance_gamma_cluster", values)


def test_a_standard_error_without_an_interval_prints_the_normal_one():
    fitted = pointstudy.fit(pointstudy.simulate("poisson", {"intensity": 50}, seed=1), "poisson")
    bare = replace(fitted, estimates={"rate": 10.0}, std_errors={"rate": 1.0}, intervals={})
    assert bare.table[1] == ["rate", "10", "1", "8.04 to 11.96"]
