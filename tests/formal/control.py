"""An engine's control path: stalls, and the conservation of lines.

Induction needs to know where each open line is. So every part says which of its registers hold
the end of a line, and that too is proved, not assumed.
"""

import itertools
from unittest import mock

from amaranth import Cat, Const, Signal, Value

from fineline.rtl.engines.classic.circle import ArcColumns, Reflector
from fineline.rtl.engines.classic.slope import SlopeSetUp
from fineline.rtl.engines.classic.stepper import Stepper
from fineline.rtl.engines.edge.evaluators import Evaluators
from fineline.rtl.engines.gs.bitwise import BitwisePass
from fineline.rtl.engines.gs.screen_walker import ScreenWalker
from fineline.rtl.raster.seek import Seek
from fineline.rtl.raster.walker import Walker
from fineline.rtl.stream.handoff import Handoff
from fineline.rtl.stream.pipeline import Pipeline
from fineline.rtl.stream.planned import PlannedPipeline
from tests.formal.prover import CUT_ARITHMETIC, Proof

BUFFER = "buffered.buffer"
#: Lines are counted modulo 4, which is far quicker to prove. The counts agree in every clock, so
#: only four ends lost or made in one and the same clock could hide.
_COUNT_BITS = 2


def engine_proof(config):
    """An engine whose set-up may give any track, and the pipelines that stand between streams."""
    pipelines = []

    def recording(kind):
        between = kind.between

        def record(m, i, o, **options):
            pipelines.append((between(m, i, o, **options), i, o))
            return pipelines[-1][0]

        return mock.patch.object(kind, "between", record)

    fields = Pipeline.fields

    def remember_fields(p, view):
        carried = fields(p, view)
        vars(p).setdefault("given", carried)
        return carried

    remembering = mock.patch.object(Pipeline, "fields", remember_fields)
    with recording(PlannedPipeline), recording(Pipeline), remembering:
        proof = Proof(config.build(), CUT_ARITHMETIC)
    if setup := proof.part("setup"):
        proof.cut("setup", setup.o.payload)
    return proof, pipelines


def tail_clocks(proof):
    """From a place being reserved in the buffer to the span's arrival there."""
    if not (buffer := proof.part(BUFFER)):
        return 0
    shader = proof.part("shader")
    return (
        (shader.latency if shader else Reflector.lead)
        + proof.part("buffered").latency
        - buffer.latency
    )


def induction_depth(proof):
    """The four-edge shader's stages have claims of their own. Others are short enough to flush."""
    return tail_clocks(proof) + 4 - (proof.part("shader").latency if proof.part("splitter") else 0)


def carried(p, name):
    """A pipeline's ``name`` in each of its register stages."""
    return [c.value for c in p.given[name].copies[1:] for _ in range(c.since, c.until + 1)]


def claim_outputs_hold(proof):
    o = proof.core.o
    stalled = proof.past(o.valid & ~o.ready)
    proof.claim(o.valid & (Value.cast(o.payload) == proof.past(o.payload)), given=stalled)
    proof.cover(stalled & o.ready & o.payload.last & o.payload.coverage.as_value().any())


def claim_each_line_ends_once(proof, pipelines):
    """As many lines are open as the parts hold: none ends twice, and none is dropped."""
    engine = proof.core
    held = [_pipeline(proof, *pipeline) for pipeline in pipelines]
    held += [rule(proof, path) for kind, rule in _RULES.items() for path in proof.parts(kind)]
    ending = _ends(engine.o)
    if buffer := proof.part(BUFFER):
        _claim_buffer_is_a_queue(proof)
        proof.claim(_ends(engine.o) == _ends(buffer.o))
        ending = _end_is_reserved(proof)
    for path in proof.parts(SlopeSetUp):
        entered, left = (proof.register(path, name) for name in ("entered", "left"))
        proof.claim(
            (entered - left)[: len(left)] == _total(proof.part(path).pipeline.valids, len(left))
        )
    open_lines = _counter(proof, _ends(engine.i), ending)
    proof.claim(open_lines == _total(held))
    proof.claim(open_lines == 0, given=engine.idle)
    proof.cover(_ends(engine.o) & (open_lines > 0))


def in_buffer(proof, slot):
    head, tail = proof.addresses(f"{BUFFER}.slots")
    return (slot - head)[: len(head)] < (tail - head)[: len(head)]


def _total(terms, bits=_COUNT_BITS):
    total = Const(0, bits)
    for term in terms:
        total = (total + term)[:bits]
    return total


def _is_end(stream):
    return stream.payload.last if "last" in stream.payload.shape().members else 1


def _ends(stream):
    return stream.valid & stream.ready & _is_end(stream)


def _counter(proof, up, down, bits=_COUNT_BITS):
    count = Signal(bits)
    proof.m.d.sync += count.eq(count + up - down)
    return count


def _holds(proof, entering, leaving, bits):
    count = _counter(proof, entering, leaving)
    proof.claim(count == _total(bits))
    return count


def _streams_hold(proof, part, bits):
    return _holds(proof, _ends(part.i), _ends(part.o), bits)


