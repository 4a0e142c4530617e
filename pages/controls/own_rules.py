"""What if: a plan edited by hand, or current practice as rules, beside ours.

The setting ``rules`` is the graph as JSON values.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from pages.controls.choosing import offer_plan
from pages.controls.scenarios import Today
from pages.controls.widgets import mirror, set_setting, setting
from pages.shell.jobs import compute
from pages.views import plan, text
from plainpolicy.api.evaluate import evaluate
from plainpolicy.errors import InputError
from plainpolicy.formats.plans.plan_json import read_plan
from plainpolicy.model import Model, words
from plainpolicy.policy.forms.editing import editable, with_new_rule, with_node, without_rule
from plainpolicy.policy.forms.naming import from_rule_one
from plainpolicy.policy.forms.plans import Graph, Node
from plainpolicy.result.study import PRACTICE
from plainpolicy.telling import instructions
from plainpolicy.telling.results import terms
from plainpolicy.telling.scenarios import own_rules_compared

LABEL = "Your own rules"
MOST_RULES = 12

_LONGEST_COUNT = 1000


def own_rules(model: Model) -> Graph | None:
    """The visitor's rules, if there are any that fit ``model``."""
    try:
        graph = read_plan(setting(PRACTICE, dict[str, Any]()))
    except InputError:
        return None
    return graph if isinstance(graph, Graph) and editable(model, graph, _LONGEST_COUNT) else None


def _store(graph: Graph) -> None:
    set_setting(PRACTICE, graph.to_dict())


def pick_practice(model: Model) -> None:
    """What is done today, for the brief: one action, or the rules that were written on What if."""
    graph, choices = own_rules(model), {-1: "Not entered"}
    for number, action in enumerate(model.actions):
        choices[number] = f"Always {words.command(model.labels, action)}"
    shown = -1 if graph is None else model.actions.index(graph.nodes[0].action)
    if graph and graph.size > 1:
        choices[shown := -2] = f"{LABEL}, from What if"

    def store(number: int) -> None:
        set_setting(
            PRACTICE, Graph((Node(model.actions[number], {}, 0),)).to_dict() if number >= 0 else {}
        )

    hint = f"For more than one action, write it under “{LABEL}” on What if."
    look = {"options": list(choices), "format_func": choices.get, "width": 340, "help": hint}
    mirror(st.selectbox, "Current practice", "practice", shown, store, disabled=shown == -2, **look)


def show_own_rules(today: Today) -> None:
    """The verdict, the editor, and the two plans side by side."""
    model, ours = today.model, today.scenario
    graph = from_rule_one(own_rules(model) or ours.graph)  # The first rule moves to the top.
    if graph.size > MOST_RULES or not editable(model, graph, _LONGEST_COUNT):
        graph = Graph((Node(model.actions[0], {}, 0),))
    verdict = st.container()
    for index in range(graph.size):
        with st.container(border=True):
            _edit_rule(model, graph, index)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if graph.size > 1:
            _pick_rule(graph, "Begin at", graph.start, lambda to: Graph(graph.nodes, to))
        for label, new, barred in (
            ("Add a rule", with_new_rule(graph, model.actions[0]), graph.size >= MOST_RULES),
            ("Start from one rule", Graph((Node(model.actions[0], {}, 0),)), False),
            ("Start from our plan", ours.graph, ours.graph.size > MOST_RULES),
        ):
            st.button(label, on_click=_store, args=(new,), disabled=barred)
    with verdict:
        if (result := compute("Following your rules", evaluate, model, graph)) is None:
            return
        text.show(*own_rules_compared(model, result, ours.result))
        if own_rules(model) is not None:
            text.note("The brief compares its plan with these rules, as current practice.")
            offer_plan(LABEL, model, result)
    sides = (("Your rules", "edited plan", graph), ("Our plan", "plan for today", ours.graph))
    for place, (title, name, shown) in zip(st.columns(2), sides, strict=True):
        with place:
            st.subheader(title, anchor=False)
            text.say(instructions.summary(model, shown))
            plan.show_graph(model, shown, name)
    text.note(terms(model))
    plan.show_downloads(result, None, "own rules")


def _field(
    widget: Callable[..., Any], label: str, shown: Any, new: Callable[[Any], Graph], **options: Any
) -> None:
    key = options.pop("key", label)
    mirror(widget, label, f"own-{key}", shown, lambda value: _store(new(value)), **options)


def _pick_rule(
    graph: Graph, label: str, shown: Any, new: Callable[[Any], Graph], key: str = ""
) -> None:
    names = [f"rule {index + 1}" for index in range(graph.size)]
    options = {"options": range(graph.size), "format_func": names.__getitem__, "width": 190}
    _field(st.selectbox, label, shown, new, key=f"{key}{label}", **options)


def _edit_rule(model: Model, graph: Graph, index: int) -> None:
    node, labels, key = graph.nodes[index], model.labels, f"{index}-"

    def changing(name: str) -> Callable[[Any], Graph]:
        return lambda value: with_node(graph, index, replace(node, **{name: value}))

    def watching(chosen: list[str]) -> Graph:
        return changing("next")({seen: node.next.get(seen, 0) for seen in chosen})

    def leading(seen: str, to: int) -> Graph:
        return changing("next")({**node.next, seen: to})

    rule = f"Rule {index + 1}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        doing = {"options": model.actions, "format_func": partial(words.command, labels)}
        _field(st.selectbox, f"{rule}: do", node.action, changing("action"), width=220, **doing)
        counts = {"min_value": 1, "max_value": _LONGEST_COUNT, "width": 160}
        span = text.escape(f"{words.capital(words.counted(2, labels.step)[2:])} on {rule.lower()}")
        _field(st.number_input, span, node.repeat, changing("repeat"), **counts)
        _pick_rule(graph, f"{rule}: then go to", node.otherwise, changing("otherwise"))
        if graph.size > 1:
            smaller = (without_rule(graph, index),)
            st.button(f"Remove rule {index + 1}", on_click=_store, args=smaller, type="tertiary")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        sights = {"options": model.observations, "placeholder": "whatever is seen", "width": 396}
        sights["format_func"] = lambda seen: labels.observations.get(seen) or seen
        _field(st.multiselect, f"{rule}: break off after", list(node.next), watching, **sights)
        for seen, to in node.next.items():
            label = text.escape(f"After {words.sighting(labels, [seen])}, go to")
            _pick_rule(graph, label, to, partial(leading, seen), f"{key}{seen}-")
