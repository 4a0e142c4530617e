"""``plainpolicy declare``."""

from typing import Annotated

from typer import Option

from plainpolicy.cli import options, output
from plainpolicy.cli.progress import watching


def declare(
    model: options.Model,
    state: Annotated[str, Option("--state", metavar="S", help="The state to be declared.")],
    confidence: Annotated[
        float, Option("--confidence", metavar="C", help="The chance that it must reach, as 0.95.")
    ],
    action: Annotated[
        str | None, Option(metavar="A", help="What is done. Left out, what tells most about S.")
    ] = None,
    seen: Annotated[
        str | None, Option(metavar="O", help="What is seen. Left out, the likeliest in S.")
    ] = None,
    history: Annotated[
        str | None, Option(metavar="FILE", help="A table of what was done and seen so far.")
    ] = None,
    view: Annotated[
        str | None, Option(metavar="V", help="With a history: what was in plain view at its start.")
    ] = None,
    *,
    loading: options.Loading,
    searching: options.Searching,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Say how long nothing must be seen before a state can be declared."""
    from plainpolicy.api.declare import declare
    from plainpolicy.api.models import load
    from plainpolicy.telling.declaring import chance_table, declaration_told

    loaded = load(model, **loading)
    with watching() as watch:
        found = declare(
            loaded,
            state,
            confidence,
            action=action,
            seen=seen,
            history=history or (),
            view=view,
            seconds=searching["seconds"],
            seed=searching["seed"],
            out=out,
            watch=watch,
        )
    output.notify(found.notices)
    if as_json:
        output.print_json(found.to_dict())
    else:
        output.show(
            *declaration_told(loaded, found), *[chance_table(loaded, found)] * bool(found.steps)
        )
