"""Field guide: the record of what was done and seen.

It is the setting ``history-KEY``, a list of ``[action, observation, times]``. The key follows from
the names and the site or member, so plans for the same model share a record.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any

import streamlit as st

from pages.controls.widgets import remembered, set_setting, setting, take_upload
from pages.shell.workers import in_pool
from pages.shell.workspace import MOST_STEPS
from pages.views import plan, text
from plainpolicy.api.field_guide import loads_history
from plainpolicy.errors import InputError
from plainpolicy.formats.tables.history import entries_from, write_history
from plainpolicy.model import Model, words
from plainpolicy.model.problem import Upload
from plainpolicy.model.team import Member
from plainpolicy.policy.field.following import Entry
from plainpolicy.policy.field.guide import Guide
from plainpolicy.result.study import FIRST_STEP, HISTORY
from plainpolicy.telling.field import seen_words

PLAY = "field-guide.play"

_FIRST_LIMITS = {"min_value": -9999, "max_value": 9999}


@dataclass(frozen=True)
class Record:
    """The history of one model, site or member."""

    who: Model | Member
    part: int

    @property
    def key(self) -> str:
        """The name of its setting."""
        names = repr((self.who.actions, self.who.observations, self.part)).encode()
        return f"{HISTORY}{hashlib.sha256(names).hexdigest()[:6]}"

    def entries(self) -> tuple[Entry, ...]:
        """What is on record. A setting that is not a history of these names counts as none."""
        pairs: list[Any] = []
        for run in setting(self.key, list[Any]()):
            if not (isinstance(run, list) and len(run) == 3 and isinstance(run[2], int)):
                return ()
            pairs += [run[:2]] * max(0, min(run[2], MOST_STEPS - len(pairs)))
        try:
            return entries_from(pairs, self.who)
        except InputError:
            return ()

    def store(self, entries: Sequence[Entry]) -> None:
        """Replace the record, keeping the old one for Undo."""
        if len(entries) > MOST_STEPS:
            self.refuse(InputError("The history is too long.", f"Keep to {MOST_STEPS:,} steps."))
            return
        st.session_state[f"undo-{self.key}"] = self.entries()
        set_setting(self.key, [[*entry, len(list(run))] for entry, run in groupby(entries)])
        set_setting(PLAY, {})  # A simulated future starts from the present, which has moved.

    def refuse(self, error: InputError) -> None:
        """Have :func:`show_entering` say why a change was not made."""
        st.session_state["record-refusal"] = error


def first_step() -> int:
    """The number that the record's first step goes by, such as its year."""
    return setting(FIRST_STEP, 1, **_FIRST_LIMITS)


def _pick_entry(who: Model | Member, key: str, when: str, shown: Entry | None, advised: str) -> Any:
    """Two boxes for an entry, which is None until both are filled."""
    action = st.selectbox(
        text.escape(f"Done in {when}"),
        who.actions,
        who.actions.index(shown.action if shown else advised),
        format_func=partial(words.command, who.labels),
        key=f"done-{key}",
        width=240,
    )
    sights = [*who.observations, None]
    seen = st.selectbox(
        text.escape(f"Seen in {when}"),
        range(len(sights)),
        sights.index(shown.observation) if shown else None,
        format_func=lambda index: seen_words(who.labels, sights[index]),
        key=f"seen-{key}",
        placeholder="Choose",
        width=220,
    )
    return None if seen is None else Entry(action, sights[seen])


def show_entering(record: Record, guide: Guide) -> None:
    """The boxes for the next step."""
    history, step = guide.history, record.who.labels.step
    if error := st.session_state.pop("record-refusal", None):
        text.problem(error, "The history stays as it was.")
    advised = next(iter(guide.now.actions), record.who.actions[0])
    key, when = f"{record.key}-{len(history)}-{advised}", f"{step} {first_step() + len(history)}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        entry = _pick_entry(record.who, key, when, None, advised)
        label = text.escape(f"{words.capital(words.counted(2, step)[2:])} like this")
        times = st.number_input(label, 1, MOST_STEPS, key=f"times-{key}", width=150)
        longer = ([*history, *[entry] * times],)
        st.button("Record", on_click=record.store, args=longer, type="primary", disabled=not entry)
        before = st.session_state.get(f"undo-{record.key}")
        st.button("Undo", on_click=_undo, args=(record, before), disabled=before is None)


def _undo(record: Record, before: Sequence[Entry]) -> None:
    record.store(before)
    del st.session_state[f"undo-{record.key}"]


def show_keeping(record: Record, history: Sequence[Entry]) -> None:
    """Correct, upload, download or clear the record."""
    step, first = record.who.labels.step, first_step()

    def take(upload: Upload) -> None:
        try:
            found = in_pool(loads_history, upload.data, upload.name, record.who)
        except InputError as error:
            record.refuse(error)
            return
        record.store(found.entries)
        if found.first is not None and len(found.entries) <= MOST_STEPS:
            set_setting(FIRST_STEP, found.first)

    if history:
        with (
            st.expander(text.escape(f"Correct one {step}")),
            st.container(horizontal=True, vertical_alignment="bottom"),
        ):
            years = range(first, first + len(history))
            index = st.selectbox("Which", years, len(years) - 1, width=120) - first
            key = f"{record.key}-{index}-{history[index]}"
            entry = _pick_entry(record.who, key, f"{step} {years[index]}", history[index], "")
            before, after = history[:index], history[index + 1 :]
            st.button("Correct", on_click=record.store, args=([*before, entry, *after],))
            st.button("Remove", on_click=record.store, args=([*before, *after],))
    take_upload(
        "Upload a history: a table, as CSV or a workbook, of year, action and observation",
        "history",
        take,
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        label = text.escape(f"The first {step} was")
        remembered(st.number_input, label, FIRST_STEP, 1, width=170, **_FIRST_LIMITS)
        plan.download("History as CSV", write_history(history, first), "history.csv", "text/csv")
        st.button("Clear the history", on_click=record.store, args=((),), disabled=not history)
