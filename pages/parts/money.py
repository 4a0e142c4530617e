"""What the Budget and Sites pages share: the slider, the curve, and a plan that may draw lots."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import streamlit as st

from pages.parts import plan, solving, text
from pages.parts.cache import cached
from pages.parts.jobs import compute
from pages.parts.pictures import chart
from pages.parts.widgets import remembered, set_setting, setting
from plainpolicy.api.budget import BudgetCurve, budget, budget_curve
from plainpolicy.arrays import Floats
from plainpolicy.formats.plan_json import read_plan
from plainpolicy.model import Model
from plainpolicy.plots import budget as plots
from plainpolicy.policy import words
from plainpolicy.policy.budget_words import draw_words, plan_name
from plainpolicy.policy.lotteries import branches_of
from plainpolicy.policy.plans import Graph
from plainpolicy.result import Result

SECONDS = 2.5
SPREAD = "Spread of spend"

_CLOSE_ENOUGH = 5e-4  # Of all that money can add: less than the width of the curve's line.
_SLIDER_EFFORT = 0.15
_MOST_STATES = 300
_BRIEF = 160
_TOOLS = {"displaylogo": False, "modeBarButtons": [["toImage"]]}


def trace(sites: Sequence[Model], method: str, seconds: float) -> BudgetCurve | None:
    """The whole curve, or as much of it as has been found."""
    options: dict[str, Any] = {"seconds": seconds, "relative_precision": _CLOSE_ENOUGH}
    options["method"] = method
    return compute("Tracing the budget curve", budget_curve, sites, partial=True, **options)


def choices_on(curve: BudgetCurve) -> Floats:
    """The slider's round budgets, from the cheapest plan to a little past where money helps."""
    span = (curve.enough - curve.cheapest) or abs(curve.cheapest) or 1.0
    span = max(span, 1e-6 * abs(curve.cheapest))
    digits = -math.floor(math.log10(span / 40))
    step = max(unit for unit in (1, 2, 5) if unit * 10.0**-digits <= span / 39.9) * 10.0**-digits
    first = math.ceil(curve.cheapest / step - 1e-11 * abs(curve.cheapest / step))
    return np.round(step * (first + np.arange(math.ceil(1.1 * span / step) + 1)), digits) + 0.0


