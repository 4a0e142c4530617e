"""Grid transitions against a fresh LP for each successor, and the grid's plans on the tiger."""

import time

import numpy as np

from plainpolicy.api.models import load, load_costs
from plainpolicy.solvers.grid import budget_on_grid
from plainpolicy.solvers.grid.interpolation import Interpolator, successors_of
from plainpolicy.solvers.grid.points import make_grid
from plainpolicy.solvers.grid.process import Grid, process_by_value
from plainpolicy.solvers.lp import Program
from plainpolicy.watch import Watch
from tests.benchmarks.harness import Row, alone, corpus, spread

# The paper's sizes, and its numbers of decisions; None is its endless case, with discount 0.9.
CASES = [
    ("tiger.95", 200, 19),
    ("paint.95", 200, 19),
    ("mcc-example1", 200, 19),
    ("query.s2", 50, 4),
    ("query.s2", 200, 4),
    ("query.s2", 500, 4),
]
TIGER = [
    (0.9, None, {11.5: -332.025, 14: -135.4, 22: 8.5073}),
    (1.0, 20, {21: -817.5, 25: -487.5, 50: 20.3908}),
    (1.0, 19, {21: -690, 25: -360, 50: 19.2236}),
]
SAMPLE = 60
"""Of the fresh LPs in each round, a quick run solves about this many and scales their time up."""


def classic(name, horizon):
    discount = 0.9 if horizon is None else 1.0
    path = corpus() / f"classic/{name}.pomdp"
    return load(path, horizon=horizon, discount=discount, start="uniform")


def transitions(model, size, mixer=Interpolator):
    grid = Grid.opening(model, make_grid(size, len(model.states)))
    process = process_by_value(model, grid, 1e-3, Watch(), mixer)
    return process, [layer.transitions() for layer in process.layers]


def compare(name, size, horizon, quick):
    """Our seconds, and those of a fresh LP for each successor in each of the same rounds."""
    model, rounds = classic(name, horizon), []

    class Recording(Interpolator):
        def lowest(self, values, watch):
            rounds.append((values, super().lowest(values, watch)))
            return rounds[-1][1]

    points = transitions(model, size, Recording)[0].grid.points
    ours = []
    for _ in range(5):
        began = time.process_time()
        transitions(model, size)
        ours.append(time.process_time() - began)

    successors = successors_of(model.stages[0], points)
    every, beliefs = successors.reach.indices, successors.beliefs.toarray()
    chosen = np.random.default_rng(0).choice(every, SAMPLE) if quick else every
    began, excess = time.process_time(), 0.0
    for values, weights in rounds:
        reached = weights @ values
        for number in chosen:
            program = Program()
            program.add_columns(-values)
            program.add_rows(points.T, beliefs[number], beliefs[number])
            above = reached[number] + program.solve().objective
            excess = max(excess, above / (np.ptp(values) + 1))
    fresh = (time.process_time() - began) * len(every) / len(chosen)
    return ours, fresh, excess


def run(quick):
    for name, size, decisions in CASES:
        for horizon in (decisions, None):
            measured = alone(compare, name, size, horizon, quick)
            ours, fresh, excess = measured.answer
            ratio = fresh / np.median(ours)
            yield Row(
                f"Grid transitions, {name}, {size} points, {horizon or 'endless'} decisions",
                f"{ratio:.0f} times quicker: {spread(ours)} s against {fresh:.3g} s"
                f"{' (sampled)' * quick}; {measured.megabytes:.0f} MB",
                "50 times, with the same optima, in under 2 GB",
                bool(ratio >= 50 and excess < 1e-5 and measured.megabytes < 2000),
            )
    for discount, horizon, exact in TIGER:
        model = load(corpus() / "classic/tiger.95.pomdp", discount=discount, horizon=horizon)
        model = load_costs(model, corpus() / "budget/tiger.costs.csv")
        for method in ("grid", "calp"):
            options = {"method": method, "grid_size": 200, "precision": 1e-3}
            found = {b: budget_on_grid(model, b, watch=Watch(60), **options) for b in exact}
            miss = max(abs(found[b].value / exact[b] - 1) for b in exact)
            yield Row(
                f"Tiger by {method}, 200 points, {horizon or 'endless'} decisions, three budgets",
                f"within {miss:.3%} of exact, in {spread([r.seconds for r in found.values()])} s",
                "within 2%, and no overspend",
                miss <= 0.02 and all(r.spend <= b + 1e-9 for b, r in found.items()),
            )
