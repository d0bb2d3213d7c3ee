"""An adder with a multiplexer before it, for loops that leave no clock to choose in."""

from typing import Any

from amaranth import Module, Mux, Value

from fineline.rtl.stream import ecp5
from fineline.rtl.stream.values import fit


def add_either(m: Module, target: str, name: str, base: Any, select: Any, a: Any, b: Any) -> Value:
    """``base + Mux(select, a, b)``, cut to the shape of ``base``.

    On an ECP5 the carry cells make the choice themselves, which saves a LUT a bit and about 1 ns.
    """
    shape = base.shape()
    if target == "ecp5":
        return ecp5.add_either(m, name, base, select, fit(a, shape), fit(b, shape))
    return fit(base + Mux(select, a, b), shape)
