"""Fitted figures beside the stated ones, and how far they can be trusted."""

from collections.abc import Iterator

from plainpolicy.model import Model, words
from plainpolicy.model.figures import named_figures
from plainpolicy.model.ranges import is_chance
from plainpolicy.result.fit import Fit
from plainpolicy.telling import blocks, rounding
from plainpolicy.telling.blocks import Block

_HELP = "More visits in a year, or other actions, may help."


def fit_told(model: Model, found: Fit) -> list[Block]:
    """What the records say, as a sentence and a table. ``model`` has the stated figures."""
    held = f"{words.counted(found.visits, 'visit')} to {words.counted(found.sites, 'site')}"
    held += f" over {words.counted(found.years, model.labels.step)}"
    if not found.figures:
        return [blocks.headline(f"The records of {held} bear on none of the figures with a range.")]
    figures, rows = {each.name: each for each in named_figures(model, derived=True)}, []
    for each in found.figures:
        shown = rounding.percent if is_chance(figures[each.name]) else rounding.number
        stated = f"{shown(each.stated)} ({shown(each.stated_low)} to {shown(each.stated_high)})"
        interval = f"{shown(each.low)} to {shown(each.high)}" if each.identified else "not known"
        rows.append(
            [
                figures[each.name].label,
                stated,
                shown(each.value) if each.identified or each.confounded_with else "–",
                interval,
            ]
        )
    moved = sum(not each.low <= each.stated <= each.high for each in found.figures)
    told = f"The records of {held} bear on {words.counted(len(rows), 'figure')}."
    verdict = (
        f"They speak against {words.counted(moved, 'stated value')}."
        if moved
        else "They agree with what was stated."
    )
    if not any(each.identified for each in found.figures):
        verdict = "They are too few to settle any. They can still move the weights in learning."
    columns = ["Figure", "Stated (range)", "Fitted", "95% interval"]
    return [
        blocks.headline(told, verdict),
        blocks.table("Fitted and stated figures", columns, rows),
    ]


def cautions(found: Fit) -> Iterator[str]:
    """Which estimates should not be taken as they stand, and why."""

    def named(names: tuple[str, ...]) -> str:
        return words.listed((f"“{name}”" for name in names), "and")

    if found.unaffected:
        yield f"The records do not bear on {named(found.unaffected)}, so nothing is changed there."
    groups = (
        tuple(sorted((f.name, *f.confounded_with))) for f in found.figures if not f.identified
    )
    for group in dict.fromkeys(groups):
        opening = f"tell {named(group)} apart" if group[1:] else f"settle {named(group)}"
        yield f"The records cannot {opening}: other values fit just as well. {_HELP}"
    for each in found.figures:
        name, value = named((each.name,)), rounding.number(each.value)
        if each.on_boundary and each.identified:
            yield f"The estimate of {name}, {value}, lies on a boundary. Go by its interval."
        if each.outside_range and each.identified:
            ends = " to ".join(map(rounding.as_given, (each.stated_low, each.stated_high)))
            yield f"The estimate of {name}, {value}, lies outside its stated range of {ends}."
