"""Does the advice survive if a figure is wrong?"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from plainpolicy.api.common import PathLike, Start, begin, check_count, check_number
from plainpolicy.api.models import ModelSource, PlanSource, case, load, load_costs, load_plan
from plainpolicy.arrays import Floats
from plainpolicy.defaults import PRECISION
from plainpolicy.domains import all_cases, find_case
from plainpolicy.errors import InputError, suggest
from plainpolicy.model import Model
from plainpolicy.model.dials import FORMS, PARTS, Dial, find_dial, turned
from plainpolicy.model.model import require_value
from plainpolicy.policy.differences import outline
from plainpolicy.policy.evaluate import evaluate_plan
from plainpolicy.policy.plans import Graph, Plan
from plainpolicy.result import Result
from plainpolicy.solvers.advice import small_graph
from plainpolicy.solvers.workers import map_work
from plainpolicy.watch import Watch

SIZE = 3
MOST_RULES = 40

_TODAYS_EFFORTS = (4, 1)


@dataclass(frozen=True)
class Basis:
    """Today's model, with what it takes to build a built-in case again from other parameters.

    ``options`` are those of :func:`load`, and ``costs`` a table that replaces the case's own.
    """

    model: Model
    case: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    costs: Floats | None = None

    def own_dials(self) -> list[Dial]:
        """The parameters of the built-in case, if this is one."""
        return [
            Dial(
                p.name,
                p.label,
                self.parameters.get(p.name, p.default),
                p.low,
                p.high,
                "parameter",
                whole=p.whole,
                step=p.step,
            )
            for p in (find_case(self.case).parameters if self.case else ())
        ]

    def dial(self, name: str) -> Dial:
        """A parameter of the case, or else one of the figures that any model has."""
        own = {dial.name: dial for dial in self.own_dials()}
        name = str(name)
        if (word := name.strip().lower()) in own:
            return own[word]
        if own and word.partition(":")[0] not in PARTS:
            raise InputError(f"There is no figure '{name}'.", f"{suggest(name, own)} Or {FORMS}.")
        return find_dial(self.model, name)

    def changed(self, changes: Mapping[str, float]) -> Model:
        """The model of a scenario."""
        dials = {self.dial(name): value for name, value in changes.items()}
        settings = {dial: dial.check(value) for dial, value in dials.items()}
        model = self.model
        if own := {dial.name: to for dial, to in settings.items() if dial.kind == "parameter"}:
            model = load(case(self.case, **{**self.parameters, **own}), **self.options)
            model = model if self.costs is None else model.with_cost(self.costs)
        others = {d.name: to for d, to in settings.items() if d.kind != "parameter"}
        return turned(model, {find_dial(model, name): to for name, to in others.items()})


@dataclass(frozen=True)
class Solving:
    """How each scenario is solved. ``effort`` multiplies the work."""

    size: int = SIZE
    precision: float = PRECISION
    seed: int = 0
    effort: float = 1.0

    def __post_init__(self) -> None:
        if check_count(self.size, "--size") > MOST_RULES:
            raise InputError(f"{self.size} is too many.", f"Give {MOST_RULES} or fewer.", "--size")
        if check_number(self.effort, "--effort", 0) > 1e6:
            raise InputError(f"{self.effort} is too much.", "Give a million or less.", "--effort")


@dataclass(frozen=True, eq=False)
class Scenario:
    """What is best if some figures are changed, and what keeping today's plan would lose.

    Attributes:
        changes: the figures that differ from today's, by name.
        result: the best small plan that was found for this scenario, exactly valued in it.
        today_value: what today's plan earns in it; None if that plan does not fit its names.
        today_error: the standard error of ``today_value``; 0 when that is exact.
    """

    changes: Mapping[str, float]
    result: Result
    today_value: float | None
    today_error: float = 0.0

    @property
    def graph(self) -> Graph:
        """The scenario's own plan."""
        assert isinstance(self.result.policy, Graph)
        return self.result.policy

    @property
    def advice(self) -> str:
        """The kind of advice: the plan's actions in the order in which they can first come up."""
        return outline(self.graph)

    @property
    def loss(self) -> float | None:
        """How much less today's plan earns than the scenario's own."""
        return self._short_of(self.result.value)

    @property
    def most_loss(self) -> float | None:
        """Proved: no plan of any size earns more than this above today's."""
        return self._short_of(self.result.upper_bound)

    def _short_of(self, value: float | None) -> float | None:
        if value is None or self.today_value is None:
            return None
        return max(0.0, value - self.today_value)

    def to_dict(self) -> dict[str, Any]:
        """The scenario as JSON values."""
        found = self.result.to_dict()
        kept = ("value", "spend", "lower_bound", "upper_bound", "status", "size", "policy")
        ours = ("advice", "today_value", "today_error", "loss", "most_loss")
        return {
            "changes": dict(self.changes),
            **{name: getattr(self, name) for name in ours},
            **{name: found[name] for name in kept},
        }


