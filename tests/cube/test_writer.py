"""Cut the writer off before each of its writes in turn, as a kill would."""

import itertools
import pickle
import shutil

import numpy as np
import pytest
import xarray as xr

from damaging import as_format_1
from pointstudy import InputError, RunError, open_cube
from pointstudy.cube.files import storage
from pointstudy.cube.files.location import Location
from pointstudy.cube.integrity.damage import find_damage
from pointstudy.cube.manifest import plan_growth
from pointstudy.cube.outcome import Outcome
from pointstudy.cube.reader import StoredCube
from pointstudy.cube.writer import CubeWriter
from pointstudy.runner.dispatch import pending_stretches
from pointstudy.study.load import load_study
from support import assert_same_bits, files_in, write_study


def complete(path, study, points=7):
    location = Location(str(path))
    stored = StoredCube.open_if_any(location)
    plan = plan_growth(stored and stored.manifest, study, True)
    writer = CubeWriter(location, plan, lambda: None, stored and find_damage(stored))
    for size, n in enumerate(writer.cube.manifest.sizes):
        for stretch in pending_stretches(writer, size):
            codes = [
                len(str(study.design.methods[label].method.settings)) for label in stretch.labels
            ]
            replicates = np.array(stretch.replicates)
            values = replicates[:, None] * 1000.0 + codes + n / 10
            ones, counts = np.ones(values.shape, "i1"), np.full(len(values), points, "i4")
            outcome = Outcome(
                stretch.labels,
                replicates,
                counts,
                ones,
                ones,
                values[..., None, None].repeat(4, axis=2),
            )
            writer.add(stretch.scenario, size, outcome)
    writer.flush()


def study_of(tmp_path, replicates, sizes, seed=3, **methods):
    plugin = "def f(pattern, a=0): return {}"
    model = {"name": "poisson", "parameters": {"intensity": 5}}
    methods = {label: {"name": "f", "a": a} for label, a in methods.items()}
    return load_study(
        write_study(
            tmp_path,
            plugin,
            model=model,
            seed=seed,
            window={"n": sizes},
            replicates=replicates,
            methods=methods,
        )
    )


@pytest.mark.slow
@pytest.mark.parametrize("before", ["nothing", "smaller", "other seed", "damaged", "format 1"])
def test_a_cut_at_any_write_is_repaired(tmp_path, monkeypatch, before):
    """The files of one write land in a seeded order, as they may before a power cut."""
    final = study_of(tmp_path, 3, [1, 2], a=1, b=22)
    complete(tmp_path / "whole", final)
    (first := tmp_path / "before").mkdir()
    if before == "damaged":
        complete(first, final)
        for key in ("estimate/c.0.0.0.0.0", "status/c.0.1.0.0", "truth/c.0.0.0", "n/zarr.json"):
            (first / key).write_bytes(b"")
    elif before != "nothing":
        complete(first, study_of(tmp_path, 2, [1], 4 if before == "other seed" else 3, a=333))
    if before == "format 1":
        as_format_1(first)
    rng, real = np.random.default_rng(0), storage.Folder.write
    monkeypatch.setattr(storage, "flush_to_device", lambda path: None)
    for allowed in itertools.count():
        path, writes = shutil.copytree(first, tmp_path / str(allowed)), itertools.count()

        def cut(folder, changes, allowed=allowed, writes=writes):
            for key in rng.permutation(list(changes)).tolist():
                if next(writes) >= allowed:
                    raise RunError("cut")
                real(folder, {key: changes[key]})

        with monkeypatch.context() as patch:
            patch.setattr(storage.Folder, "write", cut)
            try:
                complete(path, final)
                break
            except RunError:
                pass
        if before != "damaged" and (stored := StoredCube.open_if_any(Location(str(path)))):
            assert not [each for each in find_damage(stored).findings if each.is_certain]
            between = stored.dataset().load()
            assert between["estimate"].where(between["status"] > 0, 0).notnull().all()
        else:
            assert before in ("nothing", "other seed", "damaged")
        complete(path, final)
        assert not find_damage(StoredCube.open_if_any(Location(str(path)))).findings
        assert_same_bits(open_cube(path), open_cube(tmp_path / "whole"))
        assert xr.open_zarr(path, consolidated=False).sizes["replicate"] == 3
    assert allowed > 20


def test_a_copy_made_in_the_middle_of_a_save_cannot_pair_new_statuses_with_old_values(tmp_path):
    path = tmp_path / "cube"
    complete(path, study_of(tmp_path, 2, [1], a=1))
    stored = StoredCube.open_if_any(Location(str(path)))
    larger = study_of(tmp_path, 4, [1], a=1)
    CubeWriter(stored.location, plan_growth(stored.manifest, larger, False), lambda: None)
    old = files_in(path)
    complete(path, larger)
    (path / "file-checks/second/zarr.json").write_bytes(old["file-checks/second/zarr.json"])
    assert open_cube(path)["estimate"].notnull().all()
    (path / "estimate/c.0.0.0.0.0").write_bytes(old["estimate/c.0.0.0.0.0"])
    with pytest.raises(InputError, match="is damaged"):
        open_cube(path).load()


def test_a_reader_that_opened_earlier_follows_the_writer(tmp_path):
    complete(path := tmp_path / "cube", study_of(tmp_path, 2, [1], a=1))
    earlier = open_cube(path)
    complete(path, study_of(tmp_path, 4, [1], a=1))
    assert_same_bits(open_cube(path), pickle.loads(pickle.dumps(earlier)))


def test_a_later_method_must_meet_the_same_patterns(tmp_path):
    complete(tmp_path / "cube", study_of(tmp_path, 2, [1], a=1))
    with pytest.raises(RunError, match="not the pattern that the stored fits saw"):
        complete(tmp_path / "cube", study_of(tmp_path, 2, [1], a=1, b=2), points=8)
