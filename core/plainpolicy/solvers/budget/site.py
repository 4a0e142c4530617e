"""One site's problem, and the plans that are found for it.

A plan has F *figures*: its value, its spend, and its chance of each risk. A vector of F *weights*
turns them into one number. For example, the weights (1, -price) give the plan's value less its
spend at that price of money.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.arrays import Floats
from plainpolicy.model import Model, Stage
from plainpolicy.model.model import numbered, with_rewards
from plainpolicy.model.scale import ordinary_total
from plainpolicy.model.validation import MAX_REWARD
from plainpolicy.policy.forms.machine import Machine, machine_from, machine_of
from plainpolicy.policy.forms.plans import Graph, Vectors
from plainpolicy.policy.value.breaches import mended
from plainpolicy.policy.value.chain import Chain, chain_of
from plainpolicy.policy.value.risk import chance_of_reaching
from plainpolicy.solvers.candidates import RISKS, VALUE, Candidate

RISK_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Site:
    """A model whose reward is the benefit alone, and the most chance allowed of some states."""

    model: Model
    risks: Mapping[str, float] = field(default_factory=dict)

    @property
    def limits(self) -> Floats:
        """The limit of each risk."""
        return np.array(list(self.risks.values()), dtype=np.float64)

    @cached_property
    def tracked(self) -> Model:
        """The model on which every figure is a discounted total; see :attr:`amounts`."""
        return _tracking(self.model, list(self.risks)) if self.risks else self.model

    @cached_property
    def amounts(self) -> tuple[Floats, Floats]:
        """Each figure's share of a step of ``tracked`` (K, A, S, F), and of its end (S, F).

        Without a horizon, a risk is discounted here like a reward. That understates the risk, so
        the upper bounds stay valid. A column's own figures always have the true chance.
        """
        model = self.tracked
        names = model.cost_names[: 1 + len(self.risks)]
        steps = np.array([[s.reward, *(s.costs[name] for name in names)] for s in model.stages])
        end = np.zeros((len(model.states), 1 + len(names)))
        end[:, VALUE] = model.terminal
        if model.horizon is None:
            steps[:, RISKS] *= 1 - model.discount
        else:
            end[:, RISKS], steps[:, RISKS] = steps[0, RISKS, 0].T, 0
        return np.moveaxis(steps, 1, -1), end

    @cached_property
    def scale(self) -> Floats:
        """(F,): the size of each figure, in a plan that pays no prohibitive amount."""
        value, spend = (ordinary_total(self.model, of_costs) or 1.0 for of_costs in (False, True))
        return np.array([value, spend, *[1.0] * len(self.risks)])

    def weights(self, value: float, price: float) -> Floats:
        """The weights that put a price on money and none on the risks."""
        return np.array([value, -price, *[0.0] * len(self.risks)], dtype=np.float64)

    def priced(self, weights: Floats) -> Model:
        """The POMDP whose value is the weighted sum of the figures.

        A prohibitive cost at a high price is cut off at what a model can hold. That can only raise
        a value, so the upper bounds stay valid.
        """
        steps, end = (np.maximum(part @ weights, -MAX_REWARD) for part in self.amounts)
        return with_rewards(self.tracked, steps, end)

    def figures(self, chain: Chain) -> Floats:
        """The exact figures of a chain on this site's model."""
        risks = [chance_of_reaching(chain, state) for state in self.risks]
        return np.array([chain.value(), chain.spend(self.model.cost_names[0]), *risks])

    def column(self, plan: Chain | Machine | Graph, vectors: Vectors | None = None) -> Candidate:
        """Evaluate a plan. A chain may be that of a priced model."""
        model, written = self.model, plan if isinstance(plan, Graph) else None
        if isinstance(plan, Chain) and not (self.risks or model.horizon or model.forbids):
            own = replace(plan, model=model)  # The visits, which are costly, stay the same.
            amounts = np.column_stack([own.amounts(), own.amounts(model.cost_names[0])])
            return Candidate(model, plan.machine, plan.visits @ amounts, vectors)
        if isinstance(plan, Chain):
            chain = chain_of(model, plan.machine) if self.risks else replace(plan, model=model)
        else:
            chain = chain_of(model, machine_of(model, plan) if isinstance(plan, Graph) else plan)
        if len(chain.forbidden):
            chain, written = mended(chain), None
        return Candidate(model, chain.machine, self.figures(chain), vectors, written)

    def blind_columns(self) -> list[Candidate]:
        """The plans that repeat one action, wherever that is allowed."""
        _, actions, observations = self.model.shape
        return [self.column(machine_from([a], [[0] * observations], 0)) for a in range(actions)]


def _tracking(model: Model, watched: Sequence[str]) -> Model:
    """The model with a hidden flag for each watched state that can be left again.

    Its costs after the first mark the states in which each risk has struck. With a horizon the
    discount is written into the rewards, since it must not apply to the risks.
    """
    size, actions, _ = model.shape
    places = [model.states.index(state) for state in watched]
    fleeting = [place for place in places if not _absorbing(model, place)]
    width = 2 ** len(fleeting)
    raised = np.zeros(size, np.int64)
    raised[fleeting] = 2 ** np.arange(len(fleeting))
    state, flags = np.divmod(np.arange(size * width), width)
    struck = [flags & raised[p] > 0 if p in fleeting else state == p for p in places]
    marks = {f"risk {i}": np.tile(hit * 1.0, (actions, 1)) for i, hit in enumerate(struck)}
    rows = (np.arange(actions)[:, None] * size + state).ravel()
    folded = model.horizon is not None and model.discount < 1
    stages = []
    for step in range(model.horizon if model.horizon and folded else len(model.stages)):
        stage, factor = model.stage(step), model.discount**step if folded else 1.0
        moves = stage.transitions[rows].tocoo()
        to = moves.col * width + (moves.row % width | raised[moves.col])
        cost = factor * stage.costs[model.cost_names[0]][:, state]
        stages.append(
            Stage(
                csr_array((moves.data, (moves.row, to)), shape=(len(rows), size * width)),
                stage.detection[rows],
                factor * stage.reward[:, state],
                costs={"cost": cost, **marks},
                allowed=~stage.forbidden[:, state],
            )
        )
    return Model(
        numbered(size * width),
        model.actions,
        model.observations,
        tuple(stages),
        model.start[state] * (flags == raised[state]),
        1.0 if folded else model.discount,
        model.horizon,
        model.terminal[state] * model.discount ** (model.horizon or 0),
        model.views,
    )


def _absorbing(model: Model, state: int) -> bool:
    size = len(model.states)
    return all((s.transitions[state::size].indices == state).all() for s in model.stages)
