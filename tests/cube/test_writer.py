"""Cut the writer off before each of its writes in turn, as a kill would."""

import itertools
import shutil

import numpy as np
import pytest
import xarray as xr
from zarr.storage import LocalStore

from pointstudy import RunError, open_cube
from pointstudy.cube.location import Location
from pointstudy.cube.manifest import plan_growth
from pointstudy.cube.outcome import Outcome
from pointstudy.cube.reader import StoredCube
from pointstudy.cube.writer import CubeWriter
from pointstudy.runner.dispatch import pending_stretches
from pointstudy.study.load import load_study
from support import assert_same_bits, write_study


def complete(path, study, points=7):
    location = Location(str(path))
    stored = StoredCube.open_if_any(location)
    writer = CubeWriter(
        location, plan_growth(stored and stored.manifest, study, True), lambda: None
    )
    for size, n in enumerate(writer.cube.manifest.sizes):
        for stretch in pending_stretches(writer, size):
            codes = [
                len(str(study.design.methods[label].method.settings)) for label in stretch.labels
            ]
            values = np.arange(stretch.start, stretch.stop)[:, None] * 1000.0 + codes + n / 10
            ones, counts = np.ones(values.shape, "i1"), np.full(len(values), points, "i4")
            outcome = Outcome(
                stretch.labels,
                stretch.start,
                counts,
                ones,
                ones,
                values[..., None, None].repeat(4, axis=2),
            )
            writer.add(stretch.scenario, size, outcome)
    writer.flush()


def study_of(tmp_path, replicates, sizes, **methods):
    plugin = "def f(pattern, a=0): return {}"
    model = {"name": "poisson", "parameters": {"intensity": 5}}
    methods = {label: {"name": "f", "a": a} for label, a in methods.items()}
    return load_study(
        write_study(
            tmp_path,
            plugin,
            model=model,
            window={"n": sizes},
            replicates=replicates,
            methods=methods,
        )
    )


@pytest.mark.parametrize("grows", [False, True])
def test_a_cut_at_any_write_is_repaired(tmp_path, monkeypatch, grows):
    final = study_of(tmp_path, 3, [1, 2], a=1, b=22)
    complete(tmp_path / "whole", final)
    (tmp_path / "before").mkdir()
    if grows:
        complete(tmp_path / "before", study_of(tmp_path, 2, [2], b=1))
    for allowed in itertools.count():
        path, writes = (
            shutil.copytree(tmp_path / "before", tmp_path / str(allowed)),
            itertools.count(),
        )

        def cut(real, allowed=allowed, writes=writes):
            async def write(*arguments):
                if next(writes) >= allowed:
                    raise RunError("cut")
                await real(*arguments)

            return write

        with monkeypatch.context() as patch:
            for name in ("set", "set_if_not_exists", "delete"):
                patch.setattr(LocalStore, name, cut(getattr(LocalStore, name)))
            try:
                complete(path, final)
                break
            except RunError:
                pass
        if grows:
            between = open_cube(path).load()
            assert between["estimate"].where(between["status"] > 0, 0).notnull().all()
        complete(path, final)
        assert_same_bits(open_cube(path), open_cube(tmp_path / "whole"))
        assert xr.open_zarr(path, consolidated=False).sizes["replicate"] == 3
    assert allowed > 20


def test_a_later_method_must_meet_the_same_patterns(tmp_path):
    complete(tmp_path / "cube", study_of(tmp_path, 2, [1], a=1))
    with pytest.raises(RunError, match="not the pattern that the stored fits saw"):
        complete(tmp_path / "cube", study_of(tmp_path, 2, [1], a=1, b=2), points=8)
