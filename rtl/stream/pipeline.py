"""Carries values down a pipeline and counts its latency, so that nobody aligns delays by hand."""

import itertools
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream

from fineline.rtl.stream import ecp5
from fineline.rtl.stream.carried import Carried, Copy, Fields, current
from fineline.rtl.stream.values import assign, fit

#: Signed operand bits of one hardware multiplier.
MULTIPLIER_BITS = 18
#: What multipliers and block RAMs are made of: inferred logic, or the cells of one family.
TARGETS = ("portable", "ecp5")


class Pipeline:
    """A straight pipeline, written stage by stage. This one gives ``(a + b) * c`` in 3 clocks::

        p = Pipeline.between(m, i, o)
        given = p.fields(i.payload)
        total = p.register(given.a.now() + given.b.now())
        p.next_stage()
        product = p.multiply(total, given.c)  # c is delayed by one clock
        p.wait_for(product)
        p.deliver(o, product=product)

    A method that makes a value returns a :class:`Carried`, and takes plain values or those. Its
    registers are named after the variable that it is assigned to, or ``name``. Only
    :meth:`next_stage` and :meth:`wait_for` move on.

    Nothing moves while ``enable`` is low. If items enter at least ``interval`` enabled clocks
    apart, a register holds its value for that many stages, which saves most delay registers
    and lets products share a multiplier. The ``target`` changes no value and no latency.
    """

    def __init__(
        self,
        m: Module,
        valid: Any,
        *,
        enable: Any = None,
        interval: int = 1,
        target: str = "portable",
    ) -> None:
        self.m, self.target = m, target
        #: The stage that is being written, and in the end the pipeline's latency.
        self.latency = 0
        self.enable = enable
        self.interval = interval
        #: The newest item is far enough ahead for another to enter.
        self.spaced: Any = Const(1)
        self._valids: list[Any] = [valid]
        self._loads: dict[int, Any] = {}
        self._multipliers = ecp5.Multipliers(m, enable) if target == "ecp5" else None

    @classmethod
    def between(
        cls,
        m: Module,
        i: stream.Interface,
        o: stream.Interface,
        *,
        interval: int = 1,
        target: str = "portable",
    ) -> "Pipeline":
        """A pipeline that takes items from ``i`` and stalls while ``o`` holds one back.

        Call :meth:`deliver` after the last stage.
        """
        advance, spaced = Signal(name="advance"), Signal(name="spaced", init=1)
        p = cls(m, i.valid & spaced, enable=advance, interval=interval, target=target)
        p.spaced = spaced
        m.d.comb += [advance.eq(~o.valid | o.ready), i.ready.eq(advance & spaced)]
        too_near = [p._valid_at(stage) for stage in range(1, interval)]
        if len(too_near) < 2:
            m.d.comb += spaced.eq(~Cat(too_near).any())
        else:  # The same, from a register.
            with m.If(advance):
                m.d.sync += spaced.eq(Mux(spaced, ~i.valid, too_near[-1]))
        return p

    def hold_one_item(self, i: stream.Interface) -> None:
        """Promise, before the first stage, that the latency will be just the ``interval``.

        Only the last stage can then stall, so the others' enables need no gate.
        """
        self._loads = {0: i.ready} | {n: self._valid_at(n) for n in range(1, self.interval)}

    def deliver(
        self, o: stream.Interface, rest: Mapping[str, Any] | None = None, /, **fields: Any
    ) -> None:
        """Offer the current stage on ``o``. Fields that are not named come from ``rest``."""
        if rest is not None:
            unnamed = (name for name in o.payload.shape().members if name not in fields)
            fields = {name: rest[name] for name in unnamed} | fields
        self._offer(o, current(fields))

    @property
    def valid(self) -> Any:
        """The current stage holds an item."""
        return self._valid_at(self.latency)

    @property
    def valids(self) -> list[Any]:
        """The valid bit of every register stage."""
        return self._valids[1:]

    @property
    def busy(self) -> Value:
        return Cat(self.valids).any()

    def next_stage(self, count: int = 1) -> None:
        """Move on by ``count`` clocks."""
        self.latency += count
        self._valid_at(self.latency)

    def wait_for(self, *values: Carried) -> None:
        """Move on to the first stage at which all ``values`` are ready."""
        self.next_stage(max(0, *(value.ready_at - self.latency for value in values)))

    @contextmanager
    def branch(self) -> Iterator[None]:
        """Stages that run beside the ones written after them. Use :meth:`wait_for` to rejoin."""
        start = self.latency
        yield
        self.latency = start

    def wire(self, value: Any, *, name: str | None = None) -> Carried:
        """Carry a value of the current stage. It gets no register until a later stage reads it."""
        copy = Copy(current(value), self.latency, self.latency)
        return Carried(self, name or assigned_name(), copy)

    def fields(self, view: Any) -> Fields:
        """A :meth:`wire` for each field of a struct."""
        return Fields({name: self.wire(view[name], name=name) for name in view.shape().members})

    def constant(self, value: Any) -> Carried:
        """A value that does not change while anything is in the pipeline, so is never delayed."""
        return Carried(self, "constant", Copy(value, 0, sys.maxsize))

    def register(self, value: Any, *, name: str | None = None, ones: bool = False) -> Carried:
        """Register ``value``; it is ready at the next stage.

        It powers up as ``ones`` if asked: only then can an ECP5's flip-flop be set with no gate.
        """
        name = name or assigned_name()
        return Carried(self, name, self.delayed(name, current(value), self.latency, ones=ones))

    def look_up(
        self, table: memory.Memory | list[memory.Memory], index: Any, *, name: str | None = None
    ) -> Carried:
        """Read ``table`` at ``index``, or at a list of them, each perhaps in a table of its own.

        The entries are ready at the next stage.
        """
        index = current(index)
        addresses = index if isinstance(index, list) else [index]
        tables = table if isinstance(table, list) else [table] * len(addresses)
        entries = []
        for source, address in zip(tables, addresses, strict=True):
            port = source.read_port()
            self.m.d.comb += [port.addr.eq(address), port.en.eq(self._load(self.latency))]
            entries.append(port.data)
        value = entries if isinstance(index, list) else entries[0]
        copy = Copy(value, self.latency + 1, self.latency + self.interval)
        return Carried(self, name or assigned_name(), copy)

    def multiply(self, a: Any, b: Any, *, name: str | None = None) -> Carried:
        """The full product, or those of two lists, with a register on each side of a multiplier.

        It is ready 2 stages on, or 3 if an operand needs several multipliers.
        """
        name, a, b = name or assigned_name(), current(a), current(b)
        if not isinstance(a, list):
            return Carried(self, name, self._product(name, a, b, self.latency))
        pairs = enumerate(zip(a, b, strict=True))
        copies = [self._product(f"{name}{n}", x, y, self.latency) for n, (x, y) in pairs]
        return Carried(self, name, copies[0]._replace(value=[copy.value for copy in copies]))

    def multiply_in_turn(
        self, *, twin: bool = False, **products: tuple[Carried, Carried]
    ) -> list[Carried]:
        """Up to ``interval`` products on one multiplier, a clock apart, in the order given.

        Mark it a ``twin`` if another multiplier takes an operand at the same time. Synthesis would
        merge their registers, which cannot then lie beside both; another initial value stops that.
        """
        assert len(products) <= self.interval
        turns = []
        with self.branch():
            for a, b in products.values():
                turns.append((self.valid, a.now(), b.now()))
                self.next_stage()
        _, a, b = turns[-1]
        for valid, turn_a, turn_b in turns[-2::-1]:
            a = a if turn_a is a else Mux(valid, turn_a, a)
            b = b if turn_b is b else Mux(valid, turn_b, b)
        shared = Pipeline(self.m, Const(1), enable=self.enable)
        shared._multipliers = self._multipliers
        label = "_".join(products)
        # The choice gets registers of its own, so that the multiplier's can sit right beside it.
        a, b = shared._register(f"{label}_choice", [a, b], 0, ones=twin)
        product = shared._product(label, a, b, 1, apart=True)
        results = []
        for turn, (name, (_, a, b)) in enumerate(zip(products, turns, strict=True)):
            stage = self.latency + turn + product.since
            copy = Copy(fit(product.value, (a * b).shape()), stage, stage)
            results.append(Carried(self, name, copy))
        return results

    def delayed(self, name: str, value: Any, stage: int, *, ones: bool = False) -> Copy:
        """A register behind ``stage``, and the stages for which it holds ``value``."""
        return Copy(self._register(name, value, stage, ones=ones), stage + 1, stage + self.interval)

    def _offer(self, o: stream.Interface, fields: dict[str, Any]) -> None:
        self.m.d.comb += o.valid.eq(self.valid)
        assign(self.m, o.payload, **fields)

    def _valid_at(self, stage: int) -> Any:
        while len(self._valids) <= stage:
            valid = Signal(name=f"valid_{len(self._valids)}")
            with self.m.If(1 if self.enable is None else self.enable):
                self.m.d.sync += valid.eq(self._valids[-1])
            self._valids.append(valid)
        return self._valids[stage]

    def _load(self, stage: int) -> Any:
        """When the registers after ``stage`` take a new value."""
        if stage not in self._loads:
            load = Const(1) if self.enable is None else self.enable
            self._loads[stage] = load & self._valid_at(stage) if self.interval > 1 else load
        return self._loads[stage]

    def _register(self, name: str, value: Any, stage: int, *, ones: bool = False) -> Any:
        # A register made inside an If would only load under its condition.
        assert self.m.domain._depth == 0, f"{name} is first used inside a conditional"
        if isinstance(value, list):
            return [
                self._register(f"{name}{n}", item, stage, ones=ones) for n, item in enumerate(value)
            ]
        if isinstance(value, int | Const):
            return Value.cast(value)
        shape = value.shape() if isinstance(value, data.View) else Value.cast(value).shape()
        start: dict[str, Any] = {"init": Const(-1, shape).value} if ones else {}
        register: Any = Signal(shape, name=name, reset_less=True, **start)
        if self.enable is None and self.interval == 1:
            self.m.d.sync += register.eq(value)
        else:
            load = self._load(stage)
            with self.m.If(load):
                self.m.d.sync += register.eq(value)
        return register

    def _product(self, name: str, a: Any, b: Any, stage: int, *, apart: bool = False) -> Copy:
        parts, pairs = [], list(itertools.product(_limbs(a), _limbs(b)))
        for n, ((x, i), (y, j)) in enumerate(pairs):
            label = name if len(pairs) == 1 else f"{name}_part{n}"
            if self._multipliers and _needs_multiplier(x) and _needs_multiplier(y):
                # A multiplier's registers have one enable, so they hold nothing for an interval.
                part = Copy(self._multipliers.product(label, x, y), stage + 2, stage + 2)
            else:
                # If `apart`, the parts of one product are twins, and so are a square's two
                # operands; see `multiply_in_turn`.
                x = self._register(f"{name}_operand0", x, stage, ones=apart and n % 2 == 1)
                y = self._register(f"{name}_operand1", y, stage, ones=apart and n % 2 == 0)
                part = self.delayed(label, x * y, stage + 1)
            parts.append((part, i + j))
        if len(parts) == 1:
            return parts[0][0]
        terms = [part.value.shift_left(shift) for part, shift in parts]
        total = sum(terms[1:], start=terms[0])
        return self.delayed(name, fit(total, (a * b).shape()), stage + 2)


def assigned_name() -> str:
    """The variable to which the caller's caller assigns the result, found as ``Signal`` does."""
    return Signal(src_loc_at=2).name.replace("$signal", "unnamed")


def _needs_multiplier(operand: Value) -> bool:
    """A single bit takes only gates, and a power of two only wires."""
    return operand.value.bit_count() > 1 if isinstance(operand, Const) else len(operand) > 1


def _limbs(value: Any) -> list[tuple[Any, int]]:
    """``value`` cut into (piece, shift) that each fit a multiplier's operand."""
    value = Value.cast(value)
    step, limbs, low = MULTIPLIER_BITS - 1, [], 0
    while len(value) - low > step + value.shape().signed:
        limbs.append((value[low : low + step], low))
        low += step
    if not low:
        return [(value, 0)]
    top = value[low:]
    return [*limbs, (top.as_signed() if value.shape().signed else top, low)]
