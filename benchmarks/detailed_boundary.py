"""`fit --report` in one shape with 13,000 and with 200 vertices. The aim is a ratio under 1.5."""

import tempfile
from pathlib import Path

import numpy as np
import shapely

from pointstudy import simulate
from pointstudy.readers.points import pattern_text
from timing import COMMAND, one_core, time_command

MODELS = {
    "poisson": {"intensity": 600},
    "thomas": {"kappa": 100, "nu": 6, "sigma": 0.02},
}


def outline(vertices: int) -> shapely.Polygon:
    """A shape that is rough at every scale, as a city's boundary is."""
    rng, turn = np.random.default_rng(1), np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    waves = np.arange(2, 2000)
    phases = np.outer(turn, waves) + rng.uniform(0, 2 * np.pi, waves.size)
    radius = 1 + np.sin(phases) @ (0.3 * waves**-1.5)
    return shapely.Polygon(np.c_[radius * np.cos(turn), radius * np.sin(turn)])


def main() -> None:
    shapes = {vertices: outline(vertices) for vertices in (200, 13_000)}
    with tempfile.TemporaryDirectory() as name, one_core():
        points, window, page = (Path(name, each) for each in ("p.csv", "w.wkt", "p.html"))
        for model, values in MODELS.items():
            pattern = simulate(model, values, shapely.intersection(*shapes.values()), seed=1)
            points.write_text(pattern_text(pattern))
            command = [COMMAND, "fit", points, "--window", window, "--model", model]
            times: dict[int, float] = {}
            for vertices in [*shapes, *shapes]:  # the first round may compile
                window.write_text(shapes[vertices].wkt)
                times[vertices] = time_command([*command, "--report", page])
            few, many = times.values()
            print(f"{model}, {len(pattern):,} points: {few:.1f} s, {many:.1f} s, {many / few:.2f}")


if __name__ == "__main__":
    main()
