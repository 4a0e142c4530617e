"""Finding a model's tables among the cells of a workbook or of one long CSV."""

import difflib
import itertools
from collections.abc import Iterable, Mapping, Sequence

from plainpolicy.errors import InputError, quoted, suggest
from plainpolicy.formats.faults import Faults
from plainpolicy.formats.models.workbook.layout import (
    DETECTION_BY_MOVE,
    EVERY,
    KIND,
    KINDS,
    NUMBERS,
    REMARKS,
    Column,
    TableKind,
    folded,
)
from plainpolicy.formats.models.workbook.squares import take_squares
from plainpolicy.formats.models.workbook.tables import Table, as_text, marked
from plainpolicy.formats.tables.spreadsheets import Line, column_letters, read_csv, unreadable

_HEADER_WITHIN = 30


_SPARE_COLUMNS = 100  # Well clear of any columns of remarks.
_OF_FIGURES = ("low", "high", "unit")
_NO_FIGURE = "A low, a high or a unit was not read, because it stands in a row that is no figure's."
_KIND_BY_WORD = {folded(kind.name): kind for kind in KINDS}


LONG_COLUMNS = (
    Column("table", "table", ("sheet",), needed=True),
    Column("name", "name", needed=True),
    Column("action", "action"),
    Column("state", "state", ("from", "from state")),
    Column("next state", "next state", ("to", "to state")),
    Column("observation", "observation"),
    Column("value", "value", needed=True),
    Column("year", "from year"),
    Column("before", "state before"),
    Column("low", "low"),
    Column("high", "high"),
    Column("figure", "figure"),
    Column("description", "description"),
    Column("unit", "unit"),
    Column("start", "start chance"),
    Column("good", "good"),
    Column("final", "final reward"),
    Column("view", "view"),
)


def csv_delimiter(text: str) -> str:
    """The delimiter under which ``text`` has the long table's header, or "" if there is none."""
    top = [line[:2000] for line in text[:100_000].split("\n") if line.strip(' ,;\t"')]
    for delimiter, line in itertools.product(",;\t|", top[:_HEADER_WITHIN]):
        if _is_header(line.split(delimiter), LONG_COLUMNS):
            return delimiter
    return ""


def tables_in_csv(text: str, faults: Faults, notices: list[str]) -> dict[str, Table]:
    """The tables in one long CSV."""
    if not (delimiter := csv_delimiter(text)):
        raise InputError(
            "This is not a model: no row has the headings 'table', 'name' and 'value'.",
            "Begin from a model that was saved as CSV. A table of costs goes with --costs.",
            "line 1",
        )
    whole = Table(KINDS[0], lines=list(read_csv(text, delimiter)), style="line")
    return marked(_long(whole, faults, notices), delimiter)


def tables_in_sheets(
    sheets: Mapping[str, list[Line]], faults: Faults, notices: list[str]
) -> dict[str, Table]:
    """The tables in a workbook: one on each sheet, or all in the long form on one."""
    tables: dict[str, Table] = {}
    kinds = {name: _kind_of(name, lines) for name, lines in sheets.items()}
    others = [name for name in sheets if not kinds[name] and sheets[name]]
    for name, lines in sheets.items():
        if (kind := kinds[name]) and kind.name in tables:
            faults.add(
                f"There are two sheets of {kind.name.lower()}.", "Keep one.", f"sheet {name}"
            )
        elif kind:
            tables[kind.name] = Table(kind, lines=lines, sheet=name)
    for table in sorted(tables.values(), key=lambda table: table.kind.name in NUMBERS):
        with faults:
            _take_rows(table, tables, faults, notices)
    for name in others if not tables else ():
        if _has_header(sheets[name], LONG_COLUMNS):
            return marked(_long(Table(KINDS[0], lines=sheets[name], sheet=name), faults, notices))
    optional = () if "Detection" in tables else ("Detection", "Observations")
    if optional and "Observations" in tables and tables["Observations"].lines:
        notices.append("There is no sheet called Detection, so Observations was not read.")
    for kind in KINDS:
        slips = [name for name in others if _close(name, [folded(kind.name)])]
        if kind.name == "Detection":  # Without it the answer would be that of another problem.
            slips += [name for name in others if _has_header(sheets[name], kind.columns)]
        needed = kind.needed and kind.name not in optional
        if kind.name not in (*tables, "Variables", "Figures", "Rivals") and (needed or slips):
            remedy = "Add it. Any model that is saved as a workbook shows how."
            remedy = f"Rename the sheet {quoted(slips[0])}." if slips else remedy
            faults.add(f"There is no sheet called {kind.name}.", remedy)
    if others:
        notices.append(f"These sheets were not read: {', '.join(map(quoted, others[:10]))}.")
    # What is seen is left out whole, or not at all.
    for name in ("Costs", "Variables", "Figures", "Rivals", *optional):
        if name in optional or name not in tables:
            columns = {column.key: index for index, column in enumerate(KIND[name].columns)}
            tables[name] = Table(KIND[name], columns, sheet=name)
    return marked(tables)


