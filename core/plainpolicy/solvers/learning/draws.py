"""Models that are drawn from the ranges of their figures, and means over such draws.

Each figure has a PERT distribution, and is independent of the others. A *batch* of draws is one
scrambled Sobol sequence, which covers the ranges evenly. Batches are independent of each other, so
the differences between them give the standard error.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betaincinv, stdtrit

from plainpolicy.arrays import Floats
from plainpolicy.errors import InputError, quoted
from plainpolicy.model import Model
from plainpolicy.model.formulas import NamedFigure
from plainpolicy.model.records import Records, weights_after
from plainpolicy.model.rivals import Rivals
from plainpolicy.policy.forms.plans import Graph
from plainpolicy.policy.value.rivals import outcomes_by_rival
from plainpolicy.solvers.learning.plans import OwnBest

CONFIDENCE = 0.95


def ranged_figures(model: Model) -> list[NamedFigure]:
    """The named figures that are in doubt."""
    return [each for each in model.figures if each.range and each.range[0] < each.range[1]]


def pert(figure: NamedFigure, quantiles: Floats) -> Floats:
    """The values at some quantiles of the PERT distribution, whose mode is the stated value.

    >>> pert(NamedFigure("cost", 5, 0, 10), np.array([0, 0.5, 1])).round(9).tolist()
    [0.0, 5.0, 10.0]
    """
    low, high = figure.range or (figure.value, figure.value)
    mode = (figure.value - low) / (high - low)
    return np.asarray(low + (high - low) * betaincinv(1 + 4 * mode, 5 - 4 * mode, quantiles))


@dataclass(frozen=True, eq=False)
class Draws:
    """M models, at ``quantiles`` (M, F) of the figures, with the log likelihood of any records."""

    rivals: Rivals
    quantiles: Floats
    logs: Floats

    @classmethod
    def of(cls, model: Model, count: int, records: Records | None, seed: Sequence[int]) -> Draws:
        """One batch, weighted by the records. Where they rule out every draw, it is even."""
        from scipy.stats import qmc  # It is slow to import.

        sobol = qmc.Sobol(len(ranged_figures(model)), rng=np.random.default_rng(seed))
        return cls.at(model, sobol.random_base2((count - 1).bit_length())[:count], records)

    @classmethod
    def at(cls, model: Model, quantiles: Floats, records: Records | None = None) -> Draws:
        """The models at these quantiles."""
        figures, count = ranged_figures(model), len(quantiles)
        values = np.column_stack([pert(*pair) for pair in zip(figures, quantiles.T, strict=True)])
        names = [figure.name for figure in figures]
        models = [
            model.with_figures(**dict(zip(names, row, strict=True))) for row in values.tolist()
        ]
        rivals = Rivals(tuple(map(str, range(count))), tuple(models), np.full(count, 1 / count))
        logs = np.array([records.log_likelihood(each) if records else 0.0 for each in models])
        weights = weights_after(rivals.weights, logs)
        return cls(rivals.weighted(weights) if weights.any() else rivals, quantiles, logs)

    def subset(self, chosen: Sequence[int], weights: Floats) -> Draws:
        """Some of the draws, with weights in these proportions."""
        models = tuple(self.rivals.models[at] for at in chosen)
        rivals = Rivals(self.rivals.names[: len(models)], models, weights / weights.sum())
        return Draws(rivals, self.quantiles[list(chosen)], self.logs[list(chosen)])


def require_drawable(model: Model) -> None:
    """Refuse a range on the discount or the horizon, which all the draws must share."""
    for figure in ranged_figures(model):
        for end in figure.range or ():
            other = model.with_figures(**{figure.name: end})
            if (other.discount, other.horizon) != (model.discount, model.horizon):
                problem = f"{quoted(figure.name)} changes the discount or the horizon."
                raise InputError(problem, "Take away its range, or set those two outright.")


@dataclass(frozen=True, eq=False)
class FreshBatch:
    """Draws that no search for a plan has seen, each solved alone.

    ``joined`` has pairs of a count, and a bound on what any plan earns over so many first draws.
    """

    draws: Draws
    own: Sequence[OwnBest]
    joined: Sequence[tuple[int, float]]


@dataclass(frozen=True, eq=False)
class Sample:
    """B batches of M draws. Figures for each draw are arrays (B, M)."""

    batches: Sequence[FreshBatch]

    @cached_property
    def weights(self) -> Floats:
        """(B, M), which sum to 1 unless the records rule out every draw."""
        logs = np.array([batch.draws.logs for batch in self.batches])
        return weights_after(np.ones(logs.size), logs.ravel()).reshape(logs.shape)

    @cached_property
    def own_bests(self) -> Floats:
        """(2, B, M): the lower and the upper limit on each draw's own best value."""
        ends = [[(own.lower, own.upper) for own in batch.own] for batch in self.batches]
        return np.array(ends).transpose(2, 0, 1)

    @property
    def effective(self) -> float:
        """How many draws of equal weight these are worth (Kish's effective sample size)."""
        return float(1 / (self.weights**2).sum()) if self.weights.any() else 0.0

    def outcomes(self, graph: Graph) -> Floats:
        """(2, B, M): a graph's exact value and spend under each draw."""
        return np.stack([outcomes_by_rival(b.draws.rivals, graph) for b in self.batches], axis=1)

    def mean(self, figures: Floats) -> tuple[float, float]:
        """The weighted mean, and its standard error."""
        figures, count = np.where(self.weights > 0, figures, 0.0), len(self.batches)
        if not np.isfinite(mean := float((self.weights * figures).sum())):
            return mean, 0.0
        misses = (self.weights * (figures - mean)).sum(axis=1)
        return mean, float(np.sqrt(misses @ misses * count / (count - 1)))

    def interval(self, figures: Floats, tries: int = 1) -> tuple[float, float]:
        """The mean's confidence interval by Student's t, made to hold for so many ``tries``."""
        mean, error = self.mean(figures)
        reach = float(stdtrit(len(self.batches) - 1, 1 - (1 - CONFIDENCE) / 2 / tries)) * error
        return mean - reach, mean + reach

    def percentiles(self, figures: Floats, shares: Sequence[int]) -> list[float]:
        """The figures below which these percentages of the weight lie."""
        weights = self.weights.ravel()
        return list(
            np.percentile(figures.ravel(), shares, weights=weights, method="inverted_cdf").tolist()
        )
