"""One of a model's tables, whose cells are read with their places for messages."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from plainpolicy.errors import InputError, quoted
from plainpolicy.formats.models.workbook.layout import KIND, TableKind
from plainpolicy.formats.models.workbook.scope import NARROW, Scope, Worked
from plainpolicy.formats.tables.amounts import amount, decimal_mark
from plainpolicy.formats.tables.arithmetic import Arithmetic
from plainpolicy.formats.tables.spreadsheets import Line, column_letters, unreadable
from plainpolicy.formats.text import plain_signs
from plainpolicy.model.names import Names
from plainpolicy.model.stage import BELOW_ZERO
from plainpolicy.model.validation import MAX_REWARD, ROW_SLACK

_PLACES_SHOWN = 12
_ERRORS = {"#REF!", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#VALUE!"}


@dataclass
class Table:
    """The rows of one kind. ``columns`` gives the position of each column that is there.

    ``style`` is how places are told: by cell, by a file's line, or by an editor's row.
    """

    kind: TableKind
    columns: Mapping[str, int] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    sheet: str = ""
    style: Literal["cell", "line", "row"] = "cell"
    mark: str = ""
    extra: dict[str, int] = field(default_factory=dict)
    """For observations and figures, the position of each further column, by its heading."""
    origins: dict[int, Mapping[str, str]] = field(default_factory=dict)
    """Where the rows were made from a square table, the cell that each of their columns is from."""
    scope: Scope = field(default_factory=Scope)

    def place(self, key: str = "", numbers: Sequence[int] = ()) -> str:
        """Where the column ``key`` of these rows is; with no rows, where the table is."""
        home = {"cell": f"sheet {self.sheet}", "line": "", "row": self.kind.name}[self.style]
        if not numbers:
            return home or f"the {self.kind.name.lower()} rows"
        if self.origins:
            known = (self.origins[number] for number in numbers[:_PLACES_SHOWN])
            cells = list(dict.fromkeys(own.get(key, own["value"]) for own in known))
            return f"{home}, cell{'s' * (len(cells) > 1)} {', '.join(cells)}"
        by_cell = self.style == "cell" and key in self.columns
        letters = column_letters(self.columns[key]) if by_cell else ""
        noun = "row" if self.style == "cell" and not by_cell else self.style
        shown = ", ".join(f"{letters}{number}" for number in numbers[:_PLACES_SHOWN])
        more = ", ..." * (len(numbers) > _PLACES_SHOWN)
        return f"{home}, {noun}{'s' * (len(numbers) > 1)} {shown}{more}".removeprefix(", ")

    def fault(self, line: Line, key: str, problem: str, remedy: str) -> InputError:
        """The error for one cell."""
        return InputError(problem, remedy, self.place(key, [line[0]]))

    @contextmanager
    def blaming(self, line: Line, key: str) -> Iterator[None]:
        """Name one cell in each fault that is raised inside and has no place yet."""
        try:
            yield
        except InputError as error:
            place = self.place(key, [line[0]])
            raise type(error).of(replace(f, place=f.place or place) for f in error.faults) from None

    def raw(self, line: Line, key: str) -> Any:
        """A cell as it was read, or "" if there is none."""
        index = self.columns.get(key, len(line[1]))
        return line[1][index] if index < len(line[1]) else ""

    def text(self, line: Line, key: str) -> str:
        """A cell as text. A number is written as a spreadsheet shows it."""
        word = as_text(cell := self.raw(line, key))
        if word in _ERRORS and self.style == "line":
            cell = {"error": word}
        if not isinstance(cell, str) and (fault := unreadable(cell)):
            raise self.fault(line, key, *fault)
        return word

    def arithmetic(self, line: Line, key: str) -> Arithmetic:
        """A cell that must hold a number or arithmetic, before it is worked out."""
        if isinstance(plain := self._plain(line, key), float):
            return Arithmetic(repr(plain), (plain,))
        with self.blaming(line, key):
            return Arithmetic.parse(plain, self.mark)

    def _plain(self, line: Line, key: str) -> float | str:
        """A cell's number, or else its text."""
        if isinstance(cell := self.raw(line, key), int | float):
            return float(cell)
        word = self.text(line, key)
        try:
            return amount(word, self.mark)
        except InputError:
            return word

    def worked(self, line: Line, key: str, what: str, kind: str = "") -> float | Worked:
        """A cell's number, or what its arithmetic comes to. ``kind`` is as for ``Scope``."""
        if (cell := self._plain(line, key)) == "":
            raise self.fault(line, key, f"The {what} is blank.", "Give a number.")
        if isinstance(cell, float):
            found: float | Worked = cell
            largest = abs(cell)
        else:
            with self.blaming(line, key):
                found = self.scope.work_out(cell, self.mark, kind)
            largest = np.abs(found.values).max()
        if not largest <= MAX_REWARD:
            remedy = f"Keep it within ±{MAX_REWARD:g}."
            raise self.fault(line, key, f"The {what} is too large.", remedy)
        return found

    def number(self, line: Line, key: str, what: str, kind: str = "") -> float:
        """A cell that must hold a number, at the stated values of the figures."""
        return stated(self.worked(line, key, what, kind))

    def chance(
        self, line: Line, key: str, what: str = "chance", most: float = 1.01
    ) -> float | Worked:
        """A cell that must hold a chance, wherever the figures lie within their ranges."""
        found = self.worked(line, key, what, "chance")
        if not BELOW_ZERO <= (chance := stated(found)) <= most:
            remedy = "Give a number from 0 to 1, or a percentage with its % sign."
            raise self.fault(line, key, f"The {what} is {chance:g}.", remedy)
        if isinstance(found, float):
            return max(found, 0.0)
        if (wrong := (found.values < BELOW_ZERO) | (found.values > 1 - BELOW_ZERO)).any():
            case = int(wrong.argmax())
            when = f"{self.scope.when(found.ranged, case)} the" if case else "The"
            problem = f"{when} {what} {quoted(found.text)} is {found.values[case]:.6g}."
            remedy = NARROW if case else "Make it come to a number from 0 to 1."
            raise self.fault(line, key, problem, remedy)
        return found._replace(values=found.values.clip(0, 1))

    def sum_fault(self, chances: Iterable[float | Worked], with_rest: bool) -> str:
        """How some chances can fail to sum to 1 within the ranges of the figures, if they can."""
        chances = list(chances)
        if not (ranged := [each.ranged for each in chances if isinstance(each, Worked)]):
            return ""
        total = np.asarray(
            sum(each if isinstance(each, float) else each.values for each in chances)
        )
        wrong = total > 1 - BELOW_ZERO if with_rest else np.abs(total - 1) > ROW_SLACK
        if not wrong.any() or (wrong[0] and not with_rest):
            return ""
        case = int(wrong.argmax())
        when = f"{self.scope.when(ranged[0].union(*ranged), case)} these" if case else "These"
        return f"{when} chances sum to {total[case]:.6g}."

    def find(self, line: Line, key: str, names: Names) -> int:
        """The position of the name in a cell."""
        if not (word := self.text(line, key)):
            remedy = "Give one in every row."
            raise self.fault(line, key, f"The {names.kind} is blank.", remedy)
        with self.blaming(line, key):
            return names.find(word)