def _kind_of(name: str, lines: list[Line]) -> TableKind | None:
    """A sheet's table. An optional one may be the user's own, unless it has our headings."""
    kind = _KIND_BY_WORD.get(folded(name))
    if kind and kind.name in ("Figures", "Rivals"):
        return kind if _has_header(lines, kind.columns) else None
    if kind is KIND["Variables"]:
        titles = {folded(column.title) for column in kind.columns}
        rows = ({folded(as_text(c)) for c in cells} - {""} for _, cells in lines[:_HEADER_WITHIN])
        return kind if any("variable" in row and row <= titles for row in rows) else None
    return kind


def _take_rows(table: Table, tables: Mapping[str, Table], faults: Faults, notes: list[str]) -> None:
    """Read a sheet as rows under a header or, failing that, as square tables."""
    columns = table.kind.columns
    if table.kind.name == "Detection" and _has_header(table.lines, DETECTION_BY_MOVE):
        columns = DETECTION_BY_MOVE
    squarish = table.kind.name in NUMBERS and not _has_header(table.lines, columns)
    if not (squarish and take_squares(table, tables)):
        _take_header(table, columns, faults, notes)
    elif (
        table.kind.name in NUMBERS[:2]
        and len(tables.get("Actions", table).lines) > 1
        and all(table.text(line, "action") in EVERY for line in table.lines)
    ):
        notes.append(f"The table on sheet {table.sheet} was taken to hold for every action.")


def _long(whole: Table, faults: Faults, notices: list[str]) -> dict[str, Table]:
    _take_header(whole, LONG_COLUMNS, faults, notices)
    tables, unused = {}, {}
    for kind in KINDS:
        keys = {column.key for column in kind.columns}
        columns = {key: index for key, index in whole.columns.items() if key in keys}
        tables[kind.name] = Table(kind, columns, [], whole.sheet, whole.style)
        unused[kind.name] = [key for key in whole.columns if key not in {*keys, "table"}]
    known: dict[str, TableKind | None] = {}
    for line in whole.lines:
        with faults:
            if (word := whole.text(line, "table")) not in known:
                known[word] = _KIND_BY_WORD.get(folded(word))
            if (found := known[word]) is None:
                remedy = suggest(word, _KIND_BY_WORD)
                raise whole.fault(line, "table", f"There is no table {quoted(word)}.", remedy)
            if found.name == "Detection" and whole.text(line, "next state"):
                line = _by_move(tables[found.name], whole, line)
            tables[found.name].lines.append(line)
            for key in unused[found.name]:
                stray = whole.raw(line, key) != "" and whole.text(line, key)
                if stray and key in _OF_FIGURES:
                    notices += [_NO_FIGURE] * (_NO_FIGURE not in notices)
                    continue
                # A remark is welcome, but digits are the tail of a number with a comma in it.
                if stray and (
                    key != "description" or stray.strip("%€$£ ").replace(".", "").isdigit()
                ):
                    problem = f"A row of {found.name.lower()} has no use for the column '{key}'."
                    remedy = "Leave it blank. Put quotes round any cell with a comma in it."
                    raise whole.fault(line, key, problem, remedy)
    return tables


