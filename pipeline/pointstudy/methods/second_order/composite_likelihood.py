"""The second-order composite likelihood."""

from pointstudy.arrays import Floats
from pointstudy.core import codes
from pointstudy.geometry import Pattern
from pointstudy.methods.second_order.pair_likelihood import PairLikelihood
from pointstudy.models.stationary import StationaryModel
from pointstudy.summaries import exposure
from pointstudy.summaries.trend import LogLinear


class CompositeLikelihood(PairLikelihood):
    """Maximise the likelihood of the distances of close pairs, given their number.

    Maximises Σ log(g(‖x − y‖) / ∬ λ(u)λ(v)g(‖u − v‖)) over ordered pairs within R (Guan 2006;
    Dvořák 2014, (2.4), (2.5) and (2.13)). The intensity is estimated first.
    """

    name = "composite_likelihood"

    def kind(self, model: StationaryModel) -> int:
        return codes.CONDITIONAL_LIKELIHOOD

    def rings(self, pattern: Pattern, intensity: LogLinear, reach: float, eroded: bool) -> Floats:
        return intensity.peak**2 * exposure.between_locations(
            intensity.thinning, pattern.window, reach, eroded
        )
