"""Models whose points are the offspring of unseen Poisson parents, with a known likelihood."""

from abc import abstractmethod
from typing import Literal, NamedTuple

from pointstudy.errors import InputError
from pointstudy.models.dispersal import Dispersal
from pointstudy.models.space_time_kernels import Timing
from pointstudy.models.stationary import StationaryModel

_DEFINING = ("simulate", "simulate_stationary", "clusters", "intensity")


class LatentForm(NamedTuple):
    """How a model's clusters arise, and which of its parameters does what.

    Parents of weight w are Poisson with the intensity `rate` · V(dw). Each has a Poisson(w) number
    of offspring, whose steps are independent.

    Args:
        weights: The measure V. It is a point at the level (`constant`), w⁻¹ exp(−θw) dw (`gamma`),
            or exp(−θw)/√(πw³) dw (`inverse_gaussian`), where θ is the level.
        dispersal: The law of a step.
        rate: The name of the parameter that is the factor on V.
        level: The name of the constant weight, or of θ.
        scale: The name of the parameter that stretches the steps.
        least: Gamma weights lie above this.
        timing: In space and time, the law of the delays. The parameter `t_star` stretches it.

    Examples:
        >>> from pointstudy.models.dispersal import GAUSSIAN
        >>> LatentForm("constant", GAUSSIAN, "kappa", "nu", "sigma").names
        ('kappa', 'nu', 'sigma')
    """

    weights: Literal["constant", "gamma", "inverse_gaussian"]
    dispersal: Dispersal
    rate: str
    level: str
    scale: str
    least: float = 0.0
    timing: Timing | None = None

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters that are the rate, the level and each scale."""
        return self.rate, self.level, self.scale, *(("t_star",) if self.timing else ())


class LatentClusterModel(StationaryModel):
    """A cluster process whose likelihood, given its parents, is that of a Poisson process.

    A subclass defines `latent_form`, and `full_likelihood` then fits it, with any trend. A subclass
    of `NeymanScott` has it already.

    Args:
        trend: The terms of a log-linear trend, such as ["x", "elev"].

    Examples:
        >>> from pointstudy.models.cluster.neyman_scott import Thomas
        >>> isinstance(Thomas(), LatentClusterModel), Thomas().latent_form().weights
        (True, 'constant')
    """

    ability_words = "clusters about Poisson parents, as a `LatentClusterModel` has"

    @abstractmethod
    def latent_form(self) -> LatentForm:
        """How its clusters arise."""

    def check_latent_form(self) -> None:
        """Raise `InputError` if the form may describe another process than the model simulates."""
        for kind in type(self).__mro__:
            if "latent_form" in vars(kind):
                break
            if changed := [name for name in _DEFINING if name in vars(kind)]:
                raise InputError(
                    f"{self.name} has its own `{changed[0]}`, so the likelihood that it inherits "
                    "may be another model's; define its `latent_form` too"
                )
        names, own = self.latent_form().names, self.own_parameters()
        if sorted(names) != sorted(own):
            raise InputError(
                f"the `latent_form` of {self.name} has the parameters {', '.join(names)}, but the "
                f"model has {', '.join(own)}"
            )
