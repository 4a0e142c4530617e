"""A team's plan followed on its model: exactly, and one run at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from plainpolicy.arrays import Floats, Ints
from plainpolicy.errors import Fault, InputError
from plainpolicy.model import words
from plainpolicy.model.team import TeamModel, require_horizon
from plainpolicy.policy.forms.machine import NO_LINK, Machine, unroll
from plainpolicy.policy.forms.plans import Plan, Team

MAX_SITUATIONS = 10_000_000
"""The most combinations of the members' rules, a state and an observation in one step."""


@dataclass(frozen=True, eq=False)
class TeamOutlook:
    """What to expect of a team's plan over T steps. Only ``value`` is discounted."""

    value: float
    reward: Floats  # (T,)
    states: Floats  # (T + 1, S): before each decision, and after the last
    visits: tuple[Floats, ...]  # for each member (M,): the decisions made in each machine state
    flows: tuple[Floats, ...]  # for each member (M, O): how often each link is followed


class JointStep(NamedTuple):
    """One step of one run. The tuples have an item for each member, and rules count from 0."""

    state: str
    rules: tuple[int, ...]
    actions: tuple[str, ...]
    observations: tuple[str, ...]
    reward: float
    arrival: str


def machines_of(team: TeamModel, plan: Plan) -> list[Machine]:
    """Each member's machine. A plan that does not fit the team is refused."""
    size = words.counted(len(team.members), "member")
    if not isinstance(plan, Team):
        remedy = f"Give a plan of kind 'team', with a graph for each of the {size}."
        raise InputError("This plan is not for a team.", remedy, "kind")
    if len(plan.members) != len(team.members):
        problem = f"The plan has {words.counted(len(plan.members), 'graph')} for a team of {size}."
        raise InputError(problem, "Give one graph for each member, in order.", "members")
    machines: list[Machine] = []
    faults: list[Fault] = []
    for member, graph in zip(team.members, plan.members, strict=True):
        try:
            machines.append(unroll(graph, member.actions, member.observations, (), team.horizon))
        except InputError as error:
            faults += [
                replace(fault, place=f"{member.name}, {fault.place}".removesuffix(", "))
                for fault in error.faults
            ]
    if faults:
        raise InputError.of(faults)
    return machines


def team_outlook(team: TeamModel, plan: Plan) -> TeamOutlook:
    """Follow ``plan`` on ``team`` exactly."""
    return follow(team, machines_of(team, plan))


def follow(team: TeamModel, machines: Sequence[Machine]) -> TeamOutlook:
    """Carry the chance of each (machine states, state) forward to the horizon."""
    horizon, stage, size = require_horizon(team), team.shared.stage(0), len(team.states)
    moves, sights = stage.transitions, stage.detection
    visits = tuple(np.zeros(len(machine.action)) for machine in machines)
    flows = tuple(np.zeros(machine.link.shape) for machine in machines)
    rewards, chances = np.zeros(horizon), np.zeros((horizon + 1, size))
    state: Ints = np.flatnonzero(team.start)
    mass = team.start[state]
    nodes: Ints = np.tile([machine.start[0] for machine in machines], (len(state), 1))
    for step in range(horizon):
        nodes, state, mass = _gathered(*_drawn(machines, nodes, state, mass))
        chances[step] = np.bincount(state, mass, size)
        action = _joint_action(team, machines, nodes)
        rewards[step] = mass @ stage.reward[action, state]
        for column, count in zip(nodes.T, visits, strict=True):
            np.add.at(count, column, mass)
        source, entry = _spread(moves.indptr, action * size + state)
        nodes, state, mass = nodes[source], moves.indices[entry], mass[source] * moves.data[entry]
        if step + 1 == horizon:
            break
        nodes, state, mass = _gathered(nodes, state, mass)
        source, entry = _spread(sights.indptr, _joint_action(team, machines, nodes) * size + state)
        nodes, state, mass = nodes[source], state[source], mass[source] * sights.data[entry]
        for index, seen in enumerate(team.observation_parts[sights.indices[entry]].T):
            np.add.at(flows[index], (nodes[:, index], seen), mass)
            nodes[:, index] = _linked(team, index, machines[index], nodes[:, index], seen)
    chances[horizon] = np.bincount(state, mass, size)
    amounts = np.append(rewards, chances[horizon] @ team.shared.terminal)
    value = float(amounts @ team.discount ** np.arange(horizon + 1))
    return TeamOutlook(value, rewards, chances, visits, flows)


