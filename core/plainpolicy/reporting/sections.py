"""The brief, the trade-offs, the scenarios and the study's other plans."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plainpolicy.api.budget import BudgetCurve
from plainpolicy.api.report import Findings
from plainpolicy.api.simplify import SHARE_EXPLAINED, SizeCurve
from plainpolicy.api.study import Remembered
from plainpolicy.model import Model
from plainpolicy.plots import style
from plainpolicy.plots.paper import Series, chart
from plainpolicy.policy import words
from plainpolicy.policy.differences import differences
from plainpolicy.policy.plans import Graph, Sites, Team
from plainpolicy.reporting import blocks, plans
from plainpolicy.reporting.blocks import Block

_WIDE = (620, 220)
_LONGEST_ADVICE = 520
_RULES_PRINTED = 20
_BOUND = "No plan can do better"


def brief(found: Findings) -> Iterator[Block]:
    """The first page."""
    lead, facts = found.lead, plans.facts(found.lead)
    if sizes := _sizes(found):
        facts.insert(0, ("Value kept", _share(sizes, lead.result.value), ""))
    yield blocks.answer(style.shorten(plans.advice(lead), _LONGEST_ADVICE))
    yield blocks.figures(*facts)
    yield from plans.at_a_glance(lead, brief=True)
    yield plans.outcomes(lead)
    yield blocks.heading("What simplicity cost", 2)
    yield blocks.say(_cost_of_size(lead, sizes), plans.price_paid(lead), plans.proof(lead))
    yield blocks.note(f"Value kept: {SHARE_EXPLAINED}" * bool(sizes), plans.terms(lead))


def the_plan(found: Findings) -> Iterator[Block]:
    """Every rule of the brief's plan, and the whole graph if the brief had no room for it."""
    lead = found.lead
    if len(told := plans.advice(lead)) > _LONGEST_ADVICE:
        yield blocks.say(told)
    if plans.is_cramped(lead):
        yield from plans.at_a_glance(lead)
    yield from plans.in_full(lead)
    yield from map(blocks.note, lead.result.notices)


def trade_offs(found: Findings) -> Iterator[Block]:
    """What more rules, more money or conferring would earn."""
    lead, model = found.lead, plans.first_model(found.lead.model)
    if sizes := _sizes(found):
        yield from _against_size(model, sizes, lead)
    if found.money and found.money.enough > found.money.cheapest:
        yield _against_budget(found.money, lead)
    if isinstance(lead.result.policy, Team):
        yield from _conferring(model, lead)


def scenarios(found: Findings) -> Iterator[Block]:
    """The advice in each pinned scenario, and what keeping the brief's plan would lose there."""
    if not found.scenarios or found.basis is None:
        return
    today, ours, rows = found.lead.result.policy, found.basis.model, []
    for name, (model, scenario) in found.scenarios.items():
        dials = ((found.basis.dial(dial), to) for dial, to in scenario.changes.items())
        changed = " ".join(f"{d.label}: {to:,.6g} instead of {d.value:,.6g}." for d, to in dials)
        told = words.summary(model, scenario.graph)
        alike = (model.actions, model.observations) == (ours.actions, ours.observations)
        if alike and isinstance(today, Graph):
            told = " ".join(differences(model, today, scenario.graph)) or "The same as today’s."
        loss = "–" if scenario.loss is None else words.number(scenario.loss)
        rows.append(
            [name, changed or "Nothing.", told, plans.shown(model, scenario.result.value), loss]
        )
    earns = "Costs" if ours.is_cost else "Earns"
    yield blocks.table(["Scenario", "What differs", "The advice", earns, "Lost"], rows)
    yield blocks.note(
        f"“{earns}” is for the best small plan found in that scenario. “Lost” is how much worse "
        "the plan in the brief does there."
    )


def other_plans(found: Findings) -> Iterator[Block]:
    """The plans that the study's pages found, each on the model that it was made for."""
    for label, plan in found.others.items():
        policy = plan.result.policy
        yield blocks.together(
            blocks.heading(label),
            blocks.note(_made_for(found, label)),
            blocks.say(plans.advice(plan)),
            blocks.figures(*plans.facts(plan)),
            *(() if isinstance(policy, Sites | Team) else plans.at_a_glance(plan)),
        )
        if isinstance(policy, Sites):
            yield from plans.at_a_glance(plan)
        if isinstance(policy, Sites | Team) or policy.size <= _RULES_PRINTED:
            yield from plans.in_full(plan)
        yield plans.outcomes(plan)
        yield blocks.say(plans.price_paid(plan), plans.proof(plan))
        yield blocks.note(plans.terms(plan), *plan.result.notices)
    for name, reason in found.unusable.items():
        yield blocks.say(f"“{name}” is left out. {reason}")


def record(found: Findings) -> Iterator[Block]:
    """What the field guide has on record."""
    settings, step = found.study.settings, plans.first_model(found.problem).labels.step
    first = settings.get("field-guide.first")
    for key, runs in settings.items():
        if not key.startswith("field-guide.history-") or not isinstance(runs, list):
            continue
        rows, at = [], first if isinstance(first, int) else 1
        for run in runs:
            if isinstance(run, list) and len(run) == 3 and isinstance(run[2], int) and run[2] > 0:
                done, seen = (str(name or "not recorded") for name in run[:2])
                rows.append([f"{at} to {at + run[2] - 1}" if run[2] > 1 else str(at), done, seen])
                at += run[2]
        if rows:
            yield blocks.table([words.capital(step), "Done", "Seen"], rows, len(rows))


