"""Keeping only the vectors that are best at some belief."""

from dataclasses import dataclass

import numpy as np

from plainpolicy.arrays import Floats, Ints
from plainpolicy.solvers.lp import Program
from plainpolicy.watch import Watch

_BLOCK = 2_000_000  # The most numbers in one product of vectors and beliefs.


class OutOfReachError(Exception):
    """The watch has ended, or the vectors would not fit in memory."""


@dataclass(frozen=True, eq=False)
class Pruned:
    """The vectors ``kept``, a belief at which each is best, and the most lost at any belief."""

    kept: Ints
    witnesses: Floats
    loss: float


def prune(vectors: Floats, slack: float, guesses: Floats, watch: Watch) -> Pruned:
    """Drop the vectors (K, S) that nowhere gain more than ``slack`` over those kept.

    This is Lark's filter. The best vectors at the ``guesses`` (B, S) are kept without a linear
    program, and a program that drops one vector names a mixture of kept ones that may drop more.
    """
    size = vectors.shape[1]
    varying = np.flatnonzero(np.ptp(vectors, axis=0) > 0)
    if len(varying) < 2:
        column = int(varying[0]) if len(varying) else 0
        return Pruned(vectors[:, [column]].argmax(axis=0), np.eye(1, size, column), 0.0)
    # A state in which all the vectors agree makes no difference to which is best.
    values = vectors[:, varying] - vectors[:, varying].max(axis=0)
    if len(varying) == 2:
        found = _prune_lines(values, slack)
    else:
        found = _prune_planes(values, slack, guesses[:, varying], watch)
    witnesses = np.zeros((len(found.kept), size))
    witnesses[:, varying] = found.witnesses
    return Pruned(found.kept, witnesses, found.loss)


def largest_gain(vectors: Floats, others: Floats, watch: Watch) -> float:
    """A proven limit on how far the best of ``vectors`` exceeds the best of ``others`` anywhere."""
    top = others.max(axis=0)
    vectors, others = vectors - top, others - top
    margins = np.array([(vector - others).max(axis=1).min() for vector in vectors])
    program, proved = _Witness(others), -np.inf
    while margins[worst := int(margins.argmax())] > proved:
        mixture = program.test(vectors[worst], watch)[1]
        margins = np.minimum(margins, (vectors - mixture).max(axis=1))
        proved = max(proved, margins[worst])
    return float(proved)


def _prune_lines(values: Floats, slack: float) -> Pruned:
    """With two states, keep the line that gains most where two kept lines cross, and so on."""
    order = np.lexsort((-values[:, 1], -values[:, 0]))
    second = values[order, 1]
    order = order[np.r_[True, second[1:] > np.maximum.accumulate(second)[:-1]]]
    lines = values[order]
    witness = {len(lines) - 1: (0.0, 1.0), 0: (1.0, 0.0)}
    spans, loss = [(0, len(lines) - 1)], 0.0
    while spans:
        low, high = spans.pop()
        if high - low < 2:
            continue
        (a, b), (c, d) = lines[low].tolist(), lines[high].tolist()
        share = (d - b) / (d - b + a - c)
        heights = lines[low + 1 : high] @ (share, 1 - share)
        best = int(heights.argmax())
        if (gain := float(heights[best]) - a * share - b * (1 - share)) > slack:
            witness[low + 1 + best] = share, 1 - share
            spans += [(low, low + 1 + best), (low + 1 + best, high)]
        else:
            loss = max(loss, gain)
    return Pruned(order[list(witness)], np.array(list(witness.values())), loss)


def _prune_planes(values: Floats, slack: float, guesses: Floats, watch: Watch) -> Pruned:
    size = values.shape[1]
    # A trace of every state breaks ties in favour of a vector that is best nearby too.
    trace = 1e-9 * np.random.default_rng(0).uniform(1, 2, size)
    guesses = guesses[: max(1, _BLOCK // len(values))] + trace
    guesses /= guesses.sum(axis=1, keepdims=True)
    heights = values @ guesses.T
    winners, tops = heights.argmax(axis=0), heights.max(axis=0)
    kept: list[int] = []
    witnesses: list[Floats] = []
    rest, loss = np.arange(len(values)), 0.0

    def drop_below(mixture: Floats) -> None:
        nonlocal rest, loss
        if not watch.running():
            raise OutOfReachError
        margins = (values[rest] - mixture).max(axis=1)
        loss = max(loss, float(margins.max(where=margins <= slack, initial=0.0)))
        rest = rest[margins > slack]

    def keep(number: int, belief: Floats) -> None:
        kept.append(number)
        witnesses.append(belief)
        drop_below(values[number])

    reached = np.full(len(guesses), -np.inf)
    while (tops - reached)[guess := int((tops - reached).argmax())] > slack:
        keep(int(winners[guess]), guesses[guess])
        reached = np.maximum(reached, heights[winners[guess]])
    program = _Witness(values[kept]) if len(rest) else None
    while program is not None and len(rest):
        tried = values[rest[-1]]
        belief, mixture = program.test(tried, watch)
        if (tried - mixture).max() <= slack:
            drop_below(mixture)
        else:
            keep(int(rest[(values[rest] @ (belief + trace)).argmax()]), belief)
            program.add(values[kept[-1:]])
    return Pruned(np.array(kept), np.array(witnesses), loss)


class _Witness:
    """The linear program that finds where a vector gains most over some others."""

    def __init__(self, others: Floats) -> None:
        size = others.shape[1]
        self._scale, self._others = float(np.abs(others).max()) or 1.0, others[:0]
        self._program = Program(
            presolve="off",
            simplex_strategy=4,  # Primal: only the objective changes from one solve to the next.
            primal_feasibility_tolerance=1e-9,
            dual_feasibility_tolerance=1e-9,
        )
        self._program.add_columns(np.zeros(size + 1), np.r_[np.zeros(size), -np.inf])
        self._program.add_rows(np.r_[np.ones(size), 0][None], 1, 1)
        self.add(others)

    def add(self, others: Floats) -> None:
        self._others = np.vstack([self._others, others])
        self._program.add_rows(np.c_[others / self._scale, -np.ones(len(others))], upper=0)

    def test(self, vector: Floats, watch: Watch) -> tuple[Floats, Floats]:
        """That belief, and the mixture of the others that the vector exceeds least in any state.

        Any mixture proves a limit on the gain, so nothing rests on the solver's tolerances.
        """
        if not watch.running():
            raise OutOfReachError
        self._program.set_costs(np.append(vector / self._scale, -1))
        solution = self._program.solve()
        shares = solution.duals[1:].clip(0)
        if solution.outcome != "optimal" or not shares.any():
            nearest = self._others[(vector - self._others).max(axis=1).argmin()]
            return np.eye(1, len(vector), int((vector - nearest).argmax()))[0], nearest
        return solution.x[:-1].clip(0), shares @ self._others / shares.sum()
