"""What if: the map of advice, the tornado chart, and what being wrong would lose."""

import json
from collections import Counter
from itertools import pairwise
from typing import Any

import streamlit as st

from pages.controls.scenarios import TODAY, Today, scenarios_named
from pages.controls.widgets import remembered
from pages.shell.cache import cached
from pages.shell.jobs import compute
from pages.views import plan, text
from pages.views.pictures import chart
from plainpolicy.api.scenarios import sweep
from plainpolicy.model import Model, words
from plainpolicy.model.figures import Figure
from plainpolicy.model.problem import Problem
from plainpolicy.model.ranges import around, range_in_doubt
from plainpolicy.plots import scenarios as plots
from plainpolicy.result.scenarios import Sweep
from plainpolicy.solvers.scenarios.solve import solve_scenarios
from plainpolicy.telling import blocks, instructions
from plainpolicy.telling.scenarios import (
    figure_words,
    largest_loss,
    line_table,
    loss_table,
    matters_most,
    survival,
    turns_told,
)

_MOST_BARS = 8


def show_sweep(today: Today) -> None:
    """One or two figures over ranges of the visitor's choosing."""
    figures = {figure.name: figure for figure in today.figures}
    labels = {name: figure.label for name, figure in figures.items()}
    result = st.container()
    vary: dict[str, tuple[float, float, int]] = {}
    for place, title, key in zip(st.columns(2), ("Across", "Up"), ("across", "up"), strict=True):
        choices = {n: label for n, label in labels.items() if n not in vary}
        choices |= {"": "Nothing: one figure alone"} if vary else {}
        with place:
            options = {"options": list(choices), "format_func": choices.get}
            if name := remembered(st.selectbox, title, key, next(iter(choices)), **options):
                vary[name] = (*_pick_range(today.problem, figures[name], title), 0)
    count = remembered(st.slider, "Values of each", "values", 12, min_value=3, max_value=30)
    vary = {name: (low, high, count) for name, (low, high, _) in vary.items()}
    with result:
        if any(low == high for low, high, _ in vary.values()):
            text.say("Give each figure two different ends.")
            return
        if (found := _swept("Sweeping", today, vary, one_at_a_time=False)) is None:
            return
        text.show(survival(today.model, found))
        if len(found.axes) == 2:
            _show_maps(today.model, found)
        else:
            _show_line(today.model, found)
    if unproved := sum(each.result.status != "optimal" for each in found.solved):
        text.note(
            f"In {words.counted(unproved, 'scenario')}, a plan with more rules or a longer search "
            "might do better. Both can be set under “Solver” in the sidebar."
        )
    text.show(*turns_told(found))
    if len(found.axes) == 2:
        st.subheader("What keeping today’s plan would lose", anchor=False)
        (across, up), losses = found.axes, [cell.loss if cell else None for cell in found.cells]
        drawn = plots.loss_map(today.model, across, up, losses)
        chart(drawn, "Loss from keeping today’s plan")
    text.show(
        *blocks.notices(notice for notice in found.notices if notice not in today.model.notices)
    )
    plan.download("Sweep as JSON", lambda: json.dumps(found.to_dict()), "sweep.json")


def _pick_range(problem: Problem, figure: Figure, title: str) -> tuple[float, float]:
    kind = int if figure.whole else float
    limits = {"min_value": kind(figure.low), "max_value": kind(figure.high)}
    form = "%d" if figure.whole else "%.10g"
    usual = [max(figure.low, min(float(f"{end:.2g}"), figure.high)) for end in around(figure, 0.9)]
    if figure.kind == "parameter" and not figure.step:
        usual = list(cached(range_in_doubt, problem, figure, 0.9))
    with st.container(horizontal=True):
        low, high = (
            remembered(
                st.number_input,
                f"{title}: {end}",
                f"what-if.{end}-{figure.name}",
                kind(default),
                format=form,
                width=130,
                **limits,
            )
            for end, default in zip(("from", "to"), usual, strict=True)
        )
    return low, high


