"""Takes turns between drawing and the passes that clear, load or read the tile."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fineline.rtl.stream.values import assign
from fineline.rtl.tile.parameters import TileParameters


class Sweeper(wiring.Component):
    """Walks the tile in raster order, one group of neighbours a clock.

    A group is ``read_pixels`` wide when reading, 1 when loading, and else a whole span. The
    pipeline is empty before and after a sweep, so ``command`` and ``renewing`` hold for every
    stage. When ``tags_exhausted``, it makes a sweep of its own that only renews the path tags.
    """

    sweep: stream.Interface
    #: Something is in the pipeline, or was a clock ago.
    busy: Signal
    #: The next group may go: there is room for it, or a pixel to load.
    go: Signal
    tags_exhausted: Signal

    #: Spans are welcome.
    drawing: Signal
    #: The pipeline belongs to the sweep.
    sweeping: Signal
    #: A group is waiting for ``go``.
    walking: Signal
    renewing: Signal
    command: Any
    group: Any

    def __init__(self, config: TileParameters) -> None:
        self._config = config
        sweep = config.sweep
        group = {"x": sweep["x_max"].width, "y": sweep["y_max"].width, "pixels": config.banks}
        super().__init__(
            {
                "sweep": In(stream.Signature(sweep)),
                **dict.fromkeys(("busy", "go", "tags_exhausted"), In(1)),
                "drawing": Out(1, init=1),  # pyright: ignore[reportCallIssue]
                **dict.fromkeys(("sweeping", "walking", "renewing"), Out(1)),
                "command": Out(sweep),
                "group": Out(data.StructLayout(group | {"last": 1})),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, command, group = self._config, self.command, self.group
        upcoming = self._upcoming(m)

        x = Signal.like(group.x, reset_less=True)
        y = Signal.like(group.y, reset_less=True)
        # The bits of x that vary inside a group. One that is always set must power up so, or it
        # stays a register, which synthesis shares among all the lanes of a chip.
        inner = Signal(range(config.banks), init=config.read_pixels - 1, reset_less=True)
        # One less than the pixels to the right of the group, and than the rows below it.
        columns_left = Signal(signed(len(x) + 1), reset_less=True)
        rows_left = Signal(signed(len(y) + 1), reset_less=True)
        row_ends, minus_size = columns_left[-1], Cat(~inner, 1).as_signed()
        m.d.comb += [
            group.x.eq(x),
            group.y.eq(y),
            group.pixels.eq(Cat(inner | n == inner for n in range(config.banks))),
            group.last.eq(row_ends & rows_left[-1]),
            self.sweep.ready.eq(self.drawing),
        ]
        with m.If(~self.walking | self.go):
            new_row = ~self.walking | row_ends
            m.d.sync += x.eq(Mux(new_row, 0, (x | inner) + 1))
            m.d.sync += columns_left.eq(Mux(new_row, command.x_max, columns_left) + minus_size)
            with m.If(new_row):
                m.d.sync += y.eq(Mux(self.walking, y + 1, 0))
                m.d.sync += rows_left.eq(Mux(self.walking, rows_left, command.y_max) - 1)

        with m.If(self.drawing):
            size = Mux(upcoming.read, config.read_pixels, config.banks)
            m.d.sync += [
                command.eq(upcoming),
                inner.eq(Mux(upcoming.load if config.incoming else 0, 0, size - 1)),
                self.renewing.eq(~self.sweep.valid if config.format.paths else 0),
            ]
            m.d.sync += self.drawing.eq(~self.sweep.valid & ~self.tags_exhausted)
        with m.Elif(~self.sweeping):
            m.d.sync += [self.sweeping.eq(~self.busy), self.walking.eq(~self.busy)]
        with m.Elif(self.walking):
            m.d.sync += self.walking.eq(~(self.go & group.last))
        with m.Elif(~self.busy):
            m.d.sync += [self.sweeping.eq(0), self.drawing.eq(1)]
        return m

    def _upcoming(self, m: Module) -> Any:
        """The sweep that is offered, cut to the tile; or else one that only renews the tags."""
        config, offered = self._config, self.sweep.payload
        upcoming: Any = Signal(config.sweep)
        m.d.comb += upcoming.eq(offered)
        if config.incoming:
            m.d.comb += upcoming.read.eq(offered.read & ~offered.load)
        corner: dict[str, Any] = {"x_max": config.width - 1, "y_max": config.height - 1}
        for name, limit in corner.items():
            with m.If(offered[name] > limit):
                m.d.comb += upcoming[name].eq(limit)
        if config.format.paths:
            with m.If(~self.sweep.valid):
                assign(m, upcoming, read=0, load=0 if config.incoming else None, **corner)
        return upcoming
