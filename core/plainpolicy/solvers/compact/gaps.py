"""How far a few vectors fall below the full set, over all beliefs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from plainpolicy.arrays import Floats, Ints
from plainpolicy.policy.forms.plans import VectorSet
from plainpolicy.solvers.lp import INFINITY, Program


@dataclass(frozen=True, eq=False)
class Family:
    """K vectors, and the view of each. A belief lies in one view, whose vectors alone apply."""

    values: Floats  # (K, states of one view)
    view: Ints  # (K,)

    @classmethod
    def of(cls, vectors: VectorSet) -> Family:
        """The family of a step's vectors."""
        view = np.unique(vectors.views or [""] * len(vectors), return_inverse=True)[1]
        return cls(vectors.values, view)

    @property
    def views(self) -> int:
        """How many views have vectors."""
        return int(self.view.max()) + 1

    def shortfalls(self, scores: Floats, view: int) -> Floats:
        """Each vector's loss at beliefs of one view, from its ``scores`` (beliefs, K) there."""
        scores = np.where(self.view == view, scores, -np.inf)
        return np.asarray(scores.max(axis=1, keepdims=True) - scores)

    def at_corners(self) -> Floats:
        """(points, K): each vector's loss where the state is known."""
        return np.vstack([self.shortfalls(self.values.T, view) for view in range(self.views)])


def envelope_program(values: Floats) -> Program:
    """Columns: a belief, then a height. Row ``k`` holds the height at or above vector ``k``."""
    count, size = values.shape
    program = Program(presolve="off", simplex_strategy=4)
    program.add_columns(np.zeros(size))
    program.add_columns([-1.0], lower=-INFINITY)
    program.add_rows(np.column_stack([values, -np.ones(count)]), upper=0)
    program.add_rows(np.r_[np.ones(size), 0][None], lower=1, upper=1)
    return program


def normalised(values: Floats) -> tuple[Floats, float]:
    """Vectors with the same gaps, once multiplied by the scale returned, and entries in [-1, 0]."""
    shifted = values - values.max(axis=0)
    scale = float(-shifted.min()) or 1.0
    return shifted / scale, scale


def real_gap(family: Family, kept: Ints, above: float = np.inf) -> tuple[float, Floats]:
    """The largest shortfall of ``kept``, and each vector's loss (points, K) at the worst beliefs.

    There is one linear program for each dropped vector, unless a mixture of kept vectors already
    shows that it cannot set the record. Beliefs with a shortfall over ``above`` are returned too.
    """
    gap, points = 0.0, [np.zeros((0, len(family.view)))]
    for view in range(family.views):
        members = np.flatnonzero(family.view == view)
        values, scale = normalised(family.values[members])
        ours = values[np.isin(members, kept)]
        if not len(ours):
            return np.inf, family.at_corners()
        program, beliefs = envelope_program(ours), []
        limit = scale * np.min([(values - vector).max(axis=1) for vector in ours], axis=0)
        while limit[k := int(limit.argmax())] > min(gap, above) + 1e-12 * scale:
            program.set_costs(np.r_[values[k], -1])
            solution = program.solve()
            if not solution.found:
                gap, limit[k] = max(gap, limit[k]), 0
                continue
            belief, mixture = np.maximum(solution.x[:-1], 0), np.abs(solution.duals[:-1])
            limit = np.minimum(limit, scale * (values - mixture @ ours / mixture.sum()).max(axis=1))
            found = scale * float(values[k] @ belief - (ours @ belief).max())
            if found > min(gap, above):
                beliefs.append(belief / belief.sum())
            gap, limit[k] = max(gap, float(limit[k])), 0
            if len(beliefs) >= _MOST_BELIEFS:
                above = np.inf
        if beliefs:
            points.append(family.shortfalls(np.array(beliefs) @ family.values.T, view))
    return gap, np.vstack(points)


_MOST_BELIEFS = 60
