"""A plan in the field: what to do now, what has happened so far, and how a played future ended."""

from collections.abc import Iterator, Sequence

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model import Labels, Model, words
from plainpolicy.model.words import counted
from plainpolicy.policy.field.following import Position, RuleChoice
from plainpolicy.policy.field.guide import Future, Guide
from plainpolicy.policy.forms.cards import Card
from plainpolicy.policy.forms.plans import Graph
from plainpolicy.telling import blocks, instructions, rounding
from plainpolicy.telling.blocks import Block, Fact
from plainpolicy.telling.results import value_fact
from plainpolicy.telling.script import Agent

_MOST_CHOICES = 4
UNRECORDED = "not recorded"


def next_step(guide: Guide) -> str:
    """What to do next, in words."""
    labels, actions = guide.who.labels, guide.now.actions
    if guide.action is not None:
        return f"{words.capital(words.command(labels, guide.action))}."
    if actions:
        lots = (f"{words.command(labels, a)} ({rounding.percent(c)})" for a, c in actions.items())
        return f"Draw lots: {words.listed(lots)}."
    if guide.horizon is not None and len(guide.history) >= guide.horizon:
        return f"The plan has ended: it covers {words.counted(guide.horizon, labels.step)}."
    if not guide.allowed:
        return "No action is allowed in all the states that are now possible."
    return "The plan has no rule for what is now in plain view."


def overruled(guide: Guide) -> list[str]:
    """A sentence for each action that the plan calls for now, but that is not allowed."""
    plan, rules = guide.plan, [choice.rule for choice in guide.now.choices]
    called = [
        plan.nodes[n].action if isinstance(plan, Graph) else plan.at(len(guide.history)).actions[n]
        for n in rules
    ]
    return [
        f"The plan says to {words.command(guide.who.labels, action)}, which is not allowed in a "
        "state that is now possible. The allowed action that earns most at once takes its place."
        for action in dict.fromkeys(called)
        if action in guide.who.actions and action not in guide.allowed
    ]


def seen_words(labels: Labels, seen: str | None) -> str:
    """An observation as it is shown in lists and tables."""
    return UNRECORDED if seen is None else labels.observations.get(seen) or seen


def agent_of(guide: Guide) -> Agent:
    """Whom the rules are told to. Once a run has left the plan, no branch can be ruled out."""
    on_course = all(position.followed and position.possible for position in guide.positions)
    return guide.who if on_course else guide.who.labels


def now_told(guide: Guide, first: int, card: Card | None = None) -> Iterator[Block]:
    """The next action, the belief and the rule, after a history that began in step ``first``."""
    labels, now, found = guide.who.labels, guide.now, []
    step = f"{words.capital(labels.step)} {first + len(guide.history)}"
    yield blocks.headline(f"{step}: {next_step(guide)}")
    if isinstance(guide.who, Model) and now.belief is not None:
        clause, chance = main_chance(guide.who, now.belief)
        found.append(Fact(f"Chance that {clause}", rounding.percent(chance)))
    if len(now.choices) == 1:
        kind = "Rule" if isinstance(guide.plan, Graph) else "Vector"
        found.append(Fact(kind, str(now.choices[0].rule + 1), _count(guide, now.choices[0])))
    yield blocks.figures(*found)
    if isinstance(guide.plan, Graph):
        for choice in now.choices[:_MOST_CHOICES]:
            lots = f"Rule {choice.rule + 1}, with chance {rounding.percent(choice.chance)}:"
            rule = instructions.graph_rule(guide.plan, agent_of(guide), choice.rule, card)
            yield blocks.say(lots * (len(now.choices) > 1), rule)
    elif now.choices:
        yield blocks.say("Of the plan’s vectors, this one scores highest at the present chances.")
    yield from map(blocks.say, overruled(guide))
    if now.belief is None:
        yield blocks.note(
            "One member has a rule but no belief: that depends on what the others do and see."
        )


def history_table(guide: Guide, first: int, since: int = 0, truth: Sequence[str] = ()) -> Block:
    """The steps from ``since``, the latest first. In a played future, the ``truth`` is added."""
    who, labels, first = guide.who, guide.who.labels, first + since
    history, positions = guide.history[since:], guide.positions[since:]

    def said(position: Position) -> str:
        if not position.choices:
            return "nothing"
        doing = words.listed(words.command(labels, action) for action in position.actions)
        alone = isinstance(guide.plan, Graph) and len(position.choices) == 1
        return doing + f" (rule {position.choices[0].rule + 1})" * alone

    def believed(position: Position) -> str:
        if not isinstance(who, Model) or position.belief is None:
            return "–"
        clause, chance = main_chance(who, position.belief)
        return f"{rounding.percent(chance)} that {clause}"

    columns = [words.capital(labels.step), "The plan said", "Done", "Seen", "Chance afterwards"]
    rows = [
        [
            first + index,
            said(positions[index]),
            words.command(labels, entry.action),
            seen_words(labels, entry.observation),
            believed(after := positions[index + 1]),
            words.situation(labels, truth[index + 1]) if truth else after.note,
        ]
        for index, entry in enumerate(history)
    ]
    return blocks.table("Step by step", [*columns, "In truth" if truth else "Note"], rows[::-1])


def future_told(model: Model, future: Future, planned: Future | None, first: int) -> list[Block]:
    """The truth behind a future that began in step ``first``, and how the plan would have done."""
    truth = [future.truth, *(step.state for step in future.steps)]
    since = next(i for i in range(len(truth)) if set(truth[i:]) == {truth[-1]})
    when = f"the end of {model.labels.step} {first + since - 1}"
    held = f"has been so since {when}" if since else "was so all along"
    earned = "cost" if model.is_cost else "earned"
    found = [value_fact(model, f"Your choices {earned}", future.payoff)]
    if planned is not None:
        found.append(value_fact(model, "The plan, with the same luck", planned.payoff))
    span = counted(len(future.steps), model.labels.step)
    return [
        blocks.headline(f"The truth: {words.situation(model.labels, truth[-1])}. That {held}."),
        blocks.figures(*found),
        blocks.note(
            f"Discounted totals over {span}. One future is no proof: luck can favour a poor plan."
        ),
    ]


def main_chance(model: Model, belief: Floats) -> tuple[str, float]:
    """One clause and its chance, to stand for a belief: the goal, or else the likeliest state."""
    good = np.isin(model.states, model.labels.good_states)
    if good.any():
        return model.labels.goal or "the goal is met", min(1.0, float(belief[good].sum()))
    state = int(belief.argmax())
    return words.situation(model.labels, model.states[state]), float(belief[state])


def _count(guide: Guide, choice: RuleChoice) -> str:
    repeat = guide.plan.nodes[choice.rule].repeat if isinstance(guide.plan, Graph) else 1
    return f"({guide.who.labels.step} {choice.counted + 1} of {repeat})" if repeat > 1 else ""
