# amaranth: UnusedElaboratable=no
"""What synthesis leaves unused in an ECP5: the registers inside its multipliers and block RAMs,
and two of the four inputs of each bit of a carry chain.

A product or a word comes two enabled clocks after its operands or its address. Nothing is reset.
"""

import itertools
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from amaranth import Cat, ClockSignal, Const, Instance, Module, Signal, Value

from fineline.rtl.stream.values import fit

_PORT_BITS = 18
_ADDRESS_BITS = 14
#: The bits of a DP16KD's word, by the bits of its address.
_WORD_BITS = {10: 18, 11: 9, 12: 4, 13: 2, 14: 1}
#: The deepest memory that needs no multiplexer behind its blocks.
DEEPEST_RAM = 1 << _ADDRESS_BITS
#: A ^ (C if B else D). A carry cell generates from the entries with C = D = 0, which are just A.
_ADD_EITHER = sum((n & 1 ^ n >> (2 if n & 2 else 3) & 1) << n for n in range(16))


class Write(NamedTuple):
    address: Any
    data: Any
    enable: Any


class Multipliers:
    """The MULT18X18Ds of one pipeline, which stall while ``enable`` is low, or never if None."""

    def __init__(self, m: Module, enable: Any) -> None:
        self._m, self._enable = m, enable

    def product(self, name: str, a: Value, b: Value) -> Signal:
        """``a * b`` through the input and output registers. Each must fit 18 signed bits."""
        assert all(len(x) - x.shape().signed < _PORT_BITS for x in (a, b))
        product = Signal((a * b).shape(), name=name)
        cell = Instance(
            "MULT18X18D",
            *(("p", f"REG_{place}_CLK", "CLK0") for place in ("INPUTA", "INPUTB", "OUTPUT")),
            *_pins("i", "A", fit(a, _PORT_BITS)),
            *_pins("i", "B", fit(b, _PORT_BITS)),
            *_pins("i", "C", Const(0, _PORT_BITS)),
            *_pins("i", "CE", self._enable_pins),
            *_pins("i", "RST", Const(0, 4)),
            *_pins("o", "P", product),
            p_GSR="DISABLED",
            i_CLK0=ClockSignal(),
            i_SIGNEDA=Const(1),
            i_SIGNEDB=Const(1),
            i_SOURCEA=Const(0),
            i_SOURCEB=Const(0),
        )
        _add(self._m, f"{name}_multiplier", cell)
        return product

    @cached_property
    def _enable_pins(self) -> list[Any]:
        """CE0 to CE3, of which only CE0 is used.

        The four multipliers of a block share these pins. nextpnr resolves a conflict by moving an
        enable to another pin, but its bitstream always has the output register on CE0. Four
        different signals leave no pin free, so multipliers with another enable stay out of the
        block.
        """
        if self._enable is None:
            return [Const(1)] * 4
        spare = Signal(2, name="spare_enables", reset_less=True)
        self._m.d.sync += spare.eq(Cat(self._enable, spare))
        return [self._enable, Const(0), *spare]


def add_either(m: Module, name: str, base: Value, select: Any, a: Value, b: Value) -> Signal:
    """``base + Mux(select, a, b)`` on a chain of CCU2Cs. All have the shape of ``base``."""
    total, carry = Signal(base.shape(), name=name), Const(0, 1)
    for low in range(0, len(total), 2):
        operands = {"A": base[low:], "B": select.replicate(2), "C": a[low:], "D": b[low:]}
        carry_in, carry = carry, Signal(name=f"{name}_carry{low + 2}")
        cell = Instance(
            "CCU2C",
            *(pin for key, bits in operands.items() for pin in _pins("i", key, fit(bits, 2))),
            *_pins("o", "S", total[low:][:2]),
            p_INIT0=Const(_ADD_EITHER, 16),
            p_INIT1=Const(_ADD_EITHER, 16),
            p_INJECT1_0="NO",
            p_INJECT1_1="NO",
            i_CIN=carry_in,
            o_COUT=carry,
        )
        _add(m, f"{name}_adder{low // 2}", cell)
    return total


