"""The commonest problem: one species to keep or one pest to be rid of, which is hard to see."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from plainpolicy.errors import Fault, InputError
from plainpolicy.model.fields import Labels
from plainpolicy.model.model import Model


class Option(NamedTuple):
    """An action: its yearly cost, the chance of surviving that year, and of being seen if so."""

    name: str
    cost: float
    survival: float
    detection: float


def one_population(
    name: str,
    options: Sequence[Option],
    *,
    is_pest: bool,
    amount: float,
    present: float,
    arrival: float = 0.0,
    discount: float = 0.95,
    unit: str = "",
) -> Model:
    """A population that is present or absent, and is never seen when absent.

    Args:
        amount: its yearly worth while it is present, or for a pest its yearly damage.
        present: the chance that it is present now.
        arrival: the yearly chance that it comes back once it is gone.

    >>> weed = one_population("gorse", [Option("spray", 5, 0.2, 0.6)], is_pest=True, amount=30,
    ...                       present=1)
    >>> weed.stage(0).reward.tolist()
    [[-35.0, -5.0]]
    """
    actions = [option.name.strip() for option in options]
    if faults := [
        Fault("The name is blank or taken.", "Give each action its own.", f"action {index + 1}")
        for index, action in enumerate(actions)
        if not action or action in actions[:index]
    ]:
        raise InputError.of(faults)
    name = name.strip() or ("the pest" if is_pest else "the species")
    states = {"present": f"{name} is present", "absent": f"{name} is gone"}
    good = "absent" if is_pest else "present"
    costs = np.array([option.cost for option in options], dtype=np.float64)
    labels = Labels(
        title=name,
        step="year",
        unit=unit.strip(),
        cost_unit=unit.strip(),
        states=states,
        actions={action: action for action in actions},
        observations={"seen": "a sighting", "not seen": "no sighting"},
        good_states=(good,),
        goal=states[good],
    )
    return Model.from_arrays(
        [[[o.survival, 1 - o.survival], [arrival, 1 - arrival]] for o in options],
        [[[o.detection, 1 - o.detection], [0, 1]] for o in options],
        np.array([-amount if is_pest else amount, 0.0]) - costs[:, None],
        discount=discount,
        start=[present, 1 - present],
        costs={"cost": costs},
        charged=("cost",),
        is_cost=is_pest,
        states=tuple(states),
        actions=actions,
        observations=tuple(labels.observations),
        labels=labels,
    )
