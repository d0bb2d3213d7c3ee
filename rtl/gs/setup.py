"""Set-up of the Gupta-Sproull engine: the line's sine and cosine, and its first distance."""

from amaranth import Mux, signed
from amaranth.lib import data

from fineline.rtl.gs.config import GuptaSproullConfig
from fineline.rtl.parts.chain import SetUp
from fineline.rtl.parts.columns import nearest_columns
from fineline.rtl.parts.octant import into_first_octant, normalize, take_line
from fineline.rtl.parts.pipeline import fit
from fineline.rtl.parts.track import TrackFormat


class GuptaSproullSetUp(SetUp):
    """Makes a track whose ``sin``, ``cos`` and ``error`` are distances in pixels.

    They are exact multiples of one rounded reciprocal length, so ``error`` is at once Bresenham's
    decision variable and the perpendicular distance, and cannot drift. The walked pixel is the
    last one at or before the line; the track's ``v`` is the row above it, where the span starts.
    A line every 2 clocks.
    """

    def __init__(self, config: GuptaSproullConfig) -> None:
        format = config.format
        track = TrackFormat(
            format=format,
            step_bits=config._fraction_bits + 1,  # rounding can lift the cosine to just over 1
            extra=data.StructLayout({"paint": format.paint}),
        )
        super().__init__(config, track, interval=2)
        p, subpixel_bits = self.pipeline, format.subpixel_bits

        take_line(p, self.i.payload, format)
        into_first_octant(p, format)
        with p.branch():
            nearest_columns(p, format)
        normalize(p, config._direction_bits)
        if subpixel_bits:
            with p.branch():
                p.join("u_offset")
                self._first_pixel(subpixel_bits)
        config._rsqrt.stages(p)

        if subpixel_bits:
            p.join("decision")
            with p.branch():
                p.multiply(error=(p.decision, p.rsqrt))
        p.multiply_in_turn(cos=("du_n", "rsqrt"), sin=("dv_n", "rsqrt"))
        if subpixel_bits:
            p.join("error")
        else:
            # The first pixel is on the line.
            p.let(error=p.sin - p.cos, v=p.v0 - 1)
        self.deliver(
            octant=p.octant,
            u=p.u,
            v=p.v,
            columns=p.columns,
            sin=p.sin.shift_left(subpixel_bits),
            cos=p.cos.shift_left(subpixel_bits),
            error=p.error,
            extra={"paint": p.paint},
        )

    def _first_pixel(self, subpixel_bits: int) -> None:
        """Make ``v``, and ``decision``: ``error`` before it is divided by the length."""
        p = self.pipeline
        p.let(v_fraction=p.v0[:subpixel_bits])
        p.multiply_in_turn(run=("u_offset", "dv_n"), rise=("v_fraction", "du_n"))
        edge_function = signed(len(p.du_n) + subpixel_bits + 2)
        # How far the line is past the pixel above its start: from -1/2 to 3/2 rows.
        p.stage(past=fit(p.run + p.rise, edge_function))
        p.stage(past_next=fit(p.past - p.du_n.shift_left(subpixel_bits), edge_function))
        before, beyond = p.past[-1], ~p.past_next[-1]
        p.stage(
            # Within its own row, less one row: the overshoot.
            overshoot=fit(
                Mux(before, p.past, p.past_next) - Mux(beyond, p.du_n, 0).shift_left(subpixel_bits),
                edge_function,
            ),
            v=p.v0.shift_right(subpixel_bits) + Mux(before, -2, Mux(beyond, 0, -1)),
        )
        p.stage(decision=fit(p.overshoot + p.dv_n.shift_left(subpixel_bits), edge_function))
