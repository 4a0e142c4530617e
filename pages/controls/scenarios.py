"""What if: the figures in doubt, their sliders, and the scenarios that were pinned.

The settings are ``figures`` (names added to the sliders), ``changes`` (name to value) and
``pinned`` (a scenario's name to its changes). Whatever in them does not fit the model is skipped.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from pages.controls.widgets import mirror, set_setting, setting
from pages.shell.cache import cached
from pages.shell.session import attempt, workspace
from pages.views import text
from plainpolicy.errors import InputError
from plainpolicy.model import Model
from plainpolicy.model.figures import PARTS, Figure, figure_at
from plainpolicy.model.problem import Problem
from plainpolicy.model.ranges import around, is_chance, likely_figures, slider_range
from plainpolicy.policy.forms.plans import Plan
from plainpolicy.result.scenarios import Scenario
from plainpolicy.result.study import SCENARIOS
from plainpolicy.solvers.scenarios.solve import Solving

MOST_PINNED = 20
TODAY, SLIDERS = "Today", "As the sliders stand"
SCENARIO_PLAN = "What-if plan"

_FIGURES, _CHANGES = "what-if.figures", "what-if.changes"
_MOST_FIGURES = 30
_KINDS = {
    "transition": ("The chance of a change of state", "Action", "From the state", "To the state"),
    "observation": ("The chance of seeing something", "Action", "In the state", "What is seen"),
    "reward": ("A reward", "Action", "In the state"),
    "cost": ("A cost", "Action", "In the state"),
    "start": ("A chance at the start", "State"),
    "discount": ("The discount",),
    "horizon": ("The horizon",),
}


@dataclass(frozen=True)
class Today:
    """What every tab starts from: today's model and plan, and the figures that have sliders.

    ``plan`` is the chosen one. ``scenario`` has it too, unless it has no rules to compare.
    """

    problem: Problem
    solving: Solving
    scenario: Scenario
    figures: list[Figure]
    plan: Plan

    @property
    def model(self) -> Model:
        """Today's model."""
        return self.problem.model


def problem_for(model: Model) -> Problem:
    """The problem in the sidebar or, where that has several sites, the one site ``model``."""
    space = workspace()
    return space.source if space.kind == "model" else Problem(edited=model)


def figures_for(problem: Problem) -> list[Figure]:
    """The figures that were added or moved, then the case's own or some likely ones."""
    usual = problem.own_figures() or cached(likely_figures, problem.model)
    figures = {figure.name: figure for figure in usual}
    added = {}
    for name in [*setting(_FIGURES, list[Any]()), *changes_now(problem)][:_MOST_FIGURES]:
        with suppress(InputError):
            if (figure := problem.figure(name)).name not in figures:
                added[figure.name] = figure
    return [*added.values(), *figures.values()]


def changes_now(problem: Problem) -> dict[str, float]:
    """The sliders that are away from today's values."""
    return _fitting(problem, setting(_CHANGES, dict[str, Any]()))


def scenarios_named(problem: Problem) -> dict[str, dict[str, float]]:
    """The changes of each pinned scenario, and of the sliders if those are not among them."""
    pinned = list(setting(SCENARIOS, dict[str, Any]()).items())[:MOST_PINNED]
    named = {name: _fitting(problem, changes) for name, changes in pinned if name != TODAY}
    if (now := changes_now(problem)) and now not in named.values():
        named[SLIDERS] = now
    return named


def _fitting(problem: Problem, changes: object) -> dict[str, float]:
    kept = {}
    for name, value in changes.items() if isinstance(changes, dict) else ():
        with suppress(InputError):
            figure = problem.figure(name)
            kept[figure.name] = figure.check(value)
    return kept


def show_sliders(today: Today) -> None:
    """A slider for each figure."""
    problem, changes = today.problem, changes_now(today.problem)

    def store(figure: Figure, value: float) -> None:
        new = changes_now(problem) | {figure.name: float(f"{value:.12g}")}
        if math.isclose(value, figure.value, rel_tol=1e-11):
            del new[figure.name]
        problem.changed(new)
        set_setting(_CHANGES, new)

    for figure in today.figures:
        kind = int if figure.whole else float
        low, high, step = cached(slider_range, problem, figure)
        if low == high:
            continue
        named = figure.kind == "parameter" and not figure.step
        value = changes.get(figure.name, figure.value)
        mirror(
            st.slider,
            text.escape(figure.label),
            f"what-if-{workspace().title}-{figure.name}",
            kind(value),
            partial(attempt, store, figure),
            min_value=kind(min(low, value)),
            max_value=kind(max(high, value)),
            step=kind(step),
            format="percent" if is_chance(figure) else "localized" if named and step >= 1 else "%g",
        )


