"""A budget and its plan in words."""

from __future__ import annotations

from string import ascii_uppercase

from plainpolicy.model import Model
from plainpolicy.policy import words
from plainpolicy.policy.lotteries import branches_of
from plainpolicy.policy.plans import Graph

_RULES_SHOWN = 12


def budget_terms(model: Model, hard: bool = False) -> str:
    """What the budget limits, and whether it is discounted."""
    step = model.labels.step
    span = words.counted(model.horizon, step) if model.horizon else "all time"
    binds = (
        f"The budget binds in every run: none spends more over {span}."
        if hard
        else f"The budget binds on average: it limits the expected total spend over {span}, and a "
        "single run may spend more."
    )
    if model.discount == 1:
        return f"{binds} Nothing is discounted."
    share = f"{100 * model.discount:g}%"
    return f"{binds} Spend and value are discounted: each {step} counts {share} of the one before."


def plan_name(index: int) -> str:
    """What to call one plan of a lottery."""
    return f"plan {ascii_uppercase[index] if index < len(ascii_uppercase) else index + 1}"


def draw_words(chances: list[float]) -> str:
    """The opening lottery as a sentence.

    >>> draw_words([0.25, 0.75])
    'Draw lots once, at the start: plan A with chance 25% or plan B with chance 75%.'
    """
    options = (f"{plan_name(i)} with chance {words.percent(c)}" for i, c in enumerate(chances))
    return f"Draw lots once, at the start: {words.listed(options)}."


def plan_words(model: Model, graph: Graph) -> list[str]:
    """The plan as lines of text; an opening lottery is told as the plans that it draws among."""
    branches = branches_of(model, graph)
    several = len(branches) > 1
    lines = [draw_words([chance for chance, _ in branches])] if several else []
    for index, (_, branch) in enumerate(branches):
        sentence = words.summary(model, branch)
        lines.append(f"{words.capital(plan_name(index))}: " * several + sentence)
        if 1 < branch.size <= _RULES_SHOWN and "Rule 1:" not in sentence:
            lines += [f"{n:>3}. {rule}" for n, rule in enumerate(words.rules(model, branch), 1)]
    return lines
