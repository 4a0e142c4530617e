"""The grid solvers on the Best plan and Budget pages."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from pages.controls.choosing import offer_plan
from pages.controls.widgets import remembered, setting, tabs
from pages.shell.cache import cached
from pages.shell.jobs import compute
from pages.views import money, plan, text
from pages.views.pictures import chart
from plainpolicy.api.budget import METHODS, budget_with_grid, by_budget_solver
from plainpolicy.api.solve import solve
from plainpolicy.arrays import Floats, Ints
from plainpolicy.defaults import SECONDS
from plainpolicy.errors import InputError
from plainpolicy.model import Model, words
from plainpolicy.model.scale import default_precision
from plainpolicy.plots import grid as plots
from plainpolicy.result import Result
from plainpolicy.result.details import GridShapeDetails
from plainpolicy.solvers.grid.budget import GridAnswer
from plainpolicy.solvers.grid.sizes import actions_on_grid, by_grid_size, grid_sizes
from plainpolicy.telling import blocks, rounding
from plainpolicy.telling.budgets import promised_and_real, threshold_words
from plainpolicy.telling.lay_terms import method_words, without_flags
from plainpolicy.telling.results import proof

NAME = "grid plan"
GRID, SIZES, SOLVERS = "The grid", "What more points buy", "Solvers side by side"
EXPLAINED = (
    "A belief is the chance of each state, given all that has been seen. The grid keeps a fixed "
    "set of beliefs, its points, and chooses an action for each."
)

_MOST_ORDERED = 50
_MOST_CHOICES = 500


def grid_size(model: Model) -> int | None:
    """The size that the visitor has chosen on this page, or None if no grid fits the model."""
    try:
        sizes = grid_sizes(model)
    except InputError:
        return None
    return setting("grid-size", sizes.usual, min_value=sizes.least, max_value=sizes.most)


def show_grid_solution(model: Model) -> None:
    """The grid's size, the action at each point, and what other sizes earn and take."""
    with text.problems_shown():
        text.note(EXPLAINED)
        size = _pick_size(model, "Points in the grid")
        precision = setting("precision", cached(default_precision, model), min_value=0.0)
        limits: dict[str, Any] = {"seconds": _seconds(), "precision": precision}
        result = compute("Solving the grid", solve, model, method="grid", grid_size=size, **limits)
        if result is None or result.vectors is None:
            return
        st.subheader("Which action at which point", anchor=False)
        _show_points(model, *cached(actions_on_grid, model, result.vectors, size))
        _show_sizes(model, size)


def show_grid_budget(model: Model, budget: float, method: str) -> None:
    """The options of a grid method, its plan, and what the grid promised beside what is real."""
    model = cached(Model.before_costs, model)
    with text.problems_shown():
        options = _pick_options(model, method)
        if options is None:
            return
        label = "Finding a plan on the grid"
        answer = compute(label, budget_with_grid, model, budget, method=method, **options)
        if answer is None:
            return
        result = answer.result
        picture = plan.show_answer(model, result, NAME)
        text.show(blocks.say(proof(model, result)), *promised_and_real(model, result))
        offer_plan("Budget", model, result)
        tab = tabs("grid-tab", [GRID, plan.OUTCOMES, plan.RULES, SIZES, SOLVERS])
        if tab == GRID:
            _show_choice(model, answer)
        elif tab == plan.OUTCOMES:
            plan.show_outcomes(model, result.policy, NAME)
        elif tab == plan.RULES:
            plan.show_rules(model, result.policy, NAME)
        elif tab == SOLVERS:
            show_budget_solvers(model, budget)
        else:
            text.note("These plans may use lotteries." * GridShapeDetails.of(result).deterministic)
            _show_sizes(model, options["grid_size"], budget, method)
        plan.show_downloads(result, picture, NAME)


def show_budget_solvers(model: Model, budget: float) -> None:
    """Every budget solver on one chart, and when each suits."""
    found = compute("Trying every solver", by_budget_solver, model, budget, _seconds())
    if found is None:
        return
    results = {method_words(name): each for name, each in found.items() if isinstance(each, Result)}
    if results:
        figure = cached(plots.solvers_side_by_side, model, results, budget)
        chart(figure, "What each solver's plan earns, spends and takes")
        text.note(
            "Every plan was followed on the real model. Nothing here is a solver's own guess."
        )
    rows = [
        (
            method_words(name),
            METHODS[name],
            f"{each.policy.size:,}" if isinstance(each, Result) else without_flags(each),
        )
        for name, each in found.items()
    ]
    text.show(
        blocks.table("The budget solvers", ["Solver", "When it suits", "Rules in its plan"], rows)
    )


def _seconds() -> float:
    """The time limit in the page's sidebar."""
    usual = money.SECONDS if st.session_state["page"] == "budget" else SECONDS
    return setting("seconds", usual, min_value=0.5, max_value=600.0)


def _pick_size(model: Model, label: str, shaped: bool = False) -> int:
    sizes = grid_sizes(model, shaped)
    limits = {"min_value": sizes.least, "max_value": sizes.most, "step": 50, "width": 260}
    hint = f"From {sizes.least:,} to {sizes.most:,}. More points are truer, and slower."
    return remembered(st.number_input, label, "grid-size", sizes.usual, help=hint, **limits)


