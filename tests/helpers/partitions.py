"""The posterior of a cluster process given a few points, by enumerating their partitions.

It shares no code with the sampler. Observed shares are in closed form, and the integrals over the
parameters and the parents' places are by plain importance sampling.
"""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np
from scipy import special, stats

Z_975 = stats.norm.ppf(0.975)


def partitions_of(items):
    if not items:
        yield ()
        return
    first, *rest = items
    for size in range(len(rest) + 1):
        for others in itertools.combinations(rest, size):
            for tail in partitions_of([k for k in rest if k not in others]):
                yield ((first, *others), *tail)


def partition_with(labels):
    blocks = {}
    for point, label in enumerate(labels):
        blocks.setdefault(label, []).append(point)
    return tuple(map(tuple, blocks.values()))


def _normal_mass(low, high, centre, scale, slope=0.0):
    """∫ exp(slope · x) N(x; centre, scale²) dx"""
    middle = centre + slope * scale**2
    mass = special.ndtr((high - middle) / scale) - special.ndtr((low - middle) / scale)
    return np.exp(slope * centre + (slope * scale) ** 2 / 2) * mass


def _corner_mass(kernel, a, b):
    """The signed mass of the rectangle from the centre to (a, b)."""
    if kernel == "cauchy":
        return np.arctan(a * b / np.sqrt(1 + a * a + b * b)) / (2 * math.pi)
    sign, a, b = np.sign(a * b), np.minimum(abs(a), 1), np.minimum(abs(b), 1)
    bend = np.minimum(np.sqrt(1 - b * b), a)
    under = [(u * np.sqrt(1 - u * u) + np.arcsin(u)) / 2 for u in (bend, a)]
    return sign * (bend * b + under[1] - under[0]) / math.pi


@dataclass
class Case:
    """A window of boxes, with the period [0, 1] if there is a `delay`, and any trend in x."""

    weights: str
    kernel: str
    priors: dict
    """For `rate`, `level`, `sigma` and perhaps `t_star` and `slope`, the central 95 %."""
    boxes: list = field(default_factory=lambda: [(0, 1, 0, 1)])
    delay: str | None = None
    least: float = 0.0

    def draw_values(self, count, rng):
        values = {"t_star": np.ones(count), "slope": np.zeros(count)}
        for name, ends in self.priors.items():
            low, high = ends if name == "slope" else np.log(ends)
            drawn = rng.normal((low + high) / 2, (high - low) / (2 * Z_975), count)
            values[name] = drawn if name == "slope" else np.exp(drawn)
        return values

    def thinning(self, v, x):
        return np.exp(v["slope"] * x - np.maximum(v["slope"], 0))

    def draw_steps(self, v, rng):
        u, angle = rng.random((2, v["sigma"].size))
        radii = {
            "gaussian": np.sqrt(-2 * np.log(u)),
            "disc": np.sqrt(u),
            "cauchy": np.sqrt(u**-2 - 1),
        }
        r, angle, u = v["sigma"] * radii[self.kernel], 2 * math.pi * angle, rng.random(u.size)
        delays = {None: 0, "uniform": u, "triangular": 1 - np.sqrt(u), "gaussian": special.ndtri(u)}
        return r * np.cos(angle), r * np.sin(angle), v["t_star"] * delays[self.delay]

    def density(self, v, dx, dy, dt):
        squared, s = (dx**2 + dy**2) / v["sigma"] ** 2, dt / v["t_star"]
        in_space = {
            "gaussian": np.exp(-squared / 2) / 2,
            "disc": squared < 1,
            "cauchy": (1 + squared) ** -1.5 / 2,
        }[self.kernel] / (math.pi * v["sigma"] ** 2)
        within = (s > 0) & (s < 1)
        in_time = {None: 1, "uniform": within, "triangular": 2 * (1 - s) * within}
        in_time["gaussian"] = stats.norm.pdf(s)
        return in_space * in_time[self.delay] / v["t_star"]

    def share(self, v, x, y, t):
        total, sigma = 0, v["sigma"]
        for left, right, bottom, top in self.boxes:
            if self.kernel == "gaussian":
                across = _normal_mass(left, right, x, sigma, v["slope"])
                total += across * _normal_mass(bottom, top, y, sigma) * self.thinning(v, 0)
                continue
            for (a, one), (b, other) in itertools.product(
                [(right, 1), (left, -1)], [(top, 1), (bottom, -1)]
            ):
                total += one * other * _corner_mass(self.kernel, (a - x) / sigma, (b - y) / sigma)
        if self.delay == "gaussian":
            total *= _normal_mass(0, 1, t, v["t_star"])
        elif self.delay:
            first, last = (np.clip((end - t) / v["t_star"], 0, 1) for end in (0, 1))
            power = 2 if self.delay == "triangular" else 1
            total *= (1 - first) ** power - (1 - last) ** power
        return np.maximum(total, 1e-14)

    def cluster(self, v, size, share):
        """∫ wᵐ exp(−wp) V(dw)"""
        level = v["level"]
        if self.weights == "constant":
            return level**size * np.exp(-level * share)
        if self.weights == "gamma":
            above = special.gammaincc(size, self.least * (level + share))
            return math.gamma(size) * above / (level + share) ** size
        return math.gamma(size - 0.5) / math.sqrt(math.pi) / (level + share) ** (size - 0.5)

    def seen(self, v, share):
        """∫ (1 − exp(−wp)) V(dw)"""
        level = v["level"]
        if self.weights == "constant":
            return -np.expm1(-level * share)
        if self.weights == "inverse_gaussian":
            return 2 * (np.sqrt(level + share) - np.sqrt(level))
        if self.least:
            return special.exp1(level * self.least) - special.exp1((level + share) * self.least)
        return np.log1p(share / level)

    def log_void(self, v, rng, rounds=24):
        """The logarithm of an estimate of exp(−rate · ∫ seen), corrected for its noise."""
        found, count = np.zeros((rounds, v["sigma"].size)), v["sigma"].size
        for row, (left, right, bottom, top) in itertools.product(found, self.boxes):
            x, y = rng.uniform(left, right, count), rng.uniform(bottom, top, count)
            dx, dy, dt = self.draw_steps(v, rng)
            share = self.share(v, x - dx, y - dy, rng.random(count) - dt)
            area = (right - left) * (top - bottom)
            row += area * v["rate"] * self.thinning(v, x) * self.seen(v, share) / share
        return -found.mean(axis=0) - found.var(axis=0, ddof=1) / (2 * rounds)


def enumerated(case, points, count=120_000, batches=20):
    """For each of the batches, every partition's probability and every parameter's moments."""
    rng = np.random.default_rng(1)
    v, everything = case.draw_values(count, rng), list(range(len(points)))
    factors = {}
    for size in range(1, len(points) + 1):
        for block in itertools.combinations(everything, size):
            parent = points[block[0]][:, None] - case.draw_steps(v, rng)
            factors[block] = v["rate"] * case.cluster(v, size, case.share(v, *parent))
            for other in block[1:]:
                factors[block] *= case.density(v, *(points[other][:, None] - parent))
    common = np.exp(case.log_void(v, rng)) * math.prod(case.thinning(v, x) for x in points[:, 0])
    weights = {
        partition: common * math.prod(factors[block] for block in partition)
        for partition in partitions_of(everything)
    }
    total = sum(weights.values())
    for name in case.priors:
        weights[name] = total * (v[name] if name == "slope" else np.log(v[name]))
    sums = {key: each.reshape(batches, -1).sum(axis=1) for key, each in weights.items()}
    return {key: each / total.reshape(batches, -1).sum(axis=1) for key, each in sums.items()}