def stated(found: float | Worked) -> float:
    """A cell's number at the stated values of the figures."""
    return found if isinstance(found, float) else float(found.values[0])


def as_text(cell: object) -> str:
    """Any cell as text, without the spaces around it."""
    if isinstance(cell, str):
        return plain_signs(cell).strip()
    return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def marked(tables: dict[str, Table], delimiter: str = "") -> dict[str, Table]:
    """The tables, each told which mark the file uses for decimals."""
    words = (
        table.raw(line, key)
        for table in tables.values()
        for key in ("value", "start", "final", "low", "high")
        if key in table.columns and table.kind.name != "Variables"
        for line in table.lines
    )
    mark = decimal_mark(words, delimiter)
    for table in tables.values():
        table.mark = mark
    return tables


def tables_of_rows(rows: Mapping[str, Iterable[Sequence[Any]]]) -> dict[str, Table]:
    """Tables whose rows have a cell for each column of their kind, and are counted from 1."""
    tables = {}
    for name, kind in KIND.items():
        cells = [["" if cell is None else cell for cell in row] for row in rows.get(name, ())]
        lines: list[Line] = [(n, row) for n, row in enumerate(cells, 1) if set(row) != {""}]
        columns = {column.key: index for index, column in enumerate(kind.columns)}
        tables[name] = Table(kind, columns, lines, style="row")
    return marked(tables)
