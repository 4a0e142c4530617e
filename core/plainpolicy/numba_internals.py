"""All that we use of numba beyond its documented interface.

There are four things. The first three save running or compiling time:

- Kernels that allocate nothing are compiled without reference counts.
- A kernel is compiled once, and not again for each constant or width of integer that it is given.
- A named tuple of many arrays can be *pinned*, and is then passed by reference. numba otherwise
  passes all its parts, which for the search's store is hundreds of arguments in every call and
  triples both the running and the compiling time.
- A cache that an earlier release left behind is ignored if it names types that no longer exist.

``tests/test_numba_internals.py`` fails if any of them stops working, and ``pyproject.toml`` has an
upper bound on numba's version.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

_T = TypeVar("_T", bound=tuple[Any, ...])

_F = TypeVar("_F", bound=Callable[..., Any])

_ROOM = 8192  # Bytes: enough for a hundred arrays.
_KNOWN: dict[type, _Reference] = {}


def compiled(function: _F, *, lean: bool = False, inner: bool = False, **options: Any) -> _F:
    """``function`` as a cached kernel. A ``lean`` one counts no references.

    An ``inner`` one is built into its callers and cannot be called from Python. The other
    ``options`` are numba's documented ones.
    """
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    options |= {"_nrt": False} if lean else {}
    options |= {"no_cpython_wrapper": True, "forceinline": True} if inner else {}
    try:
        kernel = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written to.
        kernel = numba.njit(**options)(function)
    if files := getattr(getattr(kernel, "_cache", None), "_cache_file", None):
        files._load_index = partial(_index_or_nothing, files._load_index)
    if typed_call := getattr(kernel, "get_call_template", None):
        kernel.get_call_template = lambda args, named: typed_call(tuple(map(_wide, args)), named)
    return cast(_F, kernel)


def _index_or_nothing(load: Callable[[], dict[Any, Any]]) -> dict[Any, Any]:
    """numba imports the types in a cache's index before it checks whether the index is stale."""
    try:
        return load()
    except (ImportError, AttributeError):
        return {}


def _wide(kind: Any) -> Any:
    """Without this, numba compiles a kernel again for each constant and each width of integer."""
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.signed else kind


def pinned(parts: _T) -> _T:
    """``parts``, for lean kernels to take by reference. ``_replace`` gives a plain tuple again.

    Every tuple of one class must hold arrays of the same types and dimensions.
    """
    return parts if isinstance(parts, _Pinned) else cast(_T, _Pinned(parts))


class _Pinned:
    def __init__(self, parts: Any) -> None:
        self.__dict__.update(parts._asdict(), _replace=parts._replace)
        self._parts = parts
        self._buffer = np.empty(_ROOM // 8, np.int64)
        self._address = self._buffer.ctypes.data
        _pack(parts, self._buffer)
        if len(_pack.overloads) != len(_KNOWN) or type(parts) not in _KNOWN:  # type: ignore[attr-defined]
            kind = numba.typeof(parts)
            if _KNOWN.setdefault(type(parts), _Reference(kind)).kind != kind:
                raise TypeError(f"This {type(parts).__name__} differs in type from an earlier one.")
        self._numba_type_ = _KNOWN[type(parts)]

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is pinned afresh, because the addresses here mean nothing in another process."""
        return pinned, (self._parts,)


class _Reference(types.Type):
    def __init__(self, kind: Any) -> None:
        self.kind = kind
        super().__init__(f"Reference({kind.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.kind

    def field(self, name: str) -> Any:
        part = self.kind.types[self.kind.fields.index(name)]
        return _Reference(part) if isinstance(part, types.BaseNamedTuple) else part


register_model(_Reference)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.field(name) if name in reference.kind.fields else None


def _read_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    whole = builder.bitcast(pointer, context.get_value_type(reference.kind).as_pointer())
    part = cgutils.gep_inbounds(builder, whole, 0, reference.kind.fields.index(name))
    if isinstance(reference.field(name), _Reference):
        return builder.bitcast(part, pointer.type)
    return _load(builder, part, context.get_value_type(reference.field(name)))


def _load(builder: Any, pointer: Any, kind: Any) -> Any:
    """Word by word, each marked as unchanging so that the loads can leave loops."""
    if not isinstance(kind, ir.Aggregate):
        word = builder.load(pointer)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    value = ir.Constant(kind, ir.Undefined)
    for index, element in enumerate(kind.elements):
        word = _load(builder, cgutils.gep_inbounds(builder, pointer, 0, index), element)
        value = builder.insert_value(value, word, index)
    return value


def _from_python(_: _Reference, pinned: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(pinned, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


def _write(_: Any, parts: Any, buffer: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        if context.get_abi_sizeof(arguments[0].type) > _ROOM:
            raise TypeError("The tuple is too large to pin.")
        data = context.make_array(buffer)(context, builder, arguments[1]).data
        builder.store(arguments[0], builder.bitcast(data, arguments[0].type.as_pointer()))

    return types.none(parts, buffer), generate


lower_getattr_generic(_Reference)(_read_field)
unbox(_Reference)(_from_python)
_written = intrinsic(_write)


@partial(compiled, lean=True)
def _pack(parts: Any, buffer: Any) -> None:
    _written(parts, buffer)
