"""Engines side by side, each drawing into a tile of its own."""

from dataclasses import replace
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from fineline.rtl.formats import Format
from fineline.rtl.renderer.dispatcher import RETURN_LATENCY, Dispatcher, any_lane
from fineline.rtl.renderer.parameters import RendererParameters
from fineline.rtl.stream.handoff import Handoff
from fineline.rtl.stream.pipeline import Pipeline
from fineline.rtl.stream.skid import SkidBuffer
from fineline.rtl.stream.values import below, fit
from fineline.rtl.tile.tile import Tile


def shared_ports(config: RendererParameters) -> dict[str, Any]:
    """The ports that a renderer passes straight on to its lanes."""
    ports = {"i": In(stream.Signature(config.engine.command))}
    if config.tile.incoming:
        ports["incoming"] = In(stream.Signature(config.tile.incoming_pixel))
    if config.taps:
        tap = stream.Signature(config.engine.format.span, always_ready=True)
        ports["spans"] = Out(tap).array(config.lanes)
    return ports


class Lanes(wiring.Component):
    """dispatcher -> (engine -> tile) for each lane -> a chain that merges their read-outs.

    No pixel belongs to two lanes and each lane keeps the lines' order, so the picture does not
    depend on their number. Set ``place`` and ``blend`` ``settling`` clocks before they are needed.
    A pulse on ``start``, while ``idle``, has the tiles make ``sweep`` one after another, at the
    size of ``place``. Whatever crosses the chip goes from register to register.
    """

    i: stream.Interface
    incoming: stream.Interface
    o: stream.Interface
    spans: list[stream.Interface]
    place: Any
    blend: Signal
    sweep: Any
    start: Signal
    idle: Signal

    def __init__(self, config: RendererParameters) -> None:
        self._config = config
        self._engines: list[Any] = [config.engine.build() for _ in range(config.lanes)]
        self._tiles = [replace(config.tile, clip=False).build() for _ in range(config.lanes)]
        self.latency = self._engines[0].latency + self._tiles[0].latency
        self.latency += Dispatcher.latency if config.lanes > 1 else Handoff.latency
        self.settling = config.lanes + 2 * config.lane_rows + 3
        ports = {"place": In(config.place), "blend": In(2), "sweep": In(config.tile.sweep)}
        ports |= {"start": In(1), "o": Out(stream.Signature(config.tile.readout)), "idle": Out(1)}
        super().__init__(shared_ports(config) | ports)

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self._config
        corner, origins, scissors = self._divide(m)
        scissors = [_registered(m, box, f"lane{n}_scissor") for n, box in enumerate(scissors)]
        sweep: Any = Signal(config.tile.sweep, reset_less=True)
        m.d.sync += [sweep.eq(self.sweep), sweep.x_max.eq(corner[0]), sweep.y_max.eq(corner[1])]

        if config.lanes == 1:
            # It keeps the engine's handshake off the ports, and is as fast as the scissor.
            m.submodules.holder = holder = Handoff(config.engine.command)
            wiring.connect(m, wiring.flipped(self.i), holder.i)
            sources, dispatching = [holder.o], self.i.valid | holder.busy
        else:
            m.submodules.dispatcher = dispatcher = Dispatcher(config)
            wiring.connect(m, wiring.flipped(self.i), dispatcher.i)
            for n, box in enumerate(scissors):
                m.d.comb += dispatcher.scissors[n].eq(_registered(m, box, f"lane{n}_bounds"))
            sources, dispatching = dispatcher.o, self.i.valid | dispatcher.busy

        tiles, busy, turn = self._tiles, [], self.start
        for n, source in enumerate(sources):
            m.submodules[f"engine{n}"] = engine = self._engines[n]
            m.submodules[f"tile{n}"] = tile = tiles[n]
            wiring.connect(m, source, engine.i)
            wiring.connect(m, engine.o, tile.i)
            m.d.comb += engine.scissor.eq(scissors[n])
            m.d.comb += tile.origin.eq(_registered(m, origins[n], f"lane{n}_origin"))
            m.d.comb += tile.sweep.payload.eq(sweep)
            if len(config.tile.blends) > 1:
                m.d.comb += tile.blend.eq(self.blend)
            if config.taps:
                m.d.comb += self.spans[n].valid.eq(engine.o.valid & engine.o.ready)
                m.d.comb += self.spans[n].payload.eq(engine.o.payload)
            turn, sweeping = _take_turn(m, tile, turn, f"lane{n}")
            busy.append(~engine.idle | ~tile.idle | sweeping)

        merged = tiles[-1].o
        for n in reversed(range(config.lanes - 1)):
            m.submodules[f"merge{n}"] = merge = _Merge(config.tile.readout)
            wiring.connect(m, tiles[n].o, merge.near)
            wiring.connect(m, merged, merge.far)
            merged, busy[n] = merge.o, busy[n] | merge.o.valid
        wiring.connect(m, merged, wiring.flipped(self.o))
        if config.tile.incoming:
            # Only the tile whose turn it is will be ready.
            for tile in tiles:
                m.d.comb += tile.incoming.valid.eq(self.incoming.valid)
                m.d.comb += tile.incoming.payload.eq(self.incoming.payload)
            m.d.comb += self.incoming.ready.eq(Cat(tile.incoming.ready for tile in tiles).any())

        news = Signal(RETURN_LATENCY + 1)
        m.d.sync += news.eq(Cat(dispatching | self.start, news))
        m.d.comb += self.idle.eq(~news.any() & ~any_lane(m, "busy", busy))
        return m

    def _divide(self, m: Module) -> tuple[tuple[Any, Any], list[Any], list[Any]]:
        """A tile's last column and row, and each lane's origin and scissor.

        They are handed from lane to lane, a clock each, so that no register feeds the whole chip.
        """
        config, place = self._config, self.place
        tile, format = config.tile, config.engine.format
        limit = (1 << format.pixel_bits - 1) - 1
        # Wide enough that the last lane does not wrap round into the picture.
        extent = config.lane_columns * tile.width + config.lane_rows * tile.height
        position = signed((limit + extent).bit_length() + 1)

        def bounds(axis: str, first: Any, last: Any) -> list[Any]:
            if not config.clip:
                return [_saturated(first, format), _saturated(last, format)]
            low, high = place[f"clip_{axis}_min"], place[f"clip_{axis}_max"]
            return [
                Mux(below(first, low), low, _saturated(first, format)),
                Mux(below(high, last), high, fit(last, high.shape())),
            ]

        p = Pipeline(m, Const(1))
        last_pixel = p.register(
            [_last_of(place.width, tile.width), _last_of(place.height, tile.height)]
        )
        p.next_stage()
        right, bottom = last_pixel.now()
        step = p.register(right + 1)
        leftmost = p.register([fit(place.x, position), fit(place.x + right, position)])
        rows = p.register([place.y, place.y + bottom])
        origins, scissors = [], []
        for lane_row in range(config.lane_rows):
            if lane_row:
                drop = last_pixel.now()[1] + 1
                rows = p.register([fit(y + drop, position) for y in rows.now()])
            p.next_stage()
            y_bounds = p.register(bounds("y", *rows.now()))
            p.next_stage()
            columns = leftmost
            for _ in range(config.lane_columns):
                (first, last), (top, _) = columns.now(), rows.now()
                corner = Cat(fit(first, format.pixel_bits), fit(top, format.pixel_bits))
                origin = p.register(tile.point(corner))
                x_bounds = p.register(bounds("x", first, last))
                columns = p.register([fit(x + step.now(), position) for x in (first, last)])
                p.next_stage()
                (x_min, x_max), (y_min, y_max) = x_bounds.now(), y_bounds.now()
                origins.append(origin.now())
                scissors.append(format.rectangle(Cat(x_min, y_min, x_max, y_max)))
        return (right, bottom), origins, scissors


