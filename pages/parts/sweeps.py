"""What if: the map of advice, the tornado chart, and what being wrong would lose."""

from __future__ import annotations

import json
from collections import Counter
from itertools import pairwise
from typing import Any

import streamlit as st

from pages.parts import plan, text
from pages.parts.jobs import compute
from pages.parts.own_rules import LABEL, own_rules
from pages.parts.pictures import chart
from pages.parts.scenarios import TODAY, Today, scenarios_named
from pages.parts.session import workspace
from pages.parts.widgets import remembered
from plainpolicy.api.field_guide import keeps_limits
from plainpolicy.api.scenarios import Scenario, solve_scenarios
from plainpolicy.api.sweep import Sweep, sweep, turn_words
from plainpolicy.model import Model
from plainpolicy.model.dials import Dial
from plainpolicy.model.ranges import around
from plainpolicy.plots import scenarios as plots
from plainpolicy.plots.style import sign
from plainpolicy.policy import words
from plainpolicy.policy.plans import Plan

KINDS_EXPLAINED = (
    "Advice is named by its actions, in the order in which they can come up. Within one kind, the "
    "counts and links may still change."
)
_MOST_BARS = 8


def show_sweep(today: Today) -> None:
    """One or two figures over ranges of the visitor's choosing."""
    dials = {dial.name: dial for dial in today.dials}
    labels = {name: dial.label for name, dial in dials.items()}
    result = st.container()
    vary: dict[str, tuple[float, float, int]] = {}
    for place, title, key in zip(st.columns(2), ("Across", "Up"), ("across", "up"), strict=True):
        choices = {n: label for n, label in labels.items() if n not in vary}
        choices |= {"": "Nothing: one figure alone"} if vary else {}
        with place:
            options = {"options": list(choices), "format_func": choices.get}
            if name := remembered(st.selectbox, title, key, next(iter(choices)), **options):
                vary[name] = (*_pick_range(dials[name], title), 0)
    count = remembered(st.slider, "Values of each", "values", 12, min_value=3, max_value=30)
    vary = {name: (low, high, count) for name, (low, high, _) in vary.items()}
    with result:
        if any(low == high for low, high, _ in vary.values()):
            text.say("Give each figure two different ends.")
            return
        if (found := _swept("Sweeping", today, vary, one_at_a_time=False)) is None:
            return
        text.answer(_survival(today.model, found))
        if len(found.axes) == 2:
            _show_maps(today.model, found)
        else:
            _show_line(today.model, found)
    text.note(KINDS_EXPLAINED)
    if unproved := sum(each.result.status != "optimal" for each in found.solved):
        text.note(
            f"In {words.counted(unproved, 'scenario')}, a plan with more rules or a longer search "
            "might do better. Both can be set under “Solver” in the sidebar."
        )
    _show_turns(found)
    if len(found.axes) == 2:
        st.subheader("What keeping today’s plan would lose", anchor=False)
        (across, up), losses = found.axes, [cell.loss if cell else None for cell in found.cells]
        figure = plots.loss_map(today.model, across, up, losses)
        chart(figure, "Loss from keeping today’s plan")
    text.notices(notice for notice in found.notices if notice not in today.model.notices)
    plan.download("Sweep as JSON", lambda: json.dumps(found.to_dict()), "sweep.json")


