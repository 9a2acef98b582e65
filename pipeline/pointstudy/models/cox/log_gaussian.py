"""The log-Gaussian Cox process."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PositiveInt, model_validator

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.models.base import INTENSITY, Parameter, Values
from pointstudy.models.cox.gaussian_field import FieldGrid, amplitudes, check_cells, draw_field
from pointstudy.models.second_order import SecondOrderModel
from pointstudy.models.stationary import Prior

_FEWEST_CELLS, _MOST_REFINEMENT = 32, 4


class LogGaussian(SecondOrderModel):
    """A Poisson process whose log intensity is a Gaussian field.

    λ = exp(mean + variance/2) and g(r) = exp(variance · ρ(βr)) (Dvořák 2014, Example 2.2), where
    ρ(x) is exp(−x), exp(−x²) or Matérn's 2¹⁻ᵛ xᵛ Kᵥ(x)/Γ(ν). The field is constant on each cell.
    """

    name = "lgcp"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "intensity": Parameter("the mean number of points per unit area; or give the mean"),
        "mean": Parameter("the mean of the field; or give the intensity", -math.inf, 700),
        "variance": Parameter("the variance of the field", high=50),
        "beta": Parameter("the inverse of the field's correlation length"),
    }
    exponential = True
    # A window seldom holds the field's highest peaks, so estimates can be many errors too low.
    interval_prior = Prior((0.0, 0.0, 1.0), 5.5)
    unchanged_by_thinning = ("variance", "beta")
    redundant_parameters = ("mean",)
    example_values: ClassVar[Mapping[str, Any]] = {"intensity": 400, "variance": 1.5, "beta": 20}

    covariance: Literal["exponential", "gaussian", "matern"] = Field(
        "exponential", description="The field's correlation falls with the distance in this way."
    )
    smoothness: float = Field(
        1.5,
        ge=0.1,
        le=10,
        description="With `covariance: matern`, this is its order ν. A higher one is smoother.",
    )
    resolution: float = Field(
        8, gt=0, description="The field is drawn on this many cells to a correlation length."
    )
    cells: PositiveInt | tuple[PositiveInt, PositiveInt] | None = Field(
        None,
        description="Draw the field on this many cells along x and y, in place of `resolution`.",
    )

    @model_validator(mode="after")
    def _smoothness_needs_matern(self) -> Self:
        if "smoothness" in self.model_fields_set and self.covariance != "matern":
            raise InputError("only `covariance: matern` has a smoothness", "smoothness")
        return self

    def own_meaning(self, name: str) -> str:
        words = INTENSITY.meaning if name == "intensity" else super().own_meaning(name)
        if name != "beta":
            return words
        order = {"exponential": 0.5, "gaussian": math.inf, "matern": self.smoothness}
        return f"{words}, for a smoothness of {order[self.covariance]}"

    def check(self, values: Values) -> None:
        if "intensity" in values and "mean" in values:
            raise InputError("give the intensity or the mean, not both", "mean")
        super().check({"mean": 1.0, "intensity": 1.0, **values})
        if "intensity" not in values and "mean" not in values:
            raise InputError("lgcp needs a value for the intensity or the mean")

    def intensity(self, values: Values) -> float:
        if "intensity" in values:
            return values["intensity"]
        return math.exp(values["mean"] + values["variance"] / 2)

    def truth(self, values: Values, window: Window) -> dict[str, float]:
        mean = math.log(self.intensity(values)) - values["variance"] / 2
        return {"mean": mean, **super().truth(values, window)}

    def profile(self, x: Floats) -> Floats:
        if self.covariance != "matern":
            return np.exp(-x if self.covariance == "exponential" else -x * x)
        from scipy.special import kv

        order, x = self.smoothness, np.clip(x, 1e-25, 700)
        return np.minimum(2 * (x / 2) ** order * kv(order, x) / math.gamma(order), 1.0)

    def kppm_arguments(self) -> dict[str, Any]:
        covariances: dict[str, dict[str, Any]] = {
            "exponential": {"model": "exponential"},
            "gaussian": {"model": "gauss"},
            "matern": {"model": "matern", "nu": self.smoothness},
        }
        return {"clusters": "LGCP", **covariances[self.covariance]}

    def from_kppm(self, intensity: float, first: float, scale: float) -> dict[str, float]:
        # spatstat's Matérn correlation has √(2ν)·r/scale where ours has βr.
        stretch = math.sqrt(2 * self.smoothness) if self.covariance == "matern" else 1
        return self.from_moments(intensity, first, scale / stretch)

    def strength_and_scale(self, values: Values) -> tuple[float, float]:
        return values["variance"], 1 / values["beta"]

    def from_moments(self, intensity: float, strength: float, scale: float) -> dict[str, float]:
        mean = math.log(intensity) - strength / 2
        return {"intensity": intensity, "mean": mean, "variance": strength, "beta": 1 / scale}

    def expected_work(self, values: Values, window: Window) -> float:
        grid = _grid(self, values["beta"], window.region.sides)
        check_cells(math.prod(grid.first_torus()))
        if math.prod(grid.first_torus()) < 1e6:  # a torus that must grow is found in a moment
            amplitudes(grid)
        return super().expected_work(values, window)

    def simulate_stationary(
        self, values: Values, window: Window, rng: np.random.Generator
    ) -> Pattern:
        region, variance = window.region, values["variance"]
        grid = _grid(self, values["beta"], region.sides)
        masses = np.exp(math.sqrt(variance) * draw_field(grid, rng)).cumsum()
        width, height = (side / count for side, count in zip(region.sides, grid.cells, strict=True))
        per_mass = self.intensity(values) * math.exp(-variance / 2) * width * height
        chosen = np.sort(rng.random(rng.poisson(per_mass * masses[-1]))) * masses[-1]
        column, row = np.divmod(np.searchsorted(masses, chosen), grid.cells[1])
        x = region.bounds[0] + width * (column + rng.random(chosen.size))
        y = region.bounds[2] + height * (row + rng.random(chosen.size))
        return Pattern(window, *region.keep(x, y), check=False)


@lru_cache(maxsize=64)
def _grid(model: LogGaussian, beta: float, sides: tuple[float, float]) -> FieldGrid:
    """Cells are refined in a small window, but only so far, or the embedding would be vast."""
    lengths = np.array(sides) * beta
    if model.cells is None:
        wanted = model.resolution * lengths
        cells = np.ceil(np.clip(_FEWEST_CELLS, wanted, _MOST_REFINEMENT * wanted))
        check_cells(cells.prod())
    else:
        cells = np.broadcast_to(model.cells, 2)
    return FieldGrid((int(cells[0]), int(cells[1])), tuple(lengths / cells), model.profile)