def joint_run(team: TeamModel, plan: Plan, seed: int = 0) -> Iterator[JointStep]:
    """One run of the plan, drawn at random."""
    machines, stage, size = machines_of(team, plan), team.shared.stage(0), len(team.states)
    moves, sights, random = stage.transitions, stage.detection, np.random.default_rng(seed)
    earned = stage.rewards_by_transition()

    def draw(starts: Ints, chances: Floats, row: int) -> int:
        shares = chances[starts[row] : starts[row + 1]]
        return int(starts[row] + random.choice(len(shares), p=shares / shares.sum()))

    state = int(random.choice(size, p=team.start))
    targets = [int(machine.start[0]) for machine in machines]
    for steps_left in range(require_horizon(team), 0, -1):
        pairs = zip(machines, targets, strict=True)
        nodes = [m.target_state[draw(m.target_ptr, m.target_chance, to)] for m, to in pairs]
        action = int(_joint_action(team, machines, np.array([nodes]))[0])
        move = draw(moves.indptr, moves.data, action * size + state)
        arrival = int(moves.indices[move])
        sight = sights.indices[draw(sights.indptr, sights.data, action * size + arrival)]
        done, seen = team.action_parts[action], team.observation_parts[sight]
        yield JointStep(
            team.states[state],
            tuple(int(m.rule[node]) for m, node in zip(machines, nodes, strict=True)),
            tuple(m.actions[a] for m, a in zip(team.members, done, strict=True)),
            tuple(m.observations[o] for m, o in zip(team.members, seen, strict=True)),
            float(earned[move, sight if earned.shape[1] > 1 else 0]),
            team.states[arrival],
        )
        state = arrival
        if steps_left > 1:
            targets = [
                int(_linked(team, i, m, np.array([nodes[i]]), seen[i : i + 1])[0])
                for i, m in enumerate(machines)
            ]


def _joint_action(team: TeamModel, machines: Sequence[Machine], nodes: Ints) -> Ints:
    joint = np.zeros(len(nodes), dtype=np.int64)
    for member, machine, column in zip(team.members, machines, nodes.T, strict=True):
        joint = joint * len(member.actions) + machine.action[column]
    return joint


def _linked(team: TeamModel, index: int, machine: Machine, nodes: Ints, seen: Ints) -> Ints:
    targets: Ints = machine.link[nodes, seen]
    if (silent := np.flatnonzero(targets == NO_LINK)).size:
        member = team.members[index]
        raise InputError(
            f"The plan does not say what follows '{member.observations[seen[silent[0]]]}'.",
            "List it in 'next', or give 'otherwise'.",
            f"{member.name}, node {machine.rule[nodes[silent[0]]]}",
        )
    return targets


def _spread(starts: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """The entries of these rows of a sparse table, each with its place in ``rows``."""
    lengths = (starts[rows + 1] - starts[rows]).astype(np.int64)
    ends = np.cumsum(lengths)
    if ends[-1] > MAX_SITUATIONS:
        problem = "The members' rules combine in too many ways to evaluate exactly."
        raise InputError(problem, "Use smaller graphs or a shorter horizon.")
    source = np.repeat(np.arange(len(rows)), lengths)
    return source, (starts[rows] - ends + lengths)[source] + np.arange(ends[-1])


def _drawn(
    machines: Sequence[Machine], targets: Ints, state: Ints, mass: Floats
) -> tuple[Ints, Ints, Floats]:
    """Spell out the lotteries among the targets. Each member draws alone."""
    for index, machine in enumerate(machines):
        if len(machine.target_ptr) > len(machine.action) + 1:
            source, entry = _spread(machine.target_ptr, targets[:, index])
            targets, state = targets[source], state[source]
            targets[:, index] = machine.target_state[entry]
            mass = mass[source] * machine.target_chance[entry]
    return targets, state, mass


def _gathered(nodes: Ints, state: Ints, mass: Floats) -> tuple[Ints, Ints, Floats]:
    """Add up the chances of equal situations."""
    order = np.lexsort((state, *nodes.T))
    nodes, state = nodes[order], state[order]
    fresh = np.ones(len(state), dtype=bool)
    fresh[1:] = (state[1:] != state[:-1]) | (nodes[1:] != nodes[:-1]).any(axis=1)
    firsts = np.flatnonzero(fresh)
    return nodes[firsts], state[firsts], np.add.reduceat(mass[order], firsts)
