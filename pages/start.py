"""Start: a first plan with no click, the built-in cases, and an upload."""

import streamlit as st

from pages.controls import opening
from pages.controls.solving import FIRST_SIZE, first_plan
from pages.shell import navigation
from pages.shell.frame import begin
from pages.shell.jobs import compute
from pages.shell.session import remember_plan, workspace
from pages.views import text
from pages.views.plan import show_answer
from plainpolicy.model import Model
from plainpolicy.result.study import FIRST_PLAN
from plainpolicy.telling import blocks
from plainpolicy.telling.results import terms


def show_first_plan(model: Model) -> None:
    text.show(*blocks.notices(model.notices))
    if curve := compute("Finding a first plan", first_plan, model, partial=True):
        result = curve.at(FIRST_SIZE)
        remember_plan(FIRST_PLAN, model, result)
        show_answer(model, result, "first plan")
        text.note(terms(model, result))
    with st.container(horizontal=True):
        for address in ("simplify", "model", "budget", "what-if"):
            navigation.link(address)


space = begin("start", heading=text.escape(workspace().title))
opening.offer_horizon(space)
with st.container():
    if space.kind == "model":
        show_first_plan(space.loaded)
    else:
        text.answer(space.case.summary if space.case else "The model is loaded.")
        navigation.link("sites" if space.kind == "sites" else "teams")

st.header("What can I explore?", anchor=False)
opening.show_upload(space)
opening.show_cards(space)
opening.scroll_to_answer()
