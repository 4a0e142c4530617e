"""``plainpolicy sweep``."""

import math
from typing import Annotated

from typer import Option

from plainpolicy.cli import options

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
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler to share the work.")
    ] = None,
    effort: Annotated[
        float, Option(metavar="TIMES", help="Multiplies the work spent on each scenario.")
    ] = 1.0,
    costs: options.Costs = None,
    horizon: options.Horizon = None,
    discount: options.Discount = None,
    start: options.Start = None,
    stages: options.Stages = None,
    seconds: options.Seconds = math.inf,
    precision: options.Precision = options.PRECISION,
    seed: options.Seed = 0,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Find which advice is best as one or two figures vary, and where it changes."""
    from plainpolicy.api.scenarios import basis_of
    from plainpolicy.api.sweep import sweep
    from plainpolicy.cli.output import notify, print_json, watching
    from plainpolicy.cli.sweep_text import print_sweep

    basis = basis_of(model, costs, horizon=horizon, discount=discount, start=start, stages=stages)
    with watching() as watch:
        found = sweep(
            basis,
            vary or (),
            size=size,
            one_at_a_time=one_at_a_time,
            plan=plan,
            scheduler=scheduler,
            effort=effort,
            seconds=seconds,
            precision=precision,
            seed=seed,
            out=out,
            watch=watch,
        )
    notify(found.notices)
    if as_json:
        print_json(found.to_dict())
    else:
        print_sweep(basis.model, found)
