"""The history table: the columns ``action``, ``observation`` and, optionally, ``year``."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from plainpolicy.errors import InputError, quoted, suggest
from plainpolicy.formats.faults import Faults
from plainpolicy.formats.tables.small_tables import Row, read_rows
from plainpolicy.model import Model
from plainpolicy.model.names import Names
from plainpolicy.model.team import Member
from plainpolicy.policy.field.following import Entry

MOST_STEPS = 10_000

HEADINGS = {
    **dict.fromkeys(("action", "actions", "done"), "action"),
    **dict.fromkeys(("observation", "observations", "seen"), "observation"),
    **dict.fromkeys(("year", "years", "step", "steps"), "year"),
}
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_WHOLE = re.compile(r"[+-]?[0-9]{1,9}(?:[.,]0+)?")


class History(NamedTuple):
    """The entries in order, and the number of the first where the table gives one."""

    entries: tuple[Entry, ...]
    first: int | None = None


def read_history(data: bytes | str, who: Model | Member) -> History:
    """A history from a table. Rows with years may come in any order, but none may be missing."""
    headings = {who.labels.step.lower(): "year", **HEADINGS}

    def column_of(heading: str) -> str:
        return headings.get(heading.strip().lower(), "")

    needed, example = ("action", "observation"), "'year,action,observation'"
    rows = _short(read_rows(data, column_of, needed, example, MOST_STEPS)[0])
    if not any(row.cell("year") for row in rows):
        return History(_entries(rows, who))
    dated = sorted(((year_in(row), row) for row in rows), key=lambda pair: pair[0])
    for (before, _), (year, row) in pairwise(dated):
        if year == before:
            raise InputError(f"There are two rows for {year}.", "Keep one.", row.place)
        if year != before + 1:
            remedy = "Add what was done then; what was seen may be left blank."
            raise InputError(f"There is no row for {before + 1}.", remedy, row.place)
    return History(_entries([row for _, row in dated], who), dated[0][0])


def entries_from(pairs: Any, who: Model | Member) -> tuple[Entry, ...]:
    """A history from (action, observation) pairs, in which None is an observation not recorded."""
    remedy = "Give a list of (action, observation) pairs."
    if not isinstance(pairs, Iterable) or isinstance(pairs, str | bytes | Mapping):
        raise InputError("This is not a history.", remedy, "history")
    rows = []
    for number, pair in enumerate(pairs, 1):
        place = f"{who.labels.step} {number}"
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"{quoted(pair)} is not a pair.", remedy, place)
        seen = "" if pair[1] is None else str(pair[1])
        rows.append(Row(place, {"action": str(pair[0]), "observation": seen}))
        if number > MOST_STEPS:
            break
    return _entries(_short(rows), who)


def write_history(entries: Sequence[Entry], first: int = 1) -> str:
    """The table that :func:`read_history` reads. No cell can pass for a spreadsheet's formula."""
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(["year", "action", "observation"])
    for year, entry in enumerate(entries, first):
        cells = (entry.action, entry.observation or "")
        writer.writerow([year, *("'" * bool(_FORMULA.match(cell)) + cell for cell in cells)])
    return table.getvalue()


def _short(rows: list[Row]) -> list[Row]:
    if len(rows) > MOST_STEPS:
        raise InputError("The history is too long.", f"Keep it to {MOST_STEPS:,} steps.")
    return rows


def year_in(row: Row) -> int:
    """The whole number in a row's column of years."""
    if not _WHOLE.fullmatch(year := row.cell("year")):
        problem = f"{quoted(year)} is not a year." if year else "The year is blank."
        raise InputError(problem, "Give a whole number, or leave the column out.", row.place)
    return int(re.split("[.,]", year)[0])


def _entries(rows: Sequence[Row], who: Model | Member) -> tuple[Entry, ...]:
    actions, sights = Names("action", who.actions), Names("observation", who.observations)
    entries, faults = [], Faults()
    for row in rows:
        with faults:
            if row.surplus:
                remedy = "Put quotes round a cell that holds a comma."
                raise InputError("The row has more cells than the header.", remedy, row.place)
            if not row.cell("action"):
                raise InputError("The action is blank.", "Say what was done.", row.place)
            action, seen = name_in(row.cell("action"), actions, who.labels.actions, row.place), None
            if row.cell("observation"):
                seen = name_in(row.cell("observation"), sights, who.labels.observations, row.place)
            entries.append(Entry(action, seen))
    faults.check()
    return tuple(entries)


def name_in(word: str, names: Names, phrases: Mapping[str, str], place: str) -> str:
    """A name, or the model's own phrase for it.

    A position will not do: in a field record, 1 is as likely to mean "seen" as "the second".
    """
    if word not in names.names and word.startswith("'") and _FORMULA.match(word[1:]):
        word = word[1:]
    if word in names.names:
        return word
    meant = [n for n in names.names if phrases.get(n, "").casefold() == word.casefold()]
    if word.isdigit():
        raise InputError(
            f"There is no {names.kind} {quoted(word)}.", suggest(word, names.names), place
        )
    try:
        return names.names[names.find(word, place)]
    except InputError:
        if len(meant) == 1:
            return meant[0]
        raise
