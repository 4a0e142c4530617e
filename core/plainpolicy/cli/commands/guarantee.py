"""``plainpolicy guarantee``."""

from typing import Annotated

from typer import Option

from plainpolicy.cli import options


def guarantee(
    model: options.Model,
    floor: Annotated[
        float | None,
        Option(metavar="T", help="The least that any run may earn; for a cost limit C, give -C."),
    ] = None,
    curve: Annotated[bool, Option("--curve", help="Expected value against floor.")] = False,
    method: Annotated[str, Option(metavar="NAME", help="graph or online.")] = "graph",
    simulations: Annotated[
        int, Option(metavar="N", help="Online: the simulations behind each decision.")
    ] = 2_000,
    runs: Annotated[int, Option(metavar="N", help="Online: the most runs to simulate.")] = 1_000,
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
    """Find the best plan that never falls below a floor."""
    from plainpolicy.api.guarantee import guarantee, promise
    from plainpolicy.api.models import load
    from plainpolicy.cli.output import print_figures, say, show, watching

    problem = load(model, horizon=horizon, discount=discount, start=start, stages=stages or ())
    with watching() as watch:
        result = guarantee(
            problem,
            floor,
            curve=curve,
            method=method,
            simulations=simulations,
            runs=runs,
            seconds=seconds,
            precision=precision,
            seed=seed,
            out=out,
            watch=watch,
        )
    sign, details = -1 if problem.is_cost else 1, result.details
    if not as_json:
        if result.curve:
            rows = [(f"{sign * w + 0.0:.7g}", f"{sign * v:.7g}") for w, v in result.curve]
            print_figures([("Worst cost" if problem.is_cost else "Floor", "On average"), *rows])
            say("\nThe plan that promises most:")
        if method == "online":
            error = "" if details["runs_error"] is None else f" ± {details['runs_error']:.2g}"
            say(
                f"Simulated runs of G-POMCP: {details['runs']:,}, with a mean of "
                f"{sign * details['runs_mean']:.7g}{error} and a "
                f"{'highest' if problem.is_cost else 'lowest'} of "
                f"{sign * details['runs_lowest'] + 0.0:.7g}.\n\n"
                "The plan that records its decisions, and plays safe where no run went:"
            )
        say(promise(problem, result) + "\n")
    show(problem, result, as_json)
