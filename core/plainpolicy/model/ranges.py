"""Which figures to offer first, and over what ranges, before the user has said."""

import math
from contextlib import suppress

import numpy as np

from plainpolicy.errors import InputError
from plainpolicy.model.figures import Figure, figure_at
from plainpolicy.model.model import Model
from plainpolicy.model.problem import Problem

_EACH_KIND = 2


def likely_figures(model: Model) -> list[Figure]:
    """The discount, the largest costs and rewards, and uncertain chances near the start."""
    stage, size = model.stages[0], len(model.states)
    figures = [figure_at(model, "discount")]
    costs = [("cost", stage.costs[name]) for name in model.cost_names[:1]]
    for kind, table in [*costs, ("reward", stage.reward)]:
        table = np.where(stage.forbidden, 0.0, table)
        for action in np.argsort(-np.abs(table).max(axis=1), kind="stable")[:_EACH_KIND].tolist():
            if not table[action].any():
                continue
            figure = figure_at(model, kind, (action, int(np.abs(table[action]).argmax())))
            with suppress(InputError):
                figure = figure_at(model, kind, (action,))
            figures.append(figure)
    for kind, chances in (("transition", stage.transitions), ("observation", stage.detection)):
        uncertain = np.flatnonzero((np.diff(chances.indptr) > 1) & ~stage.forbidden.ravel())
        order = np.argsort(-model.start[uncertain % size], kind="stable")
        for row in uncertain[order[:_EACH_KIND]].tolist():
            where = (*divmod(row, size), int(chances[[row]].toarray().argmax()))
            figures.append(figure_at(model, kind, where))
    return figures


def around(figure: Figure, share: float) -> tuple[float, float]:
    """The range from ``share`` below a figure to as much above it, within its limits.

    A chance moves by that share of its distance from 0 or 1, whichever is nearer.

    >>> around(Figure("seen", "", 0.9, 0.0, 1.0, "parameter"), 0.5)
    (0.85, 0.95)
    """
    chance = figure.low == 0 and 0.999 <= figure.high <= 1
    reach = share * (min(figure.value, 1 - figure.value) if chance else abs(figure.value))
    reach = reach or (share / 10 if chance else figure.step or share)
    if figure.whole:
        reach = max(1, round(reach))
    low, high = (float(f"{end:.10g}") for end in (figure.value - reach, figure.value + reach))
    return max(figure.low, low), min(figure.high, high)


def range_in_doubt(problem: Problem, figure: Figure, share: float = 0.5) -> tuple[float, float]:
    """The range that the user gave, or else as much of :func:`around` as the model can take."""
    if figure.doubt:
        return figure.doubt

    def usable(side: int) -> float:
        for end in (around(figure, share / 2**halving)[side] for halving in range(5)):
            with suppress(InputError):
                problem.changed({figure.name: end}).solvable()
                return end
        return figure.value

    return usable(0), usable(1)


def is_chance(figure: Figure) -> bool:
    """Whether a figure is a named chance, which people type and read as a percentage."""
    return figure.kind == "parameter" and not figure.step and (figure.low, figure.high) == (0, 1)


def _step_for(low: float, high: float, value: float) -> float:
    """A round step of which, if it need not be very fine, each figure is a whole number."""
    steps = [10.0 ** (math.floor(math.log10((high - low) / 20)) - finer) for finer in range(3)]
    spans = np.array([high - low, value - low])
    return next(
        (s for s in steps if np.allclose(spans / s, np.round(spans / s), 0, 1e-6)), steps[-1]
    )


def slider_range(problem: Problem, figure: Figure) -> tuple[float, float, float]:
    """A slider's low end, high end and step."""
    model = problem.model
    if figure.kind == "parameter" and not figure.step:
        low, high = range_in_doubt(problem, figure)
        return low, high, 1 if figure.whole or low == high else _step_for(low, high, figure.value)
    if figure.step:
        return figure.low, figure.high, figure.step
    if figure.whole:
        return figure.low, min(figure.high, max(10, 3 * figure.value)), 1
    if figure.kind == "discount":
        return min(0.5, figure.value), max(figure.value, 1.0 if model.horizon else 0.995), 0.005
    if figure.kind not in ("reward", "cost"):
        return 0.0, 1.0, 0.001 if 0 < min(figure.value, 1 - figure.value) < 0.05 else 0.01
    reach = (
        2 * abs(figure.value) or float(np.abs(model.stages[0].with_penalty(0).reward).max()) or 1.0
    )
    step = 10.0 ** math.floor(math.log10(reach / 20))
    low, high = (round((figure.value + side) / step) * step for side in (-reach, reach))
    floor = 0.0 if figure.kind == "cost" and figure.value >= 0 else figure.low
    return max(low, floor), min(high, figure.high), step
