"""A short form that makes a model of one species or pest."""

from typing import Any

import streamlit as st

from pages.controls.widgets import remembered
from pages.shell import navigation
from pages.shell.session import attempt
from pages.shell.workspace import Workspace
from pages.views import text
from plainpolicy.errors import InputError
from plainpolicy.model import Model
from plainpolicy.model.one_population import Option, one_population
from plainpolicy.model.problem import Problem

SPECIES, PEST = "A species to keep", "A pest to be rid of"

_MOST_ACTIONS = 8
_MOST_MONEY = 1e12
_EXAMPLES = {
    SPECIES: [("protect", 20, 96, 5), ("survey", 8, 88, 75), ("do nothing", 0, 88, 5)],
    PEST: [("control", 40, 30, 30), ("survey", 8, 99, 80), ("do nothing", 0, 99, 10)],
}
"""Illustrative: name, cost, survival and detection in percent."""


def show_form(space: Workspace) -> None:
    """The form, and the button that puts its model in the place of what is loaded."""
    text.say("For one population that is hard to see. The figures are examples: type your own.")
    kinds = {"options": [SPECIES, PEST], "horizontal": True}
    kind = remembered(st.radio, "What is it?", "form-kind", SPECIES, **kinds)
    is_pest = kind == PEST
    top, below = st.columns(3), st.columns(3)
    name = _words(top[0], "Its name", "name", "the weed" if is_pest else "the species")
    unit = _words(top[1], "Money is counted in", "unit", "thousand dollars")
    label = f"{'Damage' if is_pest else 'Worth'} each year that it is present"
    amount = _number(top[2], label, "amount", 150, _MOST_MONEY)
    present = _number(below[0], "Chance that it is present now (%)", "present", 100)
    arrival = _number(below[1], "Yearly chance of return once gone (%)", "arrival", 0)
    discount = _number(below[2], "Next year counts for (%)", "discount", 95, 99.9)

    st.subheader("What can be done each year", anchor=False)
    text.note(
        "Survival is the chance that the population lasts a year under that action. Detection is "
        "the chance of seeing it in that year if it is there."
    )
    limits = {"min_value": 1, "max_value": _MOST_ACTIONS, "width": 200}
    count = remembered(st.number_input, "Number of actions", "form-count", 3, **limits)
    options = [_option(index, kind) for index in range(count)]
    try:
        model = one_population(
            name,
            options,
            is_pest=is_pest,
            amount=amount,
            present=present / 100,
            arrival=arrival / 100,
            discount=discount / 100,
            unit=unit,
        )
    except InputError as error:
        text.problem(error)
        return
    if isinstance(space.loaded, Model) and space.loaded.fingerprint == model.fingerprint:
        st.success("This is now the model on every page.")
        navigation.link("simplify", "See its plan")
        return
    st.button("Use this model", type="primary", on_click=_use, args=(space, model))
    text.note(f"It takes the place of “{space.title}”.")


def _option(index: int, kind: str) -> Option:
    examples, number = _EXAMPLES[kind], index + 1
    name, cost, lasts, seen = examples[index] if index < len(examples) else ("", *examples[-1][1:])
    key, row = f"{'pest' if kind == PEST else 'species'}-{number}", st.container(horizontal=True)
    return Option(
        _words(row, f"Action {number}", f"{key}-name", name or f"action {number}"),
        _number(row, f"Cost of action {number}", f"{key}-cost", cost, _MOST_MONEY),
        _number(row, f"Survival, action {number} (%)", f"{key}-survival", lasts) / 100,
        _number(row, f"Detection, action {number} (%)", f"{key}-detection", seen) / 100,
    )


def _words(place: Any, label: str, name: str, default: str) -> str:
    return remembered(place.text_input, label, f"form-{name}", default, max_chars=80)


def _number(place: Any, label: str, name: str, default: float, most: float = 100.0) -> float:
    limits = {"min_value": 0.0, "max_value": most, "step": 1.0, "format": "%g"}
    return remembered(place.number_input, label, f"form-{name}", float(default), **limits)


def _use(space: Workspace, model: Model) -> None:
    attempt(space.use, Problem(edited=model))
