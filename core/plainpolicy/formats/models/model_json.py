"""A model as JSON values, with nothing lost. What is read is checked as users' input."""

from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.arrays import Floats
from plainpolicy.errors import InputError, faults_within, quoted
from plainpolicy.formats import limits
from plainpolicy.formats.models.workbook.layout import KIND
from plainpolicy.formats.models.workbook.reader import model_of_rows
from plainpolicy.formats.models.workbook.writer import rows_of
from plainpolicy.model import Labels, Model, Stage
from plainpolicy.model.model import formulas_of, substance_of
from plainpolicy.model.stage import entry_rows
from plainpolicy.model.validation import MAX_HORIZON, MAX_REWARD

FORMAT = "plainpolicy.model/1"
FORMAT_WITH_ALLOWED = "plainpolicy.model/2"
"""Written only for a model that forbids some action, which a reader of /1 would not see."""

_NAMES = ("states", "actions", "observations", "views")
_AGAIN = "Save the model again."


def model_to_json(model: Model) -> dict[str, Any]:
    """Every field of ``model``. The chances are sparse: each has a row, a column and a value.

    >>> model = Model.from_arrays([[[1]]], [[[1]]], [[2]], discount=0.9)
    >>> model_from_json(model_to_json(model)).fingerprint == model.fingerprint
    True
    """
    return {
        "format": FORMAT_WITH_ALLOWED if model.forbids else FORMAT,
        **names_to_json(model),
        "discount": model.discount,
        "horizon": model.horizon,
        "start": model.start.tolist(),
        "terminal": model.terminal.tolist(),
        "is_cost": bool(model.is_cost),
        "charged": list(model.charged),
        "notices": list(model.notices),
        "stages": [_stage_to_json(stage) for stage in model.stages],
        **_figures_to_json(model),
    }


def model_from_json(saved: Any) -> Model:
    """The model that :func:`model_to_json` gave, with the same fingerprint."""
    saved = _kind(saved, Mapping, "model", "an object")
    if saved.get("format") not in (FORMAT, FORMAT_WITH_ALLOWED):
        problem = f"The format is {quoted(saved.get('format'))}, not '{FORMAT}'."
        remedy = "Give a saved model; one from a later version needs that version."
        raise InputError(problem, remedy, "format")
    names = names_from_json(saved)
    shape = size, actions, _ = tuple(len(names[kind]) for kind in _NAMES[:3])
    stages = _kind(saved.get("stages"), list, "stages", "a list")
    limits.require_within(len(stages), MAX_HORIZON, "stages")
    limits.require_within(size * actions, limits.MAX_ROWS, "pairs of action and state")
    horizon = saved.get("horizon")
    model = Model(
        stages=tuple(_stage(stage, shape, f"stages[{k}]") for k, stage in enumerate(stages)),
        start=_numbers(saved.get("start"), (size,), "start"),
        discount=float(_numbers(saved.get("discount"), (), "discount")),
        horizon=None if horizon is None else _kind(horizon, int, "horizon", "a whole number"),
        terminal=_numbers(saved.get("terminal", [0] * size), (size,), "terminal"),
        is_cost=_kind(saved.get("is_cost", False), bool, "is_cost", "true or false"),
        charged=_texts(saved.get("charged", []), "charged"),
        notices=_texts(saved.get("notices", []), "notices"),
        **names,
    )
    return _with_figures(model, saved) if saved.get("figures") else model


def _figures_to_json(model: Model) -> dict[str, Any]:
    """The figures, and the rows of a workbook that name them."""
    if not ((formulas := formulas_of(model)) and formulas.rows):
        return {}
    rows = rows_of(model)
    keys = [column.key for column in KIND["Figures"].columns]
    return {
        "figures": [dict(zip(keys, row, strict=True)) for row in rows["Figures"]],
        "formulas": {name: [list(row) for row in rows[name]] for name in rows if name != "Figures"},
    }


