"""A model from its tables, with all their faults reported together."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.errors import InputError, faults_within, quoted, suggest
from plainpolicy.formats import limits
from plainpolicy.formats.faults import Faults
from plainpolicy.formats.models.workbook import layout
from plainpolicy.formats.models.workbook.figures import read_figures, rows_as_typed
from plainpolicy.formats.models.workbook.finding import tables_in_csv, tables_in_sheets
from plainpolicy.formats.models.workbook.rivals import read_rivals
from plainpolicy.formats.models.workbook.scope import Worked
from plainpolicy.formats.models.workbook.stages import Numbers
from plainpolicy.formats.models.workbook.tables import Table, stated, tables_of_rows
from plainpolicy.formats.models.workbook.variables import read_variables
from plainpolicy.formats.tables.spreadsheets import Line, read_workbook
from plainpolicy.model import Labels, Model
from plainpolicy.model.formulas import Formulas
from plainpolicy.model.model import ALL_IN_VIEW, state_views
from plainpolicy.model.names import Names
from plainpolicy.model.parts import StateParts
from plainpolicy.model.validation import MAX_HORIZON, ROW_SLACK
from plainpolicy.model.words import listed as words_listed

_SPLIT = (
    "What is seen depends on the state before, so states were split by the state that they follow."
)
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0")


def read_csv_model(text: str, discount: float | None = None) -> Model:
    """The model in one long CSV."""
    faults, notices = Faults(), list[str]()
    return model_of(tables_in_csv(text, faults, notices), faults, notices, discount)


def read_workbook_model(data: bytes, discount: float | None = None) -> Model:
    """The model in an .xlsx, .xls or .ods file."""
    faults, notices = Faults(), list[str]()
    return model_of(
        tables_in_sheets(read_workbook(data), faults, notices), faults, notices, discount
    )


def model_of(
    tables: Mapping[str, Table],
    faults: Faults,
    notices: list[str],
    discount: float | None = None,
    changed: Mapping[str, float] | None = None,
) -> Model:
    """The model in these tables. ``faults`` and ``notices`` are those found so far.

    ``discount`` serves if the settings give none. ``changed`` has other values for some figures.
    """
    if len(tables) < len(layout.KINDS) or any(
        t.kind.needed and not t.columns for t in tables.values()
    ):
        faults.check()
    scope, listed = read_figures(tables["Figures"], changed), tables["Figures"]
    if listed.style != "cell":  # A sheet of that name may be the user's own, if no cell uses it.
        faults.extend(scope.faults)
    scoped = {name: replace(table, scope=scope) for name, table in tables.items()}
    rivals = {} if scope.faults else read_rivals(scoped, faults, notices)
    fields = _fields(scoped, faults, notices, discount)
    if scope.faults:
        notices.append(f"The sheet {listed.sheet} was not read: {scope.faults[0]}")
    elif scope.figures:
        make = partial(_remade, tables, discount, changed or {})
        rows = rows_as_typed(scoped, scope)
        rows = {**rows, "Rivals": [(name, *to) for name in rivals for to in rivals[name].items()]}
        figures = tuple(scope.figures.values())
        notices += (
            f"{quoted(each.name)} has a formula and a range. Varying it sets the formula aside."
            for each in figures
            if each.range and each.name in scope.following
        )
        fields["_formulas"] = Formulas(figures, make, rows, scope.kinds, rivals=rivals)
    try:
        return Model(**fields, notices=tuple(notices))
    except InputError as error:
        place = tables["Detection"].place()
        moved = (replace(f, place=place) if f.place == "views" else f for f in error.faults)
        raise InputError.of(moved) from None


def model_of_rows(rows: Mapping[str, Iterable[Sequence[Any]]]) -> Model:
    """The model in rows that have a cell for each column of their table."""
    return model_of(tables_of_rows(rows), Faults(), [])


def _remade(
    tables: Mapping[str, Table],
    discount: float | None,
    earlier: Mapping[str, float],
    values: Mapping[str, float],
) -> Model:
    with faults_within(", ".join(f"with {name} at {to:.10g}" for name, to in values.items())):
        return model_of(tables, Faults(), [], discount, {**earlier, **values})


def _fields(
    tables: Mapping[str, Table], faults: Faults, notices: list[str], discount: float | None
) -> dict[str, Any]:
    settings = _Settings(tables["Settings"], faults, discount)
    all_in_view = not (tables["Observations"].lines or tables["Detection"].lines)
    kinds = ("States", "Actions") if all_in_view else ("States", "Actions", "Observations")
    listed = {name: _listed(tables[name], faults) for name in kinds}
    if not all(listed.values()):
        faults.check()
    listed["States"], views = _by_view(tables["States"], listed["States"], faults, notices)
    states, actions = (
        Names("state", list(listed["States"]), False),
        Names("action", list(listed["Actions"]), False),
    )
    seen = Names("observation", list(listed.get("Observations", states.names)), False)
    if all_in_view:
        views = state_views(states.names)
        notices.append(ALL_IN_VIEW)
    limits.require_within(len(states) * len(actions), limits.MAX_ROWS, "pairs of action and state")
    start, final, good = _state_columns(tables["States"], listed["States"], faults, notices)
    told = {name.lower(): _described(tables[name], lines, faults) for name, lines in listed.items()}
    rows = listed.get("Observations", {})
    variables, words = read_variables(tables, seen, rows, faults, notices)
    labels = replace(Labels(good_states=good), **{**settings.labels, **told, **words})
    numbers = Numbers(tables, states, actions, seen, faults)
    if len((parts := numbers.parts).names) > len(states):
        if views:
            problem = "With views, what is seen cannot depend on the state before."
            faults.add(problem, "Leave out one or the other.", tables["Detection"].place())
        start = start[parts.state] * (np.diff(parts.state, prepend=-1) > 0)
        labels = _for_parts(labels, parts, states.names)
        notices.append(_SPLIT)
    for name, free in numbers.free.items():
        if named := [quoted(actions.names[action]) for action in free]:
            which = words_listed([*named[:8], *["others"] * (len(named) > 8)])
            notices.append(f"No {name} is listed for {which}, so that is taken to be 0.")
    charged = settings.charged(list(numbers.costs), notices)
    sign = -1.0 if settings.is_cost else 1.0
    stages = numbers.stages(start, sign, charged)
    faults.check()
    return {name: getattr(settings, name) for name in ("discount", "horizon", "is_cost")} | {
        "states": parts.names,
        "actions": actions.names,
        "observations": seen.names,
        "stages": stages,
        "start": start,
        "terminal": sign * final[parts.state] + 0.0,
        "views": views,
        "charged": charged,
        "labels": labels,
        "variables": variables,
    }


def _for_parts(labels: Labels, parts: StateParts, states: Sequence[str]) -> Labels:
    whole = {name: states[state] for name, state in zip(parts.names, parts.state, strict=True)}
    return replace(
        labels,
        states={part: labels.states[s] for part, s in whole.items() if s in labels.states},
        good_states=tuple(part for part, state in whole.items() if state in labels.good_states),
    )


class _Settings:
    def __init__(self, table: Table, faults: Faults, discount: float | None) -> None:
        self.table, self.faults = table, faults
        self.discount, self.is_cost = 1.0 if discount is None else discount, False
        self.horizon: int | None = None
        self.labels: dict[str, Any] = {}
        self._given: dict[str, list[Line]] = {}
        self._has_discount = discount is not None
        for line in table.lines:
            with faults:
                word = table.text(line, "name")
                if (name := layout.setting_called(word)) is None:
                    remedy = suggest(word, layout.SETTINGS)
                    raise table.fault(line, "name", f"There is no setting {quoted(word)}.", remedy)
                if name in self._given and name != layout.CHARGED:
                    raise table.fault(line, "name", f"{name} is given twice.", "Keep one.")
                self._given.setdefault(name, []).append(line)
                self._take(name, line)
        if "Discount" not in self._given and discount is None:
            faults.add("There is no discount.", "Add a row such as: Discount, 0.95.", table.place())

    def _take(self, name: str, line: Line) -> None:
        table, remedy = self.table, ""
        word = table.text(line, "value")
        if name == "Format" and word not in ("", layout.FORMAT, layout.FORMAT_WITH_STATE_BEFORE):
            remedy = (
                "This version reads the formats 1 and 2; a later one needs a newer plainpolicy."
            )
        elif name == "Discount" and (word or not self._has_discount):
            self.discount = stated(table.chance(line, "value", "discount", most=1))
        elif name == "Horizon" and word.lower() not in layout.NO_END:
            self.horizon = int(steps := table.number(line, "value", "horizon", "count"))
            if steps % 1 or not 1 <= steps <= MAX_HORIZON:
                remedy = f"Give a whole number from 1 to {MAX_HORIZON:,}, or leave it blank."
        elif name == "Values":
            self.is_cost = layout.folded(word) == "cost"
            remedy = "" if layout.folded(word) in ("", "reward", "cost") else "Give reward or cost."
        elif name in layout.LABEL_SETTINGS and word:
            self.labels[layout.LABEL_SETTINGS[name]] = word
        if remedy:
            raise table.fault(line, "value", f"{name} is {quoted(word)}.", remedy)

    def charged(self, costs: list[str], notices: list[str]) -> tuple[str, ...]:
        """The costs that are taken off the reward."""
        names, charged = Names("kind of cost", costs, False), list[str]()
        lines = [n for n in self._given.get(layout.CHARGED, ()) if self.table.raw(n, "value") != ""]
        if costs and not lines:
            notices.append(
                "The costs were taken off the rewards. To count them only against a budget, "
                f"set '{layout.CHARGED}' to no."
            )
            return tuple(costs)
        for line in lines if costs else ():
            with self.faults:
                if names.has(word := self.table.text(line, "value")):
                    charged.append(costs[names.find(word)])
                elif word.lower() in _YES:
                    charged += costs
                elif word.lower() not in _NO:
                    remedy = suggest(word, ["yes", "no", *costs])
                    raise self.table.fault(line, "value", f"{quoted(word)} is unclear.", remedy)
        return tuple(dict.fromkeys(charged))


def _listed(table: Table, faults: Faults) -> dict[str, Line]:
    """Each name of a table of names, with its row."""
    noun, lines = table.kind.name.lower(), dict[str, Line]()
    limits.require_within(len(table.lines), limits.MAX_NAMES, noun, table.place())
    for line in table.lines:
        with faults:
            if not (name := table.text(line, "name")):
                raise table.fault(line, "name", "The name is blank.", "Give one.")
            if lines.setdefault(name, line) is not line:
                place = table.place("name", [lines[name][0], line[0]])
                raise InputError(f"{quoted(name)} is listed twice.", "Keep one.", place)
    if not lines:
        faults.add(f"There are no {noun}.", "Give at least one.", table.place())
    return lines


def _described(table: Table, lines: Mapping[str, Line], faults: Faults) -> dict[str, str]:
    told = {}
    for name, line in lines.items():
        with faults:
            if words := table.text(line, "description"):
                told[name] = words
    return told


def _by_view(
    table: Table, lines: dict[str, Line], faults: Faults, notices: list[str]
) -> tuple[dict[str, Line], tuple[str, ...]]:
    """The states in blocks, one for each view, and the views."""
    view = dict.fromkeys(lines, "")
    for name, line in lines.items():
        with faults:
            view[name] = table.text(line, "view")
    if not any(counts := Counter(view.values())):
        return lines, ()
    if blank := [line[0] for name, line in lines.items() if not view[name]]:
        faults.add(
            "The view is blank.", "Give one to every state or none.", table.place("view", blank)
        )
    elif len(set(counts.values())) > 1:
        (most, high), *_, (least, low) = counts.most_common()
        problem = f"The view {quoted(most)} has {high} states, but {quoted(least)} has {low}."
        faults.add(problem, "Give each view as many.", table.place())
    rank = {name: index for index, name in enumerate(counts)}
    ordered = sorted(lines, key=lambda name: rank[view[name]])
    if ordered != list(lines):
        notices.append("The states were put in the order of their views.")
    return {name: lines[name] for name in ordered}, tuple(counts)


def _state_columns(
    table: Table, lines: Mapping[str, Line], faults: Faults, notices: list[str]
) -> tuple[Floats, Floats, tuple[str, ...]]:
    """The start chances, the final rewards and the good states."""
    start, final, good = np.full(len(lines), np.nan), np.zeros(len(lines)), []
    known, chances = len(faults), list[float | Worked]()
    for index, (name, line) in enumerate(lines.items()):
        with faults:
            if table.text(line, "start"):
                chances.append(table.chance(line, "start"))
                start[index] = stated(chances[-1])
        with faults:
            final[index] = table.number(line, "final", "reward") if table.text(line, "final") else 0
        with faults:
            if (word := table.text(line, "good")).lower() in _YES:
                good.append(name)
            elif word and word.lower() not in _NO:
                raise table.fault(line, "good", f"{quoted(word)} is unclear.", "Give yes or no.")
    if np.isnan(start).all():
        notices.append("No start chances are given, so every state is taken to be equally likely.")
        start[:] = 1 / len(start)
    start = np.nan_to_num(start)
    place = table.place("start", [line[0] for line in lines.values()])
    if abs(start.sum() - 1) > ROW_SLACK and len(faults) == known:
        faults.add(f"The start chances sum to {start.sum():.6g}.", "Make them sum to 1.", place)
    elif len(faults) == known and (problem := table.sum_fault(chances, with_rest=False)):
        faults.add(problem, "Write one of them as 1 less the others.", place)
    return start, final, tuple(good)
