"""Shot-noise Cox processes in space and time."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat, model_validator

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.models import delays
from pointstudy.models.base import Meaning, Parameter, Values
from pointstudy.models.cluster_sizes import ClusterSizes, Constant, Gamma, InverseGaussian
from pointstudy.models.clusters import Clusters, offspring, points_handled
from pointstudy.models.dispersal import DISPERSALS
from pointstudy.models.shot_noise import WEIGHTED
from pointstudy.models.space_time_kernels import CONE, Separable, SpaceTimeKernel
from pointstudy.models.stationary import Prior, StationaryModel
from pointstudy.models.structure import Structure, halfway, pair_gain

_DELAYS = {
    "uniform": delays.Uniform(),
    "triangular": delays.Triangular(),
    "gaussian": delays.Normal(),
}
# Tables are cached by the identity of a delay.
_truncated_exponential = lru_cache(maxsize=16)(delays.TruncatedExponential)


class SpaceTimeShotNoise(StationaryModel):
    """Clusters in space and time about Poisson parents with random weights.

    λ = μV₁ and g = 1 + α·(k ∗ k) with α = V₂/(μV₁²) (Dvořák 2014, §3.1; Koubek 2013, §2.3).
    """

    name = "space_time_shot_noise"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        **WEIGHTED,
        "t_star": Parameter("the temporal kernel's length, or its standard deviation"),
    }
    windows = ("space-time",)
    minds_ties_in = "xyt"
    unchanged_by_thinning = ("sigma", "t_star")
    # The fourth root of the number of clusters, which is in proportion to 1/α
    prior: ClassVar[Prior] = Prior((0.0, -0.25, 0.0, 0.0), 4.0)

    weights: Literal["gamma", "truncated_gamma", "inverse_gaussian", "constant"] = Field(
        "gamma", description="The measure V. With `constant`, the weight nu replaces theta."
    )
    least_weight: PositiveFloat = Field(0.1, description="Where `truncated_gamma` is cut off.")
    kernel: Literal["separable", "ambit"] = Field(
        "separable",
        description="A product of the two kernels below, or uniform on a cone of radius sigma and "
        "height t_star.",
    )
    spatial_kernel: Literal["gaussian", "disc"] = Field("gaussian", description="k₁.")
    temporal_kernel: Literal["uniform", "triangular", "truncated_exponential", "gaussian"] = Field(
        "uniform", description="k₂."
    )
    decay: float = Field(
        2.0, gt=0, le=100, description="The rate of `truncated_exponential`, times t_star."
    )

    @model_validator(mode="after")
    def _options_apply(self) -> Self:
        for key, (other, value) in {
            "least_weight": ("weights", "truncated_gamma"),
            "decay": ("temporal_kernel", "truncated_exponential"),
            "spatial_kernel": ("kernel", "separable"),
            "temporal_kernel": ("kernel", "separable"),
        }.items():
            if key in self.model_fields_set and getattr(self, other) != value:
                raise InputError(f"this needs `{other}: {value}`", key)
        return self

    def own_parameters(self) -> Mapping[str, Parameter]:
        if self.weights != "constant":
            return self.parameters
        nu = "nu", Parameter("the mean number of offspring of a parent")
        return dict(nu if item[0] == "theta" else item for item in self.parameters.items())

    def meaning(self, name: str) -> Meaning:
        options = {
            "mu": (self.weights, self.least_weight),
            "theta": (self.weights, self.least_weight),
            "sigma": (self.kernel, self.spatial_kernel),
            "t_star": (self.kernel, self.temporal_kernel, self.decay),
        }
        words, given = super().meaning(name)
        if name == "mu" and self.weights in ("gamma", "constant"):  # thinning leaves it as it is
            given = frozenset()
        return Meaning(f"{words}, with {options[name]}" if name in options else words, given)

    @property
    def scatter(self) -> SpaceTimeKernel:
        if self.kernel == "ambit":
            return CONE
        delay = _DELAYS.get(self.temporal_kernel) or _truncated_exponential(self.decay)
        return Separable(DISPERSALS[self.spatial_kernel], delay)

    def _sizes(self, values: Values) -> ClusterSizes:
        if self.weights == "constant":
            return Constant(values["nu"])
        if self.weights == "inverse_gaussian":
            return InverseGaussian(values["theta"])
        return Gamma(values["theta"], self.least_weight * (self.weights == "truncated_gamma"))

    def intensity(self, values: Values) -> float:
        return values["mu"] * self._sizes(values).mean

    def alpha(self, values: Values) -> float:
        return self._sizes(values).siblings / self.intensity(values)

    def moments(self, values: Values) -> tuple[float, ...]:
        return self.intensity(values), self.alpha(values), values["sigma"], values["t_star"]

    def from_moments(
        self, intensity: float, alpha: float, sigma: float, t_star: float
    ) -> dict[str, float]:
        sizes = self._sizes({"nu": 1.0, "theta": 1.0}).with_siblings(alpha * intensity)
        weight = {"nu": sizes.mean} if isinstance(sizes, Constant) else {"theta": sizes.theta}  # type: ignore[attr-defined]
        return {"mu": intensity / sizes.mean, **weight, "sigma": sigma, "t_star": t_star}

    def doubt(self, estimates: Values, pattern: Pattern) -> str:
        times = np.unique(pattern.t)
        if times.size < len(pattern) and estimates["t_star"] < np.diff(times).min(initial=np.inf):
            return (
                "t_star is below the resolution of the tied times, and so describes only the ties"
            )
        if self.weights == "truncated_gamma" and estimates["theta"] * self.least_weight > 9.999:
            return "the clusters are smaller than least_weight allows"
        return ""

    def fitted_structure(self, estimates: Values, pattern: Pattern) -> Structure:
        far, late = self.scatter.practical_ranges
        r = np.linspace(0, 1.5 * far * estimates["sigma"], 129)
        t = np.linspace(0, 1.5 * late * estimates["t_star"], 129)
        radii, lags = (r[1:] + r[:-1]) / 2, (t[1:] + t[:-1]) / 2
        g = self.pair_correlation(estimates, radii, lags)
        volumes = np.outer(np.pi * np.diff(r**2), 2 * np.diff(t))
        excess = (g - 1) * volumes
        return Structure(
            pair_gain(pattern, g, volumes),
            halfway(radii, excess.sum(axis=1)),
            halfway(lags, excess.sum(axis=0)),
        )

    def _scaled(self, values: Values, r: ArrayLike, t: ArrayLike) -> tuple[Floats, Floats]:
        return np.ravel(r) / values["sigma"], np.ravel(t) / values["t_star"]

    def pair_correlation(self, values: Values, r: ArrayLike, t: ArrayLike) -> Floats:
        """The theoretical g, as a table (r, t)."""
        density = self.scatter.difference(*self._scaled(values, r, t))
        return 1 + self.alpha(values) * density / (values["sigma"] ** 2 * values["t_star"])

    def excess(self, values: Values, r: ArrayLike, t: ArrayLike) -> Floats:
        """K − 2πr²t, as a table (r, t)."""
        return self.alpha(values) * self.scatter.within(*self._scaled(values, r, t))

    def k_function(self, values: Values, r: ArrayLike, t: ArrayLike) -> Floats:
        """The theoretical K, as a table (r, t)."""
        return 2 * math.pi * np.outer(np.square(r), np.asarray(t)) + self.excess(values, r, t)

    def _clusters(self, values: Values, window: Window) -> tuple[Clusters, tuple[float, float]]:
        """The parents that can reach the interval, seen from above, and their range of times."""
        (start, end), (earliest, latest) = window.interval, self.scatter.support
        span = start - latest * values["t_star"], end - earliest * values["t_star"]
        rate = values["mu"] * (span[1] - span[0])
        return Clusters(rate, self._sizes(values), self.scatter.dispersal, values["sigma"]), span

    def expected_work(self, values: Values, window: Window) -> float:
        return points_handled(self._clusters(values, window)[0], window.region)

    def simulate_stationary(
        self, values: Values, window: Window, rng: np.random.Generator
    ) -> Pattern:
        clusters, span = self._clusters(values, window)
        x, y, parents, steps = offspring(clusters, window.region, rng)
        t = rng.uniform(*span, parents.max(initial=0) + 1)[parents]
        t += values["t_star"] * self.scatter.delays(steps, rng)
        start, end = window.interval
        inside = np.flatnonzero(window.region.contains(x, y) & (t >= start) & (t <= end))
        inside = inside[np.argsort(t[inside])]
        return Pattern(window, x[inside], y[inside], t[inside], check=False)
