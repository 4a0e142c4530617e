"""A plan of any kind on paper: its advice, figures, graph, outcomes and rules."""

from __future__ import annotations

import decimal
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from plainpolicy.api.guarantee import floor_in_words
from plainpolicy.api.study import Problem, Remembered
from plainpolicy.arrays import Floats
from plainpolicy.model import Model
from plainpolicy.model.team import TeamModel
from plainpolicy.plots import style
from plainpolicy.plots.drawing import size_of
from plainpolicy.plots.graphs import Drawing, draw_graph, draw_plan
from plainpolicy.plots.paper import Series, chart
from plainpolicy.policy import team_words, words
from plainpolicy.policy.budget_words import budget_terms, draw_words, plan_name
from plainpolicy.policy.evaluate import OUTLOOK_STEPS, evaluate_plan, outlook
from plainpolicy.policy.lotteries import branches_of
from plainpolicy.policy.plans import Graph, Sites, Team, Vectors
from plainpolicy.policy.team import course_of
from plainpolicy.reporting import blocks
from plainpolicy.reporting.blocks import Block
from plainpolicy.result import Result

BRIEF_RULES, BRIEF_SITES = 6, 5
"""What fits on the first page."""

_BRIEF_MEMBERS, _BRIEF_POINTS = 2, 380
_MOST_DRAWN, _MOST_LINES, _MOST_BRANCHES, _FURTHEST = 12, 5, 4, 100
_ROUND_UP = decimal.Context(prec=2, rounding=decimal.ROUND_CEILING)


def first_model(problem: Problem) -> Model:
    """The model whose units, horizon and discount hold for the whole problem."""
    if isinstance(problem, TeamModel):
        return problem.shared
    return problem[0] if isinstance(problem, tuple) else problem


def detail(details: Mapping[str, Any], key: str) -> float | None:
    """A number among a result's details, which may come from a file."""
    return float(details[key]) if type(details.get(key)) in (int, float, np.float64) else None


def shown(model: Model, value: float) -> str:
    """A value as a figure: a cost, where the model counts costs."""
    return words.number(style.sign(model) * value)


def money(model: Model, amount: float) -> str:
    """An amount of money with its unit."""
    return f"{words.number(amount)} {model.labels.cost_unit}".strip()


def advice(plan: Remembered) -> str:
    """The plan in a sentence or a few."""
    problem, result = plan
    if isinstance(result.policy, Team):
        return team_words.team_summary(problem, result.policy)
    if isinstance(result.policy, Sites):
        model, amount = problem[0], detail(result.details, "budget")
        sharing = "The plan for" if amount is None else f"A budget of {money(model, amount)} over"
        outcome = f"{'leaves' if model.is_cost else 'earns'} {words.amount(model, result.value)}"
        return f"{sharing} {words.counted(len(problem), 'site')} {outcome}."
    return _told(problem, result.policy)


def _told(model: Model, policy: Graph | Vectors) -> str:
    branches = branches_of(model, policy) if isinstance(policy, Graph) else ()
    if not 1 < len(branches) <= _MOST_BRANCHES:
        return words.summary(model, policy)
    each = (
        f"{words.capital(plan_name(index))}: {words.summary(model, branch)}"
        for index, (_, branch) in enumerate(branches)
    )
    return " ".join([draw_words([chance for chance, _ in branches]), *each])


def facts(plan: Remembered) -> list[tuple[str, str, str]]:
    """The plan's size, what it earns and spends, and the limits that it keeps to."""
    model, result = first_model(plan.model), plan.result
    labels, error = model.labels, result.value_error
    earns = ("Costs" if model.is_cost else "Earns") + " (simulated)" * bool(error)
    margin = f"± {words.number(float(f'{error:.2g}'))} " * bool(error)
    found = [
        (
            "Vectors" if isinstance(result.policy, Vectors) else "Rules",
            f"{result.policy.size:,}",
            "",
        ),
        (earns, shown(model, result.value), margin + labels.unit),
    ]
    if result.spend is not None:
        found.append(("Spends", words.number(result.spend), labels.cost_unit))
    if result.overspend_chance is not None:
        simulated = " (simulated)" * bool(detail(result.details, "overspend_chance_error"))
        found.append(
            (f"Chance of overspending{simulated}", words.percent(result.overspend_chance), "")
        )
    if result.worst_case is not None:
        found.append(("In the worst run", floor_in_words(model, result.worst_case), labels.unit))
    return found


