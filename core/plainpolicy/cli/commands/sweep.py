"""``plainpolicy sweep``."""

import math
from typing import Annotated

from typer import Option

from plainpolicy.cli import options, output
from plainpolicy.cli.progress import watching

DEFAULTS = {"seconds": math.inf}

_VARY = (
    "Once or twice. NAME is a case's parameter, discount, horizon, start:STATE, cost:ACTION, "
    "reward:ACTION:STATE, transition:ACTION:STATE:NEXT or observation:ACTION:STATE:SEEN."
)


def sweep(
    model: options.Model,
    vary: Annotated[list[str] | None, Option(metavar="NAME=LOW:HIGH:COUNT", help=_VARY)] = None,
    size: Annotated[int, Option(metavar="N", help="The most rules in each scenario's plan.")] = 3,
    one_at_a_time: Annotated[
        bool, Option("--one-at-a-time", help="Vary each figure alone; any number may be given.")
    ] = False,
    plan: Annotated[
        str | None, Option(metavar="FILE", help="Today's plan. Left out, the best of N rules.")
    ] = None,
    scheduler: options.Scheduler = None,
    effort: Annotated[
        float, Option(metavar="TIMES", help="Multiplies the work spent on each scenario.")
    ] = 1.0,
    costs: options.Costs = None,
    *,
    loading: options.Loading,
    searching: options.Searching,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Find which advice is best as one or two figures vary, and where it changes."""
    from plainpolicy.api.scenarios import save_sweep, scenario_problem, sweep
    from plainpolicy.cli.sweeps import sweep_told

    problem = scenario_problem(model, costs, **loading)
    with watching() as watch:
        found = sweep(
            problem,
            vary or (),
            size=size,
            one_at_a_time=one_at_a_time,
            plan=plan,
            scheduler=scheduler,
            effort=effort,
            **searching,
            watch=watch,
        )
    try:
        save_sweep(found, out)
    finally:  # The answer is printed even if it cannot be saved.
        output.notify(found.notices)
        if as_json:
            output.print_json(found.to_dict())
        else:
            output.show(*sweep_told(problem.model, found))
