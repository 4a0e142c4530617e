"""The table of records: a row or a column for each visit, with its site, year and action."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache

from plainpolicy.errors import InputError, quoted
from plainpolicy.formats.faults import Faults
from plainpolicy.formats.models.workbook.layout import REMARKS, folded
from plainpolicy.formats.tables.history import HEADINGS, name_in, year_in
from plainpolicy.formats.tables.small_tables import Row, read_rows
from plainpolicy.model import Model
from plainpolicy.model.names import Names
from plainpolicy.model.records import MOST_VISITS, MOST_YEARS, Records, SiteYear
from plainpolicy.model.words import listed

_HEADINGS = {
    **HEADINGS,
    **dict.fromkeys(("site", "sites", "site id", "plot", "island"), "site"),
    **dict.fromkeys(("visit", "visits", "occasion", "replicate"), "visit"),
    "season": "year",
}
_VISIT = r"(?:visit|survey|observation|obs|seen|det|y|v)"
_ONE_VISIT = re.compile(rf"(?:{_VISIT} ?)?(\d{{1,3}})")
_YEAR_AND_VISIT = re.compile(rf"(?:{_VISIT} ?)?(\d{{4}})(?:(?: | ?{_VISIT} ?)(\d{{1,3}}))?")
_MOST_LINES = 1.1 * MOST_VISITS  # A spreadsheet may save all its 1,048,576 rows, empty or not.
_NOT_SURVEYED = {"", "na", "n/a", "#n/a", "nan", "-", ".", "not surveyed", "not recorded"}


@dataclass
class _Year:
    """One site's year, as its rows come in."""

    place: str
    action: int | None = None
    seen: list[int] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    visits: dict[str, str] = field(default_factory=dict)


def read_records(data: bytes | str, models: Sequence[Model], file: str = "") -> Records:
    """Records for some models with the same names. Rows may come in any order."""
    headings = {models[0].labels.step.lower(): "year", **_HEADINGS}

    def column_of(heading: str) -> str:
        word = " ".join(re.findall(r"[^\W_]+", heading.lower()[:100]))
        if one := _ONE_VISIT.fullmatch(word):
            return f"observation::{int(one[1])}"
        if both := _YEAR_AND_VISIT.fullmatch(word):
            return f"observation:{both[1]}:{int(both[2] or 1)}"
        return headings.get(word, "")

    example = "'site,year,visit,action,observation'"
    too_many = InputError("There are too many records.", f"Keep to {MOST_VISITS:,} visits.")
    if isinstance(data, bytes) and data.count(b"\n") > _MOST_LINES:
        raise too_many
    unread: list[str] = []
    rows, _ = read_rows(data, column_of, ["observation"], example, MOST_VISITS, unread)
    notices = _layout_checked({column for row in rows[:1000] for column in row.cells}, unread)
    if sum(c.startswith("observation") for row in rows for c in row.cells) > MOST_VISITS:
        raise too_many
    usual = 0 if all(map(_acts_alike, models)) else None
    faults, sites = Faults(), []
    for site, years in _gathered(rows, models[0]).items():
        with faults:
            sites.append(tuple(_in_order(site, years, usual)))
    faults.check()
    if not (records := Records(tuple(sites), file, notices)).visits:
        raise InputError("The records hold no observation.", "Add a row for each visit.")
    return records


def _layout_checked(columns: set[str], unread: Sequence[str]) -> tuple[str, ...]:
    """Refuse headings that would be taken for another layout, and name those that were not read."""
    visits = sorted(int(c.rpartition(":")[2]) for c in columns if c.startswith("observation::"))
    if visits != list(range(1, len(visits) + 1)):
        problem = f"The columns of visits run from {visits[0]} to {visits[-1]}, with gaps."
        raise InputError(
            problem, "Number them from 1. For several years, head them as 1999-1.", "the header"
        )
    if not (others := [h for h in unread if h.strip() and folded(h) not in REMARKS]):
        return ()
    named = listed(map(quoted, others[:8]), "and")
    dated = any(re.match(r"observation:\d", column) for column in columns)
    if not dated and (lacking := [quoted(c) for c in ("site", "year") if c not in columns]):
        problem = f"There is no column {listed(lacking)}, and {named} would not be read."
        raise InputError(problem, "Rename the one that is meant, or add the column.", "the header")
    return (f"These columns of the records were not read: {named}.",)


