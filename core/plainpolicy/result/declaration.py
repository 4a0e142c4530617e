"""The answer to "when can we declare it?"."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, TypeAlias

FORMAT = "plainpolicy.declaration/1"

Obstacle: TypeAlias = Literal["action", "observation"] | None
"""Why a streak cannot go on: its action is not allowed, or its observation is impossible."""


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """For how many steps in a row an action must be done and an observation seen.

    Attributes:
        steps: the fewest after which the chance of ``state`` is ``confidence`` or more.
        chance: the chance then.
        chances: the chance after each of those steps.
        chance_now: the chance before the first.
        run_chance: the chance that ``seen`` is indeed seen in all those steps.
        spend: what those steps cost, undiscounted; None if the model has no costs.
        stop_action: the cheapest action, which stands for stopping; None if that is ``action``.
        stop_after: after how many such steps it pays best to stop for good; None if it never does.
        notices: what was repaired or assumed in reading the model.
    """

    state: str
    confidence: float
    action: str
    seen: str
    steps: int
    chance: float
    chances: tuple[float, ...]
    chance_now: float
    run_chance: float
    spend: float | None
    stop_action: str | None = None
    stop_after: int | None = None
    notices: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The declaration as ``--json`` prints it."""
        lists = {"chances": list(self.chances), "notices": list(self.notices)}
        return {"format": FORMAT, **asdict(self), **lists}
