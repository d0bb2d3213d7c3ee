"""Video from a display list, with no framebuffer."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fineline.rtl.video.config import DisplayConfig
from fineline.rtl.video.list_memory import ListMemory, read_latency
from fineline.rtl.video.painter import Painter
from fineline.rtl.video.protocol import REPLY
from fineline.rtl.video.scan_out import ScanOut
from fineline.rtl.video.strips import StripRing
from fineline.rtl.video.timing import VIDEO


class Display(wiring.Component):
    """List -> cull -> engine -> ring of strips -> clock crossing -> sRGB -> video.

    It draws in ``sync`` and scans out in ``pixel``; the two clocks may be unrelated.

    Ports
        ``load``: writes and swaps the list, in ``sync``.
        ``overloaded``: pulses when a strip runs out of time, in ``sync``.
        ``overloads``: counts those since the last swap, and stops at all ones.
        ``o``: video, in ``pixel``.
    """

    load: Any
    overloaded: Signal
    overloads: Signal
    o: Any

    def __init__(self, config: DisplayConfig, entries: Sequence[int] = ()) -> None:
        self.config = config
        self._memory = ListMemory(config, entries)
        super().__init__(
            {
                "load": In(config.list_format.load_port),
                "overloaded": Out(1),
                "overloads": Out(REPLY["overloads"].width),
                "o": Out(VIDEO),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.list = memory = self._memory
        m.submodules.painter = painter = Painter(self.config)
        m.submodules.ring = ring = StripRing(self.config)
        m.submodules.scan_out = scan_out = ScanOut(self.config)

        wiring.connect(m, wiring.flipped(self.load), memory.load)
        wiring.connect(m, painter.o, ring.i)
        wiring.connect(m, ring.o, scan_out.i)
        m.d.comb += [
            painter.entry.eq(memory.entry),
            painter.busy.eq(memory.busy),
            painter.start.eq(ring.start),
            painter.top.eq(ring.top),
            painter.due.eq(ring.due),
            ring.finished.eq(painter.finished),
            ring.released.eq(~scan_out.resting),
            self.o.eq(scan_out.o),
        ]
        m.d.comb += self.overloaded.eq(painter.overloaded)
        with m.If(memory.flip & self.load.pending):
            m.d.sync += self.overloads.eq(0)
        with m.Elif(painter.overloaded & ~self.overloads.all()):
            m.d.sync += self.overloads.eq(self.overloads + 1)
        self._begin_frames(m, memory, painter, ring, scan_out.resting)
        return m

    def _begin_frames(
        self, m: Module, memory: ListMemory, painter: Painter, ring: StripRing, resting: Signal
    ) -> None:
        """As the vertical blanking begins: swap if asked, and fetch the next frame's header."""
        header = ring.header
        address, fetching = Signal.like(memory.address), Signal()
        arriving = Signal(read_latency(self.config))
        m.d.comb += memory.address.eq(Mux(fetching, address, painter.address))
        m.d.sync += [painter.first.eq(address + 1), painter.end.eq(header.end)]
        m.d.sync += [arriving.eq(arriving << 1), ring.begin.eq(0)]
        with m.FSM(name="frame"):
            with m.State("show"), m.If(resting & ring.idle):
                m.d.comb += memory.flip.eq(1)
                m.d.sync += [address.eq(Mux(self.load.pending, 0, header.next)), fetching.eq(1)]
                m.next = "fetch"
            with m.State("fetch"), m.If(~memory.busy):
                m.d.sync += [arriving.eq(1), fetching.eq(0)]
                m.next = "receive"
            with m.State("receive"), m.If(arriving[-1]):
                m.d.sync += [header.eq(memory.entry), ring.begin.eq(1)]
                m.next = "rest"
            with m.State("rest"), m.If(~resting):
                m.next = "show"
