"""The settings that can be put over a model's own: horizon, discount, start and later stages."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.errors import Fault, InputError
from plainpolicy.model.model import Model
from plainpolicy.model.names import Names, finite_number
from plainpolicy.model.parts import on_first_parts, parts_of, whole_states
from plainpolicy.model.unused import require_stand_ins_unused

Start: TypeAlias = str | Sequence[float] | Floats | None
"""The word "uniform", a state's name, "p1,p2,..." or a sequence of chances."""

_RESCALED = re.compile(r"([\d,]+) rows? of chances \w+ rescaled .* largest miss was (\S+)\.")


def with_settings(
    model: Model,
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
    stages: Sequence[Model] = (),
) -> Model:
    """The model with each setting that is given. ``stages`` are the models of steps 2, 3, ..."""
    changes: dict[str, Any] = {"horizon": horizon, "discount": discount}
    changes = {name: value for name, value in changes.items() if value is not None}
    if isinstance(horizon, bool):
        raise InputError(f"The horizon is {horizon}.", "Give a number of decisions.", "horizon")
    if start is not None:
        changes["start"] = _start(start, model)
    if stages:
        changes |= _staged(model, stages, discount is None)
    if not changes:
        return model
    require_stand_ins_unused(changed := model.replace(**changes))
    notices = _combined(changed.notices)
    return changed if notices == changed.notices else changed.replace(notices=notices)


def _start(start: str | Sequence[float] | Floats, model: Model) -> Floats:
    size = len(whole_states(model.states))
    if isinstance(start, str):
        if start not in model.states and start.strip().lower() == "uniform":
            start = np.full(size, 1 / size)
        elif start in model.states or ("," not in start and not _is_decimal(start)):
            chances = np.zeros(len(model.states))
            named = parts_of(model.states, start.strip())
            chances[
                named[0] if named else Names("state", model.states).find(start.strip(), "start")
            ] = 1
            return chances
        else:
            start = [finite_number(word.strip(), "start") for word in start.split(",")]
    remedy = "Give one chance for each state, a state's name, or 'uniform'."
    try:
        chances = np.array(start, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("The start is not a list of numbers.", remedy, "start") from None
    if chances.shape == model.start.shape:
        return chances
    if chances.shape != (size,):
        problem = f"The start has {chances.size} chances, but there are {size} states."
        raise InputError(problem, remedy, "start")
    return on_first_parts(model.states, chances)


def _is_decimal(word: str) -> bool:
    return re.fullmatch(r"\s*\d*\.\d+\s*", word) is not None


def _staged(first: Model, later: Sequence[Model], own_discount: bool) -> dict[str, Any]:
    """The fields of ``first`` followed by ``later``, whose stages keep the costs of ``first``."""
    years = list(enumerate(later, 2))
    if faults := [fault for year, model in years for fault in _misfits(first, model, year)]:
        raise InputError.of(faults)
    stages, notices = [first.stage(0)], list(first.notices)
    for year, model in years:
        stage, known = model.stage(year - 1), first.stage(year - 1).costs
        stages.append(replace(stage, costs={n: stage.costs.get(n, c) for n, c in known.items()}))
        notices += model.notices
    if own_discount and any(model.discount != first.discount for model in later):
        notices.append(
            f"The stages differ in their discount; the first, {first.discount:g}, is used."
        )
    return {"stages": stages, "notices": notices}


def _misfits(first: Model, model: Model, year: int) -> Iterator[Fault]:
    for kind in ("states", "actions", "observations"):
        wanted, found = getattr(first, kind), getattr(model, kind)
        if len(found) != len(wanted):
            problem = f"It has {len(found)} {kind}, but the first model has {len(wanted)}."
        elif found != wanted:
            ours, theirs = next(
                pair for pair in zip(found, wanted, strict=True) if len(set(pair)) > 1
            )
            problem = f"Its {kind} have '{ours}' where those of the first model have '{theirs}'."
        else:
            continue
        remedy = f"Give every stage the same {kind}, in the same order."
        yield Fault(problem, remedy, f"stage {year}", model.labels.title)


def _combined(notices: Iterable[str]) -> tuple[str, ...]:
    """The notices once each, with all those about rescaling made into one."""
    found = [(notice, _RESCALED.fullmatch(notice)) for notice in notices]
    rescaled = [match for _, match in found if match]
    if len(rescaled) < 2:
        return tuple(dict.fromkeys(notice for notice, _ in found))
    rows = sum(int(match[1].replace(",", "")) for match in rescaled)
    miss = max(float(match[2]) for match in rescaled)
    one = f"{rows:,} rows of chances were rescaled to sum to 1; the largest miss was {miss:.2g}."
    return tuple(dict.fromkeys(one if match else notice for notice, match in found))