def block_ram(
    m: Module,
    name: str,
    bits: int,
    depth: int,
    addresses: Sequence[Any],
    *,
    init: Sequence[int] = (),
    write: Write | None = None,
    enable: Any = 1,
) -> list[Value]:
    """The words at ``addresses``, from DP16KDs with output registers, side by side.

    It has two ports, of which a ``write`` takes one. A word read while it is written is undefined.
    """
    assert len(addresses) + (write is not None) <= 2 and depth <= DEEPEST_RAM
    used_bits = (depth - 1).bit_length()
    addresses = [fit(address, used_bits) for address in addresses]
    address_bits = max(used_bits, min(_WORD_BITS))
    if write is None and len(addresses) == 1 and used_bits < address_bits and bits > _PORT_BITS:
        # A short, wide table: the spare port reads the upper half of each word.
        half, both = -(-bits // 2), [Cat(Const(n, 1), addresses[0]) for n in range(2)]
        halves = [part for word in init for part in (word % (1 << half), word >> half)]
        return [Cat(block_ram(m, name, half, 2 * depth, both, init=halves, enable=enable))[:bits]]

    width = _WORD_BITS[address_bits]
    words = [Signal(bits, name=f"{name}_word{n}") for n in range(len(addresses))]
    for number, low in enumerate(range(0, bits, width)):
        pins = []
        for port, address, word in zip("BA", addresses, words, strict=False):
            pins += _port(port, address_bits, address, enable, word=word[low : low + width])
        if write is not None:
            address, data = fit(write.address, used_bits), write.data[low : min(bits, low + width)]
            pins += _port("A", address_bits, address, 1, data=data, writes=write.enable)
        elif len(addresses) == 1:
            pins += _port("A", address_bits, 0, 0)
        contents = _contents([word >> low & (1 << width) - 1 for word in init], width)
        _add(m, f"{name}_ram{number}", Instance("DP16KD", *pins, *contents, p_GSR="DISABLED"))
    return list(words)


def _port(
    port: str,
    address_bits: int,
    address: Any,
    enable: Any,
    *,
    word: Any = (),
    data: Any = 0,
    writes: Any = None,
) -> list[Any]:
    """The parameters and pins of port A or B, which reads into ``word`` or ``writes`` ``data``."""
    width = _WORD_BITS[address_bits]
    # An address is aligned to the top pin. Below that of an 18-bit word are two byte enables.
    below = 0b11 if width == _PORT_BITS and writes is not None else 0
    aligned = Cat(Const(below, _ADDRESS_BITS - address_bits), fit(address, address_bits))
    levels = {"CE": enable, "OCE": enable, "WE": 0 if writes is None else writes, "RST": 0}
    return [
        ("p", f"DATA_WIDTH_{port}", width),
        ("p", f"REGMODE_{port}", "OUTREG" if len(word) else "NOREG"),
        ("p", f"WRITEMODE_{port}", "NORMAL"),
        ("i", f"CLK{port}", ClockSignal()),
        *(("i", f"{pin}{port}", fit(level, 1)) for pin, level in levels.items()),
        *_pins("i", f"CS{port}", Const(0, 3)),
        *_pins("i", f"AD{port}", aligned),
        *_pins("i", f"DI{port}", fit(data, _PORT_BITS)),
        *_pins("o", f"DO{port}", word),
    ]


def _contents(words: Sequence[int], width: int) -> list[Any]:
    """INITVAL_00 and on: each has 16 rows of 18 bits, in 20. Narrow words skip each ninth bit."""
    rows = [0] * (DEEPEST_RAM // 16)
    per_row = _PORT_BITS // width if width >= 9 else 16 // width
    for index, word in enumerate(words):
        row, place = divmod(index, per_row)
        rows[row] |= word << place * width + (place * width // 8 if width < 9 else 0)
    groups = (rows[first : first + 16] for first in range(0, len(rows), 16))
    values = (sum(row << 20 * n for n, row in enumerate(group)) for group in groups)
    return [("p", f"INITVAL_{n:02X}", f"0x{value:080X}") for n, value in enumerate(values) if value]


def _pins(direction: str, prefix: str, bits: Any) -> list[Any]:
    return [(direction, f"{prefix}{n}", bit) for n, bit in enumerate(bits)]


def _add(m: Module, name: str, cell: Instance) -> None:
    """Under ``name``, with a number after it if that is taken."""
    for label in itertools.chain([name], (f"{name}_{n}" for n in itertools.count(2))):
        try:
            m.submodules[label] = cell
        except NameError:
            continue
        return
