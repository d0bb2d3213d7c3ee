"""Nothing is drawn outside the scissor, whatever track set-up gives.

The proof is in two steps. The scissor's pipeline only hands on tracks that lie inside, and given
that, so does every later register.
"""

from amaranth import Cat, Mux

from fineline.rtl.raster.chain import ChainedEngine
from tests.formal.control import BUFFER, in_buffer
from tests.formal.prover import Proof


class Bounds:
    """A rectangle as one engine sees it from the first octant."""

    def __init__(self, box, masked):
        self._box, self._masked = box, masked

    def hold(self, octant, u_first, u_last, v_first, v_last):
        """If the output masks its spans, that alone answers for the rows."""
        columns = self._on_axis(octant.steep, octant.u_mirrored, u_first, u_last)
        rows = self._on_axis(~octant.steep, octant.v_mirrored, v_first, v_last)
        return columns if self._masked else columns & rows

    def hold_sought(self, track):
        """For a track as the seek has it: measured back from its far end."""
        u, v = track.u_last, track.v_last
        return track.void | self.hold(track.octant, u - track.columns, u, v - track.rows, v)

    def _on_axis(self, is_y, mirrored, first, last):
        box = self._box
        low, high = Mux(is_y, box.y_min, box.x_min), Mux(is_y, box.y_max, box.x_max)
        low, high = Mux(mirrored, -1 - high, low), Mux(mirrored, -1 - low, high)
        return (low <= first) & (first <= last) & (last <= high)


def scissor_proof(engine: ChainedEngine):
    """The first step."""
    proof = Proof(engine._walk["clip"])
    scissor, sought = proof.core, proof.part("seek").i
    proof.cut("seek", sought.ready)
    box = proof.held(scissor.rectangle)
    if scissor._interval > 2:  # Induction has to know that tracks keep their distance.
        valids = [proof.register("", f"valid_{n}") for n in range(1, scissor._interval + 1)]
        proof.claim(proof.register("", "spaced") == ~Cat(valids[:-1]).any())
        proof.claim(sum(valids) <= 1)

    inside = Bounds(box, engine._output._masked).hold_sought(sought.payload)
    proof.claim(inside, given=sought.valid & proof.never_stalled(sought))
    proof.cover(sought.valid & ~sought.payload.void & sought.payload.skips_columns)
    return proof


def edge_shader_proof(engine: ChainedEngine):
    """A span keeps its place, and its pixels past the last row come out dark."""
    proof = Proof(engine._shader, "memory_map -rom-only")
    shader = proof.core
    given, shaded = shader.i.payload, shader.o.payload
    hidden = Cat(given.rows_left + shader.pixels < lane for lane in range(shader.pixels))
    place = Cat(shader.i.valid, given.octant, given.u, given.v)
    for _ in range(shader.latency):
        hidden, place = proof.past(hidden), proof.past(place)
    lit = Cat(one.any() for one in shaded.coverage)
    kept = place == Cat(1, shaded.octant, shaded.u, shaded.v)
    proof.claim(kept & ~(hidden & lit).any(), given=shader.o.valid)
    proof.cover(shader.o.valid & lit[0] & hidden[1])
    return proof


def claim_spans_stay_inside(proof):
    """The second step."""
    engine = proof.core
    box = proof.held(engine.scissor)
    bounds, seek = Bounds(box, engine._output._masked), proof.part("clip.seek")
    proof.assume(bounds.hold_sought(seek.i.payload), given=seek.i.valid)

    held = seek.i.payload.shape()(proof.register("clip.seek", "held"))
    proof.claim(bounds.hold_sought(held) & (~held.void | seek.o.valid), given=~seek.i.ready)
    _walked(proof, bounds)
    if proof.part("splitter"):
        _split(proof, bounds)
        return  # edge_shader_proof goes on from here; its output stage is beyond the solver

    # One slot of the buffer, which may be any, stands for all.
    slots, stored = f"{BUFFER}.slots", proof.part(BUFFER).i
    head, _ = proof.addresses(slots)
    slot = proof.constant(len(head), "slot")
    word = stored.payload.shape()(proof.word(slots, slot))
    proof.claim(_drawn_inside(stored.payload, box), given=stored.valid)
    proof.claim(_drawn_inside(word, box), given=in_buffer(proof, slot))
    from_slot = engine.o.valid & ((slot + 1)[: len(head)] == head)
    proof.claim(_drawn_inside(engine.o.payload, box), given=from_slot)
    span = engine.o.payload
    proof.cover(from_slot & span.coverage[0].any() & (span.x == box.x_max) & (span.y == box.y_min))


def _walked(proof, bounds):
    walker = proof.part("walker")
    column = walker.o.payload
    u_last = column.u + Mux(column.last, 0, proof.register("walker", "countdown") + 1)
    proof.claim(column.last, given=column.rows < 0)
    inside = bounds.hold(column.octant, column.u, u_last, column.v, column.v + column.rows)
    proof.claim(inside, given=walker.o.valid & (column.rows >= 0))


def _split(proof, bounds):
    """The four-edge engine's columns, one stage in and as they are cut into spans."""
    splitter, pixels = proof.part("splitter"), proof.core.config.format.span_pixels
    span = splitter.o.payload
    names = ("valid_1", "octant_1", "u_1", "v_1", "rows_left")
    valid, octant, u, v, rows_left = (proof.register("splitter", name) for name in names)
    waiting = (valid, span.octant.shape()(octant), u, v, rows_left)
    for valid, octant, u, v, rows_left in (
        waiting,
        (splitter.o.valid, span.octant, span.u, span.v, span.rows_left),
    ):
        rows = rows_left + pixels
        proof.claim(bounds.hold(octant, u, u, v, v + rows), given=valid & (rows >= 0))
        proof.claim(rows >= -(1 << len(u)), given=valid)
    ends = proof.register("splitter", "out_of_rows")
    proof.claim(ends, given=splitter.o.valid & (span.rows_left < 0))


def _drawn_inside(span, box):
    lanes = []
    for lane, coverage in enumerate(span.coverage):
        x, y = span.x + Mux(span.vertical, 0, lane), span.y + Mux(span.vertical, lane, 0)
        inside = (box.x_min <= x) & (x <= box.x_max) & (box.y_min <= y) & (y <= box.y_max)
        lanes.append(inside | (coverage == 0))
    return Cat(lanes).all()
