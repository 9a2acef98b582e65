"""The Palm likelihood."""

from typing import Literal

from pydantic import Field

from pointstudy import core
from pointstudy.core import codes
from pointstudy.geometry import Pattern
from pointstudy.methods.pair_likelihood import PairLikelihood
from pointstudy.methods.second_order import Criterion, Search


class PalmLikelihood(PairLikelihood):
    """Treat each point's neighbours as a Poisson process with the Palm intensity λg.

    Maximises Σ log(λ g(‖x − y‖)) − M λ K(R) over ordered pairs within R, where M points serve as
    x (Tanaka, Ogata and Stoyan 2008; Dvořák 2014, (2.7)). Maximising over λ leaves the composite
    likelihood, so with `intensity: profiled` the two differ only in λ̂.
    """

    name = "palm_likelihood"

    intensity: Literal["profiled", "observed"] = Field(
        "profiled", description="Maximise over λ too, or fix it at N/|W|."
    )

    def criterion(self, pattern: Pattern, reach: float) -> Criterion:
        profiled = self.intensity == "profiled"
        kind = codes.CONDITIONAL_LIKELIHOOD if profiled else codes.POISSON_LIKELIHOOD
        return self.likelihood(kind, pattern, reach)

    def estimate_intensity(
        self, pattern: Pattern, criterion: Criterion, search: Search, u: float, v: float
    ) -> float:
        observed = super().estimate_intensity(pattern, criterion, search, u, v)
        if self.intensity == "observed":
            return observed
        g = core.criteria.pair_correlation(search.link, search.profile, u, v)
        return observed * float(criterion.observed.sum() / (criterion.exposure * g).sum())
