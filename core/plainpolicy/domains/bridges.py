"""Steel bridges that rust out of sight, and share one maintenance budget."""

import numpy as np

from plainpolicy.domains.case import Case, Parameter
from plainpolicy.model import Labels, Model

_STATES = {
    "sound": "the bridge is sound",
    "rusting": "the bridge is rusting",
    "weak": "the bridge is weak",
    "closed": "the bridge is closed",
}
_ACTIONS = {
    "wait": "leave the bridge alone",
    "inspect": "inspect",
    "paint": "clean and paint",
    "rebuild": "rebuild the girders",
}
_OBSERVATIONS = {"nothing": "no news", "damage": "a report of damage", "closure": "a closure"}

# The worth of a year's traffic, and the yearly chance of getting one grade worse.
_BRIDGES = {
    "Harbour bridge": (300, 0.20),
    "Mill bridge": (120, 0.12),
    "Valley viaduct": (220, 0.08),
    "Farm crossing": (60, 0.15),
    "Estuary bridge": (180, 0.25),
    "Ring road flyover": (360, 0.10),
}


def bridges(
    *, count: int, wear: float, inspect_cost: float, paint_cost: float, rebuild_cost: float
) -> tuple[Model, ...]:
    """The first ``count`` bridges, over 12 years. Money is in thousands of dollars a year."""
    costs = [0, inspect_cost, paint_cost, rebuild_cost]
    return tuple(
        _bridge(title, worth, wear * rusts, costs)
        for title, (worth, rusts) in list(_BRIDGES.items())[:count]
    )


def _bridge(title: str, worth: float, rusts: float, costs: list[float]) -> Model:
    ageing = (1 - rusts) * np.eye(4) + rusts * np.eye(4)[[1, 2, 3, 3]]
    painted = np.eye(4)[[0, 0, 2, 3]]  # Paint cures rust, but not weakness.
    rebuilt = np.eye(4)[[0, 0, 0, 0]]
    passing = [[1, 0, 0], [1, 0, 0], [1, 0, 0], [0, 0, 1]]
    inspected = [[0.95, 0.05, 0], [0.3, 0.7, 0], [0.05, 0.95, 0], [0, 0, 1]]
    return Model.from_arrays(
        [ageing, ageing, painted @ ageing, rebuilt],
        [passing, inspected, passing, passing],
        np.outer([1, 1, 1, 0.5], [worth, worth, 0.6 * worth, 0]),
        discount=1.0,
        horizon=12,
        start=[0.5, 0.3, 0.2, 0],
        costs={"cost": costs},
        states=tuple(_STATES),
        actions=tuple(_ACTIONS),
        observations=tuple(_OBSERVATIONS),
        labels=Labels(
            title=title,
            step="year",
            unit="thousand dollars",
            cost_unit="thousand dollars",
            states=_STATES,
            actions=_ACTIONS,
            observations=_OBSERVATIONS,
            good_states=("sound", "rusting", "weak"),
            goal="the bridge is open",
        ),
    )


CASE = Case(
    name="bridges",
    title="Bridges",
    summary="Rust is hard to see. Which bridges should one budget inspect, paint or rebuild?",
    source="Illustrative figures, after the maintenance problem in Walraven and Spaan (2018), "
    "Column generation algorithms for constrained POMDPs",
    illustrative=True,
    order=70,
    kind="sites",
    make=bridges,
    parameters=(
        Parameter("count", "Number of bridges", 3, 2, len(_BRIDGES), 1),
        Parameter("wear", "Speed of rusting, times", 1.0, 0.2, 3.0, 0.1),
        Parameter("inspect_cost", "Cost of inspecting (thousand dollars)", 4.0, 0.0, 50.0, 1.0),
        Parameter("paint_cost", "Cost of painting (thousand dollars)", 25.0, 0.0, 200.0, 5.0),
        Parameter("rebuild_cost", "Cost of rebuilding (thousand dollars)", 150.0, 0.0, 900.0, 10.0),
    ),
)
