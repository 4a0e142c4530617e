"""A plan beside others that a decision-maker knows, and the figure that it most depends on."""

from typing import NamedTuple

from plainpolicy.model.figures import Figure


class Standing(NamedTuple):
    """How one plan fares on a model.

    Attributes:
        gross, net: its value before and after costs. The second is None unless money and benefit
            are in one unit.
        yearly: what it spends in a year, on average over the first ``years``.
        goal: the chance of the goal after those years, on average over the sites.
    """

    name: str
    gross: float
    net: float | None
    yearly: float | None
    goal: float | None
    years: int


class Sensitivity(NamedTuple):
    """What one plan earns with a figure at each of the two ``ends`` of its range."""

    figure: Figure
    ends: tuple[float, float]
    values: tuple[float, float]