def what_if(
    model: ModelSource,
    changes: Mapping[str, float],
    *,
    size: int = SIZE,
    plan: PlanSource | None = None,
    costs: PathLike | Mapping[str, float] | None = None,
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
    stages: Sequence[ModelSource] = (),
    effort: float = 1.0,
    precision: float = PRECISION,
    seed: int = 0,
    watch: Watch | None = None,
) -> Scenario:
    """The best plan of ``size`` rules with some figures changed, beside today's ``plan``.

    Left out, today's plan is the best of that size for the unchanged model.

    >>> found = what_if("sumatran-tiger", {"survey_cost": 60})
    >>> found.advice, found.loss > 0
    ('manage → stop', True)
    """
    basis = basis_of(model, costs, horizon=horizon, discount=discount, start=start, stages=stages)
    solving = Solving(size, precision, seed, effort)
    watch = begin(float("inf"), precision, seed, watch)
    if not isinstance(changes, Mapping):
        raise InputError("The changes are not a mapping.", "Give {name: value}.", "changes")
    basis.changed(changes)
    today = todays_plan(basis, solving, plan, watch)
    return solve_scenario(basis, solving, today, changes, watch)


def basis_of(
    model: ModelSource | Basis, costs: PathLike | Mapping[str, float] | None = None, **options: Any
) -> Basis:
    """Today's model from a source and the options of :func:`load`."""
    if isinstance(model, Basis):
        return model
    stages = options.get("stages") or ()
    options["stages"] = [
        load(s) for s in (stages if isinstance(stages, list | tuple) else [stages])
    ]
    problem = load(model, **options)
    require_value(problem)
    table = None
    if costs is not None:  # Files are read here and once, for workers may not have them.
        problem = load_costs(problem, costs)
        table = problem.stages[0].costs[problem.cost_names[0]]
    named = isinstance(model, str) and model.lower() in {known.name for known in all_cases()}
    name = str(model).lower() if named and not Path(str(model)).is_file() else ""
    return Basis(problem, name, {}, options, table)


def todays_plan(basis: Basis, solving: Solving, plan: PlanSource | None, watch: Watch) -> Plan:
    """The plan that was given, checked against today's model, or else the best that is found."""
    if plan is None:
        return solve_today(basis, solving, watch).graph
    given = load_plan(plan, basis.model)
    evaluate_plan(basis.model, given, solving.seed, effort=0.01)
    return given


def solve_today(basis: Basis, solving: Solving, watch: Watch) -> Scenario:
    """Today's plan, searched for harder than a scenario's: else luck would pass for a change."""
    found = None
    for more in _TODAYS_EFFORTS:
        settings = solving.size, solving.precision, solving.seed
        found = small_graph(basis.model, *settings, watch, more * solving.effort, found)
        if found.status != "finished":
            break
    assert found is not None
    return Scenario({}, found, found.value)


def solve_scenario(
    basis: Basis, solving: Solving, today: Plan, changes: Mapping[str, float], watch: Watch
) -> Scenario:
    """One scenario, beside the plan for ``today``."""
    model, usual = basis.changed(changes), None
    try:
        earned = evaluate_plan(model, today, solving.seed, effort=0.05)
    except InputError:  # A parameter has changed the names, or the plan meets a gap in itself.
        earned = None
    if earned is not None and isinstance(today, Graph):
        usual = Result(policy=today, value=earned.value, spend=earned.spend)
    quiet = watch.within(None, quiet=True)
    result = small_graph(
        model, solving.size, solving.precision, solving.seed, quiet, solving.effort, usual
    )
    if earned is None:
        return Scenario(dict(changes), result, None)
    return Scenario(dict(changes), result, earned.value, earned.value_error)


def solve_scenarios(
    basis: Basis, solving: Solving, today: Plan, wanted: Sequence[Mapping[str, float]], watch: Watch
) -> list[Scenario]:
    """Several scenarios, on this machine's cores."""

    def report(count: int) -> None:
        watch.report(f"{count} of {len(wanted)}", done=count / len(wanted))

    return map_work(partial(solve_scenario, basis, solving, today), wanted, watch, None, report)
