"""Words on a page. Everything here takes plain text, and shows markup in it as text."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import streamlit as st

from plainpolicy.errors import PlainPolicyError

_LONG_ANSWER = 260
_MOST_ROWS = 200

# Streamlit finds emoji, icons, links and arrows in escaped text too; a zero-width space parts them.
_STILL_READ = re.compile(r"(?<=:)(?=\S)|(?<=www)(?=\.)|(?<=@)|(?<=[-<>~])(?=[->=])", re.IGNORECASE)


def escape(words: object) -> str:
    """Users' text for anything that Streamlit reads as markdown.

    That is labels, help, headings, alerts, and the options of radios, tabs and pills. The options
    of a select box, and everything in this module, are plain text already.
    """
    parted = _STILL_READ.sub("\u200b", " ".join(str(words).split()))
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", parted)


def answer(words: str) -> None:
    """The page's answer, in type that a room can read."""
    _paragraph(words, "pp-answer pp-long" if len(words) > _LONG_ANSWER else "pp-answer")


def say(words: str) -> None:
    """An ordinary paragraph."""
    _paragraph(words, "pp-text")


def note(words: str) -> None:
    """Small print: what a term means, or what a picture leaves out."""
    _paragraph(words, "pp-note")


def _paragraph(words: str, kind: str) -> None:
    if words:
        st.html(f'<p class="{kind}">{html.escape(words)}</p>')


def figures(*items: tuple[str, str] | tuple[str, str, str]) -> None:
    """A row of large figures, each ``(what it is, figure)`` or ``(what it is, figure, unit)``."""
    cells = "".join(
        "<div><dt>{}</dt><dd><b>{}</b> {}</dd></div>".format(*map(html.escape, (*item, "")))
        for item in items
    )
    st.html(f'<dl class="pp-figures">{cells}</dl>')


def numbered(lines: Sequence[str]) -> None:
    """A numbered list, such as a plan's rules."""
    items = "".join(f"<li>{html.escape(line)}</li>" for line in lines[:_MOST_ROWS])
    st.html(f'<ol class="pp-rules">{items}</ol>')
    _left_out(len(lines))


def table(title: str, columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """A table to read. ``title`` names it for screen readers."""

    def row(cells: Sequence[object], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    body = "".join(row(cells, "td") for cells in rows[:_MOST_ROWS])
    st.html(
        f'<div class="pp-table" tabindex="0" role="region" aria-label="{html.escape(title)}">'
        f"<table><thead>{row(columns, 'th')}</thead><tbody>{body}</tbody></table></div>"
    )
    _left_out(len(rows))


def _left_out(count: int) -> None:
    if count > _MOST_ROWS:
        note(f"Showing the first {_MOST_ROWS} of {count:,}. The download holds them all.")


def notices(lines: Iterable[str]) -> None:
    """What the visitor should know about a model or an answer."""
    for line in dict.fromkeys(lines):
        st.info(escape(line))


def problem(error: Exception, then: str = "") -> None:
    """What went wrong and the remedy, with no traceback. ``then`` says how things stand."""
    if isinstance(error, PlainPolicyError):
        lines = str(error).splitlines()
    elif isinstance(error, MemoryError):
        lines = ["There is not enough memory for this. Try a smaller model or a shorter horizon."]
    else:
        lines = ["This could not be worked out. The cause is in the log where plainpolicy runs."]
    if "--horizon" in str(error):
        lines.append("The horizon and the discount are in the sidebar, under “Time and start”.")
    st.error("\n\n".join(escape(line) for line in (*lines, then) if line))


@contextmanager
def problems_shown(then: str = "") -> Iterator[None]:
    """Show a ``PlainPolicyError`` from the block as a message, and go on after the block."""
    try:
        yield
    except PlainPolicyError as error:
        problem(error, then)