def terms(plan: Remembered) -> str:
    """What the figures add up, and what limit the plan was held to."""
    model, details = first_model(plan.model), plan.result.details
    step = model.labels.step
    span = words.counted(model.horizon, step) if model.horizon else "all time"
    fading = f", each {step} counting {100 * model.discount:g}% of the one before"
    told = f"Amounts are expected totals over {span}{fading * (model.discount < 1)}."
    if (amount := detail(details, "budget")) is not None:
        binds = budget_terms(model, hard=plan.result.method == "hard")
        told = f"The budget is {money(model, amount)}. {binds} Spend is not taken off the value."
    if (floor := detail(details, "floor")) is not None:
        limit = f"{floor_in_words(model, floor)} {model.labels.unit}".strip()
        told = f"No run {'costs more' if model.is_cost else 'earns less'} than {limit}. {told}"
    return told


def proof(plan: Remembered) -> str:
    """What is proved about how much better any plan could be."""
    model, result = first_model(plan.model), plan.result
    limited = any(detail(result.details, key) is not None for key in ("budget", "floor"))
    rival = "no plan within the same limit" if limited else "no plan"
    if result.upper_bound is None:
        return "Nothing is proved about how far this is from the best."
    if result.value_error:
        return f"Proved: {rival} can do better than {words.amount(model, result.upper_bound)}."
    gap = _ROUND_UP.create_decimal(max(0.0, result.upper_bound - result.value))
    if (room := words.number(float(gap))) == "0":
        return f"Proved: {rival} can do better."
    return f"Proved: {rival} can do better by more than {room} {model.labels.unit}".strip() + "."


def price_paid(plan: Remembered) -> str:
    """What a team loses by its silence, or what doing without a lottery would lose."""
    problem, result = plan
    with suppress(KeyError, TypeError, ValueError):  # The details may come from a file.
        if isinstance(problem, TeamModel):
            return team_words.silence_words(problem, result.details)
        if (single := result.details["single_plan"])["policy"] is not None:
            lost = f"{words.number(single['gives_up'])} {first_model(problem).labels.unit}".strip()
            return f"The best plan found that draws no lots gives up {lost}."
    return ""


def at_a_glance(plan: Remembered, brief: bool = False) -> Iterator[Block]:
    """The graph, the members' graphs, or the table of sites."""
    problem, policy = plan.model, plan.result.policy
    most: dict[str, Any] = {"most": BRIEF_RULES} if brief else {}
    if isinstance(policy, Graph):
        yield graph(draw_plan(problem, policy, **most), "", words.summary(problem, policy))
    elif isinstance(policy, Team):
        for index in range(min(len(policy.members), _BRIEF_MEMBERS)):
            yield _member_graph(problem, policy, index, **most)
    elif isinstance(policy, Sites):
        yield _site_table(problem, policy, brief)
    elif len(problem.states) > 2:
        yield blocks.numbered(words.rules(problem, policy), BRIEF_RULES)


def is_cramped(plan: Remembered) -> bool:
    """Whether the first page cuts the graph or the table of sites short, or shrinks it much."""
    policy = plan.result.policy
    if not isinstance(policy, Graph):
        return isinstance(policy, Sites) and len(policy.sites) > BRIEF_SITES
    return (
        policy.size > BRIEF_RULES or size_of(draw_plan(plan.model, policy).svg)[1] > _BRIEF_POINTS
    )


def in_full(plan: Remembered) -> Iterator[Block]:
    """The rules of the plan, or of each of its members or sites with their graphs."""
    problem, policy = plan.model, plan.result.policy
    if isinstance(policy, Team):
        for index, member in enumerate(problem.members):
            own = team_words.own_labels(problem, index)
            title = blocks.heading(words.capital(member.name), 4)
            yield blocks.together(title, _member_graph(problem, policy, index, titled=False))
            yield blocks.say(words.graph_opening(policy.members[index], own))
            yield blocks.numbered(team_words.member_rules(problem, policy, index))
    elif isinstance(policy, Sites):
        for index, (site, own_graph) in enumerate(zip(problem, policy.sites, strict=True)):
            title = blocks.heading(site_name(index, site), 4)
            if index < _MOST_DRAWN:
                drawn = graph(draw_plan(site, own_graph), "", words.summary(site, own_graph))
                yield blocks.together(title, drawn, *_rules(site, own_graph))
            else:
                yield blocks.together(title, *_rules(site, own_graph))
    else:
        yield from _rules(problem, policy)


def _rules(model: Model, policy: Graph | Vectors) -> Iterator[Block]:
    if isinstance(policy, Graph):
        yield blocks.say(words.graph_opening(policy, model.labels))
    elif len(policy.steps) > 1:
        yield blocks.say(f"In the first {model.labels.step}; the plan’s file has the later ones:")
    yield blocks.numbered(words.rules(model, policy))


