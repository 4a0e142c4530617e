"""Every deterministic plan and every run of a small model, spelt out."""

import itertools

import numpy as np

from plainpolicy.policy.forms.plans import chances
from tests.oracles import dense


def outcomes(model, step, action, state, on_costs=False):
    """Each (chance, next state, observation, gain) of one step."""
    stage, row = model.stage(step), action * len(model.states) + state
    sights, rewards = dense(model, step)[1][action], stage.rewards_by_transition()
    for move in range(*stage.transitions.indptr[row : row + 2]):
        to = stage.transitions.indices[move]
        for seen in np.flatnonzero(sights[to]):
            gain = rewards[move, seen % rewards.shape[1]]
            gain = -stage.costs["cost"][action, state] if on_costs else gain
            yield stage.transitions.data[move] * sights[to, seen], to, seen, gain


def lowest_payoff(model, graph, steps=None, on_costs=False):
    """The worst of all runs of a graph over ``steps``, by following its rules to the letter."""
    steps = steps or model.horizon
    lowest = {(n, 0, s): 0.0 for _, n in chances(graph.start) for s in np.flatnonzero(model.start)}
    known = {}
    for step in range(steps):
        later = {}
        for (number, count, state), total in lowest.items():
            node = graph.nodes[number]
            key = min(step, len(model.stages) - 1), model.actions.index(node.action), state
            if key not in known:
                known[key] = list(outcomes(model, *key, on_costs))
            for _, to, seen, gain in known[key]:
                name = model.observations[seen]
                if step + 1 == steps:
                    targets = [(0, 0)]
                elif name not in node.next and count + 1 < node.repeat:
                    targets = [(number, count + 1)]
                else:
                    targets = [(n, 0) for _, n in chances(node.next.get(name, node.otherwise))]
                for target in targets:
                    payoff = total + model.discount**step * gain
                    later[*target, to] = min(payoff, later.get((*target, to), np.inf))
        lowest = later
    last = model.terminal * (model.horizon is not None and not on_costs)
    return min(total + model.discount**steps * last[key[2]] for key, total in lowest.items())


def all_plans(model, on_costs=False):
    """The (worst, expected) payoff of every policy tree."""
    size, actions, observations = model.shape
    plans = [(model.terminal * (not on_costs), model.terminal)]
    for step in reversed(range(model.horizon)):
        later, plans = plans, []
        for action in range(actions):
            ways = [list(outcomes(model, step, action, s, on_costs)) for s in range(size)]
            for then in itertools.product(later, repeat=observations):
                worst = [min(g + model.discount * then[o][0][t] for _, t, o, g in w) for w in ways]
                onward = [sum(c * then[o][1][t] for c, t, o, _ in w) for w in ways]
                mean = model.stage(step).reward[action] + model.discount * np.array(onward)
                plans.append((np.array(worst), mean))
    return [(worst[model.start > 0].min(), mean @ model.start) for worst, mean in plans]
