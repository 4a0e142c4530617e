"""A small CSV table whose columns are known by their headings."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from plainpolicy.errors import InputError, quoted
from plainpolicy.model.words import listed

_HEADER_WITHIN = 20


class Row(NamedTuple):
    """A row's cells by column. ``surplus`` says that it has more cells than the header."""

    place: str
    cells: Mapping[str, str]
    surplus: bool = False

    def cell(self, column: str) -> str:
        """The cell in a column, which is blank if the table lacks that column."""
        return self.cells.get(column, "")


def read_rows(
    text: str, column_of: Callable[[str], str], needed: Sequence[str], example: str, most: int
) -> tuple[list[Row], str]:
    """The rows under the header, and the delimiter. Reading stops one row after the ``most``.

    ``column_of`` gives the column that a heading stands for, or "" if it is to be ignored.
    ``example`` is a header to suggest if the ``needed`` columns are not found.
    """
    try:
        for delimiter in ",;\t":
            reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            for header in ([*map(column_of, cells)] for cells in islice(reader, _HEADER_WITHIN)):
                if set(needed) <= set(header):
                    return list(islice(_rows(reader, header), most + 1)), delimiter
    except csv.Error as error:
        raise InputError(f"The table cannot be read: {error}.", "Save it again as CSV.") from None
    problem = f"No row has the headings {listed(map(quoted, needed), 'and')}."
    raise InputError(problem, f"Begin with the line {example}.", "line 1")


def _rows(reader: Any, header: list[str]) -> Iterator[Row]:
    for column, count in Counter(filter(None, header)).items():
        if count > 1:
            problem = f"There are {count} columns called '{column}'."
            raise InputError(problem, "Keep one.", f"line {reader.line_num}")
    for cells in reader:
        named = {
            column: cell.strip() for column, cell in zip(header, cells, strict=False) if column
        }
        surplus = any(map(str.strip, cells[len(header) :]))
        if surplus or any(named.values()):
            yield Row(f"line {reader.line_num}", named, surplus)
