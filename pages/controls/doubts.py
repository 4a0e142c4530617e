"""What is in doubt: which rivals or ranges, their weights, and the means to add some."""

from functools import partial
from itertools import count
from typing import Any

import streamlit as st

from pages.controls.widgets import mirror, remembered, store_setting, take_upload
from pages.shell import navigation
from pages.shell.cache import cached
from pages.shell.jobs import compute
from pages.shell.session import attempt
from pages.shell.workers import in_pool
from pages.shell.workspace import Workspace
from pages.views import text
from plainpolicy.api import doubts as api
from plainpolicy.api.doubts import Doubts
from plainpolicy.domains import all_cases, case_problem
from plainpolicy.model.problem import Problem, Upload
from plainpolicy.model.rivals import require_few_rivals
from plainpolicy.result.study import (
    DOUBT,
    RECORDS,
    RECORDS_USED,
    RIVAL_FILES,
    SCENARIOS,
    WEIGHTS,
    Study,
    doubt_files,
)
from plainpolicy.telling import blocks
from plainpolicy.telling.learning import weights_note

_KINDS = {
    api.FILES: "The uploaded rivals",
    api.EXPERTS: "The experts’ figures",
    api.RANGES: "The ranges of the figures",
    api.SCENARIOS: "The pinned scenarios",
}
_MOST_SLIDERS, _IN_A_ROW = 24, 3


def pick_kind(space: Workspace) -> None:
    """A choice among the kinds of doubt, if the study has several."""
    if len(kinds := [kind for kind in _KINDS if kind in api.kinds_of_doubt(space)]) > 1:
        look = {"options": kinds, "format_func": _KINDS.get, "horizontal": True}
        remembered(st.radio, "What is in doubt", DOUBT, kinds[0], **look)


def find_doubts(space: Workspace) -> Doubts | None:
    """The study's rivals or ranges, with its weights and records, once they are read."""
    settings = {
        key: space.settings[key]
        for key in (DOUBT, RECORDS_USED, SCENARIOS)
        if key in space.settings
    }
    found = compute("Reading what is in doubt", _read, space.source, settings, doubt_files(space))
    return found and found.with_shares(space.settings.get(WEIGHTS))


def _read(source: Problem, settings: dict[str, Any], files: dict[str, Upload]) -> Doubts:
    return api.doubts_in(Study(source, settings, files))


def show_weights(space: Workspace, doubts: Doubts) -> None:
    """A slider for each rival."""
    shares = doubts.shares(space.settings.get(WEIGHTS))

    def store(name: str, share: int) -> None:
        moved = {n: to for n, to in (shares | {name: share}).items() if to != api.USUAL_SHARE}
        store_setting(WEIGHTS, {}, moved)

    names = list(shares)[:_MOST_SLIDERS]
    across = 2 if len(names) in (2, 4) else _IN_A_ROW
    for first in range(0, len(names), across):
        for name, column in zip(names[first:], st.columns(across), strict=False):
            label, limits = (
                text.escape(f"Belief in “{name}”"),
                {"min_value": 0, "max_value": 100, "step": 5},
            )
            mirror(
                column.slider,
                label,
                f"weight-{name}",
                round(shares[name]),
                partial(store, name),
                **limits,
            )
    text.note(
        f"The other {len(shares) - len(names)} rivals stay at {api.USUAL_SHARE}."
        * (len(shares) > len(names))
    )
    if doubts.rivals:
        with text.problems_shown():
            text.note(weights_note(cached(Doubts.weighed, doubts)[0], doubts.records is not None))
    if shares and not any(shares.values()):
        text.note("One rival must be true, so with every slider at 0 they all count alike.")


def show_records_switch(space: Workspace) -> None:
    """Whether the records on the Model page move the weights."""
    if RECORDS in space.attachments:
        hint = "Switch this off if the figures were fitted to these records, or they count twice."
        label = text.escape(f"Weigh by the records in “{space.attachments[RECORDS].name}”")
        remembered(st.toggle, label, RECORDS_USED, True, help=hint)


def show_adding(space: Workspace) -> None:
    """The ways to say what is in doubt."""
    ways = [
        "Give a lowest and a highest for each doubtful figure, on the form or in a workbook.",
        "Where experts disagree, give each a column on the workbook’s Figures sheet.",
        "Pin a scenario for each opinion on What if.",
        "Upload each rival’s model below. They need the names of the model that is open.",
    ]
    text.show(blocks.rules(ways))
    with st.container(horizontal=True, vertical_alignment="center"):
        for case in (
            case for case in all_cases() if case.rivals and case.name != space.source.case
        ):
            label = f"Open an example: “{text.escape(case.title)}”"
            st.button(label, on_click=attempt, args=(space.open, case_problem(case.name)))
        navigation.link("describe")
        navigation.link("what-if", "Pin a scenario")
    label = "Rival models. A single file is set against the model that is open."
    take_upload(
        label,
        "rival-files",
        lambda *files: attempt(_attach, space, files),
        accept_multiple_files=True,
    )
    with st.container(horizontal=True):
        for key, file in api.rival_files(space).items():
            st.button(
                f"Remove {text.escape(file.name)}",
                f"remove-{key}",
                on_click=attempt,
                args=(space.attachments.pop, key, None),
            )


def _attach(space: Workspace, files: tuple[Upload, ...]) -> None:
    require_few_rivals(len(api.rival_files(space)) + len(files))
    for file in files:
        in_pool(api.as_a_rival, space.source, file)
    free = (key for n in count() if (key := f"{RIVAL_FILES}{n}") not in space.attachments)
    space.attachments |= dict(zip(free, files, strict=False))
    space.settings.pop(DOUBT, None)