def _acts_alike(model: Model) -> bool:
    """Whether the action makes no difference to any chance, so that records need not name it."""
    size = len(model.states)
    return not any(
        (table[first : first + size] != table[:size]).nnz
        for stage in model.stages
        for table in (stage.transitions, stage.detection)
        for first in range(size, table.shape[0], size)
    )


def _gathered(rows: Sequence[Row], model: Model) -> dict[str, dict[int, _Year]]:
    @cache
    def position(kind: str, word: str) -> int | None:
        names = Names(kind, getattr(model, f"{kind}s"))
        if word.lower() in _NOT_SURVEYED and not names.has(word):
            return None
        return names.names.index(name_in(word, names, getattr(model.labels, f"{kind}s"), ""))

    sites, faults = defaultdict[str, dict[int, _Year]](dict), Faults()
    for row in rows:
        with faults, _at(row):
            if row.surplus:
                raise InputError(
                    "The row has more cells than the header.",
                    "Put quotes round a cell that holds a comma.",
                )
            if "site" in row.cells and not row.cell("site"):
                raise InputError("The site is blank.", "Name it in every row.")
            dated_columns = any(
                re.match(r"observation:\d", column) for column in row.cells if column[-1].isdigit()
            )
            site = row.cell("site") or row.place * dated_columns  # Such a row is a whole site.
            years, action = sites[site], position("action", row.cell("action"))
            own = len(years) + 1
            for column in [c for c in row.cells if c.startswith("observation")] or ["observation"]:
                _, when, visit = (*column.split(":"), "", "")[:3]
                dated = int(when) if when else year_in(row) if "year" in row.cells else own
                if not (when or visit or "year" in row.cells) and row.cell("visit"):
                    dated = 1
                year = years.setdefault(dated, _Year(row.place))
                if None not in (action, year.action) and action != year.action:
                    raise InputError(
                        f"This site's action in {dated} is not that of {year.place}.",
                        "Give one action for each year.",
                    )
                year.action = action if year.action is None else year.action
                if visit := visit or row.cell("visit"):
                    if visit in year.visits:
                        raise InputError(
                            f"This visit is already in {year.visits[visit]}.", "Keep one."
                        )
                    year.visits[visit] = row.place
                if (seen := position("observation", row.cell(column))) is not None:
                    year.seen.append(seen)
                    year.places.append(
                        row.place
                        if column == "observation"
                        else f"{row.place}, visit {visit}" + f" of {when}" * bool(when)
                    )
    faults.check()
    return sites


@contextmanager
def _at(row: Row) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError.of(replace(fault, place=row.place) for fault in error.faults) from None


def _in_order(site: str, years: dict[int, _Year], usual: int | None) -> Iterator[SiteYear]:
    """A site's years from its first to its last. One with no row was not surveyed."""
    if not years:
        return
    first, last = min(years), max(years)
    where, year = f" at site {quoted(site)}" * bool(site), years[first]
    if last - first >= MOST_YEARS:
        problem = f"The records{where} run from {first} to {last}."
        raise InputError(
            problem, f"Check the years, and keep to {MOST_YEARS:,}.", years[last].place
        )
    for when in range(first, last + 1):
        year = years.get(when) or _Year(year.place)
        if (action := usual if year.action is None else year.action) is None:
            problem = f"No action is given for {when}{where}, and the model's chances depend on it."
            remedy = "Give that year a row with an 'action'. What was seen may be left blank."
            raise InputError(problem, remedy, year.place)
        yield SiteYear(action, tuple(year.seen), tuple(year.places))
