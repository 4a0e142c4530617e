"""What a T, O or R statement sets, once its fields have been turned into positions."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.arrays import Bools, Floats, Ints
from plainpolicy.errors import Fault, InputError
from plainpolicy.formats import limits
from plainpolicy.formats.models.cassandra.tables import ChanceTable, Pick, RewardTable
from plainpolicy.formats.models.cassandra.tokens import Statement
from plainpolicy.model import Stage, validation
from plainpolicy.model.names import Names
from plainpolicy.model.stage import entry_rows, seen_as_is
from plainpolicy.model.unused import empty_rows, usable_rows, with_rows_filled


class Entries:
    """The three tables of a model as they are read.

    Attributes:
        fields: for each keyword, what the fields of its statements name.
        counted: the lists of names whose length a row or a matrix has borne out.
    """

    def __init__(
        self,
        states: Names,
        actions: Names,
        observations: Names | None,
        start: Floats,
        negated: bool,
    ) -> None:
        """With no ``observations`` the state is in plain view, and a reward names none.

        ``negated`` says that the file gives costs.
        """
        self._sign, self._forbids = -1.0 if negated else 1.0, False
        self._in_view, self.counted = observations is None, set[Names]()
        observations = observations or Names("observation", ["*"])
        size, choices, sights = len(states), len(actions), len(observations)
        limits.require_within(size * choices, limits.MAX_ROWS, "pairs of action and state")
        self.fields = {
            "T": (actions, states, states),
            "O": (actions, states, observations),
            "R": (actions, states, states, observations),
        }
        self._start = start
        self._names = actions.names, states.names
        self._chances = {
            "T": ChanceTable(choices, size, size, "transition chances"),
            "O": ChanceTable(choices, size, sights, "observation chances"),
        }
        self._rewards = RewardTable(size, sights)

    def add_all(
        self,
        statements: Iterable[Statement],
        earlier: Iterable[Fault],
        picks: Callable[[Statement, tuple[Names, ...]], tuple[list[Pick], int]],
        stray: Callable[[Statement], Fault],
    ) -> list[tuple[str, Fault]]:
        """Apply what can be read. Returns the ``earlier`` faults and the new, for :meth:`finish`.

        ``picks`` reads a statement's fields, and ``stray`` explains one that is out of place.
        """
        unread = [("R", fault) for fault in earlier]  # No row of chances depends on these.
        for statement in statements:
            try:
                if statement.keyword not in self.fields:
                    raise InputError.of([stray(statement)])
                self.add(statement, *picks(statement, self.fields[statement.keyword]))
            except limits.TooLargeError:
                raise
            except InputError as error:
                unread += [(statement.keyword, fault) for fault in error.faults]
                if len(unread) >= limits.MAX_FAULTS:
                    raise InputError.of(fault for _, fault in unread) from None
        return unread

    def add(self, statement: Statement, picks: Sequence[Pick], first: int) -> None:
        """Apply a statement whose fields are ``picks`` and whose data begin at word ``first``."""
        open_fields = self.fields[statement.keyword][len(picks) :]
        statement.join_signs(first)
        if len(statement.words) - first == math.prod(map(len, open_fields)) > 1:
            self.counted.update(open_fields)
        if statement.keyword != "R":
            self._add_chances(statement, picks, first, open_fields)
            return
        if len(picks) == 1 and self._in_view:  # A matrix of states by next states.
            for state, row in enumerate(self._amounts(statement, first, open_fields[:2])):
                self._rewards.set(picks[0], (state,), range(len(row)), range(1), row[:, None])
            return
        if len(picks) < 2:
            remedy = "Write 'R: action : state : next state : observation reward', with * for all."
            raise InputError("The reward names no state.", remedy, statement.place())
        if (
            self._in_view
            and len(picks) == 2
            and len(statement.words) == first + 1 < first + len(open_fields[0])
        ):
            remedy = f"Write 'R: {' '.join(statement.words[:first])} : * {statement.words[first]}'."
            raise InputError("The reward names no next state.", remedy, statement.place())
        reward = self._amounts(statement, first, open_fields)
        actions, states, arrivals, seen = _with_wildcards(picks, open_fields)
        self._rewards.set(actions, states, arrivals, seen, reward)

    def _add_chances(
        self, statement: Statement, picks: Sequence[Pick], first: int, open_fields: Sequence[Names]
    ) -> None:
        table, line = self._chances[statement.keyword], statement.line_of(first)
        actions, states, columns = _with_wildcards(picks, open_fields)
        word = statement.words[first].lower() if len(statement.words) == first + 1 else ""
        if not open_fields:
            table.set_cells(actions, states, columns, _single(statement, first), line)
        elif word == "uniform":
            table.set_cells(actions, states, columns, 1 / len(columns), line)
        elif word == "reset":
            if statement.keyword != "T":
                problem = "'reset' stands for the start chances, so it is for transitions only."
                raise InputError(problem, "Give the chances, or 'uniform'.", f"line {line}")
            table.set_rows(actions, states, self._start, line)
        elif word == "identity":
            if len(picks) != 1 or len(states) != len(columns):
                problem = "'identity' stands for a whole square matrix."
                remedy = "Use it as in 'T: action identity', or give the chances."
                raise InputError(problem, remedy, f"line {line}")
            table.set_identity(actions, line)
        elif len(open_fields) == 1:
            table.set_rows(actions, states, _block(statement, first, open_fields), line)
        else:
            matrix = _block(statement, first, open_fields)
            lines = [statement.line_of(first + row * len(columns)) for row in states]
            table.set_matrix(actions, matrix, lines)

    def finish(self, unread: Sequence[tuple[str, Fault]] = ()) -> Stage:
        """The stage, or every fault.

        ``unread`` has the keyword and fault of each statement that could not be applied. Rows
        that are faulty for want of those statements are not reported as well.
        """
        faults = [fault for _, fault in unread]
        failed = {keyword for keyword, _ in unread}
        tables = {keyword: table.finish() for keyword, table in self._chances.items()}
        if self._in_view:
            tables["O"] = seen_as_is(*map(len, self._names))
        allowed = self._allowed(tables["T"])
        usable = [np.ones(tables["T"].shape[0], bool)] * 2
        if "T" not in failed and any(empty_rows(table).any() for table in tables.values()):
            usable = list(usable_rows([tables["T"]], self._start, [allowed]))
        for (keyword, table), used in zip(tables.items(), usable, strict=True):
            given = keyword == "T" or not self._in_view
            if given and keyword not in failed and failed <= self.fields.keys():
                faults += self._row_faults(keyword, table, used)
        if faults:
            raise InputError.of(faults)
        rewards = self._sign * self._rewards.finish(tables["T"]) + 0.0
        return Stage.with_outcomes(tables["T"], tables["O"], rewards, allowed=allowed)

    def _allowed(self, moves: csr_array) -> Bools | None:
        """(A, S). An action that is not allowed need not say where it would lead."""
        if not self._forbids:
            return None
        nowhere = np.zeros(moves.shape[0], bool)
        moves = with_rows_filled(moves, moves, (nowhere, ~nowhere))[0]
        barred = entry_rows(moves)[np.isinf(self._rewards.finish(moves)).any(axis=1)]
        return ~np.isin(np.arange(moves.shape[0]), barred).reshape(-1, moves.shape[1])

    def _amounts(self, statement: Statement, first: int, fields: Sequence[Names]) -> Any:
        reward = _block(statement, first, fields) if fields else _single(statement, first)
        if (
            abs(reward) if isinstance(reward, float) else abs(reward).max()
        ) > validation.MAX_REWARD:
            rewards = self._sign * np.atleast_1d(reward)
            if np.abs(rewards[~np.isneginf(rewards)]).max(initial=0) > validation.MAX_REWARD:
                endless = "Inf" if self._sign < 0 else "-Inf"
                remedy = f"Keep it within ±{validation.MAX_REWARD:g}, or write {endless} to forbid."
                raise InputError("A reward is too large.", remedy, statement.place(first))
            self._forbids = True
        return reward

    def added_up(self, stage: Stage) -> Floats | None:
        """(A, S): the file's rewards as MADP reads them, if any entry is of the kind that adds."""
        if self._forbids or not self._rewards.has_parts:
            return None
        rewards = self._rewards.finish(stage.transitions, adding=True)
        return Stage.with_outcomes(stage.transitions, stage.detection, rewards).reward

    def _row_faults(self, keyword: str, table: csr_array, used: Bools) -> list[Fault]:
        """One fault for each action that lacks rows, then one for each row that is wrong."""
        actions, states = self._names
        chances = self._chances[keyword]
        absent = ((chances.lines == 0) & used).reshape(len(actions), -1)
        faults = [
            _absence(keyword, actions[action], states, absent[action].nonzero()[0])
            for action in absent.any(axis=1).nonzero()[0][: limits.MAX_FAULTS]
        ]
        rows = np.flatnonzero((chances.lines > 0) & (used | ~empty_rows(table)))
        name = validation.transition_row if keyword == "T" else validation.detection_row

        def describe(index: int) -> tuple[str, str]:
            row = int(rows[index])
            return name(row, actions, states), f"line {chances.line_to_blame(table, row)}"

        given = table[rows] if len(rows) < len(used) else table
        return faults + validation.chance_faults(given, describe)


