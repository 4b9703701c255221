"""Passing a named tuple of arrays to compiled code by reference.

Numba passes a tuple by value, which for a seller's state is some 600 machine words in every call.
That takes most of the time to compile, and most of the time to enter compiled code from Python.
A reference is one word, and a function loads only the fields that it uses. Numba's own `StructRef`
needs reference counting, which costs more than the work of a sale.
"""

import hashlib
import operator
import struct
from functools import cache, partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import extending, types
from numba.core import cgutils
from numba.core.typing import templates
from numba.np import arrayobj

Value = TypeVar("Value")


def by_reference(value: Value) -> Value:
    """Return what compiled code can use in place of a named tuple, or of a list of like ones.

    A tuple's fields may be C-contiguous arrays, numbers, lists, and further tuples or references.
    Compiled code reads them as attributes, and a list by `len` and an index, which is not checked.
    An index into one of its arrays cannot count from the end.
    """
    if numba.config.DISABLE_JIT or isinstance(value, Reference):
        return value
    return cast(Value, Reference(value))


class Reference:
    """A table of words: each array's address and shape, each number, and each part's address."""

    address: int
    _numba_type_: Any  # which Numba looks for

    def __init__(self, value: Any) -> None:
        self._value = value
        self._parts = [by_reference(x) if isinstance(x, tuple | list) else x for x in value]
        words, kinds = [len(value)], []  # holding the parts keeps their addresses valid
        for part in self._parts:
            if isinstance(part, np.ndarray):
                assert part.flags.c_contiguous
                words += part.ctypes.data, *part.shape
                kinds.append((part.dtype, part.ndim))
            elif isinstance(part, Reference):
                words.append(part.address)
                kinds.append(part._numba_type_)
            else:
                is_float = isinstance(part, float)
                words += struct.unpack("q", struct.pack("d" if is_float else "q", part))
                kinds.append(types.float64 if is_float else types.int64)
        self._words = np.array(words, dtype=np.int64)
        self.address = self._words.ctypes.data
        if isinstance(value, list):
            [item] = set(kinds)
            self._numba_type_ = _list_type(item)
        else:
            self._numba_type_ = _tuple_type(value._fields, tuple(kinds))

    def __reduce__(self) -> tuple[type["Reference"], tuple[Any]]:
        """Make a copy refer to the copies of the arrays."""
        return Reference, (self._value,)


class _ArrayType(types.Array):  # type: ignore[misc]
    """An array with no negative indices, whose test would slow the selling loop by a fifth."""

    def __init__(self, dtype: Any, dimensions: int, layout: str) -> None:
        super().__init__(dtype, dimensions, layout, name=f"Forward_{dtype}_{dimensions}")


class _TupleType(types.Type):  # type: ignore[misc]
    def __init__(self, names: tuple[str, ...], kinds: tuple[Any, ...]) -> None:
        self.fields, word = {}, 1
        for name, kind in zip(names, kinds, strict=True):
            if isinstance(
                kind, tuple
            ):  # of an array's dtype and dimensions, which is quick to hash
                kind = _ArrayType(numba.from_dtype(kind[0]), kind[1], "C")
            self.fields[name] = word, kind
            word += 1 + getattr(kind, "ndim", 0)
        # Numba tells types apart by name, in its cache too.
        super().__init__(f"Tuple_{hashlib.sha256(repr(self.fields).encode()).hexdigest()[:16]}")


class _ListType(types.Type):  # type: ignore[misc]
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"List_{item}")


_tuple_type, _list_type = cache(_TupleType), cache(_ListType)


class _Pointer(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, cgutils.intp_t.as_pointer())


class _Fields(templates.AttributeTemplate):  # type: ignore[misc]
    key = _TupleType

    def generic_resolve(self, owner: _TupleType, name: str) -> Any:
        return owner.fields[name][1] if name in owner.fields else None


def _word(builder: Any, table: Any, place: Any, kind: Any = cgutils.intp_t) -> Any:
    """Load a word of a table as a value of this LLVM type."""
    place = cgutils.intp_t(place) if isinstance(place, int) else place
    word = builder.load(builder.bitcast(builder.gep(table, [place]), kind.as_pointer()))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))  # so loops load it once
    return word


def _field(context: Any, builder: Any, owner: _TupleType, table: Any, name: str) -> Any:
    place, kind = owner.fields[name]
    if not isinstance(kind, types.Array):
        return _word(builder, table, place, context.get_value_type(kind))
    array = context.make_array(kind)(context, builder)
    shape = [_word(builder, table, place + 1 + axis) for axis in range(kind.ndim)]
    size = arrayobj.get_itemsize(context, kind)
    strides = [cgutils.intp_t(size)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    data = _word(builder, table, place, array.data.type)
    return arrayobj.populate_array(array, data, shape, strides, size, meminfo=None)._getvalue()


def _index(operation: Any, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Read or write an array's cell. Any other index, such as a slice, is left to Numba."""
    (kind, index_kind, *given), (array, index, *value) = signature.args, arguments
    is_tuple = isinstance(index_kind, types.BaseTuple)
    kinds = index_kind if is_tuple else [index_kind]
    if len(kinds) != kind.ndim or not all(isinstance(each, types.Integer) for each in kinds):
        usual = signature.replace(args=(kind.copy(), index_kind, *given))
        return context.get_function(operation, usual)(builder, arguments)
    parts = cgutils.unpack_tuple(builder, index) if is_tuple else [index]
    places = [context.cast(builder, *each, types.intp) for each in zip(parts, kinds, strict=True)]
    array, checks = context.make_array(kind)(context, builder, array), context.enable_boundscheck
    cell = cgutils.get_item_pointer(context, builder, kind, array, places, boundscheck=checks)
    if not given:
        return arrayobj.load_item(context, builder, kind, cell)
    stored = context.cast(builder, *value, *given, kind.dtype)
    arrayobj.store_item(context, builder, kind, stored, cell)
    return context.get_dummy_value()


def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table, index = arguments
    return _word(builder, table, builder.add(index, cgutils.intp_t(1)), table.type)


class _Item(templates.AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, keywords: Any) -> Any:
        owner = arguments[0]
        return owner.item(owner, types.intp) if isinstance(owner, _ListType) else None


class _Length(templates.AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, keywords: Any) -> Any:
        return types.intp(*arguments) if isinstance(arguments[0], _ListType) else None


def _unbox(kind: Any, reference: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(reference, "address")
    table = call.builder.inttoptr(call.pyapi.long_as_longlong(address), cgutils.intp_t.as_pointer())
    call.pyapi.decref(address)
    return extending.NativeValue(table)


for _kind in (_TupleType, _ListType):
    extending.register_model(_kind)(_Pointer)
    extending.unbox(_kind)(_unbox)
extending.register_model(_ArrayType)(extending.models.ArrayModel)
for _kind in (types.Integer, types.BaseTuple):
    for _operation, *_value in ([operator.getitem], [operator.setitem, types.Any]):
        extending.lower_builtin(_operation, _ArrayType, _kind, *_value)(partial(_index, _operation))
templates.infer_getattr(_Fields)
templates.infer_global(operator.getitem)(_Item)
templates.infer_global(len)(_Length)
extending.lower_getattr_generic(_TupleType)(_field)
extending.lower_builtin(operator.getitem, _ListType, types.intp)(_item)
extending.lower_builtin(len, _ListType)(lambda _, builder, __, given: _word(builder, given[0], 0))
