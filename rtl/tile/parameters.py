"""The parameters of a tile, and the payloads of its streams."""

import enum
from dataclasses import dataclass
from typing import Any

from amaranth import signed
from amaranth.lib import data

from fineline.rtl.checks import check_choice
from fineline.rtl.formats import OPACITY_BITS, Format
from fineline.rtl.stream.pipeline import MULTIPLIER_BITS


class Blend(enum.IntEnum):
    """What a colour ``c`` at ``a`` = coverage x opacity makes of a pixel ``p``."""

    #: p + (c - p) a
    OVER = 0
    #: p + c a, up to white
    ADD = 1
    #: The greater of p and c a, channel by channel
    MAX = 2
    #: c a
    COPY = 3

    @classmethod
    def of(cls, mode: "Blend | str") -> "Blend":
        """``mode`` itself, or the one that it names: ``"max"`` is ``Blend.MAX``."""
        if isinstance(mode, cls):
            return mode
        names = {blend.name.lower(): blend for blend in cls}
        check_choice("a blend", mode, names)
        return names[str(mode)]


@dataclass(frozen=True, kw_only=True)
class TileParameters:
    """The fields of a :class:`TileConfig`, and the widths and layouts that follow from them."""

    format: Format = Format(channels=3)  # noqa: RUF009 (it is frozen)
    #: A multiple of ``format.span_pixels``.
    width: int = 64
    height: int = 64
    #: The modes to build, or their names. More than one adds the ``blend`` port.
    blends: tuple[Blend, ...] = (Blend.OVER,)
    #: Without it every line is opaque, which saves a multiplier in each bank.
    opacity: bool = True
    #: Adds the ``incoming`` port, and ``load`` and ``gain`` to a sweep.
    incoming: bool = False
    #: Pixels in a beat of ``o``.
    read_pixels: int = 1
    #: Drops pixels outside the tile. It is not needed behind a scissor.
    clip: bool = True
    #: Without it the pixels are kept in distributed RAM: much faster, and only for a small tile.
    block_ram: bool = True
    #: Paths are told apart by tags of this size; the tile pauses to renew them when they run out.
    tag_bits: int = 10
    #: ``"ecp5"`` instantiates that family's multipliers and block RAMs, to use their registers.
    target: str = "portable"

    @property
    def banks(self) -> int:
        return self.format.span_pixels

    @property
    def depth(self) -> int:
        """Pixels in a bank."""
        return self.width // self.banks * self.height

    @property
    def channels(self) -> int:
        return max(1, self.format.channels)

    @property
    def scales_by_opacity(self) -> bool:
        return self.opacity and self.format.channels > 0

    @property
    def distant_rams(self) -> bool:
        """Paths take three memories a bank, which are too many to lie near the blender."""
        return self.format.paths and self.block_ram

    @property
    def alpha_bits(self) -> int:
        """Fraction bits of alpha: enough that all ones, just short of 1, rounds to the colour."""
        return min(self.format.color_bits + 2, MULTIPLIER_BITS - 1)

    @property
    def opacity_bits(self) -> int:
        """Fraction bits of opacity inside the blender, where it reaches exactly 1."""
        return min(self.alpha_bits, MULTIPLIER_BITS - 2)

    @property
    def pixel(self) -> data.ArrayLayout:
        return data.ArrayLayout(self.format.color_bits, self.channels)

    @property
    def point(self) -> data.StructLayout:
        return data.StructLayout(dict.fromkeys(("x", "y"), signed(self.format.pixel_bits)))

    @property
    def fill(self) -> dict[str, Any]:
        """The fields that say what a sweep leaves behind."""
        color: dict[str, Any] = {"color": self.pixel} if self.format.channels else {}
        return color | ({"load": 1, "gain": OPACITY_BITS} if self.incoming else {})

    @property
    def sweep(self) -> data.StructLayout:
        """A pass over the pixels from (0, 0) to (``x_max``, ``y_max``), row by row.

        It emits them if ``read``, and leaves ``color`` in their place. With ``load`` it reads
        nothing, and leaves the incoming pixels times ``gain``, where all ones is 1.
        """
        corner = {"x_max": _bits_below(self.width), "y_max": _bits_below(self.height)}
        return data.StructLayout(corner | {"read": 1} | self.fill)

    @property
    def incoming_pixel(self) -> data.StructLayout:
        return data.StructLayout({"color": self.pixel})

    @property
    def readout(self) -> data.StructLayout:
        """Neighbours in a row, a channel after another. Rows are padded to whole beats."""
        values = data.ArrayLayout(self.format.color_bits, self.read_pixels * self.channels)
        return data.StructLayout({"pixels": values, "last": 1})

    @property
    def access(self) -> data.StructLayout:
        """A span inside the tile, with its pixels in the order of the banks.

        ``first_bank`` and ``last`` serve the read-out; ``path_parity`` flips as a path begins.
        """
        return data.StructLayout(
            {
                "draw": self.banks,
                "address": data.ArrayLayout(_bits_below(self.depth), self.banks),
                "coverage": data.ArrayLayout(self.format.coverage_bits, self.banks),
                "first_bank": _bits_below(self.banks),
            }
            | self.carried
        )

    @property
    def carried(self) -> dict[str, Any]:
        """The fields that all pixels of a span share on their way to the blender."""
        fields: dict[str, Any] = {"last": 1}
        if self.format.channels:
            fields["color"] = self.pixel
        if self.scales_by_opacity:
            fields["opacity"] = OPACITY_BITS
        if self.format.path_sums:
            fields["adds"] = 1
        return fields | ({"in_path": 1, "path_parity": 1} if self.format.paths else {})


def _bits_below(count: int) -> int:
    return max(1, (count - 1).bit_length())
