"""Time and memory at ten times the states and the horizon. The budget topic covers sites."""

import numpy as np
from scipy.sparse import diags_array, vstack

import plainpolicy
from plainpolicy.solvers.search import Search
from plainpolicy.solvers.search.store import bytes_used
from tests.benchmarks.harness import Row, alone, timed

SHARE = 0.05


def stock(levels):
    """A population of ``levels`` sizes, seen as low or high, that is harvested or left to grow."""
    step, sizes = levels // 20, np.linspace(0, 1, levels)

    def drift(down, up):
        table = diags_array(
            [down, 1 - down - up, up], offsets=[-step, 0, step], shape=(levels,) * 2
        )
        return table + diags_array(1 - table.sum(axis=1))

    high = 0.05 + 0.9 * sizes
    sights = np.tile(np.c_[1 - high, high], (2, 1, 1))
    moves = vstack([drift(0.1, 0.4), drift(0.7, 0.1)])
    return plainpolicy.Model.from_arrays(moves, sights, [0 * sizes, sizes], discount=0.95)


def closed(levels, horizon):
    model = stock(levels) if levels else plainpolicy.load("sumatran-tiger", horizon=horizon)
    plainpolicy.solve("classic-tiger")

    def search():
        watch = plainpolicy.Watch(120)
        found = Search(model, 1e-3, watch)
        while levels and found.upper - found.lower > SHARE * found.lower and watch.running():
            found.improve(watch, 1e6)
        found.improve(watch, 0 if levels else np.inf)
        return found

    found, seconds = timed(search)
    return seconds, bytes_used(found._store) / 1e6


def run(quick):
    for name, small, large in (
        (f"200 and 2,000 states, to a gap of {SHARE:.0%}", (200, None), (2000, None)),
        ("Sumatran tiger at horizons 30 and 300, to a gap of 0.001", (0, 30), (0, 300)),
    ):
        (time, memory), (time_10, memory_10) = (
            alone(closed, *size).answer for size in (small, large)
        )
        yield Row(
            name,
            f"{time:.3g} and {time_10:.3g} s (×{time_10 / time:.0f}); "
            f"the search holds {memory:.2g} and {memory_10:.2g} MB (×{memory_10 / memory:.0f})",
        )
