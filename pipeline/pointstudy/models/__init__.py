"""Point process models.

The files here say what a model can do, as abstract classes: its *abilities*. Each folder is a
family of models, and every file in one is searched for classes that set a `name`. Code outside
this package may ask for an ability, and never imports a family.
"""

from pointstudy.models.base import Model, Parameter
from pointstudy.models.conditional import ConditionalModel
from pointstudy.models.dispersal import Dispersal
from pointstudy.models.latent_clusters import LatentClusterModel, LatentForm
from pointstudy.models.second_order import SecondOrderModel

__all__ = [
    "ConditionalModel",
    "Dispersal",
    "LatentClusterModel",
    "LatentForm",
    "Model",
    "Parameter",
    "SecondOrderModel",
]
