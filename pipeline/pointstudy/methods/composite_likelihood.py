"""The second-order composite likelihood."""

from pointstudy.core import codes
from pointstudy.geometry import Pattern
from pointstudy.methods.pair_likelihood import PairLikelihood
from pointstudy.methods.second_order import Criterion


class CompositeLikelihood(PairLikelihood):
    """Maximise the likelihood of the distances of close pairs, given their number.

    Maximises Σ log(g(‖x − y‖)/K(R)) over ordered pairs within R (Guan 2006; Dvořák 2014, (2.5)).
    The intensity is estimated by N/|W|.
    """

    name = "composite_likelihood"

    def criterion(self, pattern: Pattern, reach: float) -> Criterion:
        return self.likelihood(codes.CONDITIONAL_LIKELIHOOD, pattern, reach)
