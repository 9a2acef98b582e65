"""numba's settings for every kernel."""

import inspect
from collections.abc import Callable, Sequence
from functools import update_wrapper
from typing import Any, TypeVar, cast, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target
from numpy.random import Generator

from pointstudy import activity
from pointstudy.arrays import ComplexTable, Floats, FloatTable, Ints, IntTable
from pointstudy.core.compiling import pauses
from pointstudy.core.compiling.cache import one_at_a_time
from pointstudy.core.compiling.cache_files import KernelCache
from pointstudy.core.compiling.linked_only import LinkedOnly

Function = TypeVar("Function", bound=Callable[..., Any])

_COMPILING = "loading the numerical code (its first use compiles it)"
# No fastmath: it lets the compiler reorder sums by CPU, and results would differ between nodes.
_OPTIONS = {"nogil": True, "error_model": "numpy"}
# Python never calls a helper, and its wrappers would take longer to compile than it does.
_HELPER_OPTIONS = {
    **_OPTIONS,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": LinkedOnly,
}
_TYPES = {
    bool: numba.boolean,
    int: numba.int64,
    float: numba.float64,
    Generator: numba.types.NumPyRandomGeneratorType("NumPyRandomGeneratorType"),
    Floats: numba.types.Array(numba.float64, 1, "C", readonly=True),
    Ints: numba.types.Array(numba.int64, 1, "C", readonly=True),
    FloatTable: numba.types.Array(numba.float64, 2, "C", readonly=True),
    ComplexTable: numba.types.Array(numba.complex128, 2, "C", readonly=True),
    IntTable: numba.types.Array(numba.int64, 2, "C", readonly=True),
}


def _numba_type(annotation: Any) -> Any:
    if annotation in _TYPES:
        return _TYPES[annotation]
    fields = [_numba_type(field) for field in get_type_hints(annotation).values()]
    return numba.types.BaseTuple.from_types(fields, annotation)


def get_ready() -> None:
    """Set numba up for loading kernels."""
    cpu_target.target_context.refresh()


class Kernel:
    """A function that Python calls. Its first call compiles it, or loads it from the cache."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function, self._name = function, f"{function.__module__}.{function.__qualname__}"
        self.compiled: Any = None

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if self.compiled is None:
            self.load()
        return self.compiled(*arguments, **named)

    def load(self, wait: bool = True) -> None:
        """Without `wait`, leave it be if another process is at it."""
        if self.compiled is not None:
            return
        with pauses.while_loading(), activity.step(_COMPILING):
            get_ready()  # slow the first time, so not under the lock
            with one_at_a_time(self._name, wait) as is_ours:
                if is_ours:
                    self.compiled = self._compile()

    def _compile(self) -> Any:
        arguments = inspect.signature(self._function).parameters.values()
        dispatcher = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(self._function)
        if not numba.config.DISABLE_JIT:
            # numba has no public way to give it a cache.
            dispatcher._cache = KernelCache(self._name)
            dispatcher.compile(tuple(_numba_type(argument.annotation) for argument in arguments))
            dispatcher.disable_compile()
        return dispatcher


def load_together(kernels: Sequence[Kernel]) -> None:
    """First take those that no other process is at, so that several share the compiling."""
    for wait in (False, True):
        for each in kernels:
            each.load(wait)


def kernel(function: Function) -> Function:
    """Mark a function that Python calls, with the argument types that it is annotated with.

    Those are numbers, arrays, a generator, and named tuples of those.
    """
    return cast(Function, Kernel(function))


def helper(function: Function) -> Function:
    """Mark a function that only kernels call."""
    return cast(Function, numba.njit(**_HELPER_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Mark a leaf that is called so often that passing its arguments would show."""
    return cast(Function, numba.njit(_nrt=False, forceinline=True, **_HELPER_OPTIONS)(function))


def leaf(function: Function) -> Function:
    """Mark a helper that makes no array. Counting references would cost as much as its work.

    So it must return no array to a function that does count them.
    """
    return cast(Function, numba.njit(_nrt=False, **_HELPER_OPTIONS)(function))


def _fused(context: Any, a: Any, b: Any, c: Any) -> Any:
    signature = numba.float64(numba.float64, numba.float64, numba.float64)
    return signature, lambda context, builder, signature, values: builder.fma(*values)


fused: Callable[[float, float, float], float] = numba.extending.intrinsic(_fused)
"""a·b + c, rounded once. Unlike what fastmath allows, that is the same on every CPU."""


def _drawing(field: int, result: Any) -> Any:
    """Call the function in a field of numpy's bitgen_t, on the state that is its first field."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = builder.inttoptr(values[0], cgutils.intp_t.as_pointer())
        state, draw = (builder.load(builder.gep(words, [cgutils.intp_t(k)])) for k in (0, field))
        kind = ir.FunctionType(context.get_value_type(result), [cgutils.intp_t])
        return builder.call(builder.inttoptr(draw, kind.as_pointer()), [state])

    return numba.extending.intrinsic(lambda context, address: (result(numba.int64), build))


uniform: Callable[[int], float] = _drawing(3, numba.float64)
"""`rng.random()`, from `arguments.address_of(rng)`. Passing a whole generator takes 10 µs."""
random_bits: Callable[[int], int] = _drawing(1, numba.int64)
"""64 of them, likewise."""

unfixed = cast(Callable[[int], int], np.int64)
"""Pass a constant through this, or numba compiles the function that takes it anew for its value."""

unsigned = cast(Callable[[int], int], np.uint64)
"""Index by this in a hot loop, or numba checks each time whether to count from the end."""
