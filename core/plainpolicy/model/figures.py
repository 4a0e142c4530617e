"""The figures of any model that a scenario can change, each under a lasting name."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from plainpolicy.arrays import Floats
from plainpolicy.errors import InputError, suggest
from plainpolicy.model.model import Model, formulas_of
from plainpolicy.model.stage import Stage, canonical, entry_rows
from plainpolicy.model.unused import require_stand_ins_unused
from plainpolicy.model.validation import MAX_HORIZON, MAX_REWARD
from plainpolicy.model.words import short_name

PARTS = {
    "discount": (),
    "horizon": (),
    "start": ("state",),
    "transition": ("action", "state", "state"),
    "observation": ("action", "state", "observation"),
    "reward": ("action", "state"),
    "cost": ("action", "state"),
}
"""A name is one of these kinds and its parts, joined by colons."""

FORMS = (
    "discount, horizon, start:STATE, transition:ACTION:STATE:NEXT, "
    "observation:ACTION:STATE:SEEN, reward:ACTION[:STATE] or cost:ACTION[:STATE]"
)
_AMOUNTS = ("reward", "cost")
_MOST_DISCOUNT = 0.9999  # Without a horizon, 1 has no value.


@dataclass(frozen=True)
class Figure:
    """A named number that stands at ``value``, and can be set from ``low`` to ``high``.

    Attributes:
        kind: "parameter" for one of a problem's own figures. For a number in a model's tables it
            is a key of ``PARTS``, and ``where`` has the positions of its parts.
        whole: whether it is a count.
        step: a slider's step, or 0 to have one chosen.
        doubt: the range that the user gave for it, if any.
    """

    name: str
    label: str
    value: float
    low: float
    high: float
    kind: str
    where: tuple[int, ...] = ()
    whole: bool = False
    step: float = 0.0
    doubt: tuple[float, float] | None = None

    def allows(self, value: Any) -> bool:
        """Whether ``value`` is a number of the right kind and range."""
        number = isinstance(value, Real) and not isinstance(value, bool)
        return bool(number and self.low <= value <= self.high and not (self.whole and value % 1))

    def check(self, value: Any) -> float:
        """``value`` as a number that this figure can take."""
        if self.allows(value):
            return int(value) if self.whole else float(value)
        wanted = "a whole number" if self.whole else "a number"
        remedy = f"Give {wanted} from {self.low:,.10g} to {self.high:,.10g}."
        raise InputError(f"{str(value)[:40]} will not do.", remedy, self.name)


def named_figures(model: Model, derived: bool = False) -> list[Figure]:
    """The figures that a model was made from; with ``derived``, those that follow from them too."""
    found, formulas = [], formulas_of(model)
    for each in model.figures:
        kind = formulas.kinds.get(each.name) if formulas else None
        if derived or kind != "derived":
            ends = (0.0, 1.0) if kind == "chance" else (-MAX_REWARD, MAX_REWARD)
            figure = Figure(each.name, each.label, each.value, *ends, "parameter")
            found.append(replace(figure, whole=kind == "count", doubt=each.range))
    return found


def find_figure(model: Model, name: str) -> Figure:
    """The figure called ``name``. In a model that changes over time, its value is the first step's.

    >>> model = Model.from_arrays([[[0.9, 0.1], [0, 1]]], [[[1], [1]]], [[1, 0]], discount=0.9)
    >>> find_figure(model, "transition:0:0:1").value
    0.1
    """
    kind, colon, rest = name.partition(":")
    kind = kind.strip().lower()
    if kind not in PARTS or bool(colon) != bool(PARTS[kind]):
        raise InputError(f"There is no figure '{name}'.", f"Use {FORMS}.")
    lists = [getattr(model, f"{part}s") for part in PARTS[kind]]
    where = next(_readings(rest, lists), None) if lists else ()
    if where is None and kind in _AMOUNTS:
        where = next(_readings(rest, lists[:1]), None)
    if where is None:
        for word, part, names in zip(rest.split(":"), PARTS[kind], lists, strict=False):
            if next(_readings(word, [names]), None) is None:
                raise InputError(f"There is no {part} '{word}'.", suggest(word, names), name)
        raise InputError(f"'{name}' has too few or too many parts.", f"Use {FORMS}.")
    return figure_at(model, kind, where)


def _readings(words: str, lists: Sequence[Sequence[str]]) -> Iterator[tuple[int, ...]]:
    """Each way to read ``words`` as one name from each list. Names may hold colons themselves."""
    cuts = [at for at, letter in enumerate(words) if letter == ":"] if lists[1:] else [len(words)]
    for cut in cuts:
        word, names = words[:cut], lists[0]
        alike = [i for i, name in enumerate(names) if name.casefold() == word.strip().casefold()]
        if word in names or len(alike) == 1:
            index = names.index(word) if word in names else alike[0]
            for others in _readings(words[cut + 1 :], lists[1:]) if lists[1:] else [()]:
                yield (index, *others)


def figure_at(model: Model, kind: str, where: tuple[int, ...] = ()) -> Figure:
    """The figure of a kind, with its parts given by position."""
    parts = [getattr(model, f"{p}s")[i] for p, i in zip(PARTS[kind], where, strict=False)]
    name, named = ":".join([kind, *parts]), zip(PARTS[kind], parts, strict=False)
    said = [f"“{short_name(model.labels, f'{role}s', part)}”" for role, part in named]
    stage = model.stages[0]
    if kind == "discount":
        most = 1.0 if model.horizon else max(_MOST_DISCOUNT, model.discount)
        return Figure(name, "Discount", model.discount, 0.0, most, kind)
    if kind == "horizon":
        if model.horizon is None:
            raise InputError("The plan has no end.", "Give a horizon (--horizon 10) first.", name)
        return Figure(name, "Horizon", model.horizon, 1, MAX_HORIZON, kind, whole=True)
    if kind == "start":
        label, value = f"Chance of {said[0]} at the start", model.start[where[0]]
    elif kind == "transition":
        label = f"Chance of going from {said[1]} to {said[2]} under {said[0]}"
        value = stage.transitions[where[0] * len(model.states) + where[1], where[2]]
    elif kind == "observation":
        label = f"Chance of seeing {said[2]} in {said[1]} after {said[0]}"
        value = stage.detection[where[0] * len(model.states) + where[1], where[2]]
    else:
        if kind == "cost" and not model.cost_names:
            remedy = "Give a costs table (--costs), or change reward:ACTION:STATE."
            raise InputError("The model has no costs apart from its rewards.", remedy, name)
        amounts = np.atleast_1d(_amounts(model, stage, kind)[where])
        if not len(amounts := amounts[~np.atleast_1d(stage.forbidden[where])]):
            raise InputError("This action is not allowed there.", "Choose another figure.", name)
        if np.ptp(amounts) > 1e-12 * np.abs(amounts).max():
            remedy = f"Name one, as in {name}:{model.states[0]}."
            raise InputError(f"This {kind} differs from state to state.", remedy, name)
        word = "Cost" if kind == "cost" or model.is_cost else "Reward"
        label = f"{word} of {' in '.join(said)}"
        return Figure(name, label, float(amounts[0]) + 0.0, -MAX_REWARD, MAX_REWARD, kind, where)
    return Figure(name, label, min(1.0, float(value)), 0.0, 1.0, kind, where)


def with_figures(model: Model, settings: Mapping[Figure, float]) -> Model:
    """The model with some figures set, in every step. The rest of a row of chances rescales."""
    if not settings:
        return model
    size, start = len(model.states), model.start
    rows: dict[str, dict[int, dict[int, float]]] = defaultdict(lambda: defaultdict(dict))
    for figure, value in settings.items():
        if figure.kind == "start":
            rows["start"][0][figure.where[0]] = value
        elif figure.kind in ("transition", "observation"):
            rows[figure.kind][figure.where[0] * size + figure.where[1]][figure.where[2]] = value
    if "start" in rows:
        start = _rescaled(start, rows["start"][0], np.ones(size), "start")
    stages = []
    for stage in model.stages:
        if "transition" in rows or "observation" in rows:
            stage = _with_chances(model, stage, rows["transition"], rows["observation"])
        # Costs are set last. If the reward includes a cost, changing the cost changes it too.
        for kind in _AMOUNTS:
            if chosen := {d.where: value for d, value in settings.items() if d.kind == kind}:
                stage = _with_amounts(model, stage, kind, chosen)
        stages.append(stage)
    timing = {figure.kind: value for figure, value in settings.items() if not figure.where}
    require_stand_ins_unused(changed := model.replace(stages=stages, start=start, **timing))
    return changed


def _amounts(model: Model, stage: Stage, kind: str) -> Floats:
    """(A, S), with the sign that the model's source gave them."""
    if kind == "cost":
        return stage.costs[model.cost_names[0]]
    return -stage.reward if model.is_cost else stage.reward


