"""A model as flat arrays, for compiled kernels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from plainpolicy.arrays import Floats, Ints
from plainpolicy.model.stage import Stage

ENDLESS = -1


class Tables(NamedTuple):
    """All K stages stacked. Row ``(k*A + a)*S + s`` has the entries ``ptr[row]:ptr[row + 1]``.

    The arrays are shared by all users of the model; kernels only read them.
    """

    move_ptr: Ints
    move_to: Ints
    move_chance: Floats
    sight_ptr: Ints
    sight: Ints
    sight_chance: Floats
    reward: Floats  # (K, A, S)
    terminal: Floats  # (S,)
    observations: int
    discount: float
    horizon: int  # ENDLESS where there is none


def flatten(
    stages: Sequence[Stage], terminal: Floats, discount: float, horizon: int | None
) -> Tables:
    """Stack the stages that fall within the horizon."""
    stages = stages[:horizon]
    return Tables(
        *_parts([stage.transitions for stage in stages]),
        *_parts([stage.detection for stage in stages]),
        np.array([stage.reward for stage in stages]),
        terminal.copy(),
        int(stages[0].detection.shape[1]),
        float(discount),
        ENDLESS if horizon is None else horizon,
    )


def _parts(tables: list[csr_array]) -> tuple[Ints, Ints, Floats]:
    table = tables[0] if len(tables) == 1 else vstack(tables, format="csr")
    return table.indptr.astype(np.int64), table.indices.astype(np.int32), table.data.copy()
