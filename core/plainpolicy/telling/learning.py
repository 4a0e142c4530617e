"""What we do not know, whether it matters, and what each plan earns if each rival is true."""

from collections.abc import Sequence

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model import Model, words
from plainpolicy.model.rivals import Rivals
from plainpolicy.result import Result
from plainpolicy.result.details import LearningDetails, PlanRow, RangeDetails, RobustDetails
from plainpolicy.telling import blocks, rounding
from plainpolicy.telling.blocks import Block, Fact
from plainpolicy.telling.cards import needs_a_card
from plainpolicy.telling.results import (
    basis_note,
    earns,
    facts,
    search_facts,
    terms,
    what_to_do,
)

_MOST_COLUMNS = 6
_SURE = 0.9
_TOO_LONG = "The plan is too long to read. For a card, add --size 5 --conditions 8."


def worth_told(model: Model, result: Result, question: str = "") -> str:
    """The most that it is worth to be told the truth at the start."""
    found, ranged = LearningDetails.of(result), RangeDetails.find(result)
    names = [f"“{rival.name}”" for rival in found.rivals]
    which = (
        f"whether {words.listed(names)} is right"
        if len(names) == 2
        else f"which of the {len(names)} rivals is right"
    )
    what = "all the figures exactly" if ranged else question or which
    if (high := found.worth_of_knowing[1]) <= 1e-6 * abs(result.value):
        cases = "every model that was drawn" if ranged else "every case"
        return f"Knowing {what} would gain next to nothing: one plan serves in {cases}."
    sure = f", with {rounding.percent(ranged.confidence)} confidence" if ranged else ""
    most = rounding.with_unit(model, float(rounding.rounded_up(high, 3)))
    return f"Knowing {what} is worth at most {most}{sure}; a study that costs more cannot pay."


def guess_told(model: Model, result: Result, this: str = "The plan that learns") -> str:
    """What the plan for one best guess promises, and what it really earns."""
    found, ranged = LearningDetails.of(result), RangeDetails.find(result)
    if found.best_guess is None or found.best_guess_promised is None:
        return ""
    made_for, over = (
        ("the stated values", "the ranges") if ranged else ("the average model", "the rivals")
    )
    verb, real = earns(model).lower(), rounding.shown(model, found.best_guess)
    told = f"The plan for {made_for} promises {rounding.amount(model, found.best_guess_promised)}. "
    told += f"Over {over} it really {verb} {real}."
    gain = rounding.difference(result.value, found.best_guess)
    if not this:
        return told
    if abs(gain) <= 1e-4 * abs(result.value):
        return f"{told} {this} does about the same."
    return (
        f"{told} {this} does {'better' if gain > 0 else 'worse'} by {rounding.number(abs(gain))}."
    )


def doubt_facts(model: Model, result: Result) -> list[Fact]:
    """The limits on the worth of knowing, and the plan's largest loss."""
    found, unit = LearningDetails.of(result), model.labels.unit
    low, high = found.worth_of_knowing
    safe = rounding.safely(low, 1, 1e-9 * high, 3), rounding.rounded_up(high, 3)
    ends = dict.fromkeys(rounding.number(float(end)) for end in safe[high - low < 1e-3 * high :])
    exact = f"{rounding.precisely(low)} to {rounding.precisely(high)}"
    facts = [Fact("Worth of knowing", " to ".join(ends), unit, exact)]
    if (loss := found.largest_loss) is not None:
        most = max([loss, *(r.best_upper - r.value for r in found.rivals if r.value is not None)])
        told = " to ".join(dict.fromkeys(map(rounding.number, (loss, most))))
        is_open = most - loss > 1e-3 * most + 1e-5 * abs(result.value)
        exact = "" if is_open else rounding.precisely(loss)
        facts.append(Fact("Largest loss", told if is_open else rounding.number(loss), unit, exact))
    return facts


def doubt_terms(model: Model, result: Result, with_loss: bool = True) -> str:
    """What those figures mean, and how far they can be trusted."""
    ranged = RangeDetails.find(result)
    loss = " The largest loss is the most by which the plan falls short of the best for one "
    loss = (loss + ("draw." if ranged else "rival.")) * with_loss
    if ranged:
        return (
            f"Figures are means over {ranged.draws:,} models drawn from the ranges, which the "
            f"search never saw. The worth of knowing is a {rounding.percent(ranged.confidence)} "
            f"confidence interval.{loss}"
        )
    told = (
        "Figures are averages over the rivals, by their weights. The limits on the worth of "
        f"knowing are proved.{loss}"
    )
    if robust := RobustDetails.find(result):
        least = rounding.with_unit(
            model, float(rounding.safely(robust.least_largest_loss, 1, 0, 3))
        )
        told += f" No plan of any size has a largest loss under {least}."
    return told


