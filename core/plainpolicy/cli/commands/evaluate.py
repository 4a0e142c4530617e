"""``plainpolicy evaluate``."""

from typing import Annotated

from typer import Argument, Option

from plainpolicy.cli import options


def evaluate(
    models: Annotated[
        list[str], Argument(metavar="MODEL...", help="A file or a case; or one for each site.")
    ],
    plan: Annotated[str, Argument(metavar="PLAN", help="A saved result or plan.")],
    costs: Annotated[
        list[str] | None, Option(metavar="FILE", help="A costs table. Repeated: one for each site.")
    ] = None,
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
    from plainpolicy.api.sites import load_sites
    from plainpolicy.api.team_models import is_team, load_team
    from plainpolicy.cli.output import show
    from plainpolicy.cli.team_output import show_team

    if len(models) == 1 and is_team(models[0]):
        team = load_team(models[0], horizon=horizon, discount=discount, start=start)
        show_team(team, evaluate(team, plan, costs=costs, stages=stages or (), out=out), as_json)
        return
    sites = load_sites(
        models, costs=costs, horizon=horizon, discount=discount, start=start, stages=stages or ()
    )
    result = evaluate(sites, plan, seed=seed, out=out)
    benefit = result.details.get("benefit")
    extra = [] if benefit is None else [("Benefit before costs", f"{benefit:.7g}")]
    show(sites[0], result, as_json, extra)
