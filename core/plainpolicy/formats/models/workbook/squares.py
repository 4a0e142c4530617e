"""Square tables, as people type them, turned into the rows that the reader takes.

Transitions and Detection have a table for each action, one under another. The action stands in the
table's corner, in a row above it, or in a first column headed Action. Rewards and Costs have one
table of actions against states, either way round.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from plainpolicy.errors import InputError
from plainpolicy.formats.models.workbook.layout import EVERY, folded
from plainpolicy.formats.models.workbook.tables import Table, as_text
from plainpolicy.formats.tables.spreadsheets import Line, column_letters
from plainpolicy.model.names import Names

_SHAPES = {
    "Transitions": [("state", "next state")],
    "Detection": [("state", "observation")],
    "Rewards": [("action", "state"), ("state", "action")],
    "Costs": [("action", "state"), ("state", "action")],
}
"""What the rows and the columns of a square table may stand for."""

_LISTS = {
    "state": "States",
    "next state": "States",
    "action": "Actions",
    "observation": "Observations",
}
_BESIDE = {"total", "sum", "check", "note", "comment", "source", "remark"}
_CORNER = re.compile(r"(\b(from|to|state|true|next|observation|seen|action)s?\b|[\W_])*", re.I)
_AMOUNT = re.compile(r"[-−($€£\s]*[.,]?\d[\d.,\s]*[%$€£)\s]*")
_LONGEST_TITLE = 40


class _Placed(NamedTuple):
    """A cell's content, and its name, such as B3."""

    content: Any
    at: str

    @property
    def text(self) -> str:
        return as_text(self.content)


def take_squares(table: Table, tables: Mapping[str, Table]) -> bool:
    """Put rows in the place of the sheet's square tables. Returns whether it has any."""
    names = {key: _names(tables.get(name)) for key, name in _LISTS.items()}
    keys = [column.key for column in table.kind.columns]
    for down, across in _SHAPES[table.kind.name]:
        if entries := list(_entries(table, names, down, across)):
            table.columns = {key: index for index, key in enumerate(keys)}
            table.lines = [
                (number, [entry[key].content if key in entry else "" for key in keys])
                for number, entry in enumerate(entries, 1)
            ]
            table.origins = {
                number: {key: cell.at for key, cell in entry.items()}
                for number, entry in enumerate(entries, 1)
            }
            return True
    return False


def _names(table: Table | None) -> Names:
    listed = [as_text(table.raw(line, "name")) for line in table.lines] if table else []
    return Names("name", listed, positions=False)


def _filled(line: Line) -> dict[int, _Placed]:
    return {
        index: _Placed(cell, f"{column_letters(index)}{line[0]}")
        for index, cell in enumerate(line[1])
        if as_text(cell)
    }


def _entries(
    table: Table, names: Mapping[str, Names], down: str, across: str
) -> Iterator[dict[str, _Placed]]:
    """The cell for each column of the long form, once for each number in the square tables."""
    rows = [(line[0], cells) for line in table.lines if (cells := _filled(line))]
    first = min((min(cells) for _, cells in rows if len(cells) > 1), default=0)
    header: dict[int, _Placed] = {}
    headed: set[int] = set()
    title = action = None
    lead, count, last = first, 0, 0
    for number, cells in rows:
        may_begin = not header or title or number > last + 1 or count >= len(names[down])
        last, (only, *others) = number, cells.values()
        wide = first in cells and folded(cells[first].text) == "action" and down != "action"
        wide = wide and first + 1 in cells and not names[across].has(cells[first + 1].text)
        heads = {at: cell for at, cell in cells.items() if at > first + wide}
        known = [at for at, cell in heads.items() if names[across].has(cell.text)]
        in_table = lead in cells and _is_named(cells[lead].text, names[down])
        if len(others) == 1 and folded(only.text) == "action" and not known and not in_table:
            only, others = others[0], []  # A title in two cells.
        if (
            known
            and 2 * len(known) >= len(heads)
            and (not in_table or (may_begin and lead == first))
        ):
            header = {
                at: c for at, c in heads.items() if at in known or folded(c.text) not in _BESIDE
            }
            lead, count, headed = first + wide, 0, set(heads)
            action = _action(cells.get(first), title, names["action"], heads[known[0]].at)
            title = None
        elif not others and not in_table and not (header and _is_amount(only)):
            if _names_an_action(only, names["action"]) or not _names_an_action(
                title, names["action"]
            ):
                title = only if _can_be_a_title(only.text, table, names["action"]) else title
        elif header and action:
            action, count = cells.get(first, action) if lead > first else action, count + 1
            if lead in cells and folded(cells[lead].text) in _BESIDE and not in_table:
                continue
            for at, cell in cells.items():
                if at > lead and at not in headed and _is_amount(cell):
                    place = f"sheet {table.sheet}, cell {cell.at}"
                    raise InputError("This number has no name above it.", "Add one.", place)
            name = cells.get(lead, _Placed("", f"{column_letters(lead)}{number}"))
            for at in sorted(header.keys() & cells.keys()):
                yield {"action": action, down: name, across: header[at], "value": cells[at]}


def _is_named(text: str, names: Names) -> bool:
    return names.has(text) or text.lower() in EVERY


def _is_amount(cell: _Placed) -> bool:
    return isinstance(cell.content, int | float) or bool(_AMOUNT.fullmatch(cell.text))


def _without_heading(text: str, actions: Names) -> str:
    return text if actions.has(text) else re.sub(r"(?i)^action\W+", "", text)


def _names_an_action(cell: _Placed | None, actions: Names) -> bool:
    return cell is not None and _is_named(_without_heading(cell.text, actions), actions)


def _can_be_a_title(text: str, table: Table, actions: Names) -> bool:
    """A short line above a table is taken for its action, so that a slip in it is reported."""
    return actions.has(text) or (
        len(text) <= _LONGEST_TITLE and folded(text) != folded(table.sheet)
    )


def _action(corner: _Placed | None, title: _Placed | None, actions: Names, at: str) -> _Placed:
    """The action of a square table. One that names none holds for every action."""
    named = []
    for cell in filter(None, (corner, title)):
        if _names_an_action(cell, actions):
            return cell._replace(content=_without_heading(cell.text, actions))
        if not _CORNER.fullmatch(cell.text):
            named.append(cell)
    return named[0] if named else _Placed(next(w for w in EVERY if not actions.has(w)), at)
