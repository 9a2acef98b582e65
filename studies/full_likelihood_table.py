"""Print what the full likelihood gains and risks, from the cube of the study `full-likelihood`.

Usage: python studies/full_likelihood_table.py results/full-likelihood
"""

import math
import sys
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from pointstudy import Status, open_cube
from pointstudy.analysis.theory.checks import Outcome, Risks, check_measure, check_share
from pointstudy.api import build_model
from pointstudy.models.stationary import IsotropicModel
from pointstudy.study.load import load_study

MOST_RATIO, COVERAGE, DISTANCE = 0.5, (0.92, 0.98), 0.05
TAIL = 0.00135
"""That of a normal law beyond three standard errors."""
WORDS = {Outcome.HOLDS: "**yes**", Outcome.FAILS: "**no**", Outcome.UNDECIDED: "?"}
COLUMNS = {
    "κ or μ": ("kappa", "mu"),
    "ν or θ": ("nu", "theta"),
    "σ": ("sigma",),
    "t*": ("t_star",),
    "Slope of x": ("b1",),
    "Of y": ("b2",),
    "Of t": ("b3",),
}
RISKS = Risks.of(len(COLUMNS), looks=1)


def errors_of(estimates: np.ndarray, truth: float) -> np.ndarray:
    """An array (method, pattern), without the patterns for which some method has no estimate."""
    return (estimates - truth)[:, np.isfinite(estimates).all(axis=0)]


def ratio_of(errors: np.ndarray, trim: float = 0.0) -> np.ndarray:
    """The first method's MSE over the lowest of the others'. The last axis is the patterns'."""
    kept = errors.shape[-1] - int(trim * errors.shape[-1])
    mse = np.sort(errors**2)[..., :kept].mean(axis=-1)
    return np.asarray(mse[0] / mse[1:].min(axis=0))


def _resampled_ratios(errors: np.ndarray, seed: int, count: int, trim: float = 0.0) -> np.ndarray:
    picked = np.random.default_rng(seed).integers(errors.shape[1], size=(count, errors.shape[1]))
    return ratio_of(errors[:, picked], trim)


def median_ratio(cases: Sequence[np.ndarray], trim: float = 0.0) -> tuple[float, float]:
    """The median over the cases, and its standard error from resampling the patterns of each."""
    resampled = [_resampled_ratios(errors, k, 1000, trim) for k, errors in enumerate(cases)]
    median = np.median([ratio_of(errors, trim) for errors in cases])
    return float(median), float(np.median(resampled, axis=0).std())


def gain(cases: Sequence[np.ndarray], trim: float = 0.0) -> str:
    median, error = median_ratio(cases, trim)
    outcome = check_measure("", median, error, (-math.inf, MOST_RATIO), RISKS).outcome
    return f"{WORDS[outcome]} {median:.2f} ± {2 * error:.2f}"


def standing(errors: np.ndarray) -> str:
    """The first method is worse if any other beats it, and better if it beats them all.

    This resamples the patterns. In a t test, a few wild fits would hide in their own margin.
    """
    ratios = [_resampled_ratios(errors[[0, k]], 0, 10_000) for k in range(1, len(errors))]
    low, high = np.quantile(ratios, [TAIL, 1 - TAIL], axis=1).max(axis=1)
    return "worse" if low > 1 else "better" if high < 1 else "undecided"


def highest(cases: Sequence[np.ndarray]) -> str:
    ratio, error = median_ratio([max(cases, key=lambda errors: float(ratio_of(errors)))])
    return f"{ratio:.2f} ± {2 * error:.2f}"


def tally(cases: Sequence[np.ndarray]) -> str:
    counts = Counter(map(standing, cases))
    return " · ".join(str(counts[word]) for word in ("better", "undecided", "worse"))


def covered(fits: xr.Dataset) -> tuple[int, int]:
    """How many intervals hold the truth, and how many there are."""
    holds = (fits["lower"] <= fits["truth"]) & (fits["truth"] <= fits["upper"])
    return int(holds.sum()), int(fits["lower"].count())


def coverage(counts: Sequence[tuple[int, int]]) -> str:
    """The pooled share. It also fails if any one case is shown to be outside."""
    hits, total = np.sum(counts, axis=0).tolist()
    outcome = check_share("", hits, total, COVERAGE, RISKS).outcome
    each = Risks.of(len(COLUMNS) * len(counts), looks=1)
    if any(check_share("", *own, COVERAGE, each).outcome == Outcome.FAILS for own in counts):
        outcome = Outcome.FAILS
    return f"{WORDS[outcome]} {100 * hits / total:.1f}"


def _cases(scenarios: Sequence[xr.Dataset], names: Sequence[str]) -> Iterator[xr.Dataset]:
    """Each of these parameters in each scenario that has it."""
    for fits in scenarios:
        for name in names:
            if (own := fits.sel(parameter=name))["truth"].notnull():
                yield own


