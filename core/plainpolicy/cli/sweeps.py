"""A sweep on the command line. Its two pictures, the map and the tornado, are drawn in letters."""

from collections.abc import Iterator
from string import ascii_letters

from plainpolicy.model import Model
from plainpolicy.result.scenarios import Sweep
from plainpolicy.telling import blocks, rounding
from plainpolicy.telling.blocks import Block, Fact
from plainpolicy.telling.plans import advice
from plainpolicy.telling.results import earns
from plainpolicy.telling.scenarios import largest_loss, line_table, survival, turns_told

_BAR = 24


def sweep_told(model: Model, found: Sweep) -> Iterator[Block]:
    """The blocks that ``plainpolicy sweep`` prints."""
    yield blocks.say("Today’s plan:", *advice(model, found.plan))
    yield survival(model, found)
    if found.cells and len(found.axes) == 2:
        yield from _map(found)
    else:
        for axis, line in zip(found.axes, found.lines, strict=True):
            yield line_table(model, axis, line)
    yield from turns_told(found)
    if tornado := found.tornado:
        rows = [
            [
                each.figure.label,
                " to ".join(rounding.shown(model, e.result.value) for e in (each.low, each.high)),
                "#" * round(_BAR * each.swing / (tornado[0].swing or 1)),
            ]
            for each in tornado
        ]
        yield blocks.table("What matters most", ["What matters most", earns(model), ""], rows)
    if any(each.loss for each in found.solved):
        named = [
            (", ".join(f"{name}={to:.6g}" for name, to in each.changes.items()), each)
            for each in found.solved
        ]
        yield largest_loss(model, named)


def _map(found: Sweep) -> Iterator[Block]:
    across, up = found.axes
    kinds = dict.fromkeys(each.advice for each in (found.today, *found.solved))
    letters = dict(zip(kinds, ascii_letters.swapcase(), strict=False))
    rows = []
    for index, value in reversed(list(enumerate(up.values))):
        cells = found.cells[index :: len(up.values)]
        marks = (letters.get(each.advice, "+") if each else "?" for each in cells)
        rows.append([f"{value:.6g}", " ".join(marks)])
    span = f"{across.figure.name}, from {across.values[0]:.6g} to {across.values[-1]:.6g}"
    yield blocks.table("Which advice is best where", [up.figure.name, ""], [*rows, ["", span]])
    yield blocks.figures(*(Fact(letter, kind) for kind, letter in letters.items()))
