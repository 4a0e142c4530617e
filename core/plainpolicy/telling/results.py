"""What is said about any result, whatever the question was.

The figures come from the result, and so from the evaluator. A result may also come from a file,
which is why its details are looked for with ``find`` and never assumed.
"""

import math
from collections.abc import Iterator

from plainpolicy.model import Model
from plainpolicy.model.subject import SiteModels, Subject, first_model, models_of
from plainpolicy.model.team import TeamModel
from plainpolicy.model.words import counted
from plainpolicy.policy.forms.plans import Graph, Sites, Team, Vectors, graphs_in
from plainpolicy.result import Result
from plainpolicy.result.details import (
    BudgetDetails,
    EvaluationDetails,
    FloorDetails,
    HardBudgetDetails,
    NetDetails,
    SilenceDetails,
    SmallPlanDetails,
    YearlyDetails,
)
from plainpolicy.telling import blocks, rounding
from plainpolicy.telling.blocks import Block, Fact
from plainpolicy.telling.plans import advice, as_a_card
from plainpolicy.telling.teams import silence_words, team_summary
from plainpolicy.telling.vectors import score_table
from plainpolicy.telling.yearly import year_by_year, yearly_terms, yearly_words
from plainpolicy.watch import Progress

_ROUNDING = 1e-9

SHARE_EXPLAINED = (
    "0% is what you would get by doing the best single thing every time, whatever you see. "
    "100% is what the best plan that we found gets."
)
SHARE_IN_BRIEF = "Value kept runs from the best single action (0%) to the best plan found (100%)."
RANGE_EXPLAINED = (
    "A better plan may exist, so the share is a range: the high end is against the best plan "
    "found, and the low end against the most that any plan could get."
)
ENDINGS = {
    "optimal": "proved to be the best, within the precision",
    "finished": "finished, without proof that it is the best",
    "stopped": "stopped before it could finish",
}
"""Each status, as a clause about the search."""


def answer(subject: Subject, result: Result) -> list[Block]:
    """What to do and then the figures, with which every account of a result begins."""
    return [*what_to_do(subject, result), blocks.figures(*facts(subject, result))]


def what_to_do(subject: Subject, result: Result) -> list[Block]:
    """The headline, and beneath it the lines of a card or the table of a few vectors."""
    model, plan = first_model(subject), result.policy
    if result.card and isinstance(plan, Graph):
        first, *lines = as_a_card(model, plan, result.card)
        return [blocks.headline(first.text, already_best(result)), *lines]
    if (yearly := YearlyDetails.find(result)) and isinstance(plan, Graph):
        return [blocks.headline(outcome(subject, result)), *year_by_year(model, plan, yearly)]
    table = score_table(model, plan) if isinstance(plan, Vectors) else []
    return [blocks.headline(*headline(subject, result)), *table]


def in_a_phrase(model: Model, result: Result) -> str:
    """A plan by its limit, or else by its size."""
    if yearly := YearlyDetails.find(result):
        return f"{rounding.as_given(yearly.yearly)} a {model.labels.step}"
    if budget := BudgetDetails.find(result):
        return f"{rounding.as_given(budget.budget)} in all"
    if floor := FloorDetails.find(result):
        return f"at worst {rounding.floor(model, floor.floor)}"
    return counted(result.policy.size, "vector" if isinstance(result.policy, Vectors) else "rule")


def is_already_best(result: Result) -> bool:
    """Whether a small plan does one thing only, and no plan was found that does better."""
    small, plan = SmallPlanDetails.find(result), result.policy
    if isinstance(plan, Vectors):
        actions = {action for step in plan.steps for action in step.actions}
    else:
        actions = {node.action for graph in graphs_in(plan) for node in graph.nodes}
    return small is not None and (small.share or 0) >= 1 and len(actions) == 1


def already_best(result: Result) -> str:
    """A sentence for a plan that is already the best."""
    if not is_already_best(result):
        return ""
    if result.status == "optimal":
        return "Doing this one thing is already best: no plan does better."
    return "Doing this one thing is already the best that was found."


