"""The pieces in which anything is told.

They hold plain text, which may be a user's, so each renderer escapes it. A block of words with no
text in it is not shown.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple


class Fact(NamedTuple):
    """One labelled figure. ``precise`` has more digits, for the command line."""

    label: str
    figure: str
    unit: str = ""
    precise: str = ""


@dataclass(frozen=True)
class Block:
    """One piece. The ``items`` are facts, rules or the rows of a table, according to its kind."""

    kind: Literal["headline", "heading", "say", "note", "notice", "figures", "rules", "table"]
    text: str = ""
    items: Sequence[Any] = ()
    columns: Sequence[str] = ()
    most: int | None = None
    """How many items are worth showing. Left out, the renderer decides."""

    def shown(self, usual: int) -> Sequence[Any]:
        """The items that a renderer with room for the ``usual`` number shows."""
        return self.items[: self.most or usual]

    def left_out(self, usual: int) -> str:
        """A sentence about the other items, if there are any."""
        count, most = len(self.items), self.most or usual
        return f"Showing the first {most} of {count:,}." if count > most else ""


def headline(*sentences: str) -> Block:
    """The answer, in large type."""
    return Block("headline", _joined(sentences))


def heading(title: str) -> Block:
    """The title of the blocks that follow."""
    return Block("heading", title)


def say(*sentences: str) -> Block:
    """A paragraph."""
    return Block("say", _joined(sentences))


def note(*sentences: str) -> Block:
    """Small print: what a term means, or what was left out."""
    return Block("note", _joined(sentences))


def notices(lines: Iterable[str]) -> list[Block]:
    """What the reader should know about a model or an answer, each said once."""
    return [Block("notice", line) for line in dict.fromkeys(lines)]


def figures(*facts: Fact) -> Block:
    """A row of large figures."""
    return Block("figures", items=facts)


def rules(lines: Sequence[str], most: int | None = None) -> Block:
    """A numbered list."""
    return Block("rules", items=lines, most=most)


def table(
    title: str, columns: Sequence[str], rows: Sequence[Sequence[object]], most: int | None = None
) -> Block:
    """A table whose first column names its rows. The ``title`` is for screen readers."""
    return Block("table", title, [[str(cell) for cell in row] for row in rows], columns, most)


def _joined(sentences: Iterable[str]) -> str:
    return " ".join(filter(None, sentences))
