"""All that one visitor has opened, set and found. Pages read it, and widgets only mirror it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pages.parts.cache import cached
from plainpolicy.api import models
from plainpolicy.domains import Case, find_case
from plainpolicy.errors import InputError
from plainpolicy.model import Model
from plainpolicy.model.model import require_value
from plainpolicy.result import Result

OPENING_CASE = "sumatran-tiger"
MOST_STEPS = 1000


class Upload(NamedTuple):
    """A file that the visitor sent. Its name is never used as a path."""

    name: str
    data: bytes


@dataclass(frozen=True)
class Source:
    """Where the model comes from: a built-in case, uploads (one for each site), or edits.

    ``edited`` takes the place of the case or the files, which are kept to go back to. The last
    three fields are None where the model's own hold.
    """

    case: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    files: tuple[Upload, ...] = ()
    edited: Model | None = None
    horizon: int | None = None
    discount: float | None = None
    start: str | None = None


class Remembered(NamedTuple):
    """A plan from some page, with the model (or team, or sites) that it was made for."""

    model: Any
    result: Result


def as_given(source: Source) -> Any:
    """The Model, TeamModel or tuple of site Models, before horizon, discount and start are set."""
    if source.edited is not None:
        return source.edited
    if source.case:
        return cached(_built, source.case, source.parameters)
    loaded = tuple(cached(models.loads, file.data, file.name) for file in source.files)
    return loaded[0] if len(loaded) == 1 else loaded


def _built(case: str, parameters: Mapping[str, float]) -> Any:
    return find_case(case).build(**parameters)


def build(source: Source) -> Any:
    """What ``source`` describes, ready to be solved."""
    if source.horizon is not None and source.horizon > MOST_STEPS:
        raise InputError("The horizon is too long for a page.", f"Give at most {MOST_STEPS}.")
    wanted = {"horizon": source.horizon, "discount": source.discount, "start": source.start}
    changes: dict[str, Any] = {name: to for name, to in wanted.items() if to is not None}

    def ready(model: Any) -> Any:
        model = cached(models.load, model, **changes) if changes else model
        if isinstance(model, Model):
            require_value(model)
        return model

    given = as_given(source)
    return tuple(map(ready, given)) if isinstance(given, tuple) else ready(given)


@dataclass(eq=False)
class Workspace:
    """A visitor's study. Every field but ``loaded`` is plain data, and ``loaded`` follows from it.

    Attributes:
        settings: the JSON value of each remembered widget that was changed, by "page.name".
        attachments: files that pages were given beside the model, by "page.name".
        plans: the latest plan under each label, oldest first.
        loaded: what ``source`` describes: a Model, a TeamModel, or a tuple of site Models.
    """

    source: Source
    settings: dict[str, Any] = field(default_factory=dict)
    attachments: dict[str, Upload] = field(default_factory=dict)
    plans: dict[str, Remembered] = field(default_factory=dict)
    loaded: Any = field(init=False, repr=False)

    def __post_init__(self) -> None:
        self.loaded = build(self.source)

    @property
    def kind(self) -> str:
        """What is loaded: "model", "sites" or "team"."""
        if isinstance(self.loaded, Model):
            return "model"
        return "sites" if isinstance(self.loaded, tuple) else "team"

    @property
    def case(self) -> Case | None:
        """The built-in case that the model comes from, or None."""
        return find_case(self.source.case) if self.source.case else None

    @property
    def title(self) -> str:
        """What to call the model. It may be a user's text."""
        title = self.case.title if self.case else ", ".join(f.name for f in self.source.files)
        return f"{title or 'Your model'} (edited)" if self.source.edited else title

    def open(self, source: Source) -> None:
        """Take up another model, with the pages' settings afresh. On an error nothing changes."""
        self.loaded, self.source = build(source), source
        self.settings.clear()
        self.attachments.clear()

    def change(self, **fields: Any) -> None:
        """Change fields of the source, keeping the settings. On an error nothing changes."""
        source = replace(self.source, **fields)
        self.loaded, self.source = build(source), source
