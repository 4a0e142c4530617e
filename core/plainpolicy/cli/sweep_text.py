"""A sweep as the command line prints it: the map in letters, the changes, and the tornado."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from string import ascii_letters

from plainpolicy.api.scenarios import Scenario
from plainpolicy.api.sweep import Sweep, turn_words
from plainpolicy.cli.output import say
from plainpolicy.model import Model
from plainpolicy.policy import words

_BAR = 24


def print_sweep(model: Model, found: Sweep) -> None:
    """Print a sweep."""
    say(f"Today's plan: {words.summary(model, found.plan)}\n")
    if found.cells and len(found.axes) == 2:
        _print_map(found)
    else:
        for axis, line in zip(found.axes, found.lines, strict=True):
            heads = [axis.dial.name, "Best", "Today's plan", "Loss", "Advice"]
            rows = zip(axis.values, line, strict=True)
            _print_table([heads, *([f"{value:.6g}", *_cells(model, each)] for value, each in rows)])
    say("Where the advice changes" + ", the other figures as today" * (len(found.axes) > 1) + ":")
    for turn in found.turns:
        say(f"  {turn.name} {turn_words(turn)}: from “{turn.before}” to “{turn.after}”")
    if not found.turns:
        say("  at none of the values tried, apart from counts and links")
    if tornado := found.tornado:
        say(f"\nWhat moves the {'cost' if model.is_cost else 'value'} most:")
        widest = tornado[0].swing or 1
        _print_table(
            [
                f"  {each.dial.name}",
                " to ".join(_amount(model, end.result.value) for end in (each.low, each.high)),
                "#" * round(_BAR * each.swing / widest),
            ]
            for each in tornado
        )
    worst = max(found.solved, key=lambda each: each.loss or 0.0, default=None)
    if worst and worst.loss:
        where = ", ".join(f"{name}={value:.6g}" for name, value in worst.changes.items())
        loss = f"{words.number(worst.loss)} {model.labels.unit}".strip()
        say(f"Keeping today's plan loses most at {where}: {loss}.")


def _amount(model: Model, value: float | None) -> str:
    return "-" if value is None else words.number(-value if model.is_cost else value)


def _cells(model: Model, each: Scenario | None) -> list[str]:
    if each is None:
        return ["-", "-", "-", "not reached"]
    counts = [f"{node.action} {node.repeat}" for node in each.graph.nodes if node.repeat > 1]
    return [
        _amount(model, each.result.value),
        _amount(model, each.today_value),
        "-" if each.loss is None else words.number(each.loss),
        each.advice + (f" ({', '.join(counts)})" if counts else ""),
    ]


def _print_map(found: Sweep) -> None:
    across, up = found.axes
    kinds = dict.fromkeys(each.advice for each in (found.today, *found.solved))
    letters = dict(zip(kinds, ascii_letters.swapcase(), strict=False))
    rows = [[up.dial.name, ""]]
    for index, value in reversed(list(enumerate(up.values))):
        cells = found.cells[index :: len(up.values)]
        marks = (letters.get(each.advice, "+") if each else "?" for each in cells)
        rows.append([f"{value:.6g}", " ".join(marks)])
    span = f"{across.dial.name}, from {across.values[0]:.6g} to {across.values[-1]:.6g}"
    _print_table([*rows, ["", span]])
    _print_table([[f"  {letter}", kind] for kind, letter in letters.items()])


def _print_table(table: Iterable[Sequence[str]]) -> None:
    rows = list(table)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say("  ".join(map(str.ljust, row, widths)).rstrip())
    say("")