def headline(subject: Subject, result: Result) -> list[str]:
    """What the budget buys or the floor promises, if there is one, and then what to do."""
    plan, told = result.policy, outcome(subject, result)
    if isinstance(subject, TeamModel) and isinstance(plan, Team):
        return [team_summary(subject, plan), silence_words(subject, result)]
    if isinstance(plan, Sites):
        return [told]
    return [told, *advice(first_model(subject), plan), already_best(result)]


def outcome(subject: Subject, result: Result, cheapest: tuple[float, float] | None = None) -> str:
    """What a plan under a limit comes to. ``cheapest`` is a (spend, value) to compare it with."""
    model, budget = first_model(subject), BudgetDetails.find(result)
    if floor := FloorDetails.find(result):
        return _promise(model, result, floor)
    sites = counted(len(result.policy.sites), "site") if isinstance(result.policy, Sites) else ""
    if yearly := YearlyDetails.find(result):
        told = f"A budget of {yearly_words(model, yearly)}" + f" over {sites}" * bool(sites)
    elif budget is not None:
        given = rounding.money(model, rounding.as_given(budget.budget))
        told = f"A budget of {given}" + f" over {sites}" * bool(sites)
    elif sites:
        told = f"The plan for {sites}"
    else:
        return ""
    told += f" {'leaves' if model.is_cost else 'earns'} {rounding.amount(model, result.value)}"
    told = f"{told} {basis_of(subject, result)}".strip()
    if cheapest is None:
        return f"{told}."
    base = "spending nothing" if abs(cheapest[0]) < 1e-12 else "the cheapest plan"
    if not (gain := rounding.difference(result.value, cheapest[1])):
        return f"{told}, as does {base}."
    more = "less" if (gain >= 0) == model.is_cost else "more"
    return f"{told}: {rounding.number(abs(gain))} {more} than {base}."


def _promise(model: Model, result: Result, details: FloorDetails) -> str:
    least = rounding.with_unit(model, rounding.floor(model, result.worst_case or 0.0))
    opening = f"Never costs more than {least}" if model.is_cost else f"Never less than {least}"
    given_up = rounding.number(rounding.difference(details.unconstrained_value, result.value))
    worse = "more" if model.is_cost else "less"
    price = "the same as" if given_up == "0" else f"which is {given_up} {worse} than"
    return (
        f"{opening} {basis(model)}".strip()
        + f". On average {rounding.shown(model, result.value)}, {price} with no promise."
    )


def value_fact(model: Model, label: str, value: float, error: float = 0.0) -> Fact:
    """A value in the model's unit, and as a cost if the model counts costs."""
    unit = f"{rounding.margin(error)} {model.labels.unit}".strip()
    precise = rounding.precisely(rounding.sign(model) * value)
    return Fact(label, rounding.shown(model, value), unit, precise)


def money_fact(model: Model, label: str, money: float) -> Fact:
    """An amount of money."""
    return Fact(label, rounding.number(money), model.labels.cost_unit, rounding.precisely(money))


def floor_fact(model: Model, label: str, floor: float) -> Fact:
    """A worst case, rounded to the side that can be promised."""
    return value_fact(model, label, floor)._replace(figure=rounding.floor(model, floor))


def earns(model: Model) -> str:
    """The label of a plan's value."""
    return "Costs" if model.is_cost else "Earns"


def earnings_fact(subject: Subject, result: Result) -> Fact:
    """What the plan earns. Where the reward includes costs, it says whether the value does."""
    model = first_model(subject)
    label = earns(model) + " (simulated)" * bool(result.value_error)
    fact = value_fact(model, label, result.value, result.value_error)
    return with_basis(fact, basis_of(subject, result))


def with_basis(fact: Fact, told: str) -> Fact:
    """A value that says whether it is before or after costs."""
    return fact._replace(unit=f"{fact.unit} {told}".strip())


def basis_note(model: Model, net: bool | None = None) -> str:
    """The :func:`basis` of all the values in a table, as a sentence."""
    told = basis(model, net)
    return f"{'Costs are given' if model.is_cost else 'Values are'} {told}." * bool(told)


def basis(model: Model, net: bool | None = None) -> str:
    """Words to follow a value, which say whether what is spent has been counted in it.

    Left out, ``net`` is as the model has it. A model that does not say what it spends needs none.
    """
    if not model.cost_names:
        return ""
    if bool(model.charged) if net is None else net:
        return "including the spend" if model.is_cost else "after costs"
    return "apart from the spend" if model.is_cost else "before costs"


