"""A rectangle of pixels in on-chip RAM, into which spans blend at one a clock."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from fineline.rtl.formats import PathRole
from fineline.rtl.stream.buffer import CreditBuffer
from fineline.rtl.stream.carried import Carried, Fields, current
from fineline.rtl.stream.pipeline import Pipeline
from fineline.rtl.stream.values import fit
from fineline.rtl.tile.blender import Mode, accumulate, composite, weigh
from fineline.rtl.tile.locator import locate
from fineline.rtl.tile.parameters import Blend, TileParameters
from fineline.rtl.tile.scheduler import Scheduler
from fineline.rtl.tile.sweeper import Sweeper
from fineline.rtl.tile.union import unite_paths


class Tile(wiring.Component):
    """Spans in, pixels out: locate -> [schedule] -> [unite paths] -> blend -> read-out.

    Ports
        ``i``: spans. A pixel of coverage 0 is left alone in every mode.
        ``origin``: where the tile's top left pixel is among the spans' coordinates.
        ``blend``, if several are built: a :class:`Blend`; one that is not built acts as the first.
        Change these two only while ``idle``.
        ``sweep``: a pass that clears, loads or reads the tile once the spans taken so far have
        landed; see :attr:`TileConfig.sweep`. Pixels are undefined until a sweep has passed them,
        and a sweep ends the current path. ``incoming``: the pixels to load. ``o``: the pixels
        read, in linear light. ``idle``: nothing is left to do or to emit.

    Throughput
        A span a clock. With ``over`` built, a clock is lost if a span shares a drawn pixel with the
        one before it and cannot change places with the one after it. A sweep takes a clock for each
        beat read, pixel loaded or span's worth cleared, and at most ``2 * latency + 6`` more.
    """

    i: stream.Interface
    origin: Any
    blend: Signal
    sweep: stream.Interface
    incoming: stream.Interface
    o: stream.Interface
    idle: Signal

    #: Clocks from a span's transfer until its pixels are written.
    latency: int

    def __init__(self, config: TileParameters) -> None:
        self.config = config
        ports = {
            "i": In(stream.Signature(config.format.span)),
            "origin": In(config.point),
            "sweep": In(stream.Signature(config.sweep)),
            "o": Out(stream.Signature(config.readout)),
            "idle": Out(1),
        }
        if config.incoming:
            ports["incoming"] = In(stream.Signature(config.incoming_pixel))
        if len(config.blends) > 1:
            ports["blend"] = In(2)
        super().__init__(ports)
        self._m = self._lay_out()

    def elaborate(self, platform: Any) -> Module:
        return self._m

    def _lay_out(self) -> Module:
        m, config = Module(), self.config
        m.submodules.sweeper = sweeper = Sweeper(config)
        wiring.connect(m, wiring.flipped(self.sweep), sweeper.sweep)
        advance = Signal(init=1)
        entering = Signal()
        swept = Signal()
        m.d.comb += [
            self.i.ready.eq(sweeper.drawing & advance),
            swept.eq(sweeper.walking & sweeper.go),
            entering.eq(self.i.valid & self.i.ready | swept),
        ]

        m.submodules.locator = locator = Module()
        over = Blend.OVER in config.blends
        front = Pipeline(locator, entering, enable=advance if over else None)
        located = locate(front, self._enter(front, sweeper), config)
        access = {name: Value.cast(located[name].now()) for name in config.access.members}
        valid, busy, lead = front.valid, front.busy, front.latency
        access["draw"] &= valid.replicate(config.banks)
        if over:
            m.submodules.scheduler = scheduler = Scheduler(config)
            front.deliver(scheduler.i, **access)
            m.d.comb += advance.eq(scheduler.i.ready)
            access = {name: Value.cast(scheduler.o.payload[name]) for name in access}
            valid, busy, lead = scheduler.o.valid, busy | scheduler.busy, lead + scheduler.latency

        m.submodules.blender = blender = Module()
        p = Pipeline(blender, valid, target=config.target)
        pixels, last = self._blend(p, access, self._mode(m, sweeper), sweeper)

        m.submodules.readout = readout = CreditBuffer(config.readout, lead=lead + p.latency)
        command = sweeper.command
        m.d.comb += [
            readout.reserve.eq(swept & command.read),
            readout.i.valid.eq(p.valid & sweeper.sweeping & command.read),
            readout.i.payload.eq(Cat(pixels.now(), last.now())),
            sweeper.go.eq(readout.room | ~command.read),
        ]
        wiring.connect(m, readout.o, wiring.flipped(self.o))
        if config.incoming:
            with m.If(command.load):
                m.d.comb += sweeper.go.eq(self.incoming.valid)
                m.d.comb += self.incoming.ready.eq(sweeper.walking)

        m.d.sync += sweeper.busy.eq(entering | busy | p.busy)
        m.d.comb += self.idle.eq(sweeper.drawing & ~sweeper.busy & readout.empty)
        self.latency = lead + len(p.valids)
        return m

    def _enter(self, p: Pipeline, sweeper: Sweeper) -> Fields:
        """The first stage: a span in the tile's own coordinates, or the sweep's next group."""
        config, span, group = self.config, self.i.payload, sweeper.group
        bank_bits = config.banks.bit_length() - 1
        fields = {
            "x": (group.x[:bank_bits], span.x - self.origin.x),
            "y": (group.y[:bank_bits], span.y - self.origin.y),
            "vertical": (0, span.vertical),
            "draw": (group.pixels, Cat(coverage.any() for coverage in span.coverage)),
            "coverage": (-1 if config.format.channels else 0, span.coverage.as_value()),
        }
        if config.format.channels:
            color, opacity = sweeper.command.color.as_value(), -1
            if config.incoming:
                color = Mux(sweeper.command.load, self.incoming.payload.color, color)
                opacity = Mux(sweeper.command.load, sweeper.command.gain, -1)
            fields["color"] = (color, span.color.as_value())
            if config.opacity:
                fields["opacity"] = (opacity, span.opacity)
        entered = Fields()
        if config.format.paths:
            entered["in_path"] = p.wire(span.path != PathRole.ALONE, name="in_path")
            with p.branch():
                entered["path_parity"] = self._path_parity(p, sweeper, entered.in_path)
        if config.format.path_sums:
            entered["adds"] = p.wire(span.path == PathRole.ADD, name="adds")
        for name, (swept, drawn) in fields.items():
            chosen = fit(Mux(sweeper.sweeping, swept, drawn), len(drawn))
            entered[name] = p.register(chosen, name=name)
        last = p.register(group.last)
        # A group is at (0, 0) while drawing. Its high bits join later, to keep gates off the
        # subtractors' ends; the low ones choose the banks at once.
        group_x = p.register(group.x[bank_bits:])
        group_y = p.register(group.y[bank_bits:])
        p.next_stage()
        x = p.wire(entered.x.now() | group_x.now().shift_left(bank_bits))
        y = p.wire(entered.y.now() | group_y.now().shift_left(bank_bits))
        return Fields(entered, x=x, y=y, last=last)

    def _blend(
        self, p: Pipeline, given: dict[str, Any], mode: Mode, sweeper: Sweeper
    ) -> tuple[Carried, Carried]:
        """Write an access's pixels. Returns the old ones as a beat of the read-out, and its end."""
        config = self.config
        defaults = {"again": Const(0, config.banks), "color": Const(-1, config.pixel.size)}
        access = Fields({name: p.wire(one, name=name) for name, one in (defaults | given).items()})
        start = p.latency
        if config.format.paths:
            access, due = unite_paths(p, access, config, sweeper.sweeping, sweeper.renewing)
            p.m.d.comb += sweeper.tags_exhausted.eq(due)
        with p.branch():
            if not config.format.path_sums:  # Coverage stays as it is, so alpha need not wait.
                p.latency = start
            alpha = weigh(p, access, config)
        p.wait_for(alpha)
        blend = composite if Blend.OVER in config.blends else accumulate
        found = Cat(blend(p, access, alpha, config, mode).now())

        first = access.first_bank.now()
        banks = [fit(first + n, len(first)) for n in range(config.read_pixels)]
        pixels = p.register(Cat(found.word_select(bank, config.pixel.size) for bank in banks))
        p.next_stage()
        return pixels, access.last

    def _path_parity(self, p: Pipeline, sweeper: Sweeper, in_path: Carried) -> Carried:
        """Flips at the first span of a path. After a line that was alone, ``NEXT`` begins one."""
        m, span = p.m, self.i.payload
        is_first = p.register(span.path == PathRole.FIRST)
        line_ends = p.register(span.last)
        p.next_stage()
        parity = Signal()
        mid_line = Signal()
        path_is_open = Signal()
        drawn = p.valid & ~sweeper.sweeping
        begins = drawn & ~mid_line & in_path.now() & (is_first.now() | ~path_is_open)
        path_parity = p.wire(parity ^ begins)
        with m.If(drawn if p.enable is None else drawn & p.enable):
            m.d.sync += [mid_line.eq(~line_ends.now()), path_is_open.eq(in_path.now())]
            m.d.sync += parity.eq(path_parity.now())
        with m.If(sweeper.sweeping & ~sweeper.renewing):
            m.d.sync += mid_line.eq(0)
        return path_parity

    def _mode(self, m: Module, sweeper: Sweeper) -> Mode:
        """A sweep copies. A gain below 1 rounds down, so that dimming ends in black."""
        default, *others = built = self.config.blends
        bits: dict[str, Any] = {}
        for blend in (Blend.OVER, Blend.ADD, Blend.MAX):
            if blend in built:
                by_default = ~self.blend.matches(*others) if others else 1
                chosen = by_default if blend == default else self.blend == blend
                bits[blend.name.lower()] = chosen & ~sweeper.sweeping
        if self.config.incoming:
            bits["rounds"] = ~sweeper.sweeping | ~sweeper.command.load | sweeper.command.gain.all()
        # Two clocks, for the wire to every bank; an access takes longer to get there.
        p = Pipeline(m, Const(1))
        modes = {name: p.register(bit, name=f"mode_{name}") for name, bit in bits.items()}
        p.next_stage(2)
        fixed = dict.fromkeys(("over", "add", "max"), Const(0, 1)) | {"rounds": Const(1)}
        return Mode(**fixed | current(modes))
