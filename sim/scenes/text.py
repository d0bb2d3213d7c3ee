"""The one place where a file's bytes become text."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from fineline.sim.scenes.limits import MAX_FILE_BYTES

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""")
_BLOCK = 1 << 20
_TOO_LARGE = f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB"


def read_text(path: Path, encoding: str | None) -> str:
    """The file's text with every line ending as a newline; unpacked, if it is gzipped.

    Everything that is drawn is written in ASCII, so a legacy code page need not be known.
    """
    raw = _read_bytes(path)
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(raw):
        try:
            text = raw.decode(known)
        except LookupError:
            raise ValueError(f"{known!r} is not a text encoding") from None
        except UnicodeDecodeError as error:
            raise ValueError(f"byte {error.start} is not {known} text") from None
    else:
        text = _decode_unmarked(raw)
    del raw
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise ValueError("this is not a text file; SVG, CSV and OBJ can be drawn")
    if not text or text.isspace():
        raise ValueError("the file is empty")
    # Two returns are what a CSV writer leaves in a file that Windows opened as text.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def text_lines(text: str) -> Iterator[str]:
    """The lines with their endings, without holding them all at once."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield from io.StringIO(text[start:stop])
        start = stop


def _read_bytes(path: Path) -> bytes:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise ValueError(_TOO_LARGE)
    with path.open("rb") as file:
        source = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
        raw = io.BytesIO()
        try:
            # A pipe or a packed file does not tell its size.
            while block := source.read(_BLOCK):
                raw.write(block)
                if raw.tell() > MAX_FILE_BYTES:
                    raise ValueError(_TOO_LARGE)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise ValueError(f"the gzip data is damaged: {error}") from None
    return raw.getvalue()


def _unmarked_utf16(raw: bytes) -> str | None:
    """ASCII in UTF-16 has a zero in every other byte."""
    even, odd = raw[:512:2], raw[1:512:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) <= len(others) / 8:
            return name
    return None


def _decode_unmarked(raw: bytes) -> str:
    declared = _DECLARED.match(raw[:512])
    # An editor may have saved the file anew and left its declaration as it was.
    for name in ("utf-8", *([declared[1].decode()] if declared else [])):
        try:
            if not name.lower().startswith(("utf-16", "utf-32")):
                return raw.decode(name)
        except (LookupError, UnicodeError):
            pass
    return raw.decode("cp1252", errors="replace")