def basis_of(subject: Subject, result: Result) -> str:
    """The :func:`basis` of a result's value."""
    net = True if NetDetails.find(result) else False if has_budget(result) else None
    return basis(first_model(subject), net)


def has_budget(result: Result) -> bool:
    """Whether a plan was made to keep to a budget, in all or by the year."""
    return bool(BudgetDetails.find(result) or YearlyDetails.find(result))


def valued_on(sites: SiteModels, result: Result) -> SiteModels:
    """The models on which the plan of a result earns its ``value``."""
    if NetDetails.find(result):
        return sites.after_costs()
    return sites.before_costs() if has_budget(result) else sites


def other_basis_facts(model: Model, result: Result) -> Iterator[Fact]:
    """The value after costs if the result's own is before them, and the other way round."""
    limit = BudgetDetails.find(result) or YearlyDetails.find(result)
    if gross := NetDetails.find(result) or EvaluationDetails.find(result):
        yield value_fact(model, f"{earns(model)} {basis(model, False)}", gross.benefit)
    elif limit and limit.net_value is not None:
        yield value_fact(model, f"{earns(model)} {basis(model, True)}", limit.net_value)


def facts(subject: Subject, result: Result) -> list[Fact]:
    """The share of the value that a plan keeps, its size, its value, its spend and its risk."""
    model, plan, found = first_model(subject), result.policy, []
    small = SmallPlanDetails.find(result)
    if small and small.share is not None and not is_already_best(result):
        found.append(Fact("Value kept", rounding.share(small.share, small.least_share)))
    found.append(Fact("Vectors" if isinstance(plan, Vectors) else "Rules", f"{plan.size:,}"))
    if small and small.conditions:
        found.append(Fact("Conditions", f"{small.conditions:,}"))
    found.append(earnings_fact(subject, result))
    if result.spend is not None:
        spends, budget = money_fact(model, "Spends", result.spend), BudgetDetails.find(result)
        if budget and float(f"{result.spend:.3g}") > budget.budget:  # It would seem to overspend.
            spends = spends._replace(figure=rounding.number(result.spend, 7))
        found.append(spends)
    if result.overspend_chance is not None:
        found.append(overspend_fact(result))
    if result.worst_case is not None:
        found.append(
            with_basis(floor_fact(model, "At worst", result.worst_case), basis_of(subject, result))
        )
    return found


def overspend_fact(result: Result) -> Fact:
    """The chance that one run spends more than the budget."""
    budget, source = BudgetDetails.find(result), ""
    if budget and not budget.spend_distribution.exact:
        error = budget.overspend_chance_error
        source = f"± {100 * error:.1g}% " * bool(error) + "(simulated)"
    return Fact("Chance of overspending", rounding.percent(result.overspend_chance or 0.0), source)


def sharing_fact(team: TeamModel, result: Result) -> Fact:
    """What a team would earn if it shared all that it sees."""
    silence = SilenceDetails.of(result)
    label = "If they could confer" + " (best found)" * (not silence.silence_settled)
    return value_fact(team.shared, label, silence.shared_value)


def search_facts(subject: Subject, result: Result) -> Iterator[Fact]:
    """What an analyst asks next: the bounds, what the method expected, and how it ended."""
    model = first_model(subject)
    yield from other_basis_facts(model, result)
    if result.lower_bound is not None and result.upper_bound is not None:
        ends = sorted(
            rounding.sign(model) * end for end in (result.lower_bound, result.upper_bound)
        )
        yield Fact("Best possible", "between {} and {}".format(*map(rounding.precisely, ends)))
    if result.promised is not None:
        yield value_fact(model, "The method promised", result.promised)
    if result.gap is not None:
        yield gap_fact(model, result.gap)
    if result.method != "evaluate":
        yield Fact("Search", f"{ENDINGS[result.status]} ({result.seconds:.2f} s)")


def gap_fact(model: Model, gap: float) -> Fact:
    """The most by which some vectors fall short of the full set, at any belief."""
    return Fact("Gap", rounding.number(gap), model.labels.unit, rounding.precisely(gap))


