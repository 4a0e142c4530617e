"""The sidebar of every page: which model and plan, the model's figures, and its time and start."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from pages.controls.choosing import show_choice
from pages.controls.widgets import mirror
from pages.shell.keeping import show_keeping
from pages.shell.session import attempt
from pages.shell.workspace import MOST_STEPS, Workspace
from pages.views import text
from plainpolicy.api.models import cases
from plainpolicy.domains import Parameter, case_problem
from plainpolicy.model.figures import Figure
from plainpolicy.model.ranges import is_chance
from plainpolicy.model.subject import first_model, models_of
from plainpolicy.model.words import short_name

_MOST_STARTS = 200
_MOST_FIGURES = 40


def show_sidebar(space: Workspace) -> None:
    """Draw the sidebar."""
    with st.sidebar:
        _model_choice(space)
        show_choice(space)
        if space.kind == "model" and space.loaded.figures:
            with (fold := st.expander("Assumptions", key="assumptions", on_change="rerun")):
                for figure in space.source.own_figures()[:_MOST_FIGURES] if fold.open else ():
                    _figure(space, figure)
        elif space.case and space.case.parameters and space.source.edited is None:
            # Its sliders are made only while it is open: they are a tenth of the work of a run.
            with (fold := st.expander("Assumptions", key="assumptions", on_change="rerun")):
                if fold.open:
                    _parameters(space, space.case.parameters)
        with st.expander("Time and start", key="timing"):
            _timing(space)
        with st.container(gap="xsmall"):
            show_keeping(space)


def _model_choice(space: Workspace) -> None:
    titles = {case.name: case.title for case in cases()}
    own = not space.source.case or space.source.edited is not None
    if own:
        titles = {"": space.title} | titles
    mirror(
        st.selectbox,
        "Model",
        f"sidebar-model-{space.title}",
        "" if own else space.source.case,
        lambda name: attempt(space.open, case_problem(name)) if name else None,
        options=list(titles),
        format_func=titles.get,
    )
    if space.case:
        text.note(space.case.summary)
    if changed := len(space.source.parameters):
        text.note(f"Assumptions changed from the case’s own: {changed}.")
    for place, title in enumerate(space.set_aside):
        st.button(
            f"Return to “{text.escape(title)}”",
            key=f"set-aside-{place}",
            help="With the settings, scenarios and history that you left it with.",
            on_click=attempt,
            args=(space.return_to, title),
            type="tertiary",
            icon=":material/undo:",
        )


def _figure(space: Workspace, figure: Figure) -> None:
    """A box for one of the model's named figures."""
    times = 100 if is_chance(figure) else 1

    def store(value: float) -> None:
        space.use(space.source.changed({figure.name: float(f"{value / times:.12g}")}))

    label, key = text.escape(figure.label + " (%)" * (times > 1)), f"sidebar-figure-{figure.name}"
    shown = float(f"{times * figure.value:.12g}")
    mirror(st.number_input, label, key, shown, partial(attempt, store), format="%.12g", step=1.0)


def _parameters(space: Workspace, parameters: Sequence[Parameter]) -> None:
    for parameter in parameters:
        _parameter(space, parameter)
    reset = partial(attempt, space.change, parameters={})
    st.button("Reset", on_click=reset, disabled=not space.source.parameters)


def _parameter(space: Workspace, parameter: Parameter) -> None:
    kind = int if parameter.whole else float

    def store(value: float) -> None:
        values = {**space.source.parameters, parameter.name: value}
        if value == parameter.default:
            del values[parameter.name]
        attempt(space.change, parameters=values)

    value = kind(space.source.parameters.get(parameter.name, parameter.default))
    mirror(
        st.slider,
        text.escape(parameter.label),
        f"sidebar-{space.source.case}-{parameter.name}",
        value,
        store,
        min_value=kind(parameter.low),
        max_value=kind(parameter.high),
        step=kind(parameter.step),
        format="%d" if parameter.whole else "%g",
    )


def _timing(space: Workspace) -> None:
    given = space.source.given
    parts = models_of(given)
    own, alike = parts[0], len({part.discount for part in parts}) == 1

    def field(widget: Any, label: str, name: str, shown: Any, blank: Any, **options: Any) -> None:
        def store(value: Any) -> None:
            attempt(space.change, **{name: None if value == blank else value})

        mirror(widget, label, f"sidebar-{name}", shown, store, **options)

    source = space.source
    field(
        st.number_input,
        "Horizon",
        "horizon",
        source.horizon,
        None,
        value=None,
        min_value=1,
        max_value=MOST_STEPS,
        placeholder=str(own.horizon or ("Needed" if space.kind == "team" else "No end")),
        help="How many decisions the plan covers.",
    )
    field(
        st.number_input,
        "Discount",
        "discount",
        float(own.discount if source.discount is None else source.discount),
        own.discount if alike else None,
        min_value=0.0,
        max_value=1.0,
        step=0.01,
        format="%g",
        help="What a reward is worth if it comes one step later: 0.95 means 5% less.",
    )
    if not isinstance(given, tuple):
        starts = {"": "As the model says", "uniform": "Every state equally likely"}
        starts |= {
            state: f"Surely: {short_name(first_model(space.loaded).labels, 'states', state)}"
            for state in own.states[:_MOST_STARTS]
        }
        current = str(source.start or "")
        starts.setdefault(current, current)
        field(st.selectbox, "Start", "start", current, "", options=starts, format_func=starts.get)
