"""Field guide: from what was done and seen to the belief, the rule and the next action."""

from functools import partial
from typing import Any

import streamlit as st

from pages.controls.choosing import chosen_name, chosen_plan
from pages.controls.record import Record, show_entering, show_keeping
from pages.controls.widgets import attachment, remembered, tabs
from pages.shell import navigation
from pages.shell.frame import begin
from pages.shell.jobs import compute, is_busy
from pages.shell.workspace import Workspace
from pages.views import guidance, text
from pages.views.declaring import show_declaration
from pages.views.learning import show_weights_so_far
from plainpolicy.api import field_guide as api
from plainpolicy.api.plan_files import loads_plan_noted
from plainpolicy.model import Model
from plainpolicy.model.beliefs import opening_views
from plainpolicy.model.plain_words import view_words
from plainpolicy.model.subject import first_model
from plainpolicy.policy.forms.cards import Card
from plainpolicy.policy.forms.naming import from_rule_one
from plainpolicy.policy.forms.plans import Graph, Plan
from plainpolicy.telling import blocks

RECORD, PLACE, PLAY = "This year", "The plan", "Play a future"
DECLARE = "When can we declare?"
REJOIN_EXPLAINED = (
    "When the plan was not followed, take it up at the rule that earns most from there. Switched "
    "off, the rules carry on as if it had been followed, which suits a budget or a promised floor."
)


def pick_plan(space: Workspace) -> tuple[Any, Plan, bool, Card | None] | None:
    """A model, a plan for it, whether that plan keeps to a limit, and its card if it has one."""
    with choosing.expander("Follow a plan from a file"):
        upload = attachment("A plan: .json, .policy, .alpha or .pg", "plan")
    if upload is None:
        if chosen := chosen_plan(space, "It is followed here on the model that it was made for."):
            text.note(f"Following {chosen_name(space)}.")
            model, result = chosen
            return model, result.policy, api.keeps_limits(result), result.card
        if not is_busy():
            text.say("There is no plan to follow yet. Make one, or upload one in the sidebar.")
            navigation.link({"model": "simplify", "sites": "sites", "team": "teams"}[space.kind])
        return None
    text.note(f"Following the plan in “{upload.name}”. Remove it in the sidebar to go back.")
    model = first_model(space.loaded)
    if (
        read := compute("Reading the plan", loads_plan_noted, upload.data, upload.name, model)
    ) is None:
        return None
    plan, assumed = read
    text.show(*blocks.notices(assumed))
    return space.loaded, plan, api.file_keeps_limits(upload.data), None


def show(whole: Any, plan: Plan, limited: bool, card: Card | None) -> None:
    part, options = 0, dict[str, Any]()
    plan = from_rule_one(plan) if isinstance(plan, Graph) else plan  # As every page numbers it.
    with choosing:
        if names := api.part_names(whole, plan):
            parts = {"options": range(len(names)), "format_func": names.__getitem__}
            part = remembered(st.selectbox, "Site or member", "part", 0, **parts)
        who, own = api.part_of(whole, plan, part)
        if isinstance(who, Model) and len(views := opening_views(who)) > 1:
            label = "In plain view at the start"
            options["view"] = remembered(
                st.selectbox,
                label,
                "view",
                views[0],
                options=views,
                format_func=partial(view_words, who),
            )
        if isinstance(who, Model) and isinstance(own, Graph):
            label, name = "Rejoin at the best rule", "rejoin-limited" if limited else "rejoin"
            options["rejoin"] = remembered(
                st.toggle, label, name, not limited, help=REJOIN_EXPLAINED
            )
    record = Record(who, part)
    tab = tabs("tab", [RECORD, PLACE, *[DECLARE] * isinstance(who, Model), PLAY])
    history = record.entries()
    with st.container():
        guide = compute("Following", api.field_guide, whole, plan, history, part=part, **options)
    if guide is None:
        return
    if tab == DECLARE:
        show_declaration(guide)
        return
    if tab == PLAY:
        guidance.show_play(guide)
        return
    with st.container():
        guidance.show_now(guide, card)
        guidance.show_lots(guide)
        guidance.show_surprises(guide)
    if tab == PLACE:
        guidance.show_place(guide, card)
        return
    show_entering(record, guide)
    with st.container():
        if limited and not all(position.followed for position in guide.positions):
            text.note(
                "The plan was not always followed, so its budget or floor may no longer hold."
            )
        if isinstance(who, Model):
            show_weights_so_far(who, history)
        guidance.show_history(guide)
    show_keeping(record, history)


space = begin("field-guide")
choosing = st.sidebar.container()
with text.problems_shown():
    if chosen := pick_plan(space):
        show(*chosen)