def _with_amounts(
    model: Model, stage: Stage, kind: str, chosen: Mapping[tuple[int, ...], float]
) -> Stage:
    before = _amounts(model, stage, kind)
    after = before.copy()
    for where in sorted(chosen, key=len):
        after[where] = chosen[where]
    if kind == "reward":
        return stage.plus(before - after if model.is_cost else after - before)
    name = model.cost_names[0]
    stage = stage.plus(before - after) if name in model.charged else stage
    return replace(stage, costs={**stage.costs, name: after})


def _rescaled(row: Floats, fixed: Mapping[int, float], spare: Floats, place: str) -> Floats:
    """``row`` with ``fixed`` entries. The rest is scaled, or follows ``spare`` if it is all 0."""
    rest, columns, left = row.copy(), list(fixed), 1 - sum(fixed.values())
    rest[columns] = 0
    if not rest.any():
        rest = spare.astype(np.float64)
        rest[columns] = 0
    if left < -1e-9 or (left > 1e-9 and not rest.any()):
        problem = f"The chances set in this row sum to {1 - left:.6g}."
        remedy = "Lower one of them." if left < 0 else "Leave one free to make up the rest."
        raise InputError(problem, remedy, place)
    rest *= left / rest.sum() if left > 1e-12 and rest.any() else 0
    rest[columns] = list(fixed.values())
    return rest


