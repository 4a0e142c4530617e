"""The brief, the trade-offs, the scenarios and the study's other plans."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plainpolicy.api.report import Findings
from plainpolicy.model import Model, words
from plainpolicy.model.subject import first_model, is_model
from plainpolicy.model.team import TeamModel
from plainpolicy.plots import style
from plainpolicy.plots.paper import Series, chart
from plainpolicy.policy.forms.plans import Sites, Team
from plainpolicy.reporting import doubts, plans
from plainpolicy.reporting.layout import Picture, Piece, Title, millimetres, together
from plainpolicy.result.cards import CardCurve
from plainpolicy.result.details import YearlyDetails
from plainpolicy.result.study import Remembered, histories_in
from plainpolicy.solvers.budget.tradeoff import BudgetCurve, paying_budget
from plainpolicy.telling import blocks
from plainpolicy.telling.blocks import Block
from plainpolicy.telling.budgets import enough_money, pays_until, without_lottery
from plainpolicy.telling.cards import CONDITIONS_EXPLAINED, frontier, length_table, words_of
from plainpolicy.telling.comparison import sensitivity_told, standings_told
from plainpolicy.telling.field import UNRECORDED
from plainpolicy.telling.lay_terms import without_flags
from plainpolicy.telling.results import (
    answer,
    basis_note,
    facts,
    headline,
    is_already_best,
    proof,
    terms,
)
from plainpolicy.telling.rounding import sign
from plainpolicy.telling.scenarios import pinned_table
from plainpolicy.telling.sizes import cost_of_size
from plainpolicy.telling.teams import conferring
from plainpolicy.telling.yearly import spend_table

_WIDE = (620, 220)
_LONGEST_ADVICE = 520
_RULES_PRINTED = 20
_BRIEF_ROWS = 10
_PAGE, _CHARTS, _PICTURE = 226, 62, 40
"""Millimetres: of the first page under its title, and what its charts and its picture need."""
_MARGIN = 15  # For a page that is all words, whose height is only estimated.
_BOUND = "No plan can do better"


def brief(found: Findings) -> Iterator[Piece]:
    """The first page, which stands alone for a decision-maker. Pictures take what room is left."""
    plan, achieves, grounds = _in_words(found)
    charts, picture = _room_for(found)
    yield from plan
    yield from plans.at_a_glance(found.lead, brief=True) if picture else ()
    yield from achieves
    yield from [plans.outcomes(found.lead)] if charts else ()
    yield from grounds


def _in_words(found: Findings) -> tuple[list[Piece], list[Piece], list[Piece]]:
    """The plan, what it achieves, and what that rests on, as fully as the page has room for."""
    for rows in range(_BRIEF_ROWS + 1, 1, -1):
        parts = _at_length(found, min(rows, _BRIEF_ROWS), whole_doubts=rows > _BRIEF_ROWS)
        if sum(millimetres(piece) for part in parts for piece in part) <= _PAGE - _MARGIN:
            break
    return parts


def _at_length(
    found: Findings, rows: int, whole_doubts: bool
) -> tuple[list[Piece], list[Piece], list[Piece]]:
    (subject, result), model = found.lead, first_model(found.lead.model)
    told, *rest = answer(subject, result)
    plan: list[Piece] = [blocks.headline(style.shorten(told.text, _LONGEST_ADVICE))]
    plan += [replace(each, most=rows) if each.kind == "table" else each for each in rest]
    if isinstance(result.policy, Sites):
        plan += plans.at_a_glance(found.lead, brief=True)
    achieves: list[Piece] = [*standings_told(model, found.standings)]
    grounds: list[Piece] = []
    if found.sensitivity:
        matters = sensitivity_told(first_model(found.study.source.subject), found.sensitivity)
        grounds += [Title("The assumption that matters most", 2), blocks.say(matters)]
    grounds += doubts.in_brief(found, whole_doubts)
    cost = cost_of_size(model, found.sizes, result.value) if found.sizes else ""
    lottery = without_lottery(model, result)[:1]
    grounds.append(blocks.note(cost, *lottery, proof(subject, result), terms(subject, result)))
    return plan, [Title("What it achieves, and what it costs", 2), *achieves], grounds


def _room_for(found: Findings) -> tuple[bool, bool]:
    """Whether the first page has room for the charts, and for the plan's picture."""
    left = _PAGE - sum(millimetres(piece) for part in _in_words(found) for piece in part)
    charts = left >= _CHARTS or not found.standings
    drawn = not (_has_lines(found.lead) or isinstance(found.lead.result.policy, Sites))
    return charts, drawn and (left - _CHARTS * charts >= _PICTURE or not found.standings)


def the_plan(found: Findings) -> Iterator[Piece]:
    """Every rule of the brief's plan, and the whole graph if the brief had no room for it."""
    lead, (charts, picture) = found.lead, _room_for(found)
    if len(told := answer(*lead)[0].text) > _LONGEST_ADVICE:
        yield blocks.say(told)
    if yearly := YearlyDetails.find(lead.result):
        tables = (b for b in _in_words(found)[0] if isinstance(b, Block) and b.kind == "table")
        yield from (replace(table, most=None) for table in tables if table.left_out(_BRIEF_ROWS))
        yield spend_table(first_model(lead.model), yearly)
    elif plans.is_cramped(lead) or not (picture or isinstance(lead.result.policy, Sites)):
        yield from plans.at_a_glance(lead)
    if not charts:
        yield plans.outcomes(lead)
    if yearly or not _has_lines(lead):
        yield from plans.every_rule(lead)
    yield from blocks.notices(map(without_flags, lead.result.notices))


