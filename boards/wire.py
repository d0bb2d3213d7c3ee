"""The host's half of the serial protocol, as bytes: no port is involved."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fineline.rtl.video.display_list import LIST_VERSION, ListFormat
from fineline.rtl.video.framing import CRC_BYTES, ESCAPE, ESCAPE_MASK, FLAG
from fineline.rtl.video.protocol import PROTOCOL_VERSION, REPLY, REQUEST, Command

_FLAG, _ESCAPE = bytes([FLAG]), bytes([ESCAPE])
#: The escape comes first, so that it is not escaped twice.
_ESCAPED = {byte: _ESCAPE + bytes([byte[0] ^ ESCAPE_MASK]) for byte in (_ESCAPE, _FLAG)}


def frame(body: bytes) -> bytes:
    raw = body + zlib.crc32(body).to_bytes(CRC_BYTES, "little")
    for byte, escaped in _ESCAPED.items():
        raw = raw.replace(byte, escaped)
    return _FLAG + raw + _FLAG


class FrameReader:
    """Collects the frames in a byte stream that comes in pieces."""

    def __init__(self) -> None:
        self._open = b""
        #: Frames so far whose checksum was wrong.
        self.damaged = 0

    def feed(self, received: bytes) -> list[bytes]:
        """The bodies of the intact frames that ``received`` completes."""
        *closed, self._open = (self._open + received).split(_FLAG)
        bodies = []
        for raw in filter(None, closed):
            for byte, escaped in reversed(_ESCAPED.items()):
                raw = raw.replace(escaped, byte)
            body, crc = raw[:-CRC_BYTES], raw[-CRC_BYTES:]
            if body and zlib.crc32(body) == int.from_bytes(crc, "little"):
                bodies.append(body)
            else:
                self.damaged += 1
        return bodies


def status_request(tag: int) -> bytes:
    return frame(_request(Command.STATUS, tag))


def upload_request(tag: int, entries: Sequence[int], format: ListFormat) -> bytes:
    if not all(0 <= entry < 1 << format.entry_bits for entry in entries):
        raise ValueError(f"an entry of this list does not fit {format.entry_bits} bits")
    raw = b"".join(entry.to_bytes(format.entry_bytes, "little") for entry in entries)
    return frame(_request(Command.UPLOAD, tag) + raw)


def uploaded_entries(body: bytes, format: ListFormat) -> list[int] | None:
    """The list in the body of a request, if it is an upload."""
    size, step = REQUEST.size // 8, format.entry_bytes
    if REQUEST.from_bits(int.from_bytes(body[:size], "little"))["command"] != Command.UPLOAD:
        return None
    return [int.from_bytes(body[n : n + step], "little") for n in range(size, len(body), step)]


def _request(command: Command, tag: int) -> bytes:
    fields: dict[Any, int] = {"protocol_version": PROTOCOL_VERSION, "list_version": LIST_VERSION}
    header = REQUEST.const(fields | {"command": command, "tag": tag})
    return header.as_bits().to_bytes(REQUEST.size // 8, "little")


@dataclass(frozen=True, kw_only=True)
class Reply:
    protocol_version: int
    tag: int
    list_version: int
    #: A :class:`Result`, if the versions are ours.
    result: int
    #: Strips that have run out of time since the last swap, up to 65535.
    overloads: int
    description: str

    @classmethod
    def parse(cls, body: bytes) -> "Reply":
        size = REPLY.size // 8
        header: Any = REPLY.from_bits(int.from_bytes(body[:size], "little"))
        fields = {name: header[name] for name in REPLY.members}
        return cls(**fields, description=body[size:].decode("ascii", "replace"))
