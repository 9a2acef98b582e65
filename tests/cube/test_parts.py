"""The shares of the parts, and the journals that hold their results."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pointstudy import InputError, version
from pointstudy.cube.manifest import plan_afresh
from pointstudy.cube.outcome import Outcome
from pointstudy.cube.parts.journal import Heading, JournalWriter, read_journal
from pointstudy.cube.parts.share import Part, Split
from pointstudy.cube.parts.stock import journal_paths
from pointstudy.study.load import load_study
from support import write_study


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    model = {"name": "poisson", "parameters": {"intensity": list(range(1, 101))}}
    study = {"model": model, "window": {"n": [1, 2, 4]}, "methods": {"ml": "maximum_likelihood"}}
    path = write_study(tmp_path_factory.mktemp("wide"), **study)
    return plan_afresh(load_study(path)).manifest


@given(st.integers(1, 300), st.integers(0, 500), st.integers(1, 500), st.integers(0, 2))
def test_any_run_of_replicates_is_shared_evenly_at_each_size(manifest, total, first, count, size):
    """So it is for a method that fits only the first few, and for what a study gains."""
    split, loads = Split(manifest, total), np.zeros(total + 1, int)
    for scenario in range(100):
        own = np.bincount(split.owners(scenario, size, first + count)[first:], minlength=total + 1)
        assert own[0] == 0 and np.ptp(own[1:]) <= 1
        loads += own
    # Starting each cell at the same part would give 100, and at a random one up to about 25.
    assert np.ptp(loads[1:]) <= 6


@pytest.mark.parametrize("text", ["0/3", "4/3", "1/0", "2", "1/2/3", "-1/3", "a/b", "", "1/10001"])
def test_a_part_that_cannot_be(text):
    with pytest.raises(InputError, match="--part must be I/N"):
        Part.read(text)


def write_journal(folder, manifest, close):
    facts = {"started": 0, "retry_failed": False, "replaces": None, "store": None}
    heading = Heading(part=Part(1, 2), study=manifest.study, versions=version.numerical(), **facts)
    writer, rng, outcomes = JournalWriter(folder, heading, manifest), np.random.default_rng(1), []
    for first in range(0, 30, 10):
        replicates, ones = np.arange(first, first + 10, 2), np.ones((5, 1), "i1")
        texts, curves = {(first, "ml"): 'a "message"\n'}, {"ml": rng.random((5, 3))}
        numbers = replicates.astype("i4"), ones, ones.astype("f4"), rng.random((5, 1, 4, 1))
        outcomes.append(Outcome(("ml",), replicates, *numbers, texts, curves=curves))
        writer.add(first, 1, outcomes[-1])
        writer.flush()
    if close:
        writer.close()
    (path,) = journal_paths(folder)
    return path, outcomes


def read_back(path, outcomes):
    """The journal. Whatever it still lists must be what was written."""
    journal = read_journal(path, lambda _: True)
    for entry in journal.entries:
        read, written = journal.load(entry), outcomes[entry.replicates[0] // 10]
        assert entry.scenario == {"intensity": entry.replicates[0] + 1} and entry.n == 2
        assert read.messages == written.messages
        np.testing.assert_array_equal(read.values, written.values)
        np.testing.assert_array_equal(read.curves["ml"], written.curves["ml"])
    return journal


def test_a_kill_in_mid_save_leaves_the_earlier_saves_and_no_damage(tmp_path, manifest):
    path, outcomes = write_journal(tmp_path, manifest, close=False)
    whole, counts = path.read_bytes(), []
    for length in [*range(0, len(whole), 37), len(whole)]:
        path.write_bytes(whole[:length])
        journal = read_back(path, outcomes)
        assert journal.is_open and not journal.damage
        counts.append(len(journal.entries))
    assert counts == sorted(counts) and set(counts) == {0, 1, 2, 3}


def test_every_cut_or_altered_byte_is_seen_and_costs_one_record_at_most(tmp_path, manifest):
    path, outcomes = write_journal(tmp_path, manifest, close=True)
    whole, sound = path.read_bytes(), read_back(path, outcomes)
    assert not sound.damage and len(sound.entries) == 3
    for at in [*range(0, len(whole), 23), *(entry.offset for entry in sound.entries)]:
        path.write_bytes(whole[:at])
        assert read_back(path, outcomes).damage
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :])
        journal = read_back(path, outcomes)
        assert journal.damage and journal.heading is not None and len(journal.entries) >= 2
