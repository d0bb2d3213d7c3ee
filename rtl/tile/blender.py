"""The arithmetic between reading a pixel and writing it back, and the pixels' RAM."""

from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value, signed

from fineline.rtl.stream.adder import add_either
from fineline.rtl.stream.carried import Carried, Fields
from fineline.rtl.stream.pipeline import Pipeline
from fineline.rtl.stream.values import below, fit, saturated, stretched
from fineline.rtl.tile.bank import READ_LATENCY, Bank, Store, split
from fineline.rtl.tile.parameters import TileParameters


class Mode(NamedTuple):
    """One bit each, constant where a mode is not built. With none of the first three, copy."""

    over: Any
    add: Any
    max: Any
    #: Products are rounded to the nearest, and not down.
    rounds: Any


def weigh(p: Pipeline, access: Fields, config: TileParameters) -> Carried:
    """Alpha, which is coverage x opacity, for each bank. Takes 3 clocks if there is opacity."""
    coverages = split(access.coverage.now(), config.banks)
    alpha = p.wire([stretched(coverage, config.alpha_bits) for coverage in coverages])
    if config.scales_by_opacity:
        bits, opacity = config.opacity_bits, access.opacity.now()
        scale = p.register(stretched(opacity, bits) + opacity[-1])
        p.next_stage()
        weighed = p.multiply(alpha, [scale.now()] * config.banks)
        p.wait_for(weighed)
        alpha = p.wire([product[bits:][: config.alpha_bits] for product in weighed.now()])
    return alpha


def accumulate(
    p: Pipeline, access: Fields, alpha: Carried, config: TileParameters, mode: Mode
) -> Carried:
    """Add, max and copy, in a loop of one clock: the multiplier does not need the old pixel.

    Returns the old pixels.
    """
    with p.branch():
        if config.format.channels or config.format.color_bits != config.format.coverage_bits:
            colors = split(access.color.now(), config.channels)
            lit = p.multiply(colors * config.banks, [a for a in alpha.now() for _ in colors])
            p.wait_for(lit)
            light = p.register([_sum(0, one, config, mode)[:-1] for one in lit.now()])
        else:
            light = p.wire(split(access.coverage.now(), config.banks))
    p.next_stage(max(0, light.ready_at - READ_LATENCY - config.distant_rams - p.latency))
    banks = _banks(p.m, access, config, spacing=1, loop=1)
    p.next_stage()
    written, under = _registers("written", config), _registers("under", config)
    stores = [
        (Store("pixel", a, 1), Store("under", b, 1)) for a, b in zip(written, under, strict=True)
    ]
    old, _ = _read(p.m, access.again.now(), config, banks, stores)
    p.next_stage(banks[0].latency - 1)

    for n, pixel in enumerate(old):
        lights = light.now()[n * config.channels :][: config.channels]
        results = [
            _limited(Mux(mode.add, before + added, added), before, added, mode)
            for before, added in zip(split(pixel, config.channels), lights, strict=True)
        ]
        p.m.d.sync += [written[n].eq(Cat(results)), under[n].eq(pixel)]
    p.next_stage()
    return p.wire(under, name="found")


