"""Figures that were estimated from records."""

from dataclasses import asdict, dataclass, field
from typing import Any

from plainpolicy.model import Model

FORMAT = "plainpolicy.fit/1"


@dataclass(frozen=True, kw_only=True)
class FittedFigure:
    """One figure's estimate, with its 95% interval from ``low`` to ``high``.

    Attributes:
        stated, stated_low, stated_high: what the model said before.
        on_boundary: whether the estimate is as far as the figure can go, such as a chance of 0.
        outside_range: whether it lies outside the stated range.
        identified: False if other values fit as well. The interval is then the stated range.
        confounded_with: the figures that the records cannot tell this one from.
    """

    name: str
    value: float
    low: float
    high: float
    stated: float
    stated_low: float
    stated_high: float
    on_boundary: bool = False
    outside_range: bool = False
    identified: bool = True
    confounded_with: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """The figures under which some records are likeliest.

    Attributes:
        model: the model with the estimates as its figures, and their intervals as its ranges.
        stated_log_likelihood: that of the stated figures; None if they make a record impossible.
        unaffected: the figures with a range on which the records do not bear.
        sites, visits, years: how many the records hold, and the most years at one site.
    """

    model: Model = field(repr=False)
    log_likelihood: float
    stated_log_likelihood: float | None
    figures: tuple[FittedFigure, ...]
    unaffected: tuple[str, ...]
    sites: int
    visits: int
    years: int
    notices: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The fit as ``--json`` prints it."""
        plain = ("log_likelihood", "stated_log_likelihood", "sites", "visits", "years")
        figures = [asdict(f) | {"confounded_with": list(f.confounded_with)} for f in self.figures]
        lists = {"unaffected": list(self.unaffected), "notices": list(self.notices)}
        return {
            "format": FORMAT,
            **{n: getattr(self, n) for n in plain},
            "figures": figures,
            **lists,
        }
