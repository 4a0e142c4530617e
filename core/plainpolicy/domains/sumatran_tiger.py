"""When to stop managing or surveying a species that is rarely seen (Chadès et al. 2008)."""

import numpy as np

from plainpolicy.domains.case import Case, Parameter
from plainpolicy.model import Labels, Model

_LABELS = Labels(
    title="Sumatran tiger",
    step="year",
    unit="thousand dollars",
    cost_unit="thousand dollars",
    states={"extant": "the population survives", "extinct": "the population has died out"},
    actions={"manage": "manage the reserve", "survey": "survey", "stop": "stop"},
    observations={"present": "a sighting", "absent": "no sighting"},
    good_states=("extant",),
    goal="the population survives",
)


def sumatran_tiger(
    *,
    worth: float,
    manage_cost: float,
    survey_cost: float,
    extinction: float,
    managed_extinction: float,
    detection: float,
    survey_detection: float,
) -> Model:
    """One population, known to be alive at the start. Money is in thousands of dollars a year."""
    costs = np.array([manage_cost, survey_cost, 0.0])
    return Model.from_arrays(
        [[[1 - dies, dies], [0, 1]] for dies in (managed_extinction, extinction, extinction)],
        [[[seen, 1 - seen], [0, 1]] for seen in (detection, survey_detection, detection)],
        np.array([worth, 0.0]) - costs[:, None],
        discount=0.95,
        start=[1, 0],
        costs={"cost": costs},
        charged=("cost",),
        states=tuple(_LABELS.states),
        actions=tuple(_LABELS.actions),
        observations=tuple(_LABELS.observations),
        labels=_LABELS,
    )


_MONEY = "(thousand dollars a year)"

CASE = Case(
    name="sumatran-tiger",
    title=_LABELS.title,
    summary="Tigers are rarely seen. How long should we protect a reserve that may be empty?",
    source="Chadès et al. (2008), When to stop managing or surveying cryptic threatened species, "
    "PNAS 105",
    order=10,
    make=sumatran_tiger,
    parameters=(
        Parameter("worth", f"Worth of a living population {_MONEY}", 175.133, 0.0, 2000.0, 1.0),
        Parameter("manage_cost", f"Cost of managing {_MONEY}", 18.784, 0.0, 200.0, 0.5),
        Parameter("survey_cost", f"Cost of surveying {_MONEY}", 10.84, 0.0, 200.0, 0.5),
        Parameter.chance("extinction", "Yearly chance of dying out, unmanaged", 0.1, 0.005),
        Parameter.chance(
            "managed_extinction", "Yearly chance of dying out, managed", 0.05816, 0.005
        ),
        Parameter.chance("detection", "Chance of a sighting without a survey", 0.01, 0.005),
        Parameter.chance("survey_detection", "Chance of a sighting in a survey", 0.78193),
    ),
)
