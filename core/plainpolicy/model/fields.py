"""The parts of a model, before they have been checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model.formulas import Formulas
from plainpolicy.model.stage import Stage


@dataclass(frozen=True)
class Labels:
    """The model's own words. None of them changes a result.

    Attributes:
        title: what to call the problem.
        step: the unit of time, in the singular: "year".
        unit: what rewards are counted in: "thousand dollars".
        cost_unit: what costs are counted in.
        states: a clause for each state: "the population survives".
        actions: a command for each action: "manage the reserve".
        observations: a noun phrase for each observation: "a sighting".
        good_states: the states in which the manager's goal is met.
        goal: a clause for being in one of them: "the population survives".
        variables: a noun phrase for each variable: "long-tailed finches".
        values: a word or two for a variable's value, by "variable=value": "low".
    """

    title: str = ""
    step: str = "step"
    unit: str = ""
    cost_unit: str = ""
    states: Mapping[str, str] = field(default_factory=dict)
    actions: Mapping[str, str] = field(default_factory=dict)
    observations: Mapping[str, str] = field(default_factory=dict)
    good_states: tuple[str, ...] = ()
    goal: str = ""
    variables: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False)
class ModelFields:
    """What validation looks at. :class:`Model` describes each field, and is always valid."""

    states: tuple[str, ...]
    actions: tuple[str, ...]
    observations: tuple[str, ...]
    stages: tuple[Stage, ...]
    start: Floats
    discount: float
    horizon: int | None = None
    terminal: Floats = field(default_factory=lambda: np.zeros(0))
    views: tuple[str, ...] = ()
    is_cost: bool = False
    charged: tuple[str, ...] = ()
    labels: Labels = field(default_factory=Labels)
    notices: tuple[str, ...] = ()
    variables: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    _formulas: Formulas | None = None

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of states, actions and observations."""
        return len(self.states), len(self.actions), len(self.observations)

    @property
    def forbids(self) -> bool:
        """Whether some action is not allowed in some state."""
        return any(stage.allowed is not None for stage in self.stages)

    @property
    def cost_names(self) -> tuple[str, ...]:
        """The names of the costs. The first is the one that ``spend`` and budgets refer to."""
        return tuple(self.stages[0].costs)
