"""A model as the rows of its tables, and those as a workbook or one long CSV."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.arrays import Floats
from plainpolicy.errors import InputError, quoted
from plainpolicy.formats import limits
from plainpolicy.formats.models.workbook import layout
from plainpolicy.formats.models.workbook.finding import LONG_COLUMNS, can_head_a_variable
from plainpolicy.formats.models.workbook.layers import MAX_YEARS
from plainpolicy.formats.models.workbook.tables import as_text
from plainpolicy.formats.models.workbook.variables import value_rows, word_rows
from plainpolicy.formats.tables import spreadsheets
from plainpolicy.formats.tables.spreadsheets import Cell, Sheet
from plainpolicy.model import Model, Stage
from plainpolicy.model.formulas import Formulas
from plainpolicy.model.model import formulas_of
from plainpolicy.model.names import Names
from plainpolicy.model.parts import parts_of
from plainpolicy.model.stage import entry_rows

TableRows: TypeAlias = dict[str, list[tuple[Cell, ...]]]
"""For each table, its rows, with a cell for each column of its kind."""

_SPELT_OUT = 200
"""A table of up to this many numbers is written in full, zeros and all, to be filled in."""


def write_workbook_model(model: Model) -> tuple[bytes, tuple[str, ...]]:
    """The .xlsx file, and notices of what it cannot hold."""
    rows, sheets = rows_of(model), []
    in_columns = all(can_head_a_variable(n) and len(set(v)) > 1 for n, v in model.variables.items())
    for kind in layout.KINDS:
        header, body = [column.title for column in kind.columns], rows[kind.name]
        if kind.name == "Settings":
            header.append("Note")
            body = [(*row, layout.SETTINGS[str(row[0])]) for row in body]
        elif kind.name == "Observations" and in_columns:
            header += model.variables
            body = [(*row, *at) for row, *at in zip(body, *model.variables.values(), strict=True)]
        elif kind.name == "Variables" and in_columns:
            body = [*word_rows(model)]
        if kind.name in ("Variables", "Rivals") and not body:
            continue
        choices = {index: c.names for index, c in enumerate(kind.columns) if c.names}
        # A variable's values are names too, which a spreadsheet must not turn into dates.
        choices |= dict.fromkeys(range(len(kind.columns), len(header)), kind.name)
        sheets.append(Sheet(kind.name, kind.guide, header, body, choices))
    return spreadsheets.write_workbook(sheets), _changed(model)


def write_csv_model(model: Model) -> tuple[bytes, tuple[str, ...]]:
    """The long CSV, and notices of what it cannot hold."""
    rows = rows_of(model)
    used = {"table", "name", "value", "description"} | {
        column.key
        for kind in layout.KINDS
        for index, column in enumerate(kind.columns)
        if any(row[index] is not None for row in rows[kind.name])
    }
    columns = [column for column in LONG_COLUMNS if column.key in used]
    cells = (sum(map(len, rows.values())) + 1) * len(columns)
    limits.require_within(cells, limits.MAX_CELLS, "cells")
    lines: list[Sequence[Cell]] = [[column.title for column in columns]]
    for kind in layout.KINDS:
        word, keys = layout.folded(kind.name), [column.key for column in kind.columns]
        at = [keys.index(column.key) if column.key in keys else None for column in columns[1:]]
        lines += ([word, *(None if i is None else row[i] for i in at)] for row in rows[kind.name])
    return spreadsheets.write_csv(lines), _changed(model)


def rows_of(model: Model) -> TableRows:
    """The rows that read back as ``model``."""
    limits.require_within(len(model.stages), MAX_YEARS, "years of tables")
    count = sum(s.transitions.nnz + s.detection.nnz for s in model.stages)
    limits.require_within(count, limits.MAX_CELLS, "chances")
    labels, every = model.labels, _word_for_all(model)
    rows: TableRows = {
        "Settings": list(_settings(model)),
        "Figures": [],
        "Rivals": [],
        "States": list(_states(model)),
        "Actions": [(name, labels.actions.get(name)) for name in model.actions],
        "Observations": [(name, labels.observations.get(name)) for name in model.observations],
        **{name: [] for name in layout.NUMBERS},
        "Variables": [*value_rows(model), *word_rows(model)],
    }
    if (formulas := formulas_of(model)) and formulas.rows:
        return rows | _as_typed(model, formulas, rows)
    for index, stage in enumerate(model.stages):
        year = index + 1 if len(model.stages) > 1 else None
        moves = _chances(model, stage.transitions, model.states, every)
        sights = _chances(model, stage.detection, model.observations, every)
        rows["Transitions"] += ((*row, year) for row in moves)
        rows["Detection"] += ((*row, year, None) for row in sights)
        rows["Rewards"] += ((*row, year) for row in _rewards_where_allowed(model, stage, every))
        for name, cost in stage.costs.items():
            kind = None if model.cost_names == ("cost",) else name
            rows["Costs"] += ((*row, kind, year) for row in _amounts(model, cost, every, False))
    return rows


def _as_typed(model: Model, formulas: Formulas, plain: TableRows) -> TableRows:
    """The rows that name the model's figures, with any settings and words given since."""
    rows: TableRows = {name: list(own) for name, own in formulas.rows.items()}
    typed = {
        row[0]: row for row in rows["Settings"] if str(row[0]).lower() not in formulas.overruled
    }
    if any(row[-1] for row in rows["Detection"]):
        typed["Format"] = "Format", layout.FORMAT_WITH_STATE_BEFORE
    rows["Settings"] = [typed.get(row[0], row) for row in plain["Settings"]]
    for index, (name, _, start, _, *others) in enumerate(rows["States"]):
        parts = parts_of(model.states, str(name))
        if "start" in formulas.overruled:
            start = float(model.start[parts].sum())
        _, words, _, good, *_ = plain["States"][parts[0]]
        rows["States"][index] = name, words, start, good, *others
    return rows if rows["Detection"] else rows | {"Observations": []}


