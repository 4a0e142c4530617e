"""Which figures to offer first, and over what ranges, before the user has said."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from plainpolicy.errors import InputError
from plainpolicy.model.dials import Dial, dial_at
from plainpolicy.model.model import Model

_EACH_KIND = 2


def likely_dials(model: Model) -> list[Dial]:
    """The discount, the largest costs and rewards, and uncertain chances near the start."""
    stage, size = model.stages[0], len(model.states)
    dials = [dial_at(model, "discount")]
    costs = [("cost", stage.costs[name]) for name in model.cost_names[:1]]
    for kind, table in [*costs, ("reward", stage.reward)]:
        for action in np.argsort(-np.abs(table).max(axis=1), kind="stable")[:_EACH_KIND].tolist():
            dial = dial_at(model, kind, (action, int(np.abs(table[action]).argmax())))
            with suppress(InputError):
                dial = dial_at(model, kind, (action,))
            dials += [dial] * bool(dial.value)
    for kind, chances in (("transition", stage.transitions), ("observation", stage.detection)):
        uncertain = np.flatnonzero(np.diff(chances.indptr) > 1)
        order = np.argsort(-model.start[uncertain % size], kind="stable")
        for row in uncertain[order[:_EACH_KIND]].tolist():
            where = (*divmod(row, size), int(chances[[row]].toarray().argmax()))
            dials.append(dial_at(model, kind, where))
    return dials


def around(dial: Dial, share: float) -> tuple[float, float]:
    """The range from ``share`` below a figure to as much above it, within its limits.

    A chance moves by that share of its distance from 0 or 1, whichever is nearer.

    >>> around(Dial("seen", "", 0.9, 0.0, 1.0, "parameter"), 0.5)
    (0.85, 0.95)
    """
    chance = dial.low == 0 and 0.999 <= dial.high <= 1
    reach = share * (min(dial.value, 1 - dial.value) if chance else abs(dial.value))
    reach = reach or (share / 10 if chance else dial.step or share)
    if dial.whole:
        reach = max(1, round(reach))
    low, high = (float(f"{end:.10g}") for end in (dial.value - reach, dial.value + reach))
    return max(dial.low, low), min(dial.high, high)


def slider_range(model: Model, dial: Dial) -> tuple[float, float, float]:
    """A slider's low end, high end and step."""
    if dial.step:
        return dial.low, dial.high, dial.step
    if dial.whole:
        return dial.low, min(dial.high, max(10, 3 * dial.value)), 1
    if dial.kind == "discount":
        return min(0.5, dial.value), max(dial.value, 1.0 if model.horizon else 0.995), 0.005
    if dial.kind not in ("reward", "cost"):
        return 0.0, 1.0, 0.001 if 0 < min(dial.value, 1 - dial.value) < 0.05 else 0.01
    reach = 2 * abs(dial.value) or float(np.abs(model.stages[0].reward).max()) or 1.0
    step = 10.0 ** math.floor(math.log10(reach / 20))
    low, high = (round((dial.value + side) / step) * step for side in (-reach, reach))
    floor = 0.0 if dial.kind == "cost" and dial.value >= 0 else dial.low
    return max(low, floor), min(high, dial.high), step