def _errors(fits: xr.Dataset) -> np.ndarray:
    return errors_of(fits["estimate"].values, float(fits["truth"]))


def _statuses(scenarios: Sequence[xr.Dataset]) -> str:
    counts = Counter(np.concatenate([fits["status"].values[0] for fits in scenarios]).tolist())
    return ", ".join(f"{count} {Status(code).word}" for code, count in counts.most_common())


def _print_table(heads: Sequence[str], rows: dict[str, list[str]]) -> None:
    lines = [heads, ["---"] * len(heads), *([name, *cells] for name, cells in rows.items())]
    print(*(f"| {' | '.join(line)} |" for line in lines), "", sep="\n")


def print_gains(groups: dict[str, list[xr.Dataset]]) -> None:
    measures = {
        "MSE over the best pair estimator's": lambda own: gain([*map(_errors, own)]),
        "The same, 5 % trimmed": lambda own: gain([*map(_errors, own)], trim=0.05),
        "Better · undecided · worse": lambda own: tally([*map(_errors, own)]),
        "The highest ratio": lambda own: highest([*map(_errors, own)]),
        "Coverage of the `ok` fits": lambda own: coverage(
            [covered(fits.isel(method=0)) for fits in own]
        ),
    }
    for head, measure in measures.items():
        rows = {}
        for group, scenarios in groups.items():
            columns = (list(_cases(scenarios, names)) for names in COLUMNS.values())
            rows[group] = [measure(cases) if cases else "" for cases in columns]
        _print_table([head, *COLUMNS], rows)
    for group, scenarios in groups.items():
        seconds = np.median([fits["seconds"].values[0] for fits in scenarios])
        lost = sum(
            int(fits["estimate"].sel(parameter="sigma").isnull().any("method").sum())
            for fits in scenarios
        )
        print(
            f"{group}: {_statuses(scenarios)}; the median fit took {seconds:.1f} s; "
            f"{lost} patterns are left out, since some method has no estimate"
        )


def _excess(model: str, values: dict[str, float]) -> float:
    built = build_model(model)
    assert isinstance(built, IsotropicModel)
    return float(built.excess(values, np.array([DISTANCE]))[0])


def with_wrong_model(fits: xr.Dataset, model: str) -> list[str]:
    """The statuses, and how K(r) − πr², κ and the slope fare. Errors are medians."""
    true = _excess(model, fits["truth"].to_series().dropna().to_dict())
    names = ["kappa", "nu", "sigma"]
    implied = np.apply_along_axis(
        lambda row: _excess("thomas", dict(zip(names, row, strict=True))),
        -1,
        fits["estimate"].sel(parameter=names).values,
    )
    in_k = errors_of(implied, true) / true
    kappa, slope = (fits.sel(parameter=name) for name in ("kappa", "b1"))

    def medians(errors: np.ndarray) -> str:
        return " · ".join(f"{100 * each:+.0f}" for each in np.median(errors[:2], axis=1))

    def shares(own: xr.Dataset) -> str:
        counts = (covered(own.isel(method=k)) for k in range(2))
        return " · ".join(f"{hits}/{total}" for hits, total in counts)

    of_kappa = ["", ""]
    if kappa["truth"].notnull():
        of_kappa = [medians(_errors(kappa) / float(kappa["truth"])), shares(kappa)]
    of_slope = [highest([_errors(slope)]), shares(slope)]
    return [_statuses([fits]), medians(in_k), highest([in_k]), *of_kappa, *of_slope]


def main(path: str) -> None:
    models, cube = load_study("full-likelihood").design.models, open_cube(path).isel(n=0).load()
    by_label: dict[str, list[xr.Dataset]] = {label: [] for label in models}
    for k, label in enumerate(cube["model"].values):
        fits = cube.isel(scenario=k)
        fits = fits.isel(method=fits["wanted"].values > 0)  # the full likelihood comes first
        if (fits["status"] == Status.PENDING).any():
            sys.exit("the study is not complete")
        by_label[label].append(fits.transpose("method", "replicate", ...))
    planar, space_time, absent = map(by_label.pop, ("thomas", "space-time", "poisson"))
    print_gains(
        {
            "All": planar + space_time,
            "Thomas, σ = 0.02": [fits for fits in planar if fits["sigma"] == 0.02],
            "Thomas, σ = 0.04": [fits for fits in planar if fits["sigma"] == 0.04],
            "Space-time": space_time,
        }
    )
    print(f"Poisson patterns: {_statuses(absent)}\n")
    heads = ["Truth", "Fits", f"K({DISTANCE}): error, %", "Its MSE ratio", "κ: error, %"]
    _print_table(
        [*heads, "κ: covered", "Slope: MSE ratio", "Slope: covered"],
        {
            f"`{models[label].name}`": with_wrong_model(fits, models[label].name)
            for label, (fits,) in by_label.items()
        },
    )


if __name__ == "__main__":
    main(sys.argv[1])
