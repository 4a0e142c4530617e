"""Whether the local search for small graphs needs a node evaluator of its own."""

import time

import plainpolicy
from plainpolicy.policy.forms.machine import machine_of
from plainpolicy.policy.value.nodes import node_values
from plainpolicy.solvers.compact.controller import value_of
from plainpolicy.solvers.compact.graph_search import GraphSearch
from tests.benchmarks.harness import Row


def seconds_each(work, *arguments, repeats):
    work(*arguments)
    began = time.perf_counter()
    for _ in range(repeats):
        work(*arguments)
    return (time.perf_counter() - began) / repeats


def from_nothing(climber, table):
    """The search starts from its last values. Here they are cleared, so that neither has a lead."""
    climber.values[:-1] = 0
    value_of(climber, table)


def run(quick):
    repeats = 20 if quick else 200
    for name in ("sumatran-tiger", "broomrape", "two-tiger-populations"):
        model = plainpolicy.load(name)
        search = GraphSearch(model, 1e-3, 0)
        for size in (2, 3, 4, 5) * 50:
            search.attempt(size)
        machine = machine_of(model, search.graph(5))
        shared = seconds_each(node_values, model, machine, repeats=repeats)
        own = seconds_each(from_nothing, search._climber(5), search.best[5].table, repeats=repeats)
        measured = f"{1e6 * own:.0f} µs against {1e6 * shared:.0f} µs: {shared / own:.0f} times"
        yield Row(f"Valuing five rules on {name}", measured, "5 times quicker", shared > 5 * own)
