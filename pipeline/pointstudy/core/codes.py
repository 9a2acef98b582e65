"""Integer codes that select a branch of a kernel. Importing them does not import numba."""

# Edge corrections. BORDER_ONCE counts each unordered pair once if either point is an inner one.
NONE, TRANSLATION, ISOTROPIC, BORDER, BORDER_ONCE = range(5)
CORRECTIONS = {
    "none": NONE,
    "translation": TRANSLATION,
    "isotropic": ISOTROPIC,
    "border": BORDER,
    "border_once": BORDER_ONCE,
}

# A pair seen from almost nowhere in the window would otherwise get an unbounded weight.
MAX_WEIGHT = 100.0

# How g depends on the strength a and the profile h: 1 + a·h, or exp(a·h)
LINEAR, EXPONENTIAL = range(2)

# The weights of a cluster's parent
CONSTANT, GAMMA, INVERSE_GAUSSIAN = range(3)

# The delays of a Hawkes process in time
UNIFORM_DELAYS, EXPONENTIAL_DELAYS, POWER_LAW_DELAYS = range(3)

# Criteria
CONTRAST_G, CONTRAST_K, CONTRAST_EXCESS_K, CONDITIONAL_LIKELIHOOD, POISSON_LIKELIHOOD = range(5)

# How a minimisation ended
CONVERGED, ON_BOUND, NOT_CONVERGED = range(3)

# A profile h(x) is tabulated at equal steps of log x.
PROFILE_START, PROFILE_STEP, PROFILE_SIZE = -18.0, 1 / 128, 26 * 128

# Pairs are counted in BINS equal bins, and criteria are summed over NODES distances.
BINS, NODES = 2048, 129

WIDTH = 8
"""The floats in the lanes of `compiling.lanes`."""

ROUNDS = 20
"""A Markov chain's count of points is noted this many times."""

X, Y, BIRTH, DEATH, MARK = range(5)
"""The columns of a table of lives. The mark is uniform on [0, 1]."""
IN_NEITHER, IN_UPPER, IN_BOTH = range(3)
"""Which of the two bounding patterns of coupling from the past hold a point."""
