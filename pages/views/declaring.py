"""Field guide: when a state can be declared, starting from the history that was entered."""

from functools import partial
from typing import Any

import streamlit as st

from pages.controls.widgets import remembered
from pages.shell.cache import cached
from pages.shell.jobs import compute
from pages.shell.session import workspace
from pages.views import text
from pages.views.pictures import chart
from plainpolicy.api.declare import from_now, prospect, usual_state
from plainpolicy.model import Model, words
from plainpolicy.model.parts import whole_states
from plainpolicy.plots.history import chance_by_step
from plainpolicy.policy.field.guide import Guide
from plainpolicy.telling.declaring import declaration_told, declared_words, state_words
from plainpolicy.telling.field import seen_words

_MOST_STATES, _MOST_DRAWN = 300, 60


def show_declaration(guide: Guide) -> None:
    """The question's boxes, the answer, and the chance year by year."""
    model, loaded = guide.who, workspace().loaded
    assert isinstance(model, Model) and guide.now.belief is not None
    # A budget's plan is for a few years and may leave costs out, so use the model itself.
    if isinstance(loaded, Model) and (loaded.states, loaded.shape) == (model.states, model.shape):
        model = loaded
    labels, answer = model.labels, st.container()
    usual = cached(usual_state, model)
    states = list(dict.fromkeys([*whole_states(model.states)[:_MOST_STATES], usual]))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        named: dict[str, Any] = {"options": states, "format_func": partial(state_words, model)}
        state = remembered(st.selectbox, "Declare that", "declare", usual, width=260, **named)
        limits = {"min_value": 1.0, "max_value": 100.0, "step": 1.0, "format": "%g", "width": 150}
        sure = remembered(st.number_input, "Confidence (%)", "confidence", 95.0, **limits)
        named = {"options": ["", *model.actions], "width": 210}
        named["format_func"] = lambda a: words.command(labels, a) if a else "what tells most"
        action = remembered(st.selectbox, "While we", "declare-action", "", **named)
        named = {"options": ["", *model.observations], "width": 220}
        named["format_func"] = lambda o: seen_words(labels, o) if o else "what is likeliest then"
        seen = remembered(st.selectbox, "And we get", "declare-seen", "", **named)
    now, confidence = (
        cached(from_now, model, guide.now.belief, len(guide.history)),
        round(sure / 100, 12),
    )
    with answer:
        found = compute(
            "Looking ahead", prospect, now, state, confidence, action or None, seen or None
        )
        if found is None:
            return
        text.show(*declaration_told(now, found.declaration, found.reached, found.obstacle))
    chances = found.chances[: max(_MOST_DRAWN, found.declaration.steps * found.reached + 2)]
    chart(
        chance_by_step(now, chances, confidence, declared_words(now, state)), "The chance by year"
    )
    since = words.counted(len(guide.history), labels.step)
    text.note(
        f"This starts from the {since} on record." if guide.history else "Nothing is on record yet."
    )
