"""Money that is spent too late to buy anything.

Where costs do not come off the value, a dear action in the last year ties with a free one, and a
search may pick either. Such an action is made a little worse, which changes no best value.
"""

import numpy as np

from plainpolicy.model import Model
from plainpolicy.model.scale import ordinary_total

_NUDGE = 1e-2


def without_late_waste(model: Model) -> Model:
    """The model in which an action loses a little wherever a cheaper one is sure to do as well.

    That is known in the last year, and in the year before as long as only one action is left after
    it, since what is seen then changes nothing.
    """
    stages = [model.stage(year) for year in range(model.horizon or 0)]
    later, nudge, changed = model.terminal, _NUDGE * ordinary_total(model), False
    for year, stage in reversed(list(enumerate(stages))):
        cost, allowed = stage.costs[model.cost_names[0]], ~stage.forbidden
        ahead = (stage.transitions @ later).reshape(stage.reward.shape)
        worth = stage.reward + model.discount * ahead
        slack = 1e-12 * np.abs(worth[allowed]).max(initial=0)
        wasteful = np.zeros(len(cost), bool)
        for action in range(len(cost)):
            as_good = allowed & (worth >= worth[action] - slack) & (cost <= cost[action])
            cheaper = (as_good & (cost < cost[action])).any(axis=1)
            wasteful[action] = (as_good.all(axis=1) & cheaper).any()
        if wasteful.any():
            stages[year], changed = (
                stage.plus(np.where(wasteful[:, None] & allowed, -nudge, 0.0)),
                True,
            )
        left = np.flatnonzero(~wasteful)
        if len(left) > 1 or np.ptp(cost[left]) or not allowed[left].all():
            break
        later = worth[left[0]]
    return model.replace(stages=stages) if changed else model
