"""What a failed check raises."""

from pathlib import Path
from typing import Any

from fineline.sim.records import Records


class Mismatch(AssertionError):
    """The hardware did not do what its model, or the stream protocol, says.

    An attribute is None where it does not apply.
    """

    #: The index of the line that was being drawn.
    line: int | None = None
    pixel: tuple[int, int] | None = None
    expected: Any = None
    actual: Any = None
    clock: int | None = None
    #: The fewest and simplest lines that still fail.
    smallest: Records | None = None
    waveform: Path | None = None

    def __init__(self, message: str, **facts: Any) -> None:
        super().__init__(message)
        vars(self).update(facts)
