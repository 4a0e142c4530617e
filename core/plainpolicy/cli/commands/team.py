"""``plainpolicy team``."""

from typing import Annotated

from typer import Option

from plainpolicy.cli import options


def team(
    model: options.Model,
    horizon: Annotated[
        int | None, Option("--horizon", metavar="H", help="The number of decisions. Required.")
    ] = None,
    method: Annotated[str, Option(metavar="NAME", help="tpe, lpe or ohsvi.")] = "tpe",
    discount: options.Discount = None,
    start: options.Start = None,
    stages: Annotated[list[str] | None, Option("--stages", hidden=True)] = None,
    seconds: options.Seconds = options.SECONDS,
    precision: options.Precision = options.PRECISION,
    memory: Annotated[
        float, Option(metavar="MB", help="The search stops when it has filled this much.")
    ] = 1500,
    seed: options.Seed = 0,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Find a plan for each member of a team that cannot confer."""
    from plainpolicy.api.team import load_team, team
    from plainpolicy.cli.output import watching
    from plainpolicy.cli.team_output import show_team

    problem = load_team(model, horizon=horizon, discount=discount, start=start)
    with watching() as watch:
        result = team(
            problem,
            method=method,
            stages=stages or (),
            seconds=seconds,
            precision=precision,
            memory=memory,
            seed=seed,
            out=out,
            watch=watch,
        )
    show_team(problem, result, as_json)
