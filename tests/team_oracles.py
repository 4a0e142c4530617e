"""Small random teams, and exhaustive search that shares no code with the solver."""

import math
from itertools import product

import numpy as np

from plainpolicy.model.team import Member, TeamModel
from plainpolicy.policy.forms.plans import chances
from tests.oracles import dense, random_chances


def random_team(seed, actions, observations, horizon, states=3, kind="dense", discount=1.0):
    """``actions`` and ``observations`` have a count for each member.

    In a "resetting" team the first joint action starts afresh, so that histories merge.
    """
    rng = np.random.default_rng(seed)
    joint, sights = math.prod(actions), math.prod(observations)
    moves = random_chances(rng, (joint, states, states), kind == "sparse")
    detection = random_chances(rng, (joint, states, sights), kind == "sparse")
    if kind != "dense":
        moves = 0.3 * moves + 0.7 * np.eye(states)
    if kind == "resetting":
        moves[::2], detection[::2] = moves[0, 0], 1 / sights
    reward = rng.integers(-9, 10, (joint, states, states, sights)[: rng.integers(2, 5)])
    members = [
        Member(f"m{i}", [f"a{a}" for a in range(own)], [f"o{o}" for o in range(seen)])
        for i, (own, seen) in enumerate(zip(actions, observations, strict=True))
    ]
    return TeamModel.from_arrays(
        members,
        moves,
        detection,
        reward,
        discount=discount,
        start=random_chances(rng, (states,), kind == "sparse"),
        horizon=horizon,
        terminal=rng.integers(-3, 4, states) * rng.integers(2),
    )


def _tables(team):
    moves, detection, *_ = dense(team.shared)
    counts = [(len(member.actions), len(member.observations)) for member in team.members]
    actions, sights = (list(product(*map(range, own))) for own in zip(*counts, strict=True))
    return moves, detection, team.shared.stage(0).reward, actions, sights


def best_team_value(team):
    """The best of all combinations of the members' policy trees."""
    moves, detection, reward, actions, sights = _tables(team)
    values = team.shared.terminal.reshape(*[1] * len(team.members), -1)  # (trees..., states)
    for _ in range(team.horizon):
        below = [
            np.array(list(product(range(trees), repeat=len(member.observations))))
            for member, trees in zip(team.members, values.shape, strict=False)
        ]
        shape = [len(m.actions) * len(b) for m, b in zip(team.members, below, strict=True)]
        taller = np.empty((*shape, len(team.states)))
        for joint, action in enumerate(actions):
            later = sum(
                values[np.ix_(*(b[:, o] for b, o in zip(below, sight, strict=True)))]
                * detection[joint, :, seen]
                for seen, sight in enumerate(sights)
            )
            block = (
                slice(a * len(b), (a + 1) * len(b)) for a, b in zip(action, below, strict=True)
            )
            taller[tuple(block)] = reward[joint] + team.discount * later @ moves[joint].T
        values = taller
    return float((values @ team.start).max())


def team_plan_value(team, plan):
    """What a plan earns, by following every joint history."""
    moves, detection, reward, actions, sights = _tables(team)

    def onward(graph, place, seen):
        index, count = place
        node = graph.nodes[index]
        if seen not in node.next and count + 1 < node.repeat:
            return [(1.0, (index, count + 1))]
        return [(chance, (to, 0)) for chance, to in chances(node.next.get(seen, node.otherwise))]

    def value(draws, mass, left):
        if not left:
            return mass @ team.shared.terminal
        total = 0.0
        for drawn in product(*draws):
            share, places = math.prod(c for c, _ in drawn), [place for _, place in drawn]
            own = list(zip(team.members, plan.members, places, strict=True))
            joint = actions.index(tuple(m.actions.index(g.nodes[p[0]].action) for m, g, p in own))
            total += share * mass @ reward[joint]
            for seen, sight in enumerate(sights):
                after = mass @ moves[joint] * detection[joint, :, seen]
                if after.any():
                    pairs = zip(own, sight, strict=True)
                    ways = [onward(g, p, m.observations[o]) for (m, g, p), o in pairs]
                    total += share * team.discount * value(ways, after, left - 1)
        return total

    starts = [[(chance, (to, 0)) for chance, to in chances(graph.start)] for graph in plan.members]
    return float(value(starts, team.start, team.horizon))
