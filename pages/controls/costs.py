"""What the actions cost: the model's own figures, a table's, or those typed on the page."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import streamlit as st

from pages.controls.widgets import attachment, remembered, setting
from pages.shell.cache import cached
from pages.shell.session import workspace
from pages.shell.workers import in_pool
from pages.views import text
from plainpolicy.api.models import loads_costs
from plainpolicy.errors import InputError
from plainpolicy.model import Model, words
from plainpolicy.model.validation import MAX_REWARD
from plainpolicy.telling import blocks, rounding

_PREFIX = "budget.cost."
_ACROSS = 3
_MOST_ACTIONS, _MOST_STATES = 40, 300
_LIMITS: dict[str, Any] = {"min_value": -float(MAX_REWARD), "max_value": float(MAX_REWARD)}


def pick_costs(sites: Sequence[Model]) -> tuple[Model, ...] | None:
    """The sites with their costs, or None while some are missing. Budget and Sites share them."""
    lacking = not all(site.cost_names for site in sites)
    with st.expander("What the actions cost", expanded=lacking, key=f"costs-{lacking}"):
        lack, fields = st.container(), st.container()
        label = "Or upload a table: action, cost and, if wanted, state"
        if upload := attachment(label, "budget.costs"):
            with text.problems_shown("The table is not used."):
                sites = [in_pool(loads_costs, site, upload.data, upload.name) for site in sites]
        with fields:
            _show_fields(sites)
        typed = {
            key: setting(key, None, **_LIMITS) for key in workspace().settings if _PREFIX in key
        }
        try:
            return tuple(cached(_with_typed, site, typed) for site in sites)
        except InputError as error:
            with lack:
                text.show(*blocks.notices([str(error)]))
            return None


def _key(action: str, state: str | None) -> str:
    return f"{_PREFIX}{action}" + ("" if state is None else f".in.{state}")


def _show_fields(sites: Sequence[Model]) -> None:
    actions = list(dict.fromkeys(action for site in sites for action in site.actions))
    if len(actions) > _MOST_ACTIONS:
        text.say("There are too many actions to type their costs here.")
        return
    states = list(dict.fromkeys(state for site in sites for state in site.states))[:_MOST_STATES]
    choices = {"options": range(-1, len(states)), "width": 400}
    choices["format_func"] = lambda n: "every state" if n < 0 else f"only “{states[n]}”"
    number = remembered(st.selectbox, "Costs in", "budget.costs-in", -1, **choices)
    state = None if number < 0 else states[number]
    for first in range(0, len(actions), _ACROSS):
        for column, action in zip(st.columns(_ACROSS), actions[first:], strict=False):
            shown = {"value": None, "format": "%g", "placeholder": _present(sites, action, state)}
            label = f"Cost of “{text.escape(action)}”"
            remembered(column.number_input, label, _key(action, state), None, **shown, **_LIMITS)
    unit, step = sites[0].labels.cost_unit, sites[0].labels.step
    text.note(
        f"For each {step} in which the action is taken{f', in {unit}' * bool(unit)}. A blank keeps "
        f"the figure shown in grey{', and a figure holds at every site' * (len(sites) > 1)}."
    )


def _present(sites: Sequence[Model], action: str, state: str | None) -> str:
    """What holds if the field is left blank."""
    if state is not None and (typed := setting(_key(action, None), None, **_LIMITS)) is not None:
        return rounding.as_given(typed)
    found: list[float] = []
    for site in sites:
        if action in site.actions and state in (None, *site.states):
            if not site.cost_names:
                return "needed"
            where = slice(None) if state is None else [site.states.index(state)]
            for stage in site.stages:
                found += stage.costs[site.cost_names[0]][site.actions.index(action), where].tolist()
    ends = (min(found), max(found)) if found else ()
    return " to ".join(dict.fromkeys(map(rounding.as_given, ends)))


def _with_typed(model: Model, typed: Mapping[str, float | None]) -> Model:
    size, actions, _ = model.shape
    name = next(iter(model.cost_names), "cost")
    own = model.stage(0).costs.get(name, np.full((actions, size), np.nan))
    table = np.array(own)
    for row, action in zip(table, model.actions, strict=True):
        if (cost := typed.get(_key(action, None))) is not None:
            row[:] = cost
        for place, state in enumerate(model.states[:_MOST_STATES]):
            if (cost := typed.get(_key(action, state))) is not None:
                row[place] = cost
    if missing := [a for a, row in zip(model.actions, table, strict=True) if np.isnan(row).any()]:
        named = words.listed([*missing[:8], *["others"] * (len(missing) > 8)], "and")
        raise InputError(f"A budget needs costs. Still to give: {named}.", "Enter 0 if it is free.")
    return model if np.array_equal(table, own) else model.with_cost(table, name)
