"""Gibbs processes, whose density rewards or penalises close points."""

from pointstudy.models.gibbs.area_interaction import AreaInteraction
from pointstudy.models.gibbs.gibbs_model import GibbsModel
from pointstudy.models.gibbs.strauss import GibbsHardCore, Strauss

__all__ = ["AreaInteraction", "GibbsHardCore", "GibbsModel", "Strauss"]