def _made_for(found: Findings, label: str) -> str:
    """Which model a plan is for, where that is not the one under Assumptions."""
    own, ours = found.others[label].model, found.problem
    if isinstance(own, tuple):
        about = f"For {words.counted(len(own), 'site')}."
    else:
        about = f"For {own.labels.title or 'a model'}."
    if label not in found.study.current:
        return f"{about} It was found before the model last changed."
    if isinstance(own, Model) and isinstance(ours, Model):
        same = own.fingerprint in (ours.fingerprint, ours.before_costs().fingerprint)
        return about + " Some of its figures differ from those under Assumptions." * (not same)
    return about


def _sizes(found: Findings) -> SizeCurve | None:
    """The curve, with the brief's plan wherever that beats what the report's own search found."""
    if found.sizes is None:
        return None
    ours = found.lead.result
    results = tuple(
        ours if ours.policy.size <= size and ours.value > result.value else result
        for size, result in enumerate(found.sizes.results, 1)
    )
    return replace(found.sizes, results=results)


def _share(sizes: SizeCurve, value: float) -> str:
    share = round(sizes.share(value), 4)
    return words.percent(share) if share >= 0 else "under 0%"


def _cost_of_size(lead: Remembered, sizes: SizeCurve | None) -> str:
    if sizes is None:
        return f"The plan has {words.counted(lead.result.policy.size, 'rule')} in all."
    model, value = lead.model, lead.result.value
    if sizes.share(value) >= 1:
        return "Nothing that we could find: no plan that was found does better, whatever its size."
    lost = f"{words.number(sizes.best - value)} {model.labels.unit}".strip()
    return f"The best plan found, with no limit on its size, does better by {lost}."


def _value_title(model: Model) -> str:
    what = "Cost" if model.is_cost else "Value"
    return f"{what} ({model.labels.unit})" if model.labels.unit else what


def _against_size(model: Model, sizes: SizeCurve, lead: Remembered) -> Iterator[Block]:
    sign, count, ours = style.sign(model), len(sizes.results), lead.result
    values = [sign * result.value for result in sizes.results]
    series = [Series(np.arange(1, count + 1), values, "Best found", "dots")]
    if (bound := sizes.full.upper_bound) is not None:
        series.append(Series([1, count], [sign * bound] * 2, _BOUND, "line", style.INK, "dash"))
    series.append(
        Series([ours.policy.size], [sign * ours.value], "The brief’s plan", "ring", style.LOSS)
    )
    drawn = chart(series, "Rules allowed", _value_title(model), whole=True, size=_WIDE)
    alt = "Value against the number of rules. The table below has the figures."
    yield blocks.together(blocks.heading("What more rules earn"), blocks.picture(drawn, "", alt))
    rows = [
        [str(size), plans.shown(model, result.value), _share(sizes, result.value)]
        for size, result in enumerate(sizes.results, 1)
    ]
    rows.append(["Any number", plans.shown(model, sizes.best), "100%"])
    yield blocks.table(["Rules allowed", _value_title(model), "Value kept"], rows)


def _against_budget(curve: BudgetCurve, lead: Remembered) -> Block:
    model, ours = curve.models[0], lead.result
    sign, end = style.sign(model), curve.enough + 0.1 * (curve.enough - curve.cheapest)

    def line(points: object) -> tuple[list[float], list[float]]:
        spend, value = np.array(points, dtype=float).T
        x = [*spend[spend < end].tolist(), end]
        return x, (sign * np.interp(x, spend, value)).tolist()

    series = [Series(*line(curve.points), "Best found")]
    series.append(Series(*line(curve.bounds), _BOUND, "line", style.INK, "dash"))
    if isinstance(ours.policy, Sites) and ours.spend is not None:
        series.append(
            Series([ours.spend], [sign * ours.value], "The brief’s plan", "ring", style.LOSS)
        )
    unit = model.labels.cost_unit
    drawn = chart(series, f"Budget ({unit})" if unit else "Budget", _value_title(model), size=_WIDE)
    enough = plans.money(model, float(f"{curve.enough:.3g}"))
    return blocks.together(
        blocks.heading("What money buys"),
        blocks.picture(drawn, "", "Value against budget"),
        blocks.say(
            f"More money stops helping at about {enough}. The budget binds on average.",
            "Here, value is the benefit alone: the spend is not taken off it."
            * bool(model.charged),
        ),
    )


def _conferring(model: Model, lead: Remembered) -> Iterator[Block]:
    result = lead.result
    if (shared := plans.detail(result.details, "shared_value")) is None:
        return
    most = plans.detail(result.details, "shared_upper_bound")
    pairs = {
        "Cannot confer": (result.value, result.upper_bound),
        "Shares all it sees": (shared, most),
    }
    rows = [
        [name, *("–" if value is None else plans.shown(model, value) for value in values)]
        for name, values in pairs.items()
    ]
    yield blocks.heading("What conferring would earn")
    yield blocks.table(["The team", "Best found", f"{_BOUND} than"], rows)
    yield blocks.say(plans.price_paid(lead))
