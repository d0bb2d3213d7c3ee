# amaranth: UnusedElaboratable=no
"""Small constant tables."""

from collections.abc import Iterable
from typing import Any

from amaranth.lib import memory

from fineline.rtl.parts.pipeline import Pipeline


def look_up_in_logic(p: Pipeline, name: str, entries: Iterable[int], index: Any) -> None:
    """:meth:`Pipeline.look_up` in a table made of gates, which is faster than block RAM."""
    init = [int(entry) for entry in entries]
    index_bits = len(index[0] if isinstance(index, list) else index)
    table = memory.Memory(
        shape=max(1, max(init).bit_length()),
        depth=1 << index_bits,
        init=init[: 1 << index_bits],
        attrs={"rom_style": "logic"},
    )
    p.m.submodules[f"{name}_table"] = table
    p.look_up(name, table, index)
