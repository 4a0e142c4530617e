"""The table of named figures, and the rows that keep their names when a model is written again."""

from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from plainpolicy.errors import InputError, quoted
from plainpolicy.formats import limits
from plainpolicy.formats.faults import Faults
from plainpolicy.formats.models.workbook import layout
from plainpolicy.formats.models.workbook.scope import Scope, Worked, corners
from plainpolicy.formats.models.workbook.tables import Table
from plainpolicy.formats.tables.arithmetic import Arithmetic
from plainpolicy.formats.tables.spreadsheets import Cell, Line
from plainpolicy.model.formulas import MOST_FIGURES, NamedFigure, Rows, figure_key

_TAKEN = {*layout.REST, *layout.NOT_ALLOWED, *layout.EVERY, *layout.NO_END, "inf", "nan"}
_NUMBERS = ("value", "low", "high")


def read_figures(table: Table, changed: Mapping[str, float] | None) -> Scope:
    """The figures of a table, or a scope that holds their faults.

    With ``changed`` values the file has been read before, so the ranges are not tried again.
    """
    limits.require_within(len(table.lines), MOST_FIGURES, "figures", table.place())
    scope, faults = Scope(), Faults()
    with faults:
        lines, cells = _parsed(table, faults)
        faults.check()
        order = _in_order(table, lines, cells)
        for key in order:
            _add(scope, table, lines[key], cells[key], changed or {})
        scope.figures = {key: scope.figures[key] for key in lines}
        if changed is None:
            _spread(scope, table, lines, {key: cells[key]["value"] for key in order})
    return replace(scope, faults=tuple(faults.found))


def _parsed(
    table: Table, faults: Faults
) -> tuple[dict[str, Line], dict[str, dict[str, Arithmetic]]]:
    lines, cells = dict[str, Line](), dict[str, dict[str, Arithmetic]]()
    for line in table.lines:
        with faults:
            if not (key := figure_key(name := table.text(line, "name"))) or key in _TAKEN:
                problem = (
                    f"{quoted(name)} has another meaning here." if key else "The name is blank."
                )
                raise table.fault(line, "name", problem, "Give the figure a name of its own.")
            with table.blaming(line, "name"):
                NamedFigure(name, 0)
            if lines.setdefault(key, line) is not line:
                place = table.place("name", [lines[key][0], line[0]])
                raise InputError(f"{quoted(name)} is listed twice.", "Keep one.", place)
            if not table.text(line, "value"):
                raise table.fault(line, "value", "The value is blank.", "Give a number.")
            cells[key] = {n: table.arithmetic(line, n) for n in _NUMBERS if table.text(line, n)}
    return lines, cells


def _in_order(
    table: Table, lines: Mapping[str, Line], cells: Mapping[str, Mapping[str, Arithmetic]]
) -> list[str]:
    """The figures, each after those that it uses. A range may use its own figure's value."""
    uses = {
        key: [
            used
            for column, parsed in own.items()
            for used in map(figure_key, parsed.names)
            if used in cells and (used != key or column == "value")
        ]
        for key, own in cells.items()
    }
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        told = " → ".join(table.text(lines[key], "name") for key in circle[:12])
        raise InputError(
            f"These figures are worked out from each other in a circle: {told}.",
            "Give one of them a number.",
            table.place("value", sorted({lines[key][0] for key in circle})),
        ) from None


def _add(
    scope: Scope,
    table: Table,
    line: Line,
    cells: Mapping[str, Arithmetic],
    changed: Mapping[str, float],
) -> None:
    name, found = table.text(line, "name"), {}
    key, words = figure_key(name), {n: table.text(line, n) for n in ("description", "unit")}
    for column, parsed in cells.items():
        with table.blaming(line, column):
            worked = scope.result_of(parsed)
            found[column] = NamedFigure(name, float(worked.values[0])).value
        scope.values.setdefault(key, worked)
    value = changed.get(name, found["value"])
    ends = [found.get(end) for end in ("low", "high")]
    with table.blaming(line, "low" if "low" in cells else "high"):
        # Once other figures have changed, one that follows from them may leave its range.
        within = found["value"] if not changed or "low" not in found else found["low"]
        scope.figures[key] = NamedFigure(name, within, ends[0], ends[1], **words).at(value)
    scope.values[key] = Worked(name, np.array([value]), frozenset())
    if cells["value"].names and name not in changed:
        scope.following.add(name)
        if len(cells) == 1:  # One with a range of its own is doubted like any other.
            scope.kinds[name] = "derived"


def _spread(
    scope: Scope, table: Table, lines: Mapping[str, Line], values: Mapping[str, Arithmetic]
) -> None:
    """Give each figure its value in the cases at the ends of the ranges."""
    ranges = {key: ends for key, figure in scope.figures.items() if (ends := figure.range)}
    high = dict(zip(ranges, corners(len(ranges)), strict=True))
    for key, parsed in values.items():
        if key in ranges:
            cases = np.r_[scope.figures[key].value, np.where(high[key], *ranges[key][::-1])]
            scope.values[key] = Worked(key, cases, frozenset([key]))
        else:
            with table.blaming(lines[key], "value"):
                scope.values[key] = scope.result_of(parsed)


def rows_as_typed(tables: Mapping[str, Table], scope: Scope) -> Rows:
    """The rows that can hold arithmetic, with their numbers in the form that any file can read."""
    rows = {
        name: [
            tuple(_as_typed(tables[name], line, column) for column in layout.KIND[name].columns)
            for line in tables[name].lines
        ]
        for name in ("States", *layout.NUMBERS)
    }
    settings, figures = tables["Settings"], tables["Figures"]
    number = layout.Column("value", "", is_number=True)
    rows["Settings"] = [
        (name, cell)
        for line in settings.lines
        if (name := layout.setting_called(settings.text(line, "name"))) in ("Discount", "Horizon")
        and isinstance(cell := _as_typed(settings, line, number), str)
    ]
    rows["Figures"] = []
    for line, each in zip(figures.lines, scope.figures.values(), strict=True):
        value = _as_typed(figures, line, number) if each.name in scope.following else each.value
        words = each.description or None, each.unit or None
        rows["Figures"].append((each.name, value, each.low, each.high, *words))
    return rows


def _as_typed(table: Table, line: Line, column: layout.Column) -> Cell:
    word = table.text(line, column.key)
    if not word or not column.is_number or word.lower() in _TAKEN:
        return word or None
    parsed = table.arithmetic(line, column.key)
    return parsed.steps[0] if not parsed.names and len(parsed.steps) == 1 else parsed.text
