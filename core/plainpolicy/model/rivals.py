"""Rival models of one problem, of which one is true.

They become one model in which the true rival is a hidden part of the state that never changes, as
in Chadès et al. (2012). A plan for that model learns which is true as far as that pays.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.arrays import Floats, Ints
from plainpolicy.errors import Fault, InputError, quoted
from plainpolicy.model.model import Model
from plainpolicy.model.parts import under_rival
from plainpolicy.model.stage import Stage, entry_rows, frozen
from plainpolicy.model.words import listed

MOST_RIVALS = 200
MOST_ENTRIES = 20_000_000
"""Of the tables of all the rivals together."""

_KINDS = ("states", "actions", "observations")


@dataclass(frozen=True, eq=False)
class Rivals:
    """K models with the same names in the same order, and the chance that each is the true one.

    ``question`` says what is in doubt, such as "whether managing works", if that is known.
    """

    names: tuple[str, ...]
    models: tuple[Model, ...]
    weights: Floats
    question: str = ""

    @classmethod
    def of(cls, named: Mapping[str, Model], question: str = "") -> Rivals:
        """Rivals of equal weight, with their names put in the order of the first's."""
        require_few_rivals(len(named))
        (lead, first), *others = named.items()
        if faults := [f for name, model in others for f in misfits(first, lead, model, name)]:
            raise InputError.of(faults)
        if (entries := sum(map(entries_of, named.values()))) > MOST_ENTRIES:
            problem = f"Together the rivals have {entries:,} chances and rewards."
            raise InputError(problem, f"Keep to {MOST_ENTRIES:,}, with fewer or smaller rivals.")
        models = tuple(_in_order_of(first, model) for model in named.values())
        return cls(tuple(named), models, frozen(np.full(len(named), 1 / len(named))), question)

    @cached_property
    def fingerprint(self) -> str:
        """A digest that two sets of rivals share only if they give the same answers."""
        parts = self.names, self.question, self.weights.tolist()
        return hashlib.sha256(
            repr((parts, [m.fingerprint for m in self.models])).encode()
        ).hexdigest()

    def weighted(self, weights: Sequence[float] | Floats) -> Rivals:
        """The same rivals with weights in these proportions."""
        other = replace(self, weights=frozen(np.asarray(weights) / np.sum(weights)))
        vars(other)["evenly"] = self.evenly
        return other

    @cached_property
    def places(self) -> Ints:
        """(K, S): where each rival's states stand in the joined model. Each view is one block."""
        count, size = len(self.models), len(self.models[0].states)
        width = size // max(1, len(self.models[0].views))
        view, hidden = np.divmod(np.arange(size), width)
        return np.asarray((view * count + np.arange(count)[:, None]) * width + hidden)

    @cached_property
    def owners(self) -> Ints:
        """(K * S,): the rival that each state of the joined model belongs to."""
        return np.asarray(np.argsort(self.places.ravel()) // self.places.shape[1])

    @cached_property
    def joined(self) -> Model:
        """The one model in which the true rival is hidden."""
        even = self.evenly
        return even.replace(start=even.start * self.weights[self.owners] * len(self.models))

    @cached_property
    def evenly(self) -> Model:
        """The joined model with equal weights, in which a plan meets every rival."""
        first, order = self.models[0], np.argsort(self.places.ravel())
        pairs = [(state, name) for name in self.names for state in first.states]
        whole = {under_rival(*pairs[at]): pairs[at][0] for at in order.tolist()}
        labels = replace(
            first.labels,
            states={
                n: first.labels.states[s] for n, s in whole.items() if s in first.labels.states
            },
            good_states=tuple(n for n, s in whole.items() if s in first.labels.good_states),
        )
        return first.replace(
            states=tuple(whole),
            stages=[self._joined_stage(stages, order) for stages in self._stages()],
            start=np.concatenate([m.start for m in self.models])[order] / len(self.models),
            terminal=np.concatenate([m.terminal for m in self.models])[order],
            charged=self._charged(),
            labels=labels,
            notices=tuple(dict.fromkeys(n for model in self.models for n in model.notices)),
        )

    @cached_property
    def average(self) -> Model:
        """The model whose every chance and reward is the weighted mean of the rivals'."""

        def mean(tables: Iterator[Any]) -> Any:
            return sum(w * table for w, table in zip(self.weights.tolist(), tables, strict=True))

        stages = [
            Stage(
                mean(s.transitions for s in own),
                mean(s.detection for s in own),
                mean(s.with_penalty(0.0).reward for s in own),
                costs={name: mean(s.costs[name] for s in own) for name in self._costs()},
                allowed=mean(s.forbidden for s in own) == 0,
            )
            for own in self._stages()
        ]
        ends = {n: mean(getattr(m, n) for m in self.models) for n in ("start", "terminal")}
        return self.models[0].replace(stages=stages, charged=self._charged(), **ends)

    def _stages(self) -> Iterator[list[Stage]]:
        for step in range(max(len(model.stages) for model in self.models)):
            yield [model.stage(step) for model in self.models]

    def _costs(self) -> tuple[str, ...]:
        """The costs, if all the rivals count them alike."""
        alike = len({(model.cost_names, model.charged) for model in self.models}) == 1
        return self.models[0].cost_names * alike

    def _charged(self) -> tuple[str, ...]:
        return self.models[0].charged * bool(self._costs())

    def _joined_stage(self, stages: Sequence[Stage], order: Ints) -> Stage:
        size, actions, sights = self.models[0].shape

        def stacked(tables: Sequence[csr_array], to_states: bool) -> csr_array:
            parts = []
            for places, table in zip(self.places, tables, strict=True):
                action, state = np.divmod(entry_rows(table), size)
                columns = places[table.indices] if to_states else table.indices
                parts.append((table.data, action * len(order) + places[state], columns))
            data, *at = map(np.concatenate, zip(*parts, strict=True))
            return csr_array(
                (data, at), (actions * len(order), len(order) if to_states else sights)
            )

        return Stage(
            stacked([stage.transitions for stage in stages], True),
            stacked([stage.detection for stage in stages], False),
            np.hstack([stage.reward for stage in stages])[:, order],
            costs={n: np.hstack([s.costs[n] for s in stages])[:, order] for n in self._costs()},
            allowed=~np.hstack([stage.forbidden for stage in stages])[:, order],
        )


def require_few_rivals(count: int) -> None:
    """Refuse more rivals than can be joined, before any is read."""
    if count > MOST_RIVALS:
        remedy = f"Keep to {MOST_RIVALS}, or give one model whose figures have ranges."
        raise InputError(f"There are {count:,} rivals.", remedy)


def entries_of(model: Model) -> int:
    """How many chances and rewards a model holds."""
    return sum(s.transitions.nnz + s.detection.nnz + s.reward.size for s in model.stages)


def misfits(first: Model, lead: str, model: Model, name: str) -> Iterator[Fault]:
    """Why ``model`` cannot be a rival of ``first``, which is called ``lead``."""
    place = f"rival {quoted(name)}"
    for kind in _KINDS:
        ours, theirs = set(getattr(model, kind)), set(getattr(first, kind))
        parts = ("has", ours - theirs), ("lacks", theirs - ours)
        told = [f"{verb} {_some(sorted(names))}" for verb, names in parts if names]
        if told:
            problem = f"Its {kind} differ from those of {quoted(lead)}: it {', and '.join(told)}."
            yield Fault(problem, f"Give every rival the same {kind}, in any order.", place)
    if set(model.states) == set(first.states) and _views(model) != _views(first):
        problem = f"What is in plain view is not the same as in {quoted(lead)}."
        yield Fault(problem, "Give every rival the same views.", place)
    for word, unstated in (("unit", ""), ("cost_unit", ""), ("step", "step")):
        own, other = (getattr(each.labels, word).casefold() for each in (model, first))
        if own != other and unstated not in (own, other):
            problem = f"It counts in {quoted(own)}, but {quoted(lead)} counts in {quoted(other)}."
            yield Fault(problem, "Give all the rivals the same units, in the same words.", place)
    for setting in ("discount", "horizon"):
        own, other = (str(getattr(each, setting)).lower() for each in (model, first))
        if getattr(model, setting) != getattr(first, setting):
            problem = f"Its {setting} is {own}, but that of {quoted(lead)} is {other}."
            yield Fault(problem, f"Give all the rivals one {setting}.", place)


def _some(names: Sequence[str]) -> str:
    return listed([*map(quoted, names[:5]), *["others"] * (len(names) > 5)], "and")


def _views(model: Model) -> dict[str, str]:
    width = len(model.states) // max(1, len(model.views))
    return {s: model.views[n // width] for n, s in enumerate(model.states)} if model.views else {}


def _in_order_of(first: Model, model: Model) -> Model:
    if all(getattr(model, kind) == getattr(first, kind) for kind in _KINDS):
        return model
    numbers = ({name: n for n, name in enumerate(getattr(model, kind))} for kind in _KINDS)
    states, actions, sights = (
        np.array([number[name] for name in getattr(first, kind)])
        for kind, number in zip(_KINDS, numbers, strict=True)
    )
    rows, pairs = (actions[:, None] * len(states) + states).ravel(), np.ix_(actions, states)
    stages = [
        Stage(
            stage.transitions[rows][:, states],
            stage.detection[rows][:, sights],
            stage.reward[pairs],
            costs={name: cost[pairs] for name, cost in stage.costs.items()},
            allowed=~stage.forbidden[pairs],
        )
        for stage in model.stages
    ]
    names = {kind: getattr(first, kind) for kind in (*_KINDS, "views", "variables")}
    ends = {"start": model.start[states], "terminal": model.terminal[states]}
    return model.replace(stages=stages, labels=first.labels, **names, **ends)
