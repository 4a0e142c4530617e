"""A script that reads a workbook from standard input and prints its rows as JSON.

Its arguments are the most bytes of memory and the most cells. It imports nothing of plainpolicy,
so that it starts at once.
"""

import io
import json
import sys
from contextlib import suppress
from typing import Any


def _confine(memory: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Only Linux enforces this.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))


def _plain(cell: object) -> object:
    if isinstance(cell, bool):
        return str(cell).upper()
    return cell if isinstance(cell, str | int | float) else [str(cell)]


def _rows(sheet: Any) -> list[tuple[int, list[object]]]:
    grid = sheet.to_python(skip_empty_area=False)
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        if grid and column < len(grid[0]):
            for row in grid[top + 1 : bottom + 1]:
                row[column] = grid[top][column]
    return [
        (n, list(map(_plain, row))) for n, row in enumerate(grid, 1) if row.count("") < len(row)
    ]


def main(memory: int, cells: int) -> None:
    """Print ``{sheet: [[row number, cells], ...]}``."""
    from python_calamine import CalamineWorkbook

    _confine(memory)
    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read())), {}
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        bottom, right = sheet.end or (0, 0)
        if (cells := cells - (bottom + 1) * (right + 1)) < 0:
            raise MemoryError
        sheets[name] = _rows(sheet)
    sys.stdout.write(json.dumps(sheets))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
