"""Budget problems solved by listing every plan. They share no code with the solvers."""

import itertools

import numpy as np
from scipy.optimize import linprog

from tests.oracles import dense


def every_plan(model, state=None):
    """(value, spend, chance of ever reaching ``state``) of each plan without a lottery."""
    there = np.array([name == state for name in model.states])

    def plans(mass, clear, step):
        struck, clear = np.array([0, 0, clear[there].sum()]), clear * ~there
        if step == model.horizon or not mass.any():
            return struck + np.array([[model.discount**step * mass @ model.terminal, 0, 0]])
        moves, sights, reward = dense(model, step)
        cost, found = model.stage(step).costs["cost"], []
        for a in range(len(model.actions)):
            sums = struck + model.discount**step * np.array([mass @ reward[a], mass @ cost[a], 0])
            for seen in sights[a].T:
                later = plans(mass @ moves[a] * seen, clear @ moves[a] * seen, step + 1)
                sums = (sums.reshape(-1, 1, 3) + later).reshape(-1, 3)
            found.append(sums)
        return np.vstack(found)

    return plans(model.start, model.start, 0)


def best_lottery(tables, budget, risk=1.0):
    """The most that any mix of each site's plans earns, or None if none keeps to the limits."""
    plans = np.vstack(tables)
    own = np.repeat(np.eye(len(tables)), [len(table) for table in tables], axis=1)
    rows, limits = np.vstack([plans[:, 1], own * plans[:, 2]]), [budget, *[risk] * len(tables)]
    solved = linprog(-plans[:, 0], rows, np.add(limits, 1e-12), own, np.ones(len(tables)))
    return -solved.fun if solved.success else None


def best_single(tables, budget, risk=1.0):
    """The most that one plan for each site earns, or -inf."""
    sums = np.zeros((1, 2))
    for table in tables:
        sums = (sums[:, None] + table[table[:, 2] <= risk + 1e-10, :2]).reshape(-1, 2)
        sums = sums[np.argsort(sums[:, 1])]
        sums = sums[sums[:, 0] >= np.maximum.accumulate(sums[:, 0])]
    return sums[sums[:, 1] <= budget + 1e-10, 0].max(initial=-np.inf)


def between(tables, share):
    """A budget that lies a ``share`` of the way from the cheapest plans to the best ones."""
    low = sum(table[:, 1].min() for table in tables)
    return float(low + share * (sum(table[table[:, 0].argmax(), 1] for table in tables) - low))


def spends_of_runs(model, graph):
    """The chance of each discounted total, by following every run of a plain graph."""
    totals = {}

    def follow(node, state, step, chance, spent):
        if step == model.horizon:
            totals[round(spent, 9)] = totals.get(round(spent, 9), 0) + chance
            return
        moves, sights, _ = dense(model, step)
        rule = graph.nodes[node]
        a = model.actions.index(rule.action)
        spent += model.discount**step * model.stage(step).costs["cost"][a, state]
        for to, (o, seen) in itertools.product(range(len(moves[a])), enumerate(model.observations)):
            if likely := moves[a, state, to] * sights[a, to, o]:
                follow(rule.next.get(seen, rule.otherwise), to, step + 1, chance * likely, spent)

    for state in np.flatnonzero(model.start):
        follow(graph.start, state, 0, model.start[state], 0.0)
    return totals
