"""``plainpolicy learn``."""

from typing import Annotated

from typer import Argument, Option

from plainpolicy.cli import options, output
from plainpolicy.cli.progress import watching


def learn(
    models: Annotated[
        list[str],
        Argument(metavar="MODEL...", help="Rivals, or one model or study with rivals or ranges."),
    ],
    weights: Annotated[
        str | None, Option(metavar="W1,W2,...", help="The chance of each rival. Left out, equal.")
    ] = None,
    records: Annotated[
        str | None, Option(metavar="FILE", help="What was done and seen, to move the weights.")
    ] = None,
    size: Annotated[int | None, Option(metavar="N", help="The most rules.")] = None,
    conditions: Annotated[
        int | None, Option(metavar="K", help="Find a card with at most K conditions.")
    ] = None,
    robust: Annotated[bool, Option("--robust", help="Seek the least largest loss.")] = False,
    ranges: Annotated[
        bool, Option("--ranges", help="Use the ranges of a model that also has rivals.")
    ] = False,
    draws: Annotated[
        int | None, Option(metavar="COUNT", help="How many fresh draws measure the plan.")
    ] = None,
    scheduler: options.Scheduler = None,
    horizon: options.Horizon = None,
    discount: options.Discount = None,
    start: options.Start = None,
    *,
    searching: options.Searching,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Find the plan that learns which model is true, and what knowing is worth."""
    from plainpolicy.api.common import finish
    from plainpolicy.api.doubts import open_doubts
    from plainpolicy.api.learn import asking_for, learning
    from plainpolicy.telling.learning import learning_told

    doubts = open_doubts(
        models, weights, records, ranges, horizon=horizon, discount=discount, start=start
    )
    asking = asking_for(
        doubts, size, conditions, robust, searching["precision"], searching["seed"], scheduler
    )
    with watching() as watch:
        found = learning(doubts, asking, searching["seconds"], draws, watch=watch)
    result = found.result
    try:
        result = finish(result, (), out, found.model)
    finally:  # The answer is printed even if it cannot be saved.
        output.notify(result.notices)
        if as_json:
            output.print_json(result.to_dict())
        else:
            output.show(
                *learning_told(found.model, result, doubts.rivals.question if doubts.rivals else "")
            )
