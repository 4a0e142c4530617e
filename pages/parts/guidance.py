"""Field guide: where a plan stands, how it got there, and a future to play."""

from __future__ import annotations

import secrets
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from pages.parts import plan, text
from pages.parts.cache import cached
from pages.parts.jobs import compute
from pages.parts.pictures import chart, drawing
from pages.parts.record import PLAY, first_step, seen_words
from pages.parts.widgets import set_setting, setting
from pages.parts.workspace import MOST_STEPS
from plainpolicy.api.field_guide import Future, Guide, play
from plainpolicy.model import Model
from plainpolicy.plots.graphs import draw_graph
from plainpolicy.plots.history import belief_over_time
from plainpolicy.policy import words
from plainpolicy.policy.following import Choice, Position, headline
from plainpolicy.policy.plans import Graph

_MOST_CHOICES = 4
_MOST_NOTES = 3


def show_now(guide: Guide) -> None:
    """The next action, the belief, and the rule that applies."""
    labels, now = guide.who.labels, guide.now
    text.answer(f"{words.capital(labels.step)} {first_step() + len(guide.history)}: {guide.advice}")
    facts: list[plan.Fact] = []
    if isinstance(guide.who, Model) and now.belief is not None:
        clause, chance = headline(guide.who, now.belief)
        facts.append((f"Chance that {clause}", words.percent(chance)))
    if len(now.choices) == 1:
        kind = "Rule" if isinstance(guide.plan, Graph) else "Vector"
        facts.append((kind, str(now.choices[0].rule + 1), _count(guide, now.choices[0])))
    text.figures(*facts)
    if isinstance(guide.plan, Graph):
        rules = cached(words.graph_rules, guide.plan, labels)
        for choice in now.choices[:_MOST_CHOICES]:
            lots = f"Rule {choice.rule + 1}, with chance {words.percent(choice.chance)}: "
            text.say(lots * (len(now.choices) > 1) + rules[choice.rule])
    elif now.choices:
        text.say("Of the plan’s vectors, this one scores highest against the present chances.")
    if now.belief is None:
        text.note(
            "One member has a rule but no belief: that depends on what the others do and see."
        )


def _count(guide: Guide, choice: Choice) -> str:
    repeat = guide.plan.nodes[choice.rule].repeat if isinstance(guide.plan, Graph) else 1
    return f"({guide.who.labels.step} {choice.counted + 1} of {repeat})" if repeat > 1 else ""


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
    who, labels, first = guide.who, guide.who.labels, first_step() + since
    history, positions = guide.history[since:], guide.positions[since:]
    if not history:
        return
    if isinstance(who, Model):
        beliefs = np.array([position.belief for position in positions])
        done = [entry.action for entry in history]
        chart(belief_over_time(who, beliefs, done, first, truth), "The belief over time")

    def said(position: Position) -> str:
        if not position.choices:
            return "nothing"
        doing = words.listed(words.command(labels, action) for action in position.actions)
        alone = isinstance(guide.plan, Graph) and len(position.choices) == 1
        return doing + f" (rule {position.choices[0].rule + 1})" * alone

    def believed(position: Position) -> str:
        if not isinstance(who, Model) or position.belief is None:
            return "–"
        clause, chance = headline(who, position.belief)
        return f"{words.percent(chance)} that {clause}"

    columns = [words.capital(labels.step), "The plan said", "Done", "Seen", "Chance afterwards"]
    rows = [
        [
            first + index,
            said(positions[index]),
            words.command(labels, entry.action),
            seen_words(labels, entry.observation),
            believed(after := positions[index + 1]),
            words.situation(labels, truth[index + 1]) if truth else after.note,
        ]
        for index, entry in enumerate(history)
    ]
    text.table("Step by step", [*columns, "In truth" if truth else "Note"], rows[::-1])


def show_place(guide: Guide) -> None:
    """The graph, with the rule that applies marked."""
    graph, who = guide.plan, guide.who
    if not isinstance(graph, Graph):
        assert isinstance(who, Model)
        text.numbered(cached(words.rules, who, graph, len(guide.history)))
        return
    rule = guide.now.choices[0].rule if len(guide.now.choices) == 1 else None
    picture = compute(
        "Drawing the plan", draw_graph, graph, who.labels, None, who.actions, highlight=rule
    )
    if picture:
        drawing(picture, f"Policy graph. {words.graph_summary(graph, who.labels)}")
    text.numbered(cached(words.graph_rules, graph, who.labels))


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
        other = st.selectbox("Or else", model.actions, format_func=doing, width=220)
        st.button("Do that", on_click=set_setting, args=(PLAY, game | {"done": [*done, other]}))
        ending = (PLAY, game | {"ended": True})
        st.button("End, and show the truth", on_click=set_setting, args=ending)
    if future.steps:
        text.say(f"Just seen: {seen_words(model.labels, future.steps[-1].observation)}.")
    show_history(future.guide, len(guide.history))


def _show_truth(model: Model, guide: Guide, future: Future, seed: Any) -> None:
    truth = [future.truth, *(step.state for step in future.steps)]
    since = next(i for i in range(len(truth)) if set(truth[i:]) == {truth[-1]})
    when = f"the end of {model.labels.step} {first_step() + len(guide.history) + since - 1}"
    held = f"has been so since {when}" if since else "was so all along"
    text.answer(f"The truth: {words.situation(model.labels, truth[-1])}. That {held}.")
    earned = "cost" if model.is_cost else "earned"
    facts = [plan.value_fact(model, f"Your choices {earned}", future.payoff)]
    if planned := compute("Playing the plan", play, guide, [None] * len(future.steps), seed=seed):
        facts.append(plan.value_fact(model, "The plan, with the same luck", planned.payoff))
    text.figures(*facts)
    span = words.counted(len(future.steps), model.labels.step)
    text.note(
        f"Discounted totals over {span}. One future is no proof: luck can favour a poor plan."
    )
    show_history(future.guide, len(guide.history), truth)
