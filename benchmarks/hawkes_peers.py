"""Simulating and fitting a Hawkes process in time, beside hawkesbook and tick, on one core.

It needs `pip install hawkesbook tick numpydoc`. The aim is five times the replicates per second
of the fastest. All sides take turns, and the script fails if their estimates on one record differ.
"""

import statistics
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from pointstudy import fit, simulate
from pointstudy.arrays import Floats
from timing import bare_loop, one_core, seconds, study_folder, time_run

TRUTH = {"mu": 1.0, "kappa": 0.5, "alpha": 1.0}
AS_RATES = np.array([1.0, 0.5, 1.0])
"""The peers' parameters: the background, the jump κ/α and the decay 1/α."""
ENDS = (100, 1000, 10_000)
ROUNDS, FEW = 3, 20

Peer = tuple[Callable[[float], Floats], Callable[[Floats, float], Any]]
"""A simulator, and an estimator of μ, κ and α."""


def hawkesbook_peers() -> dict[str, Peer]:
    import hawkesbook

    def by(search: Callable[..., Floats], times: Floats, end: float) -> Any:
        mu, jump, decay = search(times, end, AS_RATES)
        return mu, jump / decay, 1 / decay

    draw = partial(hawkesbook.exp_simulate_by_composition_alt, AS_RATES)
    return {
        f"hawkesbook {name}": (draw, partial(by, getattr(hawkesbook, name)))
        for name in ("exp_mle", "exp_mle_with_grad")
    }


def tick_peer() -> Peer:
    from tick.hawkes import ModelHawkesExpKernLogLik, SimuHawkesExpKernels

    def draw(end: float) -> Floats:
        process = SimuHawkesExpKernels([[0.5]], 1.0, [1.0], end_time=end, verbose=False)
        process.simulate()
        return process.timestamps[0]

    def estimate(times: Floats, end: float) -> Any:
        """tick takes the decay as known, and its own solvers often step to a negative rate."""

        def at(decay: float) -> Any:
            model = ModelHawkesExpKernLogLik(decay).fit([times], end)
            return minimize(model.loss, [1.0, 0.5], jac=model.grad, bounds=[(1e-5, None)] * 2)

        best = minimize_scalar(lambda d: at(d).fun, bounds=(0.2, 5), options={"xatol": 1e-3})
        return *at(best.x).x, 1 / best.x

    return draw, estimate


def peer_seconds(peer: Peer, end: float) -> float:
    draw, estimate = peer
    count = max(round(30_000 / end), 10)
    return seconds(lambda: [estimate(draw(end), end) for _ in range(count)]) / count


def our_seconds(end: float, start: str) -> tuple[float, float]:
    """For one replicate: through `pointstudy run` less its start-up, and in a bare loop."""
    study = {
        "model": {"name": "hawkes", "parameters": TRUTH},
        "window": {"t": [0, end]},
        "methods": {"it": {"name": "maximum_likelihood", "start": start}},
    }
    many = min(round(3e6 / end), 5000)
    with study_folder(study) as folder:
        idle, busy = (time_run(folder, "--workers", 1, "--replicates", k) for k in (FEW, many))
        loop = seconds(lambda: bare_loop(folder / "study.yaml", many // 10)) / (many // 10)
    return (busy - idle) / (many - FEW), loop


def check_answers(peers: dict[str, Peer]) -> None:
    pattern = simulate("hawkes", TRUTH, (0, 1000), seed=1)
    ours = list(fit(pattern, "hawkes").estimates.values())
    for name, (draw, estimate) in peers.items():
        draw(10.0)  # so that it compiles now
        gap = max(abs(np.divide(estimate(pattern.t.copy(), 1000.0), ours) - 1))
        print(f"{name}: the estimates differ by {gap:.1g}")
        if gap > 0.01:
            sys.exit("the answers differ")


def main() -> None:
    warnings.simplefilter("ignore")
    try:
        peers = hawkesbook_peers() | {"tick": tick_peer()}
    except ImportError as error:
        print(f"skipped, since {error.name} is not installed: pip install hawkesbook tick numpydoc")
        return
    check_answers(peers)
    for end in ENDS:
        times = {name: peer_seconds(peer, float(end)) for name, peer in peers.items()}
        print(f"T = {end}:", ", ".join(f"{k} {1e3 * v:.2f} ms" for k, v in times.items()))
        fastest = peers[min(times, key=times.__getitem__)]
        for start in ("truth", "data"):
            rounds = [
                (peer_seconds(fastest, float(end)), *our_seconds(end, start)) for _ in range(ROUNDS)
            ]
            theirs, run, loop = map(statistics.median, zip(*rounds, strict=True))
            print(
                f"  from the {start}: {1e3 * theirs:.2f} ms against {1e3 * run:.2f} ms through "
                f"`run`, ratio {theirs / run:.1f}; {1e3 * loop:.2f} ms in a bare loop"
            )


if __name__ == "__main__":
    with one_core():
        main()