def pick_budget(model: Model, choices: Floats) -> float:
    """The slider. A click on the curve moves it too."""
    low, high, default = (float(choices[at]) for at in (0, -1, len(choices) // 3))
    step = float(f"{choices[1] - choices[0]:.1g}")
    if (wanted := setting("amount", default)) < low or wanted > high:
        set_setting("amount", min(max(wanted, low), high))
    label = text.escape(
        f"Budget ({model.labels.cost_unit})" if model.labels.cost_unit else "Budget"
    )
    limits = {"min_value": low, "max_value": high, "step": step, "format": "%.10g"}
    return remembered(st.slider, label, "amount", default, **limits)


def pick_limits(sites: Sequence[Model]) -> dict[str, Any]:
    """The options of ``budget`` that the visitor has set: no lottery, a size and a risk."""
    with st.expander("More limits: no lottery, few rules, a risk", key="limits"):
        hint = "The best plan that tosses no coin. It may leave some of the money unspent."
        single = remembered(st.checkbox, "No lottery", "single", False, help=hint)
        left, middle, right = st.columns(3)
        blank: dict[str, Any] = {"value": None, "placeholder": "No limit"}
        sizes = {"min_value": 1, "max_value": 1000, "step": 1}
        size = remembered(left.number_input, "Most rules", "size", None, **blank, **sizes)
        states = list(dict.fromkeys(s for site in sites for s in site.states))[:_MOST_STATES]
        names = {
            "options": range(-1, len(states)),
            "format_func": [*states, "no state"].__getitem__,
        }
        state = remembered(middle.selectbox, "Limit the chance of reaching", "risk", -1, **names)
        shares = {"min_value": 0.0, "max_value": 100.0, "step": 1.0, "format": "%g"}
        most = remembered(right.number_input, "To at most (%)", "chance", 50.0, **shares)
        text.note("With a size or a risk, each budget is solved afresh, which takes a moment.")
    risk = None if state < 0 else {states[state]: most / 100}
    return {"deterministic": single, "size": None if size is None else int(size), "risk": risk}


def _read_off(curve: BudgetCurve, amount: float, deterministic: bool) -> Result:
    return curve.at(amount, deterministic=deterministic, effort=_SLIDER_EFFORT)


def plan_at(
    curve: BudgetCurve, amount: float, limits: dict[str, Any], method: str, seconds: float
) -> Result | None:
    """The plan for the chosen budget, from the curve unless further limits call for a search."""
    if limits["size"] is None and limits["risk"] is None:
        with text.problems_shown():
            return cached(_read_off, curve, amount, limits["deterministic"])
        return None
    label = "Finding a plan within the limits"
    return compute(label, budget, curve.models, amount, method=method, seconds=seconds, **limits)


def money(model: Model, amount: float) -> str:
    """An amount of money with its unit."""
    return f"{words.number(amount)} {model.labels.cost_unit}".strip()


def show_headline(curve: BudgetCurve, amount: float, result: Result) -> None:
    """What the budget buys, in a sentence and in figures."""
    model, details = curve.models[0], result.details
    gain = round(result.value - curve.points[0][1], 9)
    more = "less" if (gain >= 0) == model.is_cost else "more"
    base = "spending nothing" if abs(curve.cheapest) < 1e-12 else "the cheapest plan"
    outcome = "leaves" if model.is_cost else "earns"
    text.answer(
        f"A budget of {money(model, amount)} {outcome} {words.amount(model, result.value)}"
        + (f": {words.number(abs(gain))} {more} than {base}." if gain else f", as does {base}.")
    )
    rate = _roughly(details["price"])
    text.figures(
        *plan.facts_of(model, result)[1:],
        ("One more unit " + ("saves" if model.is_cost else "adds"), rate, model.labels.unit),
        ("Chance of overspending", *_chance(result)),
    )
    text.notices(notice for notice in result.notices if notice not in model.notices)


def _roughly(figure: float) -> str:
    return words.number(float(f"{figure:.3g}"))


def _chance(result: Result) -> tuple[str, str]:
    chance, error = result.overspend_chance or 0.0, result.details["overspend_chance_error"]
    simulated = f"± {100 * error:.1g}% (simulated)" if error else "(simulated)"
    return words.percent(chance), "" if result.details["spend_distribution"]["exact"] else simulated


def show_curve(
    curve: BudgetCurve,
    choices: Floats,
    chosen: tuple[float, float] | None,
    hard: plots.Points = (),
) -> None:
    """Value against budget. A click on it chooses the budget."""
    model, key = curve.models[0], f"curve-{st.session_state['page']}"

    def clicked() -> None:
        for point in st.session_state[key].selection.points:
            set_setting("amount", float(choices[np.abs(choices - point["x"]).argmin()]))

    figure = plots.value_against_budget(model, curve.points, curve.bounds, choices, chosen, hard)
    options: dict[str, Any] = {"on_select": clicked, "selection_mode": "points", "config": _TOOLS}
    st.plotly_chart(figure, theme=None, alt="Value against budget", key=key, **options)
    flat = f"More money stops helping at about {money(model, float(f'{curve.enough:.3g}'))}."
    text.say(flat if curve.enough > curve.cheapest else "The cheapest plan is also the best.")
    unfinished = " A longer time limit, under Solver, may close the gap to the dashed line."
    text.note("Click the curve to choose a budget." + unfinished * (curve.status == "stopped"))


def show_words(model: Model, graph: Graph) -> None:
    """One site's plan in words; a lottery is told as the plans that it draws among."""
    branches = cached(branches_of, model, graph)
    if len(branches) > 1:
        text.say(draw_words([chance for chance, _ in branches]))
    for index, (_, branch) in enumerate(branches):
        name = f"{words.capital(plan_name(index))}: " * (len(branches) > 1)
        text.say(name + words.summary(model, branch))


def pick_branch(model: Model, graph: Graph) -> Graph:
    """The graph, or the plan of its opening lottery that the visitor wants to see."""
    branches = cached(branches_of, model, graph)
    if len(branches) == 1:
        return graph
    names = [words.capital(plan_name(index)) for index in range(len(branches))]
    shown = remembered(st.radio, "Show", "branch", names[0], options=names, horizontal=True)
    return branches[names.index(shown)][1]


def show_single(model: Model, result: Result) -> None:
    """Beside a lottery, the best plan without one and what it gives up."""
    if (single := result.details["single_plan"]) is None:
        text.say("Without a lottery: no single plan was found that keeps to all the limits.")
    elif single["policy"] is not None:
        alone = cached(read_plan, single["policy"])
        told = words.summary(model, alone) if isinstance(alone, Graph) else ""
        if not 0 < len(told) <= _BRIEF:
            told = f"It has {words.counted(alone.size, 'rule')}."
        lost = f"{_roughly(single['gives_up'])} {model.labels.unit}".strip()
        text.say(
            f"Without a lottery: the best single plan found gives up {lost} and spends "
            f"{words.number(single['spend'])}. {told}"
        )
        if (more := single.get("cheaper_plan_gives_up", 0)) > 1.01 * single["gives_up"]:
            text.say(f"Simply taking the cheaper plan of the lottery gives up {_roughly(more)}.")
        st.button("Use the single plan", on_click=set_setting, args=("single", True))


def show_proof(model: Model, result: Result) -> None:
    """The risks that were limited, and how far the plan can be from the best."""
    rows = result.details["sites"]
    for state in dict.fromkeys(state for row in rows for state in row["risks"]):
        worst = words.percent(max(row["risks"].get(state, 0.0) for row in rows))
        where = " at the worst site" * (len(rows) > 1)
        text.say(f"The chance of ever reaching “{state}” is {worst}{where}.")
    text.note(solving.distance_from_best(model, result).replace("no plan", "no plan in budget", 1))


def show_spread(model: Model, result: Result) -> None:
    """What single runs spend."""
    spread, amount = result.details["spend_distribution"], result.details["budget"]
    low, high = (words.number(spread["percentiles"][share]) for share in ("5", "95"))
    text.say(
        f"Nine runs in ten spend between {low} and {high}. The chance that a run spends more than "
        f"the budget is {' '.join(_chance(result)).strip()}."
    )
    chart(plots.spread_of_spend(model, spread, amount), "The spread of spend")
    text.note("" if spread["exact"] else f"From {spread['runs']:,} simulated runs.")
