"""Stream payloads as NumPy structured arrays, and as the words that the hardware sees."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from amaranth import Shape
from amaranth.lib import data
from numpy.typing import ArrayLike, NDArray

#: One element a beat and one int32 field a layout field; an array field adds an axis.
Records = NDArray[np.void]

_WORD_BITS = 32


def dtype_of(layout: data.StructLayout) -> np.dtype[np.void]:
    return np.dtype(
        [
            (name, np.int32, (shape.length,) if isinstance(shape, data.ArrayLayout) else ())
            for name, shape in layout.members.items()
        ]
    )


def make_records(layout: data.StructLayout, count: int, **fields: ArrayLike) -> Records:
    """``count`` records of raw field values, zero where not given. Refuses what does not fit."""
    records = np.zeros(count, dtype_of(layout))
    for name, given in fields.items():
        if name not in layout.members:
            raise ValueError(f"there is no field {name!r}; there are {', '.join(layout.members)}")
        values = np.asarray(given)
        _check_range(name, values, _element_shape(layout.members[name]))
        records[name] = values
    return records


def pack(layout: data.StructLayout, records: Records) -> NDArray[np.uint32]:
    """One row of 32-bit words a record, the lowest first."""
    words = np.zeros((_word_count(layout) + 1, len(records)), np.uint32)
    for name, column, offset, shape in _columns(layout, records):
        _check_range(name, column, shape)
        word, shift = divmod(offset, _WORD_BITS)
        bits = column.astype(np.uint32) & np.uint32((1 << shape.width) - 1)
        words[word] |= bits << np.uint32(shift)
        if shift + shape.width > _WORD_BITS:
            words[word + 1] |= bits >> np.uint32(_WORD_BITS - shift)
    return np.ascontiguousarray(words[:-1].T)


def unpack(layout: data.StructLayout, words: NDArray[np.uint32]) -> Records:
    """The inverse of :func:`pack`."""
    records = np.zeros(len(words), dtype_of(layout))
    for _, column, offset, shape in _columns(layout, records):
        word, shift = divmod(offset, _WORD_BITS)
        bits = words[:, word] >> np.uint32(shift)
        if shift + shape.width > _WORD_BITS:
            bits |= words[:, word + 1] << np.uint32(_WORD_BITS - shift)
        bits <<= np.uint32(_WORD_BITS - shape.width)
        column[:] = (bits.view(np.int32) if shape.signed else bits) >> _WORD_BITS - shape.width
    return records


def _word_count(layout: data.StructLayout) -> int:
    return -(-layout.size // _WORD_BITS)


def _element_shape(shape: Any) -> Shape:
    return Shape.cast(shape.elem_shape if isinstance(shape, data.ArrayLayout) else shape)


def _columns(
    layout: data.StructLayout, records: Records
) -> Iterator[tuple[str, NDArray[Any], int, Shape]]:
    """Every scalar of a record: its name, a view of its values, its bit offset and its shape."""
    for name, member in layout.members.items():
        shape, values, offset = _element_shape(member), records[name], layout[name].offset
        for index, column in enumerate(values.T if values.ndim > 1 else [values]):
            yield name, column, offset + index * shape.width, shape


def _check_range(name: str, values: NDArray[Any], shape: Shape) -> None:
    if values.dtype.kind == "f" and not np.array_equal(values, np.floor(values)):
        raise ValueError(f"{name} must hold whole numbers")
    low = -(1 << shape.width - 1) if shape.signed else 0
    high = low + (1 << shape.width) - 1
    if values.size and not low <= values.min() <= values.max() <= high:
        worst = values.min() if values.min() < low else values.max()
        raise ValueError(f"{name} is {worst}, outside the field's range of {low} to {high}")
