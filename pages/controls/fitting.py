"""Model: records, and the figures that fit them beside those that were stated."""

import streamlit as st

from pages.controls.widgets import attachment, set_setting
from pages.shell import navigation
from pages.shell.jobs import compute
from pages.shell.session import attempt
from pages.shell.workspace import Workspace
from pages.views import text
from plainpolicy.api.fit import fit
from plainpolicy.model import Model
from plainpolicy.model.problem import Problem
from plainpolicy.result.study import RECORDS, RECORDS_USED
from plainpolicy.solvers.learning.draws import ranged_figures
from plainpolicy.telling import blocks
from plainpolicy.telling.fitting import fit_told
from plainpolicy.telling.scenarios import figure_table


def show_fitting(space: Workspace, model: Model) -> None:
    """An upload for the records, what they say, and a button to adopt it."""
    answer = st.container()
    records = attachment("Records, as CSV or a workbook", RECORDS)
    text.note(
        "Give a row for each visit, with the columns site, year, action and observation. Or give a "
        "row for each year, with the columns visit 1, visit 2 and so on. A blank is no visit."
    )
    with answer:
        stated, fitted = st.session_state.get("adopted", (None, None))
        if fitted is space.source:
            text.answer("Every page now uses the fitted figures.")
            text.show(figure_table(model))
            st.button(
                "Go back to the stated figures", on_click=attempt, args=(_go_back, space, stated)
            )
        elif not ranged_figures(model):
            text.say(
                "Only a named figure with a lowest and a highest can be fitted, and this model has "
                "none. Records can still show which rival is right."
            )
            navigation.link("learn")
        elif records is None:
            text.say("Upload what was done and seen, to estimate the figures that have a range.")
        elif found := compute("Fitting the figures", fit, model, records):
            own = (notice for notice in found.notices if notice not in model.notices)
            text.show(*fit_told(model, found), *blocks.notices(own))
            if any(each.identified for each in found.figures) and space.kind == "model":
                st.button(
                    "Adopt the fitted figures",
                    on_click=attempt,
                    args=(_adopt, space, found.model),
                    type="primary",
                )
                text.note("Their intervals become their ranges.")


def _adopt(space: Workspace, fitted: Model) -> None:
    stated = space.source
    space.change(edited=fitted)
    st.session_state["adopted"] = stated, space.source
    set_setting(RECORDS_USED, False)  # The figures now hold what the records say.


def _go_back(space: Workspace, stated: Problem) -> None:
    space.use(stated)
    space.settings.pop(RECORDS_USED, None)
