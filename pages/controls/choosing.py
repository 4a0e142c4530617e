"""The chosen plan: only a click changes it, and What if, Field guide and Brief all work on it."""

from copy import deepcopy
from typing import Any

import streamlit as st

from pages.controls.first_plan import first_plan
from pages.controls.widgets import mirror
from pages.shell import navigation
from pages.shell.jobs import is_busy
from pages.shell.session import workspace
from pages.shell.workspace import Workspace
from pages.views import text
from plainpolicy.model.subject import first_model
from plainpolicy.result import Result
from plainpolicy.result.study import (
    CHOSEN,
    FIRST_PLAN,
    PRACTICE,
    SCENARIOS,
    Remembered,
    chosen_label,
)
from plainpolicy.telling.results import in_a_phrase

STARTS = "Start’s plan"

_PAGE_OF = {
    "Small plan": "simplify",
    "Best plan": "best-plan",
    "Your plan": "best-plan",
    "Budget": "budget",
    "Sites": "sites",
    "Promised plan": "guarantee",
    "Team plan": "teams",
    "What-if plan": "what-if",
    "Your own rules": "what-if",
    "Plan that learns": "learn",
}
_KEPT_AS_THEY_ARE = (SCENARIOS, PRACTICE)


def offer_plan(label: str, model: Any, result: Result) -> None:
    """The button that makes a page's plan the chosen one. ``model`` is what it was valued on."""
    space, page = workspace(), st.session_state["page"]
    if st.session_state.get("finding-again") == label and not is_busy():
        del st.session_state["finding-again"]
        _choose(label, page, Remembered(model, result))
        st.rerun()
    kept = space.plans.get(label) if label in space.current else None
    same = kept and (kept.result.policy, kept.result.value) == (result.policy, result.value)
    if same and chosen_label(space) == label:
        _show_chosen()
    else:
        _show_button(label, label, page, Remembered(model, result))


def offer_first_plan() -> None:
    """The same for the plan on Start, which follows the model whenever that changes."""
    if chosen_label(workspace()):
        _show_button(FIRST_PLAN, "", "start", None)
    else:
        _show_chosen()


def _show_chosen() -> None:
    st.button("This is the chosen plan", icon=":material/check:", disabled=True)


def _show_button(key: str, *choice: Any) -> None:
    hint = "What if, Field guide and Brief will then work on it."
    st.button("Use this plan", f"use-{key}", hint, _choose, choice, type="primary")


def _choose(label: str, page: str, plan: Remembered | None) -> None:
    space = workspace()
    if plan is not None:
        space.plans.pop(label, None)
        space.plans[label] = plan
        space.current.add(label)
    space.settings[CHOSEN] = {"label": label, "settings": _settings_of(space, page)}


def _settings_of(space: Workspace, page: str) -> dict[str, Any]:
    own = (
        key for key in space.settings if key.startswith(f"{page}.") and key not in _KEPT_AS_THEY_ARE
    )
    return {key: deepcopy(space.settings[key]) for key in own}


def show_choice(space: Workspace) -> None:
    """The sidebar's name for the chosen plan, with the others that were chosen before."""
    label = chosen_label(space)
    others = [each for each in space.plans if each in space.current and each != FIRST_PLAN]

    def named(each: str) -> str:
        plan = space.plans.get(each)
        return f"{each}: {in_a_phrase(first_model(plan.model), plan.result)}" if plan else STARTS

    def store(each: str) -> None:
        space.settings[CHOSEN] = {"label": each}

    options = list(dict.fromkeys(["", *others, label]))
    key = f"chosen-{[named(each) for each in options]}"
    mirror(st.selectbox, "Chosen plan", key, label, store, options=options, format_func=named)
    text.note("The model has changed since it was chosen." * is_stale(space))


def is_stale(space: Workspace) -> bool:
    """Whether the chosen plan was found before the model last changed."""
    return bool(label := chosen_label(space)) and label not in space.current


def chosen_plan(space: Workspace, meanwhile: str) -> Remembered | None:
    """The chosen plan, once there is one. ``meanwhile`` says what the page does if it is stale."""
    if not (label := chosen_label(space)):
        return first_plan(space)
    if is_stale(space):
        st.warning(text.escape(f"The model has changed since “{label}” was chosen. {meanwhile}"))
        with st.container(horizontal=True):
            if label in _PAGE_OF and st.button("Find it again", type="primary"):
                _find_again(space, label)
            st.button(f"Use {STARTS}", on_click=_choose, args=("", "start", None))
    return space.plans[label]


def chosen_name(space: Workspace) -> str:
    """What to call the chosen plan in a sentence."""
    return f"“{label}”" if (label := chosen_label(space)) else STARTS


def _find_again(space: Workspace, label: str) -> None:
    """Go to the plan's page with the settings that it had, where it is chosen once it is found."""
    page, choice = _PAGE_OF[label], space.settings.get(CHOSEN)
    if isinstance(choice, dict) and isinstance(then := choice.get("settings"), dict):
        for key in _settings_of(space, page):
            del space.settings[key]
        space.settings |= {key: to for key, to in then.items() if key.startswith(f"{page}.")}
    st.session_state["finding-again"] = label
    st.session_state["finding-on"] = page
    st.switch_page(navigation.page(page))
