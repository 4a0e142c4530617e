"""Yearly budgets: the rats' table, and twenty sites over twenty years."""

import itertools
import time

import numpy as np

import plainpolicy
from tests.benchmarks.harness import Row, corpus


def sites(count, years):
    draws = np.random.default_rng(0)
    ranges = {"worth": (80, 300), "manage_cost": (10, 30), "survey_cost": (5, 15)}
    ranges["extinction"] = 0.07, 0.2
    each = ({name: draws.uniform(*ends) for name, ends in ranges.items()} for _ in range(count))
    return [plainpolicy.case("sumatran-tiger", **own).replace(horizon=years) for own in each]


def run(quick):
    rats, times = plainpolicy.load(corpus() / "own/rats.csv", horizon=10), []
    plainpolicy.budget(rats, yearly=30_000)  # Loads the kernels.
    for amount, *switches in itertools.product((20_000, 40_000), *[(False, True)] * 3):
        began, options = (
            time.perf_counter(),
            dict(zip(("hard", "carry_over", "net"), switches, strict=True)),
        )
        proved = plainpolicy.budget(rats, yearly=amount, **options).status == "optimal"
        times.append(time.perf_counter() - began if proved else np.inf)
    yield Row(
        "the rats' 16 cells, each proved: the slowest", f"{max(times):.2f} s", "2 s", max(times) < 2
    )
    models = sites(20, 20)
    for amount, carry in itertools.product((100,) if quick else (40, 100, 200), (False, True)):
        options = {"yearly": amount, "carry_over": carry}
        close = 0.01 * plainpolicy.budget(models, **options, precision=2000).value
        began = time.perf_counter()
        found = plainpolicy.budget(models, **options, precision=close)
        seconds, gap = time.perf_counter() - began, 1 - found.value / found.upper_bound
        name = f"20 sites, 20 years, {amount} a year{' carried over' * carry}: to a gap of 1%"
        yield Row(name, f"{seconds:.1f} s ({gap:.2%})", "10 s", seconds < 10 and gap <= 0.01)
