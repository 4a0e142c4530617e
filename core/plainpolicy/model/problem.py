"""A problem: named figures, and a function from their values to a model, a team or sites.

A built-in case, an uploaded file and a model made in Python are all problems. That is why each of
them can be saved in a study, given sliders and swept.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from plainpolicy.arrays import Floats
from plainpolicy.errors import InputError, suggest
from plainpolicy.model.figures import FORMS, PARTS, Figure, find_figure, named_figures, with_figures
from plainpolicy.model.formulas import figure_key
from plainpolicy.model.model import Model, require_value
from plainpolicy.model.plain_words import PlainWords, with_words
from plainpolicy.model.settings import Start, with_settings
from plainpolicy.model.subject import Subject, first_model, kind_of, map_models, models_of
from plainpolicy.model.team import TeamModel


class Upload(NamedTuple):
    """A file that a visitor sent. Its name is never used as a path."""

    name: str
    data: bytes


@dataclass(frozen=True)
class Problem:
    """How to make a subject, and what the user has changed since.

    Attributes:
        make: takes some of the ``figures`` by name, and returns the subject.
        figures: a case's parameters, at the values that ``make`` assumes. A model that was
            made from named figures holds them itself.
        name: what to call it.
        case, files: the built-in case or the files behind ``make``. A study saves these.
        parameters: the ``figures`` that have been given other values.
        edited: takes the place of what ``make`` returns. The original is kept to go back to.
        horizon, discount, start, stages: settings, which are left out where the model's own hold.
        costs: (A, S), a table that replaces the model's first cost.
        words: the user's own words for names, which are laid over those of each model.
    """

    make: Callable[..., Subject] | None = field(default=None, compare=False, repr=False)
    figures: tuple[Figure, ...] = field(default=(), repr=False)
    name: str = ""
    case: str = ""
    files: tuple[Upload, ...] = ()
    parameters: Mapping[str, float] = field(default_factory=dict)
    edited: Subject | None = None
    horizon: int | None = None
    discount: float | None = None
    start: Start = None
    stages: tuple[Model, ...] = ()
    costs: Floats | None = None
    words: PlainWords = field(default_factory=dict)

    @cached_property
    def given(self) -> Subject:
        """The subject before the settings and the costs are put over it."""
        if self.edited is not None:
            return self.edited
        assert self.make is not None
        return self.make(**self.parameters)

    @cached_property
    def subject(self) -> Subject:
        """The model, the team or the sites, as the user has set them."""

        def ready(model: Model) -> Model:
            model = with_settings(model, self.horizon, self.discount, self.start, self.stages)
            model = model if self.costs is None else model.with_cost(self.costs)
            return with_words(model, self.words)

        return map_models(self.given, ready)

    @property
    def model(self) -> Model:
        """The subject of a problem that is known to be about one model."""
        assert isinstance(self.subject, Model)
        return self.subject

    @property
    def title(self) -> str:
        """What to call the problem. It may be a user's text."""
        if self.edited is None:
            return self.name
        if self.name:
            return f"{self.name} (edited)"
        titles = (model.labels.title or "Your model" for model in models_of(self.edited))
        return ", ".join(dict.fromkeys(titles))

    @cached_property
    def fingerprint(self) -> str:
        """A digest that two problems share only if they give the same answers and reports."""
        parts = (self.subject,) if isinstance(self.subject, TeamModel) else models_of(self.subject)
        subject = [(part.fingerprint, part.notices) for part in parts]
        settings = self.horizon, self.discount, self.start, self.costs is None
        stages = [stage.fingerprint for stage in self.stages]
        origin = self.title, self.case, dict(self.parameters), kind_of(self.subject)
        return hashlib.sha256(repr((origin, settings, stages, subject)).encode()).hexdigest()

    def solvable(self) -> Subject:
        """The subject, if it has a horizon or a discount. A team may still lack both."""
        if not isinstance(self.subject, TeamModel):
            for model in models_of(self.subject):
                require_value(model)
        return self.subject

    def own_figures(self, derived: bool = False) -> list[Figure]:
        """The model's named figures, or a case's parameters unless its tables were edited."""
        if self._names_its_figures:
            return named_figures(first_model(self.given), derived)
        own = self.figures if self.edited is None else ()
        return [replace(each, value=self.parameters.get(each.name, each.value)) for each in own]

    @property
    def _names_its_figures(self) -> bool:
        return isinstance(self.given, Model) and bool(self.given.figures)

    def figure(self, name: str) -> Figure:
        """One of the problem's own figures, or else one of those that every model has."""
        own, name = {figure_key(f.name): f for f in self.own_figures(derived=True)}, str(name)
        if (word := figure_key(name)) in own:
            return own[word]
        if own and word.partition(":")[0] not in PARTS:
            raise InputError(f"There is no figure '{name}'.", f"{suggest(name, own)} Or {FORMS}.")
        return find_figure(first_model(self.subject), name)

    def changed(self, changes: Mapping[str, float]) -> Problem:
        """The problem with some figures set. Its own come first, as they remake the tables."""
        own: dict[str, float] = {}
        in_tables: dict[str, float] = {}
        for name, value in changes.items():
            figure = self.figure(name)
            (own if figure.kind == "parameter" else in_tables)[figure.name] = figure.check(value)
        problem = self
        if own and self._names_its_figures:
            first, *later = (_with_own(m, own) for m in (first_model(self.given), *self.stages))
            problem = replace(self, edited=first, stages=tuple(later))
        elif own:
            problem = replace(self, parameters={**self.parameters, **own})

        def with_changes(model: Model) -> Model:
            return with_figures(model, {find_figure(model, n): to for n, to in in_tables.items()})

        subject = map_models(problem.subject, with_changes)  # Also refuses what cannot be made.
        return Problem(edited=subject) if in_tables else problem


def _with_own(model: Model, values: Mapping[str, float]) -> Model:
    """The model with those of the values for which it has a named figure."""
    own = {figure_key(figure.name) for figure in model.figures}
    return model.with_figures(**{n: to for n, to in values.items() if figure_key(n) in own})
