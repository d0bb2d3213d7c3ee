"""Writing a file so that a failure leaves the old one as it was."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A scratch path of the same name, which takes the place of ``path`` if the block succeeds.

    A place that cannot be written is refused on entry, before any long work.
    """
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    # A device or a pipe, such as /dev/stdout, is written to and never replaced.
    special = target.exists() and not target.is_file()
    target = target if special else target.resolve()
    try:
        folder = tempfile.TemporaryDirectory(
            prefix=".fineline-", dir=None if special else target.parent
        )
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    with folder:
        scratch = Path(folder.name, Path(path).name)
        yield scratch
        if special:
            target.write_bytes(scratch.read_bytes())
            return
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