def composite(
    p: Pipeline, access: Fields, alpha: Carried, config: TileParameters, mode: Mode
) -> Carried:
    """Every mode, ``over`` too, on one multiplier a channel. Returns the old pixels.

    ``over`` is computed as c + (p - c)(1 - a). An access two clocks later to the same pixel takes
    the product straight from the multiplier's register, and adds the difference of the two colours
    to it. So the loop is one adder and one multiplier, with a register behind each.
    docs/architecture.md has its timing diagram.
    """
    m, channels, bits = p.m, config.channels, config.format.color_bits
    banks = _banks(m, access, config, spacing=2, loop=3)
    p.next_stage()
    written, under = _registers("written", config), _registers("under", config)
    totals, beneath = (_wires(name, config) for name in ("total", "beneath"))
    stores = [
        (
            Store("pixel", written[n], 3, upcoming=totals[n]),
            Store("under", under[n], 2, upcoming=beneath[n], foreseen=True),
        )
        for n in range(config.banks)
    ]
    old, prompt = _read(m, access.again.now(), config, banks, stores, prompted=mode.over)
    late, follows, offset = _look_ahead(p, access, banks, config, mode)

    shape, count = signed(bits + 1 + config.alpha_bits), config.banks * channels
    # The multipliers' output registers, which are read before the stage that makes them.
    products = [Signal(shape, name=f"latest_product{n}") for n in range(count)]
    differences = []
    for n, before in enumerate(one for pixel in prompt for one in split(pixel, channels)):
        # One fraction bit carries the product's rounding into the sum.
        starts = products[n][config.alpha_bits - 1 :], before.shift_left(1)
        base, chains = Cat(1, offset.now()[n]), follows.now()[n // channels]
        total = add_either(m, p.target, f"difference{n}", base, chains, *starts)
        differences.append(total[1:].as_signed())
    factors = [Mux(mode.over, ~a, a) for a in alpha.now()]
    product = p.multiply(differences, [factor for factor in factors for _ in range(channels)])
    found = p.register(old)
    p.next_stage()

    bases = []
    for n in range(config.banks):
        pixel = beneath[n]
        m.d.comb += pixel.eq(Mux(late.now()[n], written[n], found.now()[n]))
        m.d.sync += under[n].eq(pixel)
        bases += split(Mux(mode.over, access.color.now(), Mux(mode.add, pixel, 0)), channels)
    base = p.register(bases)
    with p.branch():
        p.next_stage()
        m.d.comb += [out.eq(value) for out, value in zip(products, product.now(), strict=True)]
        results = []
        for n, before in enumerate(one for pixel in under for one in split(pixel, channels)):
            total = _sum(base.now()[n], products[n], config, mode)
            m.d.comb += split(totals[n // channels], channels)[n % channels].eq(total)
            results.append(_limited(total, before, products[n][config.alpha_bits :][:bits], mode))
        m.d.sync += Cat(written).eq(Cat(results))
        p.next_stage()
    return found


def _look_ahead(
    p: Pipeline, access: Fields, banks: list[Bank], config: TileParameters, mode: Mode
) -> tuple[Carried, Carried, Carried]:
    """While the RAM reads, which takes 2 or 3 more clocks: what ``composite``'s adder will need.

    That is the banks whose pixel was last written two clocks before, those of them that take
    that access's product, and what to add in each channel of each bank.
    """
    late = p.register(Cat(bank.written_last(2) for bank in banks) & ~access.again.now())
    p.next_stage(banks[0].latency - READ_LATENCY)
    bits, colors = config.format.color_bits + 1, split(access.color.now(), config.channels)
    with p.branch():
        p.next_stage(2)
        earlier = split(access.color.now(), config.channels)
    # What to add to the pixel: -c, or c itself in the modes that only scale the colour.
    plain = p.register([fit(Mux(mode.over, -color, color), bits) for color in colors])
    chained = p.register([fit(a - b, bits) for a, b in zip(earlier, colors, strict=True)])
    p.next_stage()
    chaining = late.now() & mode.over.replicate(config.banks)
    choices = list(zip(chained.now(), plain.now(), strict=True))
    follows = p.register(chaining)
    offset = p.register([Mux(bit, *pair) for bit in chaining for pair in choices])
    p.next_stage()
    return late, follows, offset


def _banks(m: Module, access: Fields, config: TileParameters, **timing: int) -> list[Bank]:
    draw, distant = access.draw.now(), config.distant_rams
    return [
        Bank(m, f"bank{n}", config, address, draw[n], distant=distant, **timing)
        for n, address in enumerate(split(access.address.now(), config.banks))
    ]


def _read(
    m: Module,
    again: Any,
    config: TileParameters,
    banks: list[Bank],
    stores: list[tuple[Store, Store]],
    prompted: Any = 1,
) -> tuple[list[Signal], list[Any]]:
    """What each bank blends onto: the pixel, or what was under the path that paints it again.

    Those are its two ``stores``. Returns both forms of each bank's word.
    """
    old, prompt = _wires("old", config), []
    for n, (bank, (pixels, under)) in enumerate(zip(banks, stores, strict=True)):
        both = pixels._replace(wanted=~again[n]), under._replace(wanted=again[n])
        word = bank.read(*both[: 1 + config.format.paths], prompted=prompted)
        m.d.comb += old[n].eq(word.value)
        prompt.append(word.prompt)
    return old, prompt


def _sum(base: Any, product: Any, config: TileParameters, mode: Mode) -> Value:
    """``base`` and the whole part of ``product``. The bit on top says that adding overflowed."""
    bits = config.format.color_bits
    halves = product[config.alpha_bits - 1 :][: bits + 1]
    total = Cat(mode.rounds, fit(base, bits), mode.add) + halves
    return Cat(total[1:][:bits], total[-1])


def _limited(total: Any, before: Any, light: Any, mode: Mode) -> Value:
    """``total`` without its carry: white if adding overflowed, ``before`` if that is the max."""
    return Mux(below(light, before, only_if=mode.max), before, saturated(total))


def _wires(name: str, config: TileParameters) -> list[Signal]:
    return [Signal(config.pixel.size, name=f"{name}{n}") for n in range(config.banks)]


def _registers(name: str, config: TileParameters) -> list[Signal]:
    size = config.pixel.size
    return [Signal(size, name=f"{name}{n}", reset_less=True) for n in range(config.banks)]
