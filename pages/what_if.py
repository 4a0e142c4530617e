"""What if: whether the advice survives other figures, and what other rules would earn."""

from collections.abc import Mapping

import streamlit as st

from pages.parts import plan, scenarios, solving, sweeps, text
from pages.parts.frame import begin, single_model
from pages.parts.jobs import compute
from pages.parts.own_rules import MOST_RULES, show_own_rules
from pages.parts.scenarios import SCENARIO_PLAN, TODAY, Today
from pages.parts.session import remember_plan
from pages.parts.widgets import remembered, tabs
from plainpolicy.api.scenarios import SIZE, Scenario, Solving, solve_scenario, solve_today
from plainpolicy.model import Model
from plainpolicy.policy import words
from plainpolicy.policy.differences import differences
from plainpolicy.policy.plans import Graph

SLIDERS_PIXELS, SLIDERS_SEEN = 370, 3
EFFORTS = {1: "Quick", 10: "Thorough", 100: "Very thorough"}


def solved(label: str, today: Today, changes: Mapping[str, float]) -> tuple[Model, Scenario] | None:
    """A scenario's model and answer, once that is ready."""
    if not changes:
        return today.model, today.scenario
    basis = today.basis
    found = compute(label, solve_scenario, basis, today.solving, today.scenario.graph, changes)
    return None if found is None else (basis.changed(changes), found)


def difference(old_model: Model, old: Graph, model: Model, new: Graph) -> list[str]:
    if (old_model.actions, old_model.observations) != (model.actions, model.observations):
        return ["There are other things to do or see, so the plans cannot be matched rule by rule."]
    return differences(model, old, new)


def show_sliders(today: Today) -> None:
    left, right = st.columns([2, 3], gap="medium")
    with left:
        with st.container(height=SLIDERS_PIXELS):
            scenarios.show_sliders(today)
        text.note(f"Scroll for all {len(today.dials)} sliders." * (len(today.dials) > SLIDERS_SEEN))
        scenarios.show_adding(today)
        scenarios.show_pinning(today)
    changes = scenarios.changes_now(today.basis)
    with right:
        if (answer := solved("Solving the scenario", today, changes)) is None:
            return
        model, found = answer
        told = difference(today.model, today.scenario.graph, model, found.graph)
        if not changes:
            text.answer("This is today’s plan. Move a slider to doubt a figure.")
        else:
            remember_plan(SCENARIO_PLAN, model, found.result)
            changed = f"The advice changes. {' '.join(told)}"
            text.answer(changed if told else "The advice stays the same.")
        facts = plan.facts_of(model, found.result)[1:2]
        if changes and found.loss is not None:
            facts.append(
                ("Lost by keeping today’s plan", words.number(found.loss), model.labels.unit)
            )
        text.figures(*facts)
        text.say(words.summary(model, found.graph))
        plan.show_graph(model, found.graph, "scenario’s plan")
        text.note(scenarios.in_words(today.basis, changes) if changes else "")
        text.note(
            f"{solving.distance_from_best(model, found.result)} {plan.totals_explained(model)}"
        )


def show_compared(today: Today) -> None:
    named = {TODAY: dict[str, float](), **scenarios.scenarios_named(today.basis)}
    if len(named) == 1:
        text.say("There is nothing to compare yet. Move a slider, and pin the scenario by name.")
        return
    verdict, names, sides = st.container(), list(named), []
    defaults = {"first": TODAY, "second": names[-1]}
    for place, (side, default) in zip(st.columns(2, gap="medium"), defaults.items(), strict=True):
        with place:
            label = f"{words.capital(side)} scenario"
            name = remembered(st.selectbox, label, side, default, options=names)
            if answer := solved(f"Solving the {side} scenario", today, named[name]):
                model, found = answer
                sides.append((name, model, found.graph))
                text.figures(*plan.facts_of(model, found.result)[1:])
                text.say(words.summary(model, found.graph))
                plan.show_graph(model, found.graph, f"{side} plan")
            text.note(scenarios.in_words(today.basis, named[name]))
            scenarios.show_pinned_buttons(name, named[name], side)
    if len(sides) == 2:
        (first, old_model, old), (second, model, new) = sides
        told = difference(old_model, old, model, new)
        with verdict:
            if told:
                text.answer(f"From “{first}” to “{second}” the advice changes. {' '.join(told)}")
            else:
                text.answer(f"“{first}” and “{second}” give the same advice.")


TABS = {
    "Sliders": show_sliders,
    "Compare two": show_compared,
    "Map": sweeps.show_sweep,
    "What matters most": sweeps.show_tornado,
    "If we are wrong": sweeps.show_losses,
    "Your own rules": show_own_rules,
}

begin("what-if")
basis = scenarios.basis_for(single_model())
with st.sidebar.expander("Solver"):
    size = remembered(st.slider, "Rules allowed", "size", SIZE, min_value=1, max_value=MOST_RULES)
    efforts = {"options": list(EFFORTS), "format_func": EFFORTS.get}
    effort = remembered(st.selectbox, "Work on each scenario", "effort", 1, **efforts)
how = Solving(size, effort=effort)
tab = tabs("tab", list(TABS))
with st.container():
    found = compute("Finding today’s plan", solve_today, basis, how)
if found is not None:
    with text.problems_shown():
        TABS[tab](Today(basis, how, found, scenarios.dials_for(basis)))
