"""With two states, vectors are lines, and a plan is a few thresholds."""

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.policy.forms.plans import VectorSet


def envelope(at_zero: Floats, at_one: Floats) -> list[tuple[int, float, float]]:
    """The lines that are highest somewhere on [0, 1], left to right, each with its stretch.

    >>> envelope(np.array([0.0, 1.0, 0.0]), np.array([1.0, 0.0, 0.0]))
    [(1, 0.0, 0.5), (0, 0.5, 1.0)]
    """
    slope = at_one - at_zero
    line, low, stretches = int(np.argmax(at_zero)), 0.0, []
    while True:
        steeper = np.flatnonzero(slope > slope[line])
        crossings = (at_zero[line] - at_zero[steeper]) / (slope[steeper] - slope[line])
        high = float(min(1.0, max(low, crossings.min(initial=1.0))))
        if high > low:
            stretches.append((line, low, high))
        if high >= 1:
            return stretches
        line, low = int(steeper[np.argmin(crossings)]), high


def bands(vectors: VectorSet, state: int = 0) -> list[tuple[str, float, float]]:
    """Each action with the range of the chance of ``state`` in which it is taken, from 0 to 1."""
    found: list[tuple[str, float, float]] = []
    for line, low, high in envelope(vectors.values[:, 1 - state], vectors.values[:, state]):
        if found and found[-1][0] == vectors.actions[line]:
            low = found.pop()[1]
        found.append((vectors.actions[line], low, high))
    return found
