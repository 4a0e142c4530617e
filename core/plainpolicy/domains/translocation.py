"""An illustrative translocation: release the captive animals now, or make sure first."""

import numpy as np

from plainpolicy.domains.case import Case, Parameter
from plainpolicy.model import Labels, Model

_LABELS = Labels(
    title="A translocation that may fail",
    step="year",
    unit="thousand dollars",
    cost_unit="thousand dollars",
    states={
        "clear": "the island is free of rats",
        "rats": "the island has rats",
        "wild": "the birds are established on the island",
        "fenced": "the birds live behind a fence",
        "lost": "the colony is lost",
    },
    actions={
        "wait": "leave the birds where they are",
        "trial": "release a trial group",
        "release": "release the whole colony",
        "fence": "build a fenced sanctuary",
    },
    observations={
        "nothing": "no news",
        "survived": "a trial group that survives",
        "died": "a trial group that dies",
        "settled": "a settled colony",
        "lost": "the loss of the colony",
        "fenced": "a finished sanctuary",
    },
    good_states=("clear", "rats", "wild", "fenced"),
    goal="the colony survives",
)


def translocation(
    *,
    rat_chance: float,
    trial_survival: float,
    trial_survival_with_rats: float,
    wild_value: float,
    fenced_value: float,
    captive_value: float,
    trial_cost: float,
    release_cost: float,
    fence_cost: float,
) -> Model:
    """A trial group that dies leaves the cause in doubt, so only survival can clear the island.

    The reward is the year's worth of the birds, less what is spent on them.
    """
    clear, rats, wild, fenced, lost = range(5)
    _, trial, release, fence = range(4)
    nothing, survived, died, settled, gone, built = range(6)
    captive = [clear, rats]
    moves, sights = np.tile(np.eye(5), (4, 1, 1)), np.zeros((4, 5, 6))
    moves[release, captive] = np.eye(5)[[wild, lost]]
    moves[fence, captive] = np.eye(5)[fenced]
    sights[:, range(5), [nothing, nothing, settled, built, gone]] = 1
    for state, chance in ((clear, trial_survival), (rats, trial_survival_with_rats)):
        sights[trial, state, [nothing, survived, died]] = 0, chance, 1 - chance
    cost = np.array([0, trial_cost, release_cost, fence_cost])
    worth = np.array([captive_value, captive_value, wild_value, fenced_value, 0])
    return Model.from_arrays(
        moves,
        sights,
        worth - cost[:, None],
        discount=0.9,
        start=[1 - rat_chance, rat_chance, 0, 0, 0],
        costs={"cost": cost},
        charged=("cost",),
        states=tuple(_LABELS.states),
        actions=tuple(_LABELS.actions),
        observations=tuple(_LABELS.observations),
        labels=_LABELS,
    )


CASE = Case(
    name="translocation",
    title=_LABELS.title,
    summary="The last captive colony could thrive on an island, unless rats are there. What is "
    "sure to be saved?",
    source="An illustrative case, with figures chosen for this project",
    illustrative=True,
    order=60,
    make=translocation,
    parameters=(
        Parameter.chance("rat_chance", "Chance that the island has rats", 0.15),
        Parameter.chance(
            "trial_survival", "Chance that a trial group survives, with no rats", 0.45
        ),
        Parameter.chance("trial_survival_with_rats", "The same, with rats", 0.0),
        Parameter("wild_value", "A year's worth of a wild colony", 100.0, 0.0, 500.0, 5.0),
        Parameter("fenced_value", "A year's worth of a fenced colony", 60.0, 0.0, 500.0, 5.0),
        Parameter("captive_value", "A year's worth of the captive colony", 10.0, 0.0, 500.0, 5.0),
        Parameter("trial_cost", "Cost of a trial release", 25.0, 0.0, 500.0, 5.0),
        Parameter("release_cost", "Cost of releasing the colony", 40.0, 0.0, 500.0, 5.0),
        Parameter("fence_cost", "Cost of the sanctuary", 150.0, 0.0, 1000.0, 10.0),
    ),
)
