"""Model: what is being assumed, in words, as diagrams, and as tables to edit or download."""

from functools import partial

import streamlit as st

from pages.controls.fitting import show_fitting
from pages.controls.model_editor import show_editor
from pages.controls.opening import offer_horizon, scroll_to_answer, show_story, show_upload
from pages.controls.plain_words import show_plain_words
from pages.controls.widgets import remembered, tabs
from pages.shell import navigation
from pages.shell.cache import cached
from pages.shell.frame import begin, single_model
from pages.shell.jobs import compute
from pages.shell.workspace import Workspace
from pages.views import text
from pages.views.pictures import chart, drawing
from pages.views.plan import download, pick_step
from plainpolicy.api.models import dumps
from plainpolicy.model import Model
from plainpolicy.model.variables import observables
from plainpolicy.model.words import capital, counted, listed, value_words, variable_words
from plainpolicy.plots import tables
from plainpolicy.telling import blocks, rounding
from plainpolicy.telling.blocks import Fact
from plainpolicy.telling.rounding import percent
from plainpolicy.telling.scenarios import figure_table

WORDS, MOVES, SIGHTS, REWARDS = "In words", "What changes", "What is seen", "Rewards and costs"
NAMING, RECORDS = "Plain words", "Records"
EDIT, FORM, STORY, SAVE = "Edit", "Short form", "Story and source", "Files"
FILES = {
    ".xlsx": "Excel workbook (.xlsx)",
    ".csv": "One long table (.csv)",
    ".pomdpx": "POMDPX, for SARSOP (.pomdpx)",
    ".pomdp": "Cassandra’s format, for most solvers (.pomdp)",
    ".json": "JSON, with nothing left out (.json)",
}
FEW = 4


def in_a_sentence(model: Model) -> str:
    step, (states, actions, _) = model.labels.step, model.shape
    phrases = [model.labels.actions.get(name) for name in model.actions]
    told = [phrase for phrase in phrases if phrase]
    choice = listed(told) if len(told) == actions <= FEW else f"take one of {actions:,} actions"
    choice = "have one action only" if actions == 1 else choice
    span = "with no end date" if model.horizon is None else f"for {counted(model.horizon, step)}"
    clauses = [model.labels.states.get(name, "") for name in model.states[:FEW]]
    truth = f"which of {counted(states, 'state')} we are in"
    if states < FEW and all(clauses):
        truth = f"whether {listed(clauses)}"
    return f"Each {step}, {span}, we {choice}. We must judge from what we see {truth}."


def show_words(model: Model) -> None:
    labels = model.labels

    def meanings(title: str, names: tuple[str, ...], phrases: dict[str, str]) -> None:
        st.subheader(title, anchor=False)
        rows = [(name, capital(phrases.get(name, "")))[: 1 + bool(phrases)] for name in names]
        text.show(blocks.table(title, ["Name", "Meaning"][: 1 + bool(phrases)], rows))

    if model.figures:
        text.show(blocks.heading("The figures"), figure_table(model))
    st.subheader("What may be true", anchor=False)
    columns = ["State", "Chance at the start", "Meaning"][: 2 + bool(labels.states)]
    rows = [
        (name, percent(chance), capital(labels.states.get(name, "")))[: len(columns)]
        for name, chance in zip(model.states, model.start.tolist(), strict=True)
    ]
    text.show(blocks.table("What may be true", columns, rows))
    if model.forbids:
        text.note("Some actions are not allowed in some states. “Rewards and costs” shows which.")
    left, right = st.columns(2)
    with left:
        meanings("What we can do", model.actions, dict(labels.actions))
    with right:
        if model.variables:
            st.subheader("What we may see", anchor=False)
            text.show(
                blocks.table("What we may see", ["Variable", "It can be"], variable_rows(model))
            )
        else:
            meanings("What we may see", model.observations, dict(labels.observations))


def variable_rows(model: Model) -> list[tuple[str, str]]:
    return [
        (
            capital(variable_words(model.labels, each.name)),
            listed(value_words(model.labels, each.name, value) for value in each.values),
        )
        for each in observables(model.observations, model.variables)
    ]