def rivals_table(
    model: Model, result: Result, name: str = "This plan", first: PlanRow | None = None
) -> list[Block]:
    """What each plan earns if each rival is true. ``name`` is for the result's own plan."""
    found = LearningDetails.of(result)
    rivals, weights = found.rivals, np.array([rival.weight for rival in found.rivals])
    own = [PlanRow(name, [rival.value for rival in rivals], result.value)]
    bests = [rival.best for rival in rivals]
    is_open = any(r.best_upper - r.best > 1e-3 * abs(r.best) + 1e-3 for r in rivals)
    knowing = PlanRow(
        "If we knew which is true" + " (best found)" * is_open, [*bests], float(weights @ bests)
    )
    plans = [*([first] if first else []), *own, *found.plans, knowing]
    heads = [f"{rival.name} ({rounding.percent(rival.weight)})" for rival in rivals]
    cells = [[rounding.shown(model, value) for value in (*p.values, p.value)] for p in plans]
    table = [
        ["Plan", *heads, "On average"],
        *([p.name, *row] for p, row in zip(plans, cells, strict=True)),
    ]
    if len(rivals) > _MOST_COLUMNS:
        table = [
            list(row) for row in zip(["Rival", *table[0][1:]], *table[1:3], table[-1], strict=True)
        ]
    unit = f", in {model.labels.unit}" * bool(model.labels.unit)
    told = f"What each plan {earns(model).lower()} if each rival is true{unit}."
    dash = "A dash is for a plan that cannot be followed there." * any("–" in row for row in cells)
    return [
        blocks.table("Plans against rivals", table[0], table[1:]),
        blocks.note(told, basis_note(model), dash),
    ]


def spread_told(model: Model, result: Result) -> str:
    """Between what the plan's value lies, for nine in ten of the drawn models."""
    spread = RangeDetails.of(result).spread
    ends = sorted((spread["5"], spread["95"]), key=lambda end: rounding.sign(model) * end)
    low, high = (rounding.shown(model, end) for end in ends)
    return (
        f"For nine in ten of the models within the ranges, this plan {earns(model).lower()} "
        f"between {low} and {rounding.with_unit(model, high)}."
    )


def figure_told(model: Model, result: Result) -> str:
    """Which one figure is most worth measuring."""
    figures = [f for f in LearningDetails.of(result).figures if f.worth_of_knowing > 2 * f.error]
    if not figures:
        return "No one figure was found to be worth measuring on its own."
    worth = rounding.with_unit(model, figures[0].worth_of_knowing)
    return f"The one figure most worth measuring is “{figures[0].label}”, at about {worth}."


def figures_table(model: Model, result: Result) -> Block:
    """The worth of knowing each figure alone."""
    rows = [
        [each.label, rounding.number(each.worth_of_knowing) + rounding.margin(each.error)]
        for each in LearningDetails.of(result).figures
    ]
    unit = f" ({model.labels.unit})" * bool(model.labels.unit)
    return blocks.table(
        "The worth of each figure", ["Figure", f"Worth of knowing it alone{unit}"], rows
    )


def pace_told(model: Model, weights: Floats, ahead: Floats) -> str:
    """How fast the weights are expected to move, from ``ahead`` (T + 1, K) of ``weights_ahead``."""
    right, step = ahead @ weights, model.labels.step
    now, end = (rounding.percent(chance, _SURE) for chance in right[[0, -1]].tolist())
    if right[-1] - right[0] < 0.02:
        return f"Under this plan the weights hardly move in {words.counted(len(right) - 1, step)}."
    told = f"Under this plan the true rival’s weight is expected to rise from {now} to"
    if right[0] < _SURE <= right[-1]:
        when = words.counted(int((right >= _SURE).argmax()), step)
        return f"{told} {rounding.percent(_SURE)} in about {when}."
    return f"{told} about {end} in {words.counted(len(right) - 1, step)}."


def weights_note(rivals: Rivals, after_records: bool) -> str:
    """The weights as chances, where they are few."""
    told = words.listed(map(rounding.percent, rivals.weights.tolist()), "and")
    opening = "After the records, the" if after_records else "The"
    return f"{opening} chances that each is right are {told}." * (
        len(rivals.names) <= _MOST_COLUMNS
    )


def weights_told(names: Sequence[str], weights: Floats) -> list[Block]:
    """Each rival's weight after a history, from ``weights`` (T + 1, K)."""
    if not weights[-1].any():
        return [blocks.say("No rival allows what is on record, so they cannot be weighed.")]
    order = np.argsort(-weights[-1], kind="stable")[:_MOST_COLUMNS].tolist()
    facts = (
        Fact(
            names[k],
            rounding.percent(weights[-1, k]),
            f"from {rounding.percent(weights[0, k])}" * (len(weights) > 1),
        )
        for k in sorted(order)
    )
    return [blocks.figures(*facts)]


def learning_told(model: Model, result: Result, question: str) -> list[Block]:
    """The whole answer, as the command line gives it."""
    long = needs_a_card(model, result)
    plan = [blocks.say(_TOO_LONG)] if long else what_to_do(model, result)
    figures = blocks.figures(
        *facts(model, result), *doubt_facts(model, result), *search_facts(model, result)
    )
    if RangeDetails.find(result):
        detail = [
            blocks.say(spread_told(model, result), figure_told(model, result)),
            figures_table(model, result),
        ]
    else:
        detail = rivals_table(model, result)
    return [
        blocks.headline(worth_told(model, result, question)),
        *plan,
        figures,
        blocks.say(guess_told(model, result, "This plan")),
        *detail,
        blocks.note(doubt_terms(model, result), terms(model, result)),
    ]
