"""The visitor's workspace, kept in the session, mirrored in the address, and held for a reload."""

import secrets
from collections.abc import Callable
from typing import Any, cast

import streamlit as st

from pages.shell import address
from pages.shell.reloads import COOKIE, HOURS, KEPT, browser_token
from pages.shell.workspace import OPENING_CASE, Workspace
from pages.views import text
from plainpolicy.domains import case_problem
from plainpolicy.errors import PlainPolicyError
from plainpolicy.result.study import Study

_TAB = "work"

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


def attempt(change: Callable[..., object], *args: Any, **options: Any) -> None:
    """Make a change from a callback. If it is refused, the top of the page will say why."""
    try:
        change(*args, **options)
    except PlainPolicyError as error:
        st.session_state["refusal"] = error, "The model stays as it was."


def show_refusal() -> None:
    """Say, once, why the last change was refused. A refused address is told on its first page."""
    here = st.session_state.get("page"), id(workspace().source)
    if st.session_state.setdefault("first-view", here) != here:
        st.session_state.pop("bad-address", None)
    if refusal := st.session_state.get("bad-address"):  # It outlasts the runs that end each job.
        text.problem(*refusal)
    if refusal := st.session_state.pop("refusal", None):
        text.problem(*refusal)


def write_address() -> None:
    """Bring the address up to date with the workspace, and keep what it cannot carry."""
    space = workspace()
    query, (browser, tab) = address.query_of(space), visitor()
    if not (address.leaves_out(space) or space.set_aside):
        KEPT.drop(browser, tab)
    elif KEPT.keep(browser, tab, space):
        query[_TAB] = tab
    st.session_state["too-large-to-keep"] = _TAB not in query and address.leaves_out(space)
    view = st.session_state.get("page"), query
    # Each write adds to the browser's history, so writing a view again would undo its Back button.
    if view != st.session_state.get("addressed") and query != st.query_params.to_dict():
        st.query_params.from_dict(query)
    st.session_state["addressed"] = view


def visitor() -> tuple[str, str]:
    """The token of this browser, and the name of this tab's work."""
    if "visitor" not in st.session_state:
        token = browser_token(st.context.cookies.get(COOKIE))
        st.session_state["visitor"] = token, f"w{secrets.token_hex(3)}"
    return cast(tuple[str, str], st.session_state["visitor"])


def _first_workspace() -> Workspace:
    query = st.query_params.to_dict()
    kept = KEPT.find(visitor()[0], query.get(_TAB, ""))
    try:
        if "case" in query:
            reloaded = kept if _TAB in query else None
            space = address.workspace_from(query, reloaded or opening)
            if kept:
                same = reloaded and address.is_same_case(kept, space)
                space.set_aside = kept.set_aside if same else kept.with_itself_set_aside()
            return space
        if kept:
            return kept
        if "own" in query and address.is_linkable(opening.source):
            raise PlainPolicyError(
                f"Your own model is kept for {HOURS} hours, and only for the browser in which it "
                "was opened. A link cannot carry it. Upload it again on Start, or open your study."
            )
    except PlainPolicyError as error:
        st.session_state["bad-address"] = error, "The opening model is shown instead."
    return Workspace.of(opening)
