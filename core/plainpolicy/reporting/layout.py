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


def together(*pieces: Piece) -> Group:
    """Pieces that stay on one page."""
    return Group("together", pieces)
