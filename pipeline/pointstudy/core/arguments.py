"""Named tuples that kernels take and return. Importing them does not import numba.

numba converts nothing inside a tuple. A `float` field must hold a float and not an int, and an
array must be read-only, as `arrays.frozen` makes it.
"""

from typing import NamedTuple

import numpy as np

from pointstudy.arrays import EMPTY, Floats, FloatTable, Ints


def address_of(rng: np.random.Generator) -> int:
    """What `jit.uniform` takes. The caller must hold on to the generator."""
    return rng.bit_generator.ctypes.bit_generator.value


class Box(NamedTuple):
    """A rectangle, or a polygon's bounding box."""

    left: float
    right: float
    bottom: float
    top: float


class Period(NamedTuple):
    """An interval of time."""

    start: float
    end: float


class EdgeCorrection(NamedTuple):
    """An edge correction, with the region that it is for."""

    code: int
    """One of `codes.CORRECTIONS`."""
    box: Box
    edges: FloatTable
    """A polygon's edges. A rectangle has none."""
    overlaps: FloatTable
    """For the translation correction in a polygon, its `overlap_table`."""


class Points(NamedTuple):
    """The points of several patterns, end to end."""

    x: Floats
    y: Floats
    sizes: Ints
    factors: Floats
    """A pair weighs its edge correction times both of its points' factors. Without any, by 1."""
    inner: Floats
    """For the border corrections, 1 or 0."""


class Bins(NamedTuple):
    """The bins in which distances or lags from 0 to `reach` are counted."""

    reach: float
    number: int
    ends: Floats = EMPTY
    """Their sorted upper ends. Without these, the bins are equal."""


class Shape(NamedTuple):
    """The form of a pair correlation function g(r) = link(a · h(r/s)), without its a and s."""

    link: int
    dimension: int
    coefficients: Floats
    """Those of the cubic B-spline of the profile h in log x."""
    mass: float
    """The integral of h over the line or the plane."""


class Objective(NamedTuple):
    """A second-order criterion to minimise. `observed` and `exposure` are weights on the nodes.

    CONTRAST_G, CONTRAST_K:  Σ exposure · m² − 2 · observed · m, with m = g^c or K^c
    CONTRAST_EXCESS_K:       the same with m = (K − the Poisson K)^c
    POISSON_LIKELIHOOD:      Σ exposure · g − observed · log g
    CONDITIONAL_LIKELIHOOD:  (Σ observed) · log(Σ exposure · g) − Σ observed · log g
    """

    kind: int
    observed: Floats
    exposure: Floats
    exponent: float
    shape: Shape


class Objectives(NamedTuple):
    """The `Objective` of each of several patterns. An `exposure` of one row serves them all."""

    kind: int
    observed: FloatTable
    exposure: FloatTable
    exponent: float
    shape: Shape


class SearchBox(NamedTuple):
    """The limits of a search over the strength u and the scale v; see `criteria`."""

    u_min: float
    u_max: float
    v_min: float
    v_max: float


class Jet(NamedTuple):
    """A function of (u, v) at one position, with its first and second derivatives."""

    value: float
    u: float
    v: float
    uu: float
    uv: float
    vv: float


class Minimum(NamedTuple):
    """Where a search ended, and the criterion there."""

    u: float
    v: float
    value: float
    ending: int
    """CONVERGED, ON_BOUND or NOT_CONVERGED."""


class SizeLaw(NamedTuple):
    """The law of the weights of a cluster process's parents."""

    family: int
    """CONSTANT, GAMMA or INVERSE_GAUSSIAN."""
    level: float
    """The constant weight, or θ."""
    least: float
    """Parents of a lower weight have no offspring."""


class Scale(NamedTuple):
    """A local scale c, as its logarithm on a grid that is to be interpolated."""

    logs: FloatTable
    """It is indexed by (x, y). An empty one stands for c = 1."""
    left: float
    bottom: float
    per_width: float
    """The grid's steps to a unit of x."""
    per_height: float
    exact: bool
    """Whether log c is linear, and distances are to be exact."""
    largest: float
    steepest: float
    """A bound on the gradient of c."""


class Interaction(NamedTuple):
    """A Gibbs process's Papangelou intensity β·γᵗ/c²; see `interaction` for t."""

    beta: float
    log_gamma: float
    radius: float
    by_area: bool


class Levels(NamedTuple):
    """The levels on which a filter holds the distribution of a path X that jumps and decays."""

    nodes: Floats
    """The levels themselves, whose logarithms are equally spaced."""
    prior: Floats
    """The probability of each before any event is seen."""
    rates: FloatTable
    """The generator of the jumps between them, with one more node below them."""
    decay: float


class Sightings(NamedTuple):
    """Sorted times from 0. At each, an event of intensity background + profile · X is seen.

    Where both are 0 there is no event, and the filter only reports.
    """

    times: Floats
    backgrounds: Floats
    profiles: Floats


class Filtered(NamedTuple):
    """What a filter knows of a path X at each of some times, given the events before it."""

    mean: Floats
    lower: Floats
    """The 2.5 % point of X."""
    upper: Floats
    """Its 97.5 % point."""
    integral: Floats
    """The integral of area · mean up to that time."""


class Strips(NamedTuple):
    """A polygon's edges, sorted into equal horizontal strips to tell quickly what is inside."""

    edges: FloatTable
    starts: Ints
    """The row of `edges` at which each strip starts."""
    bottom: float
    per_height: float
