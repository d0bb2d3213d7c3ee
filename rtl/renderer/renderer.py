"""Lines in, finished pixels out, one tile of the picture after another."""

from typing import Any

from amaranth import Cat, Const, Module, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from fineline.rtl.renderer.lanes import Lanes, shared_ports
from fineline.rtl.renderer.parameters import LINE_COUNT_BITS, SRGB_BITS, RendererParameters
from fineline.rtl.stream.pipeline import Pipeline
from fineline.rtl.stream.values import assign, fit
from fineline.rtl.tables.srgb import encode_srgb


class Renderer(wiring.Component):
    """sequencer -> lanes, each an engine with a scissor and a tile -> [sRGB encoder].

    Ports
        ``jobs``: what to do next; see :attr:`RendererConfig.job`. ``i``: the lines, as many as the
        jobs ask for. ``incoming``, if built: the pixels that a job loads, in linear light, row by
        row and lane after lane. ``o``: the pixels that a job reads, in the same order.
        ``idle``: every accepted job is done and has left ``o``.

    Throughput
        That of the engine and of the tile. Jobs do not overlap, and each adds a few dozen clocks.
    """

    jobs: stream.Interface
    i: stream.Interface
    incoming: stream.Interface
    o: stream.Interface
    spans: list[stream.Interface]
    idle: Signal

    #: Clocks from a line's transfer until its first span is in the tile, with no clipping.
    latency: int

    def __init__(self, config: RendererParameters) -> None:
        self.config, self._lanes = config, Lanes(config)
        self.latency = self._lanes.latency
        super().__init__(
            {"jobs": In(stream.Signature(config.job))}
            | shared_ports(config)
            | {"o": Out(stream.Signature(config.readout)), "idle": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self.config
        m.submodules.lanes = lanes = self._lanes
        job: Any = Signal(config.job, reset_less=True)
        with m.If(self.jobs.ready):
            m.d.sync += job.eq(self.jobs.payload)
        assign(m, lanes.place, **{name: job[name] for name in config.place.members})
        assign(m, lanes.sweep, **{name: job[name] for name in config.tile.fill if name != "load"})
        if len(config.tile.blends) > 1:
            m.d.comb += lanes.blend.eq(job.blend)
        if config.tile.incoming:
            wiring.connect(m, wiring.flipped(self.incoming), lanes.incoming)
        for n in range(config.lanes if config.taps else 0):
            wiring.connect(m, lanes.spans[n], wiring.flipped(self.spans[n]))

        self._sequence(m, lanes, job)
        emitting = self._encode(m, lanes.o, job)
        m.d.comb += self.idle.eq(self.jobs.ready & ~emitting)
        return m

    def _sequence(self, m: Module, lanes: Lanes, job: Any) -> None:
        load = job.load if self.config.tile.incoming else 0
        waited = Signal(range(lanes.settling + 1), reset_less=True)
        m.d.sync += [lanes.start.eq(0), waited.eq(waited + 1)]
        done = Signal()
        opening = Signal()
        admitting = self._admit(m, lanes.i, job.lines, opening)
        m.d.sync += [done.eq(lanes.idle & ~admitting & ~lanes.start & ~opening), opening.eq(0)]

        def sweep(start: Any, *, read: int, load: Any) -> None:
            m.d.sync += [lanes.start.eq(start), lanes.sweep.read.eq(read), done.eq(0)]
            if self.config.tile.incoming:
                m.d.sync += lanes.sweep.load.eq(load)

        with m.FSM(name="step") as fsm:
            with m.State("wait"):
                m.d.sync += waited.eq(0)
                with m.If(self.jobs.valid):
                    m.next = "settle"
            with m.State("settle"), m.If(waited == lanes.settling):
                sweep(job.clear | load, read=0, load=load)
                m.next = "fill"
            with m.State("fill"), m.If(done):
                m.d.sync += [opening.eq(1), done.eq(0)]
                m.next = "draw"
            with m.State("draw"), m.If(done):
                sweep(job.read, read=1, load=0)
                m.next = "read"
            with m.State("read"), m.If(done):
                m.next = "wait"
        m.d.comb += self.jobs.ready.eq(fsm.ongoing("wait"))

    def _admit(self, m: Module, o: stream.Interface, count: Any, opening: Any) -> Signal:
        """Passes ``count`` lines on after a pulse on ``opening``. Returns whether more are due."""
        admitting = Signal()
        took = Signal()
        m.d.comb += [
            o.payload.eq(self.i.payload),
            o.valid.eq(self.i.valid & admitting),
            self.i.ready.eq(o.ready & admitting),
        ]
        # Lines are counted a clock late, which keeps the counter out of the handshake's loop. It
        # holds 3 less than those to come, so the last is due at -2, or at -1 with one uncounted.
        left = Signal(signed(LINE_COUNT_BITS + 1), reset_less=True)
        any_lines = Signal(reset_less=True)
        takes, last_is_due = o.valid & o.ready, left[-1] & (took | ~left[0])
        m.d.sync += [took.eq(takes), any_lines.eq(count.any())]
        with m.If(opening):
            m.d.sync += [left.eq(count - 3), admitting.eq(any_lines)]
        with m.Else():
            m.d.sync += [left.eq(left - took), admitting.eq(admitting & ~(takes & last_is_due))]
        return admitting

    def _encode(self, m: Module, pixels: stream.Interface, job: Any) -> Any:
        """Returns whether any pixel is still on its way."""
        if not self.config.srgb:
            wiring.connect(m, pixels, wiring.flipped(self.o))
            return Const(0)
        m.submodules.encoder = encoder = Module()
        p = Pipeline.between(encoder, pixels, self.o, target=self.config.tile.target)
        beat = p.fields(pixels.payload)
        linear = p.wire(job.linear)
        codes = encode_srgb(p, "codes", list(beat.pixels.now()), SRGB_BITS)
        bits = self.o.payload.pixels.shape().elem_shape
        pairs = zip(beat.pixels.now(), codes.now(), strict=True)
        # With a `Mux`, the stall would reach a code's zero bits through one more gate, as a reset.
        mask = linear.now().replicate(bits)
        chosen = p.register(Cat(fit(level & mask | code & ~mask, bits) for level, code in pairs))
        p.next_stage()
        p.deliver(self.o, pixels=chosen, last=beat.last)
        return p.busy
