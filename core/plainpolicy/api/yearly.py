"""What each yearly budget buys, and where more stops paying for itself."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from plainpolicy.api.budget import budget
from plainpolicy.errors import InfeasibleError
from plainpolicy.model import Model
from plainpolicy.model.scale import default_precision, ordinary_total
from plainpolicy.model.subject import SiteModels
from plainpolicy.policy.forms.plans import Sites, graphs_in
from plainpolicy.policy.value.evaluate import site_chains
from plainpolicy.policy.value.yearly import YearlyLimit
from plainpolicy.watch import Watch

_BUDGETS = 8
_CLOSE_ENOUGH = 1e-4  # Of an ordinary total: less than the width of the curve's line.


def enough_each_year(
    models: Sequence[Model], carry_over: bool, hard: bool, seconds: float, watch: Watch
) -> float:
    """The yearly budget that the best plan found needs, when money is no limit.

    Where money and benefit are in one unit, that plan is the best after costs.
    """
    sites = SiteModels(models)
    dearest = sum(max(s.costs[site.cost_names[0]].max() for s in site.stages) for site in sites)
    net = sites.can_be_netted()
    free = budget(sites, yearly=float(dearest), net=net, seconds=seconds, watch=watch)
    chains = site_chains(sites, Sites(graphs_in(free.policy)))
    return YearlyLimit(0.0, carry_over, hard).needed(chains)


def yearly_curve(
    models: Sequence[Model], most: float, seconds: float, watch: Watch, **options: Any
) -> tuple[tuple[float, float], ...]:
    """(yearly budget, value) of the plans found for a few budgets up to ``most``."""
    sites, points = SiteModels(models), list[tuple[float, float]]()
    precision = max(default_precision(sites), _CLOSE_ENOUGH * ordinary_total(sites))
    options |= {"seconds": seconds / 4, "precision": precision}
    for number, amount in enumerate(np.linspace(0, most, _BUDGETS + 1).tolist()):
        if watch.stopped:
            break
        watch.report(f"{number} of {_BUDGETS + 1}", done=number / (_BUDGETS + 1))
        part = watch.within(None, quiet=True)
        with suppress(InfeasibleError):
            value = budget(sites, yearly=amount, watch=part, **options).value
            points.append((amount, max([value, *(earlier for _, earlier in points[-1:])])))
    return tuple(points)
