"""The estimator to use when none is named."""

from pointstudy.discovery import built_in
from pointstudy.methods.base import Method
from pointstudy.models import ConditionalModel, Model
from pointstudy.models.gibbs import GibbsModel


def built_in_methods() -> dict[str, type[Method]]:
    return built_in("pointstudy.methods", Method)


def default_method(model: Model) -> str:
    """The one that did best, with limits chosen from the data, across the bundled studies."""
    if isinstance(model, ConditionalModel):
        return "maximum_likelihood"
    if isinstance(model, GibbsModel):
        return "pseudolikelihood"
    return "minimum_contrast" if "planar" in model.windows else "palm_likelihood"
