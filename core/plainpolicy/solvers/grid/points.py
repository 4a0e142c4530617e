"""The grid: how many points it may have, and where they lie (Algorithm 1)."""

import math
from bisect import bisect_right
from numbers import Integral

import numpy as np

from plainpolicy.arrays import Floats, Ints
from plainpolicy.errors import InputError
from plainpolicy.model import Model

MEMORY_LIMIT = 2_000_000_000
"""The bytes that a grid, its transitions and its program may fill."""

USUAL_SIZE = 200
_MOST_SHAPED = 2_000
"""Of points with thresholds or no lotteries, where every pair of points may be compared."""


def layer_count(model: Model) -> int:
    """The decisions of a finite horizon, or the stages of an endless one."""
    return model.horizon or len(model.stages)


def size_range(model: Model, shaped: bool = False) -> tuple[int, int]:
    """The fewest and the most points for a model. The most may be below the fewest."""
    states, actions, observations = model.shape
    # The beliefs that follow one point have at most this many entries between them.
    entries = max(stage.detection.nnz for stage in model.stages)
    each_stage = 120 * entries + 64 * actions * observations + 48 * states
    each_layer = 48 * entries + 8 * states + 100 * (actions + observations)
    if shaped:
        each_layer += 200 * entries + 2_000 * actions
    each_point = len(model.stages) * each_stage + layer_count(model) * each_layer
    most = int(0.75 * MEMORY_LIMIT / each_point)
    return states, min(most, _MOST_SHAPED) if shaped else most


def checked_size(model: Model, size: int | None, shaped: bool = False) -> int:
    """``size`` if it can be had, or the usual one for None. Nothing large is made before this."""
    least, most = size_range(model, shaped)
    limit = f"the memory limit of {MEMORY_LIMIT / 1e9:g} GB"
    if most < least:
        raise InputError(
            f"No grid on this model fits within {limit}: its corners alone are {least:,} points.",
            "Use the default method" + (", or a shorter horizon." if model.horizon else "."),
            "--method",
        )
    if size is None:
        return min(max(USUAL_SIZE, 4 * least), most)
    if not isinstance(size, Integral):
        problem = f"{size} is not a number of points."
    elif size < least:
        problem = f"A grid of {size:,} cannot hold the {least:,} corners, one for each state."
    elif size > most:
        problem = f"A grid of {size:,} points does not fit within {limit}."
    else:
        return int(size)
    raise InputError(problem, f"Give a size from {least} to {most}.", "--grid-size")


def make_grid(size: int, states: int) -> Floats:
    """(size, states): the finest even grid that fits, filled up from the next finer one.

    The paper prints the step through the finer grid as size / candidates, which can be 0 or run
    off the end. It is candidates / missing here: the equal intervals that the text asks for.

    >>> make_grid(5, 3).tolist()
    [[0.0, 0.0, 1.0], [0.0, 0.5, 0.5], [0.0, 1.0, 0.0], [0.5, 0.0, 0.5], [1.0, 0.0, 0.0]]
    """
    if states == 1:
        return np.ones((1, 1))

    def count(resolution: int) -> int:
        return math.comb(states + resolution - 1, states - 1)

    resolution = bisect_right(range(1, size + 1), size, key=count)
    missing = size - count(resolution)
    # Two even grids whose resolutions differ by one share just their corners.
    picked = np.arange(missing) * (count(resolution + 1) - states) // max(missing, 1)
    corners = _counts(states, resolution + 1)[:, -1] - 1
    picked += np.searchsorted(corners - np.arange(states), picked, side="right")
    coarse = _even_points(states, resolution, np.arange(count(resolution)))
    points = np.vstack([coarse, _even_points(states, resolution + 1, picked)])
    return points[np.lexsort(points.T[::-1])]


def _counts(states: int, resolution: int) -> Ints:
    """Entry (n - 1, r): the ways to share r parts among n states."""
    table = np.ones((states, resolution + 1), np.int64)
    for row in range(1, states):
        table[row] = np.cumsum(table[row - 1])
    return table


def _even_points(states: int, resolution: int, ranks: Ints) -> Floats:
    """The points of an even grid that have the given places in its sorted order."""
    points, left = np.empty((len(ranks), states)), np.full(len(ranks), resolution)
    for state, counts in enumerate(_counts(states, resolution)[:0:-1]):
        rest = np.searchsorted(counts, counts[left] - ranks)
        ranks = ranks - (counts[left] - counts[rest])
        points[:, state], left = left - rest, rest
    points[:, -1] = left
    return points / resolution


def including(points: Floats, beliefs: Floats) -> tuple[Floats, Ints]:
    """The grid with any of ``beliefs`` that it lacks at its end, and the number of each belief."""
    numbers = []
    for belief in beliefs:
        same = np.flatnonzero(np.abs(points - belief).max(axis=1) < 1e-14)
        numbers.append(same[0] if len(same) else len(points))
        if not len(same):
            points = np.vstack([points, belief])
    return points, np.array(numbers)
