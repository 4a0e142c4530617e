"""A team's plan in words."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from plainpolicy.model import Labels
from plainpolicy.model.team import TeamModel
from plainpolicy.policy import words
from plainpolicy.policy.plans import Team


def own_labels(team: TeamModel, index: int) -> Labels:
    """The team's words, with one member's own actions and observations."""
    own = team.members[index].labels
    return replace(team.labels, actions=own.actions, observations=own.observations)


def member_rules(team: TeamModel, plan: Team, index: int) -> list[str]:
    """One member's rules, which refer to each other by their place in the list, from 1."""
    return words.graph_rules(plan.members[index], own_labels(team, index))


def member_summary(team: TeamModel, plan: Team, index: int) -> str:
    """One member's plan in a sentence or a few."""
    return words.graph_summary(plan.members[index], own_labels(team, index))


def card_opening(team: TeamModel, plan: Team, index: int) -> str:
    """How one member begins, and when the plan ends."""
    opening = words.graph_opening(plan.members[index], own_labels(team, index))
    if team.horizon is None:
        return opening
    return f"{opening} The plan ends after {words.counted(team.horizon, team.labels.step)}."


def team_summary(team: TeamModel, plan: Team) -> str:
    """The whole plan in a few sentences: how many rules each member has, and the first."""
    told = []
    for index, (member, graph) in enumerate(zip(team.members, plan.members, strict=True)):
        name, labels = words.capital(member.name), own_labels(team, index)
        if isinstance(graph.start, tuple) or len({node.action for node in graph.nodes}) == 1:
            doing = member_summary(team, plan, index)
            told.append(f"{name}: {doing[:1].lower()}{doing[1:]}")
        else:
            first = words.command(labels, graph.nodes[graph.start].action)
            told.append(f"{name} has {words.counted(graph.size, 'rule')}; the first is to {first}.")
    return " ".join(told)


def silence_words(team: TeamModel, details: Mapping[str, Any]) -> str:
    """What being unable to confer costs, from the ``details`` of a team's result."""
    if details.get("silence_cost_bounds") is None:
        return ""
    low, high = map(words.number, details["silence_cost_bounds"])
    if high == "0":
        return "Being unable to confer costs nothing."
    if details["silence_settled"] or low == high:
        if details["silence_cost_bounds"][0] <= 0:
            cost = f"at most {high}"
        else:
            cost = words.number(details["silence_cost"])
    else:
        cost = f"between {low} and {high}"
    return f"Being unable to confer costs {cost} {team.labels.unit}".strip() + "."
