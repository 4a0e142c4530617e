"""Which row counts in each case, when rows say 'all' and rows of later years replace others."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.arrays import Bools, Floats, Ints
from plainpolicy.formats import limits
from plainpolicy.formats.faults import Faults
from plainpolicy.formats.models.workbook.layout import EVERY, NOT_ALLOWED, REST
from plainpolicy.formats.models.workbook.scope import NARROW, Worked
from plainpolicy.formats.models.workbook.tables import Table, stated
from plainpolicy.formats.tables.spreadsheets import Line
from plainpolicy.model.names import Names
from plainpolicy.model.validation import ROW_SLACK

ALL = -1
MAX_YEARS = 1000

_UNKNOWN = -2
_FAULTS_SHOWN = 20


@dataclass
class _CaseRows:
    """The rows for one case: one amount, or the chance of each column."""

    year: int
    lines: list[int] = field(default_factory=list)
    values: dict[int, float] = field(default_factory=dict)
    rest: int | None = None
    worked: list[float | Worked] = field(default_factory=list)


class Layers:
    """A table's rows by case. A case has a position, or ALL, on each of ``axes``.

    A later year's row replaces an earlier one's. Within a year, a row replaces those that name
    only a part of what it names; two rows of which neither does so must agree.
    """

    def __init__(
        self,
        table: Table,
        lines: Sequence[Line],
        axes: dict[str, Names],
        faults: Faults,
        outcome: tuple[str, Names] | None = None,
    ) -> None:
        self.table, self.axes, self.faults, self.outcome = table, axes, faults, outcome
        self.entries: list[_CaseRows] = []
        self.by_year: dict[int, dict[tuple[int, ...], int]] = defaultdict(dict)
        self._doubtful: set[tuple[int, ...]] = set()
        self._seen: dict[tuple[str, object], int] = {}
        self._current: dict[tuple[int, ...], dict[int, int]] = defaultdict(dict)
        for line in lines:
            self._add(line)
        self.years = np.array([entry.year for entry in self.entries] + [0])
        self.values = self._chances() if outcome else self._amounts()

    def names(self, axis: int) -> bool:
        """Whether any row names a position on this axis."""
        return any(case[axis] != ALL for case in self.cases())

    def cases(self) -> Iterator[tuple[int, ...]]:
        """The case of each row."""
        return (case for cases in self.by_year.values() for case in cases)

    def advance(self, year: int) -> None:
        """Take in the rows of ``year``. Call it for each year in turn."""
        sizes = [len(names) for names in self.axes.values()]
        for case, entry in self.by_year.get(year, {}).items():
            key, named = 0, tuple(axis for axis, at in enumerate(case) if at != ALL)
            for axis in named:
                key = key * sizes[axis] + case[axis]
            self._current[named][key] = entry

    def pick(
        self,
        cases: Sequence[Ints],
        missing: Callable[[int], str] | None = None,
        needed: Bools | None = None,
    ) -> Ints:
        """The entry that counts in each case, or -1.

        ``missing`` words the fault of having none, in any case or in those that are ``needed``.
        If the ``cases`` leave out the last axes, rows that name a position there are passed over.
        """
        best = np.full(len(cases[0]), -1)
        matches: list[tuple[tuple[int, ...], Ints]] = []
        owner = np.zeros(len(best), np.int8)
        for named in sorted(self._current, key=len):
            if named and named[-1] >= len(cases):
                continue
            found = self._match(named, cases)
            wins = (found >= 0) & (self.years[found] >= self.years[best])
            best[wins], owner[wins] = found[wins], len(matches)
            matches.append((named, found))
        for named, found in matches:
            rivals = np.array([not set(named) <= set(other) for other, _ in matches])
            clash = rivals[owner] & (self.years[found] == self.years[best]) & (found >= 0)
            if clash.any():
                pairs = np.unique(np.column_stack([found[clash], best[clash]]), axis=0)
                self._report_clashes(pairs.tolist())
        gaps = np.flatnonzero((best < 0) & (needed is None or needed))[:_FAULTS_SHOWN].tolist()
        for index in gaps if missing else ():
            if missing and not self._excused(tuple(int(axis[index]) for axis in cases)):
                self.faults.add(missing(index), "Add a row for that.", self.table.place())
        return best

    def chances(self, picked: Ints) -> csr_array:
        """The row of chances of each picked entry."""
        assert isinstance(self.values, csr_array)
        count = int(np.diff(self.values.indptr)[picked].sum())
        limits.require_within(count, limits.MAX_ENTRIES, "chances", self.table.place())
        return self.values[picked % self.values.shape[0]]

    def amounts(self, picked: Ints) -> Floats:
        """The amount of each picked entry, and 0 where there is none."""
        return np.asarray(self.values[picked])

    def _match(self, named: tuple[int, ...], cases: Sequence[Ints]) -> Ints:
        sizes, rows = [len(names) for names in self.axes.values()], self._current[named]
        keys: Ints = np.zeros(len(cases[0]), np.int64)
        for axis in named:
            keys = keys * sizes[axis] + cases[axis]
        known, entries = np.array(sorted(rows.items())).T
        at = np.minimum(np.searchsorted(known, keys), len(known) - 1)
        return np.where(known[at] == keys, entries[at], -1)

    def _report_clashes(self, pairs: list[list[int]]) -> None:
        for pair in pairs:
            one, other = (self.entries[entry] for entry in pair)
            if one.values != other.values:
                self.faults.add(
                    "These rows both apply to one case, and they differ. Rows do not add up.",
                    "Add a row that names that case in full, with what holds there.",
                    self.table.place("value", sorted([one.lines[0], other.lines[0]])),
                )

    def _add(self, line: Line) -> None:
        table, known = self.table, len(self.faults)
        case = tuple([self._position(line, key, names) for key, names in self.axes.items()])
        column = self._position(line, *self.outcome, spread=False) if self.outcome else 0
        year, worked = 1, None
        with self.faults:
            year = self._year(line)
        with self.faults:
            worked = self._chance(line) if self.outcome else self._amount(line, case)
        value = None if worked is None else stated(worked)
        if len(self.faults) > known or _UNKNOWN in case:
            self._doubtful.add(case)
            return
        if (index := self.by_year[year].setdefault(case, len(self.entries))) == len(self.entries):
            self.entries.append(_CaseRows(year))
        entry = self.entries[index]
        if value is None and entry.rest is not None:
            place = table.place("value", [line[0]])
            self.faults.add("'rest' is used twice for one action and state.", "Keep one.", place)
        elif column in entry.values:
            earlier = entry.lines[list(entry.values).index(column)]
            if entry.values[column] != value or entry.rest == column:
                place = table.place("value", [earlier, line[0]])
                self.faults.add("These rows are for the same case.", "Keep one.", place)
        else:
            entry.lines.append(line[0])
            entry.values[column] = value or 0.0
            entry.rest = column if value is None else entry.rest
            entry.worked.append(worked or 0.0)

    def _chance(self, line: Line) -> float | Worked | None:
        """None stands for the rest."""
        is_rest = str(self.table.raw(line, "value")).strip().lower() in REST
        return None if is_rest else self.table.chance(line, "value")

    def _amount(self, line: Line, case: tuple[int, ...]) -> float:
        """An action that is not allowed has the amount -inf."""
        table = self.table
        if str(table.raw(line, "value")).strip().lower() not in NOT_ALLOWED:
            return table.number(line, "value", table.kind.name.lower().removesuffix("s"))
        if any(at != ALL for at in case[2:]):
            problem = "Whether an action is allowed cannot depend on what comes of it."
            raise table.fault(line, "value", problem, "Name only the action and the state.")
        return -np.inf

    def _position(self, line: Line, key: str, names: Names, spread: bool = True) -> int:
        cell = self.table.raw(line, key)
        if isinstance(cell, str) and (key, cell) in self._seen:
            return self._seen[key, cell]
        position = _UNKNOWN
        with self.faults:
            word = self.table.text(line, key)
            optional = key == "before" or key not in self.table.columns
            optional |= key != "action" and not self.outcome
            every = word.lower() in EVERY and not names.has(word)
            if spread and (every or (optional and not word)):
                position = ALL
            else:
                position = self.table.find(line, key, names)
            self._seen[key, cell] = position
        return position

    def _year(self, line: Line) -> int:
        if self.table.text(line, "year").lower() in ("", *EVERY):
            return 1
        year = self.table.number(line, "year", "year", "count")
        if year % 1 or not 1 <= year <= MAX_YEARS:
            remedy = f"Count the plan's years from 1, up to {MAX_YEARS:,}."
            raise self.table.fault(line, "year", f"The year is {year:g}.", remedy)
        return int(year)

    def _excused(self, case: tuple[int, ...]) -> bool:
        """Whether a row that is already reported may have been meant for this case."""
        return any(
            all(a < 0 or b < 0 or a == b for a, b in zip(case, other, strict=True))
            for other in self._doubtful
        )

    def _amounts(self) -> Floats:
        return np.array([entry.values.get(0, 0.0) for entry in self.entries] + [0.0])

    def _chances(self) -> csr_array:
        assert self.outcome
        for case, index in (pair for cases in self.by_year.values() for pair in cases.items()):
            entry = self.entries[index]
            if entry.rest is not None:
                entry.values[entry.rest] = max(0.0, round(1 - sum(entry.values.values()), 15))
            total = sum(entry.values.values())
            if abs(total - 1) > ROW_SLACK and (total > 1 or not self._excused(case)):
                named = zip(self.axes.values(), case, strict=True)
                told = [
                    f"every {n.kind}" if at == ALL else f"{n.kind} '{n.names[at]}'"
                    for n, at in named
                ]
                self.faults.add(
                    f"The chances sum to {total:.6g} for {' and '.join(told)}.",
                    "Make them sum to 1, or type 'rest' for one of them.",
                    self.table.place("value", entry.lines),
                )
            elif not self._excused(case) and (
                problem := self.table.sum_fault(entry.worked, entry.rest is not None)
            ):
                remedy = NARROW if entry.rest is not None else "Type 'rest' for one of them."
                self.faults.add(problem, remedy, self.table.place("value", entry.lines))
        rows = [entry.values for entry in self.entries]
        ends = np.cumsum([0, *map(len, rows), 0])
        columns = np.array([column for row in rows for column in row], np.int64)
        chances = np.array([chance for row in rows for chance in row.values()])
        return csr_array((chances, columns, ends), (len(rows) + 1, len(self.outcome[1])))
