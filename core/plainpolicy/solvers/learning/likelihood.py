"""The log likelihood of some records as a function of a model's figures, and its maximum.

A chance is searched for by its logit, so that it stays between 0 and 1. Any other figure is
measured in quarters of its stated range, and may leave that range.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from plainpolicy.arrays import Bools, Floats
from plainpolicy.errors import InputError
from plainpolicy.model import Model
from plainpolicy.model.formulas import NamedFigure
from plainpolicy.model.model import formulas_of
from plainpolicy.model.records import Records
from plainpolicy.watch import Watch

FURTHEST = 16.0
"""The logit of a chance that counts as 1."""

_STEP = 1e-6
_MOST_UNITS = 1e6


class Likelihood:
    """A *point* (F,) has each figure in the units of the search."""

    def __init__(
        self, model: Model, figures: Sequence[NamedFigure], records: Records, watch: Watch
    ) -> None:
        self.model, self.figures, self.records, self.watch = model, figures, records, watch
        self.low, self.high = np.array([figure.range for figure in figures], np.float64).T
        formulas = formulas_of(model)
        kinds = formulas.kinds if formulas and formulas.rows else None
        used = np.array([kinds is None or kinds.get(f.name) == "chance" for f in figures])
        self.is_chance: Bools = used & (self.low >= 0) & (self.high <= 1)
        self.reach: Floats = np.where(self.is_chance, FURTHEST, _MOST_UNITS)
        self._known: dict[bytes, float] = {}

    def values(self, point: Floats) -> Floats:
        """The figures at a point."""
        others = self.low + point * (self.high - self.low) / 4
        return np.asarray(np.where(self.is_chance, expit(point), others))

    def point(self, values: Floats) -> Floats:
        """The point for some values of the figures."""
        logits = logit(values.clip(0, 1)).clip(-FURTHEST, FURTHEST)
        others = 4 * (values - self.low) / (self.high - self.low)
        return np.asarray(np.where(self.is_chance, logits, others))

    def model_at(self, values: Floats) -> Model:
        """The model with these values of the figures."""
        return self.model.with_figures(
            **{f.name: v for f, v in zip(self.figures, values.tolist(), strict=True)}
        )

    def __call__(self, point: Floats) -> float:
        """It is -inf where the figures make no model, such as chances that sum to over 1."""
        if (key := point.tobytes()) not in self._known:
            try:
                model = self.model_at(self.values(point))
            except InputError:
                self._known[key] = -np.inf
            else:
                self._known[key] = self.records.log_likelihood(model)
        return self._known[key]

    def climb(self, start: Floats, free: Bools, tolerance: float = 1e-6) -> Floats:
        """The local maximum from ``start``, moving only the ``free`` figures."""
        best, scale, blocked = start, float(np.sqrt(self.records.visits)), False

        def falling(part: Floats) -> float:
            nonlocal best, blocked
            point = start.copy()
            point[free] = part
            if not self.watch.running():
                raise _OutOfTimeError
            if (found := self(point)) > self(best):
                best = point
            blocked |= found == -np.inf
            return -(found if found > -np.inf else self(start) - scale) / scale

        if not free.any() or self(start) == -np.inf:
            return start
        bounds = np.column_stack([-self.reach, self.reach])[free]
        closely = tolerance / (1 + abs(self(start))) / 10
        with suppress(_OutOfTimeError):
            options = {"eps": _STEP, "ftol": closely, "gtol": tolerance / scale}
            minimize(falling, start[free], method="L-BFGS-B", bounds=bounds, options=options)
            if blocked:  # Slopes mean nothing at the edge of what makes a model.
                options = {"fatol": tolerance / scale, "xatol": 1e-3, "maxfev": 150 * free.sum()}
                minimize(falling, best[free], method="Nelder-Mead", bounds=bounds, options=options)
        return best


def moved(point: Floats, figure: int, to: float) -> Floats:
    """The point with one figure changed."""
    return np.where(np.arange(len(point)) == figure, to, point)


class _OutOfTimeError(Exception):
    """Ends a climb at the best point so far."""
