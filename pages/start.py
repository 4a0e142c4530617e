"""Start: a first plan with no click, the built-in cases, the form, and an upload."""

import streamlit as st

from pages.controls import opening
from pages.controls.choosing import offer_first_plan
from pages.controls.first_plan import RULES_A_SITE, first_plan
from pages.shell import navigation
from pages.shell.frame import begin
from pages.shell.session import workspace
from pages.views import money, plan, teams, text
from plainpolicy.model import Model
from plainpolicy.model.plain_words import lacks_words
from plainpolicy.model.subject import SiteModels, models_of
from plainpolicy.model.team import TeamModel
from plainpolicy.policy.forms.plans import Team
from plainpolicy.result import Result
from plainpolicy.telling import blocks
from plainpolicy.telling.results import answer, proof, terms

ONWARD = {
    "model": ("simplify", "model", "budget", "what-if"),
    "sites": ("sites",),
    "team": ("teams",),
}


def show_card(model: Model, result: Result) -> None:
    words, picture = (
        st.columns([4, 3], gap="large") if result.policy.size > 1 else (st.container(),) * 2
    )
    with words:
        text.show(*answer(model, result), blocks.note(terms(model, result)))
        with st.container(horizontal=True):
            offer_first_plan()
            plan.offer_card_to_print(model, result)
        if lacks_words(model):
            navigation.link("model", "Give these names plain words, on the Model page")
    with picture:
        plan.show_card(model, result)


def show_sites_plan(sites: SiteModels, result: Result) -> None:
    text.show(*answer(sites, result))
    money.show_sites(sites, result)
    short = f"This plan is held to {RULES_A_SITE * len(sites)} rules in all, and draws no lots."
    text.show(blocks.note(short, proof(sites, result), terms(sites, result)))
    offer_first_plan()


space = begin("start", heading=text.escape(workspace().title))
opening.offer_horizon(space)
with st.container():
    found = first_plan(space)
    if space.kind == "sites" and not all(site.cost_names for site in space.loaded):
        text.answer("These sites need the cost of each action before they can share a budget.")
    elif found and isinstance(found.model, TeamModel) and isinstance(found.result.policy, Team):
        teams.show_answer(found.model, found.result)
        offer_first_plan()
        teams.show_cards(found.model, found.result.policy)
    elif found and space.kind == "sites":
        show_sites_plan(models_of(found.model), found.result)
    elif found:
        show_card(space.loaded, found.result)
    text.show(*blocks.notices(space.loaded.notices if space.kind == "model" else ()))
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Describe your own problem", type="primary", icon=":material/edit_note:"):
            st.switch_page(navigation.page("describe"))
        for address in ONWARD[space.kind]:
            navigation.link(address)

st.header("What can I explore?", anchor=False)
opening.show_upload(space)
opening.show_cards(space)
opening.scroll_to_answer()