def _has_lines(plan: Remembered) -> bool:
    """Whether the first page has a card's lines or a table, which leave no room for a picture."""
    return any(block.kind in ("rules", "table") for block in answer(*plan))


def trade_offs(found: Findings) -> Iterator[Piece]:
    """What more rules, more money or conferring would earn."""
    lead, model = found.lead, first_model(found.lead.model)
    if found.cards and not is_already_best(lead.result):
        yield from _against_length(model, found.cards, lead)
    if found.money and found.money.enough > found.money.cheapest:
        yield _against_budget(found.money, lead)
    if isinstance(lead.model, TeamModel) and (told := conferring(lead.model, lead.result)):
        yield from (blocks.heading(told[0].text), *told)


def scenarios(found: Findings) -> Iterator[Piece]:
    """The advice in each pinned scenario, and what keeping the brief's plan would lose there."""
    if found.scenarios:
        yield from pinned_table(found.study.source, found.lead.result.policy, found.scenarios)


def other_plans(found: Findings) -> Iterator[Piece]:
    """The plans that the study's pages found, each on the model that it was made for."""
    for label, plan in found.others.items():
        policy = plan.result.policy
        yield together(
            blocks.heading(label),
            blocks.note(_made_for(found, label)),
            blocks.say(*headline(*plan)),
            blocks.figures(*facts(*plan)),
            *(() if isinstance(policy, Sites | Team) else plans.at_a_glance(plan)),
        )
        if isinstance(policy, Sites):
            yield from plans.at_a_glance(plan)
        if isinstance(policy, Sites | Team) or policy.size <= _RULES_PRINTED:
            yield from plans.every_rule(plan)
        yield plans.outcomes(plan)
        yield blocks.say(*without_lottery(first_model(plan.model), plan.result), proof(*plan))
        yield blocks.note(terms(*plan), *map(without_flags, plan.result.notices))
    for name, reason in found.unusable.items():
        yield blocks.say(f"“{name}” is left out. {reason}")


def record(found: Findings) -> Iterator[Piece]:
    """What the field guide has on record."""
    columns = [words.capital(first_model(found.subject).labels.step), "Done", "Seen"]
    for history in histories_in(found.study):
        rows = [
            [
                f"{first} to {last}" if last > first else first,
                done or UNRECORDED,
                seen or UNRECORDED,
            ]
            for first, last, done, seen in history
        ]
        yield blocks.table("What was done and seen", columns, rows, len(rows))


def _made_for(found: Findings, label: str) -> str:
    """Which model a plan is for, where that is not the one under Assumptions."""
    own, ours = found.others[label].model, found.subject
    if isinstance(own, tuple):
        about = f"For {words.counted(len(own), 'site')}."
    else:
        about = f"For {own.labels.title or 'a model'}."
    if label not in found.study.current:
        return f"{about} It was found before the model last changed."
    if isinstance(own, Model) and isinstance(ours, Model):
        ours = ours.replace(horizon=own.horizon) if own.horizon else ours
        same = is_model(own, ours) or is_model(own, ours.before_costs())
        return about + " Some of its figures differ from those under Assumptions." * (not same)
    return about


def _value_title(model: Model) -> str:
    what = "Cost" if model.is_cost else "Value"
    return f"{what} ({model.labels.unit})" if model.labels.unit else what


def _against_length(model: Model, cards: CardCurve, lead: Remembered) -> Iterator[Piece]:
    direction, ours = sign(model), lead.result
    lengths, results = zip(*frontier(model, cards), strict=True)
    series = [Series(lengths, [direction * result.value for result in results], "Cards", "dots")]
    if (bound := cards.full.upper_bound) is not None:
        ends = [0, lengths[-1]]
        series.append(Series(ends, [direction * bound] * 2, _BOUND, "line", style.INK, "dash"))
    if ours.card:
        place = [words_of(model, ours)], [direction * ours.value]
        series.append(Series(*place, "The brief’s plan", "ring", style.LOSS))
    drawn = chart(series, "Words to read", _value_title(model), whole=True, size=_WIDE)
    alt = "Value against the length of the card. The table below has the figures."
    table = length_table(model, cards)
    yield together(blocks.heading(table.text), Picture(drawn, "", alt))
    yield from (table, blocks.note(basis_note(model), CONDITIONS_EXPLAINED))


def _against_budget(curve: BudgetCurve, lead: Remembered) -> Piece:
    model, ours = curve.models[0], lead.result
    direction, end = sign(model), curve.enough + 0.1 * (curve.enough - curve.cheapest)

    def line(points: object) -> tuple[list[float], list[float]]:
        spend, value = np.array(points, dtype=float).T
        x = [*spend[spend < end].tolist(), end]
        return x, (direction * np.interp(x, spend, value)).tolist()

    series = [Series(*line(curve.points), "Best found")]
    series.append(Series(*line(curve.bounds), _BOUND, "line", style.INK, "dash"))
    if isinstance(ours.policy, Sites) and ours.spend is not None:
        series.append(
            Series([ours.spend], [direction * ours.value], "The brief’s plan", "ring", style.LOSS)
        )
    unit = model.labels.cost_unit
    drawn = chart(series, f"Budget ({unit})" if unit else "Budget", _value_title(model), size=_WIDE)
    return together(
        blocks.heading("What money buys"),
        Picture(drawn, "", "Value against budget"),
        blocks.say(
            enough_money(model, curve.cheapest, curve.enough),
            "The budget binds on average.",
            ""
            if (paying := paying_budget(curve)) is None
            else pays_until(model, paying, sure=curve.status != "stopped"),
            basis_note(model, net=False),
        ),
    )
