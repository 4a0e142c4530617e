"""Passing a named tuple of many arrays to kernels by reference.

numba passes a tuple as all its parts, several words for each array. For the search's store that is
hundreds of arguments in every call, which triples both the running and the compiling time. A pinned
tuple travels as one pointer, and its fields read as before, in Python and in lean kernels.
"""

from __future__ import annotations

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

from plainpolicy.jit import lean_kernel

_T = TypeVar("_T", bound=tuple[Any, ...])

_ROOM = 8192  # Bytes: enough for a hundred arrays.
_KNOWN: dict[type, _Reference] = {}


def pinned(parts: _T) -> _T:
    """``parts``, for lean kernels to take by reference. ``_replace`` gives a plain tuple again.

    Every tuple of one class must hold arrays of the same types and dimensions.
    """
    return parts if isinstance(parts, _Pinned) else cast(_T, _Pinned(parts))


class _Pinned:
    def __init__(self, parts: Any) -> None:
        self.__dict__.update(parts._asdict(), _replace=parts._replace)
        self._buffer = np.empty(_ROOM // 8, np.int64)
        self._address = self._buffer.ctypes.data
        _pack(parts, self._buffer)
        if len(_pack.signatures) != len(_KNOWN) or type(parts) not in _KNOWN:  # type: ignore[attr-defined]
            kind = numba.typeof(parts)
            if _KNOWN.setdefault(type(parts), _Reference(kind)).kind != kind:
                raise TypeError(f"This {type(parts).__name__} differs in type from an earlier one.")
        self._numba_type_ = _KNOWN[type(parts)]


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


@lean_kernel
def _pack(parts: Any, buffer: Any) -> None:
    _written(parts, buffer)
