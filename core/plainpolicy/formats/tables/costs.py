"""The costs table: the columns ``action``, ``cost`` and, optionally, ``state``."""

from collections.abc import Iterable, Mapping

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.errors import Fault, InputError, quoted
from plainpolicy.formats import limits
from plainpolicy.formats.models.workbook.layout import folded
from plainpolicy.formats.tables.amounts import amount, decimal_mark
from plainpolicy.formats.tables.small_tables import Row, read_rows
from plainpolicy.model import Model
from plainpolicy.model.names import Names
from plainpolicy.model.parts import parts_of
from plainpolicy.model.validation import MAX_REWARD

_COLUMNS = ("action", "cost", "state")


def read_costs(data: bytes | str, model: Model) -> Floats:
    """(A, S) from a table. A row that names a state overrides its action's row that names none."""
    example = "'action,cost', or 'action,state,cost'"
    rows, delimiter = read_rows(data, _column_of, _COLUMNS[:2], example, limits.MAX_ENTRIES)
    return _table(rows, model, decimal_mark((row.cell("cost") for row in rows), delimiter))


def costs_by_action(costs: Mapping[str, float], model: Model) -> Floats:
    """(A, S) from the cost of each action."""
    return _table(
        (Row("costs", {"action": str(key), "cost": str(cost)}) for key, cost in costs.items()),
        model,
        "",
    )


def _column_of(heading: str) -> str:
    return folded(heading) if folded(heading) in _COLUMNS else ""


def _table(rows: Iterable[Row], model: Model, mark: str) -> Floats:
    actions, states = Names("action", model.actions), Names("state", model.states)
    table = np.full((len(actions), len(states) + 1), np.nan)  # The last column is for any state.
    faults: list[Fault] = []
    excused = set()
    for row in rows:
        action = None
        try:
            action = actions.find(row.cell("action"), row.place)
            word = row.cell("state")
            parts = (
                [-1]
                if word in ("", "*")
                else []
                if states.has(word)
                else parts_of(model.states, word)
            )
            parts = parts or [states.find(word, row.place)]
            cost = _cost(row, mark)
            if not np.isnan(earlier := table[action, parts[0]]) and earlier != cost:
                problem = f"Action {quoted(row.cell('action'))} already has the cost {earlier:g}."
                raise InputError(problem, "Keep one of the two.", row.place)
            table[action, parts] = cost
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


def _cost(row: Row, mark: str) -> float:
    if row.surplus:
        remedy = "Write the cost with a point for decimals and no commas."
        raise InputError("The row has more cells than the header.", remedy, row.place)
    if not row.cell("cost"):
        raise InputError("The cost is blank.", "Give one, or 0 if the action is free.", row.place)
    cost = amount(row.cell("cost"), mark, row.place)
    if abs(cost) > MAX_REWARD:
        raise InputError("The cost is too large.", f"Keep it within ±{MAX_REWARD:g}.", row.place)
    return cost