def _pick_options(model: Model, method: str) -> dict[str, Any] | None:
    """The options of ``budget_with_grid``, or None while the order of the states is unfinished."""
    first, second, third = st.columns(3, vertical_alignment="bottom")
    actions = [None, *model.actions] if len(model.states) <= _MOST_ORDERED else [None]
    action = remembered(
        second.selectbox,
        "Use a threshold for",
        "grid-threshold",
        -1,
        options=range(-1, len(actions) - 1),
        format_func=lambda number: actions[number + 1] or "no action",
        help="The action is taken once the belief passes a threshold, and never short of it.",
    )
    threshold = actions[action + 1]
    hint = "The same history always leads to the same action. A threshold plan is always like this."
    if threshold is None:
        deterministic = remembered(third.checkbox, "No lotteries", "grid-sure", False, help=hint)
    else:
        deterministic = third.checkbox("No lotteries", True, help=hint, disabled=True)
    with first:
        label = "Points in the grid" if method == "grid" else "Most points to grow to"
        size = _pick_size(model, label, deterministic)
    order = () if threshold is None else _pick_order(model, threshold)
    if order is None:
        return None
    shape = {"deterministic": deterministic, "threshold": threshold, "order": order}
    return shape | {"grid_size": size, "seconds": _seconds()}


def _pick_order(model: Model, action: str) -> tuple[str, ...] | None:
    """The states, ending with the one that calls most for ``action``."""
    states = list(model.states)
    if len(states) == 2:
        label = text.escape(f"Take “{action}” once it is likely enough that")
        names = {"options": states, "format_func": lambda s: words.situation(model.labels, s)}
        gains = model.stages[0].reward - model.stages[0].reward.mean(axis=0)
        likely = states[int(gains[model.actions.index(action)].argmax())]
        last = remembered(st.selectbox, label, "grid-state", likely, **names)
        return tuple(sorted(states, key=last.__eq__))
    label = text.escape(f"The states, from the one that calls least for “{action}” to the most")
    order = remembered(
        st.multiselect, label, "grid-order", states, options=states, select_all=False
    )
    if missing := [state for state in states if state not in order]:
        text.say(f"Still to place: {words.listed(missing, 'and')}.")
        return None
    return tuple(order)


def _show_choice(model: Model, answer: GridAnswer) -> None:
    """The points of the plan, or of each of the two that a lottery chooses between."""
    text.note(EXPLAINED + " The large marks are the points that the plan really meets.")
    threshold = GridShapeDetails.of(answer.result).threshold
    for part, (chance, tried) in enumerate(answer.choice):
        if len(answer.choice) > 1:
            kind = ("cheaper", "dearer")[part]
            st.subheader(
                f"The {kind} plan, drawn with chance {rounding.percent(chance)}", anchor=False
            )
        if tried.points is None or tried.policy is None:
            taken = [words.command(model.labels, model.actions[a]) for a in tried.machine.action]
            text.say(f"This plan needs no grid: {words.listed(dict.fromkeys(taken))}.")
            continue
        lowest: Any = threshold.lowest if threshold else ()
        text.say(threshold_words(model, threshold) if threshold else "")
        _show_points(model, tried.points, tried.policy, tried.visits, lowest, f"grid-{part}")


def _show_points(
    model: Model,
    points: Floats,
    policy: Ints,
    visits: Floats | None = None,
    lowest: Sequence[Sequence[Sequence[float]]] = (),
    name: str = "grid",
) -> None:
    alt = "The grid's points, coloured by action"
    if len(model.states) == 1:
        text.say("With one state there is only one belief.")
    elif len(model.states) == 2:
        chart(cached(plots.grid_line, model, points, policy, visits), alt, name)
    else:
        step = plan.pick_step(model, len(policy), f"{name}-step")
        met, marks = None if visits is None else visits[step], lowest[step] if lowest else ()
        pair = _pick_pair(model, name)
        chart(cached(plots.grid_triangle, model, points, policy[step], met, pair, marks), alt, name)


def _pick_pair(model: Model, name: str) -> tuple[int, int]:
    """The two states that have corners of their own."""
    if len(model.states) == 3:
        return 0, 1
    states, (one, other) = range(min(len(model.states), _MOST_CHOICES)), st.columns(2)
    names = {"format_func": model.states.__getitem__}
    left = remembered(one.selectbox, "Left corner", f"{name}-left", 0, options=states, **names)
    rest = [state for state in states if state != left]
    return left, remembered(
        other.selectbox, "Right corner", f"{name}-right", rest[0], options=rest, **names
    )


def _show_sizes(model: Model, size: int, budget: float | None = None, method: str = "grid") -> None:
    results = compute("Trying other sizes", by_grid_size, model, size, budget, method, _seconds())
    if not results:
        return
    figures = {
        "Value against grid size": cached(plots.value_by_grid_size, model, results),
        "Time against grid size": cached(plots.time_by_grid_size, results),
    }
    for place, (title, figure) in zip(st.columns(2), figures.items(), strict=True):
        with place:
            st.subheader(title, anchor=False)
            chart(figure, title)
