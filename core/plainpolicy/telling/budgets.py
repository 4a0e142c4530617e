"""What money buys: the split over sites, lotteries, risks, and what single runs spend."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from plainpolicy.model import Model, words
from plainpolicy.model.subject import SiteModels
from plainpolicy.model.words import counted, listed
from plainpolicy.policy.forms.plans import Graph, Plan, Sites
from plainpolicy.policy.value.evaluate import evaluate_plan
from plainpolicy.policy.value.outlook import outlook
from plainpolicy.result import Result
from plainpolicy.result.details import (
    AllocationDetails,
    BudgetDetails,
    DepartureDetails,
    RepairDetails,
    ThresholdDetails,
)
from plainpolicy.telling import blocks, instructions, rounding
from plainpolicy.telling.blocks import Block, Fact
from plainpolicy.telling.plans import advice
from plainpolicy.telling.results import basis_note, earns, overspend_fact

_BRIEF = 160  # Characters. A longer plan is only counted where it stands beside another.
_MOST_TOLD = 30
_OUTCOME_STEPS = 10


class SiteRow(NamedTuple):
    """One site's plan in brief. ``goal`` is the chance of its goal some steps from now."""

    earned: float
    spend: float | None
    advice: str
    goal: float | None


def site_row(model: Model, graph: Graph, told: bool = True) -> SiteRow:
    """Evaluate one site's plan. Its words and its outlook are left out unless it is ``told``."""
    earned, goal = evaluate_plan(model, graph), None
    if told and model.labels.goal:
        goal = outlook(model, graph, model.horizon or _OUTCOME_STEPS).goal
    sentences = " ".join(advice(model, graph)) if told else "–"
    return SiteRow(earned.value, earned.spend, sentences, None if goal is None else goal[-1])


def site_table(
    sites: SiteModels,
    plan: Sites,
    *,
    most: int | None = None,
    longest: float = math.inf,
    row_of: Callable[[Model, Graph, bool], SiteRow] = site_row,
) -> list[Block]:
    """Each site's share, outcome and plan. The ``sites`` are those that the plan was valued on.

    A plan of more than the ``longest`` number of characters is only counted. The explorer gives a
    ``row_of`` that remembers its answers.
    """
    pairs = enumerate(zip(sites, plan.sites, strict=True))
    found = [row_of(site, graph, index < _MOST_TOLD) for index, (site, graph) in pairs]
    whole = sum(row.spend or 0.0 for row in found)
    goals = list(dict.fromkeys(site.labels.goal for site in sites if site.labels.goal))
    rows = []
    for name, site, graph, row in zip(sites.names(), sites, plan.sites, found, strict=True):
        spend = "–" if row.spend is None else rounding.number(row.spend)
        if row.spend is not None and 0 <= row.spend <= whole > 0:
            spend += f"\u00a0({rounding.percent(row.spend / whole)})"
        goal = "–" if row.goal is None else rounding.percent(row.goal)
        told = (
            row.advice if len(row.advice) <= longest else f"Follows {counted(graph.size, 'rule')}."
        )
        name = name.replace(" ", "\u00a0", 2)  # So that a narrow column does not part it.
        rows.append([name, spend, rounding.shown(site, row.earned), *[goal] * bool(goals), told])
    columns = ["Site", "Spends", earns(sites[0]), *["Outcome"] * bool(goals), "Plan"]
    when = counted(sites[0].horizon or _OUTCOME_STEPS, sites[0].labels.step)
    return [
        blocks.table("Each site’s share, outcome and plan", columns, rows, most),
        blocks.note(
            basis_note(sites[0]),
            f"Outcome: the chance that {listed(goals)} after {when}." if goals else "",
        ),
    ]


def price_fact(model: Model, result: Result) -> Fact:
    """What one more unit of money would do."""
    price = AllocationDetails.of(result).price
    label = "One more unit " + ("saves" if model.is_cost else "adds")
    return Fact(label, rounding.number(price), model.labels.unit, rounding.precisely(price))


def further_facts(model: Model, result: Result) -> Iterator[Fact]:
    """The figures of a plan within a budget that only an analyst asks for."""
    if AllocationDetails.find(result):
        yield price_fact(model, result)
    if (departure := DepartureDetails.find(result)) and departure.departure_chance:
        estimated = "" if departure.departure_exact else "(estimated)"
        chance = rounding.percent(departure.departure_chance)
        yield Fact("Departs from its vectors", chance, estimated)


