"""Start: a first plan with no click, the built-in cases, and an upload."""

import streamlit as st

from pages.parts import navigation, opening, text
from pages.parts.frame import begin
from pages.parts.jobs import compute
from pages.parts.plan import show_answer, totals_explained
from pages.parts.session import remember_plan, workspace
from pages.parts.solving import FIRST_SIZE, first_plan, share_fact
from plainpolicy.api.simplify import SHARE_EXPLAINED
from plainpolicy.model import Model


def show_first_plan(model: Model) -> None:
    text.notices(model.notices)
    if curve := compute("Finding a first plan", first_plan, model, partial=True):
        result = curve.at(FIRST_SIZE)
        remember_plan("First plan", model, result)
        show_answer(model, result, "first plan", share_fact(curve, result))
        text.note(f"Value kept: {SHARE_EXPLAINED} {totals_explained(model)}")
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