def _by_move(detection: Table, whole: Table, line: Line) -> Line:
    """A row of detection with a state and a next state, as one with a state before and a state."""
    before = detection.columns.get("before", max(whole.columns.values()) + _SPARE_COLUMNS)
    detection.columns = {**detection.columns, "before": before}
    cells = [*line[1], *[""] * (max(detection.columns.values()) + 1 - len(line[1]))]
    cells[before] = whole.raw(line, "state")
    if "state" in whole.columns:
        cells[whole.columns["state"]] = whole.raw(line, "next state")
        cells[whole.columns["next state"]] = ""
    return line[0], cells


def _has_header(lines: Sequence[Line], columns: Sequence[Column]) -> bool:
    return any(_is_header(cells, columns) for _, cells in lines[:_HEADER_WITHIN])


def _is_header(cells: Iterable[object], columns: Sequence[Column]) -> bool:
    words = {folded(cell) for cell in cells if isinstance(cell, str)}
    return all(column.headings & words for column in columns if column.needed)


def can_head_a_variable(heading: str) -> bool:
    """Whether a further column on the sheet of observations is taken for a variable."""
    own = {word for column in KIND["Observations"].columns for word in column.headings}
    like = difflib.get_close_matches(folded(heading), own, 1, 0.85)
    return (
        bool(heading)
        and heading == as_text(heading)
        and not like
        and folded(heading) not in REMARKS
    )


def _close(word: str, known: Iterable[str]) -> list[str]:
    return difflib.get_close_matches(folded(word), list(known), 1, 0.74)


def _take_header(table: Table, wanted: Sequence[Column], faults: Faults, notes: list[str]) -> None:
    """Find the header, and leave in ``table`` the columns that it names and the rows below it."""
    lines, table.lines = table.lines, []
    found = [n for n, line in enumerate(lines[:_HEADER_WITHIN]) if _is_header(line[1], wanted)]
    if not found and (lines or table.kind.needed):
        titles = ", ".join(f"'{column.title}'" for column in wanted if column.needed)
        problem = f"No row near the top has the headings {titles}."
        squares = " Or give square tables, headed by names." * (table.kind.name in NUMBERS)
        raise InputError(problem, f"Put them above the table.{squares}", table.place())
    if not found:
        return
    # A title such as "States" can pass for a header, but the header itself names more columns.
    meanings = {word: column.key for column in wanted for word in column.headings}
    named = [{meanings.get(folded(as_text(c))) for c in lines[n][1]} - {None} for n in found]
    at = max(zip(map(len, named), found, strict=True), key=lambda pair: pair[0])[1]
    if at + 1 in found and len(named[found.index(at + 1)]) == 1 == len(named[found.index(at)]):
        at += as_text(lines[at][1][0]).casefold() == table.kind.name.casefold()
    number, header = lines[at][0], list(map(as_text, lines[at][1]))
    place, columns = table.place("", [number]), dict[str, int]()
    absent = {word for word, key in meanings.items() if key not in named[found.index(at)]}
    absent -= {word for word, key in meanings.items() if key in (*_OF_FIGURES, "before", "figure")}
    for index, heading in enumerate(header):
        cell = lines[at][1][index]
        if isinstance(cell, dict) and (fault := unreadable(cell)):  # No row can be read without it.
            where = f"sheet {table.sheet}, cell {column_letters(index)}{number}"
            raise InputError(*fault, where)
        if key := meanings.get(folded(heading)):
            if columns.setdefault(key, index) != index:
                faults.add(f"Two columns mean {quoted(heading)}.", "Keep one.", place)
        elif table.kind.name in ("Observations", "Figures") and can_head_a_variable(heading):
            if table.extra.setdefault(heading, index) != index:
                notes.append(f"The second column {quoted(heading)} ({place}) was not read.")
        elif heading and folded(heading) not in REMARKS:
            if close := _close(heading, absent):
                faults.add(f"There is no column {quoted(heading)}.", f"Use '{close[0]}'.", place)
            notes.append(f"The column {quoted(heading)} ({place}) was not read.")
    table.columns = columns
    for line in lines[at + 1 :]:
        if table.style == "line" and any(
            cell.strip() for cell, head in zip(line[1], header + [""] * 9, strict=False) if not head
        ):
            remedy = "Put quotes round any cell with a comma in it, or use a point for decimals."
            faults.add("The row has a cell with no heading.", remedy, table.place("", [line[0]]))
        if any(as_text(table.raw(line, key)) for key in columns):
            table.lines.append(line)
