"""Rival values of the named figures: a column for each rival, or the rows of their own table."""

import re
from collections.abc import Mapping
from dataclasses import replace

from plainpolicy.errors import InputError, quoted, suggest
from plainpolicy.formats.faults import Faults
from plainpolicy.formats.models.workbook.layout import folded
from plainpolicy.formats.models.workbook.tables import Table
from plainpolicy.model.formulas import figure_key
from plainpolicy.model.rivals import require_few_rivals
from plainpolicy.model.words import listed

_STATISTICS = re.compile(
    r"\b(mean|average|median|mode|s[de]|std|dev|deviation|variance|error|cv|ci|cl|interval|lower"
    r"|upper|percentile|quantile|bound|limit|year|date|size|sample|page|source|weight|^n$)\b"
)
"""A column with one of these words in its heading is no expert's."""


def read_rivals(
    tables: Mapping[str, Table], faults: Faults, notices: list[str]
) -> dict[str, dict[str, float]]:
    """Each rival's values by figure. A figure for which it gives none is as stated."""
    table = tables["Rivals"]
    rivals, figures = _columns(tables["Figures"], notices), table.scope.figures
    for line in table.lines:
        with faults:
            if not (name := table.text(line, "name")):
                raise table.fault(line, "name", "The rival is blank.", "Name it in every row.")
            if (figure := figures.get(figure_key(word := table.text(line, "figure")))) is None:
                remedy = (
                    suggest(word, (f.name for f in figures.values()))
                    if figures
                    else "List it under Figures."
                )
                raise table.fault(line, "figure", f"There is no figure {quoted(word)}.", remedy)
            value = table.number(line, "value", "value")
            if rivals.setdefault(name, {}).setdefault(figure.name, value) != value:
                problem = f"{quoted(name)} already has a value for {quoted(word)}."
                raise table.fault(line, "value", problem, "Keep one.")
    require_few_rivals(len(rivals))
    return rivals


def _columns(table: Table, notices: list[str]) -> dict[str, dict[str, float]]:
    """The further columns that hold only numbers, if there are two or more."""
    rivals, unread = {}, {}
    for heading, index in table.extra.items():
        own = replace(table, columns={**table.columns, "value": index})
        try:
            lines = [line for line in own.lines if own.text(line, "value")]
            values = {own.text(line, "name"): own.number(line, "value", "value") for line in lines}
        except InputError as error:
            values, unread[heading] = {}, f" {error.faults[0]}"
        if values and not _STATISTICS.search(folded(heading)):
            rivals[heading] = values
    rivals = rivals if len(rivals) > 1 else {}
    for heading in (heading for heading in table.extra if heading not in rivals):
        notices.append(
            f"The column {quoted(heading)} ({table.place()}) was not read.{unread.get(heading, '')}"
        )
    if rivals:
        notices.append(f"The columns {listed(map(quoted, rivals), 'and')} were read as rivals.")
    return rivals
