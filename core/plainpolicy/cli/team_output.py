"""Printing a team's result."""

from __future__ import annotations

from plainpolicy.cli import output
from plainpolicy.model.team import TeamModel
from plainpolicy.policy import team_words, words
from plainpolicy.policy.plans import Team
from plainpolicy.result import Result


def show_team(team: TeamModel, result: Result, as_json: bool) -> None:
    """Print each member's plan in words, then the figures."""
    output.notify(result.notices)
    if as_json:
        output.print_json(result.to_dict())
        return
    plan = result.policy
    assert isinstance(plan, Team)
    for index, (member, graph) in enumerate(zip(team.members, plan.members, strict=True)):
        sentence = team_words.member_summary(team, plan, index)
        output.say(f"{words.capital(member.name)}. {sentence}\n")
        if graph.size > 1 and "Rule 1:" not in sentence:
            output.print_rules(team_words.member_rules(team, plan, index))
    rows = output.figures(result, team.is_cost)
    if (shared := result.details.get("shared_value")) is not None:
        rows.append(("If all is shared", f"{-shared if team.is_cost else shared:.7g}"))
    output.print_figures(rows)
    if silence := team_words.silence_words(team, result.details):
        output.say(f"\n{silence}")