def _with_rows(
    model: Model, table: csr_array, rows: Mapping[int, Mapping[int, float]], kind: str
) -> csr_array:
    size, pieces, done = len(model.states), [], 0
    for row in sorted(rows):
        action, state = divmod(row, size)
        spare = np.ones(table.shape[1])
        if kind == "observation" and model.views:  # Only that view's observations can be made.
            width = size // len(model.views)
            same_view = entry_rows(table) % size // width == state // width
            spare = np.isin(np.arange(len(spare)), table.indices[same_view]).astype(np.float64)
        place = f"{kind}:{model.actions[action]}:{model.states[state]}"
        new = _rescaled(table[[row]].toarray()[0], rows[row], spare, place)
        pieces += [table[done:row], csr_array(new[None])]
        done = row + 1
    return canonical(vstack([*pieces, table[done:]], format="csr"))


def _with_chances(
    model: Model,
    stage: Stage,
    moves: Mapping[int, Mapping[int, float]],
    sights: Mapping[int, Mapping[int, float]],
) -> Stage:
    before = stage.transitions
    after = _with_rows(model, before, moves, "transition")
    detection = _with_rows(model, stage.detection, sights, "observation")
    if stage.outcome_reward is None:
        return stage.with_chances(after, detection, None)
    # A move that had no chance has no reward on record, and takes its row's expected one.
    old, new = (entry_rows(t) * t.shape[1] + t.indices for t in (before, after))
    at = np.searchsorted(old, new).clip(max=len(old) - 1)
    usual = stage.reward.reshape(-1, 1)[entry_rows(after)]
    rewards = np.where((old[at] == new)[:, None], stage.outcome_reward[at], usual)
    return stage.with_chances(after, detection, rewards)