def _word_for_all(model: Model) -> str:
    lists = [Names("", names) for names in (model.states, model.actions, model.observations)]
    for names in (*(each.names for each in lists), model.views):
        if len({as_text(name) for name in names} - {""}) < len(names):
            problem = "Some names are blank, or differ only in the spaces around them."
            raise InputError(problem, "Rename them, or save the model as JSON.")
    for word in layout.EVERY:
        if not any(names.has(word) for names in lists):
            return word
    raise InputError(f"The names leave none of {layout.EVERY} to mean all.", "Rename one.")


def _changed(model: Model) -> tuple[str, ...]:
    names = (*model.states, *model.actions, *model.observations, *model.views)
    odd = [name for name in names if as_text(name) != name]
    spaces = [
        f"Spaces round names such as {quoted(n)}, and unusual ones, are not kept." for n in odd
    ]
    return (*spaces[:1], *figures_left_out(model))


def figures_left_out(model: Model) -> list[str]:
    """A notice if the model's figures belong to a function, which no file can hold."""
    if (formulas := formulas_of(model)) and not formulas.rows:
        return ["A file cannot hold a function, so the named figures were worked into the tables."]
    return []


def _settings(model: Model) -> Iterator[tuple[Cell, ...]]:
    values: dict[str, Cell] = {
        name: getattr(model.labels, field) or None for name, field in layout.LABEL_SETTINGS.items()
    }
    values |= {"Discount": model.discount, "Horizon": model.horizon, "Format": layout.FORMAT}
    values["Values"] = "cost" if model.is_cost else "reward"
    charged: Sequence[str] = model.charged or ["no"]
    if model.charged == model.cost_names and not Names("", model.cost_names).has("yes"):
        charged = ["yes"]
    elif not model.charged and Names("", model.cost_names).has("no"):
        charged = ["false"]
    for name in layout.SETTINGS:
        yield from ((name, v) for v in (charged if name == layout.CHARGED else [values[name]]))


