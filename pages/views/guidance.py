"""Field guide: where a plan stands, how it got there, and a future to play."""

import secrets
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from pages.controls.record import PLAY, first_step
from pages.controls.widgets import set_setting, setting
from pages.shell.cache import cached
from pages.shell.jobs import compute
from pages.shell.workspace import MOST_STEPS
from pages.views import text
from pages.views.pictures import chart, drawing
from plainpolicy.api.field_guide import play
from plainpolicy.model import Model, words
from plainpolicy.plots.graphs import draw_graph
from plainpolicy.plots.history import belief_over_time
from plainpolicy.policy.field.guide import Future, Guide
from plainpolicy.policy.forms.cards import Card
from plainpolicy.policy.forms.plans import Graph
from plainpolicy.telling import blocks, instructions
from plainpolicy.telling.field import agent_of, future_told, history_table, now_told, seen_words

_MOST_NOTES = 3


def show_now(guide: Guide, card: Card | None = None) -> None:
    """The next action, the belief, and the rule that applies."""
    text.show(*now_told(guide, first_step(), card))


def show_lots(guide: Guide) -> None:
    """A button that draws the lots, where the plan calls for them."""
    if len(actions := guide.now.actions) > 1:
        key = f"drawn-{len(guide.history)}-{actions}"
        if st.button("Draw the lots for me", disabled=key in st.session_state):
            chances = list(actions.values())
            st.session_state[key] = secrets.SystemRandom().choices(list(actions), chances)[0]
        if key in st.session_state:
            drawn = words.command(guide.who.labels, st.session_state[key])
            text.say(f"The lot says: {drawn}. Record what is done, and the plan keeps to it.")


def show_surprises(guide: Guide) -> None:
    """The impossible observations, and anything unusual about the last step."""
    steps = list(enumerate(guide.positions[1:], first_step()))
    for year, position in [s for s in steps if not s[1].possible or s[1] is guide.now][
        -_MOST_NOTES:
    ]:
        if position.note:
            show = st.info if position.possible else st.warning
            show(text.escape(f"{words.capital(guide.who.labels.step)} {year}: {position.note}"))


def show_history(guide: Guide, since: int = 0, truth: Sequence[str] = ()) -> None:
    """The belief over time, and a table of the steps from ``since``, the latest first."""
    who, first = guide.who, first_step() + since
    history, positions = guide.history[since:], guide.positions[since:]
    if not history:
        return
    if isinstance(who, Model):
        beliefs = np.array([position.belief for position in positions])
        done = [entry.action for entry in history]
        chart(belief_over_time(who, beliefs, done, first, truth), "The belief over time")

    text.show(history_table(guide, first_step(), since, truth))


def show_place(guide: Guide, card: Card | None = None) -> None:
    """The graph, with the rule that applies marked."""
    graph, who = guide.plan, guide.who
    if not isinstance(graph, Graph):
        assert isinstance(who, Model)
        text.show(blocks.rules(cached(instructions.rules, who, graph, len(guide.history))))
        return
    rule = guide.now.choices[0].rule if len(guide.now.choices) == 1 else None
    picture = compute("Drawing the plan", draw_graph, graph, who, highlight=rule)
    if picture:
        drawing(picture, f"Policy graph. {instructions.graph_summary(graph, who)}")
    text.show(blocks.rules(cached(instructions.graph_rules, graph, agent_of(guide), card)))


def show_play(guide: Guide) -> None:
    """A simulated future from the present belief. The truth and the rewards wait for the end."""
    model = guide.who
    if not isinstance(model, Model):
        text.say("A future cannot be played for one member: what is seen depends on the others.")
        return
    game = setting(PLAY, dict[str, Any]())
    seed, done = game.get("seed"), game.get("done")
    fresh = (PLAY, {"seed": secrets.randbelow(10**6), "done": []})
    begun = isinstance(seed, int) and seed >= 0 and isinstance(done, list)
    if not (begun and isinstance(done, list) and all(a in (None, *model.actions) for a in done)):
        text.answer("Try the plan on a simulated future. The truth stays hidden until the end.")
        text.note("It starts from the present belief, and leaves the history as it is.")
        st.button("Start a future", on_click=set_setting, args=fresh, type="primary")
        return
    done = done[:MOST_STEPS]
    if (future := compute("Playing", play, guide, done, seed=seed)) is None:
        return
    if game.get("ended") or not future.guide.now.choices:
        _show_truth(model, guide, future, seed)
        st.button("Start another future", on_click=set_setting, args=fresh, type="primary")
        return
    show_now(future.guide)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        onward = (PLAY, game | {"done": [*done, None]})
        st.button("Follow the plan", on_click=set_setting, args=onward, type="primary")
        doing = partial(words.command, model.labels)
        other = st.selectbox("Or else", future.guide.allowed, format_func=doing, width=220)
        st.button("Do that", on_click=set_setting, args=(PLAY, game | {"done": [*done, other]}))
        ending = (PLAY, game | {"ended": True})
        st.button("End, and show the truth", on_click=set_setting, args=ending)
    if future.steps:
        text.say(f"Just seen: {seen_words(model.labels, future.steps[-1].observation)}.")
    show_history(future.guide, len(guide.history))


def _show_truth(model: Model, guide: Guide, future: Future, seed: Any) -> None:
    planned = compute("Playing the plan", play, guide, [None] * len(future.steps), seed=seed)
    text.show(*future_told(model, future, planned, first_step() + len(guide.history)))
    truth = [future.truth, *(step.state for step in future.steps)]
    show_history(future.guide, len(guide.history), truth)
