"""Finding what a file means by a name, and reading its numbers."""

import math
import unicodedata
from collections.abc import Sequence
from functools import cached_property

from plainpolicy.errors import InputError, suggest
from plainpolicy.formats.text import quoted


class Names:
    """The states, actions or observations of a model.

    A word is a name as written; failing that a position counted from 0; failing that a name in
    another letter case, if only one fits.

    >>> actions = Names("action", ["manage", "stop"])
    >>> actions.find("stop"), actions.find("1"), actions.find("Manage")
    (1, 1, 0)
    """

    def __init__(self, kind: str, names: Sequence[str]) -> None:
        self.kind = kind
        self.names = tuple(names)
        self._exact = {name: index for index, name in enumerate(self.names)}

    def __len__(self) -> int:
        return len(self.names)

    def find(self, word: str, place: str = "") -> int:
        """The position of ``word``."""
        if (index := self._exact.get(word)) is not None:
            return index
        if (index := whole_number(word)) is not None and index < len(self) and self._by_position:
            return index
        if (index := self._loose.get(_folded(word))) is not None:
            return index
        problem = f"There is no {self.kind} {quoted(word)}."
        raise InputError(problem, suggest(word, self.names), place)

    @cached_property
    def _by_position(self) -> bool:
        """Among names such as 1, 2, 3, a stray 0 is a slip and not a position."""
        return all(whole_number(name) in (None, index) for index, name in enumerate(self.names))

    @cached_property
    def _loose(self) -> dict[str, int | None]:
        loose: dict[str, int | None] = {}
        for index, key in enumerate(map(_folded, self.names)):
            loose[key] = None if key in loose else index
        return loose


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip()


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
