"""One bank's RAM, read as if every write still on its way had already landed."""

import functools
import operator
from collections.abc import Iterable
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import memory

#: Clocks from an address to its data: one in the RAM, and a register behind its slow output.
READ_LATENCY = 2

#: The deepest that the block RAMs of common FPGAs go without a multiplexer behind them.
_BLOCK_DEPTH = 2048
_MOST_BLOCKS = 4


def one_of(terms: Iterable[Any]) -> Value:
    """The term that is not zero."""
    return functools.reduce(operator.or_, terms)


class Bank:
    """The accesses to a bank during the last few clocks, and the memories that they address.

    ``address`` and ``writes`` describe the access that starts now. Its pixel is ``spacing`` clocks
    or more behind any earlier access to it, and is written back up to ``loop`` clocks after it has
    been read. Addresses are compared as the RAM reads, so that choosing the data costs one gate.
    """

    def __init__(
        self,
        m: Module,
        name: str,
        depth: int,
        address: Any,
        writes: Any,
        *,
        spacing: int,
        loop: int,
    ) -> None:
        self._m, self._name, self._depth = m, name, depth
        self._addresses, self._writes = [address], [writes]
        for age in range(1, READ_LATENCY + loop + 1):
            self._addresses.append(self._register(f"address_{age}", self._addresses[-1]))
            self._writes.append(Signal(name=f"{name}_writes_{age}"))
            m.d.sync += self._writes[-1].eq(self._writes[-2])
        self._hits = {
            age: self._register(f"hit_{age}", self._writes[age] & (self._addresses[age] == address))
            for age in range(spacing, len(self._addresses))
        }

    def written_last(self, age: int) -> Any:
        """A clock after its start: the pixel's latest write is by the access ``age`` ahead."""
        return self._hits[age] & ~Cat(hit for n, hit in self._hits.items() if n < age).any()

    def memory(self, name: str, written: Any, *, loop: int, wanted: Any = 1) -> Value:
        """Add a memory, and return what it holds for the access of ``READ_LATENCY`` clocks ago.

        ``written`` is a register with that access's new word, ``loop`` clocks later. The result is
        0 unless ``wanted`` is high a clock after the start, and also if the latest write is by an
        access less than ``loop`` ahead, whose word is not known yet.
        """
        written = Value.cast(written)
        landing = self._register(f"{name}_landing", written)
        newest, newer, new = (wanted & self.written_last(loop + n) for n in range(READ_LATENCY + 1))
        recent = self._register(f"{name}_recent", Mux(newer, written, 0) | Mux(new, landing, 0))
        settled = ~Cat(hit for age, hit in self._hits.items() if age <= loop + READ_LATENCY).any()
        stored = self._blocks(name, written, READ_LATENCY + loop, wanted & settled)
        return one_of([Mux(self._register(f"{name}_newest", newest), written, 0), recent, *stored])

    def _blocks(self, name: str, written: Value, write_age: int, wanted: Any) -> list[Value]:
        """The registered output of each block of a deep memory; all but one are 0."""
        m, outputs = self._m, []
        bits = (max(_BLOCK_DEPTH, -(-self._depth // _MOST_BLOCKS)) - 1).bit_length()
        for number, start in enumerate(range(0, self._depth, 1 << bits)):
            label = f"{name}_block{number}"
            # An asynchronous port and a register, with this attribute, tell synthesis that a word
            # read while it is written is never used. Else it adds logic behind the RAM for that.
            m.submodules[f"{self._name}_{label}"] = block = memory.Memory(
                shape=len(written),
                depth=min(1 << bits, self._depth - start),
                init=[],
                attrs={"no_rw_check": 1},
            )
            write, read = block.write_port(), block.read_port(domain="comb")
            address = self._addresses[write_age]
            m.d.comb += [
                read.addr.eq(self._addresses[0]),
                write.addr.eq(address),
                write.data.eq(written),
                write.en.eq(self._writes[write_age] & (address[bits:] == number)),
            ]
            word = self._register(f"{label}_read", read.data)
            chosen = self._register(
                f"{label}_chosen", wanted & (self._addresses[1][bits:] == number)
            )
            outputs.append(Mux(chosen, self._register(f"{label}_stored", word), 0))
        return outputs

    def _register(self, name: str, value: Any) -> Signal:
        register = Signal(len(value), name=f"{self._name}_{name}", reset_less=True)
        self._m.d.sync += register.eq(value)
        return register