def _states(model: Model) -> Iterator[tuple[Cell, ...]]:
    good, width = set(model.labels.good_states), len(model.states) // max(1, len(model.views))
    final = (-model.terminal if model.is_cost else model.terminal).tolist()
    for index, (name, start) in enumerate(zip(model.states, model.start.tolist(), strict=True)):
        view = model.views[index // width] if model.views else None
        flag = "yes" if name in good else None
        yield name, model.labels.states.get(name), start, flag, final[index] or None, view


def _chances(
    model: Model, table: csr_array, columns: Sequence[str], every: str
) -> Iterator[tuple[Cell, ...]]:
    size = len(model.states)
    if table.shape[0] * len(columns) <= _SPELT_OUT:
        for row, chances in enumerate(table.toarray().tolist()):
            head = model.actions[row // size], model.states[row % size]
            yield from ((*head, *pair) for pair in zip(columns, chances, strict=True))
        return
    # A state's first row serves every action, and only the actions that differ are listed.
    rows = np.arange(table.shape[0])
    differs = np.diff((table != table[rows % size]).indptr) > 0
    shared = (~differs).reshape(-1, size).sum(axis=0) > 1
    kept = np.flatnonzero(differs | (rows < size))
    part = table[kept]
    entries = kept[entry_rows(part)].tolist(), part.indices.tolist(), part.data.tolist()
    for row, column, chance in zip(*entries, strict=True):
        action = every if row < size and shared[row] else model.actions[row // size]
        yield action, model.states[row % size], columns[column], chance


def _amounts(model: Model, table: Floats, every: str, by_state: bool) -> Iterator[tuple[Cell, ...]]:
    """An (A, S) table, with 'all' where that says the same in fewer rows."""
    if by_state and np.all(table == table[0]) and len(table) > 1:
        yield from ((every, *pair) for pair in zip(model.states, table[0].tolist(), strict=True))
        return
    for action, row in zip(model.actions, table, strict=True):
        values, counts = np.unique(row, return_counts=True)
        usual, listed = float(values[counts.argmax()]), np.ones(len(row), bool)
        if table.size > _SPELT_OUT or (len(values) == 1 and not by_state):
            yield action, every, usual
            listed = row != usual
        yield from ((action, model.states[s], float(row[s])) for s in np.flatnonzero(listed))


def _rewards_where_allowed(model: Model, stage: Stage, every: str) -> Iterator[tuple[Cell, ...]]:
    forbidden = [(model.actions[a], model.states[s]) for a, s in np.argwhere(stage.forbidden)]
    passed = set(forbidden)
    yield from (
        row for row in _rewards(model, stage.with_penalty(0.0), every) if row[:2] not in passed
    )
    yield from ((*case, layout.NOT_ALLOWED[0], None, None) for case in forbidden)


def _rewards(model: Model, stage: Stage, every: str) -> Iterator[tuple[Cell, ...]]:
    sign, size = -1.0 if model.is_cost else 1.0, len(model.states)
    spent = sum((stage.costs[name] for name in model.charged), np.zeros_like(stage.reward))
    if stage.outcome_reward is None:
        table = sign * _before(stage.reward, spent) + 0.0
        yield from ((*row, None, None) for row in _amounts(model, table, every, True))
        return
    rows, arrivals = entry_rows(stage.transitions), stage.transitions.indices
    gross = sign * _before(stage.outcome_reward, spent.reshape(-1, 1)[rows]) + 0.0
    limits.require_within(int(np.count_nonzero(gross)), limits.MAX_CELLS, "rewards")
    yield every, every, 0.0, None, None
    for move in np.flatnonzero(gross.any(axis=1)).tolist():
        head = model.actions[rows[move] // size], model.states[rows[move] % size]
        arrival, rewards = model.states[arrivals[move]], gross[move].tolist()
        if len(set(rewards)) == 1:
            yield *head, rewards[0], arrival, None
        else:
            pairs = zip(model.observations, rewards, strict=True)
            yield from ((*head, reward, arrival, seen) for seen, reward in pairs if reward)


def _before(net: Floats, spent: Floats) -> Floats:
    """The reward before costs, as a round figure wherever that gives back the same ``net``."""
    gross = net + spent
    rounded = np.round(gross, 9)
    return np.where(rounded - spent == net, rounded, gross)
