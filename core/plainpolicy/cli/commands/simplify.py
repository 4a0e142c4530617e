"""``plainpolicy simplify``."""

from typing import Annotated

from typer import Option

from plainpolicy.cli import options


def simplify(
    model: options.Model,
    size: Annotated[int, Option(metavar="N", help="The most rules, or vectors for each step.")],
    method: Annotated[
        str, Option(metavar="NAME", help="best, graph, fast, precise, solve or greedy.")
    ] = "best",
    vectors: Annotated[
        str | None, Option(metavar="FILE", help="A full plan to choose from, such as a .policy.")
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
    """Find a plan of at most N rules, and what it really earns."""
    from plainpolicy.api.models import load
    from plainpolicy.api.simplify import simplify
    from plainpolicy.cli.output import show, watching
    from plainpolicy.policy.words import percent

    problem = load(model, horizon=horizon, discount=discount, start=start, stages=stages or ())
    with watching() as watch:
        result = simplify(
            problem,
            size,
            method=method,
            vectors=vectors,
            seconds=seconds,
            precision=precision,
            seed=seed,
            out=out,
            watch=watch,
        )
    share = result.details["share"]
    kept = f"{percent(share)} of the gain over" if share >= 0 else "less than"
    show(problem, result, as_json, [("Keeps", f"{kept} always doing one thing")])
