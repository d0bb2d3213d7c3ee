"""Carries named values down a pipeline and counts its latency, so nobody aligns delays by hand."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import data, memory

#: Signed operand bits of one hardware multiplier.
MULTIPLIER_BITS = 18


def fit(value: Any, shape: Any) -> Value:
    """``value`` cut or extended to ``shape``, where the caller knows that it fits."""
    value, shape = Value.cast(value), Shape.cast(shape)
    padding = value[-1] if value.shape().signed else Const(0, 1)
    bits = Cat(value, padding.replicate(max(0, shape.width - len(value))))[: shape.width]
    return bits.as_signed() if shape.signed else bits


class Pipeline:
    """A straight pipeline, written stage by stage.

    ``p.stage(total=p.a + p.b)`` registers a value and moves on one clock; ``p.total``, and every
    earlier name, then reads as it stands at the new stage. Delay registers appear on demand.
    A value may be an expression, a view, or a list of either.

    Nothing moves while ``enable`` is low. If items enter at least ``interval`` enabled clocks
    apart, a register holds its value for that many stages, which saves most delay registers
    and lets products share a multiplier.
    """

    def __init__(self, m: Module, valid: Any, *, enable: Any = None, interval: int = 1) -> None:
        self._m = m
        self._enable = enable
        self._interval = interval
        self._valids: list[Any] = [valid]
        # name: (value, the stage where it appeared, the last stage where it still holds)
        self._values: dict[str, tuple[Any, int, int]] = {}
        self._loads: dict[int, Any] = {}

    @property
    def latency(self) -> int:
        return len(self._valids) - 1

    @property
    def valid(self) -> Any:
        return self._valids[-1]

    @property
    def valids(self) -> list[Any]:
        """The valid bit of every register stage."""
        return self._valids[1:]

    def let(self, **values: Any) -> None:
        """Name values of the current stage without registering them."""
        for name, value in values.items():
            self._values[name] = (value, self.latency, self.latency)

    def stage(self, **values: Any) -> None:
        """Register ``values`` and move on one clock."""
        for name, value in values.items():
            self._hold(name, self._register(name, value, self.latency), self.latency + 1)
        valid = Signal(name=f"valid_{self.latency + 1}")
        with self._m.If(1 if self._enable is None else self._enable):
            self._m.d.sync += valid.eq(self.valid)
        self._valids.append(valid)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._values:
            raise AttributeError(f"the pipeline carries no {name!r}")
        value, _, until = self._values[name]
        while until < self.latency:
            value = self._register(f"{name}_{until + 1}", value, until)
            until = self._hold(name, value, until + 1)
        return value

    def multiply(self, **products: tuple[Any, Any]) -> None:
        """Full products, or lists of them, with a register on each side of every multiplier.

        Takes 2 clocks, and 1 more if an operand needs several multipliers.
        """
        parts = {}
        for name, (a, b) in products.items():
            self.let(**{f"{name}_a": a, f"{name}_b": b})
        self.stage(**{key: getattr(self, key) for n in products for key in (f"{n}_a", f"{n}_b")})
        for name in products:
            a, b = getattr(self, f"{name}_a"), getattr(self, f"{name}_b")
            pairs = zip(a, b, strict=True) if isinstance(a, list) else [(a, b)]
            parts[name] = [_partial_products(x, y) for x, y in pairs]
        self.stage(**{f"{n}_parts": [[p for p, _ in one] for one in parts[n]] for n in products})
        totals = {}
        for name, (a, b) in products.items():
            pairs = zip(a, b, strict=True) if isinstance(a, list) else [(a, b)]
            rows = zip(getattr(self, f"{name}_parts"), parts[name], pairs, strict=True)
            summed = [
                fit(_total([v << s for v, (_, s) in zip(held, one, strict=True)]), (x * y).shape())
                for held, one, (x, y) in rows
            ]
            totals[name] = summed if isinstance(a, list) else summed[0]
        if any(len(one) > 1 for rows in parts.values() for one in rows):
            self.stage(**totals)
        else:
            for name, total in totals.items():
                self._hold(name, total, self.latency)

    def multiply_in_turn(self, **products: tuple[str, str]) -> None:
        """Products of named values on one multiplier, a clock apart: ``interval`` at most."""
        assert len(products) <= self._interval
        first, turns = self.latency, []
        for a, b in products.values():
            turns.append((self.valid, getattr(self, a), getattr(self, b)))
            self.stage()
        _, a, b = turns[-1]
        for valid, turn_a, turn_b in turns[-2::-1]:
            a = a if turn_a is a else Mux(valid, turn_a, a)
            b = b if turn_b is b else Mux(valid, turn_b, b)
        shared = Pipeline(self._m, Const(1), enable=self._enable)
        label = "_".join(products)
        shared.multiply(**{label: (a, b)})
        while self.latency < first + shared.latency + len(products) - 1:
            self.stage()
        for turn, (name, (_, a, b)) in enumerate(zip(products, turns, strict=True)):
            ready = first + shared.latency + turn
            self._values[name] = (fit(getattr(shared, label), (a * b).shape()), ready, ready)

    def look_up(self, name: str, table: memory.Memory, index: Any) -> None:
        """Read ``table`` at ``index`` or a list of them. The next :meth:`stage` delivers it."""
        entries = []
        for address in index if isinstance(index, list) else [index]:
            port = table.read_port()
            self._m.d.comb += [port.addr.eq(address), port.en.eq(self._load(self.latency))]
            entries.append(port.data)
        self._hold(name, entries if isinstance(index, list) else entries[0], self.latency + 1)

    def _hold(self, name: str, value: Any, since: int) -> int:
        until = since + self._interval - 1
        self._values[name] = (value, since, until)
        return until

    def _load(self, stage: int) -> Any:
        """When the registers after ``stage`` take a new value."""
        if stage not in self._loads:
            load = Const(1) if self._enable is None else self._enable
            self._loads[stage] = load & self._valids[stage] if self._interval > 1 else load
        return self._loads[stage]

    def _register(self, name: str, value: Any, stage: int) -> Any:
        if isinstance(value, list):
            return [self._register(f"{name}{n}", item, stage) for n, item in enumerate(value)]
        if isinstance(value, int | Const):
            return Value.cast(value)
        shape = value.shape() if isinstance(value, data.View) else Value.cast(value).shape()
        register: Any = Signal(shape, name=name, reset_less=True)
        with self._m.If(self._load(stage)):
            self._m.d.sync += register.eq(value)
        return register


def _limbs(value: Value) -> list[tuple[Value, int]]:
    """``value`` cut into (piece, shift) that each fit a multiplier's operand."""
    step, limbs, low = MULTIPLIER_BITS - 1, [], 0
    while len(value) - low > step + value.shape().signed:
        limbs.append((value[low : low + step], low))
        low += step
    top = value[low:]
    return [*limbs, (top.as_signed() if value.shape().signed else top, low)]


def _partial_products(a: Any, b: Any) -> list[tuple[Value, int]]:
    return [(x * y, i + j) for x, i in _limbs(Value.cast(a)) for y, j in _limbs(Value.cast(b))]


def _total(terms: Sequence[Value]) -> Value:
    return sum(terms[1:], start=terms[0])
