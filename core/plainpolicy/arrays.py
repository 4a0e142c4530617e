"""Names for the array types used throughout the package."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Records: TypeAlias = Any
"""A structured array. Inside a kernel its fields read as attributes."""


def record(**fields: str) -> np.dtype[np.void]:
    """The type of one item of :data:`Records`."""
    return np.dtype(list(fields.items()), align=True)
