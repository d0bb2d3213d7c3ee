# amaranth: UnusedElaboratable=no
"""Cuts a track down to a rectangle, so that only its visible part is walked."""

from dataclasses import replace
from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from fineline.rtl.raster.fast_seek import FastSeek
from fineline.rtl.raster.octant import mirrored
from fineline.rtl.raster.seek import Seek
from fineline.rtl.raster.track import TrackFormat
from fineline.rtl.stream.carried import Carried
from fineline.rtl.stream.pipeline import Pipeline
from fineline.rtl.stream.values import fit, lesser

_STAGES = 4


class Scissor(wiring.Component):
    """Shortens a track's far end by arithmetic, and has :class:`Seek` move its near end.

    The engine also draws ``above`` and ``below`` rows around the walked one, and masks those
    itself. Takes a track every 2 clocks, at a latency of 5, unless its start has to move; or
    every 4, in fewer flip-flops, if set-up's ``interval`` is as long. If ``fast``,
    :class:`FastSeek` moves the near end, and sets both figures.
    """

    i: stream.Interface
    o: stream.Interface
    rectangle: Any
    busy: Signal

    def __init__(
        self,
        track: TrackFormat,
        *,
        above: int,
        below: int,
        interval: int,
        fast: bool = False,
        target: str = "portable",
    ) -> None:
        self._interval = _STAGES if interval >= _STAGES else 2
        self._above, self._below = above, below
        self.track = replace(track, bounded=True)
        self._seek = FastSeek(self.track, target) if fast else Seek(self.track)
        self.latency = _STAGES + self._seek.latency
        super().__init__(
            {
                "i": In(stream.Signature(track.track)),
                "o": Out(stream.Signature(self.track.track)),
                "rectangle": In(track.format.rectangle),
                "busy": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.seek = seek = self._seek
        wiring.connect(m, seek.o, wiring.flipped(self.o))
        pixel, spare_count = (
            signed(self.track.format.pixel_bits),
            signed(self.track.count.width + 1),
        )

        p = Pipeline.between(m, self.i, seek.i, interval=self._interval)
        if self._interval == _STAGES:
            p.hold_one_item(self.i)
        track = p.fields(self.i.payload)
        u_min, u_max = self._mirrored_bounds(p, "u", along_y=self.i.payload.octant.steep)
        v_min, v_max = self._mirrored_bounds(p, "v", along_y=~self.i.payload.octant.steep)
        p.next_stage()

        overshoot = p.register(fit(track.error.now() - track.sin.now(), track.error.now().shape()))
        skip_columns = p.register(u_min.now() - track.u.now())
        skip_rows = p.register(v_min.now() - track.v.now() - self._below)
        columns = p.register(u_max.now() - track.u.now())
        rows = p.register(v_max.now() - track.v.now() + self._above)
        empty = p.register(v_max.now() < v_min.now())
        p.next_stage()

        skip_columns = p.register(_at_least_zero(skip_columns.now(), pixel.width))
        skip_rows = p.register(_at_least_zero(skip_rows.now(), pixel.width))
        columns = p.register(lesser(track.columns.now(), columns.now()))
        rows = p.register(lesser(track.rows.now(), rows.now()) if "rows" in track else rows)
        p.next_stage()

        u_last = p.register(fit(track.u.now() + columns.now(), pixel))
        v_last = p.register(fit(track.v.now() + rows.now(), pixel))
        columns = p.register(fit(columns.now() - skip_columns.now(), spare_count))
        rows = p.register(fit(rows.now() - skip_rows.now(), spare_count))
        skips_columns = p.register(skip_columns.now().any())
        skips_rows = p.register(skip_rows.now().any())
        p.next_stage()

        assert p.latency == _STAGES  # as promised to `hold_one_item`
        p.deliver(
            seek.i,
            track,
            overshoot=overshoot,
            thickness=track.thickness if self.track.wide else track.cos,
            u_last=u_last,
            v_last=v_last,
            columns=columns,
            rows=rows,
            skip_columns=skip_columns,
            skip_rows=skip_rows,
            skips_columns=skips_columns,
            skips_rows=skips_rows,
            void=empty.now() | columns.now()[-1] | rows.now()[-1],
        )
        m.d.comb += self.busy.eq(p.busy | seek.busy)
        return m

    def _mirrored_bounds(self, p: Pipeline, axis: str, along_y: Any) -> tuple[Carried, Carried]:
        """The rectangle's least and greatest pixel on ``axis`` of the incoming track's octant."""
        box, flag = self.rectangle, self.i.payload.octant[f"{axis}_mirrored"]
        low, high = Mux(along_y, box.y_min, box.x_min), Mux(along_y, box.y_max, box.x_max)
        return (
            p.register(mirrored(Mux(flag, high, low), flag), name=f"{axis}_min"),
            p.register(mirrored(Mux(flag, low, high), flag), name=f"{axis}_max"),
        )


def _at_least_zero(value: Any, bits: int) -> Any:
    return Mux(value[-1], 0, value[:bits])
