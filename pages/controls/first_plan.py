"""The plan that Start shows, which is the chosen plan until another is."""

from pages.controls import solving
from pages.controls.shared_team import FIRST_HORIZON
from pages.shell.cache import cached
from pages.shell.jobs import Ask, compute
from pages.shell.workspace import Workspace
from pages.views import money
from plainpolicy.api.budget import METHODS, budget
from plainpolicy.model.subject import SiteModels
from plainpolicy.model.team import TeamModel
from plainpolicy.result.study import FIRST_PLAN, Remembered, confirmed
from plainpolicy.solvers.budget.tradeoff import first_budget
from plainpolicy.telling.cards import suggested

RULES_A_SITE = 4


def first_plan(space: Workspace, ask: Ask = compute) -> Remembered | None:
    """A card, a short plan for each site, or a team's plan; None while there is none yet."""
    loaded = space.loaded
    if space.kind == "sites":
        return _for_sites(loaded, ask)
    if space.kind == "team":
        team = (
            loaded if loaded.horizon else cached(TeamModel.replace, loaded, horizon=FIRST_HORIZON)
        )
        return Remembered(team, result) if (result := solving.find_team_plan(team, ask)) else None
    saved = space.plans.get(FIRST_PLAN) if FIRST_PLAN in space.current else None
    if saved and saved.result.card:  # A study opens on the card that it was saved with.
        return cached(confirmed, saved)
    curve = solving.find_cards(loaded, ask=ask)
    return Remembered(loaded, curve.at(*cached(suggested, loaded, curve))) if curve else None


def _for_sites(sites: SiteModels, ask: Ask) -> Remembered | None:
    """With no lottery, at the budget on which Sites opens."""
    method, costed = next(iter(METHODS)), all(site.cost_names for site in sites)
    if not costed or not (curve := money.trace(sites, method, money.SECONDS, False, ask)):
        return None
    limits = {"deterministic": True, "size": RULES_A_SITE * len(sites), "seconds": money.SECONDS}
    result = ask("Finding a plan within the limits", budget, sites, first_budget(curve), **limits)
    return Remembered(money.benefits_of(curve), result) if result else None


def with_first_plan(space: Workspace, plan: Remembered | None) -> Workspace:
    """A copy of the workspace that holds Start's plan too, for a report or a saved study."""
    copy = Workspace.of(space)
    if plan is not None:
        copy.plans[FIRST_PLAN] = plan
        copy.current.add(FIRST_PLAN)
    return copy
