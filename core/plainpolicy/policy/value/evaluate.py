"""The one source of every figure that is shown for a plan."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from plainpolicy.errors import InputError, faults_within
from plainpolicy.model import Model
from plainpolicy.model.subject import SiteModels, Subject, first_model, models_of
from plainpolicy.model.team import TeamModel
from plainpolicy.model.words import counted
from plainpolicy.policy.forms.plans import Graph, Node, Plan, Sites, Team, Vectors
from plainpolicy.policy.value.breaches import Breach, breach_in_chain, breach_in_vectors, mended
from plainpolicy.policy.value.chain import Chain, chain_of, graph_chain
from plainpolicy.policy.value.graphs import graph_of, machine_from_vectors
from plainpolicy.policy.value.simulate import simulate
from plainpolicy.policy.value.team import team_outlook
from plainpolicy.policy.value.worst import most_spent, worst_case


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What one plan earns and spends on its subject. Only this module makes one.

    Attributes:
        value: the expected total reward, discounted.
        value_error: the standard error of ``value``; 0 when that is exact.
        costs: the expected total of each named cost, discounted. The first adds up the first cost
            of every site.
        chains: the Markov chain of each graph. Vectors and teams have none.
        given: the plan, unless it is still to be written out from the chain.
    """

    subject: Subject
    value: float
    value_error: float = 0.0
    costs: Mapping[str, float] = field(default_factory=dict)
    chains: tuple[Chain, ...] = ()
    given: Plan | None = None

    @property
    def plan(self) -> Plan:
        """The plan that these figures belong to."""
        return self._written if self.given is None else self.given

    @cached_property
    def _written(self) -> Graph:
        return graph_of(self.chains[0])

    @property
    def spend(self) -> float | None:
        """The total of the model's first cost, if it has one."""
        return next(iter(self.costs.values()), None)

    @cached_property
    def breach(self) -> Breach:
        """Whether the plan takes an action that is not allowed."""
        if isinstance(self.given, Vectors):
            return breach_in_vectors(first_model(self.subject), self.given)
        return next((found for found in map(breach_in_chain, self.chains) if found.found), Breach())

    @cached_property
    def worst_case(self) -> float | None:
        """The lowest payoff of any run, where the plan is made of graphs."""
        return sum(map(worst_case, self.chains)) if self.chains else None

    @cached_property
    def most_spent(self) -> float | None:
        """The most that any run spends, where the plan is made of graphs."""
        return sum(map(most_spent, self.chains)) if self.chains else None


def evaluate_plan(subject: Subject, plan: Plan, seed: int = 0, effort: float = 1.0) -> Evaluation:
    """Follow ``plan``: exactly if it is made of graphs, and by seeded simulation for vectors."""
    if isinstance(subject, TeamModel):
        return Evaluation(subject, team_outlook(subject, plan).value, given=plan)
    if not isinstance(subject, Model) and isinstance(plan, Sites):
        return _exactly(subject, site_chains(models_of(subject), plan), plan)
    model, *others = models_of(subject)
    if others:
        raise InputError(f"This plan is not for {1 + len(others)} sites.", "Give one model.")
    if isinstance(plan := single_plan(plan), Graph):
        return _exactly(model, [graph_chain(model, plan)], plan)
    run = simulate(model, plan, seed, effort=effort)
    value, *totals = run.totals.tolist()
    costs = dict(zip(model.cost_names, totals, strict=True))
    return Evaluation(model, value, run.error, costs, given=plan)


def evaluate_chain(chain: Chain, graph: Graph | None = None) -> Evaluation:
    """The figures of a plan whose chain is at hand. Left out, the graph is made when asked for."""
    return _exactly(chain.model, [chain], graph)


def evaluate_blind_plans(model: Model) -> list[Evaluation]:
    """The plans that repeat one action whatever is seen, in the order of the actions."""
    return [evaluate_plan(model, Graph((Node(action, {}, 0),))) for action in model.actions]


def baseline_of(model: Model) -> float:
    """What the best plan that never changes its action earns.

    If no action is always allowed, the plans may change it where they must.
    """
    blind = evaluate_blind_plans(model)
    allowed = [each.value for each in blind if not each.breach.found]
    return max(allowed or [mended(each.chains[0]).value() for each in blind])


def evaluate_mended(earned: Evaluation) -> Evaluation:
    """The figures of a plan of rules that keeps to the allowed actions, and is otherwise alike."""
    if isinstance(earned.given, Vectors):
        model = first_model(earned.subject)
        return evaluate_chain(mended(chain_of(model, machine_from_vectors(model, earned.given))))
    graphs = tuple(graph_of(mended(chain)) for chain in earned.chains)
    return evaluate_plan(
        earned.subject, Sites(graphs) if isinstance(earned.given, Sites) else graphs[0]
    )


def single_plan(plan: Plan) -> Graph | Vectors:
    """``plan``, unless it is for a team or for several sites."""
    if isinstance(plan, Graph | Vectors):
        return plan
    if isinstance(plan, Team):
        raise InputError("This plan is for a team.", "Evaluate it on the team's model.")
    raise InputError("This plan is for several sites.", "Give one model for each site.")


def site_chains(models: SiteModels, plan: Sites) -> list[Chain]:
    """The Markov chain of each site. Sites with the same model and graph objects share one."""
    if len(models) != len(plan.sites):
        raise InputError(
            f"The plan is for {counted(len(plan.sites), 'site')}, not {len(models)}.",
            "Give one model for each site, in the plan's order.",
        )
    models.check_alike()
    known: dict[tuple[int, int], Chain] = {}
    for number, (model, graph) in enumerate(zip(models, plan.sites, strict=True), 1):
        if (id(model), id(graph)) not in known:
            with faults_within(f"site {number}"):
                known[id(model), id(graph)] = graph_chain(model, graph)
    return [known[id(model), id(graph)] for model, graph in zip(models, plan.sites, strict=True)]


def _exactly(subject: Subject, chains: Sequence[Chain], plan: Plan | None) -> Evaluation:
    costs: dict[str, float] = defaultdict(float)
    spend = next((name for chain in chains for name in chain.model.cost_names), "")
    for chain in chains:
        for index, name in enumerate(chain.model.cost_names):
            if index == 0 or name != spend:
                costs[name if index else spend] += chain.spend(name)
    value = sum(chain.value() for chain in chains)
    return Evaluation(subject, value, 0.0, dict(costs), tuple(chains), plan)
