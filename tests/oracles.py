"""Small random models, and slow but plain answers that share no code with the solvers."""

import numpy as np
from hypothesis import strategies as st

from plainpolicy.model import Model, Stage
from plainpolicy.policy.forms.plans import chances


def random_chances(rng, shape, sparse):
    table = rng.random(shape) ** 2 + 0.01
    if sparse:
        keep = rng.random(shape) < 0.5
        np.put_along_axis(keep, rng.integers(shape[-1], size=(*shape[:-1], 1)), True, -1)
        table *= keep
    return table / table.sum(axis=-1, keepdims=True)


def random_model(
    seed,
    states=3,
    actions=2,
    observations=2,
    horizon=3,
    discount=0.9,
    stages=1,
    sparse=False,
    depth=2,
):
    """A model with one cost. ``depth`` 3 and 4 make rewards depend on arrival and observation."""
    rng = np.random.default_rng(seed)
    tables = [
        Stage.from_arrays(
            random_chances(rng, (actions, states, states), sparse),
            random_chances(rng, (actions, states, observations), sparse),
            rng.integers(-9, 10, (actions, states, states, observations)[:depth]),
            {"cost": rng.integers(0, 4, (actions, states))},
        )
        for _ in range(stages)
    ]
    return Model(
        states=[f"s{i}" for i in range(states)],
        actions=[f"a{i}" for i in range(actions)],
        observations=[f"o{i}" for i in range(observations)],
        stages=tables,
        start=random_chances(rng, (states,), sparse),
        discount=discount,
        horizon=horizon,
        terminal=rng.integers(-3, 4, states) * rng.integers(2) * (horizon is not None),
    )


def models(horizon=None, discount=None, **fixed):
    """A strategy for small models, by default with a horizon. Any argument may be a strategy."""
    choices = {
        "seed": st.integers(0, 2**32 - 1),
        "states": st.integers(1, 4),
        "actions": st.integers(1, 3),
        "observations": st.integers(1, 3),
        "horizon": st.integers(1, 4) if horizon is None else horizon,
        "discount": st.sampled_from([1.0, 0.9, 0.5]) if discount is None else discount,
        "stages": st.integers(1, 3),
        "sparse": st.booleans(),
        "depth": st.integers(2, 4),
    } | fixed
    return st.builds(
        random_model,
        **{k: v if isinstance(v, st.SearchStrategy) else st.just(v) for k, v in choices.items()},
    )


def endless_models(discount=0.5, **fixed):
    """A strategy for small models with no horizon."""
    return models(horizon=st.none(), discount=discount, **fixed)


def dense(model, step=0):
    """Transitions (A, S, S), detection (A, S, O) and expected reward (A, S) of one step."""
    states, actions, observations = model.shape
    stage = model.stage(step)
    return (
        stage.transitions.toarray().reshape(actions, states, states),
        stage.detection.toarray().reshape(actions, states, observations),
        stage.reward,
    )


def best_value(model, horizon=None):
    """The optimum, by trying every action after every history."""
    horizon = horizon or model.horizon
    tables = [dense(model, step) for step in range(horizon)]

    def value(mass, step):
        if step == horizon or not mass.any():
            return mass @ model.terminal
        moves, sights, reward = tables[step]
        return max(
            mass @ reward[a]
            + model.discount * sum(value(mass @ moves[a] * seen, step + 1) for seen in sights[a].T)
            for a in range(len(model.actions))
        )

    return value(model.start, 0)


def graph_totals(model, graph, steps=None):
    """The value and the spend of a graph, by following its rules to the letter."""
    mass = {}
    for chance, node in chances(graph.start):
        mass[node, 0] = mass.get((node, 0), 0) + chance * model.start
    value = spend = 0.0
    steps = steps or model.horizon
    for step in range(steps):
        moves, sights, reward = dense(model, step)
        cost = next(iter(model.stage(step).costs.values()), 0 * reward)
        later = {}
        for (number, count), here in mass.items():
            node = graph.nodes[number]
            a = model.actions.index(node.action)
            value += model.discount**step * here @ reward[a]
            spend += model.discount**step * here @ cost[a]
            if step == steps - 1:
                value += model.discount**steps * here @ moves[a] @ model.terminal
                continue
            for name, seen in zip(model.observations, sights[a].T, strict=True):
                arrived = here @ moves[a] * seen
                if not arrived.any():
                    continue
                if name not in node.next and count + 1 < node.repeat:
                    targets = [(1.0, (number, count + 1))]
                else:
                    targets = [(c, (n, 0)) for c, n in chances(node.next.get(name, node.otherwise))]
                for chance, key in targets:
                    later[key] = later.get(key, 0) + chance * arrived
        mass = later
    return value, spend
