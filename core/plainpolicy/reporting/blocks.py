"""The pieces of a report. They hold plain text, which the template escapes."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

_MOST_ROWS = 60


@dataclass(frozen=True)
class Block:
    """One piece: ``kind`` names its layout in ``assets/report.html``."""

    kind: str
    text: str = ""
    items: Sequence[Any] = ()
    more: dict[str, Any] = field(default_factory=dict)


def heading(text: str, level: int = 3) -> Block:
    """The title of a part of a section."""
    return Block("heading", text, more={"level": level})


def answer(text: str) -> Block:
    """The advice, in large type."""
    return Block("answer", text)


def say(*sentences: str) -> Block:
    """A paragraph. An empty one is not shown."""
    return Block("say", " ".join(filter(None, sentences)))


def note(*sentences: str) -> Block:
    """Small print."""
    return Block("note", " ".join(filter(None, sentences)))


def figures(*items: tuple[str, str, str]) -> Block:
    """Large figures, each (what it is, figure, unit)."""
    return Block("figures", items=items)


def numbered(lines: Sequence[str], most: int = _MOST_ROWS) -> Block:
    """A plan's rules."""
    return Block("numbered", _left_out(len(lines), most), lines[:most])


def table(columns: Sequence[str], rows: Sequence[Sequence[str]], most: int = _MOST_ROWS) -> Block:
    """A table whose first column names its rows."""
    return Block("table", _left_out(len(rows), most), rows[:most], {"columns": columns})


def picture(svg: str, title: str, alt: str = "", remark: str = "", kind: str = "chart") -> Block:
    """An SVG document as an image, in which nothing can run or be fetched."""
    data = base64.b64encode(svg.encode(errors="replace")).decode()
    return Block(
        "picture", title, more={"data": data, "alt": alt or title, "note": remark, "kind": kind}
    )


def row(*blocks: Block) -> Block:
    """Pictures side by side."""
    return Block("row", items=blocks)


def together(*blocks: Block) -> Block:
    """Pieces that a page break should not part."""
    return Block("together", items=blocks)


def _left_out(count: int, most: int) -> str:
    return f"Showing the first {most} of {count:,}." if count > most else ""
