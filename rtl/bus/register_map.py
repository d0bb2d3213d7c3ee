"""The registers of the front end. The hardware, the C header and the manual all follow this."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from amaranth import Shape
from amaranth.lib import data

DATA_BITS = 32
#: Of a word address: the registers take 256 bytes.
ADDRESS_BITS = 6
#: "FL", in the upper half of ``VERSION``.
MAGIC = 0x464C

#: Byte offsets. They are the same in every configuration, so one driver serves all.
OFFSETS = {
    "VERSION": 0x00,
    "CONFIG": 0x04,
    "STATUS": 0x08,
    "IRQ_ENABLE": 0x0C,
    "DRAW": 0x10,
    "LOAD": 0x14,
    "TABLE_ADDRESS": 0x18,
    "TABLE_DATA": 0x1C,
    "X0": 0x20,
    "Y0": 0x24,
    "X1": 0x28,
    "Y1": 0x2C,
    "X": 0x30,
    "Y": 0x34,
    "RADIUS": 0x38,
    "WIDTH": 0x40,
    "CAP0": 0x44,
    "CAP1": 0x48,
    "PATH": 0x4C,
    "COLOR0": 0x50,
    "COLOR1": 0x54,
    "COLOR2": 0x58,
    "OPACITY": 0x5C,
    "END_COLOR0": 0x60,
    "END_COLOR1": 0x64,
    "END_COLOR2": 0x68,
    "SCISSOR_X_MIN": 0x70,
    "SCISSOR_Y_MIN": 0x74,
    "SCISSOR_X_MAX": 0x78,
    "SCISSOR_Y_MAX": 0x7C,
}

VERSION = data.StructLayout({"format": 16, "magic": 16})
CONFIG = data.StructLayout(
    {"coord_bits": 8, "subpixel_bits": 8, "color_bits": 8, "channels": 2}
    | dict.fromkeys(("gradient", "paths", "scissor", "reloadable"), 1)
)
STATUS = data.FlexibleLayout(
    DATA_BITS, {"idle": data.Field(1, 0), "full": data.Field(1, 1), "free": data.Field(16, 16)}
)
#: The registers that are read only, and their fields.
READ_ONLY = {"VERSION": VERSION, "CONFIG": CONFIG, "STATUS": STATUS}


class Scalar(NamedTuple):
    """One number of a payload: a field, or the ``element``-th of an array field."""

    field: str
    element: int | None
    offset: int
    shape: Shape

    @property
    def name(self) -> str:
        return self.field if self.element is None else f"{self.field}{self.element}"


def scalars(layout: Any) -> Iterator[Scalar]:
    for name, field in layout:
        if isinstance(field.shape, data.ArrayLayout):
            for index, element in field.shape:
                yield Scalar(name, index, field.offset + element.offset, Shape.cast(element.shape))
        else:
            yield Scalar(name, None, field.offset, Shape.cast(field.shape))
