"""Plans without lotteries (Section 3.3) and with thresholds (Appendix F), as a MILP in HiGHS.

Such a plan also cannot draw lots among the points that mix into its next belief, so it goes to the
likeliest. The repair then keeps to single policies: it never mixes two plans by a lottery.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, hstack, kron

from plainpolicy.arrays import Bools, Floats, Ints
from plainpolicy.solvers.grid.controllers import Controllers
from plainpolicy.solvers.grid.ledger import Ledger, Tried
from plainpolicy.solvers.grid.occupancy import Occupancy, Optimum, within
from plainpolicy.solvers.grid.process import Process
from plainpolicy.solvers.grid.repair import repair
from plainpolicy.solvers.grid.thresholds import Threshold, just_above, with_threshold
from plainpolicy.solvers.lp import Program, Solution
from plainpolicy.watch import Watch

_ADJUSTMENTS = 4
_OPENING_NODES = 12_000


@dataclass(frozen=True, eq=False)
class Written:
    """The occupancy program written out: maximise ``reward . x`` with ``flow @ x == first``.

    It has a row for each layer and point, and a column for each layer, point and action, in those
    orders. The terminal reward is folded into the last layer's, and the discount into the flow.
    """

    reward: Floats
    cost: Floats
    flow: csr_array
    first: Floats


def written_out(process: Process) -> Written:
    """Equations (13) and (15) for a finite horizon, and (18) for an endless one."""
    layers, discount = process.layers, process.model.discount
    actions, size = layers[0].reward.shape
    by_point = np.arange(actions * size).reshape(actions, size).T.ravel()
    moves = [layer.transitions()[by_point] for layer in layers]
    reward = np.array([layer.reward.T.ravel() for layer in layers])
    reward[-1] += discount * (moves[-1] @ process.terminal)
    onward = eye_array(len(layers), k=-1, format="lil")
    onward[-1, -1] = process.endless
    inflow = kron(onward, eye_array(size)) @ block_diag([move.T for move in moves])
    flow = kron(eye_array(len(layers) * size), np.ones((1, actions))) - discount * inflow
    first = np.r_[process.grid.first, np.zeros((len(layers) - 1) * size)]
    cost = np.array([layer.cost.T for layer in layers])
    return Written(reward.ravel(), cost.ravel(), csr_array(flow), first)


def reachable(process: Process) -> Bools:
    """(L, K): the points that some policy visits on the grid."""

    def after(number: int, live: Bools) -> Bools:
        layer = process.layers[number]
        flow = np.tile(live, len(layer.reward)) @ layer.successors.reach @ layer.weights
        return np.asarray(flow > 0)

    found = [process.grid.first > 0]
    for number in range(len(process.layers) - 1):
        found.append(after(number, found[-1]))
    while process.endless and (more := after(-1, found[-1]) & ~found[-1]).any():
        found[-1] = found[-1] | more
    return np.array(found)


class IntegerProgram:
    """The occupancy program over the reachable points, with the rows (16) and (43)."""

    def __init__(
        self, process: Process, threshold: Threshold | None, above: Bools, precision: float
    ) -> None:
        self.process, self.live = process, reachable(process)
        written, actions = written_out(process), len(process.model.actions)
        rows, columns = self.live.ravel(), np.repeat(self.live.ravel(), actions)
        self._reward, self._cost = written.reward[columns], written.cost[columns]
        count = len(self._cost)
        most = np.ones(self.live.shape)
        if process.endless:
            most[-1] /= 1 - process.model.discount
        program = self._program = Program(mip_abs_gap=precision)
        program.add_columns(self._reward)
        program.add_rows(written.flow[rows][:, columns], written.first[rows], written.first[rows])
        self._budget_row = program.add_rows(self._cost[None])
        program.add_columns(np.zeros(count), upper=1, integer=True)
        each = eye_array(count, format="csr")
        program.add_rows(hstack([each, -each * np.repeat(most[self.live], actions)]), upper=0)
        one_action = kron(eye_array(count // actions), np.ones((1, actions)))
        program.add_rows(hstack([csr_array(one_action.shape), one_action]), 1, 1)
        if threshold is not None:
            chosen = eye_array(2 * count, format="csr")[count + threshold.action :: actions]
            higher, lower = self._steps(above)
            program.add_rows(chosen[lower] - chosen[higher], upper=0)

    def _steps(self, above: Bools) -> Ints:
        """(2, pairs): the higher and the lower of neighbours, numbered among reachable points."""
        known: dict[bytes, Ints] = {}
        pairs, offset = [], 0
        for live in self.live:
            if (key := live.tobytes()) not in known:
                known[key] = np.array(just_above(above[np.ix_(live, live)]))
            pairs.append(known[key] + offset)
            offset += int(live.sum())
        return np.hstack(pairs)

    def solve(self, budget: float, hint: Ints | None, watch: Watch) -> Solution:
        """The best policy within ``budget`` on the grid, starting from the policy ``hint``."""
        self._program.set_rows(self._budget_row, upper=budget)
        if hint is not None:
            chosen = np.eye(len(self.process.model.actions))[hint[self.live]]
            visits = self.process.follow(hint)[0][self.live]
            self._program.suggest(np.r_[(chosen * visits[:, None]).ravel(), chosen.ravel()])
        return self._program.solve(watch)

    def cheapest(self, watch: Watch) -> Solution:
        """The policy that spends least on the grid. The program is of no other use after this."""
        self._program.set_costs(np.r_[-self._cost, np.zeros_like(self._cost)])
        return self.solve(np.inf, None, watch)

    def policy(self, solution: Solution) -> Ints:
        """(L, K): the solution's actions, and action 0 at points that cannot be reached."""
        policy = np.zeros(self.live.shape, np.int64)
        policy[self.live] = solution.x[len(self._cost) :].reshape(self.live.sum(), -1).argmax(1)
        return policy


