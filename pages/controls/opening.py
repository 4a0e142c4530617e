"""Opening a model: the built-in cases as cards, and the visitor's own file."""

import time
from dataclasses import replace
from functools import partial

import streamlit as st

from pages.controls.widgets import take_upload
from pages.shell.keeping import take_study
from pages.shell.session import attempt
from pages.shell.workspace import MOST_STEPS, Workspace, read_uploads
from pages.views import text
from plainpolicy.api.models import cases
from plainpolicy.domains import Case, case_problem
from plainpolicy.formats.study import holds_study
from plainpolicy.model.problem import Upload

_ACROSS = 3
_UPLOAD = "Open your own model or study, which other visitors cannot see, or choose a case below."
_TO_TOP = "document.querySelector('[data-testid=stMain]').scrollTo(0, 0);"
_KINDS = {"sites": "Several sites", "team": "A team"}


def show_upload(space: Workspace, label: str = _UPLOAD) -> None:
    """An uploader for a model or a study."""
    take_upload(label, "model-file", partial(_take, space))


def _take(space: Workspace, *files: Upload, horizon: int | None = None) -> None:
    st.session_state["scroll"] = True
    if holds_study(files[0].data, files[0].name):
        st.session_state["endless"] = None
        take_study(files[0])
        return

    def take_up() -> None:
        st.session_state["endless"] = None
        source = replace(read_uploads(*files), horizon=horizon)
        st.session_state["endless"] = files  # It can be read, so all it can lack is a horizon.
        space.open(source)
        st.session_state["endless"] = None

    attempt(take_up)


def offer_horizon(space: Workspace) -> None:
    """If the last upload lacks only a horizon, ask for one."""

    files: tuple[Upload, ...] = st.session_state.get("endless") or ()

    def reopen() -> None:
        _take(space, *files, horizon=st.session_state["endless-horizon"])

    if files:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            label = f"Horizon for {text.escape(files[0].name)}"
            st.number_input(label, 1, MOST_STEPS, 10, key="endless-horizon", width=320)
            st.button("Open with this horizon", on_click=reopen)


def show_cards(space: Workspace) -> None:
    """Every built-in case, with its story and source."""
    known = list(cases())
    for first in range(0, len(known), _ACROSS):
        for column, case in zip(st.columns(_ACROSS), known[first:], strict=False):
            with column.container(border=True, height="stretch", key=f"card-{case.name}"):
                _card(space, case)


def show_story(case: Case) -> None:
    """A case's story, which is markdown of our own, and where its figures come from."""
    st.markdown(case.story)
    text.note(f"Problem: {case.source}" if case.source else "")


def _card(space: Workspace, case: Case) -> None:
    st.subheader(text.escape(case.title), anchor=False)
    text.say(case.summary)
    tags = [_KINDS.get(case.kind), "Illustrative figures" if case.illustrative else None]
    tags.append("Shown above" if case.name == space.source.case else None)
    text.note(" · ".join(tag for tag in tags if tag))
    st.space("stretch")
    with st.container(horizontal=True):
        st.button(
            "Open",
            key=f"open-{case.name}",
            type="primary",
            disabled=case.name == space.source.case,
            on_click=_open,
            args=(space, case.name),
        )
        with st.popover("Story and source"):
            show_story(case)


def _open(space: Workspace, name: str) -> None:
    attempt(space.open, case_problem(name))
    st.session_state.update(scroll=True, endless=None)


def scroll_to_answer() -> None:
    """After a card or an upload far down the page, go back up to what it opened or to its fault."""
    if st.session_state.pop("scroll", False):
        # The comment makes each script differ from the last, so that the browser runs it.
        st.html(f"<script>{_TO_TOP} // {time.time_ns()}</script>", unsafe_allow_javascript=True)
