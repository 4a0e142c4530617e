"""A small table, in CSV or on a sheet of a workbook, whose columns are known by their headings."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from plainpolicy.errors import InputError, quoted
from plainpolicy.formats.tables.spreadsheets import is_workbook, read_workbook, unreadable
from plainpolicy.formats.text import decode, unpack
from plainpolicy.model.words import listed

_HEADER_WITHIN = 20

_Lines: TypeAlias = Iterator[tuple[str, Sequence[Any]]]


class Row(NamedTuple):
    """A row's cells by column. ``surplus`` says that it has more cells than the header."""

    place: str
    cells: Mapping[str, str]
    surplus: bool = False

    def cell(self, column: str) -> str:
        """The cell in a column, which is blank if the table lacks that column."""
        return self.cells.get(column, "")


def read_rows(
    data: bytes | str,
    column_of: Callable[[str], str],
    needed: Sequence[str],
    example: str,
    most: int,
    unread: list[str] | None = None,
) -> tuple[list[Row], str]:
    """The rows under the header, and the delimiter. Reading stops one row after the ``most``.

    ``column_of`` gives the column that a heading stands for, or "" if it is to be ignored.
    Several columns of one kind are told apart after a colon.
    ``example`` is a header to suggest if the ``needed`` columns are not found. The headings
    that were ignored are added to ``unread``.
    """
    content = data if isinstance(data, str) else unpack(bytes(data))
    in_workbook = isinstance(content, bytes) and is_workbook(content)
    try:
        for lines, delimiter in _sheets(content) if in_workbook else _splittings(decode(content)):
            for place, cells in islice(lines, _HEADER_WITHIN):
                header = [column_of(_heading(cell)) for cell in cells]
                if set(needed) <= {column.partition(":")[0] for column in header}:
                    if unread is not None:
                        unread += (
                            _heading(c) for c, to in zip(cells, header, strict=True) if not to
                        )
                    rows = _rows(lines, header, place, in_workbook)
                    return list(islice(rows, most + 1)), delimiter
    except csv.Error as error:
        raise InputError(f"The table cannot be read: {error}.", "Save it again as CSV.") from None
    problem = f"No row has the headings {listed(map(quoted, needed), 'and')}."
    raise InputError(problem, f"Begin with the line {example}.", "" if in_workbook else "line 1")


def _heading(cell: Any) -> str:
    """A heading as text. One that is a year comes from a workbook as a number."""
    return cell if isinstance(cell, str) else f"{cell:g}" if isinstance(cell, int | float) else ""


def _splittings(text: str) -> Iterator[tuple[_Lines, str]]:
    """The lines with their places, under each delimiter in turn."""

    def lines(delimiter: str) -> _Lines:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        return ((f"line {reader.line_num}", cells) for cells in reader)

    return ((lines(delimiter), delimiter) for delimiter in ",;\t")


def _sheets(data: Any) -> Iterator[tuple[_Lines, str]]:
    for name, lines in read_workbook(data).items():
        yield iter([(f"sheet {name}, row {number}", cells) for number, cells in lines]), ""


def _rows(lines: _Lines, header: list[str], top: str, in_workbook: bool) -> Iterator[Row]:
    for column, count in Counter(filter(None, header)).items():
        if count > 1:
            raise InputError(f"There are {count} columns called '{column}'.", "Keep one.", top)
    for place, cells in lines:
        named = {c: _text(cell, place) for c, cell in zip(header, cells, strict=False) if c}
        surplus = not in_workbook and any(map(str.strip, cells[len(header) :]))
        if surplus or any(named.values()):
            yield Row(place, named, surplus)


def _text(cell: Any, place: str) -> str:
    if fault := unreadable(cell):
        raise InputError(*fault, place)
    if isinstance(cell, float):  # With an exponent, 1.125 cannot be taken for a thousand and more.
        return f"{cell:.0f}" if cell.is_integer() else f"{cell!r}" + "e0" * ("e" not in repr(cell))
    return "" if cell is None else str(cell).strip()
