"""``plainpolicy convert``."""

from typing import Annotated

from typer import Argument, Option

from plainpolicy.cli import options, output


def convert(
    model: options.Model,
    out: Annotated[str, Argument(metavar="OUT", help="Its extension chooses the format.")],
    plan: Annotated[
        str | None,
        Option("--plan", metavar="PLAN", help="Convert this plan for the model, not the model."),
    ] = None,
    costs: options.Costs = None,
    *,
    loading: options.Loading,
    ignored: options.Ignoring,
    seed: options.Unused = None,
    as_json: options.Json = False,
) -> None:
    """Save a model, or a plan, in another format."""
    from plainpolicy.api.models import convert

    notices = convert(model, out, plan=plan, costs=costs, **loading)
    output.notify(notices)
    if as_json:
        output.print_json(
            {"format": "plainpolicy.conversion/1", "out": out, "notices": list(notices)}
        )
