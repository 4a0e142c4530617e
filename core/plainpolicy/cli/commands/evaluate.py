"""``plainpolicy evaluate``."""

from typing import Annotated

from typer import Argument

from plainpolicy.cli import options


def evaluate(
    model: options.Model,
    plan: Annotated[str, Argument(metavar="PLAN", help="A saved result or plan.")],
    costs: options.Costs = None,
    horizon: options.Horizon = None,
    discount: options.Discount = None,
    start: options.Start = None,
    stages: options.Stages = None,
    seconds: options.Unused = None,
    precision: options.Unused = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Work out what a plan earns and spends."""
    from plainpolicy.api.evaluate import evaluate
    from plainpolicy.api.models import load
    from plainpolicy.cli.output import show

    problem = load(model, horizon=horizon, discount=discount, start=start, stages=stages or ())
    show(problem, evaluate(problem, plan, costs=costs, seed=seed, out=out), as_json)
