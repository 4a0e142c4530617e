"""The one immutable problem description that every solver takes."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from plainpolicy.arrays import Floats
from plainpolicy.errors import InputError, faults_within
from plainpolicy.model import validation
from plainpolicy.model.allowed import steering_stages
from plainpolicy.model.fields import ModelFields
from plainpolicy.model.formulas import Formulas, NamedFigure, figure_key, known_values
from plainpolicy.model.stage import Stage, by_state, frozen, without_dust
from plainpolicy.model.tables import Tables, flatten
from plainpolicy.model.unused import require_stand_ins_unused
from plainpolicy.model.variables import OBSERVATION

_SETTINGS = {"horizon", "discount", "start"}
_WORDS = {"labels", "notices"}

ALL_IN_VIEW = "The model says nothing of what is seen, so the state is taken to be in plain view."


@dataclass(frozen=True, eq=False, repr=False)
class Model(ModelFields):
    """A POMDP with S states. It is checked when made, so a ``Model`` is always well formed.

    Attributes:
        stages: the tables of steps 1, 2, ...; the last holds for all later steps.
        start: (S,), the belief before the first decision.
        horizon: the number of decisions, or None for a plan without end.
        terminal: (S,), earned after the last decision of a finite horizon, and discounted like
            the reward of one more step. Left out, it is zero.
        views: the values of the part of the state that is in plain view. The states come in
            equal blocks, one for each view, in this order. Each observation belongs to one view,
            and the view is known at the start.
        is_cost: whether the source gave costs to minimise. Rewards are then those costs
            negated, so that higher is always better.
        charged: the named costs that the reward already has taken off.
        notices: what was repaired or assumed on loading.
        variables: the parts that make up an observation, which a card tests. Each has its value
            at each observation. Left out, the observation itself is the one variable.
    """

    def __post_init__(self) -> None:
        for name in ("states", "actions", "observations", "views", "charged", "notices"):
            object.__setattr__(self, name, tuple(map(str, getattr(self, name))))
        if not isinstance(given := self.variables or {}, Mapping):
            remedy = "Give each variable's name, with its value at each observation."
            raise InputError("The variables are not a mapping.", remedy, "variables")
        variables = {str(name): tuple(map(str, at)) for name, at in given.items()}
        plain = variables == {OBSERVATION: self.observations}
        object.__setattr__(self, "variables", {} if plain else variables)
        terminal = self.terminal if np.size(self.terminal) else np.zeros(len(self.states))
        object.__setattr__(self, "terminal", frozen(terminal))
        object.__setattr__(self, "start", frozen(without_dust(frozen(self.start))))
        object.__setattr__(self, "stages", tuple(self.stages))
        for name, value in validation.check(self).items():
            object.__setattr__(self, name, value)

    @classmethod
    def from_arrays(
        cls,
        transitions: Any,
        detection: Any = None,
        reward: Any = None,
        *,
        discount: float,
        start: ArrayLike | None = None,
        costs: Mapping[str, ArrayLike] | None = None,
        allowed: ArrayLike | None = None,
        states: Sequence[str] = (),
        actions: Sequence[str] = (),
        observations: Sequence[str] = (),
        **others: Any,
    ) -> Model:
        """A model that is the same in every step; :meth:`Stage.from_arrays` gives the shapes.

        Names left out are "0", "1", ..., and the start is uniform unless given. With no
        ``detection`` the state is in plain view, which makes the model an MDP. No plan takes an
        action while a state is possible in which ``allowed`` is False, or its reward is -inf.

        >>> Model.from_arrays([[[1, 0], [0, 1]]], [[[1], [1]]], [[1, 0]], discount=0.9)
        <Model: 2 states, 1 actions, 1 observations>
        """
        stage = Stage.from_arrays(transitions, detection, reward, costs, allowed)
        choices, size = stage.reward.shape
        states = tuple(states) or numbered(size)
        if detection is None:
            observations, others = observations or states, {"views": state_views(states)} | others
        return cls(
            states,
            tuple(actions) or numbered(choices),
            tuple(observations) or numbered(stage.detection.shape[1]),
            (stage,),
            np.full(size, 1 / size) if start is None else frozen(start),
            discount,
            **others,
        )

    @classmethod
    def from_figures(cls, make: Callable[..., Model], figures: Iterable[NamedFigure]) -> Model:
        """The model that ``make`` returns when it is given each figure's value by name.

        The model keeps the function, so its figures can be changed and swept.

        >>> def reserve(loss):
        ...     moves = [[[1 - loss, loss], [0, 1]]]
        ...     return Model.from_arrays(moves, reward=[[1, 0]], discount=0.9)
        >>> model = Model.from_figures(reserve, [NamedFigure("loss", 0.1, 0.05, 0.3)])
        >>> float(model.with_figures(loss=0.2).stage(0).transitions[0, 1])
        0.2
        """
        figures = tuple(figures)
        if not all(isinstance(figure, NamedFigure) for figure in figures):
            raise InputError("A figure is not a NamedFigure.", "Give a list of them.", "figures")
        if len({figure_key(figure.name) for figure in figures}) < len(figures):
            raise InputError("Two figures have one name.", "Give each its own.", "figures")
        model = _called(make, figures, {})
        for figure in figures:
            for end in figure.range or ():
                with faults_within(f"with {figure.name} at {end:.10g}"):
                    _called(make, figures, {figure.name: end})
        return model

    @property
    def figures(self) -> tuple[NamedFigure, ...]:
        """The named figures that the model was made from."""
        return self._formulas.figures if self._formulas else ()

    def with_figures(self, /, **values: float) -> Model:
        """The model made again, with some of its named figures at other values."""
        if not (known := known_values(self.figures, values)) or not (formulas := self._formulas):
            return self
        kept = {name: getattr(self, name) for name in (*formulas.overruled, *_WORDS)}
        made: Model = formulas.make(known).replace(**kept)
        require_stand_ins_unused(made)
        return made

    def __repr__(self) -> str:
        return "<Model: {} states, {} actions, {} observations>".format(*self.shape)

    def stage(self, step: int) -> Stage:
        """The tables of decision ``step``, counted from 0."""
        return self.stages[min(step, len(self.stages) - 1)]

    def replace(self, **changes: Any) -> Model:
        """A copy with some fields changed, checked like any other model.

        It keeps its named figures unless its names or tables are changed.
        """
        if (formulas := self._formulas) and changes.keys() <= _SETTINGS | _WORDS:
            overruled = tuple(sorted({*formulas.overruled, *changes.keys() & _SETTINGS}))
            changes["_formulas"] = replace(formulas, overruled=overruled)
        changes.setdefault("_formulas", None)
        if len(changes.get("observations", self.observations)) != len(self.observations):
            changes.setdefault("variables", {})
        return replace(self, **changes)

    def with_cost(self, cost: ArrayLike, name: str = "cost") -> Model:
        """A copy whose first cost is ``cost``, (A,) or (A, S), in every step.

        If the reward includes the cost that this replaces, the reward changes with it.
        """
        table = by_state(cost, len(self.actions), len(self.states))
        stages = []
        for stage in self.stages:
            if name in self.charged:
                stage = stage.plus(stage.costs[name] - table)
            others = {key: value for key, value in stage.costs.items() if key != name}
            stages.append(replace(stage, costs={name: table, **others}))
        return self.replace(stages=stages)

    def before_costs(self) -> Model:
        """A copy whose reward is the benefit alone, with the ``charged`` costs given back."""
        if not self.charged:
            return self
        stages = [s.plus(np.sum([s.costs[c] for c in self.charged], axis=0)) for s in self.stages]
        return self.replace(stages=stages, charged=())

    @cached_property
    def fingerprint(self) -> str:
        """A digest of everything but the notices: equal models have equal fingerprints."""
        whole = self._substance, self.labels, self.variables, *filter(None, [self._formulas])
        return hashlib.sha256(repr(whole).encode()).hexdigest()

    @cached_property
    def _substance(self) -> str:
        names = (self.states, self.actions, self.observations, self.views, self.cost_names)
        settings = (self.discount, self.horizon, self.is_cost, self.charged)
        digest = hashlib.sha256(repr((names, settings)).encode())
        arrays = [self.start, self.terminal]
        for stage in self.stages:
            for table in (stage.transitions, stage.detection):
                arrays += [table.indptr, table.indices, table.data]
            arrays += [stage.reward, stage.rewards_by_transition(), *stage.costs.values()]
            arrays += [] if stage.allowed is None else [frozen(stage.allowed)]
        for array in arrays:
            digest.update(np.ascontiguousarray(array, dtype=np.float64).tobytes())
        return digest.hexdigest()

    @cached_property
    def _tables(self) -> Tables:
        return flatten(steering_stages(self), self.terminal, self.discount, self.horizon)


def _called(
    make: Callable[..., Model], figures: Sequence[NamedFigure], values: Mapping[str, float]
) -> Model:
    now = tuple(each.at(values.get(each.name, each.value)) for each in figures)
    if not isinstance(made := make(**{each.name: each.value for each in now}), Model):
        raise InputError(f"The function gave a {type(made).__name__}.", "Return a Model.")
    return made.replace(_formulas=Formulas(now, partial(_called, make, now)))


def after_costs(model: Model) -> Model:
    """The model with its first cost taken off the reward, if it is not already."""
    if (name := model.cost_names[0]) in model.charged:
        return model
    stages = [stage.plus(-stage.costs[name]) for stage in model.stages]
    return model.replace(stages=stages, charged=(name, *model.charged))


def with_rewards(model: Model, rewards: Floats, terminal: Floats) -> Model:
    """The model with other rewards (K, A, S). Its chances are shared, and not checked again."""
    if model.forbids:
        stages = [stage.paying(own) for stage, own in zip(model.stages, rewards, strict=True)]
        return model.replace(stages=stages, terminal=terminal)
    other, stages = object.__new__(Model), [copy(stage) for stage in model.stages]
    for stage, own in zip(stages, frozen(rewards), strict=True):
        vars(stage).update(reward=own, outcome_reward=None)
    tables = tables_of(model)._replace(
        reward=np.array(rewards[: model.horizon], order="C"), terminal=np.array(terminal)
    )
    vars(other).update({field.name: getattr(model, field.name) for field in fields(model)})
    vars(other).update(
        stages=tuple(stages), terminal=frozen(terminal), _formulas=None, _tables=tables
    )
    return other


def formulas_of(model: Model) -> Formulas | None:
    """How the model follows from its named figures, if it has any."""
    return model._formulas


def tables_of(model: Model) -> Tables:
    """The model in the form that compiled kernels take, once it is known to have a value."""
    require_value(model)
    return model._tables


def substance_of(model: Model) -> str:
    """A digest that leaves out words and variables. A plan earns the same wherever it is equal."""
    return model._substance


def require_value(model: Model) -> None:
    """Refuse a model whose totals have neither a horizon nor a discount to keep them finite."""
    if model.horizon is None and model.discount >= 1:
        raise InputError(
            "A discount of 1 with no horizon cannot be solved here, even where every run comes to "
            "rest at a goal.",
            "Give a horizon (--horizon 10), long enough to reach any goal, or a discount below 1 "
            "(--discount 0.95).",
            place="discount",
            file=model.labels.title,
        )


def state_views(states: Sequence[str]) -> tuple[str, ...]:
    """The views of a model whose whole state is seen."""
    return tuple(f"the state is {state}" for state in states)


def numbered(count: int) -> tuple[str, ...]:
    """The names of things that have none."""
    return tuple(map(str, range(count)))
