"""How closely the records fix each figure.

An ordinary estimate gets Wald's interval from the curvature of the log likelihood, on the logit
scale for a chance, as in the R package unmarked. On a boundary the curvature says nothing, so the
profile likelihood is used. A direction with no curvature at all joins figures that the records
cannot tell apart.
"""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from scipy.special import ndtri

from plainpolicy.arrays import Bools, Floats
from plainpolicy.solvers.learning.draws import CONFIDENCE
from plainpolicy.solvers.learning.likelihood import FURTHEST, Likelihood, moved

_ERRORS = float(ndtri((1 + CONFIDENCE) / 2))
_STEP = 5e-3
_SAME = 1e-3
"""Log likelihoods that differ by less fit equally well."""

_FLAT, _TAKES_PART = 1e-3, 0.05
"""The least curvature, with each figure's own as 1; and the least share in a flat direction."""

_TRIES = 12


@dataclass(frozen=True, eq=False)
class Intervals:
    """For F figures: the ``ends`` (F, 2) as points, and which are ``joined`` (F, F) or on an edge.

    A figure that the records leave open is joined to itself.
    """

    ends: Floats
    joined: Bools
    on_boundary: Bools


def at_the_edges(likelihood: Likelihood, best: Floats) -> Floats:
    """The maximum, with a chance moved to 0 or 1 where just one of those fits as well."""
    for figure in np.flatnonzero(likelihood.is_chance).tolist():
        ends = [moved(best, figure, end) for end in (-FURTHEST, FURTHEST)]
        fitting = [end for end in ends if likelihood(end) > likelihood(best) - _SAME]
        best = fitting[0] if len(fitting) == 1 else best
    return best


def intervals_at(likelihood: Likelihood, best: Floats) -> Intervals:
    """The intervals around the maximum."""
    steps = _STEP * np.eye(len(best))
    sides = np.array([[likelihood(best + step), likelihood(best - step)] for step in steps])
    edge = (np.abs(best) >= likelihood.reach) | np.isneginf(sides).any(axis=1)
    inner = np.flatnonzero(~edge)
    bends = np.diag(2 * likelihood(best) - sides[inner].sum(axis=1))
    for (i, one), (j, other) in combinations(enumerate(inner.tolist()), 2):
        both = sum(likelihood(best + sign * (steps[one] + steps[other])) for sign in (1, -1))
        bend = (2 * likelihood(best) - both - bends[i, i] - bends[j, j]) / 2
        bends[i, j] = bends[j, i] = bend if np.isfinite(bend) else 0.0
    own = np.diag(bends) / _STEP**2
    size = np.where(own > 1e-5, np.sqrt(own.clip(1e-5)), np.inf)
    curvatures, directions = np.linalg.eigh(bends / _STEP**2 / np.outer(size, size))
    flat = directions[:, curvatures < _FLAT]
    variances = directions[:, curvatures >= _FLAT] ** 2 @ (1 / curvatures[curvatures >= _FLAT])
    ends, joined = np.column_stack([best, best]), np.zeros((len(best),) * 2, bool)
    ends[inner] += np.outer(_ERRORS * np.sqrt(variances) / size, [-1, 1])
    joined[np.ix_(inner, inner)] = np.abs(flat @ flat.T) > _TAKES_PART**2 * 4
    for figure in np.flatnonzero(edge).tolist():
        ends[figure] = [_profile_end(likelihood, best, figure, side) for side in (-1, 1)]
    within = ends.clip(-likelihood.reach[:, None], likelihood.reach[:, None])
    for figure, side in product(np.flatnonzero(~(edge | np.diag(joined))).tolist(), range(2)):
        if likelihood(moved(best, figure, within[figure, side])) == -np.inf:  # It makes no model.
            ends[figure, side] = _profile_end(likelihood, best, figure, 2 * side - 1)
    return Intervals(ends, joined, edge)


def _profile_end(likelihood: Likelihood, best: Floats, figure: int, side: int) -> float:
    """How far a figure can go before the best fit of the others falls out of the interval."""
    floor, free = likelihood(best) - _ERRORS**2 / 2, np.arange(len(best)) != figure
    inside, outside = best, side * FURTHEST + best[figure] * (not likelihood.is_chance[figure])
    for _ in range(_TRIES * (abs(outside - best[figure]) > 0)):
        tried = moved(inside, figure, (inside[figure] + outside) / 2)
        if likelihood(tried) < floor:
            tried = likelihood.climb(tried, free, 0.02)
        inside, outside = (
            (tried, outside) if likelihood(tried) >= floor else (inside, tried[figure])
        )
    return float(inside[figure])
