"""Whether a failure is the estimator's, and so a result, or the machine's, and so none."""

from pointstudy.cube.machine_failures import OUTSIDE_SIGNALS, SHORTAGES
from pointstudy.methods import Status
from pointstudy.rbridge.process import REnded
from pointstudy.runner.batch import PUT_OFF


def for_error(error: BaseException) -> int:
    """The status on the board of a fit that raised this, or raised something else from this."""
    seen: list[BaseException] = []
    cause: BaseException | None = error
    while cause is not None and cause not in seen:
        if isinstance(cause, MemoryError | ImportError):
            return PUT_OFF
        if isinstance(cause, OSError) and cause.errno in SHORTAGES:
            return PUT_OFF
        if isinstance(cause, REnded):
            return for_exit(cause.code)
        seen.append(cause)
        cause = cause.__cause__
    return Status.ERROR


def for_exit(code: int) -> int:
    """The status on the board of a fit whose process ended with this code, twice."""
    return PUT_OFF if -code in OUTSIDE_SIGNALS else Status.ERROR
