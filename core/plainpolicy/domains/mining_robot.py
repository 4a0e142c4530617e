"""The running example of Chatterjee et al. (2017): a quick guess, or a slow sure thing."""

import numpy as np

from plainpolicy.domains.case import Case, Parameter
from plainpolicy.model import Labels, Model

_LABELS = Labels(
    title="The mining robot",
    step="turn",
    states={
        "soft": "the ore is soft",
        "hard": "the ore is hard",
        "known-soft": "the ore is known to be soft",
        "known-hard": "the ore is known to be hard",
        "mined": "the ore is out",
        "sold": "the ore is sold",
        "wrecked": "the robot is wrecked",
    },
    actions={
        "sense": "use the sensor",
        "mine-soft": "mine as for soft ore",
        "mine-hard": "mine as for hard ore",
        "mine-gently": "mine gently",
    },
    observations={
        "nothing": "no progress",
        "soft": "a reading of soft ore",
        "hard": "a reading of hard ore",
        "mined": "a load of ore",
        "sold": "the sale",
        "wrecked": "a wreck",
    },
    good_states=("mined", "sold"),
    goal="the ore has been mined",
)


def mining_robot(*, soft_chance: float, gentle_success: float, prize: float) -> Model:
    """Once the ore's type is known, the robot mines it in the right way whatever it is told."""
    soft, hard, known_soft, known_hard, mined, sold, wrecked = range(7)
    sense, mine_soft, mine_hard, gently = range(4)
    ores, moves, reward = [soft, hard], np.zeros((4, 7, 7)), np.zeros((4, 7))
    moves[
        :, [known_soft, known_hard, mined, sold, wrecked], [mined, mined, sold, sold, wrecked]
    ] = 1
    moves[sense, ores, [known_soft, known_hard]] = 1
    moves[mine_soft, ores, [mined, wrecked]] = 1
    moves[mine_hard, ores, [wrecked, mined]] = 1
    moves[gently, ores, mined] = gentle_success
    moves[gently, ores, ores] = 1 - gentle_success
    reward[:, mined] = prize
    return Model.from_arrays(
        moves,
        [np.eye(6)[[0, 0, 1, 2, 3, 4, 5]]] * 4,
        reward,
        discount=0.5,
        start=[soft_chance, 1 - soft_chance, 0, 0, 0, 0, 0],
        states=tuple(_LABELS.states),
        actions=tuple(_LABELS.actions),
        observations=tuple(_LABELS.observations),
        labels=_LABELS,
    )


CASE = Case(
    name="mining-robot",
    title=_LABELS.title,
    summary="Guessing the ore pays best on average, but may wreck the robot. What can be promised?",
    source="Chatterjee, Novotný, Pérez, Raskin and Žikelić (2017), Example 1",
    illustrative=True,
    order=61,
    make=mining_robot,
    parameters=(
        Parameter.chance("soft_chance", "Chance that the ore is soft", 0.9),
        Parameter.chance("gentle_success", "Chance that gentle mining succeeds", 0.6),
        Parameter("prize", "What the ore sells for", 100.0, 0.0, 1000.0, 5.0),
    ),
)
