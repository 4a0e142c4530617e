"""Two ranger patrols out of radio contact, and a poachers' camp that takes both to clear."""

from itertools import product

import numpy as np

from plainpolicy.domains.case import Case, Parameter
from plainpolicy.model import Labels
from plainpolicy.model.team import Member, TeamModel

_LABELS = Labels(
    title="Two patrols",
    step="day",
    unit="points",
    states={"clear": "the valley is clear", "camp": "poachers are camped in the valley"},
    good_states=("clear",),
    goal="the valley is clear",
)
_OWN = Labels(
    actions={"search": "search for tracks", "raid": "raid the valley"},
    observations={"tracks": "finding signs of poachers", "nothing": "finding nothing"},
)


def two_patrols(
    *,
    camp_at_start: float,
    arrival: float,
    ridge_detection: float,
    river_detection: float,
    false_alarm: float,
    joint_success: float,
    lone_success: float,
    arrest_reward: float,
    poaching_loss: float,
    raid_cost: float,
    lone_penalty: float,
) -> TeamModel:
    """A patrol that raids sees for itself whether poachers are still there."""
    moves, sights, reward = [], [], []
    for raids in product((False, True), repeat=2):
        success = (0.0, lone_success, joint_success)[sum(raids)]
        moves.append([[1 - arrival, arrival], [success, 1 - success]])
        signs = [
            np.array([0.0, 1.0] if raiding else [false_alarm, detection])
            for raiding, detection in zip(raids, (ridge_detection, river_detection), strict=True)
        ]
        sights.append([np.kron([a, 1 - a], [b, 1 - b]) for a, b in zip(*signs, strict=True)])
        effort = raid_cost * sum(raids)
        danger = lone_penalty * (sum(raids) == 1)
        arrest, escape = arrest_reward - effort - danger, -poaching_loss - effort - danger
        reward.append([[-effort, -effort], [arrest, escape]])
    return TeamModel.from_arrays(
        [
            Member(name, tuple(_OWN.actions), tuple(_OWN.observations), _OWN)
            for name in ("the ridge patrol", "the river patrol")
        ],
        moves,
        sights,
        reward,
        discount=1.0,
        start=[1 - camp_at_start, camp_at_start],
        states=tuple(_LABELS.states),
        labels=_LABELS,
    )


CASE = Case(
    name="two-patrols",
    title=_LABELS.title,
    summary="A raid on poachers needs both patrols, who are out of radio contact. When to go in?",
    source="Made up for plainpolicy",
    illustrative=True,
    order=90,
    kind="team",
    make=two_patrols,
    parameters=(
        Parameter.chance("camp_at_start", "Chance that poachers are there on the first day", 0.3),
        Parameter.chance("arrival", "Chance each day that poachers arrive", 0.1),
        Parameter.chance("ridge_detection", "Chance that the ridge patrol finds their signs", 0.85),
        Parameter.chance("river_detection", "Chance that the river patrol finds their signs", 0.7),
        Parameter.chance("false_alarm", "Chance of finding signs when the valley is clear", 0.1),
        Parameter.chance("joint_success", "Chance that a raid by both clears the camp", 0.9),
        Parameter.chance("lone_success", "Chance that a raid by one clears the camp", 0.2),
        Parameter("arrest_reward", "Points won by clearing the camp", 60.0, 0.0, 200.0, 5.0),
        Parameter("poaching_loss", "Points lost each day of poaching", 5.0, 0.0, 50.0, 1.0),
        Parameter("raid_cost", "Points that a raid costs each patrol", 12.0, 0.0, 50.0, 1.0),
        Parameter("lone_penalty", "Points lost by meeting them alone", 10.0, 0.0, 100.0, 1.0),
    ),
)
