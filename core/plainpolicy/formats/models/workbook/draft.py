"""A small model's tables as text that can be edited cell by cell, and may be faulty meanwhile."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from plainpolicy.errors import Fault, InputError
from plainpolicy.formats.models.workbook.layout import KIND
from plainpolicy.formats.models.workbook.reader import model_of_rows
from plainpolicy.formats.models.workbook.tables import as_text
from plainpolicy.formats.models.workbook.writer import rows_of
from plainpolicy.model import Model

MOST_ROWS = 10_000

_SPARE_ROWS = 4
_PLACE = re.compile(r"(\w+)(?:, rows? ([\d, ]+))?")


@dataclass(frozen=True, eq=False)
class Draft:
    """The rows of each table, with a text for each column, and blank rows to add to."""

    rows: Mapping[str, tuple[tuple[str, ...], ...]]

    @classmethod
    def of(cls, model: Model) -> Draft:
        """The tables of a model that is small enough."""
        count = sum(stage.transitions.nnz + stage.detection.nnz for stage in model.stages)
        rows = rows_of(model) if count <= 10 * MOST_ROWS else {}
        if not rows or sum(map(len, rows.values())) > MOST_ROWS:
            problem = f"This model needs more than {MOST_ROWS:,} rows, too many to edit here."
            raise InputError(problem, "Download it as a workbook, change that, and upload it.")
        rows["Settings"] = [row for row in rows["Settings"] if row[0] != "Format"]
        texts = {name: [tuple(map(as_text, row)) for row in table] for name, table in rows.items()}
        return cls({name: _padded(name, table) for name, table in texts.items()})

    def edited(self, name: str, cells: Mapping[tuple[int, int], str]) -> Draft:
        """With new texts at (row, column) of one table. A changed name changes everywhere."""
        rows = {kind: [list(row) for row in table] for kind, table in self.rows.items()}
        renamed = {}
        for (row, column), text in cells.items():
            old, new = rows[name][row][column], as_text(text)
            others = [cells[0] for index, cells in enumerate(rows[name]) if index != row]
            if column == 0 and old and new and old not in others and new not in others:
                renamed[old] = new
            rows[name][row][column] = new
        for kind, table in rows.items():
            for column, spec in enumerate(KIND[kind].columns):
                for texts in table if spec.names == name != kind else ():
                    texts[column] = renamed.get(texts[column], texts[column])
        return Draft({kind: _padded(kind, list(map(tuple, table))) for kind, table in rows.items()})

    @cached_property
    def outcome(self) -> Model | InputError:
        """The model that the tables describe, or all their faults."""
        try:
            return model_of_rows(self.rows)
        except InputError as error:
            return error

    def faults(self, name: str) -> dict[int, list[Fault]]:
        """The faults of one table by row, counted from 1. Row 0 has those of the whole table."""
        by_row = defaultdict(list)
        for fault in self.outcome.faults if isinstance(self.outcome, InputError) else ():
            if (place := _PLACE.match(fault.place)) and place[1] == name:
                for number in re.findall(r"\d+", place[2] or "0"):
                    by_row[int(number)].append(fault)
        return dict(by_row)


def _padded(name: str, rows: list[tuple[str, ...]]) -> tuple[tuple[str, ...], ...]:
    if name != "Settings" and (not rows or any(rows[-1])):
        rows += [("",) * len(KIND[name].columns)] * _SPARE_ROWS
    return tuple(rows)
