"""One bank's RAM, read as if every write still on its way had already landed."""

import functools
import operator
from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import memory

from fineline.rtl.stream import ecp5
from fineline.rtl.stream.blocks import connect_write
from fineline.rtl.stream.ecp5 import Write

#: Clocks from an address to its word: the RAM, a bare register behind its slow output, and the
#: choice among its blocks and the recent writes.
READ_LATENCY = 3

#: The deepest that the RAMs of common FPGAs go without a slow multiplexer behind them.
_BLOCK_DEPTH = 2048
_DISTRIBUTED_DEPTH = 64
_MOST_BLOCKS = 4


def split(value: Any, count: int) -> list[Value]:
    """The equal parts of ``value``: one for each bank, or each channel."""
    value = Value.cast(value)
    return [value.word_select(n, len(value) // count) for n in range(count)]


class BankParameters(Protocol):
    """What a bank reads of a tile's parameters; another user supplies just these."""

    @property
    def depth(self) -> int: ...
    @property
    def block_ram(self) -> bool: ...
    @property
    def target(self) -> str: ...


class Store(NamedTuple):
    """A memory with a word for each of the bank's pixels."""

    name: str
    #: The register that holds an access's new word, ``loop`` clocks after the old one was read.
    written: Any
    loop: int
    #: A clock after the access starts: this is the memory that it reads.
    wanted: Any = 1
    #: What ``written`` is about to take, at least in the mode that needs ``Word.prompt``.
    upcoming: Any = None
    #: ``upcoming`` is right in every mode, and early enough to be treated as a known word.
    foreseen: bool = False


class Word(NamedTuple):
    """A pixel's word, in two forms."""

    #: With a gate behind its registers.
    value: Value
    #: Straight from a register, if every memory has an ``upcoming``.
    prompt: Any


class Bank:
    """The accesses to a bank during the last few clocks, and the memories that they address.

    ``address`` and ``writes`` describe the access that starts now. It is ``spacing`` clocks or more
    behind any earlier access to its pixel, and no memory's loop is longer than ``loop``. Addresses
    are compared while the RAM reads, so that forwarding the newest word costs one gate. The RAMs
    of a ``distant`` bank get a clock more, for the wire.
    """

    def __init__(
        self,
        m: Module,
        name: str,
        config: BankParameters,
        address: Any,
        writes: Any,
        *,
        spacing: int,
        loop: int,
        distant: bool = False,
    ) -> None:
        self._m, self._name, self._config, self._distant = m, name, config, distant
        #: Clocks from an address to its word.
        self.latency = READ_LATENCY + distant
        self._addresses, self._writes = [address], [writes]
        for age in range(1, self.latency + loop + 1):
            self._addresses.append(self._register(f"address_{age}", self._addresses[-1]))
            self._writes.append(Signal(name=f"{name}_writes_{age}"))
            m.d.sync += self._writes[-1].eq(self._writes[-2])
        ages = range(spacing, len(self._addresses))
        hits = Cat(self._writes[age] & (self._addresses[age] == address) for age in ages)
        self._hits, self._spacing = self._register("hits", hits), spacing

    def written_last(self, age: int) -> Any:
        """A clock after its start: the pixel's latest write is by the access ``age`` ahead."""
        bit = age - self._spacing
        return self._hits[: bit + 1] == 1 << bit

    def read(self, *stores: Store, prompted: Any = 1) -> Word:
        """Adds the memories, and returns the word for the access of ``latency`` clocks ago.

        It is 0 if the pixel's latest write is by an access less than the memory's ``loop`` ahead,
        whose word is not known yet. Its ``prompt`` form is also 0 unless it is ``prompted``.
        """
        stored, forwarded, latest, newest, arriving = [], [], [], [], []
        for name, written, loop, wanted, upcoming, foreseen in stores:
            recent = [Value.cast(written)]
            while len(recent) < READ_LATENCY:
                recent.append(self._register(f"{name}_written_{len(recent)}", recent[-1]))
            blocks, in_block = self._blocks(name, recent[0], self.latency + loop)
            settled = ~self._hits[: loop + self.latency + 1 - self._spacing].any()
            sources = [self.written_last(loop + n) for n in range(self.latency + 1)]
            sources += [settled & inside for inside in in_block]
            chosen = self._register(f"{name}_source", Mux(wanted, Cat(sources), 0))
            forwarded += _picked(chosen[1 + self._distant :], recent)
            stored += _picked(chosen[self.latency + 1 :], blocks)
            if self._distant:
                chosen = self._register(f"{name}_late_source", chosen[:2])
                latest.append(Mux(chosen[1], recent[0], 0))
            if not foreseen:
                newest.append(Mux(self._register(f"{name}_newest", chosen[0]), recent[0], 0))
            if upcoming is not None:
                (latest if foreseen else arriving).append(Mux(chosen[0], upcoming, 0))
        if self._distant:
            stored = [self._register("stored", _one_of(stored))]
            forwarded = [self._register("forwarded", _one_of(forwarded))]
        known = _one_of([*forwarded, *stored, *latest])
        prompt = None
        if arriving:
            prompt = self._register("prompt", Mux(prompted, _one_of([known, *arriving]), 0))
        return Word(_one_of([*newest, self._register("older", known)]), prompt)

    def _blocks(self, name: str, written: Value, write_age: int) -> tuple[list[Any], list[Any]]:
        """The registered output of each block of a deep memory, and which one is meant."""
        depth, address, outputs = self._config.depth, self._addresses[write_age], []
        least = _BLOCK_DEPTH if self._config.block_ram else _DISTRIBUTED_DEPTH
        bits = (max(least, -(-depth // _MOST_BLOCKS)) - 1).bit_length()
        for number, start in enumerate(range(0, depth, 1 << bits)):
            write = Write(address, written, self._writes[write_age] & (address[bits:] == number))
            words = min(1 << bits, depth - start)
            outputs.append(self._block(f"{name}_block{number}", words, write))
        return outputs, [self._addresses[1][bits:] == number for number in range(len(outputs))]

    def _block(self, name: str, depth: int, write: Write) -> Value:
        """The word at the address of two clocks ago."""
        m, config, bits = self._m, self._config, len(write.data)
        label, address = f"{self._name}_{name}", self._addresses[0]
        if config.block_ram and config.target == "ecp5" and depth <= ecp5.DEEPEST_RAM:
            return ecp5.block_ram(m, label, bits, depth, [address], write=write)[0]
        # With an asynchronous port and a register behind it, this tells synthesis that a word read
        # while it is written is never used. Else it adds logic behind the RAM for that case.
        attributes: dict[str, Any] = {"no_rw_check": 1}
        if not config.block_ram:
            attributes["ram_style"] = "distributed"
        block = memory.Memory(shape=bits, depth=depth, init=[], attrs=attributes)
        m.submodules[label] = block
        connect_write(m, block, write)
        read = block.read_port(domain="comb")
        m.d.comb += read.addr.eq(address)
        return self._register(f"{name}_stored", self._register(f"{name}_read", read.data))

    def _register(self, name: str, value: Any) -> Signal:
        register = Signal(len(value), name=f"{self._name}_{name}", reset_less=True)
        self._m.d.sync += register.eq(value)
        return register


def _picked(choices: Any, words: list[Any]) -> list[Value]:
    return [Mux(choices[n], word, 0) for n, word in enumerate(words)]


def _one_of(terms: Iterable[Any]) -> Value:
    """The term that is not zero."""
    return functools.reduce(operator.or_, terms)
