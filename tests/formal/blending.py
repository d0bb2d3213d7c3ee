"""The tile loses no blend: any pixel of a bank ends as the model leaves it span by span."""

import itertools

from amaranth import Cat, Const, Mux, Signal
from amaranth.lib import data

from fineline.sim.models.tile import TileModel
from fineline.sim.records import make_records
from tests.formal.prover import Proof

#: Of a pixel, a colour and a coverage, so that the model's blend fits a small table.
BITS = 2
#: The banks are copies, and watching one makes the proof several times quicker.
BANK = 2


def blend_proof(config):
    proof = Proof(config.build())
    tile, span, blend = proof.core, proof.core.i.payload, _blend(config)
    proof.assume(~tile.sweep.valid & ~proof.reset & (tile.origin.as_value() == 0))
    sweeper = proof.part("sweeper")
    proof.claim(sweeper.drawing & ~sweeper.sweeping & ~sweeper.walking)
    y = proof.constant(range(config.height), "y")
    x = BANK - y

    coverage = 0
    for lane, covered in enumerate(span.coverage):
        at = span.x + Mux(span.vertical, 0, lane), span.y + Mux(span.vertical, lane, 0)
        coverage = Mux((at[0] == x) & (at[1] == y), covered, coverage)
    pixel, blends = Signal(BITS), Signal(2)
    with proof.m.If(tile.i.valid & tile.i.ready & coverage.any()):
        proof.m.d.sync += [pixel.eq(blend(pixel, span.color, coverage)), blends.eq(blends + 1)]

    # The pixel as it is behind each part of the tile.
    scheduler, behind, clocks = proof.part("scheduler"), pixel, tile.latency - 1
    for valid in (
        signal for signal in proof.registers("locator") if signal.name.startswith("valid_")
    ):
        behind, before, clocks = Signal(BITS), behind, clocks - 1
        with proof.m.If(scheduler.i.ready if scheduler else 1):
            proof.m.d.sync += behind.eq(before)
        proof.claim(behind == before, given=~valid)
    if scheduler:

        def draws(access):
            return access.draw[BANK] & (access.address[BANK] == y)

        def after(old, access):
            return Mux(draws(access), blend(old, access.color, access.coverage[BANK]), old)

        proof.claim(~draws(scheduler.o.payload), given=proof.past(draws(scheduler.o.payload)))
        behind, before, clocks = Signal(BITS), behind, clocks - scheduler.latency + 1
        proof.m.d.sync += behind.eq(after(behind, scheduler.o.payload))
        pending = behind
        for access in _scheduled(proof, config):
            pending, earlier = Signal(BITS), pending
            proof.m.d.comb += pending.eq(after(earlier, access))
        proof.claim(pending == before)
        # A product is fed back with more bits than are stored, so those have to be right too.
        multiplied = draws(scheduler.o.payload)
        for _ in range(clocks - 1):
            multiplied = proof.past(multiplied)
        base, product = (proof.register("blender", f"{n}{BANK}") for n in ("base", "product"))
        total = base + (product + (1 << config.alpha_bits - 1)).shift_right(config.alpha_bits)
        proof.claim((total >= 0) & (total < 1 << BITS), given=multiplied)
    for _ in range(clocks):
        behind = proof.past(behind)

    stored = proof.word(f"blender.bank{BANK}_pixel_block0", y)
    proof.claim(stored == behind)
    proof.claim(stored == pixel, given=tile.idle)
    proof.cover(tile.idle & (blends == 3) & (pixel != 0))
    return proof


def _scheduled(proof, config):
    """The accesses in the scheduler, oldest first."""
    slot = data.StructLayout({"valid": 1, "access": config.access})
    for name in ("out", "head", "second", "third"):
        yield slot(Cat(proof.register("scheduler", n) for n in (f"{name}_live", name))).access


def _blend(config):
    entries = []
    for coverage, color, old in itertools.product(range(1 << BITS), repeat=3):
        model = TileModel(config)
        model.clear(old)
        model.draw(make_records(config.format.span, 1, coverage=[coverage, 0, 0, 0], color=color))
        entries.append(Const(int(model.pixels[0, 0, 0]), BITS))
    table = Const.cast(Cat(entries))
    return lambda old, color, coverage: table.word_select(Cat(old, color, coverage), BITS)
