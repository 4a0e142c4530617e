"""The worth of knowing one figure alone: the expected value of partial perfect information.

It is the regression method of Strong, Oakley and Brennan (2014). Some candidate plans are valued
under every draw. Each plan's value is regressed on the one figure, which says what plan to take if
that figure were known. Here each batch is judged by the regression on the other batches, so noise
in the fit cannot pass for worth. A better plan than the candidates may exist, so it errs low.
"""

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.solvers.learning.draws import Sample

_KNOTS = 7


def worth_of_figure(sample: Sample, values: Floats, figure: int) -> tuple[float, float]:
    """The worth and its standard error, from the ``values`` (B, M, plans) of the candidates."""
    quantiles = np.array([batch.draws.quantiles[:, figure] for batch in sample.batches])
    knots = int(np.clip(sample.effective // 16, 2, _KNOTS))
    hats = (1 - np.abs(quantiles[..., None] * (knots - 1) - np.arange(knots))).clip(0)
    knowing = _by_regression(sample, values, hats)
    worth, error = sample.mean(
        knowing - _by_regression(sample, values, np.ones_like(hats[..., :1]))
    )
    return max(0.0, worth), error


def _by_regression(sample: Sample, values: Floats, basis: Floats) -> Floats:
    """(B, M): what each draw earns with the plan that the other batches expect to be best there."""
    weighted = basis * sample.weights[..., None]
    squares, products = (
        np.einsum("bmk,bmj->bkj", weighted, x) for x in (basis, values - values[..., :1])
    )
    fits = np.linalg.pinv(squares.sum(axis=0) - squares) @ (products.sum(axis=0) - products)
    chosen = (basis @ fits).argmax(axis=2)
    return np.take_along_axis(values, chosen[..., None], axis=2)[..., 0]
