"""What a plan achieves beside doing nothing, and the assumption that matters most to it."""

from collections.abc import Sequence

from plainpolicy.model import Model, words
from plainpolicy.result.comparison import Sensitivity, Standing
from plainpolicy.telling import blocks, rounding
from plainpolicy.telling.blocks import Block
from plainpolicy.telling.results import basis, earns
from plainpolicy.telling.scenarios import figure_words


def standings_told(model: Model, found: Sequence[Standing]) -> list[Block]:
    """How the first plan compares with each of the others, in sentences and in a table."""
    if len(found) < 2:
        return []
    ours, labels, span = found[0], model.labels, words.counted(found[0].years, model.labels.step)
    columns: dict[str, list[str]] = {"": [each.name.replace(" ", "\u00a0", 1) for each in found]}
    if ours.yearly is not None:
        title = _headed(f"Spends a {labels.step}, over {span}", labels.cost_unit)
        columns[title] = [rounding.number(each.yearly or 0.0) for each in found]
    if ours.goal is not None:
        title = f"Chance that {labels.goal or 'the goal is met'} after {span}"
        columns[title] = [rounding.percent(each.goal or 0.0) for each in found]
    for net in (False, True)[: 1 + (ours.net is not None)]:
        title = _headed(f"{earns(model)} {basis(model, net)}".strip(), labels.unit)
        columns[title] = [rounding.shown(model, each.net if net else each.gross) for each in found]
    rows = list(zip(*columns.values(), strict=True))
    return [
        blocks.say(*(_against(model, ours, other) for other in found[1:])),
        blocks.table("This plan beside others", ["Plan", *list(columns)[1:]], rows),
    ]


def _headed(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def _against(model: Model, ours: Standing, other: Standing) -> str:
    net = ours.net is not None
    gain = rounding.difference(
        *((each.net or 0.0) if net else each.gross for each in (ours, other))
    )
    name = other.name[0].lower() + other.name[1:]
    name = f"“{name}”" if ":" in name else name
    if not gain:
        return f"This plan does as well as {name}."
    more = "more" if (gain > 0) != model.is_cost else "less"
    amount = rounding.with_unit(model, abs(gain))
    told = f"This plan {earns(model).lower()} {amount} {more} than {name}, {basis(model, net)}"
    return f"{told.removesuffix(', ')}."


def sensitivity_told(model: Model, found: Sensitivity) -> str:
    """The figure that matters most, and what the plan comes to at each end of its range."""
    figure, verb = found.figure, "cost" if model.is_cost else "earn"
    (low, high), (first, second) = (figure_words(figure, end) for end in found.ends), found.values
    amount = f"{rounding.with_unit(model, rounding.shown(model, first))} {basis(model)}".strip()
    tried = "" if figure.doubt else " No ranges were given, so each figure was moved by up to half."
    return (
        f"“{figure.label}” is taken to be {figure_words(figure, figure.value)}. At {low} this plan "
        f"would {verb} {amount}, and at {high} it would {verb} {rounding.shown(model, second)}."
        f"{tried}"
    )
