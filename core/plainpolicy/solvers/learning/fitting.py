"""Figures from records, by maximum likelihood.

The climb starts from the stated values, and again from the likeliest of a few other points, since a
hidden state can give the likelihood more than one peak. Nothing proves that the highest was found.
"""

from collections.abc import Sequence

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.errors import InputError
from plainpolicy.model import Model
from plainpolicy.model.formulas import NamedFigure
from plainpolicy.model.records import Records
from plainpolicy.result.fit import FittedFigure
from plainpolicy.solvers.learning.draws import ranged_figures
from plainpolicy.solvers.learning.intervals import Intervals, at_the_edges, intervals_at
from plainpolicy.solvers.learning.likelihood import FURTHEST, Likelihood, moved
from plainpolicy.watch import Watch

MOST_FITTED = 30
_POINTS = 8
_CLEARLY = 0.01
"""Another peak is preferred to that nearest the stated values only if it is so much higher."""


def estimates(
    model: Model, records: Records, seed: int, watch: Watch
) -> tuple[float, tuple[FittedFigure, ...]]:
    """The greatest log likelihood found, and the figures with a range that the records bear on."""
    if not (ranged := ranged_figures(model)):
        remedy = "Name the figures that are to be estimated, and give each a low and a high."
        raise InputError("No figure of this model has a range.", remedy, file=model.labels.title)
    rng, whole = np.random.default_rng(seed), Likelihood(model, ranged, records, watch)
    anywhere = _starts(whole, rng)[-1]
    if whole(anywhere) == -np.inf:
        raise records.impossible(model) or InputError("No values of the figures fit the records.")
    figures = [each for n, each in enumerate(ranged) if _bears_on(whole, anywhere, n)]
    if not figures:
        return whole(anywhere), ()
    if len(figures) > MOST_FITTED:
        remedy = f"Keep ranges on at most {MOST_FITTED}."
        raise InputError(f"The records bear on {len(figures)} figures with a range.", remedy)
    likelihood, every = Likelihood(model, figures, records, watch), np.ones(len(figures), bool)
    stated, other = _starts(likelihood, rng)
    watch.report("Climbing from the stated values")
    best = likelihood.climb(stated, every)
    watch.report("Climbing from other values")
    if likelihood(other := likelihood.climb(other, every, _CLEARLY)) > likelihood(best) + _CLEARLY:
        best = likelihood.climb(other, every)
    best = at_the_edges(likelihood, best)
    watch.report("Finding the intervals")
    return likelihood(best), _fitted(likelihood, figures, best, intervals_at(likelihood, best))


def _starts(likelihood: Likelihood, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The stated values, kept off the ends of their ranges, and the likeliest of a few others."""
    low, span = likelihood.low, likelihood.high - likelihood.low
    stated = np.array([each.value for each in likelihood.figures])
    others = low + span * rng.uniform(0.05, 0.95, (_POINTS, len(low)))
    first = likelihood.point(stated.clip(low + 0.02 * span, low + 0.98 * span))
    return first, max(map(likelihood.point, others), key=likelihood)


def _bears_on(likelihood: Likelihood, point: Floats, figure: int) -> bool:
    """Whether moving one figure from a point that was drawn at random changes the likelihood."""
    ends = (likelihood.low, likelihood.high)
    others = (moved(point, figure, likelihood.point(end)[figure]) for end in ends)
    changes = [abs(likelihood(each) - likelihood(point)) for each in others]
    return max(changes) > 1e-11 * (1 + abs(likelihood(point)))


def _fitted(
    likelihood: Likelihood, figures: Sequence[NamedFigure], best: Floats, found: Intervals
) -> tuple[FittedFigure, ...]:
    def values(point: Floats) -> list[float]:
        whole = likelihood.is_chance & (np.abs(point) >= FURTHEST - 0.1)
        return list(np.where(whole, point > 0, likelihood.values(point)).tolist())

    fitted = []
    for n, (figure, value, low, high) in enumerate(
        zip(figures, *map(values, (best, *found.ends.T)), strict=True)
    ):
        least, most = float(likelihood.low[n]), float(likelihood.high[n])
        slack = 1e-4 * (most - least)
        rules_nothing_out = low <= least + slack and high >= most - slack
        is_open = bool(found.joined[n, n] or (found.on_boundary[n] and rules_nothing_out))
        fitted.append(
            FittedFigure(
                name=figure.name,
                value=value,
                low=min(value, least if is_open else low),
                high=max(value, most if is_open else high),
                stated=figure.value,
                stated_low=least,
                stated_high=most,
                on_boundary=bool(found.on_boundary[n]),
                outside_range=not least - slack <= value <= most + slack,
                identified=not is_open,
                confounded_with=tuple(
                    f.name
                    for k, f in enumerate(figures)
                    if is_open and k != n and found.joined[n, k] and found.joined[k, k]
                ),
            )
        )
    return tuple(fitted)