def pick_action(model: Model) -> int:
    choices = {"options": range(len(model.actions)), "format_func": model.actions.__getitem__}
    return remembered(st.selectbox, "Action", "action", 0, width=360, **choices)


def pick_rows(model: Model) -> int:
    """The first state to show, where they do not all fit."""
    if len(model.states) <= tables.MOST_CELLS:
        return 0
    limits = {"min_value": 1, "max_value": len(model.states), "step": tables.MOST_CELLS}
    return remembered(st.number_input, "From state number", "row", 1, width=360, **limits) - 1


def show_moves(model: Model, step: int) -> None:
    action, row = pick_action(model), pick_rows(model)
    text.note(f"The chance of going from one state to another in one {model.labels.step}.")
    diagram = cached(tables.transition_diagram, model, action, step, row or None)
    drawing(diagram, "Which state leads to which")
    chart(cached(tables.transition_map, model, action, step, row), "Chance of each next state")


def show_sights(model: Model, step: int) -> None:
    action, row = pick_action(model), pick_rows(model)
    text.note("The chance of seeing each thing, given what is true after the action.")
    chart(cached(tables.detection_map, model, action, step, row), "Chance of each observation")


def show_rewards(model: Model, step: int) -> None:
    row, labels = pick_rows(model), model.labels
    title = f"{'Cost' if model.is_cost else 'Reward'} each {labels.step}"
    st.subheader(text.escape(f"{title} ({labels.unit})" if labels.unit else title), anchor=False)
    text.note(f"After taking off: {', '.join(model.charged)}." if model.charged else "")
    chart(cached(tables.reward_map, model, step, row), "Reward of each action in each state")
    for index, cost in enumerate(model.cost_names):
        unit = f" ({labels.cost_unit})" if labels.cost_unit and not index else ""
        st.subheader(text.escape(f"{capital(cost)} each {labels.step}{unit}"), anchor=False)
        chart(cached(tables.reward_map, model, step, row, cost), "Cost of each action", str(index))
    if model.terminal.any():
        st.subheader("After the last decision", anchor=False)
        ends = (rounding.shown(model, value) for value in model.terminal.tolist())
        rows = list(zip(model.states, ends, strict=True))
        text.show(
            blocks.table(
                "After the last decision", ["State", "Cost" if model.is_cost else "Reward"], rows
            )
        )


def show_files(space: Workspace, model: Model) -> None:
    text.say(
        "To use your own numbers, download this model as a workbook, change it, and upload it. "
        "Each sheet says what goes in it."
    )
    choices = {"options": list(FILES), "format_func": FILES.get, "width": 420}
    extension = remembered(st.selectbox, "Format", "format", ".xlsx", **choices)
    if written := compute("Writing the model", dumps, model, extension):
        text.show(*blocks.notices(written[1]))
        download("Download the model", partial(bytes, written[0]), f"model{extension}")
    show_upload(space, "Upload a model: .xlsx, .xls, .ods, .csv, .pomdpx, .pomdp or .json")


space = begin("model")
offer_horizon(space)
model = single_model()
text.answer(in_a_sentence(model))
text.show(
    blocks.figures(
        Fact("States", f"{len(model.states):,}"),
        Fact("Actions", f"{len(model.actions):,}"),
        Fact("Observations", f"{len(model.observations):,}"),
        Fact(f"A reward one {model.labels.step} later counts for", f"{100 * model.discount:g}%"),
    )
)
text.show(*blocks.notices(model.notices))

BY_STEP = {MOVES: show_moves, SIGHTS: show_sights, REWARDS: show_rewards}
tab = tabs(
    "tab", [WORDS, NAMING, *BY_STEP, EDIT, RECORDS, FORM, *([STORY] if space.case else []), SAVE]
)
if tab in BY_STEP:
    BY_STEP[tab](model, pick_step(model, len(model.stages), "step"))
elif tab == WORDS:
    show_words(model)
elif tab == NAMING:
    show_plain_words(space, model)
elif tab == EDIT:
    show_editor(space)
elif tab == RECORDS:
    show_fitting(space, model)
elif tab == FORM:
    text.say("A few questions make the model of a threatened species, a pest or a weed.")
    navigation.link("describe")
elif tab == STORY and space.case:
    show_story(space.case)
else:
    show_files(space, model)
scroll_to_answer()
