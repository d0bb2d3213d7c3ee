"""The small buffer that keeps back-pressure out of the arithmetic."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out


class CreditBuffer(wiring.Component):
    """A queue behind a pipeline that never stalls.

    Raise ``reserve`` as an item enters the pipeline, and only while ``room`` is high; it must
    arrive on ``i`` within ``lead`` clocks. The queue is deep enough for one item a clock, and adds
    a latency of 2. ``room``, ``o.valid`` and ``o.payload`` come straight from registers.
    """

    i: stream.Interface
    o: stream.Interface
    reserve: Signal
    room: Signal
    empty: Signal

    latency = 2

    def __init__(self, payload: Any, *, lead: int) -> None:
        self._payload = payload
        # A credit comes back `lead + latency + 2` clocks later, and two are kept in hand.
        self._address_bits = (lead + self.latency + 4).bit_length()
        super().__init__(
            {
                "i": In(stream.Signature(payload, always_ready=True)),
                "o": Out(stream.Signature(payload)),
                "reserve": In(1),
                "room": Out(1, init=1),
                "empty": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        depth = 1 << self._address_bits
        # The slot being written is only ever read while the queue is empty, and then ignored.
        m.submodules.slots = slots = memory.Memory(
            shape=len(Value.cast(self.i.payload)), depth=depth, init=[], attrs={"no_rw_check": 1}
        )
        write, read = slots.write_port(), slots.read_port()
        head, tail = Signal(self._address_bits), Signal(self._address_bits)
        m.d.comb += [
            write.addr.eq(tail),
            write.data.eq(self.i.payload),
            write.en.eq(self.i.valid),
            read.addr.eq(head),
            read.en.eq(~self.o.valid | self.o.ready),
            self.o.payload.eq(read.data),
        ]
        with m.If(self.i.valid):
            m.d.sync += tail.eq(tail + 1)
        with m.If(read.en):
            m.d.sync += self.o.valid.eq(head != tail)
            with m.If(head != tail):
                m.d.sync += head.eq(head + 1)

        issued, left = Signal(self._address_bits), Signal(self._address_bits)
        with m.If(self.reserve):
            m.d.sync += issued.eq(issued + 1)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += left.eq(left + 1)
        outstanding = (issued - left)[: self._address_bits]
        m.d.sync += self.room.eq(~outstanding[1:].all())
        m.d.comb += self.empty.eq(issued == left)
        return m
