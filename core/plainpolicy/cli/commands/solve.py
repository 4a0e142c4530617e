"""``plainpolicy solve``."""

from typing import Annotated

from typer import Option

from plainpolicy.cli import options


def solve(
    model: options.Model,
    method: Annotated[str, Option(metavar="NAME", help="search, exact or grid.")] = "search",
    grid_size: Annotated[
        int | None, Option(metavar="K", help="The number of beliefs, for --method grid.")
    ] = None,
    horizon: options.Horizon = None,
    discount: options.Discount = None,
    start: options.Start = None,
    stages: options.Stages = None,
    seconds: options.Seconds = options.SECONDS,
    precision: options.Precision = options.PRECISION,
    seed: options.Seed = 0,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Find the best plan, with bounds on the best there is."""
    from plainpolicy.api.models import load
    from plainpolicy.api.solve import solve
    from plainpolicy.cli.output import show, watching

    problem = load(model, horizon=horizon, discount=discount, start=start, stages=stages or ())
    with watching() as watch:
        result = solve(
            problem,
            method=method,
            grid_size=grid_size,
            seconds=seconds,
            precision=precision,
            seed=seed,
            out=out,
            watch=watch,
        )
    show(problem, result, as_json)
