"""A small model's tables, to edit in place. A sound edit is used at once, and can be undone."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace

import pandas as pd
import streamlit as st

from pages.parts import text
from pages.parts.widgets import remembered
from pages.parts.workspace import Source, Workspace
from plainpolicy.errors import InputError
from plainpolicy.formats.workbook.draft import Draft
from plainpolicy.formats.workbook.layout import KIND, SETTINGS
from plainpolicy.model import Model

_MOST_UNDOS = 100
_ROWS_IN_SIGHT = 13
_ROW_PIXELS = 35
_FAULTY = "background-color: #FBE3DD; color: #6B1A0A"


@dataclass
class _Desk:
    """One visitor's editing. ``source`` is the workspace's, as this last left it."""

    draft: Draft
    source: Source
    earlier: list[tuple[Draft, Source]] = field(default_factory=list)
    refusal: InputError | None = None
    grid: int = 0
    """Part of the grid's key: a grid keeps what was typed in it until its key changes."""


def show_editor(space: Workspace) -> None:
    """The tables, their faults, and the buttons that go back."""
    if space.kind != "model":
        text.say("To change one of several sites, download it as a workbook and change that.")
        return
    try:
        desk = _desk(space)
    except InputError as error:
        text.say(str(error))
        return
    choices = {"options": list(KIND), "horizontal": True}
    name = remembered(st.radio, "Table", "table", "Transitions", **choices)
    if name != "Settings":
        text.note(f"{KIND[name].guide} Type in a blank row to add one; clear a row to remove it.")
    with st.container(horizontal=True):
        st.button(
            "Undo", icon=":material/undo:", on_click=_undo, args=(space,), disabled=not desk.earlier
        )
        source = space.source
        if source.edited is not None and (source.case or source.files):
            st.button("Back to the original", on_click=_revert, args=(space,))
    _grid(space, desk, name)
    outcome = desk.refusal or desk.draft.outcome if desk.earlier else None
    if isinstance(outcome, InputError):
        text.problem(outcome, "Until this is mended, the pages use the last sound model.")
    elif outcome is not None:
        st.success("The tables are sound, and every page now uses them.")


def _desk(space: Workspace) -> _Desk:
    desk: _Desk | None = st.session_state.get("model-desk")
    if desk is not None and desk.source is space.source:
        return desk
    fresh = _Desk(Draft.of(space.loaded), space.source, grid=desk.grid + 1 if desk else 0)
    origin = space.source.case, space.source.files
    if desk and desk.earlier and (desk.source.case, desk.source.files) == origin:
        fresh.earlier = [*desk.earlier, (desk.draft, desk.source)]  # Changed from elsewhere.
    st.session_state["model-desk"] = fresh
    return fresh


def _grid(space: Workspace, desk: _Desk, name: str) -> None:
    titles, rows = [column.title for column in KIND[name].columns], desk.draft.rows[name]
    numbers, faults = range(1, len(rows) + 1), desk.draft.faults(name)
    frame = pd.DataFrame(rows, columns=titles, dtype=object)
    frame.insert(0, "Row", [f"{number}{' ⚠' * (number in faults)}" for number in numbers])
    frame["Problem"] = [" ".join(f.problem for f in faults.get(n, ())) for n in numbers]
    if name == "Settings":
        frame.insert(3, "Note", [SETTINGS.get(row[0], "") for row in rows])
    marked = [number - 1 for number in faults if number]
    key = f"model-grid-{name}-{len(rows)}-{desk.grid}"

    def typed() -> None:
        cells = {
            (int(row), titles.index(title)): value or ""
            for row, changes in st.session_state[key]["edited_rows"].items()
            for title, value in changes.items()
            if title in titles
        }
        _take(space, desk, desk.draft.edited(name, cells))

    st.data_editor(
        frame.style.map(lambda _: _FAULTY, subset=(marked, ["Row", "Problem"])),
        key=key,
        on_change=typed,
        hide_index=True,
        height=_ROW_PIXELS * (min(len(rows), _ROWS_IN_SIGHT) + 1) + 3,
        disabled=["Row", "Problem", "Note", "Setting"],
        column_config={
            **{title: st.column_config.TextColumn() for title in titles},
            "Row": st.column_config.TextColumn(width=56),
            "Problem": st.column_config.TextColumn(width="large"),
        },
        alt=f"{name} of the model",
    )


def _take(space: Workspace, desk: _Desk, draft: Draft) -> None:
    if draft.rows != desk.draft.rows:
        desk.earlier = [*desk.earlier, (desk.draft, space.source)][-_MOST_UNDOS:]
        desk.draft, desk.refusal = draft, None
        if isinstance(model := draft.outcome, Model):
            # The tables hold what the sidebar had set, so its settings are no longer needed.
            edited = replace(space.source, edited=model, horizon=None, discount=None, start=None)
            _use(space, desk, edited)


def _undo(space: Workspace) -> None:
    desk = _desk(space)
    if desk.earlier:
        desk.draft, source = desk.earlier.pop()
        desk.grid += 1
        _use(space, desk, source)


def _revert(space: Workspace) -> None:
    desk = _desk(space)
    # A model with a discount of 1 cannot be opened without the horizon that it was given.
    horizon = space.loaded.horizon if space.loaded.discount >= 1 else None
    desk.earlier.append((desk.draft, space.source))
    desk.grid += 1
    _use(space, desk, replace(space.source, edited=None, start=None, horizon=horizon))
    with suppress(InputError):
        desk.draft = Draft.of(space.loaded)


def _use(space: Workspace, desk: _Desk, source: Source) -> None:
    try:
        space.change(**vars(source))
        desk.refusal = None
    except InputError as error:
        desk.refusal = error
    desk.source = space.source