def _with_figures(model: Model, saved: Mapping[str, Any]) -> Model:
    """The model made from its figures, which must give the tables that were saved beside them."""
    rows = dict(_kind(saved.get("formulas"), Mapping, "formulas", "an object"))
    figures = _kind(saved["figures"], list, "figures", "a list")
    rows["Figures"] = [
        [_kind(figure, Mapping, "figures", "an object").get(c.key) for c in KIND["Figures"].columns]
        for figure in figures
    ]
    for name, table in rows.items():
        place = f"formulas.{name}"
        for row in _kind(table, list, place, "a list"):
            for cell in _kind(row, list, place, "a list of rows"):
                if isinstance(cell, str):
                    _texts([cell], place)
                elif cell is not None:
                    _numbers(cell, (), place)
    with faults_within("formulas"):
        made = model_of_rows(rows)
    if substance_of(made) != substance_of(model) and not _nearly(made, model):
        remedy = "Convert the model to a workbook or CSV to change it, or delete 'figures'."
        raise InputError("The figures do not give the model's tables.", remedy, "figures")
    return model.replace(_formulas=formulas_of(made))


def _nearly(one: Model, other: Model) -> bool:
    """Whether two models differ by no more than the rescaling of a row can explain."""

    def parts(model: Model) -> Iterator[Any]:
        yield from (model.start, model.terminal, [model.discount, model.horizon or 0])
        for stage in model.stages:
            yield from (stage.transitions.data, stage.detection.data, stage.reward)
            yield from (stage.transitions.indices, stage.detection.indices, *stage.costs.values())

    pairs = zip_longest(parts(one), parts(other))
    return one.shape == other.shape and all(
        np.shape(a) == np.shape(b) and np.allclose(a, b, rtol=1e-9, atol=1e-12) for a, b in pairs
    )


def names_to_json(model: Model) -> dict[str, Any]:
    """The names, the labels and any variables."""
    saved: dict[str, Any] = {kind: list(getattr(model, kind)) for kind in _NAMES}
    if model.variables:
        saved["variables"] = {name: list(values) for name, values in model.variables.items()}
    return saved | {"labels": labels_to_json(model.labels)}


def labels_to_json(labels: Labels) -> dict[str, Any]:
    """The labels. Those for variables are left out where there are none."""
    saved = {}
    for name, value in vars(labels).items():
        if not isinstance(value, str):
            value = dict(value) if isinstance(value, Mapping) else list(value)
        if value or name not in ("variables", "values"):
            saved[name] = value
    return saved


