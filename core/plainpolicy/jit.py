"""The one way that hot loops are compiled: cached on disk, and free of the GIL.

numba notices a change only to the file that a kernel stands in. After editing a kernel that
other files call, delete the ``__pycache__`` folders.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event, types

from plainpolicy.watch import CLOCK

_F = TypeVar("_F", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; infinities keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz"}


def _compile(function: _F, **options: Any) -> _F:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written to.
        compiled = numba.njit(**options)(function)
    if typed_call := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda args, named: typed_call(tuple(map(_wide, args)), named)
    return cast(_F, compiled)


def _wide(kind: Any) -> Any:
    """Without this, numba compiles a kernel again for each constant and each width of integer."""
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.signed else kind


def kernel(function: _F) -> _F:
    """Compile ``function`` at its first call."""
    return _compile(function)


def lean_kernel(function: _F) -> _F:
    """Compile a function that allocates nothing, so needs no reference counts.

    Counting is what makes it slow to pass a tuple of many arrays from kernel to kernel.
    """
    return _compile(function, _nrt=False, fastmath=_FAST_MATH)


def inner_kernel(function: _F) -> _F:
    """A lean kernel that is built into the kernels that call it. Python must not call it."""
    lean = {"_nrt": False, "fastmath": _FAST_MATH}
    return _compile(function, **lean, no_cpython_wrapper=True, forceinline=True)


def inlined(function: _F) -> _F:
    """Write a short function into each kernel that calls it. Only such a one may return a slice."""
    return _compile(function, inline="always")


class _PauseWhileCompiling(event.Listener):
    def on_start(self, _: event.Event) -> None:
        CLOCK.pause()

    def on_end(self, _: event.Event) -> None:
        CLOCK.resume()


event.register("numba:compiler_lock", _PauseWhileCompiling())
