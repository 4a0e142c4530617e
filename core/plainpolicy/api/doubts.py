"""From files, a case or a study to what is in doubt: rivals or ranges, and any records."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from plainpolicy.api.fit import load_records
from plainpolicy.api.sources import ModelSource, is_file, open_problem, require_kind
from plainpolicy.api.study import opened_study
from plainpolicy.arrays import Floats
from plainpolicy.domains import find_case
from plainpolicy.errors import InputError, faults_within, quoted, suggest
from plainpolicy.formats.files import PathLike
from plainpolicy.formats.models.subjects import files_problem
from plainpolicy.model import Model
from plainpolicy.model.model import formulas_of, require_value
from plainpolicy.model.names import finite_number
from plainpolicy.model.problem import Problem, Upload
from plainpolicy.model.records import Records, SiteYear, weights_after
from plainpolicy.model.rivals import Rivals, require_few_rivals
from plainpolicy.model.settings import with_settings
from plainpolicy.policy.field.following import Entry
from plainpolicy.result.study import (
    DOUBT,
    RECORDS,
    RECORDS_USED,
    RIVAL_FILES,
    WEIGHTS,
    Study,
    scenarios_in,
)
from plainpolicy.solvers.learning.draws import ranged_figures

Weights: TypeAlias = Sequence[float] | Mapping[str, float] | str | None

FILES, EXPERTS, RANGES, SCENARIOS = "files", "experts", "ranges", "scenarios"
TODAY = "As stated"
USUAL_SHARE = 50

_NO_DOUBT = (
    "Give several models as rivals, or give the model's figures a low and a high, or a column for "
    "each expert."
)


@dataclass(frozen=True, eq=False)
class Doubts:
    """Either ``rivals``, with their weights before any ``records``, or the ranges of ``model``."""

    model: Model
    rivals: Rivals | None
    records: Records | None = None
    notices: tuple[str, ...] = ()

    def shares(self, saved: object) -> dict[str, float]:
        """Each rival's weight from 0 to 100 in a study's setting, which may be damaged or old."""
        given, names = (
            saved if isinstance(saved, dict) else {},
            self.rivals.names if self.rivals else (),
        )
        fits = {n: w for n, w in given.items() if type(w) in (int, float) and 0 <= w <= 100}
        return {name: fits.get(name, USUAL_SHARE) for name in names}

    def with_shares(self, saved: object) -> Doubts:
        """The doubts with the weights of :meth:`shares`, unless those are all 0."""
        if self.rivals is None or not any(shares := [*self.shares(saved).values()]):
            return self
        return replace(self, rivals=self.rivals.weighted(shares))

    def weighed(self) -> tuple[Rivals, tuple[str, ...]]:
        """The rivals after the records, and a notice of each one that those rule out."""
        assert self.rivals is not None
        if (records := self.records) is None:
            return self.rivals, ()
        logs = np.array([records.log_likelihood(model) for model in self.rivals.models])
        errors = {
            name: error
            for name, model, log in zip(self.rivals.names, self.rivals.models, logs, strict=True)
            if log == -np.inf and (error := records.impossible(model))
        }
        if not (weights := weights_after(self.rivals.weights, logs)).any():
            raise InputError.of(
                replace(e.faults[0], problem=f"Under {quoted(n)}: {e.faults[0].problem}")
                for n, e in errors.items()
            )
        notices = (
            f"The records rule out {quoted(n)}, at {e.faults[0].place}." for n, e in errors.items()
        )
        return self.rivals.weighted(weights), tuple(notices)


def open_doubts(
    source: Any, weights: Weights, records: PathLike | None, ranges: bool, **settings: Any
) -> Doubts:
    """The doubts in several models, or in one model or study. ``settings`` are those of a load."""
    if isinstance(source, list | tuple) and len(source) == 1:
        source = source[0]
    if isinstance(source, list | tuple | Mapping):
        if ranges:
            raise InputError("Only one model can stand for its ranges.", "Give one.", "--ranges")
        rivals = _several(source, settings)
        doubts = Doubts(rivals.models[0], rivals)
    else:
        study = opened_study(source, settings.get("discount"))
        study = replace(study, source=open_problem(study.source, ["model"], **settings))
        if not (kinds := kinds_of_doubt(study)) or (ranges and RANGES not in kinds):
            problem = "No figure has a range." if ranges else "Nothing in this model is in doubt."
            raise InputError(problem, _NO_DOUBT, file=study.source.title)
        doubts = doubts_in(study, RANGES if ranges else None)
        if doubts.rivals and RANGES in kinds:
            aside = "The rivals were used, and not the ranges. For those, add --ranges."
            doubts = replace(doubts, notices=(aside,))
    if weights is not None:
        if doubts.rivals is None:
            raise InputError("Only rivals have weights.", "Leave it out.", "--weights")
        doubts = replace(
            doubts, rivals=doubts.rivals.weighted(_weights(weights, doubts.rivals.names))
        )
    if records is not None:
        models = doubts.rivals.models if doubts.rivals else [doubts.model]
        doubts = replace(doubts, records=load_records(records, models))
    require_value(doubts.model)
    return doubts


def kinds_of_doubt(study: Study) -> list[str]:
    """What a study of one model has to learn about, with the one that it is set to first."""
    if not isinstance(study.source.subject, Model):
        return []
    held = {
        FILES: rival_files(study),
        EXPERTS: len(_experts(study.source)) > 1,
        RANGES: ranged_figures(study.source.model),
        SCENARIOS: scenarios_in(study),
    }
    return sorted(
        (kind for kind in held if held[kind]), key=lambda k: k != study.settings.get(DOUBT)
    )


def rival_files(study: Study) -> dict[str, Upload]:
    """The uploaded rivals, by their keys among the attachments."""
    return {key: file for key, file in study.attachments.items() if key.startswith(RIVAL_FILES)}


def doubts_in(study: Study, kind: str | None = None) -> Doubts:
    """The doubts of a study that has some, with its weights and its records."""
    problem, kind = study.source, kind or kinds_of_doubt(study)[0]
    rivals = None if kind == RANGES else _rivals_in(study, kind)
    file = study.attachments.get(RECORDS) if study.settings.get(RECORDS_USED, True) else None
    records = file and load_records(file, rivals.models if rivals else [problem.model])
    return Doubts(problem.model, rivals, records or None).with_shares(study.settings.get(WEIGHTS))


def weights_by_year(rivals: Rivals, history: Sequence[Entry]) -> Floats:
    """(T + 1, K): the weights before a history and after each step. Impossible steps give zeros."""
    first = rivals.models[0]
    years = (
        SiteYear(
            first.actions.index(done), [] if seen is None else [first.observations.index(seen)]
        )
        for done, seen in history
    )
    records = Records((tuple(years),))
    logs = np.array([np.r_[0.0, records.log_likelihood_by_year(m)] for m in rivals.models])
    return weights_after(rivals.weights, logs.cumsum(axis=1).T)


def _experts(problem: Problem) -> Mapping[str, Mapping[str, float]]:
    if problem.case and problem.edited is None:
        return find_case(problem.case).rivals
    formulas = formulas_of(problem.model)
    return formulas.rivals if formulas else {}


def _rivals_in(study: Study, kind: str) -> Rivals:
    problem, named = study.source, dict[str, Model]()
    if kind == FILES:
        files = list(rival_files(study).values())
        require_few_rivals(len(files))
        for name, file in zip(_distinct(_stem(f.name) for f in files), files, strict=True):
            named[name] = as_a_rival(problem, file)
        today = TODAY + " here" * (TODAY in named)
        return Rivals.of(named if len(named) > 1 else {today: problem.model, **named})
    changes = _experts(problem) if kind == EXPERTS else {TODAY: {}, **scenarios_in(study)}
    require_few_rivals(len(changes))
    for name, own in changes.items():
        with faults_within(f"rival {quoted(name)}"):
            if not isinstance(own, Mapping):
                raise InputError("Its changes cannot be read.", "Pin the scenario again.")
            named[name] = problem.changed(own).model
    asked = find_case(problem.case).question if kind == EXPERTS and problem.case else ""
    return Rivals.of(named, asked * (problem.edited is None))


def as_a_rival(problem: Problem, file: Upload) -> Model:
    """The model in a file, with the names, the words and the timing of the problem's own."""
    ours = problem.model
    read = files_problem(file, discount=ours.discount)
    require_kind(read, ["model"], file.name)
    timed = read.model.replace(horizon=ours.horizon, discount=ours.discount)
    model = (
        Rivals.of({"the open model": ours, file.name: timed}).models[1].replace(labels=ours.labels)
    )
    return model if problem.start is None else model.replace(start=ours.start)


