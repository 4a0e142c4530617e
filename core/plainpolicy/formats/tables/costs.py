"""The costs table: the columns ``action``, ``cost`` and, optionally, ``state``."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.errors import Fault, InputError, quoted
from plainpolicy.formats import limits
from plainpolicy.formats.models.workbook.layout import folded
from plainpolicy.formats.tables.amounts import amount, decimal_mark
from plainpolicy.model import Model
from plainpolicy.model.names import Names
from plainpolicy.model.validation import MAX_REWARD

_COLUMNS = ("action", "cost", "state")
_HEADER_WITHIN = 20


class _CostRow(NamedTuple):
    place: str
    action: str
    cost: str
    state: str = ""
    surplus: bool = False


def read_costs(text: str, model: Model) -> Floats:
    """(A, S) from a table. A row that names a state overrides its action's row that names none."""
    try:
        for delimiter in ",;\t":
            if (rows := _rows(text, delimiter)) is not None:
                listed = list(rows)
                return _table(listed, model, decimal_mark((r.cost for r in listed), delimiter))
    except csv.Error as error:
        raise InputError(f"The table cannot be read: {error}.", "Save it again as CSV.") from None
    raise InputError(
        "No row has the headings 'action' and 'cost'.",
        "Begin with the line 'action,cost', or 'action,state,cost'.",
        "line 1",
    )


def costs_by_action(costs: Mapping[str, float], model: Model) -> Floats:
    """(A, S) from the cost of each action."""
    return _table(
        (_CostRow("costs", str(key), str(cost)) for key, cost in costs.items()), model, ""
    )


def _rows(text: str, delimiter: str) -> Iterator[_CostRow] | None:
    """The rows under the header, if there is a header with this delimiter."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        header = [folded(cell) for cell in cells]
        if "action" in header and "cost" in header:
            break
        if reader.line_num >= _HEADER_WITHIN:
            return None
    else:
        return None
    for column in _COLUMNS:
        if header.count(column) > 1:
            problem = f"There are {header.count(column)} columns called '{column}'."
            raise InputError(problem, "Keep one.", f"line {reader.line_num}")

    def row(cells: list[str]) -> _CostRow:
        named = dict(zip(header, map(str.strip, cells), strict=False))
        action, cost, state = (named.get(column, "") for column in _COLUMNS)
        surplus = any(map(str.strip, cells[len(header) :]))
        return _CostRow(f"line {reader.line_num}", action, cost, state, surplus)

    return (row(cells) for cells in reader if any(map(str.strip, cells)))


def _table(rows: Iterable[_CostRow], model: Model, mark: str) -> Floats:
    actions, states = Names("action", model.actions), Names("state", model.states)
    table = np.full((len(actions), len(states) + 1), np.nan)  # The last column is for any state.
    faults: list[Fault] = []
    excused = set()
    for row in rows:
        action = None
        try:
            action = actions.find(row.action, row.place)
            state = -1 if row.state in ("", "*") else states.find(row.state, row.place)
            cost = _cost(row, mark)
            if not np.isnan(earlier := table[action, state]) and earlier != cost:
                problem = f"Action {quoted(row.action)} already has the cost {earlier:g}."
                raise InputError(problem, "Keep one of the two.", row.place)
            table[action, state] = cost
        except InputError as error:
            faults += error.faults
            excused.add(action)
            if len(faults) >= limits.MAX_FAULTS:
                raise InputError.of(faults) from None
    costs = np.where(np.isnan(table[:, :-1]), table[:, -1:], table[:, :-1])
    for action, gaps in enumerate(np.isnan(costs)):
        if gaps.any() and action not in excused:
            where = "" if gaps.all() else f" in state '{model.states[gaps.argmax()]}'"
            problem = f"Action '{model.actions[action]}' has no cost{where}."
            faults.append(Fault(problem, "Give it one, or 0 if it is free."))
    if faults:
        raise InputError.of(faults)
    return costs


def _cost(row: _CostRow, mark: str) -> float:
    if row.surplus:
        remedy = "Write the cost with a point for decimals and no commas."
        raise InputError("The row has more cells than the header.", remedy, row.place)
    if not row.cost:
        raise InputError("The cost is blank.", "Give one, or 0 if the action is free.", row.place)
    cost = amount(row.cost, mark, row.place)
    if abs(cost) > MAX_REWARD:
        raise InputError("The cost is too large.", f"Keep it within ±{MAX_REWARD:g}.", row.place)
    return cost