def show_adding(today: Today) -> None:
    """Buttons to give any figure of the model a slider, and to put all of them back."""
    model = today.model
    with st.container(horizontal=True):
        adding = st.popover("Add a figure")
        moved = bool(changes_now(today.problem))
        st.button("Back to today", on_click=set_setting, args=(_CHANGES, {}), disabled=not moved)
    lacking = {"cost": not model.cost_names, "horizon": not model.horizon}
    kinds = {kind: words[0] for kind, words in _KINDS.items() if not lacking.get(kind)}
    with adding:
        kind = st.selectbox("Kind of figure", list(kinds), format_func=kinds.__getitem__)
        where = []
        for part, label in zip(PARTS[kind], _KINDS[kind][1:], strict=True):
            names = getattr(model, f"{part}s")
            chosen = st.selectbox(label, names, key=f"adding-{kind}-{label}")
            where.append(names.index(chosen))
        if kind in ("reward", "cost"):
            with suppress(InputError):
                figure_at(model, kind, (where[0],))
                where = where[:1] if st.checkbox("In every state", value=True) else where
        figure = figure_at(model, kind, tuple(where))
        st.button("Add its slider", on_click=attempt, args=(_add, today.problem, figure))
        if setting(_FIGURES, list[Any]()):
            st.button("Remove the added sliders", on_click=_remove_added, args=(today.problem,))


def _add(problem: Problem, figure: Figure) -> None:
    for end in around(figure, 0.5):  # A chance that is alone in its row cannot move.
        problem.changed({figure.name: end})
    others = (name for name in setting(_FIGURES, list[Any]()) if name != figure.name)
    set_setting(_FIGURES, [figure.name, *others][:_MOST_FIGURES])


def _remove_added(problem: Problem) -> None:
    added = setting(_FIGURES, list[Any]())
    set_setting(_CHANGES, {n: value for n, value in changes_now(problem).items() if n not in added})
    set_setting(_FIGURES, [])


def show_pinning(today: Today) -> None:
    """A name and a button to keep the sliders as they stand."""

    def pin() -> None:
        pinned = dict(setting(SCENARIOS, dict[str, Any]()))
        unused = (
            f"Scenario {n}" for n in range(1, MOST_PINNED + 2) if f"Scenario {n}" not in pinned
        )
        name = " ".join(st.session_state["scenario-name"].split()) or next(unused)
        if name in (TODAY, SLIDERS, *pinned):
            raise InputError(f"The name “{name}” is taken.", "Give another, or unpin that one.")
        if len(pinned) >= MOST_PINNED:
            raise InputError(f"{MOST_PINNED} scenarios are pinned.", "Unpin one first.")
        set_setting(SCENARIOS, pinned | {name: changes_now(today.problem)})

    with (
        st.form("pinning", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("Name for this scenario", key="scenario-name", max_chars=60)
        st.form_submit_button("Pin", on_click=attempt, args=(pin,), icon=":material/push_pin:")
    if names := list(setting(SCENARIOS, dict[str, Any]())):
        text.note(f"Pinned: {', '.join(names)}.")


def show_pinned_buttons(name: str, changes: Mapping[str, float], side: str) -> None:
    """Buttons to take a pinned scenario back to the sliders, and to unpin it."""
    pinned = setting(SCENARIOS, dict[str, Any]())
    if name in pinned:
        rest = {other: kept for other, kept in pinned.items() if other != name}
        with st.container(horizontal=True):
            moved = (_CHANGES, dict(changes))
            st.button("Set the sliders so", key=f"slide-{side}", on_click=set_setting, args=moved)
            st.button("Unpin", key=f"unpin-{side}", on_click=set_setting, args=(SCENARIOS, rest))
