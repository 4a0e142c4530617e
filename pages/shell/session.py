"""The visitor's workspace, kept in the session and mirrored in the address."""

from collections.abc import Callable
from typing import Any, cast

import streamlit as st

from pages.shell import address
from pages.shell.workspace import OPENING_CASE, Workspace
from pages.views import text
from plainpolicy.domains import case_problem
from plainpolicy.errors import PlainPolicyError
from plainpolicy.result import Result
from plainpolicy.result.study import Remembered, Study

opening = Study(case_problem(OPENING_CASE))
"""What a new visitor sees. The server sets it from the command line before anyone arrives."""


def workspace() -> Workspace:
    """This visitor's workspace. A first visit makes it from the address."""
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = _first_workspace()
    return cast(Workspace, st.session_state["workspace"])


def restore(space: Workspace) -> None:
    """Put a whole other workspace, such as a saved study, in place of this visitor's."""
    space.set_aside = workspace().with_itself_set_aside()
    st.session_state["workspace"] = space


def remember_plan(label: str, model: Any, result: Result) -> None:
    """Offer a page's latest plan, with the model that it is for, to the other pages."""
    space = workspace()
    space.plans.pop(label, None)
    space.plans[label] = Remembered(model, result)
    space.current.add(label)


def attempt(change: Callable[..., object], *args: Any, **options: Any) -> None:
    """Make a change from a callback. If it is refused, the top of the page will say why."""
    try:
        change(*args, **options)
    except PlainPolicyError as error:
        st.session_state["refusal"] = error, "The model stays as it was."


def show_refusal() -> None:
    """Say, once, why the last change was refused."""
    if refusal := st.session_state.pop("refusal", None):
        text.problem(*refusal)


def write_address() -> None:
    """Bring the address up to date with the workspace."""
    query = address.query_of(workspace())
    view = st.session_state.get("page"), query
    # Each write adds to the browser's history, so writing a view again would undo its Back button.
    if view != st.session_state.get("addressed") and query != st.query_params.to_dict():
        st.query_params.from_dict(query)
    st.session_state["addressed"] = view


def _first_workspace() -> Workspace:
    query = st.query_params.to_dict()
    try:
        if "case" in query:
            return address.workspace_from(query, opening)
        if "own" in query and address.is_linkable(opening.source):
            raise PlainPolicyError(
                "A link cannot carry your own model. Upload it again on Start, or open your study."
            )
    except PlainPolicyError as error:
        st.session_state["refusal"] = error, "The opening model is shown instead."
    return Workspace.of(opening)
