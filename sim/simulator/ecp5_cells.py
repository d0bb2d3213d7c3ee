# amaranth: UnusedElaboratable=no
"""Behavioural models of the ECP5 cells that ``target="ecp5"`` instantiates.

They are written from the cells' documentation and see only an instance's parameters and pins. A
mode that they do not cover is refused.
"""

from typing import Any

from amaranth import Cat, ClockSignal, Const, Fragment, Instance, Module, Mux, Signal, Value
from amaranth.lib import memory

from fineline.sim.simulator.domains import fragments


def model_cells(design: Any) -> None:
    """Puts a model in the place of each MULT18X18D, DP16KD and CCU2C in the fragment ``design``."""
    for parent in list(fragments(design)):
        for index, (part, *place) in enumerate(parent.subfragments):
            if isinstance(part, Instance) and (model := _MODELS.get(part.type)):  # pyright: ignore
                cell = _Cell(part)
                module = model(cell)
                cell.refuse_the_rest()
                parent.subfragments[index] = (Fragment.get(module, None), *place)


class _Cell:
    """An instance, which keeps track of the parameters that a model has looked at."""

    def __init__(self, instance: Any) -> None:
        self._type, self._parameters = instance.type, dict(instance.parameters)
        self._pins = {name: value for name, (value, _) in instance.ports.items()}
        self.clock = ""

    def parameter(self, name: str, default: Any, *modelled: Any) -> Any:
        value = self._parameters.pop(name, default)
        if modelled and value not in modelled:
            self._refuse(f"{name} = {value}")
        return value

    def refuse_the_rest(self) -> None:
        for name in self._parameters:
            self._refuse(name)

    def clocked_by(self, pin: str) -> str:
        """The clock's domain."""
        clock = self._pins.get(pin)
        if not isinstance(clock, ClockSignal):
            self._refuse(f"{pin} on anything but a ClockSignal")
        return clock.domain  # pyright: ignore

    def tied_low(self, *pins: str) -> None:
        for pin in pins:
            try:
                level = Const.cast(self.input(pin)).value
            except TypeError:
                level = None
            if level != 0:
                self._refuse(f"{pin} in use")

    def input(self, name: str, count: int = 0) -> Value:
        """One pin, or the bus of ``count`` pins."""
        if count:
            return Cat(self.input(f"{name}{n}") for n in range(count))
        if name not in self._pins:
            self._refuse(f"{name} open")
        return self._pins[name]

    def drive(self, m: Module, bus: str, value: Any) -> None:
        used = [n for n in range(len(value)) if f"{bus}{n}" in self._pins]
        m.d.comb += Cat(self._pins[f"{bus}{n}"] for n in used).eq(Cat(value[n] for n in used))

    def _refuse(self, what: str) -> None:
        raise ValueError(f"a {self._type} with {what} cannot be simulated")


def _multiplier(cell: _Cell) -> Module:
    m = Module()
    for register in ("INPUTA", "INPUTB", "OUTPUT"):
        cell.parameter(f"REG_{register}_CLK", "NONE", "CLK0")
    cell.parameter("GSR", "ENABLED")
    cell.tied_low("RST0", "SOURCEA", "SOURCEB")
    a, b = (Signal(19, name=f"input_{name}", reset_less=True) for name in "ab")
    product = Signal(36, name="output", reset_less=True)
    clocked = m.d[cell.clocked_by("CLK0")]
    with m.If(cell.input("CE0")):
        for register, name in ((a, "A"), (b, "B")):
            sign = cell.input(f"SIGNED{name}") & cell.input(f"{name}17")
            clocked += register.eq(Cat(cell.input(name, 18), sign))
        clocked += product.eq(a.as_signed() * b.as_signed())
    cell.drive(m, "P", product)
    return m


def _block_ram(cell: _Cell) -> Module:
    """Both ports have one width and one clock. A read that meets a write gives a wrong word."""
    m = Module()
    width = cell.parameter("DATA_WIDTH_A", 18, 1, 2, 4, 9, 18)
    cell.parameter("DATA_WIDTH_B", 18, width)
    cell.parameter("GSR", "ENABLED")
    domain, unused_pins = cell.clocked_by("CLKA"), width.bit_length() - 1
    cell.tied_low("WEB")
    words = memory.Memory(shape=width, depth=1 << 14 - unused_pins, init=_initial(cell, width))
    m.submodules.words = words

    address = {port: cell.input(f"AD{port}", 14)[unused_pins:] for port in "AB"}
    writes = cell.input("CEA") & cell.input("WEA")
    write = words.write_port(domain=domain, granularity=min(width, 9))
    m.d.comb += [
        write.addr.eq(address["A"]),
        write.data.eq(cell.input("DIA", width)),
        write.en.eq(Mux(writes, cell.input("ADA", 2) if width == 18 else 1, 0)),
    ]
    for port in "AB":
        cell.parameter(f"WRITEMODE_{port}", "NORMAL", "NORMAL")
        cell.tied_low(f"RST{port}", *(f"CS{port}{n}" for n in range(3)))
        read = words.read_port(domain="comb")
        m.d.comb += read.addr.eq(address[port])
        latched, registered = (
            Signal(width, name=f"{name}_{port.lower()}", reset_less=True)
            for name in ("latched", "registered")
        )
        clocked = m.d[cell.clocked_by(f"CLK{port}")]
        with m.If(cell.input(f"CE{port}") & ~cell.input(f"WE{port}")):
            collides = writes & (address["A"] == address[port])
            clocked += latched.eq(Mux(collides, ~read.data, read.data))
        with m.If(cell.input(f"OCE{port}")):
            clocked += registered.eq(latched)
        mode = cell.parameter(f"REGMODE_{port}", "NOREG", "NOREG", "OUTREG")
        cell.drive(m, f"DO{port}", registered if mode == "OUTREG" else latched)
    return m


def _initial(cell: _Cell, width: int) -> list[int]:
    """The array is 2048 bytes of 9 bits, and words of under 9 bits use 8 of each."""
    bits = ""
    for number in range(64):
        value = int(cell.parameter(f"INITVAL_{number:02X}", "0x0"), 16)
        for pair, byte in ((pair, byte) for pair in range(16) for byte in range(2)):
            bits += f"{value >> 20 * pair + 9 * byte & 0x1FF:09b}"[::-1][: 9 if width >= 9 else 8]
    return [int(bits[n : n + width][::-1], 2) for n in range(0, len(bits), width)]


def _carry_cell(cell: _Cell) -> Module:
    """Two bits. Each passes the carry on if its table says so, and else makes one of A and B."""
    m, carry, sums = Module(), cell.input("CIN"), []
    for n in "01":
        cell.parameter(f"INJECT1_{n}", "YES", "NO")
        table = Value.cast(cell.parameter(f"INIT{n}", 0))
        index = Cat(cell.input(pin + n) for pin in "ABCD")
        propagates = Signal(name=f"propagates{n}")
        m.d.comb += propagates.eq(table.bit_select(index, 1))
        sums.append(propagates ^ carry)
        carry = Mux(propagates, carry, table.bit_select(index[:2], 1))
    cell.drive(m, "S", Cat(sums))
    m.d.comb += cell.input("COUT").eq(carry)
    return m


_MODELS = {"MULT18X18D": _multiplier, "DP16KD": _block_ram, "CCU2C": _carry_cell}