def bounds_so_far(model: Model, progress: Progress) -> Block:
    """Where a search stands."""
    bounds = {"Reached so far": progress.lower_bound, "No plan can beat": progress.upper_bound}
    found = [value_fact(model, label, at) for label, at in bounds.items() if at is not None]
    if progress.upper_bound is not None and math.isfinite(progress.upper_bound):
        found[-1] = found[-1]._replace(figure=rounding.limit(model, progress.upper_bound))
    return blocks.figures(*found)


def proof(subject: Subject, result: Result) -> str:
    """What is proved about how much better any plan could be."""
    model, rival = first_model(subject), "no plan"
    if isinstance(result.policy, Team):
        rival = "no silent team"
    elif has_budget(result):
        rival = "no plan in budget"
    elif FloorDetails.find(result):
        rival = "no plan that keeps this floor"
    if result.upper_bound is None:
        return "Nothing is proved about how far this is from the best."
    if result.value_error:
        most = rounding.with_unit(model, rounding.limit(model, result.upper_bound))
        return f"Proved: {rival} can do better than {'a cost of ' * model.is_cost}{most}."
    gap = result.upper_bound - result.value
    if gap <= _ROUNDING * abs(result.value) or rounding.number(gap) == "0":
        return f"Proved: {rival} can do better."
    if gap <= 1e-4 * abs(result.value):
        return f"Proved: {rival} can do better by more than 0.01%."
    room = rounding.with_unit(model, float(rounding.rounded_up(gap, 2)))
    return f"Proved: {rival} can do better by more than {room}."


def more_time(result: Result) -> str:
    """A sentence to follow :func:`proof`, if the search was cut short."""
    return "More time may close that gap." * (result.status == "stopped")


def terms(subject: Subject, result: Result | None = None) -> str:
    """What the figures add up, and what limit the plan was held to."""
    model = first_model(subject)
    if result and (budget := BudgetDetails.find(result)):
        gross = " Value is the benefit alone: the spend is not taken off it."
        told = budget_terms(model, hard=HardBudgetDetails.find(result) is not None)
        return told + gross * (budget.net_value is not None and not model.is_cost)
    fading = f", each {model.labels.step} counting {_discount(model)} of the one before"
    totals = f"totals over {_span(model)}{fading * (model.discount < 1)}."
    if result and (floor := FloorDetails.find(result)):
        limit = rounding.with_unit(model, rounding.floor(model, floor.floor))
        worse = "costs more" if model.is_cost else "earns less"
        return f"No run {worse} than {limit}. Amounts are {totals}"
    told = f"Amounts are expected {totals}"
    if result and (yearly := YearlyDetails.find(result)):
        return f"{yearly_terms(model, yearly)} Other amounts are expected {totals}"
    small = SmallPlanDetails.find(result) if result else None
    if not result or small is None or small.share is None or is_already_best(result):
        return told
    if result.card:  # A card is judged by its length, and the small print adds to that.
        doubt = " A better plan may exist, hence the range." * (small.least_share is not None)
        return f"{SHARE_IN_BRIEF}{doubt} {told}"
    doubt = f" {RANGE_EXPLAINED}" * (small.least_share is not None)
    return f"Value kept: {SHARE_EXPLAINED}{doubt} {told}"


def budget_terms(model: Model, hard: bool = False) -> str:
    """What a budget limits, and whether it is discounted."""
    binds = (
        f"The budget binds in every run: none spends more over {_span(model)}."
        if hard
        else f"The budget binds on average: it limits the expected total spend over {_span(model)}"
        ", and a single run may spend more."
    )
    return f"{binds} {discounting(model)}"


def discounting(model: Model) -> str:
    """The discount, as a sentence."""
    fading = f"Each {model.labels.step} counts {_discount(model)} of the one before."
    return fading if model.discount < 1 else "Nothing is discounted."


def own_notices(subject: Subject, result: Result) -> list[Block]:
    """The result's notices, apart from those about loading its model."""
    loading = {notice for model in models_of(subject) for notice in model.notices}
    return blocks.notices(notice for notice in result.notices if notice not in loading)


def _span(model: Model) -> str:
    return counted(model.horizon, model.labels.step) if model.horizon else "all time"


def _discount(model: Model) -> str:
    return f"{100 * model.discount:g}%"
