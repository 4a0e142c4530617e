"""Words on a page. Everything here takes plain text, and shows markup in it as text."""

import html
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import streamlit as st

from plainpolicy.errors import PlainPolicyError
from plainpolicy.telling.blocks import Block, Fact
from plainpolicy.telling.lay_terms import without_flags

_LONG_ANSWER = 260
_MOST_ROWS = 200

# Streamlit finds emoji, icons, links and arrows in escaped text too; a zero-width space parts them.
_STILL_READ = re.compile(r"(?<=:)(?=\S)|(?<=www)(?=\.)|(?<=@)|(?<=[-<>~])(?=[->=])", re.IGNORECASE)

# Only the signs that markdown could act on: anywhere, outside a word, or at the start of the text.
_MARKUP = re.compile(r"[\\`*\[\]<$~]|&(?=[\w#])|(?<![^\W_])_|_(?![^\W_])|^[-+#>=]")
_LIST_NUMBER = re.compile(r"^(\d+)([.)])(?= |$)")


def escape(words: object) -> str:
    """Users' text for anything that Streamlit reads as markdown.

    That is labels, help, headings, alerts, and the options of radios, tabs and pills. The options
    of a select box, and everything in this module, are plain text already.
    """
    parted = _STILL_READ.sub("\u200b", " ".join(str(words).split()))
    return _LIST_NUMBER.sub(r"\1\\\2", _MARKUP.sub(r"\\\g<0>", parted))


def show(*told: Block) -> None:
    """Render the blocks in which the core tells a plan or a result."""
    for block in told:
        if block.kind == "figures":
            _figures(block.items)
        elif block.kind == "rules":
            items = "".join(f"<li>{html.escape(line)}</li>" for line in block.shown(_MOST_ROWS))
            st.html(f'<ol class="pp-rules">{items}</ol>')
        elif block.kind == "table":
            _table(block)
        elif block.kind == "heading":
            st.subheader(escape(block.text), anchor=False)
        elif block.kind == "notice":
            st.info(escape(without_flags(block.text)))
        else:
            {"headline": answer, "say": say, "note": note}[block.kind](block.text)
        if left_out := block.left_out(_MOST_ROWS):
            note(f"{left_out} The download holds them all.")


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


def _figures(facts: Iterable[Fact]) -> None:
    cells = "".join(
        "<div><dt>{}</dt><dd><b>{}</b> {}</dd></div>".format(*map(html.escape, fact[:3]))
        for fact in facts
    )
    st.html(f'<dl class="pp-figures">{cells}</dl>')


def _table(block: Block) -> None:
    def row(cells: Sequence[object], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    title = html.escape(block.text)
    body = "".join(row(cells, "td") for cells in block.shown(_MOST_ROWS))
    st.html(
        f'<div class="pp-table" tabindex="0" role="region" aria-label="{title}">'
        f"<table><thead>{row(block.columns, 'th')}</thead><tbody>{body}</tbody></table></div>"
    )


def problem(error: Exception, then: str = "") -> None:
    """What went wrong and the remedy, with no traceback. ``then`` says how things stand."""
    if isinstance(error, PlainPolicyError):
        lines = [without_flags(line) for line in str(error).splitlines()]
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
