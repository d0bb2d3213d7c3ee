"""Compiled simulation of a design with two clocks: the Python side of monitor_driver.cc."""

import re
import weakref
from collections.abc import Mapping, Sequence
from ctypes import c_bool, c_int64, c_void_p
from importlib import resources
from typing import Any

import numpy as np
from amaranth import ClockDomain, ClockSignal, Module, Signal, Value
from amaranth.back import rtlil
from numpy.typing import NDArray

from fineline.sim.backends.compiler import build_library

_FUNCTIONS = {
    "create": (c_void_p, [c_int64]),
    "destroy": (None, [c_void_p]),
    "load": (None, [c_void_p, c_int64, c_void_p]),
    "run": (c_int64, [c_void_p, c_int64, c_int64, c_bool, c_void_p, c_int64, c_void_p]),
}
#: The period of the pixel clock, in the driver's unit of time. A fifth of it is whole.
_PERIOD = 5 * 10**9


class TwoClockBench:
    """Runs ``m`` in the domain ``pixel`` and one ``other``, which is ``ratio`` times as fast.

    The domains start from their initial values, as they do after configuration. ``memories`` gives
    the width and the contents of some, by their dotted path below ``m``. They are filled after
    compiling, so that one compiled design serves every picture.
    """

    def __init__(
        self,
        m: Module,
        i: Any,
        o: Any,
        *,
        other: str,
        ratio: float,
        phase: float = 0,
        sample_other: bool = False,
        memories: Mapping[str, tuple[int, Sequence[int]]] | None = None,
    ) -> None:
        memories = memories or {}
        ports = {name: Signal(name=name) for name in "ab"}
        for domain, clock in zip(("pixel", other), ports.values(), strict=True):
            m.domains += ClockDomain(domain, reset_less=True)
            m.d.comb += ClockSignal(domain).eq(clock)
        ports |= {"i": Signal(len(Value.cast(i))), "o": Signal(len(Value.cast(o)))}
        m.d.comb += [Value.cast(i).eq(ports["i"]), ports["o"].eq(o)]
        text = rtlil.convert(m, ports=[(n, s, None) for n, s in ports.items()], emit_src=False)

        listed = " ".join(f"MEMORY({n}, {_member(path)})" for n, path in enumerate(memories))
        driver = resources.files("fineline.sim").joinpath("monitor_driver.cc").read_text("utf-8")
        self._library = library = build_library(text, f"#define MEMORIES {listed}\n{driver}")
        for name, (returned, arguments) in _FUNCTIONS.items():
            getattr(library, name).restype, getattr(library, name).argtypes = returned, arguments
        self._ratio, self._sample_other = ratio, sample_other
        self._bench = library.create(round(phase * _PERIOD / ratio))
        weakref.finalize(self, library.destroy, self._bench)
        for index, (width, rows) in enumerate(memories.values()):
            raw = b"".join(row.to_bytes(-(-width // 32) * 4, "little") for row in rows)
            words = np.frombuffer(raw, "<u4").astype(np.uint32)
            library.load(self._bench, index, words.ctypes.data)

    def run(self, inputs: NDArray[Any]) -> NDArray[np.uint64]:
        """A pixel clock for each of ``inputs``. Returns ``o`` just before each sampling edge."""
        inputs = np.ascontiguousarray(inputs, np.uint32)
        outputs = np.empty(int((len(inputs) + 2) * max(self._ratio, 1) * 1.001), np.uint64)
        count = self._library.run(
            self._bench,
            _PERIOD,
            round(_PERIOD / self._ratio),
            self._sample_other,
            inputs.ctypes.data,
            len(inputs),
            outputs.ctypes.data,
        )
        return outputs[:count]


def _member(path: str) -> str:
    """CXXRTL's name for a memory."""
    escaped = re.sub(r"[_.]", lambda found: {"_": "__", ".": "_2e_"}[found[0]], path)
    return f"memory_p_{escaped}"
