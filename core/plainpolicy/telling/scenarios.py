"""What other figures would mean: one scenario, a sweep, and the loss from keeping a plan."""

from collections.abc import Iterator, Mapping, Sequence

from plainpolicy.model import Model, words
from plainpolicy.model.figures import Figure, named_figures
from plainpolicy.model.problem import Problem
from plainpolicy.model.ranges import is_chance
from plainpolicy.model.words import counted
from plainpolicy.policy.forms.plans import Graph, Plan
from plainpolicy.result import Result
from plainpolicy.result.scenarios import Axis, Scenario, Sweep, Turn
from plainpolicy.telling import blocks, instructions, rounding
from plainpolicy.telling.blocks import Block, Fact
from plainpolicy.telling.differences import differences
from plainpolicy.telling.results import (
    basis,
    basis_note,
    earnings_fact,
    earns,
    terms,
    value_fact,
    with_basis,
)

KINDS_EXPLAINED = (
    "Advice is named by its actions, in the order in which they can come up. Within one kind, the "
    "counts and links may still change."
)


def figure_words(figure: Figure, value: float) -> str:
    """A value that a figure is given. Being the user's own, it has more digits than a result."""
    return f"{100 * value:.6g}%" if is_chance(figure) else rounding.number(value, 6)


def figure_table(model: Model) -> Block:
    """A model's named figures, with their ranges."""
    rows = []
    for each in named_figures(model, derived=True):
        doubt = " to ".join(figure_words(each, end) for end in each.doubt or ())
        rows.append([each.label, each.name, figure_words(each, each.value), doubt or "–"])
    return blocks.table("Named figures", ["Figure", "Name", "Value", "Range"], rows)


def changes_words(problem: Problem, changes: Mapping[str, float]) -> str:
    """The changes of a scenario, beside today's figures."""
    changed = ((problem.figure(name), value) for name, value in changes.items())
    told = [
        f"{each.label}: {figure_words(each, to)} instead of {figure_words(each, each.value)}."
        for each, to in changed
    ]
    return " ".join(told) or "No figure differs from today’s."


def advice_changes(old_model: Model, old: Plan, model: Model, new: Graph) -> list[str]:
    """How a scenario's plan differs from another, each on its own model. Empty if they agree."""
    alike = (old_model.actions, old_model.observations) == (model.actions, model.observations)
    if alike and isinstance(old, Graph):
        return differences(model, old, new)
    return ["The plans cannot be matched rule by rule.", instructions.summary(model, new)]


def scenario_facts(model: Model, scenario: Scenario) -> Iterator[Fact]:
    """What the scenario's own plan earns, and what keeping today's would lose."""
    yield earnings_fact(model, scenario.result)
    if scenario.changes and scenario.loss is not None:
        lost = rounding.number(scenario.loss)
        yield Fact("Lost by keeping today’s plan", lost, model.labels.unit)


def within_budget_verdict(model: Model, scenario: Scenario, fits: bool) -> str:
    """Whether today's plan survives a scenario in which its yearly budget still holds."""
    if not fits:
        return "Today’s plan would no longer keep to the budget. This plan does."
    if (scenario.loss or 0.0) <= 1e-4 * abs(scenario.result.value):
        return "The advice stays the same: no better plan was found within the budget."
    gain = rounding.with_unit(model, scenario.loss or 0.0)
    return f"The advice changes. Within the same budget, this plan does better by {gain}."


def better_even_today(model: Model, theirs: float, ours: float) -> str:
    """A warning if a scenario's plan beats today's on today's figures too."""
    if theirs - ours <= 1e-4 * abs(ours):
        return ""
    gain = rounding.with_unit(model, theirs - ours)
    return f"Even with today’s figures this plan does better, by {gain}."


def pinned_table(
    problem: Problem, today: Plan, pinned: Mapping[str, tuple[Model, Scenario]]
) -> list[Block]:
    """What differs in each named scenario, and how that changes the advice."""
    rows = [
        [
            name,
            changes_words(problem, each.changes),
            " ".join(advice_changes(problem.model, today, model, each.graph))
            or "The same as today’s.",
            rounding.shown(model, each.result.value),
            _loss(each.loss),
        ]
        for name, (model, each) in pinned.items()
    ]
    best = earns(problem.model)
    return [
        blocks.table("Scenarios", ["Scenario", "What differs", "The advice", best, "Lost"], rows),
        blocks.note(
            basis_note(problem.model),
            f"“{best}” is for the best small plan found in that scenario. “Lost” is how much worse "
            "the plan in the brief does there.",
        ),
    ]


def survival(model: Model, found: Sweep) -> Block:
    """Whether today's advice holds over a sweep."""
    solved = found.solved
    same = sum(each.advice == found.today.advice for each in solved)
    worst = max((each.loss or 0.0 for each in solved), default=0.0)
    loses = f"up to {rounding.with_unit(model, worst)}" if worst else "nothing"
    return blocks.headline(
        f"“{words.capital(found.today.advice)}” stays the advice in {same:,} of "
        f"{counted(len(solved), 'scenario')}. Keeping today’s plan loses {loses}."
    )


