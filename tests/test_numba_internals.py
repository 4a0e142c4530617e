"""These fail when numba changes one of the undocumented things that we rely on."""

import pickle
import subprocess
import sys

import numba
import numpy as np
import pytest

from plainpolicy.jit import inner_kernel, kernel, lean_kernel
from plainpolicy.numba_internals import pinned
from plainpolicy.policy.value.tracking import Scratch
from plainpolicy.watch import CLOCK


def fresh(decorator, source, **names):
    """A kernel with no file, so that it is compiled now and never comes from the cache."""
    exec(source, names)
    return decorator(names["f"])


def test_a_pinned_tuple_is_one_pointer_whose_fields_kernels_read_and_write():
    fill = fresh(lean_kernel, "def f(p): p.chance[0] = p.reached[0] * p.arrival[1]")
    parts = pinned(Scratch(np.array([1.0, 2.0]), np.array([3]), np.zeros(1)))
    fill(parts)
    assert parts.chance.tolist() == [6.0]
    assert not isinstance(fill.signatures[0][0], numba.types.BaseTuple)
    copy = pickle.loads(pickle.dumps(parts))
    copy.arrival[1] = 5.0
    fill(copy)
    assert (parts.chance.tolist(), copy.chance.tolist()) == ([6.0], [15.0])
    with pytest.raises(TypeError, match="differs in type"):
        pinned(parts._replace(chance=np.zeros(1, np.int32)))


def test_a_cache_that_names_a_type_which_has_since_moved_is_ignored(tmp_path):
    source = "from plainpolicy.jit import kernel\n@kernel\ndef f(pair): return pair.a + 1\n"
    (tmp_path / "cached.py").write_text(source)
    for home in ("before", "after"):
        types = tmp_path / f"{home}.py"
        types.write_text("from collections import namedtuple\nPair = namedtuple('Pair', 'a b')\n")
        program = f"import cached, {home}; print(cached.f({home}.Pair(1, 2)))"
        ran = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
        assert (ran.stdout.strip(), ran.stderr) == (b"2", b"")
        assert list(tmp_path.rglob("*.nbi"))
        types.unlink()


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
