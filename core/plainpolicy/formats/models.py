"""The table of model formats. A file's content picks its reader; failing that, its extension."""

from __future__ import annotations

import gzip
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from plainpolicy.errors import InputError
from plainpolicy.formats import pomdp, pomdp_writer, pomdpx
from plainpolicy.formats.text import decode, is_guessed, quoted
from plainpolicy.model import Model


@dataclass(frozen=True)
class Content:
    """What a file holds. It is decoded at most once, and only if a format asks for text."""

    data: bytes | str

    @cached_property
    def text(self) -> str:
        """The content as text."""
        return decode(self.data)


@dataclass(frozen=True)
class ModelFormat:
    """One kind of model file. ``write`` also returns notices of what the file cannot hold."""

    extensions: tuple[str, ...]
    recognises: Callable[[Content], bool]
    read: Callable[[Content], Model]
    write: Callable[[Model], tuple[bytes, tuple[str, ...]]]


FORMATS = (
    ModelFormat(
        (".pomdpx",),
        lambda content: pomdpx.recognises(content.text),
        lambda content: pomdpx.read(content.data),
        pomdpx.write,
    ),
    ModelFormat(
        (".pomdp",),
        lambda content: pomdp.recognises(content.text),
        lambda content: _noting_guess(pomdp.read(content.text), content),
        pomdp_writer.write,
    ),
)
"""Asked in this order, so formats that are not text come first."""

EXTENSIONS = tuple(extension for entry in FORMATS for extension in entry.extensions)


def read_model(data: bytes | str, name: str) -> Model:
    """The model in a file called ``name``."""
    content = Content(data)
    entry = next((entry for entry in FORMATS if entry.recognises(content)), None) or _named(name)
    if entry is None:
        raise InputError(
            "This is not a model in a format that can be read.",
            f"Give one of these kinds of file: {', '.join(EXTENSIONS)}.",
        )
    return entry.read(content)


def write_model(model: Model, name: str) -> tuple[bytes, tuple[str, ...]]:
    """The file that ``name``, a file's name or an extension, calls for, and its notices."""
    if (entry := _named(f".{name}")) is None:
        raise InputError(
            f"{quoted(name)} names no format that a model can be written in.",
            f"End the name with one of: {', '.join(EXTENSIONS)}.",
        )
    data, notices = entry.write(model)
    if name.lower().endswith(".gz"):
        data = gzip.compress(data, mtime=0)
    return data, notices


def _noting_guess(model: Model, content: Content) -> Model:
    names = (*model.states, *model.actions, *model.observations)
    doubtful = next((name for name in names if not name.isascii()), None)
    if doubtful is None or not is_guessed(content.data):
        return model
    notice = (
        f"The file is not UTF-8, so the letters in names such as {quoted(doubtful)} were guessed. "
        "If they look wrong, save it as UTF-8."
    )
    return model.replace(notices=(*model.notices, notice))


def _named(name: str) -> ModelFormat | None:
    plain = name.lower().removesuffix(".gz")
    return next((entry for entry in FORMATS if plain.endswith(entry.extensions)), None)
