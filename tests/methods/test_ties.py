"""Repeated places and tied times, against the fit of the same events before they were spoilt."""

import json
import warnings

import numpy as np
import pytest
from scipy.spatial import KDTree

from pointstudy import Pattern, Status, fit, read_pattern, simulate
from pointstudy.geometry.ties import repeats, untied
from pointstudy.methods import Context
from pointstudy.methods.conditional.maximum_likelihood import MaximumLikelihood
from pointstudy.models.hawkes.space_time import Hawkes
from support import CASES, SMOOTH_HAWKES, command

WINDOW = (0, 1000, 0, 1000, 0, 365)
MODELS = {
    "uniform": ("hawkes", {"mu": 1.5e-6, "kappa": 0.4, "alpha": 10, "beta": 40}),
    "smooth": (SMOOTH_HAWKES, {"mu": 1.5e-6, "kappa": 0.4, "alpha": 5, "beta": 20}),
    "shot noise": ("space_time_shot_noise", {"mu": 8e-7, "theta": 0.3, "sigma": 20, "t_star": 10}),
}


def copied(columns, share):
    def spoil(events, rng):
        count = events.shape[1]
        to, of = np.split(rng.permutation(count)[: 2 * int(share * count)], 2)
        events[np.ix_(columns, to)] = events[np.ix_(columns, of)]

    return spoil


def rounded(columns, step):
    def spoil(events, rng):
        events[columns] = (events[columns] // step + 0.5) * step

    return spoil


def at_addresses(events, rng):
    addresses = rng.uniform(0, 1000, (5000, 2))
    events[:2] = addresses[KDTree(addresses).query(events[:2].T)[1]].T


def at_one_place(events, rng):
    events[:2, rng.permutation(events.shape[1])[:40]] = 500


def copied_and_rounded(events, rng):
    copied([0, 1], 0.05)(events, rng)
    rounded([0, 1], 1)(events, rng)


SPOILERS = {
    "copied places": copied([0, 1], 0.05),
    "rounded places": rounded([0, 1], 10),
    "addresses": at_addresses,
    "one place": at_one_place,
    "copied and rounded": copied_and_rounded,
    "copied times": copied([2], 0.05),
    "days": rounded([2], 1),
}


def spoilt(pattern, how, seed):
    events = np.array([pattern.x, pattern.y, pattern.t])
    SPOILERS[how](events, np.random.default_rng(seed))
    return Pattern(pattern.window, *events)


@pytest.mark.parametrize("how", SPOILERS)
@pytest.mark.parametrize("name", MODELS)
def test_the_clean_fit_is_recovered_and_the_note_says_how(name, how):
    """Spoiling a twentieth of the events loses a tenth of the pairs, whatever is done after."""
    model, values = MODELS[name]
    ratios = []
    for seed in range(4):
        clean = simulate(model, values, WINDOW, seed=seed)
        with pytest.warns(UserWarning, match="at the place of another|tied with an earlier"):
            found = fit(spoilt(clean, how, seed), model)
        assert found.status == Status.OK
        expected = fit(clean, model).estimates
        ratios.append([found.estimates[key] / expected[key] for key in values])
    np.testing.assert_allclose(np.mean(ratios, axis=0), 1, atol=0.2)


@pytest.mark.parametrize("how", SPOILERS)
@pytest.mark.parametrize("name", MODELS)
def test_ties_make_no_clusters_of_a_poisson_pattern(name, how):
    patterns = (simulate("poisson", {"intensity": 8e-7}, WINDOW, seed=seed) for seed in range(10))
    with warnings.catch_warnings(action="ignore"):
        fits = [fit(spoilt(each, how, k), MODELS[name][0]) for k, each in enumerate(patterns)]
    assert sum(each.status == Status.OK for each in fits) <= 2


@pytest.mark.parametrize(
    "kernels", [[], ["temporal_kernel=exponential", "spatial_kernel=gaussian"]]
)
def test_the_command_on_a_catalogue_with_repeated_addresses(kernels):
    def fitted(name):
        options = ["--window", "0,1000,0,1000,0,365", "--model", "hawkes", "--json"]
        sets = [word for kernel in kernels for word in ("--set", kernel)]
        printed = command(CASES, "fit", f"hawkes-{name}.csv", *options, *sets)
        return json.loads(printed[printed.index("{") : printed.rindex("}") + 1])

    clean, repeated = fitted("clean"), fitted("repeats")
    assert repeated["status"] == "ok"
    assert repeated["estimates"] == pytest.approx(clean["estimates"], rel=0.2)
    assert any(note.startswith("30 event(s) are at the place") for note in repeated["notes"])
    assert fitted("poisson")["status"] == "boundary"


@pytest.mark.filterwarnings("ignore:times are")
def test_a_few_tied_times_in_a_file_are_not_spread_by_the_smallest_gap():
    model, values = MODELS["smooth"]
    clean = simulate(model, values, WINDOW, seed=1)
    tied = spoilt(clean, "copied times", 1)
    with pytest.warns(UserWarning, match="rounding does not explain that"):
        found = fit(np.c_[tied.x, tied.y, tied.t], model, window=WINDOW)
    assert found.estimates == pytest.approx(fit(clean, model).estimates, rel=0.2)


@pytest.mark.filterwarnings("ignore:times are")
def test_in_a_study_repeats_are_kept_and_the_collapse_is_not_ok():
    pattern = read_pattern(CASES / "hawkes-repeats.csv", WINDOW)
    found = MaximumLikelihood().fit(pattern, Context(Hawkes()))
    assert found.status == Status.BOUNDARY
    assert "beta describes only the repeats" in found.message


@pytest.mark.parametrize("how", SPOILERS)
def test_untying_keeps_every_event_in_the_window_and_leaves_no_tie(how):
    clean = simulate(*MODELS["smooth"], WINDOW, seed=5)
    assert untied(clean, "xyt") == (clean, [])
    moved, _ = untied(spoilt(clean, how, 5), "xyt")
    assert clean.window.contains(moved.x, moved.y, moved.t).sum() == len(clean)
    assert not (repeats(moved.x, moved.y) | repeats(moved.t)).any()
