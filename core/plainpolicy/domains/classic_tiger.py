"""The textbook problem of two doors and a tiger."""

import numpy as np

from plainpolicy.domains.case import Case, Parameter
from plainpolicy.model import Labels, Model

_LABELS = Labels(
    title="The classic tiger",
    step="turn",
    unit="points",
    cost_unit="units of effort",
    states={
        "tiger-left": "the tiger is behind the left door",
        "tiger-right": "the tiger is behind the right door",
    },
    actions={
        "listen": "listen",
        "open-left": "open the left door",
        "open-right": "open the right door",
    },
    observations={"tiger-left": "a growl on the left", "tiger-right": "a growl on the right"},
)


def classic_tiger(
    *,
    accuracy: float,
    prize: float,
    tiger_penalty: float,
    listening_penalty: float,
    listening_cost: float,
    opening_cost: float,
) -> Model:
    """Opening a door starts the game afresh. The costs count against a budget, not the reward."""
    afresh = np.full((2, 2), 0.5)
    return Model.from_arrays(
        [np.eye(2), afresh, afresh],
        [[[accuracy, 1 - accuracy], [1 - accuracy, accuracy]], afresh, afresh],
        [[-listening_penalty] * 2, [-tiger_penalty, prize], [prize, -tiger_penalty]],
        discount=0.95,
        costs={"cost": [listening_cost, opening_cost, opening_cost]},
        states=tuple(_LABELS.states),
        actions=tuple(_LABELS.actions),
        observations=tuple(_LABELS.observations),
        labels=_LABELS,
    )


CASE = Case(
    name="classic-tiger",
    title=_LABELS.title,
    summary="A tiger waits behind one of two doors. How long should you listen before opening one?",
    source="Cassandra's collection of POMDP examples (tiger.95); costs from Helmeczi, "
    "Kavaklioglu and Cevik",
    illustrative=True,
    order=40,
    make=classic_tiger,
    parameters=(
        Parameter("accuracy", "Chance of hearing the tiger on its true side", 0.85, 0.5, 1.0, 0.01),
        Parameter("prize", "Points won at the safe door", 10.0, 0.0, 200.0, 1.0),
        Parameter("tiger_penalty", "Points lost at the tiger's door", 100.0, 0.0, 1000.0, 5.0),
        Parameter("listening_penalty", "Points lost by listening", 1.0, 0.0, 20.0, 0.5),
        Parameter("listening_cost", "Effort spent on listening", 2.0, 0.0, 20.0, 0.5),
        Parameter("opening_cost", "Effort spent on opening a door", 1.0, 0.0, 20.0, 0.5),
    ),
)
