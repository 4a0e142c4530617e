"""``plainpolicy convert``."""

from typing import Annotated

from typer import Argument

from plainpolicy.cli import options


def convert(
    model: options.Model,
    out: Annotated[str, Argument(metavar="OUT", help="Its extension chooses the format.")],
    costs: options.Costs = None,
    horizon: options.Horizon = None,
    discount: options.Discount = None,
    start: options.Start = None,
    stages: options.Stages = None,
    as_json: options.Json = False,
) -> None:
    """Save a model in another format."""
    from plainpolicy.api.models import convert, load, load_costs
    from plainpolicy.cli.output import notify, print_json

    source = model if costs is None else load_costs(load(model), costs)
    notices = convert(
        source, out, horizon=horizon, discount=discount, start=start, stages=stages or ()
    )
    notify(notices)
    if as_json:
        print_json({"format": "plainpolicy.conversion/1", "out": out, "notices": list(notices)})