def without_lottery(model: Model, result: Result) -> list[str]:
    """Beside a lottery, the best plan without one and what it gives up."""
    if (allocation := AllocationDetails.find(result)) is None:
        return []
    if (single := allocation.single_plan) is None:
        return ["Without a lottery: no single plan was found that keeps to all the limits."]
    if single.policy is None:
        return []
    told = [
        f"Without a lottery: the best single plan found has {counted(single.size, 'rule')}. It "
        f"gives up {rounding.with_unit(model, rounding.number(single.gives_up))} and spends "
        f"{rounding.number(single.spend)}."
    ]
    if (more := single.cheaper_plan_gives_up or 0.0) > 1.01 * single.gives_up:
        more_lost = rounding.number(more)
        told.append(f"Simply taking the cheaper plan of the lottery gives up {more_lost}.")
    return told


def in_brief(model: Model, plan: Plan) -> str:
    """A plan's summary, if it is short enough to stand beside another plan."""
    told = instructions.summary(model, plan) if isinstance(plan, Graph) else ""
    return told if len(told) <= _BRIEF else ""


def risks(result: Result) -> Iterator[str]:
    """The chance of each state on which there was a limit."""
    sites = allocation.sites if (allocation := AllocationDetails.find(result)) else []
    for state in dict.fromkeys(state for site in sites for state in site.risks):
        worst = rounding.percent(max(site.risks.get(state, 0.0) for site in sites))
        where = " at the worst site" * (len(sites) > 1)
        yield f"The chance of ever reaching “{state}” is {worst}{where}."


def spread(result: Result) -> list[Block]:
    """What single runs spend."""
    found, chance = BudgetDetails.of(result).spend_distribution, overspend_fact(result)
    low, high = (rounding.number(found.percentiles[share]) for share in ("5", "95"))
    overspends = f"{chance.figure} {chance.unit}".strip()
    return [
        blocks.say(
            f"Nine runs in ten spend between {low} and {high}.",
            f"The chance that a run spends more than the budget is {overspends}.",
        ),
        blocks.note("" if found.exact else f"From {found.runs:,} simulated runs."),
    ]


def enough_money(model: Model, cheapest: float, enough: float) -> str:
    """Where the budget curve flattens."""
    if enough <= cheapest:
        return "The cheapest plan is also the best."
    return f"More money stops helping at about {rounding.money(model, rounding.number(enough))}."


def pays_until(model: Model, amount: float, yearly: bool = False, sure: bool = True) -> str:
    """Where more money stops paying for itself. It is not ``sure`` if the search was cut short."""
    doubt = " That is among the plans found in the time, and a longer search may move it." * (
        not sure
    )
    if amount <= 0:
        return f"No spending pays for itself here.{doubt}"
    told = rounding.money(model, float(rounding.rounded_up(amount, 3)))
    told += f" a {model.labels.step}" * yearly
    back = "saves" if model.is_cost else "earns"
    return (
        f"More money stops paying for itself at {told}: beyond that it {back} less than it costs."
        + doubt
    )


def if_hard(model: Model, points: Sequence[tuple[float, float]], budget: float) -> str:
    """What ``budget`` buys if no run may exceed it, from the (budget, value) of such plans."""
    if within := [value for most, value in points if most <= budget + 1e-9 * abs(budget)]:
        best = f"{'leaves' if model.is_cost else 'earns'} {rounding.amount(model, within[-1])}"
        return f"If no run may exceed this budget, the best plan found {best}."
    if points:
        return f"To keep every run within it takes {rounding.money(model, points[0][0])} or more."
    return ""


def promised_and_real(model: Model, result: Result) -> list[Block]:
    """What a grid expected of its own plan, beside what the plan does on the real model."""
    if (repair := RepairDetails.find(result)) is None:
        return []

    def row(name: str, value: float | None, spend: float | None) -> tuple[str, str, str]:
        if value is None or spend is None:
            return name, "too large to work out", ""
        return name, rounding.shown(model, value), rounding.number(spend)

    rows = [row("Promised by the grid", result.promised, repair.promised_spend)]
    if repair.repaired:
        rows.append(row("Real, before repair", repair.unrepaired_value, repair.unrepaired_spend))
    rows.append(row("Real: the plan above", result.value, result.spend))
    spends = f"Spends (budget {rounding.as_given(BudgetDetails.of(result).budget)})"
    caution = "The grid only approximates beliefs, so its own figures are never the ones to use."
    return [
        blocks.table("Promised and real", ["Figures", earns(model), spends], rows),
        blocks.note(caution),
    ]


def threshold_words(model: Model, threshold: ThresholdDetails) -> str:
    """With two states and one rule for every step, the chance from which the action is taken."""
    if len(model.states) != 2 or len(threshold.lowest) != 1:
        return ""
    doing, state = words.command(model.labels, threshold.action), threshold.order[1]
    if not (lowest := threshold.lowest[0]):
        return f"At no belief does this plan {doing}."
    chance = rounding.percent(lowest[0][model.states.index(state)])
    where = f"the chance that {words.situation(model.labels, state)} is {chance} or more"
    return f"{words.capital(doing)} at the points where {where}."
