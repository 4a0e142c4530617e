"""Text into statements: a keyword, a colon, and the words up to the next keyword."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.errors import InputError
from plainpolicy.model.names import finite_number, reward_number

ENTRIES = ("T", "O", "R")

_FIGURE = re.compile(r"\.?[0-9]")
_DATA = re.compile(r"[-+.0-9]|(uniform|identity|reset)$", re.IGNORECASE)


@dataclass(slots=True)
class Statement:
    """``words`` holds all that follows the keyword's colon; a further colon is a word.

    Text before the first keyword makes a statement whose keyword is empty.
    """

    keyword: str
    line: int
    words: list[str] = field(default_factory=list)
    breaks: list[tuple[int, int]] = field(default_factory=list)  # (first word, line)

    def line_of(self, word: int) -> int:
        """The line on which word number ``word`` stands."""
        found = bisect_right(self.breaks, word, key=lambda pair: pair[0])
        return self.breaks[found - 1][1] if found else self.line

    def place(self, word: int = -1) -> str:
        """The line of a word, or of the keyword, for a message."""
        return f"line {self.line_of(word)}"

    def join_signs(self, first: int = 0) -> None:
        """Join each sign that stands apart, from word ``first`` on, to the number after it."""
        data = self.words[first:]
        if "-" not in data and "+" not in data:
            return
        apart = [
            at
            for at, (word, after) in enumerate(pairwise(data), first)
            if word in ("-", "+") and _FIGURE.match(after)
        ]
        for at in apart:
            self.words[at + 1], self.words[at] = self.words[at] + self.words[at + 1], ""
        self.words = [word for word in self.words if word]
        self.breaks = [(word - bisect_left(apart, word), line) for word, line in self.breaks]

    def numbers(self, first: int = 0) -> Floats:
        """The words from ``first`` on, as numbers. Only a reward may be infinite."""
        words = self.words[first:]
        with suppress(ValueError):
            numbers = np.fromiter(map(float, words), np.float64, len(words))
            if np.isfinite(numbers).all() and "_" not in "".join(words):
                return numbers
        return np.array([self.number(index) for index in range(first, len(self.words))])

    def number(self, word: int) -> float:
        """Word number ``word`` as a number."""
        try:
            return (reward_number if self.keyword == "R" else finite_number)(self.words[word])
        except InputError as error:
            (fault,) = error.faults
            raise InputError(fault.problem, fault.remedy, self.place(word)) from None


def statements(text: str, keywords: Collection[str], mid_line: bool = True) -> Iterator[Statement]:
    """The statements of ``text``, without its comments.

    Unknown words and a colon at the start of a line begin a statement too, so that a keyword we do
    not know is reported as such. With ``mid_line``, a keyword may follow others on its line.
    """
    known = {keyword.lower(): keyword for keyword in keywords}
    current = Statement("", 0)

    @cache
    def begins_a_line(keyword: str) -> bool:
        return re.search(rf"^[ \t]*{keyword}[ \t]*:", text, re.I | re.M) is not None

    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].replace(":", " : ").split()
        done = 0
        openings = list(_openings(words, current, known, mid_line)) if ":" in words else []
        if (
            ":" in words
            and words.index(":") > 1
            and _is_foreign(words, current, openings, begins_a_line)
        ):
            openings = [(0, words.index(":"))]
        for first, colon in openings:
            _extend(current, words[done:first], number)
            if current.keyword or current.words:
                yield current
            keyword = " ".join(words[first:colon])
            current, done = Statement(known.get(keyword.lower(), keyword), number), colon + 1
        _extend(current, words[done:], number)
    if current.keyword or current.words:
        yield current


def _extend(statement: Statement, words: list[str], line: int) -> None:
    if words:
        if line != statement.line:
            statement.breaks.append((len(statement.words), line))
        statement.words += words


def _is_foreign(
    words: list[str],
    current: Statement,
    openings: list[tuple[int, int]],
    begins_a_line: Callable[[str], bool],
) -> bool:
    """Whether the words before a line's first colon are a keyword of some other program.

    They may instead end the statement before, if one of our keywords follows them. But in
    "terminal states:" that keyword only seems to be ours, and the true one stands elsewhere.
    """
    colon = words.index(":")
    if _DATA.match(words[0]) or (current.keyword in ENTRIES and current.words[-1:] in ([], [":"])):
        return False
    if not openings or openings[0][1] != colon:
        return True
    first, complete = openings[0][0], current.keyword in ("discount", "values") and current.words
    if first == 0 or words[colon - 1].upper() in ENTRIES:
        return False
    return bool(complete) or begins_a_line(words[first])


def _openings(
    words: list[str], current: Statement, known: Collection[str], mid_line: bool
) -> Iterator[tuple[int, int]]:
    """Where each keyword of a line begins, and where its colon is."""
    in_entry = current.keyword in ENTRIES
    awaits_name = in_entry and current.words[-1:] in ([], [":"])
    for colon, word in enumerate(words):
        if word != ":" or not colon:
            continue
        first = colon - 1
        if in_entry and (words[first - 1] == ":" if first else awaits_name):
            continue  # In "T: R : ...", R is a name.
        if first and f"{words[first - 1]} {words[first]}".lower() in known:
            first -= 1
        keyword = " ".join(words[first:colon])
        if not first or (mid_line and keyword.lower() in known):
            in_entry = keyword.upper() in ENTRIES
            yield first, colon
