"""Several reserves that share one fund. Each is the Sumatran tiger's problem with other figures."""

from dataclasses import replace

from plainpolicy.domains.case import Case, Parameter
from plainpolicy.domains.sumatran_tiger import sumatran_tiger
from plainpolicy.model import Model

# Worth, costs of managing and surveying, chances of dying out without and with management, and
# the chance that a survey finds a living population.
_RESERVES = {
    "Highland forest": (175, 19, 11, 0.10, 0.06, 0.78),
    "Peat swamp": (120, 12, 14, 0.15, 0.06, 0.55),
    "River valley": (240, 35, 8, 0.12, 0.07, 0.85),
    "Forest edge": (80, 9, 4, 0.22, 0.12, 0.90),
    "Limestone hills": (150, 24, 12, 0.06, 0.03, 0.60),
    "Coastal strip": (60, 14, 5, 0.18, 0.05, 0.80),
}


def reserves(*, count: int, threat: float, cost_level: float) -> tuple[Model, ...]:
    """The first ``count`` reserves. Money is in thousands of dollars a year."""
    sites = []
    for title, (worth, manage, survey, dies, managed, found) in list(_RESERVES.items())[:count]:
        model = sumatran_tiger(
            worth=worth,
            manage_cost=cost_level * manage,
            survey_cost=cost_level * survey,
            extinction=threat * dies,
            managed_extinction=threat * managed,
            detection=0.01,
            survey_detection=found,
        )
        sites.append(model.replace(labels=replace(model.labels, title=title)))
    return tuple(sites)


CASE = Case(
    name="reserves",
    title="Reserves that share a fund",
    summary="One fund, and several reserves that may or may not still hold tigers. Who gets what?",
    source="Illustrative figures, on the model of Chadès et al. (2008), PNAS 105",
    illustrative=True,
    order=60,
    kind="sites",
    make=reserves,
    parameters=(
        Parameter("count", "Number of reserves", 4, 2, len(_RESERVES), 1),
        Parameter("threat", "Chances of dying out, times", 1.0, 0.5, 3.0, 0.1),
        Parameter("cost_level", "Costs, times", 1.0, 0.2, 5.0, 0.1),
    ),
)
