"""Named figures, and what a model keeps so that it can be made again with other values of them."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, TypeAlias

from plainpolicy.errors import InputError, quoted, suggest

NAME = r"[^\W\d]\w*(?: +\w+)*"
"""A figure's name: words of letters, digits and underscores, of which the first is no number."""

MOST_FIGURES = 1000
LARGEST = 1e15

Rows: TypeAlias = Mapping[str, Sequence[tuple[str | float | None, ...]]]


@dataclass(frozen=True)
class NamedFigure:
    """A number that a model is made from, such as the chance that baiting works.

    ``low`` and ``high`` say how far off ``value`` may be. Give both or neither.

    >>> NamedFigure("kill", 0.9, 0.6, 0.98, "Chance that baiting works").label
    'Chance that baiting works'
    """

    name: str
    value: float
    low: float | None = None
    high: float | None = None
    description: str = ""
    unit: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not re.fullmatch(NAME, self.name):
            remedy = "Use letters, digits, spaces and underscores, and begin with a letter."
            raise InputError(f"{quoted(self.name)} cannot name a figure.", remedy)
        if (self.low is None) != (self.high is None):
            remedy = "Give both a low and a high, or neither."
            raise InputError(f"The range of {quoted(self.name)} has one end only.", remedy)
        for part in ("value", *("low", "high") * (self.low is not None)):
            object.__setattr__(self, part, _number(self.name, getattr(self, part)))
        if self.range and not self.range[0] <= self.value <= self.range[1]:
            problem = "The value of {}, {:.10g}, is not within its range of {:.10g} to {:.10g}."
            remedy = "Give a low that is at most the value, and a high that is at least the value."
            raise InputError(problem.format(quoted(self.name), self.value, *self.range), remedy)

    @property
    def range(self) -> tuple[float, float] | None:
        """The low and the high, if they were given."""
        return None if self.low is None or self.high is None else (self.low, self.high)

    @property
    def label(self) -> str:
        """What to call the figure on a page."""
        told = self.description or self.name.replace("_", " ").capitalize()
        return f"{told} ({self.unit})" if self.unit else told

    def at(self, value: float) -> "NamedFigure":
        """The figure with another value. Its range is widened if the value lies outside it."""
        value = _number(self.name, value)
        if self.range is None:
            return replace(self, value=value)
        low, high = min(self.range[0], value), max(self.range[1], value)
        return replace(self, value=value, low=low, high=high)


@dataclass(frozen=True)
class Formulas:
    """How a model follows from its figures.

    Attributes:
        make: takes new values for some of the figures, by name, and gives the model.
        rows: the rows of a workbook's tables that say so. A function in Python has none.
        kinds: "derived" for a figure that follows from others, or else "chance" or "count" for
            one that is used as such.
        overruled: which of the horizon, the discount and the start have been set since.
        rivals: the values that each of several experts gives to some of the figures.
    """

    figures: tuple[NamedFigure, ...]
    make: Callable[[Mapping[str, float]], Any] = field(compare=False, repr=False)
    rows: Rows = field(default_factory=dict)
    kinds: Mapping[str, str] = field(default_factory=dict)
    overruled: tuple[str, ...] = ()
    rivals: Mapping[str, Mapping[str, float]] = field(default_factory=dict)


def figure_key(name: str) -> str:
    """A figure's name without its letter case or spare spaces."""
    return " ".join(name.casefold().split())


def known_values(figures: Iterable[NamedFigure], values: Mapping[str, Any]) -> dict[str, float]:
    """``values`` under the figures' own spellings, once each is known to be a number."""
    names = {figure_key(figure.name): figure.name for figure in figures}
    for name in values:
        if figure_key(name) not in names:
            remedy = suggest(name, names.values()) if names else "This model has no named figures."
            raise InputError(f"There is no figure {quoted(name)}.", remedy)
    return {names[figure_key(name)]: _number(name, value) for name, value in values.items()}


def _number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) <= LARGEST:
        remedy = f"Give a number within ±{LARGEST:g}."
        raise InputError(f"{quoted(value)} will not do for {quoted(name)}.", remedy)
    return float(value)
