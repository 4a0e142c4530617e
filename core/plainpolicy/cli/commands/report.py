"""``plainpolicy report``."""

from typing import Annotated

from typer import Argument, Option

from plainpolicy.cli import options


def report(
    model: Annotated[
        str, Argument(metavar="MODEL|STUDY", help="A model's file, a built-in case, or a study.")
    ],
    out: Annotated[str, Argument(metavar="OUT.html", help="The file to write.")],
    size: Annotated[
        int | None, Option(metavar="N", help="The most rules in the brief's plan.")
    ] = None,
    budget: Annotated[float | None, Option(metavar="B", help="What several sites share.")] = None,
    costs: options.Costs = None,
    horizon: options.Horizon = None,
    discount: options.Discount = None,
    start: options.Start = None,
    stages: options.Stages = None,
    seconds: options.Seconds = options.SECONDS,
    precision: options.Precision = options.PRECISION,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Write one HTML file to print: the brief, then trade-offs, assumptions and method."""
    from plainpolicy.cli import printable
    from plainpolicy.cli.output import print_json, watching
    from plainpolicy.reporting import report

    with watching() as watch:
        report(
            model,
            out,
            size=size,
            budget=budget,
            costs=costs,
            horizon=horizon,
            discount=discount,
            start=start,
            stages=stages or (),
            seconds=seconds,
            precision=precision,
            seed=seed,
            watch=watch,
        )
    if as_json:
        print_json({"format": "plainpolicy.report/1", "out": out})
    else:
        print(printable(f"Wrote {out}. Open it in a browser to read or print it."))