def names_from_json(saved: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a model that :func:`names_to_json` gave."""
    names: dict[str, Any] = {kind: _texts(saved.get(kind, []), kind) for kind in _NAMES}
    for kind in _NAMES[:3]:
        limits.require_within(len(names[kind]), limits.MAX_NAMES, kind)
        if not names[kind]:
            raise InputError(f"The model has no {kind}.", "Give at least one.", kind)
    given, labels = _kind(saved.get("labels", {}), Mapping, "labels", "an object"), {}
    for name, default in vars(Labels()).items():
        value, place = given.get(name, default), f"labels.{name}"
        if isinstance(default, Mapping):
            value = dict(_kind(value, Mapping, place, "an object"))
            _texts([*value, *value.values()], place)
        else:
            value = _texts([value], place)[0] if isinstance(default, str) else _texts(value, place)
        labels[name] = value
    variables = _kind(saved.get("variables", {}), Mapping, "variables", "an object")
    names["variables"] = {
        name: _texts(variables[name], f"variables.{name}")
        for name in _texts(list(variables), "variables")
    }
    if any(len(values) != len(names["observations"]) for values in names["variables"].values()):
        problem = "A variable does not have one value for each observation."
        raise InputError(problem, _AGAIN, "variables")
    return names | {"labels": Labels(**labels)}


def _stage_to_json(stage: Stage) -> dict[str, Any]:
    saved: dict[str, Any] = {
        name: {
            "rows": entry_rows(table).tolist(),
            "columns": table.indices.tolist(),
            "chances": table.data.tolist(),
        }
        for name, table in (("transitions", stage.transitions), ("detection", stage.detection))
    }
    saved["reward"] = stage.reward.tolist()
    if stage.allowed is not None:
        saved["allowed"] = stage.allowed.astype(int).tolist()
    if stage.outcome_reward is not None:
        saved["outcome_reward"] = stage.outcome_reward.tolist()
    # A list, because the first cost is the one budgets use and JSON's keys have no order.
    saved["costs"] = [{"name": name, "cost": cost.tolist()} for name, cost in stage.costs.items()]
    return saved


def _stage(saved: Any, shape: tuple[int, ...], place: str) -> Stage:
    size, actions, observations = shape
    saved = _kind(saved, Mapping, place, "an object")
    reward = _numbers(saved.get("reward"), (actions, size), f"{place}.reward")
    moves = _sparse(saved.get("transitions"), (reward.size, size), f"{place}.transitions")
    sights = _sparse(saved.get("detection"), (reward.size, observations), f"{place}.detection")
    costs = {}
    for index, cost in enumerate(_kind(saved.get("costs", []), list, f"{place}.costs", "a list")):
        where = f"{place}.costs[{index}]"
        (name,) = _texts([_kind(cost, Mapping, where, "an object").get("name")], f"{where}.name")
        if name in costs:
            raise InputError(f"Two costs are called {quoted(name)}.", "Keep one.", where)
        costs[name] = _numbers(cost.get("cost"), reward.shape, f"{where}.cost")
    allowed = None
    if saved.get("allowed") is not None:
        allowed = _numbers(saved["allowed"], reward.shape, f"{place}.allowed") != 0
    if (each := saved.get("outcome_reward")) is None:
        return Stage(moves, sights, reward, None, costs, None, allowed)
    outcomes = _numbers(each, (moves.nnz, None), f"{place}.outcome_reward")
    if outcomes.shape[1] not in (1, observations):
        problem = f"Each transition has {outcomes.shape[1]} rewards."
        raise InputError(problem, f"Give 1 or {observations}.", f"{place}.outcome_reward")
    expected = Stage.with_outcomes(moves, sights, outcomes).reward
    scale = max(np.abs(table).max(initial=0) for table in (outcomes, *costs.values()))
    if np.abs(expected - reward).max() > 1e-9 * scale:
        problem = "The expected rewards do not agree with those of the transitions."
        raise InputError(problem, _AGAIN, f"{place}.reward")
    return Stage(moves, sights, reward, outcomes, costs, None, allowed)


def _sparse(saved: Any, shape: tuple[int, int], place: str) -> csr_array:
    saved = _kind(saved, Mapping, place, "an object")
    chances = _numbers(saved.get("chances"), (None,), f"{place}.chances")
    limits.require_within(len(chances), limits.MAX_ENTRIES, "numbers in one table", place)
    positions = []
    for name, count in zip(("rows", "columns"), shape, strict=True):
        found = _numbers(saved.get(name), chances.shape, f"{place}.{name}")
        if np.any((found < 0) | (found >= count) | (found % 1 != 0)):
            problem = f"The {name} are not all whole numbers from 0 to {count - 1}."
            raise InputError(problem, _AGAIN, f"{place}.{name}")
        positions.append(found.astype(np.int64))
    if np.any(np.diff(positions[0] * shape[1] + positions[1]) <= 0) or not chances.all():
        remedy = "List each chance above zero once, by row and then by column."
        raise InputError("The chances are repeated, out of order or zero.", remedy, place)
    return csr_array((chances, (positions[0], positions[1])), shape=shape)


def _numbers(saved: Any, shape: tuple[int | None, ...], place: str) -> Floats:
    """An array of this shape, in which None stands for any length."""
    try:
        rows = saved if isinstance(saved, list) else [saved]
        cells = (cell for row in rows for cell in (row if isinstance(row, list) else (row,)))
        plain = set(map(type, cells)) <= {int, float}
        found = np.array(saved if plain else np.nan, dtype=np.float64)
    except (ValueError, OverflowError):
        found = np.array(np.nan)
    fits = found.ndim == len(shape) and all(
        wanted in (None, length) for wanted, length in zip(shape, found.shape, strict=True)
    )
    if not fits or not np.all(np.abs(found) <= MAX_REWARD):
        size = " by ".join("n" if length is None else str(length) for length in shape)
        what = f"a table of {size} finite numbers" if shape else "a finite number"
        raise InputError(f"This is missing or is not {what}.", _AGAIN, place)
    return found


def _texts(saved: Any, place: str) -> tuple[str, ...]:
    texts = _kind(saved, list | tuple, place, "a list")
    try:
        "".join(texts).encode()
    except (TypeError, UnicodeError):
        raise InputError("This is missing or is not text.", _AGAIN, place) from None
    return tuple(texts)


def _kind(saved: Any, kind: Any, place: str, what: str) -> Any:
    if not isinstance(saved, kind) or (kind is int and isinstance(saved, bool)):
        raise InputError(f"This is missing or is not {what}.", _AGAIN, place)
    return saved
