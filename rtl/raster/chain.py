# amaranth: UnusedElaboratable=no
"""The order of an engine's parts, which is the same for all of them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fineline.rtl.raster.engine import Engine, EngineConfig
from fineline.rtl.raster.output import SpanOutput, shaded_layout
from fineline.rtl.raster.scissor import Scissor
from fineline.rtl.raster.track import TrackFormat
from fineline.rtl.raster.walker import Walker
from fineline.rtl.stream.handoff import Handoff
from fineline.rtl.stream.pipeline import Pipeline
from fineline.rtl.stream.values import LUT_INPUTS, fit


class PipelinedPart(wiring.Component):
    """A component that lays out its pipeline when it is constructed, so it knows its latency."""

    i: stream.Interface
    o: stream.Interface
    pipeline: Pipeline

    @property
    def latency(self) -> int:
        return self.pipeline.latency

    def elaborate(self, platform: Any) -> Module:
        return self.pipeline.m


class SetUp(PipelinedPart):
    """Lines in, tracks out, one every ``interval`` clocks.

    A subclass adds stages to ``pipeline``, starting from the fields of ``line`` and from ``paint``,
    and ends with :meth:`deliver`. The stages end on the stream ``into`` if more parts follow.
    """

    busy: Signal

    pipeline_kind: type[Pipeline] = Pipeline
    #: The pipeline has too many registers for the walker's ``ready`` to enable them in time.
    needs_handoff = False

    def __init__(
        self,
        config: EngineConfig,
        track: TrackFormat,
        *,
        interval: int = 1,
        into: Any = None,
        **ports: Any,
    ) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(config.command)),
                "o": Out(stream.Signature(track.track)),
                "busy": Out(1),
            }
            | ports
        )
        self.track, self.interval = track, interval
        #: Bits of which any means ``busy``.
        self.occupied: Any = self.busy
        #: The track as the walker gets it, after the scissor if there is one.
        self.walked = replace(track, bounded=True) if config.scissor else track
        self.pipeline = p = self.pipeline_kind.between(
            Module(),
            self.i,
            self.o if into is None else into,
            interval=interval,
            target=config.target,
        )
        self.line = p.fields(self.i.payload)
        paint = config.format.paint
        #: The fields that the line's spans repeat, as one value.
        self.paint = p.wire(paint(Cat(self.i.payload[name] for name in paint.members)))

    def deliver(self, **fields: Any) -> None:
        """End the pipeline with the fields of a track; see :class:`TrackFormat`."""
        self.pipeline.deliver(self.o, **fields)
        self.occupied = Cat(self.pipeline.valids)
        self.pipeline.m.d.comb += self.busy.eq(self.occupied.any())


class Shader(PipelinedPart):
    """Columns in, their pixels' coverage out, one a clock, never stalling.

    A subclass adds stages to ``pipeline``, starting from the fields of ``column`` and ``extra``,
    and ends with :meth:`deliver`. It shades ``pixels`` pixels with ``bits`` bits each.
    """

    #: How many of the shaded pixels lie above the walked one.
    rows_above = 0

    def __init__(
        self, config: EngineConfig, column: data.StructLayout, pixels: int, bits: int, **ports: Any
    ) -> None:
        shaded = shaded_layout(config.format, pixels, bits)
        super().__init__(
            {
                "i": In(stream.Signature(column, always_ready=True)),
                "o": Out(stream.Signature(shaded, always_ready=True)),
            }
            | ports
        )
        self.pixels = pixels
        self.pipeline = p = Pipeline(Module(), self.i.valid, target=config.target)
        self.column = p.fields(self.i.payload)
        #: The engine's own fields of the track.
        self.extra = p.fields(self.i.payload.extra)
        #: This column only closes a line that the scissor has cut, and must get no coverage.
        self.void = p.wire(self.i.payload.rows[-1] if "rows" in column.members else 0)

    def deliver(self, coverage: Sequence[Any], **changed: Any) -> None:
        """End the pipeline. ``changed`` replaces the column's place, ``paint`` or ``last``."""
        bits = self.o.payload.coverage.shape().elem_shape
        packed = Cat(fit(one, bits) for one in coverage)
        self.pipeline.deliver(self.o, self.column | self.extra, coverage=packed, **changed)


class ChainedEngine(Engine):
    """set-up -> [scissor] -> walker -> [splitter] -> shader -> output.

    A ``splitter`` cuts a wide band's columns into spans. Without one a column is one span.
    A ``screen_walker`` replaces the walker with one whose columns need no mirroring back.
    """

    def __init__(
        self,
        config: EngineConfig,
        setup: SetUp,
        shader: Shader,
        splitter: Any = None,
        *,
        screen_walker: Any = None,
        **ports: Any,
    ) -> None:
        super().__init__(config, **ports)
        self._setup, self._shader = setup, shader
        self._walk: dict[str, Any] = {"setup": setup}
        above = shader.rows_above
        below = 0 if splitter else shader.pixels - 1 - above
        if config.scissor:
            self._walk["clip"] = Scissor(
                setup.track,
                above=above,
                below=below,
                interval=setup.interval,
                fast=config.fast_seek,
                target=config.target,
            )
        elif setup.needs_handoff:
            self._walk["holder"] = Handoff(setup.track.track)
        takes_last = getattr(splitter, "takes_last", None)
        self._walk["walker"] = screen_walker or Walker(setup.walked, config.target, takes_last)
        if splitter:
            self._walk["splitter"] = splitter
        self._output = SpanOutput(
            config.format,
            shader.o.payload.shape(),
            lead=shader.latency,
            masked=config.scissor and above + below > 0,
            rows_above=above,
            on_screen=screen_walker is not None,
        )
        self.latency = sum(p.latency for p in (*self._walk.values(), shader, self._output))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        shader, output = self._shader, self._output
        for name, part in (self._walk | {"shader": shader, "buffered": output}).items():
            m.submodules[name] = part

        source = self._admitted(m)
        for part in self._walk.values():
            wiring.connect(m, source, part.i)
            source = part.o
        m.d.comb += [
            source.ready.eq(output.room),
            output.reserve.eq(source.valid & output.room),
            shader.i.valid.eq(output.reserve),
            shader.i.payload.eq(source.payload),
        ]
        wiring.connect(m, shader.o, output.i)
        wiring.connect(m, output.o, wiring.flipped(self.o))

        if self.config.scissor:
            m.d.comb += self._walk["clip"].rectangle.eq(self.scissor)
            m.d.comb += output.rectangle.eq(self.scissor)
        self._report_idle(m)
        return m

    def _report_idle(self, m: Module) -> None:
        """In two steps, as it gathers bits from all over the engine; so it rises 2 clocks late."""
        accepted = self.i.valid & self.i.ready
        later = [part.busy for part in self._walk.values() if part is not self._setup]
        bits = Cat(accepted, self._setup.occupied, *later, ~self._output.empty)
        groups = Cat(bits[n : n + LUT_INPUTS].any() for n in range(0, len(bits), LUT_INPUTS))
        busy_groups = Signal(len(groups))
        was_busy = Signal()
        m.d.sync += [busy_groups.eq(groups), was_busy.eq(busy_groups.any() | accepted)]
        m.d.comb += self.idle.eq(~was_busy)

    def _admitted(self, m: Module) -> Any:
        """The lines that go to set-up."""
        return wiring.flipped(self.i)
