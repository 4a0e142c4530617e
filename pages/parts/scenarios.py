"""What if: the figures in doubt, their sliders, and the scenarios that were pinned.

The settings are ``figures`` (names added to the sliders), ``changes`` (name to value) and
``pinned`` (a scenario's name to its changes). Whatever in them does not fit the model is skipped.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from pages.parts import text
from pages.parts.cache import cached
from pages.parts.session import attempt, workspace
from pages.parts.widgets import mirror, set_setting, setting
from plainpolicy.api.scenarios import Basis, Scenario, Solving
from plainpolicy.errors import InputError
from plainpolicy.model import Model
from plainpolicy.model.dials import PARTS, Dial, dial_at
from plainpolicy.model.ranges import around, likely_dials, slider_range

MOST_PINNED = 20
TODAY, SLIDERS = "Today", "As the sliders stand"
SCENARIO_PLAN = "What-if plan"

_FIGURES, _CHANGES, _PINNED = "what-if.figures", "what-if.changes", "what-if.pinned"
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
    """What every tab starts from: today's model and plan, and the figures that have sliders."""

    basis: Basis
    solving: Solving
    scenario: Scenario
    dials: list[Dial]

    @property
    def model(self) -> Model:
        """Today's model."""
        return self.basis.model


def basis_for(model: Model) -> Basis:
    """The model in the sidebar, with its case's parameters where it has them."""
    space = workspace()
    source = space.source
    if not source.case or source.edited is not None or space.kind != "model":
        return Basis(model)
    timing = {"horizon": source.horizon, "discount": source.discount, "start": source.start}
    return Basis(model, source.case, source.parameters, timing)


def dials_for(basis: Basis) -> list[Dial]:
    """The figures that were added or moved, then the case's own or some likely ones."""
    usual = basis.own_dials() or cached(likely_dials, basis.model)
    dials = {dial.name: dial for dial in usual}
    added = {}
    for name in [*setting(_FIGURES, list[Any]()), *changes_now(basis)][:_MOST_FIGURES]:
        with suppress(InputError):
            if (dial := basis.dial(name)).name not in dials:
                added[dial.name] = dial
    return [*added.values(), *dials.values()]


def changes_now(basis: Basis) -> dict[str, float]:
    """The sliders that are away from today's values."""
    return _fitting(basis, setting(_CHANGES, dict[str, Any]()))


def scenarios_named(basis: Basis) -> dict[str, dict[str, float]]:
    """The changes of each pinned scenario, and of the sliders if those are not among them."""
    pinned = list(setting(_PINNED, dict[str, Any]()).items())[:MOST_PINNED]
    named = {name: _fitting(basis, changes) for name, changes in pinned if name != TODAY}
    if (now := changes_now(basis)) and now not in named.values():
        named[SLIDERS] = now
    return named


def _fitting(basis: Basis, changes: object) -> dict[str, float]:
    kept = {}
    for name, value in changes.items() if isinstance(changes, dict) else ():
        with suppress(InputError):
            dial = basis.dial(name)
            kept[dial.name] = dial.check(value)
    return kept


def in_words(basis: Basis, changes: Mapping[str, float]) -> str:
    """The changes of a scenario, beside today's figures."""
    dials = ((basis.dial(name), value) for name, value in changes.items())
    told = [f"{dial.label}: {to:,.6g} instead of {dial.value:,.6g}." for dial, to in dials]
    return " ".join(told) or "The figures as they stand in the sidebar."


def show_sliders(today: Today) -> None:
    """A slider for each figure."""
    basis, changes = today.basis, changes_now(today.basis)

    def store(dial: Dial, value: float) -> None:
        new = changes_now(basis) | {dial.name: value}
        if value == dial.value:
            del new[dial.name]
        basis.changed(new)
        set_setting(_CHANGES, new)

    for dial in today.dials:
        kind = int if dial.whole else float
        low, high, step = slider_range(today.model, dial)
        value = changes.get(dial.name, dial.value)
        mirror(
            st.slider,
            text.escape(dial.label),
            f"what-if-{workspace().title}-{dial.name}",
            kind(value),
            partial(attempt, store, dial),
            min_value=kind(min(low, value)),
            max_value=kind(max(high, value)),
            step=kind(step),
            format="%d" if dial.whole else "%g",
        )


def show_adding(today: Today) -> None:
    """Buttons to give any figure of the model a slider, and to put all of them back."""
    model = today.model
    with st.container(horizontal=True):
        adding = st.popover("Add a figure")
        moved = bool(changes_now(today.basis))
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
                dial_at(model, kind, (where[0],))
                where = where[:1] if st.checkbox("In every state", value=True) else where
        dial = dial_at(model, kind, tuple(where))
        st.button("Add its slider", on_click=attempt, args=(_add, today.basis, dial))
        if setting(_FIGURES, list[Any]()):
            st.button("Remove the added sliders", on_click=_remove_added, args=(today.basis,))


def _add(basis: Basis, dial: Dial) -> None:
    for end in around(dial, 0.5):  # A chance that is alone in its row cannot move.
        basis.changed({dial.name: end})
    others = (name for name in setting(_FIGURES, list[Any]()) if name != dial.name)
    set_setting(_FIGURES, [dial.name, *others][:_MOST_FIGURES])


def _remove_added(basis: Basis) -> None:
    added = setting(_FIGURES, list[Any]())
    set_setting(_CHANGES, {n: value for n, value in changes_now(basis).items() if n not in added})
    set_setting(_FIGURES, [])


def show_pinning(today: Today) -> None:
    """A name and a button to keep the sliders as they stand."""

    def pin() -> None:
        pinned = dict(setting(_PINNED, dict[str, Any]()))
        unused = (
            f"Scenario {n}" for n in range(1, MOST_PINNED + 2) if f"Scenario {n}" not in pinned
        )
        name = " ".join(st.session_state["scenario-name"].split()) or next(unused)
        if name in (TODAY, SLIDERS, *pinned):
            raise InputError(f"The name “{name}” is taken.", "Give another, or unpin that one.")
        if len(pinned) >= MOST_PINNED:
            raise InputError(f"{MOST_PINNED} scenarios are pinned.", "Unpin one first.")
        set_setting(_PINNED, pinned | {name: changes_now(today.basis)})

    with (
        st.form("pinning", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("Name for this scenario", key="scenario-name", max_chars=60)
        st.form_submit_button("Pin", on_click=attempt, args=(pin,), icon=":material/push_pin:")
    if names := list(setting(_PINNED, dict[str, Any]())):
        text.note(f"Pinned: {', '.join(names)}.")


def show_pinned_buttons(name: str, changes: Mapping[str, float], side: str) -> None:
    """Buttons to take a pinned scenario back to the sliders, and to unpin it."""
    pinned = setting(_PINNED, dict[str, Any]())
    if name in pinned:
        rest = {other: kept for other, kept in pinned.items() if other != name}
        with st.container(horizontal=True):
            moved = (_CHANGES, dict(changes))
            st.button("Set the sliders so", key=f"slide-{side}", on_click=set_setting, args=moved)
            st.button("Unpin", key=f"unpin-{side}", on_click=set_setting, args=(_PINNED, rest))
