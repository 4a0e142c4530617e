"""Sites: one budget over several sites, and each site's share, plan and outcome."""

from collections.abc import Sequence

import streamlit as st

from pages.parts import money, plan, solving, text
from pages.parts.cache import cached
from pages.parts.costs import pick_costs
from pages.parts.frame import begin
from pages.parts.pictures import chart
from pages.parts.roster import pick_sites
from pages.parts.session import attempt, remember_plan
from pages.parts.widgets import remembered, tabs
from pages.parts.workspace import Source
from plainpolicy.api.budget import METHODS, ON_A_GRID, BudgetCurve
from plainpolicy.api.models import cases
from plainpolicy.api.sites import load_sites
from plainpolicy.model import Model
from plainpolicy.plots.budget import split_against_budget
from plainpolicy.policy import words
from plainpolicy.policy.budget_words import budget_terms
from plainpolicy.policy.evaluate import outlook
from plainpolicy.policy.lotteries import branches_of
from plainpolicy.policy.plans import Graph, Sites
from plainpolicy.result import Result

NAME = "site plan"
SPLIT, ONE, CURVE = "The split as the total changes", "One site in detail", "What money buys"
MOST_TOLD = 30
OUTCOME_STEPS = 10


def offer_cases() -> None:
    text.answer("Sharing a budget takes two sites or more. Open an example, or add sites below.")
    with st.container(horizontal=True):
        for case in cases():
            if case.kind == "sites":
                label = f"Open “{text.escape(case.title)}”"
                st.button(
                    label, type="primary", on_click=attempt, args=(space.open, Source(case.name))
                )


def told(model: Model, graph: Graph) -> tuple[str, str]:
    """A site's plan in brief, and the chance of its goal at the end of the outlook."""
    branches = branches_of(model, graph)
    sentences = [words.summary(model, branch) for _, branch in branches]
    if len(branches) > 1:
        chances = (words.percent(chance) for chance, _ in branches)
        drawn = (f"With chance {c}: {s}" for c, s in zip(chances, sentences, strict=True))
        sentences = ["Draw lots.", *drawn]
    goal = outlook(model, graph, model.horizon or OUTCOME_STEPS).goal if model.labels.goal else None
    return " ".join(sentences), "–" if goal is None else words.percent(goal[-1])


def show_table(sites: Sequence[Model], policy: Sites, result: Result) -> None:
    rows, whole, first = [], result.spend or 0.0, sites[0]
    goals = list(dict.fromkeys(site.labels.goal for site in sites if site.labels.goal))
    for index, (model, row) in enumerate(zip(sites, result.details["sites"], strict=True)):
        graph, spend = policy.sites[index], row["spend"]
        sentence, outcome = cached(told, model, graph) if index < MOST_TOLD else ("–", "–")
        share = f"\u00a0({words.percent(spend / whole)})" if 0 <= spend <= whole > 0 else ""
        figures = words.number(spend) + share, plan.value_fact(model, "", row["value"])[1]
        name = names[index].replace(" ", "\u00a0", 2)
        rows.append([name, *figures, *[outcome] * bool(goals), sentence])
    columns = ["Site", "Spends", "Costs" if first.is_cost else "Earns", *["Outcome"] * bool(goals)]
    text.table("Each site’s share, outcome and plan", [*columns, "Plan"], rows)
    if goals:
        when = words.counted(first.horizon or OUTCOME_STEPS, first.labels.step)
        text.note(f"Outcome: the chance that {words.listed(goals)} after {when}.")


def show_detail(curve: BudgetCurve, policy: Sites, result: Result) -> None:
    model, tab = curve.models[0], tabs("tab", [SPLIT, ONE, CURVE, money.SPREAD])
    picture = None
    if tab == SPLIT:
        figure = split_against_budget(model, names, *curve.shares(), amount, choices[-1])
        chart(figure, "Each site’s spend against the total budget")
        text.note("Each next unit goes to the site where it buys most, with no further limits.")
    elif tab == ONE:
        choice = {"options": range(len(names)), "format_func": names.__getitem__}
        site = remembered(st.selectbox, "Site", "site", 0, **choice)
        benefit, graph = cached(Model.before_costs, curve.models[site]), policy.sites[site]
        money.show_words(benefit, graph)
        shown = money.pick_branch(benefit, graph)
        picture = plan.show_graph(benefit, shown, NAME)
        with st.expander(plan.RULES):
            plan.show_rules(benefit, shown, NAME)
        plan.show_outcomes(benefit, graph, NAME)
    elif tab == CURVE:
        money.show_curve(curve, choices, (amount, result.value))
    else:
        money.show_spread(model, result)
    plan.show_downloads(result, picture, "sites plan")


space = begin("sites")
with st.sidebar.expander("Solver"):
    method = solving.pick_method({name: m for name, m in METHODS.items() if name not in ON_A_GRID})
    seconds = solving.pick_seconds(money.SECONDS)
answer, options = st.container(), st.container()
with options:
    sites = pick_sites(space, expanded=space.kind != "sites")
    if len(sites) < 2:
        with answer:
            offer_cases()
        st.stop()
    limits, costed = money.pick_limits(sites), pick_costs(sites)
names = [f"{number}. {site.labels.title or 'Site'}" for number, site in enumerate(sites, 1)]

with answer:
    curve = None
    with (
        st.container(),
        text.problems_shown("Remove a site below, or change “Time and start” in the sidebar."),
    ):
        load_sites(sites)
        curve = costed and money.trace(costed, method, seconds)
    if not curve:
        st.stop()
    choices = money.choices_on(curve)
    amount = money.pick_budget(sites[0], choices)
    with st.container():
        result = money.plan_at(curve, amount, limits, method, seconds)
    if result is None or not isinstance(result.policy, Sites):
        st.stop()
    remember_plan("Sites", tuple(cached(Model.before_costs, m) for m in curve.models), result)
    with st.container():
        money.show_headline(curve, amount, result)
        show_table(curve.models, result.policy, result)
        money.show_single(sites[0], result)
        money.show_proof(sites[0], result)
        text.note(budget_terms(sites[0]))
show_detail(curve, result.policy, result)