def graph(drawing: Drawing, title: str, alt: str) -> Block:
    """A policy graph."""
    return blocks.picture(drawing.svg, title, f"Policy graph. {alt}", drawing.note, "graph")


def site_name(index: int, site: Model) -> str:
    """What to call a site."""
    return f"{index + 1}. {site.labels.title or 'Site'}"


def _member_graph(
    team: TeamModel, plan: Team, index: int, titled: bool = True, **most: Any
) -> Block:
    member, own = team.members[index], team_words.own_labels(team, index)
    drawing = draw_graph(plan.members[index], own, None, member.actions, **most)
    title = words.capital(member.name) * titled
    return graph(drawing, title, team_words.member_summary(team, plan, index))


def _site_table(sites: Sequence[Model], plan: Sites, brief: bool) -> Block:
    rows = []
    for index, (site, own) in enumerate(zip(sites, plan.sites, strict=True)):
        earned = evaluate_plan(site, own)
        told = _told(site, own)
        if brief and len(told) > 330:
            told = f"Follows {words.counted(own.size, 'rule')}: see “The plan in full”."
        spend = "–" if earned.spend is None else words.number(earned.spend)
        rows.append([site_name(index, site), spend, shown(site, earned.value), told])
    columns = ["Site", "Spends", "Costs" if sites[0].is_cost else "Earns", "Plan"]
    return blocks.table(columns, rows, BRIEF_SITES if brief else len(rows))


def outcomes(plan: Remembered) -> Block:
    """Two charts: how things stand step by step, and what is spent or earned in each."""
    problem, result = plan
    model, spend = first_model(problem), None
    if isinstance(problem, TeamModel):
        course = course_of(problem, result.policy)
        standing, reward = _standing([model], [course.states]), course.reward
    else:
        standing, reward, spend = _ahead(problem if isinstance(problem, tuple) else [model], result)
    step, unit = model.labels.step, model.labels.unit
    if spend is not None:
        what, amounts, unit = "spend", spend, model.labels.cost_unit
    else:
        what, amounts = "cost" if model.is_cost else "reward", style.sign(model) * reward
    bars = Series(np.arange(1, len(amounts) + 1), amounts, mark="bars", colour=style.MUTED)
    drawn = chart([bars], words.capital(step), words.capital(unit or what), whole=True)
    remark = "From simulated runs." * isinstance(result.policy, Vectors)
    return blocks.row(
        standing, blocks.picture(drawn, f"Expected {what} each {step}", remark=remark)
    )


def _ahead(sites: Sequence[Model], result: Result) -> tuple[Block, Floats, Floats | None]:
    own = result.policy.sites if isinstance(result.policy, Sites) else (result.policy,)
    steps = min(sites[0].horizon or OUTLOOK_STEPS, _FURTHEST)
    ahead = [outlook(site, plan, steps) for site, plan in zip(sites, own, strict=True)]
    spends = [each.spend for each in ahead if each.spend is not None]
    return (
        _standing(sites, [each.states for each in ahead]),
        np.sum([each.reward for each in ahead], axis=0),
        np.sum(spends, axis=0) if spends else None,
    )


def _standing(sites: Sequence[Model], states: Sequence[Floats]) -> Block:
    """The chance of the goal at each site, or else of the first site's likeliest states."""
    model, several = sites[0], len(sites) > 1
    if all(site.labels.good_states for site in sites):
        goals = {site.labels.goal for site in sites}
        title = f"Chance that {(goals.pop() if len(goals) == 1 else '') or 'the goal is met'}"
        lines = {
            site_name(n, site) * several: own[:, np.isin(site.states, site.labels.good_states)].sum(
                1
            )
            for n, (site, own) in enumerate(zip(sites, states, strict=True))
        }
        count, kind = len(sites), "sites"
    else:
        title, count, kind = (
            "Chance of each state" + " at site 1" * several,
            len(model.states),
            "states",
        )
        likeliest = np.argsort(-states[0].sum(axis=0), kind="stable")[:_MOST_LINES].tolist()
        lines = {model.states[state]: states[0][:, state] for state in likeliest}
    series = [
        Series(np.arange(len(y)), y, name, "line", *style.neutral_look(rank))
        for rank, (name, y) in enumerate(list(lines.items())[:_MOST_LINES])
    ]
    time = f"{words.capital(model.labels.step)} (0 is now)"
    remark = f"Showing {_MOST_LINES} of {count:,} {kind}." * (count > _MOST_LINES)
    return blocks.picture(
        chart(series, time, "Chance", chance=True, whole=True), title, remark=remark
    )
