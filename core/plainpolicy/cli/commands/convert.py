"""``plainpolicy convert``."""

from typing import Annotated

from typer import Argument, Option

from plainpolicy.cli import options


def convert(
    model: options.Model,
    out: Annotated[str, Argument(metavar="OUT", help="Its extension chooses the format.")],
    plan: Annotated[
        str | None,
        Option("--plan", metavar="PLAN", help="Convert this plan for the model, not the model."),
    ] = None,
    costs: options.Costs = None,
    horizon: options.Horizon = None,
    discount: options.Discount = None,
    start: options.Start = None,
    stages: options.Stages = None,
    seconds: options.Unused = None,
    precision: options.Unused = None,
    seed: options.Unused = None,
    as_json: options.Json = False,
) -> None:
    """Save a model, or a plan, in another format."""
    from plainpolicy.api.models import convert
    from plainpolicy.cli.output import notify, print_json

    notices = convert(
        model,
        out,
        plan=plan,
        costs=costs,
        horizon=horizon,
        discount=discount,
        start=start,
        stages=stages or (),
    )
    notify(notices)
    if as_json:
        print_json({"format": "plainpolicy.conversion/1", "out": out, "notices": list(notices)})