@dataclass(frozen=True, eq=False)
class Promise:
    """A program's own figures, and the real ones of its plan before any repair.

    ``gap`` is how much more than ``value`` an integer program might have reached.
    """

    value: float
    spend: float
    real: tuple[float, float]
    gap: float | None = None
    complete: bool = True


class Shaper:
    """Tries single policies of the shape asked for, and enters them in the ledger."""

    def __init__(
        self, program: Occupancy, optimum: Optimum, threshold: Threshold | None, ledger: Ledger
    ) -> None:
        self.program, self.optimum, self.process = program, optimum, program.process
        self.threshold, self.ledger = threshold, ledger
        self.controllers = Controllers(self.process, deterministic=True)
        self.worth = self.process.worth(optimum.cheap.price)
        points = self.process.grid.points
        self.above = threshold.above(points) if threshold else np.zeros((0, 0), bool)
        self._on_grid: list[tuple[float, float, Ints]] = []

    def run(self, precision: float, watch: Watch) -> Promise | None:
        """Solve the integer program, and repair its plan if that overspends."""
        budget = self.ledger.budget
        self._first_guesses(watch.within(watch.remaining / 4))
        watch.report("Choosing one action for each point")
        integer = IntegerProgram(self.process, self.threshold, self.above, precision)
        solution = integer.solve(budget, self._hint(budget), watch.within(watch.remaining * 0.7))
        policy = self._completed(integer.policy(solution)) if solution.found else self._hint(budget)
        promise = None
        if policy is not None:
            _, value, spend = self.process.follow(policy)
            tried = self._try(policy)
            gap = max(0.0, min(solution.bound, self.program.bound) - value)
            real = tried.value, tried.spend
            promise = Promise(
                value, spend, real, gap, solution.outcome != "stopped" or gap <= precision
            )
            self._adjust(integer, tried, spend, watch.within(watch.remaining * 0.7))
        if not self.ledger.best(lottery=False):
            solution = integer.cheapest(watch if watch.remaining > 2 else Watch(2.0))
            if solution.found:
                self._try(self._completed(integer.policy(solution)))
        self._fill_the_budget(self.controllers, watch)
        if self.process.endless and self.threshold is None and watch.running():
            self._fill_the_budget(Controllers(_with_opening_steps(self.process), True), watch)
        return promise

    def _adjust(self, integer: IntegerProgram, tried: Tried, spend: float, watch: Watch) -> None:
        """Move the grid's budget by what the last plan really spent too much or too little."""
        budget = limit = self.ledger.budget
        for _ in range(_ADJUSTMENTS):
            spare = budget - tried.spend
            if not watch.running() or tried.policy is None:
                return
            if not self.ledger.fits(tried):
                limit = spend + min(spare, -1e-5 * (1 + abs(budget)))
            elif spend + spare > limit + 1e-3 * abs(budget):
                limit = spend + spare
            else:
                return
            watch.report("Fitting the plan to the real budget")
            solution = integer.solve(limit, self._hint(limit), watch.within(watch.remaining / 2))
            if not solution.found:
                return
            tried = self._try(self._completed(integer.policy(solution)))
            spend = self._on_grid[-1][1]

    def _first_guesses(self, watch: Watch) -> None:
        """The relaxed program's policies, so that a plan is at hand however soon time runs out."""
        program, optimum = self.program, self.optimum
        if self.threshold is None:
            repair(program, optimum, self.controllers, self.ledger, watch)
        for corner in dict.fromkeys(
            (optimum.cheap, optimum.dear, program.cheapest, program.freest)
        ):
            if watch.running() or corner is optimum.cheap:
                self._try(self._shaped(corner.policy, corner.visits > 0))
        self._fill_the_budget(self.controllers, watch)

    def _fill_the_budget(self, controllers: Controllers, watch: Watch) -> None:
        """Go part of the way between two policies that a lottery would have mixed."""
        ends = [plan.policy for _, plan in self.ledger.best(lottery=True, from_grid=True)]
        if len(ends) < 2 or ends[0] is None or ends[1] is None:
            return
        layers = np.arange(len(controllers.process.layers))
        cheap, dear = (end.take(layers, axis=0, mode="clip") for end in (ends[0], ends[1]))
        differing = np.flatnonzero(cheap != dear)
        for order in (differing, differing[::-1]):
            low, high = 0, len(order)
            while high - low > 1 and watch.running():
                middle, policy = (low + high) // 2, cheap.copy()
                policy.flat[order[:middle]] = dear.flat[order[:middle]]
                if controllers is self.controllers:
                    tried = self._try(self._shaped(policy, policy < 0))
                else:
                    tried = self.ledger.try_policy(controllers, policy)
                low, high = (middle, high) if self.ledger.fits(tried) else (low, middle)

    def _completed(self, policy: Ints) -> Ints:
        """With sensible actions at the points that the grid never visits, as real runs may."""
        visited = self.process.follow(policy)[0] > 1e-12
        return self._shaped(np.where(visited, policy, self.worth.argmax(axis=1)), visited)

    def _shaped(self, policy: Ints, settled: Bools) -> Ints:
        if self.threshold is None:
            return policy
        return with_threshold(policy, settled, self.worth, self.threshold.action, self.above)

    def _try(self, policy: Ints) -> Tried:
        self._on_grid.append((*self.process.follow(policy)[1:], policy))
        return self.ledger.try_policy(self.controllers, policy)

    def _hint(self, budget: float) -> Ints | None:
        fitting = [known for known in self._on_grid if within(known[1], budget)]
        return max(fitting, key=lambda known: known[0])[2] if fitting else None


def _with_opening_steps(process: Process) -> Process:
    """An endless process with its first steps spelt out, so that a plan can change its ways once.

    One action for each point for ever is all or nothing, and can leave most of a budget unspent.
    """
    steps = min(round(3 / (1 - process.model.discount)), _OPENING_NODES // len(process.terminal))
    return replace(process, layers=process.layers + process.layers[-1:] * steps)
