"""Grids of cells in and out: CSV, .xlsx, .xls and .ods. What is written as text stays text."""

import csv
import io
import json
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Self, TypeAlias

from plainpolicy.errors import InputError, quoted
from plainpolicy.formats import limits

Cell: TypeAlias = str | float | int | None
Line: TypeAlias = tuple[int, Sequence[Any]]
"""A row's number, from 1, and its cells.

A cell is text, a number, a list of one text for a date, or a mapping if it holds no value. That has
the ``error`` that the cell shows, which is empty for a formula that was never worked out.
"""

MAX_SHEET_ROWS = 1_048_576
MAX_SHEET_COLUMNS = 16_384

_A4 = 9
_MAX_TEXT = 32_767
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LIKE_A_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_AGAIN = "Open it in a spreadsheet program and save it again as .xlsx, without a password."
_BASE_MEMORY, _MEMORY_PER_BYTE = 250_000_000, 12
_BASE_SECONDS, _SECONDS_PER_BYTE = 30, 2e-6


class Formula(str):
    """A formula of our own, with its ``result``. Any other text is written as text."""

    result: float | str

    def __new__(cls, formula: str, result: float | str) -> Self:
        made = super().__new__(cls, formula)
        made.result = result
        return made


@dataclass(frozen=True)
class Sheet:
    """A sheet to write. ``choices`` gives a column the sheet whose names it offers as a list."""

    name: str
    guide: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    choices: Mapping[int, str] = field(default_factory=dict)


def is_workbook(data: bytes | str) -> bool:
    """Whether ``data`` begins as .xlsx, .ods or .xls files do."""
    return isinstance(data, bytes) and data.startswith((_ZIP, _OLE))


