"""The textbook team problem: two people, two doors and a tiger."""

import numpy as np

from plainpolicy.domains.case import Case, Parameter
from plainpolicy.model import Labels
from plainpolicy.model.team import Member, TeamModel

_LABELS = Labels(
    title="Dec-Tiger",
    step="turn",
    unit="points",
    states={
        "tiger-left": "the tiger is behind the left door",
        "tiger-right": "the tiger is behind the right door",
    },
)
_OWN = Labels(
    actions={
        "listen": "listen",
        "open-left": "open the left door",
        "open-right": "open the right door",
    },
    observations={"hear-left": "a growl on the left", "hear-right": "a growl on the right"},
)


def dec_tiger(
    *,
    accuracy: float,
    prize: float,
    tiger_penalty: float,
    shared_penalty: float,
    listening_penalty: float,
) -> TeamModel:
    """Opening a door starts the game afresh. Growls mean something only while both listen."""
    moves, sights = np.full((9, 2, 2), 0.5), np.full((9, 2, 4), 0.25)
    moves[0] = np.eye(2)
    sights[0] = [np.kron(ear, ear) for ear in ([accuracy, 1 - accuracy], [1 - accuracy, accuracy])]
    mauled, won = -tiger_penalty - listening_penalty, prize - listening_penalty
    tiger_left = np.array(
        [
            [-2 * listening_penalty, mauled, won],
            [mauled, -shared_penalty, -tiger_penalty],
            [won, -tiger_penalty, 2 * prize],
        ]
    )
    tiger_right = tiger_left[np.ix_([0, 2, 1], [0, 2, 1])]
    return TeamModel.from_arrays(
        [
            Member(name, tuple(_OWN.actions), tuple(_OWN.observations), _OWN)
            for name in ("player 1", "player 2")
        ],
        moves,
        sights,
        np.column_stack([tiger_left.ravel(), tiger_right.ravel()]),
        discount=1.0,
        states=tuple(_LABELS.states),
        labels=_LABELS,
    )


CASE = Case(
    name="dec-tiger",
    title=_LABELS.title,
    summary="Two players listen for a tiger, and may not tell each other what they hear.",
    source="The Dec-Tiger benchmark, as the MADP toolbox gives it (dectiger.dpomdp)",
    illustrative=True,
    order=91,
    kind="team",
    make=dec_tiger,
    parameters=(
        Parameter("accuracy", "Chance of hearing the tiger on its true side", 0.85, 0.5, 1.0, 0.01),
        Parameter("prize", "Points won by each player at the safe door", 10.0, 0.0, 100.0, 1.0),
        Parameter(
            "tiger_penalty", "Points lost by meeting the tiger alone", 100.0, 0.0, 500.0, 5.0
        ),
        Parameter("shared_penalty", "Points lost by meeting it together", 50.0, 0.0, 500.0, 5.0),
        Parameter("listening_penalty", "Points lost by each who listens", 1.0, 0.0, 20.0, 0.5),
    ),
)