def _swept(
    label: str, today: Today, vary: dict[str, tuple[float, float, int]], one_at_a_time: bool
) -> Sweep | None:
    solving = today.solving
    options: dict[str, Any] = {"size": solving.size, "effort": solving.effort}
    options |= {"plan": today.scenario.graph, "one_at_a_time": one_at_a_time}
    return compute(label, sweep, today.problem, vary, **options)


def _show_maps(model: Model, found: Sweep) -> None:
    commonest = Counter(each.advice for each in found.solved).most_common()
    kinds = list(dict.fromkeys([found.today.advice, *(kind for kind, _ in commonest)]))
    advice = [cell.advice if cell else None for cell in found.cells]
    told = [instructions.summary(model, cell.graph) if cell else "" for cell in found.cells]
    across, up = found.axes
    chart(plots.advice_map(across, up, kinds, advice, told), "Which advice is best where")


def _show_line(model: Model, found: Sweep) -> None:
    (axis,), (line,) = found.axes, found.lines
    first = next((each.advice for each in line if each), found.today.advice)
    edges = [axis.values[0], *(turn.high for turn in found.turns), axis.values[-1]]
    kinds = [first, *(turn.after for turn in found.turns)]
    stretches = [(*ends, kind) for ends, kind in zip(pairwise(edges), kinds, strict=True)]
    best = [each.result.value if each else None for each in line]
    kept = [each.today_value if each else None for each in line]
    chart(plots.advice_along(model, axis, best, kept, stretches), "Which advice is best where")
    with st.expander("The plan at each value"):
        text.show(line_table(model, axis, line))


def _pick_doubt(today: Today) -> dict[str, tuple[float, float]]:
    limits = {"min_value": 10, "max_value": 100, "step": 10, "format": "%d%%"}
    hint = "A chance moves by this share of its distance from 0 or 1, whichever is nearer."
    ranged, share = sum(figure.doubt is not None for figure in today.figures), 50
    if ranged < len(today.figures):
        label = f"Each figure {'with no range of its own ' * bool(ranged)}may be off by"
        share = remembered(st.slider, label, "doubt", share, help=hint, **limits)
    return {f.name: cached(range_in_doubt, today.problem, f, share / 100) for f in today.figures}


def show_tornado(today: Today) -> None:
    """Each figure alone, from below today's value to above it."""
    result, model = st.container(), today.model
    vary = {name: (*ends, 3) for name, ends in _pick_doubt(today).items()}
    with result:
        found = _swept("Moving each figure in turn", today, vary, one_at_a_time=True)
        if found is None or not (swings := found.tornado):
            return
        text.show(matters_most(found))
        bars = [
            plots.Bar(
                figure.label,
                (low.changes[figure.name], high.changes[figure.name]),
                (low.result.value, high.result.value),
            )
            for figure, low, high in swings
        ]
        chart(plots.tornado(model, bars, found.today.result.value), "What matters most")
        text.note("Each bar is the best plan with one figure set to the number at the bar’s end.")
    text.show(*turns_told(found))


def show_losses(today: Today) -> None:
    """One plan, kept in each pinned scenario and with each figure at the ends of its doubt."""
    result, model, problem = st.container(), today.model, today.problem
    kept, doubts = today.plan, _pick_doubt(today)
    wanted = [(TODAY, dict[str, float]()), *scenarios_named(problem).items()]
    pinned = len(wanted)
    for name, ends in doubts.items():
        figure = problem.figure(name)
        wanted += [(f"{figure.label}: {figure_words(figure, end)}", {name: end}) for end in ends]
    changes = [changes for _, changes in wanted]
    with result:
        found = compute("Trying the plan", solve_scenarios, problem, today.solving, kept, changes)
        if found is None:
            return
        named = [(name, each) for (name, _), each in zip(wanted, found, strict=True)]
        ranked = sorted(named, key=lambda pair: -(pair[1].loss or 0.0))
        text.show(largest_loss(model, named))
        if ranked[0][1].loss:
            worst = [(name, each.loss) for name, each in ranked[:_MOST_BARS] if each.loss]
            drawn = plots.losses(model, [name for name, _ in worst], [lost for _, lost in worst])
            chart(drawn, "Loss in each scenario")
    rows = [*named[:pinned], *(pair for pair in ranked if pair not in named[:pinned])]
    text.show(*loss_table(model, rows, today.solving.size))
