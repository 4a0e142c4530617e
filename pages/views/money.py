"""What the Budget and Sites pages share: the slider, the curve, and a plan that may draw lots."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import streamlit as st

from pages.controls.widgets import remembered, set_setting, setting
from pages.shell.cache import cached
from pages.shell.jobs import Ask, compute
from pages.views import text
from pages.views.pictures import chart
from plainpolicy.api.budget import budget, budget_curve
from plainpolicy.arrays import Floats
from plainpolicy.formats.plans.plan_json import read_plan
from plainpolicy.model import Model, words
from plainpolicy.model.subject import SiteModels
from plainpolicy.plots import budget as plots
from plainpolicy.policy.forms.plans import Graph, Sites
from plainpolicy.policy.value.graphs import branches_of
from plainpolicy.result import Result
from plainpolicy.result.details import AllocationDetails, BudgetDetails
from plainpolicy.solvers.budget.tradeoff import BudgetCurve, paying_budget
from plainpolicy.telling import blocks
from plainpolicy.telling.budgets import (
    enough_money,
    in_brief,
    pays_until,
    price_fact,
    risks,
    site_row,
    site_table,
    spread,
    without_lottery,
)
from plainpolicy.telling.plans import advice, plan_name
from plainpolicy.telling.results import facts, outcome, own_notices, proof

SECONDS = 2.5
SPREAD = "Spread of spend"

_CLOSE_ENOUGH = 5e-4  # Of all that money can add: less than the width of the curve's line.
_SLIDER_EFFORT = 0.15
_MOST_STATES = 300
_TOOLS = {"displaylogo": False, "modeBarButtons": [["toImage"]]}


def trace(
    sites: Sequence[Model], method: str, seconds: float, partial: bool = True, ask: Ask = compute
) -> BudgetCurve | None:
    """The whole curve, or if ``partial`` as much of it as has been found."""
    options: dict[str, Any] = {"seconds": seconds, "relative_precision": _CLOSE_ENOUGH}
    options["method"] = method
    label = "Tracing the budget curve"
    return cast("BudgetCurve | None", ask(label, budget_curve, sites, partial=partial, **options))


def pick_budget(model: Model, choices: Floats, default: float) -> float:
    """The slider. A click on the curve moves it too."""
    low, high = float(choices[0]), float(choices[-1])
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


def show_headline(curve: BudgetCurve, result: Result) -> None:
    """What the budget buys, in a sentence and in figures."""
    sites = curve.models
    text.show(
        blocks.headline(outcome(sites, result, curve.points[0])),
        blocks.figures(*facts(sites, result)[1:], price_fact(sites[0], result)),
        *own_notices(sites, result),
    )


def show_sites(benefits: SiteModels, result: Result) -> None:
    """Each site's share and plan."""
    assert isinstance(result.policy, Sites)
    text.show(*site_table(benefits, result.policy, row_of=lambda *site: cached(site_row, *site)))


def benefits_of(curve: BudgetCurve) -> SiteModels:
    """The sites before costs, on which the curve's plans earn their values."""
    return SiteModels(cached(Model.before_costs, site) for site in curve.models)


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

    paying = paying_budget(curve)
    figure = plots.value_against_budget(
        model, curve.points, curve.bounds, choices, chosen, hard, paying
    )
    options: dict[str, Any] = {"on_select": clicked, "selection_mode": "points", "config": _TOOLS}
    st.plotly_chart(figure, theme=None, alt="Value against budget", key=key, **options)
    pays = "" if paying is None else pays_until(model, paying, sure=curve.status != "stopped")
    text.show(blocks.say(pays, enough_money(model, curve.cheapest, curve.enough)))
    unfinished = " A longer time limit, under Solver, may close the gap to the dashed line."
    text.note("Click the curve to choose a budget." + unfinished * (curve.status == "stopped"))


def show_words(model: Model, graph: Graph) -> None:
    """One site's plan in words; a lottery is told as the plans that it draws among."""
    text.show(*map(blocks.say, cached(advice, model, graph)))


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
    text.show(blocks.say(*without_lottery(model, result)))
    if (single := AllocationDetails.of(result).single_plan) and single.policy is not None:
        text.say(in_brief(model, cached(read_plan, single.policy)))
        st.button("Use the single plan", on_click=set_setting, args=("single", True))


def show_proof(model: Model, result: Result) -> None:
    """The risks that were limited, and how far the plan can be from the best."""
    text.show(blocks.say(*risks(result)), blocks.note(proof(model, result)))


def show_spread(model: Model, result: Result) -> None:
    """What single runs spend."""
    details, (sentence, source) = BudgetDetails.of(result), spread(result)
    text.show(sentence)
    drawn = plots.spread_of_spend(model, details.spend_distribution, details.budget)
    chart(drawn, "The spread of spend")
    text.show(source)
