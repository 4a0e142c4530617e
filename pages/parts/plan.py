"""A plan as a manager reads it: the sentence, the figures, the graph, the rules, the outcomes.

``name`` tells the plans of one page apart, and names their downloads.
"""

from __future__ import annotations

import json
from collections.abc import Sequence

import streamlit as st

from pages.parts import text
from pages.parts.cache import cached
from pages.parts.jobs import compute
from pages.parts.pictures import chart, drawing
from pages.parts.widgets import remembered, tabs
from plainpolicy.model import Model
from plainpolicy.plots import outcomes, vectors
from plainpolicy.plots.graphs import Drawing, draw_plan
from plainpolicy.plots.style import sign
from plainpolicy.policy import words
from plainpolicy.policy.evaluate import outlook
from plainpolicy.policy.plans import Graph, Plan, Vectors
from plainpolicy.result import Result

Fact = tuple[str, str] | tuple[str, str, str]

_FEW_VECTORS = 5

OUTCOMES, RULES = "What to expect", "The rules"


def show_plan(model: Model, result: Result, name: str = "plan", *facts: Fact) -> None:
    """All of one plan. ``facts`` are the page's own figures, which go first."""
    picture = show_answer(model, result, name, *facts)
    if tabs(f"{name}-tab", [OUTCOMES, RULES]) == OUTCOMES:
        show_outcomes(model, result.policy, name)
    else:
        show_rules(model, result.policy, name)
    show_downloads(result, picture, name)


def show_answer(model: Model, result: Result, name: str = "plan", *facts: Fact) -> Drawing | None:
    """The sentence, the figures and the picture. Returns the drawing, if there is one."""
    plan = result.policy
    text.answer(words.summary(model, plan))
    text.figures(*facts, *facts_of(model, result))
    picture = None
    if isinstance(plan, Graph):
        picture = show_graph(model, plan, name)
    elif isinstance(plan, Vectors) and len(model.states) == 2 and not model.views:
        along = vectors.two_state_slice(model, model.states)
        chart(cached(vectors.action_bands, model, plan.steps, along), "Action by belief", name)
    elif isinstance(plan, Vectors) and plan.size <= _FEW_VECTORS:
        text.say(f"In the first {model.labels.step}:" if len(plan.steps) > 1 else "")
        text.numbered(cached(words.rules, model, plan))
    text.notices(notice for notice in result.notices if notice not in model.notices)
    return picture


def value_fact(model: Model, label: str, value: float, error: float = 0.0) -> Fact:
    """A value for :func:`text.figures`, in the model's unit, and as a cost if it counts costs."""
    return label, words.number(sign(model) * value), f"{plus_or_minus(error)} {model.labels.unit}"


def plus_or_minus(error: float) -> str:
    """A standard error to put after a figure, or nothing if the figure is exact."""
    return f" ± {words.number(float(f'{error:.2g}'))}" if error else ""


def facts_of(model: Model, result: Result) -> list[Fact]:
    """A plan's size, what it earns, and what it spends."""
    earns = ("Costs" if model.is_cost else "Earns") + (" (simulated)" * bool(result.value_error))
    basis = " before costs" if "net_value" in result.details else ""
    if model.charged and "budget" not in result.details:
        basis = " after costs"
    label, figure, *unit = value_fact(model, earns, result.value, result.value_error)
    facts: list[Fact] = [
        ("Vectors" if isinstance(result.policy, Vectors) else "Rules", f"{result.policy.size:,}"),
        (label, figure, "".join(unit) + basis),
    ]
    if result.spend is not None:
        facts.append(("Spends", words.number(result.spend), model.labels.cost_unit))
    return facts


def totals_explained(model: Model) -> str:
    """What the figures of :func:`facts_of` add up."""
    step = model.labels.step
    span = words.counted(model.horizon, step) if model.horizon else "all time"
    fading = f", each {step} counting {100 * model.discount:g}% of the one before"
    return f"Amounts are expected totals over {span}{fading * (model.discount < 1)}."


def show_graph(model: Model, graph: Graph, name: str = "plan") -> Drawing | None:
    """The policy graph, once it is drawn."""
    picture = compute(f"Drawing the {name}", draw_plan, model, graph)
    if picture:
        drawing(picture, f"Policy graph. {words.summary(model, graph)}")
    return picture


def pick_step(model: Model, count: int, name: str) -> int:
    """Which of ``count`` steps to show, from 0. With only one, nothing is asked."""
    if count <= 1:
        return 0
    label = text.escape(words.capital(model.labels.step))
    return remembered(st.slider, label, name, 1, min_value=1, max_value=count) - 1


def show_rules(model: Model, plan: Plan, name: str = "plan") -> None:
    """The plan as numbered rules."""
    step = pick_step(model, len(plan.steps), f"{name}-step") if isinstance(plan, Vectors) else 0
    if isinstance(plan, Graph):
        text.say(words.graph_opening(plan, model.labels))
    text.numbered(cached(words.rules, model, plan, step))


def show_outcomes(model: Model, plan: Plan, name: str = "plan") -> None:
    """The chance of the goal, the actions, the spend and the reward, step by step."""
    ahead = compute(f"Looking ahead under the {name}", outlook, model, plan)
    if ahead is None:
        return
    step = model.labels.step
    if ahead.goal is not None:
        goal = f"Chance that {model.labels.goal or 'the goal is met'}"
        first = goal, cached(outcomes.goal_by_step, model, ahead.goal)
    else:
        first = "Chance of each state", cached(outcomes.states_by_step, model, ahead.states)
    if ahead.spend is not None:
        second = f"Expected spend each {step}", cached(outcomes.spend_by_step, model, ahead.spend)
    else:
        title = f"Expected {'cost' if model.is_cost else 'reward'} each {step}"
        second = title, cached(outcomes.reward_by_step, model, ahead.reward)
    third = f"What is done each {step}", cached(outcomes.actions_by_step, model, ahead)
    places = [*st.columns(2), st.container()]
    for index, (title, figure) in enumerate((first, second, third)):
        with places[index]:
            st.subheader(text.escape(title), anchor=False)
            chart(figure, title, f"{name}-outcome-{index}")
    if isinstance(plan, Vectors):
        text.note("These come from simulated runs.")


def show_downloads(result: Result, picture: Drawing | None, name: str = "plan") -> None:
    """The result as JSON, and its drawing as SVG."""
    files: Sequence[tuple[str, object, str, str]] = [
        ("Plan as JSON", lambda: json.dumps(result.to_dict()), "json", "application/json"),
        *([("Graph as SVG", lambda: picture.svg, "svg", "image/svg+xml")] if picture else []),
    ]
    with st.container(horizontal=True):
        for label, data, extension, mime in files:
            download(label, data, f"{name.replace(' ', '-')}.{extension}", mime)


def download(label: str, data: object, file_name: str, mime: str | None = None) -> None:
    """A download button. ``data`` is text, bytes, or a function that makes them on the click."""
    st.download_button(
        label,
        data,  # type: ignore[arg-type]
        file_name,
        mime,
        key=f"download-{file_name}",
        on_click="ignore",
        icon=":material/download:",
    )
