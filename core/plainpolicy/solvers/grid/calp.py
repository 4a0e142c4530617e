"""CALP: a grid that grows towards the beliefs that its own plan meets.

It begins with the corners and the start, mixes each successor from the nearest points, solves the
occupancy program, and adds the successors of the points that the solution visits. The endless form
is the one that Helmeczi, Kavaklioglu and Cevik compare with, and the finite one is Appendix C of
Walraven and Spaan (2018). It needs far fewer points than an even grid where the plan meets few
beliefs, but solves a program for each round, and its points say little about other starts.
"""

from dataclasses import replace

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.solvers.batch import distinct
from plainpolicy.solvers.grid.interpolation import Successors
from plainpolicy.solvers.grid.occupancy import Optimum
from plainpolicy.solvers.grid.process import Grid, Process

_GROWTH = 0.3
_FEWEST_ADDED = 4
_TRACE = 1e-3
_APART = 1e-6
"""Points nearer to each other than this would only make the mixtures ill-conditioned."""


def grown(process: Process, optimum: Optimum, size: int) -> Grid | None:
    """The grid with the successors that matter most, or None if it is full or lacks none.

    A successor matters by how often the plan meets it, times how far its mixture's points lie.
    """
    points = process.grid.points
    count = min(size - len(points), max(_FEWEST_ADDED, int(_GROWTH * len(points))))
    if count <= 0:
        return None
    spread, scores = np.square(points).sum(axis=1), dict[Successors, Floats]()
    for number, layer in enumerate(process.layers[: len(process.layers) - 1 + process.endless]):
        met = sum(
            corner.visits[number] @ layer.reach(corner.policy[number])
            for corner in (optimum.cheap, optimum.dear)
        )
        variance = layer.weights @ spread - layer.successors.beliefs.power(2).sum(axis=1)
        score = met * np.sqrt(variance * (variance > 1e-12))
        scores[layer.successors] = scores.get(layer.successors, 0.0) + score
    beliefs, weights = [np.zeros((0, points.shape[1]))], [np.zeros(0)]
    for successors, score in scores.items():
        top = np.argsort(-score, kind="stable")[: min(4 * count, np.count_nonzero(score > 0))]
        beliefs.append(successors.beliefs[top].toarray())
        weights.append(score[top])
    candidates = np.vstack(beliefs)
    first, totals = distinct(candidates, np.concatenate(weights))
    larger = _added(points, candidates[first[np.argsort(-totals, kind="stable")]], count)
    return replace(process.grid, points=larger) if len(larger) > len(points) else None


def _added(points: Floats, candidates: Floats, count: int) -> Floats:
    """The points with the first ``count`` candidates that are new, each after its limit.

    A belief that creeps towards ruling a state out is always just beyond the last one added, and so
    is mixed from the corners. With the belief that does rule it out, all lie between two points.
    """
    limits = candidates * (candidates > _TRACE * candidates.max(axis=1, keepdims=True))
    limits /= limits.sum(axis=1, keepdims=True)
    room, size = np.vstack([points, np.empty((count, points.shape[1]))]), len(points)
    for belief in np.stack([limits, candidates], axis=1).reshape(-1, points.shape[1]):
        if size == len(room):
            break
        near = room[:size][np.abs(room[:size] - belief).max(axis=1) <= _APART]
        if not np.any(near[:, belief == 0].sum(axis=1) == 0):
            room[size], size = belief, size + 1
    return room[:size]