def read_workbook(data: bytes) -> dict[str, list[Line]]:
    """The rows of each sheet that are not empty.

    The library fills in every cell between those in use, and ends its process if it cannot. So
    it runs in a process of its own, with memory in proportion to the file.
    """
    limits.require_size(len(data))
    size = _unpacked_size(data) if data.startswith(_ZIP) else len(data)
    script = Path(__file__).with_name("spreadsheet_process.py")
    memory = _BASE_MEMORY + _MEMORY_PER_BYTE * size
    try:
        ended = subprocess.run(
            [sys.executable, "-P", str(script), str(memory), str(limits.MAX_CELLS)],
            input=data,
            capture_output=True,
            timeout=_BASE_SECONDS + _SECONDS_PER_BYTE * size,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError("The workbook takes too long to open.", _AGAIN) from None
    if re.search(rb"memory allocation|MemoryError|maximum|Cell limit", ended.stderr):
        raise limits.TooLargeError(
            "The workbook is damaged, or its cells span more than the limit of "
            f"{limits.MAX_CELLS:,} or far more than it holds.",
            "Delete stray cells far below or beside the tables.",
        )
    if ended.returncode:
        raise InputError("This is not a workbook, or it is damaged or has a password.", _AGAIN)
    sheets: dict[str, list[Line]] = json.loads(ended.stdout)
    return sheets


def _unpacked_size(data: bytes) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.require_size(size, "Unpacked, the workbook is")
            if "xl/workbook.bin" in archive.namelist():
                raise InputError(
                    "In a binary workbook (.xlsb), errors would pass for blanks.", _AGAIN
                )
            for member in archive.infolist():
                with archive.open(member) as part:
                    declares = b"<!ENTITY" in part.read(1 << 16).replace(b"\0", b"")
                if declares:
                    problem = "The workbook's XML declares entities, which are never expanded."
                    raise InputError(problem, _AGAIN)
            return size
    except InputError:
        raise
    except Exception:  # zipfile passes on whatever each of its decompressors raises.
        raise InputError("The workbook is damaged or cut short.", _AGAIN) from None


def read_csv(text: str, delimiter: str) -> Iterator[Line]:
    """The rows that are not empty, each with the line on which it begins."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line, cells = 1, 0
    try:
        for row in reader:
            limits.require_within(cells := cells + len(row), limits.MAX_CELLS, "cells")
            if "".join(row).strip():
                yield line, [_unguarded(cell) if cell[:1] == "'" else cell for cell in row]
            line = reader.line_num + 1
    except csv.Error as error:
        remedy = "Look there for a quote that is not closed."
        raise InputError(f"The table cannot be read: {error}.", remedy, f"line {line}") from None


def _unguarded(cell: str) -> str:
    return cell[1:] if _LIKE_A_FORMULA.match(cell) else cell


def write_csv(rows: Iterable[Sequence[Cell]]) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that could run as a formula gets a leading '."""
    lines = (",".join(map(_csv_cell, row)) + "\r\n" for row in rows)
    return "".join(lines).encode("utf-8-sig", errors="replace")


def _csv_cell(cell: Cell) -> str:
    if not isinstance(cell, str):
        return "" if cell is None else repr(cell).removesuffix(".0")
    text = f"'{cell}" if _LIKE_A_FORMULA.match(cell) else cell
    # Semicolons and tabs are quoted too: some programs part cells there, and could find a formula.
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


class _Exact(float):
    """XlsxWriter formats numbers to 16 digits, and some need 17 to read back the same."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self).removesuffix(".0").upper()


def write_workbook(sheets: Sequence[Sheet]) -> bytes:
    """An .xlsx file. Each sheet has its guide in row 1, its header in row 2, and then its rows."""
    import xlsxwriter

    for sheet in sheets:
        what = f"on the sheet {sheet.name}"
        limits.require_within(len(sheet.rows) + 2, MAX_SHEET_ROWS, f"rows {what}")
        limits.require_within(len(sheet.header), MAX_SHEET_COLUMNS, f"columns {what}")
    cells = sum((len(sheet.rows) + 2) * len(sheet.header) for sheet in sheets)
    limits.require_within(cells, limits.MAX_CELLS, "cells")
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # The same model, the same bytes.
        for sheet in sheets:
            _write_sheet(book, sheet)
    _unpacked_size(out.getvalue())
    return out.getvalue()


def _write_sheet(book: Any, sheet: Sheet) -> None:
    page = book.add_worksheet(sheet.name)
    guide = book.add_format({"text_wrap": True, "valign": "top", "font_color": "#444444"})
    heading = book.add_format({"bold": True, "bg_color": "#DDEBE3", "bottom": 1})
    as_text = book.add_format({"num_format": "@"})  # Or a name such as 1-2 becomes a date.
    widths = []
    for column, title in enumerate(sheet.header):
        longest = max(
            len(str(getattr(row[column], "result", row[column]) or ""))
            for row in (sheet.header, *sheet.rows[:200])
        )
        widths.append(min(70, max(14, longest + 3)))
        is_name = column in sheet.choices
        page.set_column(column, column, widths[-1], as_text if is_name else None)
        page.write_string(1, column, title, heading)
        if is_name and (source := sheet.choices[column]) != sheet.name:
            names = f"=OFFSET({source}!$A$3,0,0,COUNTA({source}!$A:$A)-2,1)"
            offer = {"validate": "list", "source": names, "show_error": False}
            page.data_validation(2, column, MAX_SHEET_ROWS - 1, column, offer)
    span = max(len(widths), 5)
    page.merge_range(0, 0, 0, span - 1, "", guide)
    page.write_string(0, 0, sheet.guide, guide)
    letters = sum(widths) + 9 * (span - len(widths))
    page.set_row(0, 15 * (len(sheet.guide) // letters + 2))
    page.freeze_panes(2, 0)
    page.set_paper(_A4)
    page.set_landscape()
    page.fit_to_pages(1, 0)  # One page wide, and as many long as it takes.
    page.repeat_rows(1)
    page.set_header("&L&A")
    for index, row in enumerate(sheet.rows, 2):
        for column, cell in enumerate(row):
            if isinstance(cell, Formula):
                page.write_formula(index, column, str(cell), None, cell.result)
            elif isinstance(cell, str) and cell:
                limits.require_within(len(cell), _MAX_TEXT, "letters in one cell")
                if cell.startswith("<r>") and cell.endswith("</r>"):  # XlsxWriter's own markup.
                    page.write_rich_string(index, column, cell[0], cell[1], cell[2:])
                else:
                    page.write_string(index, column, cell)
            elif isinstance(cell, int | float):
                page.write_number(index, column, _Exact(cell))


def column_letters(index: int) -> str:
    """A column's name in a spreadsheet.

    >>> column_letters(0), column_letters(27)
    ('A', 'AB')
    """
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def unreadable(cell: object) -> tuple[str, str] | None:
    """The problem and the remedy, if a cell is not blank and yet holds no text or number."""
    if isinstance(cell, list):
        problem = f"The spreadsheet has turned this into a date or time ({cell[0]})."
        return problem, "Type it again with ' in front."
    if not isinstance(cell, dict):
        return None
    if error := cell.get("error"):
        return f"The cell shows the error {quoted(error)}.", "Mend its formula, or type the value."
    return (
        "The cell is a formula that no spreadsheet program has worked out.",
        "Open the workbook, recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) "
        "and save it. Or type the value.",
    )
