"""What to expect of a plan step by step, and how much each of its rules is used."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model import Model
from plainpolicy.policy.forms.plans import Graph, Plan
from plainpolicy.policy.value.breaches import breach_in_chain, breach_in_vectors, require_no_breach
from plainpolicy.policy.value.chain import Chain, graph_chain
from plainpolicy.policy.value.evaluate import single_plan
from plainpolicy.policy.value.simulate import simulate

OUTLOOK_STEPS = 30
"""How far ahead an outlook looks when the plan has no end."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """What to expect in each of T steps, with nothing discounted."""

    states: Floats  # (T + 1, S): before each decision, and after the last
    actions: Floats  # (T, A)
    reward: Floats  # (T,)
    spend: Floats | None  # (T,), if the model has a cost
    goal: Floats | None  # (T + 1,): the chance of a good state, if the model names any


@dataclass(frozen=True, eq=False)
class Traffic:
    """The share of all decisions, discounted, made at each node and followed by each edge."""

    nodes: Floats
    edges: Mapping[tuple[int, int], float]


def outlook(model: Model, plan: Plan, steps: int | None = None) -> Outlook:
    """The chance of each state and action, the reward and the spend, step by step."""
    steps, plan = _steps(model, steps), single_plan(plan)
    if isinstance(plan, Graph):
        require_no_breach(breach_in_chain(chain := graph_chain(model, plan)))
        states, actions, amounts = _by_step(chain, steps)
    else:
        require_no_breach(breach_in_vectors(model, plan))
        run = simulate(model, plan, record=steps, effort=0.2)
        states, actions, amounts = run.states, run.actions, run.amounts
    good = np.isin(model.states, model.labels.good_states)
    return Outlook(
        states,
        actions,
        amounts[:, 0],
        amounts[:, 1] if model.cost_names else None,
        states[:, good].sum(axis=1) if good.any() else None,
    )


def traffic(model: Model, graph: Graph) -> Traffic:
    """How much each node and edge of ``graph`` is used."""
    chain = graph_chain(model, graph)
    rule, total = np.append(chain.machine.rule, 0).astype(np.int64), chain.visits.sum()
    source, _, target, flow = chain.link_flows()
    drawn = target < graph.size  # One more step of a count follows no edge.
    pairs, which = np.unique(rule[source[drawn]] * graph.size + target[drawn], return_inverse=True)
    shares = (np.bincount(which, flow[drawn]) / total).tolist()
    return Traffic(
        np.bincount(rule[chain.node], chain.visits, graph.size) / total,
        {divmod(pair, graph.size): s for pair, s in zip(pairs.tolist(), shares, strict=True)},
    )


def share_within(
    model: Model, graph: Graph, nodes: Iterable[int], steps: int | None = None
) -> float:
    """The share of runs that use only ``nodes`` over the steps that :func:`outlook` shows."""
    chain = graph_chain(model, graph)
    inside = np.isin(np.append(chain.machine.rule, -1)[chain.node], list(nodes))
    mass = chain.start * inside
    for _ in range(_steps(model, steps) - 1):
        mass = chain.advance(mass) * inside
    return float(mass.sum())


def _steps(model: Model, steps: int | None) -> int:
    steps = steps or model.horizon or OUTLOOK_STEPS
    return min(steps, model.horizon or steps)


def _by_step(chain: Chain, steps: int) -> tuple[Floats, Floats, Floats]:
    size, choices, _ = chain.model.shape
    table = np.column_stack([chain.amounts(name) for name in (None, *chain.model.cost_names)])
    states, actions, amounts = zip(
        *(
            (np.bincount(chain.state, m, size), np.bincount(chain.action, m, choices), m @ table)
            for m in chain.masses(steps)
        ),
        strict=True,
    )
    return np.array(states), np.array(actions[:-1]), np.array(amounts[:-1])
