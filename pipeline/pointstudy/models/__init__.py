"""Point process models. Every module here is searched for models, so a new one is one file."""

from pointstudy.models.base import Model, Parameter
from pointstudy.models.conditional import ConditionalModel
from pointstudy.models.second_order import SecondOrderModel

__all__ = ["ConditionalModel", "Model", "Parameter", "SecondOrderModel"]
