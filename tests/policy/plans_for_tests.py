"""Random plans, and the value of vectors by following every history."""

import numpy as np

from plainpolicy.policy.forms.plans import Graph, Node, Vectors, VectorSet
from tests.oracles import dense


def random_graph(model, seed, size=4, lotteries=True):
    rng = np.random.default_rng(seed)

    def target():
        if lotteries and rng.random() < 0.2:
            return ((0.25, int(rng.integers(size))), (0.75, int(rng.integers(size))))
        return int(rng.integers(size))

    nodes = [
        Node(
            str(rng.choice(model.actions)),
            {seen: target() for seen in model.observations if rng.random() < 0.4},
            target(),
            int(rng.choice([1, 1, 2, 3])),
        )
        for _ in range(size)
    ]
    return Graph(nodes, target())


def random_vectors(model, seed, size=3):
    rng = np.random.default_rng(seed)
    return Vectors(
        VectorSet(rng.choice(model.actions, size).tolist(), rng.normal(size=(size, model.shape[0])))
        for _ in range(model.horizon or 1)
    )


def vectors_value(model, plan, steps=None):
    steps = steps or model.horizon
    tables = [dense(model, step) for step in range(steps)]

    def value(mass, step):
        if step == steps or not mass.any():
            return mass @ model.terminal
        moves, sights, reward = tables[step]
        vectors = plan.at(step)
        a = model.actions.index(vectors.actions[np.argmax(vectors.values @ mass)])
        later = sum(value(mass @ moves[a] * seen, step + 1) for seen in sights[a].T)
        return mass @ reward[a] + model.discount * later

    return value(model.start, 0)
