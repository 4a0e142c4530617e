"""A plan against doing nothing and against current practice, and what it most depends on."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from plainpolicy.errors import PlainPolicyError
from plainpolicy.formats.plans.plan_json import read_plan
from plainpolicy.model import Model
from plainpolicy.model.problem import Problem
from plainpolicy.model.ranges import likely_figures, range_in_doubt
from plainpolicy.model.subject import SiteModels, Subject, first_model, models_of
from plainpolicy.model.team import TeamModel
from plainpolicy.model.words import command
from plainpolicy.policy.forms.plans import Graph, Plan, Sites
from plainpolicy.policy.value.evaluate import evaluate_blind_plans, evaluate_plan
from plainpolicy.policy.value.outlook import outlook
from plainpolicy.result.comparison import Sensitivity, Standing
from plainpolicy.result.study import PRACTICE, Remembered, Study
from plainpolicy.watch import Watch

_YEARS = 10
_EFFORT = 0.1


def problem_for_plan(problem: Problem, made_for: Subject) -> Problem:
    """The problem over the years that a plan covers, which a page may have set for itself."""
    horizon = first_model(made_for).horizon
    return (
        problem
        if horizon == first_model(problem.subject).horizon
        else replace(problem, horizon=horizon)
    )


def standings(study: Study, lead: Remembered) -> list[Standing]:
    """The plan, then doing nothing, then current practice if that was entered."""
    if isinstance(lead.model, TeamModel):
        return []
    sites, policy = (
        _as_charged(models_of(lead.model), models_of(study.source.subject)),
        lead.result.policy,
    )
    plans: dict[str, tuple[Plan, ...]] = {
        "This plan": policy.sites if isinstance(policy, Sites) else (policy,)
    }
    if all(idle := [_plainest(site) for site in sites]):
        plans[_plainest_name(sites, idle)] = tuple(filter(None, idle))
    with suppress(PlainPolicyError):
        practice = read_plan(study.settings.get(PRACTICE))
        if len(sites) == 1 and not evaluate_plan(sites[0], practice, effort=_EFFORT).breach.found:
            plans["Current practice"] = (practice,)
    return [_standing(name, sites, own) for name, own in plans.items()]


def _as_charged(made_for: SiteModels, loaded: SiteModels) -> SiteModels:
    """The sites that a plan was made for, with any costs that a budget gave back taken off."""
    charged = any(site.charged for site in loaded) and all(site.cost_names for site in made_for)
    return made_for.after_costs() if charged or made_for.can_be_netted() else made_for


def _plainest(model: Model) -> Graph | None:
    """The cheapest plan that never changes its action, and of those the best."""
    allowed = [each for each in evaluate_blind_plans(model) if not each.breach.found]
    best = min(allowed, key=lambda each: (each.spend or 0.0, -each.value), default=None)
    return best.plan if best and isinstance(best.plan, Graph) else None


def _plainest_name(sites: SiteModels, plans: list[Graph | None]) -> str:
    spends = [
        evaluate_plan(site, plan).spend for site, plan in zip(sites, plans, strict=True) if plan
    ]
    if all(spend == 0 for spend in spends):
        return "Doing nothing"
    if len(sites) > 1 or not plans[0]:
        return "The cheapest single action"
    return f"Always: {command(sites[0].labels, plans[0].nodes[0].action)}"


def _standing(name: str, sites: SiteModels, plans: tuple[Plan, ...]) -> Standing:
    years, pairs = min(sites[0].horizon or _YEARS, _YEARS), list(zip(sites, plans, strict=True))
    earned = [evaluate_plan(site, plan) for site, plan in pairs]
    ahead = [outlook(site, plan, years) for site, plan in pairs]
    value = sum(each.value for each in earned)
    paid = [
        each.costs[cost] for site, each in zip(sites, earned, strict=True) for cost in site.charged
    ]
    spends = [each.spend.mean() for each in ahead if each.spend is not None]
    goals = [each.goal[-1] for each in ahead if each.goal is not None]
    yearly, goal = float(sum(spends)) if spends else None, float(np.mean(goals)) if goals else None
    return Standing(name, value + sum(paid), value if paid else None, yearly, goal, years)


def most_sensitive(problem: Problem, lead: Remembered, watch: Watch) -> Sensitivity | None:
    """The figure whose range moves the plan's value most, with the plan kept as it is.

    Only figures with a range of their own are tried, if there are any.
    """
    found = list(_sensitivities(problem_for_plan(problem, lead.model), lead.result.policy, watch))
    if not watch.running():  # Some figures were not tried.
        return None
    most = max(found, key=lambda each: abs(each.values[1] - each.values[0]), default=None)
    return most if most and most.values[0] != most.values[1] else None


def _sensitivities(problem: Problem, plan: Plan, watch: Watch) -> Iterator[Sensitivity]:
    figures = problem.own_figures()
    if not figures and isinstance(problem.subject, Model):
        figures = [figure for figure in likely_figures(problem.model) if figure.kind != "discount"]
    for figure in [figure for figure in figures if figure.doubt] or figures:
        if not watch.running():
            return
        with suppress(PlainPolicyError):  # The plan may not fit the model that a figure makes.
            ends = range_in_doubt(problem, figure)
            subjects = (problem.changed({figure.name: end}).subject for end in ends)
            low, high = (evaluate_plan(subject, plan, effort=_EFFORT) for subject in subjects)
            if not (low.breach.found or high.breach.found):
                yield Sensitivity(figure, ends, (low.value, high.value))
