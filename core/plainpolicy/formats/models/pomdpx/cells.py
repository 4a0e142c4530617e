"""A sparse table over several variables, written in blocks of which the last one counts."""

import math
from array import array
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from plainpolicy.arrays import Floats, Ints
from plainpolicy.formats import limits

_MOST_CHECKS = 50 * limits.MAX_ENTRIES


class Shape(NamedTuple):
    """How a block lies along the axes that it does not fix.

    It has a value of its own for each place on the ``listed`` axes, repeats along the ``every``
    axes, and is zero off the diagonal of the two ``equal`` axes.
    """

    listed: tuple[int, ...] = ()
    every: tuple[int, ...] = ()
    equal: tuple[int, ...] = ()


class _Blocks:
    """The blocks of one shape: each one's corner and turn, and their values that are not zero."""

    def __init__(self, repeats: int) -> None:
        self.repeats = repeats
        self.corners, self.turns = array("q"), array("q")
        self.owners, self.places, self.values = array("q"), array("q"), array("d")


class Cells:
    """A cell's key is its position in the table if that were dense, with the last axis fastest."""

    def __init__(self, sizes: Sequence[int], place: str) -> None:
        self.sizes, self.place = tuple(sizes), place
        self.strides = tuple(math.prod(sizes[axis + 1 :]) for axis in range(len(sizes)))
        self.count = 0
        self._shapes: dict[Shape, _Blocks] = {}
        self._turn = 0

    def write(self, corner: int, shape: Shape, values: Sequence[float]) -> None:
        """Set a block, whose fixed axes add up to the key ``corner``."""
        if (blocks := self._shapes.get(shape)) is None:
            repeats = math.prod(self.sizes[axis] for axis in shape.every + shape.equal[:1])
            blocks = self._shapes[shape] = _Blocks(repeats)
        for place, value in enumerate(values):
            if value:
                blocks.owners.append(len(blocks.corners))
                blocks.places.append(place)
                blocks.values.append(value)
                self.count += blocks.repeats
        limits.require_within(self.count, limits.MAX_ENTRIES, "numbers in one table", self.place)
        blocks.corners.append(corner)
        blocks.turns.append(self._turn)
        self._turn += 1

    def finish(self) -> tuple[Ints, Floats]:
        """The keys, in rising order, and the values of the cells that are not zero."""
        checks = self.count * len(self._shapes)
        limits.require_within(checks, _MOST_CHECKS, "comparisons of entries", self.place)
        parts = [self._spread(shape, b) for shape, b in self._shapes.items() if b.values]
        if not parts:
            return np.zeros(0, np.int64), np.zeros(0)
        keys, turns, values = (np.concatenate(column) for column in zip(*parts, strict=True))
        del parts
        kept = np.ones(len(keys), bool)
        for shape, blocks in self._shapes.items():
            earlier = np.flatnonzero(kept & (turns < blocks.turns[-1]))
            corners, last = np.unique(np.array(blocks.corners)[::-1], return_index=True)
            sought = self._corners(keys[earlier], shape)
            at = np.minimum(np.searchsorted(corners, sought), len(corners) - 1)
            later = np.array(blocks.turns)[::-1][last][at] > turns[earlier]
            kept[earlier[later & (corners[at] == sought)]] = False
        keys, values = keys[kept], values[kept]
        order = np.argsort(keys, kind="stable")
        return keys[order], values[order]

    def _spread(self, shape: Shape, blocks: _Blocks) -> tuple[Ints, Ints, Floats]:
        owners, places = np.array(blocks.owners), np.array(blocks.places)
        keys = np.array(blocks.corners)[owners]
        for axis in reversed(shape.listed):
            places, along = np.divmod(places, self.sizes[axis])
            keys += along * self.strides[axis]
        for axes in [(axis,) for axis in shape.every] + [shape.equal] * bool(shape.equal):
            step = sum(self.strides[axis] for axis in axes)
            keys = np.add.outer(keys, np.arange(self.sizes[axes[0]]) * step).ravel()
        turns = np.array(blocks.turns, np.int32)[owners]
        return keys, turns.repeat(blocks.repeats), np.array(blocks.values).repeat(blocks.repeats)

    def _corners(self, keys: Ints, shape: Shape) -> Ints:
        """The corner of the block of this shape that would cover each key."""
        corners = np.zeros_like(keys)
        for axis in set(range(len(self.sizes))).difference(*shape):
            corners += keys // self.strides[axis] % self.sizes[axis] * self.strides[axis]
        return corners
