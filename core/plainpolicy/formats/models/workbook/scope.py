"""The values of a file's named figures, with which the arithmetic in its cells is worked out.

Each figure has a value in several *cases*. The first is as stated. In the others the figures stand
at the ends of their ranges, so one pass over the cells also finds a range that would give a chance
outside 0 to 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from plainpolicy.arrays import Bools, Floats
from plainpolicy.errors import Fault, InputError, quoted, suggest
from plainpolicy.formats import limits
from plainpolicy.formats.tables.arithmetic import Arithmetic, DivisionError
from plainpolicy.model.formulas import NamedFigure, figure_key
from plainpolicy.model.words import listed

NARROW = "Narrow the range, or mend the arithmetic."
MOST_FORMULAS = 20_000
"""Of the different pieces of arithmetic in one model."""

_EVERY_CORNER = 10
_CORNERS = 2**_EVERY_CORNER


class Worked(NamedTuple):
    """A cell's result in each case, and the figures with a range on which that depends."""

    text: str
    values: Floats
    ranged: frozenset[str]


def corners(count: int) -> Bools:
    """(count, cases): whether each figure is at its high end.

    A few figures get every combination. More get a fixed sample, in which any handful of them
    still meet in every combination.
    """
    if count <= _EVERY_CORNER:
        return np.asarray((np.arange(2**count) >> np.arange(count)[:, None]) % 2 == 1)
    high = np.random.default_rng(0).random((count, _CORNERS)) < 0.5
    high[:, :2] = False, True
    return high


@dataclass
class Scope:
    """The figures of one file, by their keys.

    Attributes:
        faults: why the figures cannot be used, if they cannot.
        kinds: as in ``Formulas``.
        following: the names of those whose value is worked out from others.
    """

    figures: dict[str, NamedFigure] = field(default_factory=dict)
    values: dict[str, Worked] = field(default_factory=dict)
    kinds: dict[str, str] = field(default_factory=dict)
    following: set[str] = field(default_factory=set)
    faults: tuple[Fault, ...] = ()
    _cells: dict[str, Worked] = field(default_factory=dict)

    def work_out(self, word: str, mark: str, kind: str = "") -> Worked:
        """The arithmetic in a cell. ``kind`` says if it stands for a "chance" or a "count"."""
        if (key := f"{kind}:{word}") not in self._cells:
            what = "different pieces of arithmetic"
            limits.require_within(len(self._cells) + 1, MOST_FORMULAS, what)
            parsed = Arithmetic.parse(word, mark)
            self._cells[key] = self.result_of(parsed)
            for name in parsed.names if kind else ():
                if _can_be(kind, figure := self.figures[figure_key(name)]):
                    self.kinds.setdefault(figure.name, kind)
        return self._cells[key]

    def result_of(self, parsed: Arithmetic) -> Worked:
        """What some arithmetic comes to."""
        if parsed.names and self.faults:
            raise InputError.of(self.faults)
        for name in parsed.names:
            if figure_key(name) not in self.values:
                raise self._unknown(name)
        ranged = frozenset[str]().union(*(self.values[figure_key(n)].ranged for n in parsed.names))
        try:
            values = parsed.worked_out(lambda name: self.values[figure_key(name)].values)
        except DivisionError as error:
            if not error.case:
                remedy = "Mend the arithmetic, or the figure that it divides by."
                raise InputError(f"{quoted(parsed.text)} divides by zero.", remedy) from None
            problem = f"{quoted(parsed.text)} divides by zero within the range of"
            raise InputError(f"{problem} {listed(self._named(ranged))}.", NARROW) from None
        return Worked(parsed.text, values, ranged)

    def when(self, ranged: frozenset[str], case: int) -> str:
        """The opening of a sentence about one of the cases."""
        ends = (f"{self.values[key].values[case]:.10g}" for key in sorted(ranged))
        told = [f"{name} at {end}" for name, end in zip(self._named(ranged), ends, strict=True)]
        return f"With {listed(told[:6], 'and')},"

    def _named(self, keys: frozenset[str]) -> Iterator[str]:
        return (quoted(self.figures[key].name) for key in sorted(keys))

    def _unknown(self, name: str) -> InputError:
        remedy = "Write a number such as 0.25 or 25%, or list that name under Figures."
        if self.figures:
            remedy = suggest(name, (figure.name for figure in self.figures.values()))
        return InputError(f"{quoted(name)} is not a number, nor the name of a figure.", remedy)


def _can_be(kind: str, figure: NamedFigure) -> bool:
    ends = figure.range or (figure.value,)
    if kind == "count":
        return not any(end % 1 for end in (*ends, figure.value))
    return all(0 <= end <= 1 for end in ends)
