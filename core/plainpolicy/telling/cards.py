"""The trade-off between cards: which one to lead with, and what it gives up."""

from plainpolicy.model import Model
from plainpolicy.model.plain_words import without_words
from plainpolicy.model.words import counted
from plainpolicy.policy.forms.plans import Graph, Vectors
from plainpolicy.result import Result
from plainpolicy.result.cards import CardCurve, conditions_of
from plainpolicy.telling import blocks, instructions, rounding
from plainpolicy.telling.blocks import Block
from plainpolicy.telling.plans import as_a_card, reading_length
from plainpolicy.telling.results import earns
from plainpolicy.telling.vectors import MOST_OPTIONS, by_thresholds

ENOUGH, READABLE = 0.99, 150
"""The share of the gain that a card should keep, and the words that it may take."""

CONDITIONS_EXPLAINED = (
    "A rule is one thing to do. A condition is one thing to check, such as “cats not low”, or one "
    "count to keep."
)


def words_of(model: Model, result: Result) -> int:
    """The reading length of a result's card."""
    assert isinstance(result.policy, Graph)
    return reading_length(model, result.policy, result.card)


def suggested(model: Model, curve: CardCurve, size: int | None = None) -> tuple[int, int]:
    """The rules and conditions of the card to lead with.

    It is the shortest card that keeps ``ENOUGH`` of the gain. If no readable one does, each rule
    must earn its place with 2% of the gain, and each condition with 1%. Given a ``size``, it is the
    best readable card of at most so many rules. The model's own words play no part, so giving it
    new ones leaves the choice as it was.
    """
    sizes, bare = curve.by_size(curve.conditions), without_words(model)
    cards = {limits: curve.at(*limits) for limits in map(limits_of, curve.results)}
    shortest = min(cards)
    share = {shortest: sizes.share(cards[shortest].value)} | {
        limits: sizes.share(result.value)
        for limits, result in cards.items()
        if limits[0] <= (size or limits[0]) and words_of(bare, result) <= READABLE
    }
    if size is None and (enough := [limits for limits in share if share[limits] >= ENOUGH]):
        return min(enough, key=lambda limits: (sum(limits), -share[limits]))
    price = 1e-9 if size else 0.01
    return max(share, key=lambda limits: share[limits] - price * (2 * limits[0] + limits[1]))


def limits_of(result: Result) -> tuple[int, int]:
    """The rules and the conditions of a result's card."""
    return result.policy.size, conditions_of(result)


def needs_a_card(model: Model, result: Result) -> bool:
    """Whether a plan is too long to read, so that a card should be offered beside it."""
    plan = result.policy
    if isinstance(plan, Vectors):
        return plan.size > MOST_OPTIONS and not all(by_thresholds(model, s) for s in plan.steps)
    return isinstance(plan, Graph) and not result.card and instructions.is_too_long(plan, model)


def offer(model: Model, plan: Result, short: Result) -> list[Block]:
    """A card in place of a plan that is too long to read, and what it gives up."""
    assert isinstance(short.policy, Graph)
    lost = plan.value - short.value
    if lost <= 2 * plan.value_error + 1e-9 * abs(plan.value):
        price = "does as well" if lost >= 0 or plan.value_error else "does better"
    else:
        price = f"gives up {rounding.with_unit(model, lost)}"
    rules, conditions = limits_of(short)
    told = (
        f"That plan is too long to read. This card of {counted(rules, 'rule')} and "
        f"{counted(conditions, 'condition')} {price}: it comes to "
        f"{rounding.amount(model, short.value)}, against {rounding.shown(model, plan.value)}."
    )
    return [blocks.say(told), *as_a_card(model, short.policy, short.card)]


def frontier(model: Model, curve: CardCurve) -> list[tuple[int, Result]]:
    """Each card that earns more than all those that are quicker to read, with its words."""
    found: list[tuple[int, Result]] = []
    lengths = ((words_of(model, result), result) for result in curve.results)
    for words, result in sorted(lengths, key=lambda pair: (pair[0], -pair[1].value)):
        if not found or result.value > found[-1][1].value:
            found.append((words, result))
    return found


def length_table(model: Model, curve: CardCurve) -> Block:
    """What the cards earn as they grow longer."""
    sizes = curve.by_size(curve.conditions)
    rows = [
        [
            words,
            *limits_of(result),
            rounding.shown(model, result.value),
            rounding.share(sizes.share(result.value), sizes.least_share(result.value)),
        ]
        for words, result in frontier(model, curve)
    ]
    columns = ["Words", "Rules", "Conditions", earns(model), "Value kept"]
    return blocks.table("What a longer card earns", columns, rows)
