"""What the chain over latent clusters takes. Importing this does not import numba.

The window's box starts at the origin, and its period is [0, 1]. In the plane every time is 0.
A *position* holds the logarithms of the rate, the level and the two scales, and then the slopes.
"""

from typing import NamedTuple

from pointstudy.arrays import Floats, FloatTable, Ints, IntTable

RATE, LEVEL, SIGMA, T_STAR, SLOPES = range(5)
"""The places in a position. The level is the constant weight, or θ."""
COUNT, SIGMA_STEP, T_STAR_STEP, STEP_GAIN, NOTES = range(5)
"""The columns that a sweep notes before its position, and their number: how many parents there
are, and the step that was proposed for the scales, with its gain in the shares' likelihood."""
X, Y, T, MASS, SHARE, WEIGHT, COLUMNS = range(7)
"""The columns of a table of parents, and their number. A table of points has the first three."""


class Steps(NamedTuple):
    """An isotropic kernel of unit scale, tabulated at equal steps of r/(1 + r) from 0 to 1."""

    density: Floats
    within: Floats
    """The probability of a shorter step."""
    hidden: FloatTable
    """The mass behind a line at the distance d, from the foot to e along it, by d and e/(d + e)."""
    longest: float
    """Its support ends here, or far out where the density underflows."""
    deviation: float
    """A typical step in one coordinate."""
    most: float
    """This radius holds 95 % of the steps."""
    nearly_all: float
    """This one holds 99.9 %."""
    all_but_none: float
    """The mass beyond this one is negligible."""
    has_edge: bool
    is_normal: bool
    is_light: bool
    """Whether its tail is so light that the mean of a cluster's points is near the parent."""


class Delays(NamedTuple):
    """A kernel in time of unit scale, tabulated at equal steps. In the plane it is empty."""

    density: Floats
    within: Floats
    earliest: float
    latest: float
    early: float
    """Nearly all delays lie between this and `late`."""
    late: float
    has_edges: bool
    """Whether it ends in a jump. One that does not is taken to be about standard normal."""
    tapers: bool
    """Whether the scale in space is multiplied by the size of the delay, as in a cone."""


class Outline(NamedTuple):
    """The region's edges, with the inside on their left."""

    edges: FloatTable
    """A row (x₀, y₀, x₁, y₁, 1/length) for each."""
    boxes: FloatTable
    """The bounds (left, right, bottom, top) of each run of edges."""
    run: int
    width: float
    height: float


class TermTables(NamedTuple):
    """The trend's standardised terms, as values in the cells of grids over the window's box."""

    values: Floats
    layouts: IntTable
    """For each term, where it starts in `values`, and its number of cells in x, y and t."""
    inside: IntTable
    """Whether each cell of a grid over the box is in the region."""
    nodes: FloatTable
    """Steps (x, y, t) of unit scale and equal weight, which stand for the kernel."""
    extremes: FloatTable
    """The terms at each place where the trend may be highest."""


class Habitat(NamedTuple):
    """All that decides which share of a cluster is observed."""

    steps: Steps
    delays: Delays
    outline: Outline
    terms: TermTables


class Probes(NamedTuple):
    """Nodes for the integral over the parents that have an offspring in the pattern."""

    places: FloatTable
    """A row (x, y, t) for each."""
    weights: Floats
    tilt: Floats
    """The logarithm of the integral is corrected by `offset` + `tilt` · the position."""
    offset: float


class Priors(NamedTuple):
    """Independent normal laws for the entries of a position, each cut to an interval."""

    means: Floats
    deviations: Floats
    lows: Floats
    highs: Floats


class Posterior(NamedTuple):
    """The law that the chain leaves invariant."""

    points: FloatTable
    """A row (x, y, t) for each point."""
    term_sums: Floats
    """The sum of each standardised term over the points."""
    family: int
    """CONSTANT, GAMMA or INVERSE_GAUSSIAN."""
    least: float
    habitat: Habitat
    probes: Probes
    priors: Priors


class Proposal(NamedTuple):
    """What makes the moves efficient. Any values leave the posterior invariant."""

    usual_position: Floats
    usual_parents: float
    """These two lay out the cells."""
    centre: Floats
    """With `root`, a normal law near the posterior of the central weight and the slopes."""
    root: FloatTable
    """The covariance is this times its transpose."""
    inverse_root: FloatTable
    leaning: Priors
    """The priors, shifted to stand also for how the observed shares depend on the scales."""
    jumps: float
    """How many a sweep tries, for each parent that is expected."""
    strays: float
    """The share of the sweeps that try to move a stray point."""


class Configuration(NamedTuple):
    """A state of the chain. Only parents with an offspring in the pattern belong to it."""

    position: Floats
    parents: FloatTable
    """A row (x, y, t) for each."""
    labels: Ints
    """The row of each point's parent. It is ignored if there are no parents."""