def matters_most(found: Sweep) -> Block:
    """Which of the figures that were varied one at a time moves the value most."""
    turning = len({turn.name for turn in found.turns})
    return blocks.headline(
        f"“{found.tornado[0].figure.label}” matters most to the outcome.",
        f"{turning or 'None'} of the {len(found.axes)} figures can change the kind of advice.",
    )


def line_table(model: Model, axis: Axis, line: Sequence[Scenario | None]) -> Block:
    """The plan at each value of one figure."""
    rows = []
    for value, each in zip(axis.values, line, strict=True):
        cells = ["–", "–", "–", "not reached"]
        if each is not None:
            best, kept = (rounding.shown(model, v) for v in (each.result.value, each.today_value))
            cells = [best, kept, _loss(each.loss), instructions.summary(model, each.graph)]
        rows.append([figure_words(axis.figure, value), *cells])
    columns = [axis.figure.label, "Best", "Today’s plan", "Loss", "Plan"]
    return blocks.table("The plan at each value", columns, rows)


def turns_told(found: Sweep) -> list[Block]:
    """The values at which the kind of advice changes."""
    title, varied = "Where the advice changes", {a.figure.name: a.figure for a in found.axes}
    rows = [
        [
            (f := varied[turn.name]).label,
            figure_words(f, f.value),
            turn_words(turn, is_chance(f)),
            *turn[3:],
        ]
        for turn in found.turns
    ]
    none = "No figure alone changes the kind of advice at any value that was tried."
    alone = "Each figure is moved alone, with the others as they are today."
    columns = ["Figure", "Today", "At", "Below", "Above"]
    return [
        blocks.heading(title),
        blocks.table(title, columns, rows) if rows else blocks.say(none),
        blocks.note(alone * (len(varied) > 1), KINDS_EXPLAINED),
    ]


def turn_words(turn: Turn, in_percent: bool = False) -> str:
    """Where the advice changes, in as many digits as the two ends agree on.

    >>> turn_words(Turn("cost", 27.41, 27.44, "", "")), turn_words(Turn("sites", 2, 3, "", ""))
    ('about 27.4', 'between 2 and 3')
    """
    if in_percent:
        return f"{turn_words(turn._replace(low=100 * turn.low, high=100 * turn.high))}%"
    for digits in (3, 2):
        low, high = (float(f"{end:.{digits}g}") for end in (turn.low, turn.high))
        if low == high:
            return f"about {low:,.10g}"
    digits = next(d for d in range(3, 18) if f"{turn.low:.{d}g}" != f"{turn.high:.{d}g}")
    low, high = (float(f"{end:.{digits}g}") for end in (turn.low, turn.high))
    return f"between {low:,.12g} and {high:,.12g}"


def largest_loss(model: Model, named: Sequence[tuple[str, Scenario]]) -> Block:
    """The scenario in which keeping one plan loses most."""
    name, worst = max(named, key=lambda pair: pair[1].loss or 0.0)
    if not worst.loss:
        return blocks.headline("No better plan was found in any of these scenarios.")
    most = rounding.with_unit(model, worst.loss)
    return blocks.headline(f"Keeping this plan loses most, {most}, under “{name}”.")


def loss_table(model: Model, named: Sequence[tuple[str, Scenario]], size: int) -> list[Block]:
    """What one plan earns in each scenario, beside that scenario's best of ``size`` rules."""
    rows = []
    for name, each in named:
        kept = "does not fit"
        if each.today_value is not None:
            kept = rounding.shown(model, each.today_value) + rounding.margin(each.today_error)
        best = rounding.shown(model, each.result.value)
        rows.append([name, kept, best, _loss(each.loss), _loss(each.most_loss), each.advice])
    verb = earns(model).lower()
    columns = ["Scenario", f"This plan {verb}", f"Its own best {verb}", "Loss", "Loss at most"]
    return [
        blocks.table("Loss in each scenario", [*columns, "Advice"], rows),
        blocks.note(
            f"A scenario’s own best is the best plan of {counted(size, 'rule')} that was found for "
            "it. “Loss at most” is proved, against plans of any size.",
            basis_note(model),
            terms(model),
        ),
    ]


def own_rules_compared(model: Model, theirs: Result, ours: Result) -> list[Block]:
    """A graph that the user wrote, beside ours."""
    assert isinstance(theirs.policy, Graph) and isinstance(ours.policy, Graph)
    told, gain = differences(model, ours.policy, theirs.policy), theirs.value - ours.value
    verb = "cost" if model.is_cost else "earn"
    if not told:
        verdict = "These rules act as ours do. Change one."
    elif rounding.number(gain) == "0":
        verdict = "Your rules do as well as ours."
    else:
        more = "more" if (gain > 0) != model.is_cost else "less"
        verdict = f"Your rules {verb} {rounding.with_unit(model, abs(gain))} {more} than ours."
    if told and theirs.spend is not None and ours.spend is not None:
        yours = rounding.money(model, theirs.spend)
        told.append(f"Yours spend {yours}, and ours {rounding.number(ours.spend)}.")
    pair = {f"Your rules {verb}": theirs.value, f"Ours {verb}": ours.value}
    found = (
        with_basis(value_fact(model, label, value), basis(model)) for label, value in pair.items()
    )
    return [blocks.headline(verdict), blocks.figures(*found), blocks.say(*told)]


def _loss(loss: float | None) -> str:
    return "–" if loss is None else rounding.number(loss)
