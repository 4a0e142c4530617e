"""A team's plan as pictures, and as cards to print."""

import html
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from plainpolicy.model import words
from plainpolicy.model.team import TeamModel
from plainpolicy.plots import style
from plainpolicy.plots.graphs import Drawing, draw_graph
from plainpolicy.plots.style import Chart, line, new_chart
from plainpolicy.policy.forms.plans import Team
from plainpolicy.policy.value.outlook import Traffic
from plainpolicy.policy.value.team import follow, machines_of
from plainpolicy.result import Result
from plainpolicy.result.details import SilenceDetails
from plainpolicy.telling import rounding
from plainpolicy.telling.lay_terms import method_words
from plainpolicy.telling.rounding import sign
from plainpolicy.telling.teams import card_opening, member_rules, own_member

_MOST_RULES = 8
"""Fewer than for one plan, since the members' drawings stand side by side."""

_METHODS = {method: method_words(method) for method in ("ohsvi", "tpe", "lpe")}
_CARD_STYLE = (
    "body{font:14pt/1.45 Georgia,serif;margin:2em}"
    "section{border:2px solid;border-radius:.6em;padding:0 1.2em;margin-bottom:2em}"
    "section+section{break-before:page}li{margin-bottom:.6em;break-inside:avoid}"
)


def draw_members(team: TeamModel, plan: Team, now: Sequence[int] = ()) -> list[Drawing]:
    """Each member's graph, its arrows weighted by use. ``now`` has the rule to mark in each."""
    machines = machines_of(team, plan)
    course, drawings = follow(team, machines), []
    for index, (graph, machine) in enumerate(zip(plan.members, machines, strict=True)):
        total = course.visits[index].sum()
        edges: dict[tuple[int, int], float] = defaultdict(float)
        for source, seen in zip(*np.nonzero(course.flows[index]), strict=True):
            for chance, target in machine.outcomes(machine.link[source, seen]):
                if target < graph.size:  # One more step of a count follows no edge.
                    flow = chance * course.flows[index][source, seen] / total
                    edges[int(machine.rule[source]), target] += flow
        nodes = np.bincount(machine.rule, course.visits[index], graph.size) / total
        drawing = draw_graph(
            graph,
            own_member(team, plan, index),
            Traffic(nodes, edges),
            most=_MOST_RULES,
            room=440,  # They stand side by side.
            highlight=now[index] if now else None,
        )
        if len(drawing.shown) < graph.size:
            share = rounding.percent(min(1.0, nodes[list(drawing.shown)].sum()))
            drawing = replace(drawing, note=f"{drawing.note} They make {share} of the decisions.")
        drawings.append(drawing)
    return drawings


def worth_of_conferring(team: TeamModel, result: Result) -> Chart:
    """What the plan earns, beside what a team that shared everything could earn."""
    silence = SilenceDetails.of(result)
    direction, shared = sign(team.shared), silence.shared_value
    values = np.array([result.value, shared])
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": direction * values,
        "y": ["Unable to confer", "Sharing everything"],
        "text": [rounding.number(direction * value) for value in values],
        "marker": {"color": [style.ACCENT, style.MUTED], "pattern": {"shape": ["", "/"]}},
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "x+y",
    }
    note = ""
    if not silence.silence_settled:
        room = np.array([result.upper_bound, silence.shared_upper_bound]) - values
        sides = ("array", "arrayminus")[::direction]
        bars["error_x"] = {"symmetric": False, sides[0]: room, sides[1]: [0, 0]}
        bars["textposition"] = "none"
        note = "The thin lines show how much better the best plans might still be."
    y = {"autorange": "reversed", "showgrid": False, "ticksuffix": " "}
    return new_chart([bars], style.value_title(team.shared), y, note=note, height=240)


def histories_by_step(team: TeamModel, kept: Mapping[str, Sequence[Sequence[int]]]) -> Chart:
    """How many histories each method tells apart before each decision, over all the members."""
    traces, steps = [], max(map(len, kept.values()))
    for rank, (method, name) in enumerate(_METHODS.items()):
        totals = [sum(counts) for counts in kept[method]]
        marker = {"symbol": f"{style.look(rank).symbol}-open", "size": 18 - 5 * rank}
        marks: dict[str, Any] = {
            "mode": "lines+markers" if steps <= 30 else "lines",
            "marker": marker,
        }
        traces.append(
            line(np.arange(1, len(totals) + 1), totals, name, *style.neutral_look(rank), **marks)
        )
    short = any(len(counts) < (team.horizon or 0) for counts in kept.values())
    return new_chart(
        traces,
        style.whole_numbers(style.step_title(team.shared), steps),
        {"title": "Histories kept", "type": "log", "dtick": "D2", "minorloglabels": "complete"},
        note="A line ends where the histories become too many to count." * short,
    )


def rule_cards(team: TeamModel, plan: Team) -> str:
    """A web page that prints as one sheet for each member, with that member's rules."""
    title, cards = html.escape(team.labels.title or "Team plan"), []
    for index, member in enumerate(team.members):
        rules = member_rules(team, plan, index)
        cards.append(
            f"<section><h1>{html.escape(words.capital(member.name))}</h1>"
            f"<p>{title}. {html.escape(card_opening(team, plan, index))}</p>"
            f"<ol>{''.join(f'<li>{html.escape(rule)}</li>' for rule in rules)}</ol></section>"
        )
    return (
        f'<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
        f"<style>{_CARD_STYLE}</style></head><body>{''.join(cards)}</body></html>\n"
    )
