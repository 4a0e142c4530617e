"""A user's own words for the names in a model, laid over those that it came with."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

from plainpolicy.model.fields import Labels
from plainpolicy.model.model import Model
from plainpolicy.model.variables import observables
from plainpolicy.model.words import command, is_or_are, value_key, value_words, variable_words

KINDS = ("actions", "variables", "values", "observations", "states")

PlainWords: TypeAlias = Mapping[str, Mapping[str, str]]
"""For each of the ``KINDS``, a phrase by name. An empty phrase takes away the model's own."""


def names_of_kind(model: Model, kind: str) -> tuple[str, ...]:
    """What can be given words. A value is named as "variable=value"."""
    if kind != "values":
        return tuple(getattr(model, kind))
    own = observables(model.observations, model.variables) if model.variables else ()
    return tuple(value_key(each.name, value) for each in own for value in each.values)


def with_words(model: Model, words: PlainWords) -> Model:
    """The model with these words. Those for names that it lacks are passed over."""
    if not any(words.values()):
        return model

    def merged(labels: Labels, *kinds: str) -> Labels:
        for kind in kinds:
            known = set(names_of_kind(model, kind))
            given = {name: words for name, words in words.get(kind, {}).items() if name in known}
            both = {**getattr(labels, kind), **given}
            labels = replace(labels, **{kind: {n: p for n, p in both.items() if p}})  # type: ignore[arg-type]
        return labels

    labels = merged(model.labels, "actions", "variables", "values")
    clauses = _clauses(model, model.labels, labels)
    states = {name: _reworded(phrase, clauses) for name, phrase in labels.states.items()}
    seen = {name: _reworded(phrase, clauses) for name, phrase in labels.observations.items()}
    labels = replace(labels, states=states, observations=seen)
    return model.replace(labels=merged(labels, "states", "observations"))


def without_words(model: Model) -> Model:
    """The model as a search sees it, so that new words do not call for a new search."""
    return model.replace(labels=Labels(title=model.labels.title), notices=(), _formulas=None)


def lacks_words(model: Model) -> bool:
    """Whether some action has only a name such as "a3" to go by."""
    return any(command(model.labels, a).startswith("take action ") for a in model.actions)


def view_words(model: Model, view: str) -> str:
    """A view, whose name is a clause, in the words for its variables."""
    return _reworded(view, _clauses(model, Labels(), model.labels))


def views_in_words(model: Model) -> list[str]:
    """All the views, as :func:`view_words` gives each."""
    clauses = _clauses(model, Labels(), model.labels)
    return [_reworded(view, clauses) for view in model.views]


def _clauses(model: Model, old: Labels, new: Labels) -> dict[str, str]:
    """Each clause such as "LT is Low" that the new words change, with what it becomes."""

    def clause(labels: Labels, name: str, value: str) -> str:
        subject = variable_words(labels, name)
        return f"{subject} {is_or_are(subject)} {value_words(labels, name, value)}"

    changes: dict[str, str] = {}
    for name, values in model.variables.items():
        for value in dict.fromkeys(values):
            if (after := clause(new, name, value)) != (before := clause(old, name, value)):
                changes |= {before: after, f"{name} is {value}": after}
    return changes


def _reworded(phrase: str, clauses: Mapping[str, str]) -> str:
    """Phrases that were made from variables are lists of clauses."""
    opening = "seeing that " * phrase.startswith("seeing that ")
    parts = re.split("(, | and )", phrase.removeprefix(opening))
    return opening + "".join(clauses.get(part, part) for part in parts)
