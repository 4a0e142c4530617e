"""Your problem: a short form whose answers become a model with named figures."""

from typing import Any

import streamlit as st

from pages.controls.widgets import remembered
from pages.shell import navigation
from pages.shell.frame import begin
from pages.views import text
from plainpolicy.errors import InputError
from plainpolicy.formats.models.workbook.templates import DISCOUNT, TEMPLATES, Answer, FormQuestion
from plainpolicy.model.problem import Problem

WIDTHS = [5, 2, 2, 2]
MOST_MONEY = 1e12


def pick_words(place: Any, label: str, name: str, default: str) -> str:
    return remembered(place.text_input, label, name, default, max_chars=80)


def pick_answer(question: FormQuestion) -> Answer:
    words = f"{template.asked(question, name)} ({unit if question.is_money else '%'})"
    times, most = (1, MOST_MONEY) if question.is_money else (100, 100.0)
    look: dict[str, Any] = {"min_value": 0.0, "max_value": most, "step": 1.0, "format": "%.12g"}
    look |= {"label_visibility": "collapsed", "value": None}
    asked, *places = st.columns(WIDTHS, vertical_alignment="center")
    with asked:
        text.say(words)
    typed = []
    for place, part in zip(places, ("best guess", "lowest", "highest"), strict=True):
        usual = round(float(times * question.example), 9) if place is places[0] else None
        label, key = text.escape(f"{words}: {part}"), f"{kind}-{question.figure}-{part}"
        typed.append(remembered(place.number_input, label, key, usual, placeholder=part, **look))
    return Answer(*(None if each is None else float(f"{each / times:.12g}") for each in typed))


space = begin("describe")
kinds = {"options": list(TEMPLATES), "format_func": lambda kind: TEMPLATES[kind].title}
kind = remembered(st.radio, "What is it about?", "kind", "species", horizontal=True, **kinds)
template = TEMPLATES[kind]
text.say(f"{template.story} The figures below are only examples: type your own.")
top, below = st.columns(3), st.columns(3)
name = (
    pick_words(top[0], "What is it called?", f"{kind}-name", template.name).strip() or template.name
)
title = pick_words(top[1], "A title for the problem, if you like", f"{kind}-title", "")
unit = pick_words(top[2], "Money is counted in", "unit", "dollars").strip() or "dollars"
orders = {
    action: pick_words(place, f"Your words for “{action}”", f"{kind}-order-{action}", example)
    for place, (action, example) in zip(below, template.orders.items(), strict=False)
}

with st.container(key="questions", gap="xsmall"):
    for place, heading in zip(
        st.columns(WIDTHS)[1:], ("Best guess", "Lowest", "Highest"), strict=True
    ):
        with place:
            text.note(heading + " (optional)" * (heading != "Best guess"))
    answers = {question.figure: pick_answer(question) for question in template.questions}
text.note(
    "What if gets a slider for each figure, from your lowest to your highest. Each year counts "
    f"{DISCOUNT:.0%} of the one before, which you can change under “Time and start” in the sidebar."
)
if st.button("Find the plan", type="primary"):
    try:
        model = template.model(title, name, unit, orders, answers)
    except InputError as error:
        text.problem(error)
    else:
        typed = {
            key: space.settings.pop(key) for key in [*space.settings] if key.startswith("describe.")
        }
        space.open(Problem(edited=model))
        space.settings |= typed
        st.switch_page(navigation.page("start"))
