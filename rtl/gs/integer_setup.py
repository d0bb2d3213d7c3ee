# amaranth: UnusedElaboratable=no
"""Set-up of the Gupta-Sproull engine for integer endpoints, with no DSP and no block RAM."""

from typing import Any

from amaranth import Cat, signed
from amaranth.lib import data

from fineline.rtl.gs.bitwise import Products, Squares
from fineline.rtl.gs.config import GuptaSproullConfig
from fineline.rtl.gs.setup import gupta_sproull_track
from fineline.rtl.parts.chain import SetUp
from fineline.rtl.parts.octant import OCTANT, into_first_octant, take_line
from fineline.rtl.parts.pipeline import Pipeline, assign


class IntegerSetUp(SetUp):
    """first octant -> squares -> reciprocal square root -> sine and cosine.

    It makes the same tracks as :class:`GuptaSproullSetUp` would, at a far higher clock rate than
    an inferred DSP allows. A line takes 2 clocks, and one for each bit of ``du``; ``latency`` is
    that of a line of one step or none, and each further bit adds 2.
    """

    def __init__(self, config: GuptaSproullConfig) -> None:
        format = config.format
        start, size = signed(format.coord_bits), format.coord_bits
        line: dict[str, Any] = {"octant": OCTANT, "u0": start, "v0": start, "paint": format.paint}
        line |= {"du": size, "dv": size, "one_bit": 1}
        rsqrt_bits = config._rsqrt.bits + 1
        squares = Squares(data.StructLayout(line), config._square_bits)
        products = Products(
            data.StructLayout(line | {"rsqrt": rsqrt_bits}), config._direction_bits + rsqrt_bits
        )
        interval = max(config.line_clocks, Squares.latency + 1)
        super().__init__(config, gupta_sproull_track(config), interval=interval, into=squares.i)
        front, m = self.pipeline, self.pipeline.m
        m.submodules.squares, m.submodules.products = squares, products

        take_line(front, self.i.payload, format)
        into_first_octant(front, format, registered=False)
        with front.branch():
            front.latency -= 1
            front.stage(one_bit=~(front.dx_size | front.dy_size)[1:].any())
        front.deliver(squares.i, **{name: getattr(front, name) for name in line})

        root = Pipeline.between(m, squares.o, products.i, interval=interval)
        root.let(**{name: squares.o.payload[name] for name in line})
        root.stage(length_squared=squares.o.payload.u_result + squares.o.payload.v_result)
        config._rsqrt.stages(root, root.length_squared, in_logic=True)
        root.deliver(products.i, **{name: getattr(root, name) for name in (*line, "rsqrt")})

        done = products.o.payload
        sin, cos = done.v_result[:-1], done.u_result[:-1]
        m.d.comb += [self.o.valid.eq(products.o.valid), products.o.ready.eq(self.o.ready)]
        assign(
            m,
            self.o.payload,
            octant=done.octant,
            u=done.u0,
            v=done.v0,
            columns=done.du,
            sin=sin,
            cos=cos,
            error=sin - cos,  # the first pixel is on the line
            extra={"paint": done.paint},
        )
        m.d.comb += self.busy.eq(
            Cat(front.busy, ~squares.i.ready, root.busy, ~products.i.ready).any()
        )
        self._later_stages = squares.latency + root.latency + products.latency

    @property
    def latency(self) -> int:
        return self.pipeline.latency + self._later_stages
