"""Single runs under a promise: the worst one, and one that the visitor steers."""

from __future__ import annotations

import streamlit as st

from pages.parts import text
from pages.parts.jobs import compute
from pages.parts.widgets import remembered, set_setting, setting
from plainpolicy.api.guarantee import Choice, floor_in_words
from plainpolicy.api.promises import Moment, tour_of, unluckiest
from plainpolicy.model import Model
from plainpolicy.plots.style import sign
from plainpolicy.policy import words
from plainpolicy.policy.plans import Graph

_MOST_BUTTONS = 12


def show_worst_run(model: Model, graph: Graph) -> None:
    """The run with the worst luck, as a table. Steps that only repeat are left to a sentence."""
    if (run := compute("Finding the worst run", unluckiest, model, graph)) is None:
        return
    labels, steps = model.labels, list(run.steps)
    same = [(s.state, s.action, s.observation, s.reward) for s in steps]
    while len(steps) > 2 and len(set(same[len(steps) - 3 : len(steps)])) == 1:
        steps.pop()
    end = f"{'a cost of ' * model.is_cost}{floor_in_words(model, run.payoff)} {labels.unit}".strip()
    text.say(f"With the worst possible luck, the run ends with {end}.")
    rows = [
        [
            number,
            words.capital(words.situation(labels, step.state)),
            _action(model, step.action),
            _sight(model, step.observation),
            words.number(sign(model) * step.reward),
            words.number(sign(model) * step.total),
        ]
        for number, step in enumerate(steps, 1)
    ]
    gain = "Cost" if model.is_cost else "Earned"
    columns = [words.capital(labels.step), "The truth", "Done", "Seen", gain, "Total so far"]
    text.table("The worst run", columns, rows)
    rest = words.number(sign(model) * (run.payoff - steps[-1].total))
    if len(steps) != model.horizon or rest != "0":
        text.say(f"All that comes after adds {'nothing' if rest == '0' else rest} to the total.")
    if model.discount < 1:
        text.note(f"In the total, each {labels.step} counts {100 * model.discount:g}% of the last.")


def show_own_run(model: Model, graph: Graph, floor: float) -> None:
    """The plan acts, and the visitor says what is seen."""
    if (tour := compute("Working out what is allowed", tour_of, model, graph)) is None:
        return
    opening = 0
    if len(tour.views) > 1:
        choices = {"options": range(len(tour.views)), "format_func": tour.views.__getitem__}
        opening = remembered(st.selectbox, "In view at the start", "opening", 0, **choices)
    now = tour.after(floor, setting("run", [""]), opening)
    seen, step = [name for _, name in now.past], model.labels.step
    so_far = f"{'at most' if model.is_cost else 'at least'} {floor_in_words(model, now.banked)}"
    so_far = f"It has {'cost' if model.is_cost else 'earned'} {so_far} {model.labels.unit}".strip()
    if now.action is None:
        text.say(f"The run is over. {so_far}.")
    else:
        command = words.command(model.labels, now.action)
        text.say(f"{words.capital(step)} {len(seen) + 1}: the plan says to {command}.")
        text.note(f"{so_far} so far." if seen else "")
        rows = [[_action(model, c.action), *_verdict(model, now, c, floor)] for c in now.choices]
        text.table("What the promise allows now", ["Action", "Allowed?", "Why"], rows)
        _ask_what_is_seen(model, now, seen)
    if seen:
        with st.container(horizontal=True):
            st.button("Back one step", on_click=set_setting, args=("run", seen[:-1]))
            st.button("Start again", on_click=set_setting, args=("run", []))
        past = [[n, _action(model, a), _sight(model, o)] for n, (a, o) in enumerate(now.past, 1)]
        text.table("The run so far", [words.capital(step), "Done", "Seen"], past)


def _ask_what_is_seen(model: Model, now: Moment, seen: list[str]) -> None:
    names = sorted(now.sights, key=lambda name: -now.sights[name])
    label = {name: f"{_sight(model, name)} ({words.percent(now.sights[name])})" for name in names}
    text.say("What is seen next?")
    if len(names) > _MOST_BUTTONS:
        name = st.selectbox("What is seen", names, format_func=label.__getitem__)
        st.button("Go on", on_click=set_setting, args=("run", [*seen, name]))
        return
    with st.container(horizontal=True):
        for index, name in enumerate(names):
            onward = ("run", [*seen, name])
            st.button(text.escape(label[name]), f"seen-{index}", on_click=set_setting, args=onward)


def _verdict(model: Model, now: Moment, choice: Choice, floor: float) -> tuple[str, str]:
    sure, limit = floor_in_words(model, choice.sure), floor_in_words(model, floor)
    mine = choice.action == now.action
    if choice.allowed:
        held = f"the cost can be held to {sure}" if model.is_cost else f"{sure} can be made sure of"
        return "Yes: the plan's choice" if mine else "Yes", f"Whatever follows, {held}."
    if mine:  # The game is cautious here, and the plan's own proof is not.
        return "Yes: the plan's choice", "The rest of this plan is proved to keep the promise."
    threat = f"After {words.sighting(model.labels, [choice.threat])}"
    if model.is_cost:
        return "Ruled out", f"{threat}, the cost might reach {sure}: above the limit of {limit}."
    return "Ruled out", f"{threat}, only {sure} would be sure: below the floor of {limit}."


def _action(model: Model, action: str) -> str:
    return words.capital(words.command(model.labels, action))


def _sight(model: Model, observation: str) -> str:
    return words.capital(model.labels.observations.get(observation) or observation)
