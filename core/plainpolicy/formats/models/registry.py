"""The table of model formats. A file's content picks its reader; failing that, its extension."""

import gc
import gzip
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from plainpolicy.errors import InputError, quoted
from plainpolicy.formats import limits
from plainpolicy.formats.models import dpomdp, model_json, pomdp, pomdp_writer, pomdpx
from plainpolicy.formats.models.workbook.finding import csv_delimiter
from plainpolicy.formats.models.workbook.reader import read_csv_model, read_workbook_model
from plainpolicy.formats.models.workbook.writer import (
    figures_left_out,
    write_csv_model,
    write_workbook_model,
)
from plainpolicy.formats.plans import plan_json
from plainpolicy.formats.tables import spreadsheets
from plainpolicy.formats.text import decode, is_guessed, unpack
from plainpolicy.model import Model


@dataclass(frozen=True)
class Content:
    """What a file holds. It is decoded at most once, and only if a format asks for text.

    ``discount`` serves for a file that gives none.
    """

    data: bytes | str
    discount: float | None = None

    @cached_property
    def text(self) -> str:
        """The content as text."""
        return decode(self.data)

    @cached_property
    def unpacked(self) -> bytes | str:
        """The content without any gzip round it."""
        return self.data if isinstance(self.data, str) else unpack(bytes(self.data))


@dataclass(frozen=True)
class ModelFormat:
    """One kind of model file, written under its first extension, with notices of what is lost."""

    extensions: tuple[str, ...]
    recognises: Callable[[Content], bool]
    read: Callable[[Content], Model]
    write: Callable[[Model], tuple[bytes, tuple[str, ...]]]


def _read_workbook(content: Content) -> Model:
    if isinstance(data := content.unpacked, bytes) and spreadsheets.is_workbook(data):
        return read_workbook_model(data, content.discount)
    raise InputError(
        "This is not a workbook, nor a model in any other format that can be read.",
        "Open it in a spreadsheet program and save it again as .xlsx.",
    )


def _read_json(content: Content) -> Model:
    saved = plan_json.parse(content.text)
    if isinstance(saved, dict) and ("policy" in saved or "kind" in saved):
        raise InputError("This is a plan, not a model.", "Give the model that it was made for.")
    if isinstance(saved, dict) and saved.get("discount") is None:
        saved["discount"] = content.discount
    return model_json.model_from_json(saved)


def _write_json(model: Model) -> tuple[bytes, tuple[str, ...]]:
    return f"{json.dumps(model_json.model_to_json(model))}\n".encode(), (*figures_left_out(model),)


FORMATS = (
    ModelFormat(
        (".xlsx", ".xls", ".ods", ".xlsm"),
        lambda content: spreadsheets.is_workbook(content.unpacked),
        _read_workbook,
        write_workbook_model,
    ),
    ModelFormat(
        (".csv", ".tsv"),
        lambda content: bool(csv_delimiter(content.text)),
        lambda content: noting_guess(read_csv_model(content.text, content.discount), content),
        write_csv_model,
    ),
    ModelFormat(
        (".pomdpx",),
        lambda content: pomdpx.recognises(content.text),
        lambda content: pomdpx.read(content.data, content.discount),
        pomdpx.write,
    ),
    ModelFormat(
        (".json",),
        lambda content: content.text[:4096].lstrip().startswith("{"),
        _read_json,
        _write_json,
    ),
    ModelFormat(
        (".pomdp", ".mdp"),
        lambda content: pomdp.recognises(content.text),
        lambda content: noting_guess(pomdp.read(content.text, content.discount), content),
        pomdp_writer.write,
    ),
)
"""Asked in this order, so formats that are not text come first."""

EXTENSIONS = tuple(entry.extensions[0] for entry in FORMATS)
"""Of the files that can be written."""

READABLE = tuple(extension for entry in FORMATS for extension in entry.extensions)


def read_model(data: bytes | str, name: str, discount: float | None = None) -> Model:
    """The model in a file called ``name``."""
    content = Content(data, discount)
    entry = next((entry for entry in FORMATS if entry.recognises(content)), None)
    if entry in (None, FORMATS[-1]) and dpomdp.looks_like_team(content.text):
        raise InputError("This model is about a team.", "Use it with 'plainpolicy team'.")
    if (entry := entry or _named(name)) is None:
        raise InputError(
            "This is not a model in a format that can be read.",
            f"Give one of these kinds of file: {', '.join(READABLE)}.",
        )
    with _without_collecting():
        return entry.read(content)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """A reader makes millions of lasting objects, which the collector would keep scanning."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def write_model(model: Model, name: str) -> tuple[bytes, tuple[str, ...]]:
    """The file that ``name``, a file's name or an extension, calls for, and its notices."""
    entry = _named(f".{name}")
    if entry is None or not f".{name}".lower().removesuffix(".gz").endswith(EXTENSIONS):
        raise InputError(
            f"{quoted(name)} names no format that a model can be written in.",
            f"End the name with one of: {', '.join(EXTENSIONS)}.",
        )
    data, notices = entry.write(model)
    limits.require_size(len(data), "The file would be")
    if name.lower().endswith(".gz"):
        data = gzip.compress(data, mtime=0)
    return data, notices


def noting_guess(model: Model, content: Content, more: Iterable[str] = ()) -> Model:
    """The model, with a notice if its names, or ``more`` names, were in a guessed encoding."""
    names = (*model.states, *more, *model.actions, *model.observations)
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
