"""The one way that hot loops are compiled: cached on disk, and free of the GIL.

numba notices a change only to the file that a kernel stands in. After editing a kernel that
other files call, delete the ``__pycache__`` folders.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.core import event

from plainpolicy.numba_internals import compiled
from plainpolicy.watch import CLOCK

_F = TypeVar("_F", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; infinities keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz"}


def kernel(function: _F) -> _F:
    """Compile ``function`` at its first call."""
    return compiled(function)


def lean_kernel(function: _F) -> _F:
    """Compile a function that allocates nothing, so needs no reference counts.

    Counting is what makes it slow to pass a tuple of many arrays from kernel to kernel.
    """
    return compiled(function, lean=True, fastmath=_FAST_MATH)


def inner_kernel(function: _F) -> _F:
    """A lean kernel that is built into the kernels that call it. Python must not call it."""
    return compiled(function, lean=True, inner=True, fastmath=_FAST_MATH)


def inlined(function: _F) -> _F:
    """Write a short function into each kernel that calls it. Only such a one may return a slice."""
    return compiled(function, inline="always")


class _PauseWhileCompiling(event.Listener):
    def on_start(self, _: event.Event) -> None:
        CLOCK.pause()

    def on_end(self, _: event.Event) -> None:
        CLOCK.resume()


event.register("numba:compiler_lock", _PauseWhileCompiling())
