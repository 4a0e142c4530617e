"""Finding what a file means by a name, and reading its numbers."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property

from plainpolicy.errors import InputError, quoted, suggest


class Names:
    """The states, actions or observations of a model.

    A word is a name as written; failing that a position counted from 0; failing that a name in
    another letter case or another way of writing a number, if only one fits.

    >>> actions = Names("action", ["manage", "stop"])
    >>> actions.find("stop"), actions.find("1"), actions.find("Manage")
    (1, 1, 0)
    """

    def __init__(self, kind: str, names: Sequence[str], positions: bool = True) -> None:
        self.kind, self._positions = kind, positions
        self.names = tuple(names)
        self._exact = {name: index for index, name in enumerate(self.names)}

    def __len__(self) -> int:
        return len(self.names)

    def has(self, word: str) -> bool:
        """Whether ``word`` is one of the names, in any letter case."""
        return word in self._exact or _folded(word) in self._loose

    def find(self, word: str, place: str = "") -> int:
        """The position of ``word``."""
        if (index := self._exact.get(word)) is not None:
            return index
        if (index := whole_number(word)) is not None and index < len(self) and self._by_position:
            return index
        if (index := self._loose.get(_folded(word))) is not None:
            return index
        if (index := self._numeric.get(_figure(word))) is not None:
            return index
        problem = f"There is no {self.kind} {quoted(word)}."
        if _folded(word) in self._loose:
            problem = (
                f"{quoted(word)} could be more than one {self.kind}: they differ only in case."
            )
        raise InputError(problem, suggest(word, self.names), place)

    @cached_property
    def _by_position(self) -> bool:
        """Among names such as 1, 2, 3, a stray 0 is a slip and not a position."""
        numbers = enumerate(map(whole_number, self.names))
        return self._positions and all(number in (None, index) for index, number in numbers)

    @cached_property
    def _loose(self) -> dict[str, int | None]:
        loose: dict[str, int | None] = {}
        for index, key in enumerate(map(_folded, self.names)):
            loose[key] = None if key in loose else index
        return loose

    @cached_property
    def _numeric(self) -> dict[float | None, int | None]:
        """A spreadsheet may turn the name 01 into 1, or 2 into 2.0."""
        numeric: dict[float | None, int | None] = {None: None}
        for index, key in enumerate(map(_figure, self.names)):
            numeric[key] = None if key in numeric else index
        return numeric


def _figure(name: str) -> float | None:
    return float(name) if re.fullmatch(r"-?[0-9]{1,12}(\.[0-9]{1,12})?", name) else None


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def whole_number(word: str) -> int | None:
    """``word`` as a count or a position, if it is one."""
    return int(word) if word.isascii() and word.isdigit() and len(word) < 100 else None


def finite_number(word: str, place: str = "") -> float:
    """``word`` as a number."""
    try:
        number = float(word.replace("_", "?"))
    except ValueError:
        remedy = "Write a number such as 0.25, with a point for decimals."
        raise InputError(f"{quoted(word)} is not a number.", remedy, place) from None
    if not math.isfinite(number):
        raise InputError(f"{quoted(word)} is not a finite number.", "Give an ordinary one.", place)
    return number


def reward_number(word: str, place: str = "") -> float:
    """``word`` as a reward or a cost. It may be infinite, for an action that is not allowed."""
    is_infinite = re.fullmatch("[+-]?inf(inity)?", word, re.IGNORECASE | re.ASCII)
    return float(word) if is_infinite else finite_number(word, place)
