# amaranth: UnusedElaboratable=no
"""Keeps an overlay's pixels in step with the incoming video."""

from typing import Any, NamedTuple

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from fineline.rtl.stream.carried import Carried, Fields
from fineline.rtl.stream.pipeline import Pipeline
from fineline.rtl.stream.values import below
from fineline.rtl.video.parameters import GROUP_PIXELS, DisplayParameters
from fineline.rtl.video.strip_queue import corner_layout, group_layout

#: What the video does in one clock. ``first`` and ``last`` mark a pixel that begins a frame or
#: ends a row. ``boundary`` comes between two frames, or at the latest with the first pixel.
RASTER = data.StructLayout(dict.fromkeys(("valid", "first", "last", "boundary"), 1))

_IN_GROUP_BITS = (GROUP_PIXELS - 1).bit_length()


class _Place(NamedTuple):
    """Where a pixel is, and what that says of the video's size."""

    x: Carried
    y: Carried
    #: It is inside the mode's size; and inside the area that is being drawn.
    in_mode: Carried
    in_area: Carried
    ends_area_row: Carried


class Follower(wiring.Component):
    """Counts the incoming pixels, and gives the overlay's pixel for each, or else transparency.

    The overlay covers the top left of the video, up to the mode's size. Whenever the two fall out
    of step, it shows nothing for the rest of the frame and restarts the drawing side, with the
    size that it has measured.

    Ports
        ``i``: the raster. ``o``: the overlay's pixel, ``latency`` clocks later.
        ``restart``, ``restarted``: a four-phase handshake. ``corner`` is the area to draw.
        ``advance``, ``group``, ``available``: to and from the :class:`Crossing`.
        ``locked``: the lines are being shown.
    """

    i: Any
    o: Any
    restart: Signal
    restarted: Signal
    corner: Any
    advance: Signal
    group: Any
    available: Signal
    locked: Signal

    def __init__(self, config: DisplayParameters) -> None:
        self.config = config
        self._whole: Any = {"x": config.mode.width - 1, "y": config.mode.height - 1}
        super().__init__(
            {"i": In(RASTER), "o": Out(config.tile.pixel), "locked": Out(1)}
            | {"restart": Out(1), "restarted": In(1)}
            | {"corner": Out(corner_layout(config), init=self._whole)}  # pyright: ignore
            | {"advance": Out(1), "group": In(group_layout(config)), "available": In(1)}
        )
        self._m = m = Module()
        p = Pipeline(m, self.i.valid)
        raster = p.fields(self.i)
        place = self._locate(p, raster)
        resized, upset = self._measure(p, raster, place)

        # `stale`: what the drawing side has queued is of no use, and it has not been told yet.
        stale = Signal(init=1)
        following = Signal()
        failed = Signal()
        calm = ~stale & ~self.restart & ~self.restarted
        follows = calm & ~resized & (following | p.valid & raster.first.now())
        cut_short = p.valid & raster.last.now() & place.in_area.now() & ~place.ends_area_row.now()
        m.d.sync += following.eq(follows)
        with m.If(stale & ~self.restart & ~self.restarted):
            m.d.sync += [stale.eq(0), self.restart.eq(1)]
        with m.Elif(self.restarted):
            m.d.sync += self.restart.eq(0)
        with m.If(resized | upset | follows & cut_short | failed):
            m.d.sync += stale.eq(1)

        self._fetch(p, raster, place, follows & p.valid & place.in_area.now(), failed)
        m.d.sync += self.locked.eq(following & (self.locked | p.valid & raster.first.now()))
        self.latency = p.latency

    def elaborate(self, platform: Any) -> Module:
        return self._m

    def _locate(self, p: Pipeline, raster: Fields) -> _Place:
        """Takes 2 clocks. The counters stop just outside the mode's size."""
        m, mode = p.m, self.config.mode
        column = Signal(range(mode.width + 1))
        row = Signal(range(mode.height + 1))
        first, last = raster.first.now(), raster.last.now()
        x, y = p.register(Mux(first, 0, column), name="x"), p.register(Mux(first, 0, row), name="y")
        with m.If(p.valid):
            with m.If(first):
                m.d.sync += [column.eq(~last), row.eq(last)]
            with m.Elif(last):
                m.d.sync += column.eq(0)
                with m.If(row != mode.height):
                    m.d.sync += row.eq(row + 1)
            with m.Elif(column != mode.width):
                m.d.sync += column.eq(column + 1)
        p.next_stage()
        in_mode = p.register((x.now() != mode.width) & (y.now() != mode.height))
        in_area = p.register(~below(self.corner.x, x.now()) & ~below(self.corner.y, y.now()))
        ends_area_row = p.register(x.now() == self.corner.x)
        p.next_stage()
        return _Place(x, y, in_mode, in_area, ends_area_row)

    def _measure(self, p: Pipeline, raster: Fields, place: _Place) -> tuple[Any, Any]:
        """Sets ``corner``. Returns whether a frame was smaller than the area, or is larger.

        A small frame may be a glitch, so a pixel outside the area brings the whole mode back.
        """
        m = p.m
        latest: Any = Signal(self.corner.shape(), init=self._whole)
        counted = p.valid & place.in_mode.now()
        x, y = place.x.now(), place.y.now()
        with m.If(counted):
            m.d.sync += [latest.x.eq(x), latest.y.eq(y)]
        smaller = raster.boundary.now() & (latest != self.corner)
        larger = counted & ~place.in_area.now()
        with m.If(smaller):
            m.d.sync += self.corner.eq(latest)
        with m.Elif(larger):
            m.d.sync += self.corner.eq(self.corner.shape().const(self._whole))
        return smaller, larger

    def _fetch(
        self, p: Pipeline, raster: Fields, place: _Place, wanted: Any, failed: Signal
    ) -> None:
        """Takes 4 clocks. ``failed`` says that a group was missing, or was not the right one."""
        m = p.m
        shown = p.register(wanted)
        in_group = place.x.map(lambda x: x[:_IN_GROUP_BITS])
        m.d.sync += self.advance.eq(wanted & (in_group.now().all() | place.ends_area_row.now()))
        in_first_group = p.register(~place.x.now()[_IN_GROUP_BITS:].any() & ~place.y.now().any())
        p.next_stage(2)

        right = self.available & (self.group.first == in_first_group.now())
        m.d.sync += failed.eq(shown.now() & ~right)
        # A few more pixels are on their way by the time that a failure stops them.
        broken = Signal()
        hidden = ~right | broken & ~raster.first.now()
        with m.If(shown.now()):
            m.d.sync += broken.eq(hidden)
        blank = p.register(~shown.now() | hidden)
        pixel = p.register(self.group.pixels[in_group.now()])
        p.next_stage()
        checked = p.register(Mux(blank.now(), 0, pixel.now()))
        p.next_stage()
        m.d.comb += self.o.eq(checked.now())
