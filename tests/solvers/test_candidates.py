"""The store of candidate plans keeps exactly those that no other matches."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from plainpolicy.solvers.candidates import Candidate, Candidates

SMALL = st.integers(0, 3)


def as_good(one, other):
    """Each is (value, spend, risk, size)."""
    return one[0] >= other[0] and all(a <= b for a, b in zip(one[1:], other[1:], strict=True))


@given(st.lists(st.tuples(SMALL, SMALL, SMALL, SMALL), min_size=1, max_size=25))
def test_the_plans_kept_are_the_undominated_ones(rows):
    store = Candidates(np.full(3, 1e-9), lambda plan: plan.machine)
    for index, row in enumerate(rows):
        news = store.add(Candidate(None, row[3], np.array(row[:3]) + 1e-12 * index))
        assert news == (not any(as_good(old[:3], row[:3]) for old in rows[:index]))
    kept = [(*plan.figures.round().tolist(), plan.machine) for plan in store.plans]
    front = {row for row in rows if not any(as_good(o, row) and o != row for o in rows)}
    assert sorted(kept) == sorted(front)
    assert np.array_equal(store.figures, [plan.figures for plan in store.plans])