def _with_wildcards(picks: Sequence[Pick], open_fields: Sequence[Names]) -> list[Pick]:
    return [*picks, *(range(len(names)) for names in open_fields)]


def _absence(keyword: str, action: str, states: Sequence[str], absent: Ints) -> Fault:
    what = "transition" if keyword == "T" else "observation"
    first = states[absent[0]]
    if len(absent) == 1:
        where = f"state '{first}'"
    elif len(absent) == len(states):
        where = "every state"
    else:
        listed = ", ".join(f"'{states[state]}'" for state in absent[:5])
        where = f"{len(absent):,} states: {listed}{' and more' if len(absent) > 5 else ''}"
    return Fault(
        f"The {what} chances for action '{action}' are missing in {where}.",
        f"Add '{keyword}: {action} : {first}' with chances that sum to 1"
        + ("." if len(absent) == 1 else ", and likewise for the others."),
        f"{keyword}: {action}",
    )


def _single(statement: Statement, first: int) -> float:
    if len(statement.words) != first + 1:
        count = len(statement.numbers(first))
        problem = f"This entry has {count} numbers, but needs one."
        remedy = "Put one number after the last name, or leave out that name to give a whole row."
        raise InputError(problem, remedy, statement.place())
    return statement.number(first) + 0.0


def _block(statement: Statement, first: int, fields: Sequence[Names]) -> Floats:
    """A row or a matrix, with one axis for each of ``fields``."""
    numbers, width = statement.numbers(first) + 0.0, len(fields[-1])
    wanted = width * (len(fields[0]) if len(fields) == 2 else 1)
    if len(numbers) == wanted:
        return numbers.reshape([len(names) for names in fields])
    remedy, place = f"Give one number for each {fields[-1].kind}.", statement.place()
    if len(fields) == 2:
        remedy = f"Give {len(fields[0])} rows of {width}, one row for each {fields[0].kind}."
        starts = [at for at, _ in statement.breaks if at >= first] + [len(statement.words)]
        if len(starts) == len(fields[0]) + 1:  # A row to a line: point at the odd one out.
            odd = [at for at, end in pairwise(starts) if end - at != width]
            place = statement.place(odd[0]) if odd else place
    form = "matrix" if len(fields) == 2 else "row"
    count = "1 number" if len(numbers) == 1 else f"{len(numbers)} numbers"
    raise InputError(f"The {form} has {count}, but needs {wanted}.", remedy, place)
