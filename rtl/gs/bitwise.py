"""Products with a line's ``du`` and ``dv``, taken a bit a clock from the lowest bit up.

A line has more columns than its ``du`` has bits, so this keeps up with the walk. It needs no DSP,
and as the sum moves down a place with each bit, the result comes out normalised.
"""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fineline.rtl.parts.pipeline import assign


class BitwisePass(wiring.Component):
    """Adds ``u_result`` and ``v_result`` to an item with ``du``, ``dv`` and ``one_bit``.

    An item takes 2 clocks, and one for each bit of ``du``. ``one_bit`` says that ``du`` is 1,
    or 0, which counts as 1.
    """

    i: stream.Interface
    o: stream.Interface

    #: With a ``du`` of 1.
    latency = 2

    def __init__(self, item: data.StructLayout, result_bits: int) -> None:
        results = dict.fromkeys(("u_result", "v_result"), result_bits)
        super().__init__(
            {
                "i": In(stream.Signature(item)),
                "o": Out(stream.Signature(data.StructLayout(dict(item.members) | results))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        new, held = self.i.payload, self.o.payload
        idle = Signal(init=1)
        running = Signal()
        last = Signal(reset_less=True)
        m.d.comb += self.i.ready.eq(idle)
        m.d.sync += [
            idle.eq(Mux(idle, ~self.i.valid, self.o.valid & self.o.ready)),
            running.eq(Mux(idle, self.i.valid, running & ~last)),
            self.o.valid.eq(running & last | self.o.valid & ~self.o.ready),
        ]
        item: Any = Signal(new.shape(), reset_less=True)
        with m.If(idle):
            m.d.sync += item.eq(new)
        assign(m, held, **{name: item[name] for name in new.shape().members})

        for axis in "uv":
            given = new[f"d{axis}"]
            later = Signal(len(given) - 1, name=f"d{axis}_later", reset_less=True)
            coming = Mux(idle, given, later)
            m.d.sync += later.eq(coming[1:])
            bit = coming[0]
            if axis == "u":
                m.d.sync += last.eq(Mux(idle, new.one_bit, ~later[1:].any()))
                bit |= idle & new.one_bit

            result = Signal(len(held.u_result), name=f"{axis}_result", reset_less=True)
            term = self._term(m, axis, bit, idle, item)
            with m.If(idle):
                m.d.sync += result.eq(0)
            with m.Elif(running):
                m.d.sync += result.eq(self._step(result, term))
            m.d.comb += held[f"{axis}_result"].eq(result)
        return m

    def _term(self, m: Module, axis: str, bit: Any, first: Any, item: Any) -> Signal:
        """A register that will hold what ``bit`` adds to the result, in the next clock."""
        raise NotImplementedError

    def _step(self, result: Signal, term: Signal) -> Any:
        raise NotImplementedError


class Squares(BitwisePass):
    """The squares of the normalised ``du`` and ``dv``, rounded down to the results' bits.

    Those must be no fewer than ``du``'s, less 2.

    A bit b turns the fraction x into (x + b) / 2, and so its square into (x^2 + b (2x + 1)) / 4.
    """

    def _term(self, m: Module, axis: str, bit: Any, first: Any, item: Any) -> Signal:
        bits = len(self.o.payload.u_result)
        x = Signal(bits + 1, name=f"d{axis}_n", reset_less=True)
        m.d.sync += [x[:-1].eq(Mux(first, 0, x[1:])), x[-1].eq(bit)]
        term = Signal(bits + 2, name=f"{axis}_term", reset_less=True)
        over_half = x[-1] & ~first
        m.d.sync += [
            term[:bits].eq(Mux(first | ~bit, 0, x[:-1])),
            term[bits:].eq(Cat(bit & ~over_half, bit & over_half)),
        ]
        return term

    def _step(self, result: Signal, term: Signal) -> Any:
        return (result + term)[2:]


class Products(BitwisePass):
    """The normalised ``du`` and ``dv`` times the item's ``rsqrt``, with every bit."""

    def _term(self, m: Module, axis: str, bit: Any, first: Any, item: Any) -> Signal:
        term = Signal(len(item.rsqrt), name=f"{axis}_term", reset_less=True)
        m.d.sync += term.eq(Mux(bit, Mux(first, self.i.payload.rsqrt, item.rsqrt), 0))
        return term

    def _step(self, result: Signal, term: Signal) -> Any:
        low = len(result) - len(term)
        return Cat(result[:low], result[low:] + term)[1:]
