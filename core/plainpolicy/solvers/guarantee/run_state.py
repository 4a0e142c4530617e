"""Where one run stands: what is believed, what is still owed, and which actions that allows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.result.floors import Choice
from plainpolicy.solvers.guarantee.game import Game


@dataclass(frozen=True, eq=False)
class RunState:
    """A run after ``step`` decisions. The arrays have an entry for each state of the support.

    ``owed`` is what the rest of the run must earn in that state, counted from now; ``banked`` is
    the least that the run can have earned on its way there, counted from the start.
    """

    game: Game
    step: int
    support: int
    belief: Floats
    owed: Floats
    banked: Floats

    @classmethod
    def at_start(cls, game: Game, floor: float, opening: int = 0) -> RunState:
        """The run before its first decision."""
        belief, floor = game.openings[opening][2], max(floor, game.least_owed)
        return cls(game, 0, opening, belief, np.full(len(belief), floor), np.zeros(len(belief)))

    @property
    def layer(self) -> int:
        """The game's layer at this step."""
        return min(self.step, self.game.layers - 1)

    @property
    def ended(self) -> bool:
        """Whether the last decision has been made."""
        return self.step == self.game.model.horizon

    def choices(self) -> tuple[Choice, ...]:
        """Every action, with whether it is allowed (equation 1 of the paper) and why."""
        game, s, found = self.game, self.game.supports, []
        future = game.tables.discount * game.future[game.later(self.layer)]
        for action, name in enumerate(() if self.ended else game.model.actions):
            edges = game.edges(self.support, action)
            ends = s.path_ptr[edges.start : edges.stop + 1]
            paths, edge = slice(ends[0], ends[-1]), np.repeat(edges, np.diff(ends))
            onward, place = s.path_gain[paths] + future[s.edge_to[edge]], s.path_from[paths]
            margin = onward - self.owed[place]
            total = self.banked[place] + game.tables.discount**self.step * onward
            threat = game.model.observations[s.edge_seen[edge[total.argmin()]]]
            found.append(
                Choice(name, bool(margin.min() >= -game.slack), float(total.min()), threat)
            )
        return tuple(found)

    def chances(self, action: int) -> dict[int, float]:
        """Each edge that can follow an action, and its chance."""
        return {e: float(self._arrivals(e).sum()) for e in self.game.edges(self.support, action)}

    def after(self, edge: int) -> RunState:
        """The run one step on."""
        game, s, discount = self.game, self.game.supports, self.game.tables.discount
        paths, to = slice(*s.path_ptr[edge : edge + 2]), int(s.edge_to[edge])
        source, place, gain = s.path_from[paths], s.path_to[paths], s.path_gain[paths]
        mass = self._arrivals(edge)
        mass = mass if mass.any() else np.ones(len(mass))  # Possible, but too unlikely to hold.
        owed, banked = np.full(len(mass), -1e200), np.full(len(mass), np.inf)
        np.maximum.at(owed, place, self.owed[source] - gain)
        np.minimum.at(banked, place, self.banked[source] + discount**self.step * gain)
        future = game.future[game.later(self.layer), to]
        covered = owed <= discount * future + game.slack
        owed = owed.clip(-1e200, 1e200) / max(discount, 1e-100)
        owed[covered] = np.minimum(owed[covered], future)  # Else rounding would grow step by step.
        belief, owed = mass / mass.sum(), np.maximum(owed, min(game.least_owed, future))
        return replace(
            self, step=self.step + 1, support=to, belief=belief, owed=owed, banked=banked
        )

    def _arrivals(self, edge: int) -> Floats:
        s = self.game.supports
        paths = slice(*s.path_ptr[edge : edge + 2])
        mass = self.belief[s.path_from[paths]] * s.path_chance[paths]
        return np.bincount(s.path_to[paths], mass).astype(np.float64)
