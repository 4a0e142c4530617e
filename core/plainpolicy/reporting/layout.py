"""What a report has besides the blocks that tell a result: pictures, and where things stand."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, TypeAlias

from plainpolicy.telling.blocks import Block

MOST_ROWS = 60


@dataclass(frozen=True)
class Picture:
    """An SVG document, which is shown as an image so that nothing in it can run or be fetched."""

    svg: str
    title: str = ""
    alt: str = ""
    remark: str = ""
    style: Literal["chart", "graph"] = "chart"
    kind: ClassVar[str] = "picture"

    @property
    def data(self) -> str:
        """The document in base 64."""
        return base64.b64encode(self.svg.encode(errors="replace")).decode()


@dataclass(frozen=True)
class Title:
    """A heading above or below the usual level."""

    text: str
    level: int
    kind: ClassVar[str] = "title"


@dataclass(frozen=True)
class Group:
    """Pictures side by side in a "row", or pieces "together" that a page break should not part."""

    kind: Literal["row", "together"]
    items: Sequence[Piece]


Piece: TypeAlias = Block | Picture | Title | Group


def millimetres(piece: Piece) -> float:
    """About how tall some words, figures or a table are on paper, erring on the tall side."""

    def lines(text: str, letters: int) -> int:
        return -(-len(text) // letters)

    if not isinstance(piece, Block):
        return 9.0 * isinstance(piece, Title)
    if piece.kind == "figures":
        return 3 + 11.5 * lines(
            "".join(
                max(f.label, f"{f.figure * 2} {f.unit}", key=len) + "    " for f in piece.items
            ),
            115,
        )
    if piece.kind == "table":
        rows = (
            max(1, lines(max(row, key=len), 85 if len(row) < 3 else 40))
            for row in piece.shown(MOST_ROWS)
        )
        return 9 + 4.5 * lines(max(piece.columns, key=len), 22) + sum(2.3 + 4.5 * n for n in rows)
    if piece.kind == "rules":
        return 3 + sum(1 + 5 * lines(line, 100) for line in piece.shown(MOST_ROWS))
    letters, tall = {"headline": (72, 6.5), "note": (125, 4.3)}.get(piece.kind, (105, 5))
    return (3 + tall * lines(piece.text, letters)) * bool(piece.text)


def together(*pieces: Piece) -> Group:
    """Pieces that stay on one page."""
    return Group("together", pieces)
