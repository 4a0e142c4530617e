"""Taking it home: the sidebar's buttons that save the study, open one, and make the report."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Any, cast

import streamlit as st

from pages.controls.first_plan import first_plan, with_first_plan
from pages.controls.shared_team import FIRST_HORIZON
from pages.controls.widgets import take_upload
from pages.shell import address
from pages.shell.jobs import Ask, awaited, compute
from pages.shell.reloads import HOURS
from pages.shell.session import attempt, restore
from pages.shell.workers import in_pool
from pages.shell.workspace import Workspace
from pages.views import text
from plainpolicy.api.study import dumps_study, loads_study
from plainpolicy.errors import PlainPolicyError
from plainpolicy.formats.study import EXTENSION
from plainpolicy.model.problem import Problem, Upload
from plainpolicy.result.study import (
    CHOSEN,
    DOUBT,
    FIRST_STEP,
    HISTORY,
    PRACTICE,
    RECORDS_USED,
    SCENARIOS,
    WEIGHTS,
    Remembered,
    Study,
    doubt_files,
)
from plainpolicy.watch import Watch

_SECONDS = 5.0


def show_keeping(space: Workspace) -> None:
    """The buttons. Each file is made on the click, so it holds what the page has found by then."""
    stem = file_stem(space)
    failures: list[Exception] = st.session_state.setdefault("download-failures", [])
    while failures:
        text.problem(failures.pop(), "Nothing was downloaded.")

    def button(label: str, make: Callable[[Workspace], Any], name: str, **options: Any) -> None:
        def made() -> Any:
            try:
                return make(with_first_plan(space, _first_plan_if_any(space)))
            except PlainPolicyError as error:
                failures.append(error)  # A click runs no page, so the next run says why.
                raise

        options |= {"key": f"keep-{label}", "on_click": "ignore", "width": "stretch"}
        st.download_button(label, made, name, **options)

    looks = {"icon": ":material/description:", "mime": "text/html"}
    button("Make the report", _report, f"{stem}.html", **looks)
    button("Save the study", dumps_study, stem + EXTENSION, icon=":material/save:")
    if st.session_state.get("too-large-to-keep"):
        text.note("This is too large to keep through a reload. A saved study brings it all back.")
    elif address.leaves_out(space):
        text.note(
            f"This browser brings your work back for {HOURS} hours, while the explorer runs. "
            "A link does not carry it. Save the study to keep it or to share it."
        )
    with (fold := st.expander("Open a study", key="open-study", on_change="rerun")):
        if fold.open:
            take_upload("It takes the place of what is open now.", "study-file", take_study)


def file_stem(space: Workspace) -> str:
    """What the files that a visitor takes home are called."""
    return re.sub(r"\W+", "-", space.title).strip("-").lower()[:60] or "plainpolicy"


def _first_plan_if_any(space: Workspace) -> Remembered | None:
    try:
        return first_plan(space, awaited)
    except PlainPolicyError:  # The study can be saved without it.
        return None


def take_study(upload: Upload) -> None:
    """Open a study in place of the visitor's workspace, which stays if the file is refused."""
    attempt(lambda: restore(Workspace.of(in_pool(loads_study, upload.data, upload.name))))


def _report(space: Workspace) -> str:
    return str(find_report(space, awaited))


def find_report(space: Workspace, ask: Ask = compute) -> str | None:
    """The report on a workspace that holds Start's plan, once it is written."""
    source = space.source
    if space.kind == "team" and not space.loaded.horizon:
        source = replace(source, horizon=FIRST_HORIZON)  # As the Teams page assumes.
    told = (SCENARIOS, HISTORY, FIRST_STEP, PRACTICE, CHOSEN, DOUBT, WEIGHTS, RECORDS_USED)
    settings = {key: value for key, value in space.settings.items() if key.startswith(told)}
    held = source, settings, doubt_files(space), space.plans, sorted(space.current)
    return cast("str | None", ask("Writing the brief", _written, *held, str(date.today())))


def _written(
    source: Problem,
    settings: Any,
    files: Any,
    plans: Any,
    current: list[str],
    day: str,
    watch: Watch,
) -> str:
    """``day`` tells the cache that yesterday's report, which is dated, will not do."""
    from plainpolicy.reporting import report

    return report(
        Study(source, settings, files, plans, set(current)), seconds=_SECONDS, watch=watch
    )