def _several(sources: Sequence[ModelSource] | Mapping[str, ModelSource], settings: Any) -> Rivals:
    if len(sources) < 2:
        raise InputError("There are too few rivals.", _NO_DOUBT)
    require_few_rivals(len(sources))
    given = list(sources.values() if isinstance(sources, Mapping) else sources)
    models = [
        open_problem(source, ["model"], **settings | {"start": None}).model for source in given
    ]
    titles = (
        _stem(os.fspath(source)) if is_file(source) else model.labels.title or "rival"
        for source, model in zip(given, models, strict=True)
    )
    names = _distinct(map(str, sources) if isinstance(sources, Mapping) else titles)
    rivals = Rivals.of(dict(zip(names, models, strict=True)))
    # A list of chances follows the order of the first rival's states, which all of them now have.
    return replace(
        rivals, models=tuple(with_settings(m, start=settings.get("start")) for m in rivals.models)
    )


def _stem(file: str) -> str:
    return Path(file.removesuffix(".gz")).stem or "rival"


def _distinct(titles: Iterable[str]) -> list[str]:
    """The titles, all numbered unless they differ."""
    names = list(titles)
    return names if len(set(names)) == len(names) else [f"{n} {k}" for k, n in enumerate(names, 1)]


def _weights(given: Weights, names: Sequence[str]) -> list[float]:
    place = "--weights"
    if isinstance(given, Mapping):
        for name in (name for name in given if name not in names):
            raise InputError(f"There is no rival {quoted(name)}.", suggest(str(name), names), place)
        given = [given.get(name, 0.0) for name in names]
    if isinstance(given, str):
        given = [finite_number(word.strip().removesuffix("%"), place) for word in given.split(",")]
    weights = list(given) if isinstance(given, Iterable) else []
    if len(weights) != len(names):
        problem = f"There are {len(weights)} weights for {len(names)} rivals."
        raise InputError(problem, "Give one for each, in their order.", place)
    if not all(isinstance(w, Real) and 0 <= float(w) < 1e300 for w in weights) or not any(weights):
        raise InputError("These are not weights.", "Give numbers from 0 up, and not all 0.", place)
    return list(map(float, weights))
