"""A team's members side by side: their graphs, their cards, and a run that they make together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import streamlit as st

from pages.parts import text
from pages.parts.cache import cached
from pages.parts.jobs import compute
from pages.parts.pictures import drawing
from pages.parts.plan import pick_step
from pages.parts.widgets import remembered, set_setting, setting
from plainpolicy.model.team import TeamModel
from plainpolicy.plots.teams import draw_members
from plainpolicy.policy import team_words, words
from plainpolicy.policy.plans import Team
from plainpolicy.policy.team import Turn, joint_run

_ACROSS = 2
_ROWS_SHOWN = 12


def show_graphs(team: TeamModel, plan: Team, now: Sequence[int] = ()) -> None:
    """Each member's graph. ``now`` has the rule to mark in each."""
    if pictures := compute("Drawing the plans", draw_members, team, plan, tuple(now)):
        large = remembered(st.toggle, "Larger, one above the other", "large", False)
        for index in _side_by_side(team, 1 if large else _ACROSS):
            drawing(
                pictures[index], f"Policy graph. {team_words.member_summary(team, plan, index)}"
            )


def show_cards(team: TeamModel, plan: Team) -> None:
    """Each member's rules."""
    for index in _side_by_side(team, border=True):
        text.say(team_words.card_opening(team, plan, index))
        text.numbered(cached(team_words.member_rules, team, plan, index))


def show_run(team: TeamModel, plan: Team) -> None:
    """One run drawn at random, up to a step that the visitor picks."""
    seed = setting("run", 0, min_value=0)
    turns = cached(_turns, team, plan, seed)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="large"):
        step = pick_step(team.shared, len(turns), "run-step")
        st.button("Another run", on_click=_another_run, args=(seed,))
    text.note("One run, drawn at random. No member knows the truth, or what the others do and see.")
    sign = -1 if team.is_cost else 1
    columns = [words.capital(team.labels.step), "The truth"]
    columns += [words.capital(member.name) for member in team.members]
    rows = [
        [
            number + 1,
            words.capital(words.situation(team.labels, turns[number].state)),
            *(_told(team, turns[number], index) for index in range(len(team.members))),
            words.number(sign * turns[number].reward),
        ]
        for number in range(max(0, step + 1 - _ROWS_SHOWN), step + 1)
    ]
    text.table("The run so far", [*columns, "Cost" if team.is_cost else "Earned"], rows)
    total = sum(turn.reward * team.discount**n for n, turn in enumerate(turns[: step + 1]))
    text.say(f"So far this run comes to {words.amount(team.shared, total)}.")
    show_graphs(team, plan, turns[step].rules)


def _side_by_side(team: TeamModel, across: int = _ACROSS, border: bool = False) -> Iterator[int]:
    """Each member's number, given inside a column under that member's name."""
    for first in range(0, len(team.members), across):
        members = range(first, len(team.members))
        for index, column in zip(members, st.columns(across, border=border), strict=False):
            with column:
                st.subheader(text.escape(words.capital(team.members[index].name)), anchor=False)
                yield index


def _turns(team: TeamModel, plan: Team, seed: int) -> list[Turn]:
    return list(joint_run(team, plan, seed))


def _another_run(seed: int) -> None:
    set_setting("run", seed + 1)
    set_setting("run-step", 1)


def _told(team: TeamModel, turn: Turn, index: int) -> str:
    labels = team_words.own_labels(team, index)
    doing = words.command(labels, turn.actions[index])
    seen = words.sighting(labels, [turn.observations[index]])
    return f"Rule {turn.rules[index] + 1}: {doing}. Result: {seen}."
