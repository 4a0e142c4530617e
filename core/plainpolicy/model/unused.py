"""Rows of chances that no run can use, which a model may therefore leave out."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.arrays import Bools, Floats, Ints
from plainpolicy.errors import InputError
from plainpolicy.model.fields import ModelFields
from plainpolicy.model.stage import canonical, entry_rows


def usable_rows(
    transitions: Sequence[csr_array], start: Floats, allowed: Sequence[Bools | None] = (None,)
) -> tuple[Bools, Bools]:
    """Which rows (A*S,) of the transitions, and of the detection table, some run can use.

    With several stages, a move of any stage is taken to be possible in all of them, and so is an
    action that any of them has ``allowed``.
    """
    from scipy.sparse.csgraph import breadth_first_order  # Slow to import, and seldom needed.

    size, height = len(start), transitions[0].shape[0]
    rows = np.concatenate([entry_rows(table) for table in transitions])
    to = np.concatenate([table.indices for table in transitions])
    may = np.any([np.ones(height, bool) if own is None else own.ravel() for own in allowed], axis=0)
    rows, to = rows[may[rows]], to[may[rows]]
    first = np.flatnonzero(start)  # One more state, numbered ``size``, leads to these.
    ends = np.r_[rows % size, np.full(len(first), size)], np.r_[to, first]
    links = csr_array((np.ones(len(ends[0])), ends), shape=(size + 1, size + 1))
    reached = np.zeros(size + 1, bool)
    reached[breadth_first_order(links, size, return_predecessors=False)] = True
    left, arrived = np.tile(reached[:size], height // size) & may, np.zeros(height, bool)
    arrived[(rows - rows % size + to)[left[rows]]] = True
    return left, arrived


def usable_in(model: ModelFields) -> tuple[Bools, Bools]:
    """:func:`usable_rows` of a model."""
    stages = model.stages
    return usable_rows([s.transitions for s in stages], model.start, [s.allowed for s in stages])


def empty_rows(table: csr_array) -> Bools:
    """The rows that hold no chance."""
    return np.asarray(np.diff(table.indptr) == 0)


def with_rows_filled(
    moves: csr_array, sights: csr_array, usable: tuple[Bools, Bools], views: int = 1
) -> tuple[csr_array, csr_array, tuple[Ints, Ints]]:
    """The tables with a stand-in for each empty row that cannot be used, and which those are.

    The state stays as it is, and gives an observation that belongs to its view.
    """
    size = moves.shape[1]
    idle = np.flatnonzero(empty_rows(moves) & ~usable[0])
    unseen = np.flatnonzero(empty_rows(sights) & ~usable[1])
    of_view, width = np.zeros(views, np.int64), size // views
    of_view[entry_rows(sights) % size // width] = sights.indices
    return (
        _with_ones(moves, idle, idle % size),
        _with_ones(sights, unseen, of_view[unseen % size // width]),
        (idle, unseen),
    )


def require_stand_ins_unused(model: ModelFields) -> None:
    """Refuse a model whose changed start, stages or chances lead to a row that was never given."""
    made_up = [stage.stand_ins for stage in model.stages if stage.stand_ins]
    if not made_up:
        return
    usable = usable_in(model)
    for stand_ins in made_up:
        for kind, rows, used in zip(("transition", "observation"), stand_ins, usable, strict=True):
            for row in rows[used[rows]][:1].tolist():
                action, state = divmod(row, len(model.states))
                raise InputError(
                    f"This change lets a run reach state '{model.states[state]}', where the model "
                    f"gives no {kind} chances for action '{model.actions[action]}'.",
                    "Give those chances in the model first.",
                    file=model.labels.title,
                )


def filling_notice(count: int) -> str:
    """What users are told about the rows that were left out."""
    rows = "1 row of chances is" if count == 1 else f"{count:,} rows of chances are"
    return (
        f"{rows} missing where no run from the model's own start can lead, which does no harm. "
        "Give them all before you change the start or the transitions."
    )


def _with_ones(table: csr_array, rows: Ints, columns: Ints) -> csr_array:
    return canonical(table + csr_array((np.ones(len(rows)), (rows, columns)), shape=table.shape))
