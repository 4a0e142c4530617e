"""Managing a weed whose seeds cannot be seen (Regan, Chadès and Possingham 2011)."""

import numpy as np

from plainpolicy.domains.case import Case, Parameter
from plainpolicy.model import Labels, Model

_LABELS = Labels(
    title="Branched broomrape",
    step="year",
    unit="money units",
    cost_unit="money units",
    states={
        "empty": "the field is free of the weed",
        "seeds": "only seeds lie in the soil",
        "adults": "the weed is growing",
    },
    actions={
        "PCrop": "plant the usual crop",
        "Fum": "fumigate the soil",
        "HostD": "deny the weed its hosts",
    },
    observations={"absent": "no sighting", "present": "a sighting"},
    good_states=("empty",),
    goal="the field is free of the weed",
)


def broomrape(
    *,
    clean_income: float,
    denial_income: float,
    crop_cost: float,
    fumigation_cost: float,
    denial_cost: float,
    blind_fumigation_penalty: float,
    seed_loss: float,
    emergence: float,
    denial_emergence: float,
    fumigation_success: float,
    detection: float,
) -> Model:
    """One field, equally likely at the start to be clean, to hold seeds or to hold plants."""

    def infested(cleared: float, emerges: float) -> list[float]:
        return [cleared, (1 - cleared) * (1 - emerges), (1 - cleared) * emerges]

    clean, dormant = [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]
    transitions = [
        [clean, infested(seed_loss, emergence), infested(0, emergence)],
        [clean, dormant, infested(fumigation_success, emergence)],
        [clean, infested(seed_loss, denial_emergence), infested(0, denial_emergence)],
    ]
    income = np.array(
        [
            [clean_income, with_seeds, 0]
            for with_seeds in (0, -blind_fumigation_penalty, denial_income)
        ]
    )
    costs = np.array([crop_cost, fumigation_cost, denial_cost])
    return Model.from_arrays(
        transitions,
        [[[1, 0], [1, 0], [1 - detection, detection]]] * len(costs),
        income - costs[:, None],
        discount=0.95,
        costs={"cost": costs},
        charged=("cost",),
        states=tuple(_LABELS.states),
        actions=tuple(_LABELS.actions),
        observations=tuple(_LABELS.observations),
        labels=_LABELS,
    )


CASE = Case(
    name="broomrape",
    title=_LABELS.title,
    summary="A parasitic weed hides as seed in the soil. When is it safe to plant again?",
    source="Regan, Chadès and Possingham (2011), Optimally managing under imperfect detection: "
    "a method for plant invasions, Journal of Applied Ecology 48",
    order=30,
    make=broomrape,
    parameters=(
        Parameter("clean_income", "Yearly income from a clean field", 1800.0, 0.0, 10000.0, 50.0),
        Parameter(
            "denial_income", "Yearly income under host denial, with seeds", 150.0, 0.0, 2000.0, 10.0
        ),
        Parameter("crop_cost", "Yearly cost with the usual crop", 2.0, 0.0, 2000.0, 1.0),
        Parameter("fumigation_cost", "Cost of fumigating", 18.0, 0.0, 2000.0, 1.0),
        Parameter("denial_cost", "Yearly cost of host denial", 4.0, 0.0, 2000.0, 1.0),
        Parameter(
            "blind_fumigation_penalty", "Penalty for fumigating seeds alone", 1e6, 0.0, 1e6, 1e3
        ),
        Parameter.chance("seed_loss", "Yearly chance that the seeds die out", 0.08),
        Parameter.chance("emergence", "Yearly chance that plants come up", 0.38),
        Parameter.chance("denial_emergence", "Chance that plants come up under host denial", 0.19),
        Parameter.chance("fumigation_success", "Chance that fumigation clears it", 0.2330827068),
        Parameter.chance("detection", "Chance of seeing plants that are there", 0.7),
    ),
)
