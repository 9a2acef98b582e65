"""The time that kernels take to load, which is no part of the work that first calls them."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

while_loading: Callable[[], AbstractContextManager[object]] = nullcontext
"""Each kernel is compiled or loaded within this. A process that times its work replaces it."""
