"""How large a study may be, and the names that it may not use."""

from pointstudy.errors import InputError
from pointstudy.geometry import Window
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.study.resolved import scenario_text

MAX_SCENARIOS = 10_000
MAX_SIZES = 100
MAX_METHODS = 100
MAX_CELLS = 100_000
MAX_FITS = 1_000_000_000
MAX_POINTS = 10_000_000
MAX_SIMULATED_POINTS = 100_000_000
MAX_CURVE_VALUES = 100_000
MAX_ALL_CURVE_VALUES = 500_000

# A model's parameters become coordinates of the cube and columns of the tables, beside these.
RESERVED_NAMES = frozenset(
    {"scenario", "n", "method", "replicate", "parameter", "model", "curves", "failures", "wanted"}
    | {"estimate", "std_error", "lower", "upper", "status", "seconds", "points"}
    | {"measure", "trim", "value", "mcse", "used", "failed", "versus", "pair", "pending", "partial"}
    | {"truth", "estimand", "table", "published", "z", "verdict", "note", "curve"}
    | {"convergence", "normal_from", "intervals_from"}
)


def limit(count: float, most: int, what: str, *place: str) -> None:
    """Refuse a count that is above `most`, or is NaN."""
    if not count <= most:
        shown = f"{count:,.0f}" if count < 1e15 else f"{min(count, 1e300):.3g}"
        raise InputError(f"{shown} {what} is past the limit of {most:,}", *place)


def check_size(model: Model, values: Values, window: Window, size: str = "") -> None:
    """Refuse a scenario whose patterns would be too large to hold or to simulate."""
    where = f"at {scenario_text(values)}{size}"
    limit(model.expected_points(values, window), MAX_POINTS, f"expected points {where}")
    try:
        work = model.expected_work(values, window)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    except (OverflowError, ZeroDivisionError):
        raise InputError(f"{where}: a value is too large or too small to compute with") from None
    limit(work, MAX_SIMULATED_POINTS, f"points to simulate and thin {where}")