class _Merge(wiring.Component):
    """A register stage for two streams that take turns. Both ``ready`` come from a register."""

    near: stream.Interface
    far: stream.Interface
    o: stream.Interface

    def __init__(self, payload: Any) -> None:
        signature = stream.Signature(payload)
        super().__init__({"near": In(signature), "far": In(signature), "o": Out(signature)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.skid = skid = SkidBuffer(self.o.payload.shape())
        m.d.comb += [
            skid.i.valid.eq(self.near.valid | self.far.valid),
            skid.i.payload.eq(Mux(self.near.valid, self.near.payload, self.far.payload)),
            self.near.ready.eq(skid.i.ready),
            self.far.ready.eq(skid.i.ready),
        ]
        p = Pipeline.between(m, skid.o, self.o)
        beat = p.fields(skid.o.payload)
        p.next_stage()
        p.deliver(self.o, beat)
        return m


def _take_turn(m: Module, tile: Tile, start: Any, name: str) -> tuple[Signal, Any]:
    """Offers the sweep after ``start``. Returns a pulse once it is done, and whether it is on."""
    offered, running, done = (Signal(name=f"{name}_{s}") for s in ("offered", "running", "done"))
    m.d.comb += tile.sweep.valid.eq(offered)
    m.d.sync += [
        offered.eq(start | offered & ~tile.sweep.ready),
        running.eq(offered | running & ~tile.idle),
        done.eq(running & ~offered & tile.idle),
    ]
    return done, offered | running | done


def _registered(m: Module, view: Any, name: str) -> Any:
    register = Signal(view.shape(), name=name, reset_less=True)
    m.d.sync += register.eq(view)
    return register


def _last_of(size: Any, built: int) -> Any:
    last = fit(size - 1, len(size))
    return Mux(last < built, last, built - 1)


def _saturated(position: Any, format: Format) -> Any:
    """``position`` as a pixel's coordinate. It can only be too large."""
    bits = format.pixel_bits
    beyond = ~position[-1] & position[bits - 1 :].any()
    return fit(Mux(beyond, (1 << bits - 1) - 1, position), signed(bits))
