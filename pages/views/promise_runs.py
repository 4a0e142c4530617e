"""Single runs under a promise: the worst one, and one that the visitor steers."""

import streamlit as st

from pages.controls.widgets import remembered, set_setting, setting
from pages.shell.jobs import compute
from pages.views import text
from plainpolicy.model import Model
from plainpolicy.policy.forms.plans import Graph
from plainpolicy.result.floors import Moment
from plainpolicy.solvers.guarantee.runs import runs_under_promise, worst_run_of
from plainpolicy.telling import rounding
from plainpolicy.telling.floors import moment_told, past_steps, sight, worst_run_told

_MOST_BUTTONS = 12


def show_worst_run(model: Model, graph: Graph) -> None:
    """The run that earns least."""
    if run := compute("Finding the worst run", worst_run_of, model, graph):
        text.show(*worst_run_told(model, run))


def show_own_run(model: Model, graph: Graph, floor: float) -> None:
    """The plan acts, and the visitor says what is seen."""
    if (runs := compute("Working out what is allowed", runs_under_promise, model, graph)) is None:
        return
    opening = 0
    if len(runs.views) > 1:
        choices = {"options": range(len(runs.views)), "format_func": runs.views.__getitem__}
        opening = remembered(st.selectbox, "In view at the start", "opening", 0, **choices)
    now = runs.after(floor, setting("run", [""]), opening)
    seen = [name for _, name in now.past]
    text.show(*moment_told(model, now, floor))
    if now.action is not None:
        _ask_what_is_seen(model, now, seen)
    if seen:
        with st.container(horizontal=True):
            st.button("Back one step", on_click=set_setting, args=("run", seen[:-1]))
            st.button("Start again", on_click=set_setting, args=("run", []))
        text.show(past_steps(model, now))


def _ask_what_is_seen(model: Model, now: Moment, seen: list[str]) -> None:
    names = sorted(now.sights, key=lambda name: -now.sights[name])
    label = {name: f"{sight(model, name)} ({rounding.percent(now.sights[name])})" for name in names}
    text.say("What is seen next?")
    if len(names) > _MOST_BUTTONS:
        name = st.selectbox("What is seen", names, format_func=label.__getitem__)
        st.button("Go on", on_click=set_setting, args=("run", [*seen, name]))
        return
    with st.container(horizontal=True):
        for index, name in enumerate(names):
            onward = ("run", [*seen, name])
            st.button(text.escape(label[name]), f"seen-{index}", on_click=set_setting, args=onward)