def _pick_range(dial: Dial, title: str) -> tuple[float, float]:
    kind = int if dial.whole else float
    limits = {"min_value": kind(dial.low), "max_value": kind(dial.high)}
    form = "%d" if dial.whole else "%g"
    usual = [max(dial.low, min(float(f"{end:.2g}"), dial.high)) for end in around(dial, 0.9)]
    with st.container(horizontal=True):
        low, high = (
            remembered(
                st.number_input,
                f"{title}: {end}",
                f"what-if.{end}-{dial.name}",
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
    return compute(label, sweep, today.basis, vary, **options)


def _loss_words(model: Model, loss: float) -> str:
    return f"{words.number(loss)} {model.labels.unit}".strip()


def _survival(model: Model, found: Sweep) -> str:
    solved = found.solved
    same = sum(each.advice == found.today.advice for each in solved)
    worst = max((each.loss or 0.0 for each in solved), default=0.0)
    loses = f"up to {_loss_words(model, worst)}" if worst else "nothing"
    return (
        f"“{words.capital(found.today.advice)}” stays the advice in {same:,} of "
        f"{words.counted(len(solved), 'scenario')}. Keeping today’s plan loses {loses}."
    )


def _show_maps(model: Model, found: Sweep) -> None:
    commonest = Counter(each.advice for each in found.solved).most_common()
    kinds = list(dict.fromkeys([found.today.advice, *(kind for kind, _ in commonest)]))
    advice = [cell.advice if cell else None for cell in found.cells]
    told = [words.summary(model, cell.graph) if cell else "" for cell in found.cells]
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
        rows = [
            [f"{value:,.4g}", words.summary(model, each.graph)]
            for value, each in zip(axis.values, line, strict=True)
            if each
        ]
        text.table("The plan at each value", [axis.dial.label, "Plan"], rows)


def _show_turns(found: Sweep) -> None:
    st.subheader("Where the advice changes", anchor=False)
    dials = {axis.dial.name: axis.dial for axis in found.axes}
    rows = [
        [
            (d := dials[turn.name]).label,
            f"{d.value:,.6g}",
            turn_words(turn),
            turn.before,
            turn.after,
        ]
        for turn in found.turns
    ]
    if rows:
        text.table("Where the advice changes", ["Figure", "Today", "At", "Below", "Above"], rows)
    else:
        text.say("No figure alone changes the kind of advice at any value that was tried.")
    text.note("Each figure is moved alone, with the others as they are today." * (len(dials) > 1))


def _pick_doubt(today: Today) -> dict[str, tuple[float, float]]:
    limits = {"min_value": 10, "max_value": 100, "step": 10, "format": "%d%%"}
    hint = "A chance moves by this share of its distance from 0 or 1, whichever is nearer."
    share = remembered(st.slider, "Each figure may be off by", "doubt", 50, help=hint, **limits)
    return {dial.name: around(dial, share / 100) for dial in today.dials}


def show_tornado(today: Today) -> None:
    """Each figure alone, from below today's value to above it."""
    result, model = st.container(), today.model
    vary = {name: (*ends, 3) for name, ends in _pick_doubt(today).items()}
    with result:
        found = _swept("Moving each figure in turn", today, vary, one_at_a_time=True)
        if found is None or not (swings := found.tornado):
            return
        turning = len({turn.name for turn in found.turns})
        text.answer(
            f"“{swings[0].dial.label}” matters most to the outcome. "
            f"{turning or 'None'} of the {len(vary)} figures can change the kind of advice."
        )
        bars = [
            plots.Bar(
                dial.label,
                (low.changes[dial.name], high.changes[dial.name]),
                (low.result.value, high.result.value),
            )
            for dial, low, high in swings
        ]
        chart(plots.tornado(model, bars, found.today.result.value), "What matters most")
        text.note("Each bar is the best plan with one figure set to the number at the bar’s end.")
    _show_turns(found)
    text.note(KINDS_EXPLAINED)


def _pick_plan(today: Today) -> Plan:
    plans: dict[str, Plan] = {"Today’s plan": today.scenario.graph}
    for label, (model, result) in workspace().plans.items():
        ours = isinstance(model, Model) and model.fingerprint == today.model.fingerprint
        if ours and not keeps_limits(result):
            plans[label] = result.policy
    if (own := own_rules(today.model)) is not None:
        plans[LABEL] = own
    return plans[remembered(st.selectbox, "Plan to keep", "kept", "Today’s plan", options=plans)]


def show_losses(today: Today) -> None:
    """One plan, kept in each pinned scenario and with each figure at the ends of its doubt."""
    result, model, basis = st.container(), today.model, today.basis
    left, right = st.columns(2)
    with left:
        kept = _pick_plan(today)
    with right:
        doubts = _pick_doubt(today)
    wanted = [(TODAY, dict[str, float]()), *scenarios_named(basis).items()]
    pinned = len(wanted)
    for name, ends in doubts.items():
        wanted += [(f"{basis.dial(name).label}: {end:,.4g}", {name: end}) for end in ends]
    changes = [changes for _, changes in wanted]
    with result:
        found = compute("Trying the plan", solve_scenarios, basis, today.solving, kept, changes)
        if found is None:
            return
        named = [(name, each) for (name, _), each in zip(wanted, found, strict=True)]
        ranked = sorted(named, key=lambda pair: -(pair[1].loss or 0.0))
        if loss := ranked[0][1].loss:
            most = _loss_words(model, loss)
            text.answer(f"Keeping this plan loses most, {most}, under “{ranked[0][0]}”.")
            worst = [(name, each.loss) for name, each in ranked[:_MOST_BARS] if each.loss]
            figure = plots.losses(model, [name for name, _ in worst], [lost for _, lost in worst])
            chart(figure, "Loss in each scenario")
        else:
            text.answer("No better plan was found in any of these scenarios.")
    rows = [*named[:pinned], *(pair for pair in ranked if pair not in named[:pinned])]
    earns = "costs" if model.is_cost else "earns"
    columns = ["Scenario", f"This plan {earns}", f"Its own best {earns}", "Loss", "Loss at most"]
    text.table("Loss in each scenario", [*columns, "Advice"], [_row(model, *row) for row in rows])
    text.note(
        f"A scenario’s own best is the best plan of {words.counted(today.solving.size, 'rule')} "
        "that was found for it. “Loss at most” is proved, against plans of any size. "
        + plan.totals_explained(model)
    )


def _row(model: Model, name: str, each: Scenario) -> list[str]:
    best = words.number(sign(model) * each.result.value)
    if each.today_value is None or each.loss is None or each.most_loss is None:
        return [name, "does not fit", best, "–", "–", each.advice]
    earned = words.number(sign(model) * each.today_value) + plan.plus_or_minus(each.today_error)
    return [name, earned, best, words.number(each.loss), words.number(each.most_loss), each.advice]
