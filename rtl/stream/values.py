"""Small operations on Amaranth values that every datapath needs."""

from collections.abc import Callable, Iterable
from typing import Any

from amaranth import Cat, Const, Module, Mux, Shape, Value

#: Inputs of the smallest look-up table among the supported FPGAs.
LUT_INPUTS = 4

_TRUE = Const(1)


def fit(value: Any, shape: Any) -> Value:
    """``value`` cut or extended to ``shape``, where the caller knows that it fits."""
    value, shape = Value.cast(value), Shape.cast(shape)
    padding = value[-1] if value.shape().signed else Const(0, 1)
    bits = Cat(value, padding.replicate(max(0, shape.width - len(value))))[: shape.width]
    return bits.as_signed() if shape.signed else bits


def stretched(fraction: Any, bits: int) -> Value:
    """A fraction whose all ones means 1, in another number of bits: its digits repeat."""
    return fraction.replicate(-(-bits // len(fraction)))[-bits:]


def saturated(total: Any) -> Value:
    """An unsigned sum without its carry, or all ones if it has one."""
    return total[:-1] | total[-1].replicate(len(total) - 1)


def lesser(a: Any, b: Any) -> Any:
    return Mux(below(a, b), a, b)


def below(a: Any, b: Any, *, only_if: Any = _TRUE) -> Value:
    """``a < b`` as the sign of a difference, which saves the gates that Yosys puts behind ``<``.

    ``only_if`` joins the same carry chain, and needs unsigned values of one width.
    """
    if isinstance(only_if, Const):
        return only_if & (a - b)[-1]
    return (Cat(a, 1) - Cat(b, only_if))[-1]


def at_least(value: Any, small: int) -> Value:
    """``value >= small`` for a signed value and a small constant, without a carry chain."""
    bits = small.bit_length()
    low_enough = Cat(value[:bits] == low for low in range(small, 1 << bits)).any()
    return ~value[-1] & (value[bits:-1].any() | low_enough)


def sums(*pairs: tuple[Any, Any], carries: bool = True) -> list[Value]:
    """The unsigned sum of each pair, on one carry chain: a chain's ends cost as much as 4 bits.

    Without ``carries`` the caller knows that no sum is wider than its operands.
    """
    widths = [max(map(len, pair)) + carries for pair in pairs]
    a, b = (Cat(map(fit, operands, widths)) for operands in zip(*pairs, strict=True))
    total = a + b
    return [total[sum(widths[:n]) :][:width] for n, width in enumerate(widths)]


def each(function: Callable[..., Any], *lists: Iterable[Any]) -> list[Any]:
    """``function`` of the first items of ``lists``, of the second items, and so on."""
    return [function(*items) for items in zip(*lists, strict=True)]


def assign(m: Module, view: Any, *, domain: str = "comb", **fields: Any) -> None:
    """Drive fields of ``view``; a mapping drives a nested struct. ``None`` leaves one out."""
    for name, value in fields.items():
        if isinstance(value, dict):
            assign(m, view[name], domain=domain, **value)
        elif value is not None:
            m.d[domain] += Value.cast(view[name]).eq(Value.cast(value))