def _pipeline(proof, p, i, o):
    valids = p.valids
    moving = valids[:-1] if isinstance(p, PlannedPipeline) else valids
    for stage, valid in enumerate(moving):
        proof.claim(~Cat(moving[stage + 1 : stage + p.interval]).any(), given=valid)
    if not isinstance(p, PlannedPipeline):
        proof.claim(p.spaced == ~Cat(valids[: p.interval - 1]).any())
    valids = valids[: p.latency]  # any beyond only keep the next item at its distance
    if "last" in i.payload.shape().members:
        valids = [valid & last for valid, last in zip(valids, carried(p, "last"), strict=False)]
    return _holds(proof, _ends(i), _ends(o), valids)


def _one_at_a_time(proof, path):
    part = proof.part(path)
    proof.claim(~part.i.ready, given=part.o.valid)
    return _streams_hold(proof, part, [~part.i.ready])


def _seek(proof, path):
    proof.claim(sum(proof.register(path, "state")) == 1)
    return _one_at_a_time(proof, path)


def _handoff(proof, path):
    proof.claim(proof.part(path).i.ready | proof.part(path).o.valid)
    return _one_at_a_time(proof, path)


def _bitwise(proof, path):
    part = proof.part(path)
    proof.claim(part.i.ready + proof.register(path, "running") + part.o.valid == 1)
    return _one_at_a_time(proof, path)


def _walker(proof, path):
    walker = proof.part(path)
    proof.claim(walker.o.valid | walker.o.payload.last)
    return _streams_hold(proof, walker, [walker.o.valid])


def _evaluators(proof, path):
    part = proof.part(path)
    valid, last, span = (proof.register(path, name) for name in ("valid_1", "last_1", "span"))
    out_of_rows, has_rows = (proof.register(path, name) for name in ("out_of_rows", "has_rows"))
    proof.claim((part.o.valid | out_of_rows) & (out_of_rows != has_rows))
    span_last = part.o.payload.shape()(span).last
    return _streams_hold(proof, part, [valid & last, part.o.valid & span_last])


def _stepper(proof, path):
    part = proof.part(path)
    valid, last = (proof.register(path, name) for name in ("valid", "last"))
    stepping = proof.register(f"{path}.skid", "empty")
    proof.claim(valid | last)
    return _streams_hold(proof, part, [valid, ~stepping & part.o.payload.last])


def _reflector(proof, path):
    part = proof.part(path)
    column = part.i.payload.shape()(proof.register(path, "column"))
    return _holds(proof, _ends(part.i), _end_is_reserved(proof), [part.busy & column.last])


def _end_is_reserved(proof):
    if shader := proof.part("shader"):
        return shader.i.valid & shader.i.payload.last
    part = proof.part("reflector")
    column = part.i.payload.shape()(proof.register("reflector", "column"))
    return part.reserve & part.i.ready & column.last


def _delayed(proof, value):
    """``value`` now, and in each clock until a place reserved then is written."""
    history = [value]
    for _ in range(tail_clocks(proof)):
        history.append(proof.past(history[-1]))
    return history


def _claim_buffer_is_a_queue(proof):
    """Each reserved span arrives, finds room, and leaves once, unchanged and in its turn."""
    buffer, slots = proof.part(BUFFER), f"{BUFFER}.slots"
    head, tail = proof.addresses(slots)
    spans, ends = _delayed(proof, buffer.reserve), _delayed(proof, _end_is_reserved(proof))
    proof.claim((buffer.i.valid == spans[-1]) & (_ends(buffer.i) == ends[-1]))
    if proof.part("splitter"):
        p = proof.part("shader").pipeline
        for n, (valid, last) in enumerate(zip(p.valids, carried(p, "last"), strict=True), 1):
            proof.claim((valid == spans[n]) & (valid & last == ends[n]))

    bits, outstanding = len(head), proof.register(BUFFER, "outstanding")
    reserved = _delayed(proof, _counter(proof, buffer.reserve, 0, bits))
    for (newer, older), span in zip(itertools.pairwise(reserved), spans[1:], strict=True):
        proof.claim(newer == (older + span)[:bits])
    left = _counter(proof, buffer.o.valid & buffer.o.ready, 0, bits)
    proof.claim((tail == reserved[-1]) & (head == (left + buffer.o.valid)[:bits]))
    waiting = [(count - left)[:bits] for count in (*reserved, head)]
    proof.claim(outstanding == waiting[0])
    for newer, older in itertools.pairwise(waiting):
        proof.claim(newer >= older)
    proof.claim(~outstanding.all(), given=buffer.room)
    proof.claim(outstanding == 0, given=proof.core.idle)

    # One slot, which may be any, stands for all.
    slot, written = proof.constant(bits, "slot"), Signal(len(Value.cast(buffer.i.payload)))
    with proof.m.If(buffer.i.valid & (tail == slot)):
        proof.m.d.sync += written.eq(buffer.i.payload)
    proof.claim(proof.word(slots, slot) == written, given=in_buffer(proof, slot))
    proof.claim(Value.cast(buffer.o.payload) == written, given=buffer.o.valid & (left == slot))


_RULES = {
    Handoff: _handoff,
    Seek: _seek,
    ArcColumns: _one_at_a_time,
    BitwisePass: _bitwise,
    Walker: _walker,
    ScreenWalker: _walker,
    Evaluators: _evaluators,
    Stepper: _stepper,
    Reflector: _reflector,
}
