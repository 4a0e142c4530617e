"""The one cache that all visitors share: keyed on content, and bounded in bytes.

An entry is found only by someone who holds the same inputs, so no visitor sees another's upload.
Whatever comes out is shared, and must not be changed.
"""

import dataclasses
import hashlib
import sys
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Mapping
from types import FunctionType, ModuleType
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np
from plotly.graph_objects import Figure as PlotlyFigure
from scipy.sparse import issparse

MOST_BYTES = 512 << 20
MISSING: Any = object()

_P = ParamSpec("_P")
_T = TypeVar("_T")

_digests: weakref.WeakKeyDictionary[Any, str] = weakref.WeakKeyDictionary()


def content_key(thing: Any) -> str:
    """A digest of plain data, arrays, models, frozen dataclasses and top-level functions."""
    if thing is None or isinstance(thing, str | int | float | np.generic | range | slice):
        return repr(thing)
    if isinstance(thing, bytes):
        return hashlib.sha256(thing).hexdigest()
    if hasattr(thing, "fingerprint"):
        return _digest(thing.fingerprint, getattr(thing, "notices", ()))
    if isinstance(thing, np.ndarray):
        return _digest(thing.shape, thing.dtype.str, thing.tobytes())
    if issparse(thing):
        table = thing.tocsr()
        return _digest(table.shape, table.indptr, table.indices, table.data)
    if isinstance(thing, Mapping):
        return _digest("mapping", *thing.items())
    if isinstance(thing, tuple | list):
        return _digest("sequence", *thing)
    if isinstance(thing, FunctionType) and not thing.__closure__ and thing.__name__ != "<lambda>":
        return _digest(thing.__code__.co_filename, thing.__module__, thing.__qualname__)
    if dataclasses.is_dataclass(thing) and not isinstance(thing, type):
        lasting = cast(Any, thing).__dataclass_params__.frozen and "__eq__" not in vars(type(thing))
        if lasting and thing in _digests:
            return _digests[thing]
        fields = [getattr(thing, f.name) for f in dataclasses.fields(thing) if f.compare]
        digest = _digest(type(thing).__qualname__, *fields)
        if lasting:
            _digests[thing] = digest
        return digest
    raise TypeError(f"Cannot key on {thing!r}: pass plain data to a top-level function.")


def _digest(*parts: Any) -> str:
    return hashlib.sha256(",".join(map(content_key, parts)).encode()).hexdigest()


def weight(thing: Any) -> int:
    """Roughly the bytes that ``thing`` keeps alive."""
    total, seen, waiting = 0, {}, [thing]
    while waiting:
        item = waiting.pop()
        if id(item) in seen or isinstance(item, type | ModuleType | FunctionType):
            continue
        seen[id(item)] = item
        total += sys.getsizeof(item)
        if isinstance(item, np.ndarray):
            waiting.append(item.base)
        elif isinstance(item, PlotlyFigure):
            total += 100_000  # Plotly's own objects, which link to tables that all figures share.
            waiting.append(item.to_dict())
        elif isinstance(item, Mapping):
            waiting += [*item, *item.values()]
        elif isinstance(item, tuple | list | set | frozenset):
            waiting += item
        elif hasattr(item, "__dict__"):
            waiting.append(vars(item))
    return total


class Cache:
    """Drops the entries used least recently once they weigh more than ``most`` bytes."""

    def __init__(self, most: int = MOST_BYTES) -> None:
        self.most = most
        self.bytes = 0
        self._entries: OrderedDict[str, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: str) -> Any:
        """The entry, or ``MISSING``."""
        with self._lock:
            if key not in self._entries:
                return MISSING
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: str, value: Any) -> None:
        """Keep ``value``, unless it would push out half of everything else."""
        size = weight(value) + sys.getsizeof(key)
        with self._lock:
            if key in self._entries or size > self.most // 2:
                return
            self._entries[key] = value, size
            self.bytes += size
            while self.bytes > self.most:
                self.bytes -= self._entries.popitem(last=False)[1][1]


CACHE = Cache()


def call_key(function: Callable[..., Any], args: Any, options: Mapping[str, Any]) -> str:
    """The key of one call."""
    return content_key((function, args, sorted(options.items())))


def cached(function: Callable[_P, _T], /, *args: _P.args, **options: _P.kwargs) -> _T:
    """``function(*args, **options)``, worked out here and now. For work that is always quick."""
    key = call_key(function, args, options)
    if (value := CACHE.get(key)) is MISSING:
        CACHE.put(key, value := function(*args, **options))
    return cast(_T, value)
