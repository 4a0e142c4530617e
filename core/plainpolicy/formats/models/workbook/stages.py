"""The four tables of numbers, and the stages that they give year by year."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, partial

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.arrays import Bools, Floats, Ints
from plainpolicy.formats import limits
from plainpolicy.formats.faults import Faults
from plainpolicy.formats.models.workbook import layout
from plainpolicy.formats.models.workbook.layers import ALL, Layers
from plainpolicy.formats.models.workbook.tables import Table
from plainpolicy.formats.tables.spreadsheets import Line
from plainpolicy.model import Stage
from plainpolicy.model.names import Names
from plainpolicy.model.parts import StateParts
from plainpolicy.model.stage import entry_rows, seen_as_is
from plainpolicy.model.unused import usable_rows


class Numbers:
    """The chances, rewards and costs of a model, as its rows give them.

    Attributes:
        parts: the model's states, which are those of the tables unless some had to be split.
        free: for each cost, the actions that it does not list.
    """

    def __init__(
        self,
        tables: Mapping[str, Table],
        states: Names,
        actions: Names,
        seen: Names,
        faults: Faults,
    ) -> None:
        self.states, self.actions, self.seen, self.faults = states, actions, seen, faults
        axes = {"action": actions, "state": states}
        moves, sights, rewards, costs = (tables[name] for name in layout.NUMBERS)
        self._all_in_view = not (tables["Observations"].lines or sights.lines)
        by_before = any(sights.raw(line, "before") != "" for line in sights.lines)
        sight_axes = axes | {"before": states} if by_before else axes
        self.moves = Layers(moves, moves.lines, axes, faults, ("next state", states))
        self.sights = Layers(sights, sights.lines, sight_axes, faults, ("observation", seen))
        outcomes = axes | {"next state": states, "observation": seen}
        self.rewards = Layers(rewards, rewards.lines, outcomes, faults)
        self._by_arrival, self._by_sight = self.rewards.names(2), self.rewards.names(3)
        kinds: dict[str, tuple[str, list[Line]]] = {}
        for line in costs.lines:
            with faults:
                name = costs.text(line, "name") or "cost"
                kinds.setdefault(name.casefold(), (name, []))[1].append(line)
        self.costs = {name: Layers(costs, lines, axes, faults) for name, lines in kinds.values()}
        self.free = {name: self._unlisted(layers) for name, layers in self.costs.items()}
        self.parts = StateParts.of(states.names, self._told_apart() if by_before else {})

    def _unlisted(self, costs: Layers) -> list[int]:
        """The actions for which no row gives a cost. To say that one is not allowed gives none."""
        priced = {
            case[0]
            for cases in costs.by_year.values()
            for case, entry in cases.items()
            if np.isfinite(costs.entries[entry].values[0])
        }
        return [] if ALL in priced else sorted(set(range(len(self.actions))) - priced)

    def _told_apart(self) -> dict[int, set[int]]:
        found: dict[int, set[int]] = defaultdict(set)
        named = {case[1:] for case in self.sights.cases() if case[2] != ALL}
        count = sum(len(self.states) if state == ALL else 1 for state, _ in named)
        what, place = "pairs of action and state", self.sights.table.place()
        limits.require_within(count * len(self.actions), limits.MAX_ROWS, what, place)
        for state, before in named:
            for after in range(len(self.states)) if state == ALL else (state,):
                found[after].add(before)
        return found

    def stages(self, start: Floats, sign: float, charged: tuple[str, ...]) -> tuple[Stage, ...]:
        """One for each year up to the last that is named. ``start`` is over the ``parts``."""
        every = [self.moves, self.sights, self.rewards, *self.costs.values()]
        last = max([1, *(year for layers in every for year in layers.by_year)])
        pairs = len(self.parts.names) * len(self.actions)
        what = "rewards and costs over all its years"
        limits.require_within(last * pairs * (1 + len(self.costs)), limits.MAX_ENTRIES, what)
        stages: list[Stage] = []
        held = 0
        for year in range(1, last + 1):
            for layers in every:
                layers.advance(year)
            if year == 1:
                self._require_rows(start, " in year 1" * (last > 1), last > 1)
            if year == 1 or any(year in layers.by_year for layers in every):
                stage = self._stage(sign, charged)
            stages.append(stage)
            held += max(stage.rewards_by_transition().size, stage.detection.nnz)
            limits.require_within(held, limits.MAX_ENTRIES, "numbers over all its years")
        return tuple(stages)

    @cached_property
    def _cases(self) -> tuple[Ints, Ints, Ints]:
        """The action, the state and a state before, for each row of a stage's tables."""
        size = len(self.parts.names)
        action, part = np.divmod(np.arange(size * len(self.actions)), size)
        return action, self.parts.state[part], self.parts.before[part]

    def _allowed(self) -> Bools:
        amounts = [self.rewards, *self.costs.values()]
        finite = [np.isfinite(each.amounts(each.pick(self._cases[:2]))) for each in amounts]
        return np.asarray(np.all(finite, axis=0)).reshape(len(self.actions), -1)

    def _moves(self) -> csr_array:
        return self.parts.leading_to_parts(self.moves.chances(self.moves.pick(self._cases[:2])))

    def _require_rows(self, start: Floats, when: str, changing: bool) -> None:
        """Report the rows that are missing. Where the moves change by year, all are needed."""
        pairs, cases = self._cases[:2], self._cases[: len(self.sights.axes)]
        size, allowed = len(self.parts.names), self._allowed()
        complete = (self.moves.pick(pairs) >= 0).all()
        complete &= self._all_in_view or (self.sights.pick(cases) >= 0).all()
        left = arrived = None
        if not (complete or len(self.moves.by_year) > 1 or self.faults):
            left, arrived = usable_rows([self._moves()], start, [None if changing else allowed])

        def missing(lack: str, row: int) -> str:
            action, state = self.actions.names[row // size], self.parts.names[row % size]
            return f"{lack} for action '{action}' and state '{state}'{when}."

        self.moves.pick(pairs, partial(missing, "There are no chances"), left)
        if not self._all_in_view:
            self.sights.pick(cases, partial(missing, "There are no chances"), arrived)
        for name, layers in self.costs.items():
            needed = allowed.ravel() & ~np.isin(pairs[0], self.free[name])
            layers.pick(pairs, partial(missing, f"No {name} is given"), needed)

    def _stage(self, sign: float, charged: tuple[str, ...]) -> Stage:
        size, pairs, moves = len(self.parts.names), self._cases[:2], self._moves()
        if self._all_in_view:
            sights = seen_as_is(len(self.actions), size)
        else:
            sights = self.sights.chances(self.sights.pick(self._cases[: len(self.sights.axes)]))

        def amounts(layers: Layers, cases: Sequence[Ints]) -> Floats:
            return np.nan_to_num(layers.amounts(layers.pick(cases)), neginf=0.0)

        costs = {name: amounts(each, pairs).reshape(-1, size) for name, each in self.costs.items()}
        spent = sum((costs[name].ravel() for name in charged), np.zeros(len(pairs[0])))
        if not (self._by_arrival or self._by_sight):
            reward = sign * amounts(self.rewards, pairs) - spent + 0.0
            return Stage(
                moves, sights, reward.reshape(-1, size), None, costs, None, self._allowed()
            )
        width = len(self.seen) if self._by_sight else 1
        limits.require_within(moves.nnz * width, limits.MAX_ENTRIES, "rewards")
        rows, to = entry_rows(moves).repeat(width), self.parts.state[moves.indices].repeat(width)
        cases = pairs[0][rows], pairs[1][rows], to, np.arange(len(rows)) % width
        outcomes = sign * amounts(self.rewards, cases) - spent[rows] + 0.0
        return Stage.with_outcomes(
            moves, sights, outcomes.reshape(-1, width), costs, self._allowed()
        )
