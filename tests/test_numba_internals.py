"""These fail when numba changes one of the undocumented things that we rely on."""

import pickle
from typing import NamedTuple

import numba
import numpy as np
import pytest

from plainpolicy.jit import inner_kernel, kernel, lean_kernel
from plainpolicy.numba_internals import pinned
from plainpolicy.watch import CLOCK


class Inner(NamedTuple):
    weights: np.ndarray


class Parts(NamedTuple):
    inner: Inner
    out: np.ndarray
    scale: float


def fresh(decorator, source, **names):
    """A kernel with no file, so that it is compiled now and never comes from the cache."""
    exec(source, names)
    return decorator(names["f"])


def test_a_pinned_tuple_is_one_pointer_whose_fields_kernels_read_and_write():
    fill = fresh(lean_kernel, "def f(p): p.out[0] = p.scale * p.inner.weights[1]")
    parts = pinned(Parts(Inner(np.array([1.0, 2.0])), np.zeros(1), 3.0))
    fill(parts)
    assert parts.out.tolist() == [6.0]
    assert not isinstance(fill.signatures[0][0], numba.types.BaseTuple)
    copy = pickle.loads(pickle.dumps(parts))
    copy.inner.weights[1] = 5.0
    fill(copy)
    assert (parts.out.tolist(), copy.out.tolist()) == ([6.0], [15.0])
    with pytest.raises(TypeError, match="differs in type"):
        pinned(parts._replace(out=np.zeros(1, np.int32)))


def test_a_lean_kernel_counts_no_references_and_so_cannot_allocate():
    source = "def f(n): return np.zeros(n).sum()"
    assert fresh(kernel, source, np=np)(3) == 0
    with pytest.raises(numba.TypingError, match="zeros"):
        fresh(lean_kernel, source, np=np)(3)


def test_a_kernel_is_compiled_once_for_every_constant_and_width_of_integer():
    double = fresh(inner_kernel, "def f(n): return 2 * n")
    total = fresh(lean_kernel, "def f(a): return g(1) + g(2) + g(a[0])", g=double)
    assert total(np.array([3], np.int32)) == 12
    assert len(double.signatures) == 1


def test_the_clock_stands_still_while_a_kernel_compiles(monkeypatch):
    paused = []
    pause = CLOCK.pause
    monkeypatch.setattr(CLOCK, "pause", lambda: paused.append(pause()))
    assert fresh(kernel, "def f(n): return n + 1")(1) == 2
    assert paused
