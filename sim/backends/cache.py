"""Built libraries on disk. A library's name holds its key and a digest that exposes damage."""

import contextlib
import ctypes
import hashlib
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from fineline.boards.cache import cache_folder

#: Raised whenever the folder's contents would be read differently.
_LAYOUT_VERSION = 1
_KEPT_LIBRARIES = 400


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def cached_library(key: str, build: Callable[[Path], Path]) -> ctypes.CDLL:
    """The library stored under ``key``, or else what ``build`` makes in a scratch folder."""
    folder = cache_folder(f"simulators-{_LAYOUT_VERSION}")
    if library := _load(folder, key):
        return library
    with _one_builder(folder / f"{key}.lock"):
        if library := _load(folder, key):
            return library
        with tempfile.TemporaryDirectory(prefix="fineline-", ignore_cleanup_errors=True) as scratch:
            built = build(Path(scratch))
            with contextlib.suppress(OSError):  # a cache that cannot be written only costs time
                _store(folder, key, built.read_bytes())
            return _load(folder, key) or ctypes.CDLL(str(built))


def _load(folder: Path, key: str) -> ctypes.CDLL | None:
    with contextlib.suppress(OSError):
        for path in folder.glob(f"{key}-*.so"):
            # Loading a cut-off library kills the process, so it is checked first.
            if path.name == f"{key}-{digest(path.read_bytes())}.so":
                with contextlib.suppress(OSError):
                    path.touch()
                return ctypes.CDLL(str(path))
    return None


def _store(folder: Path, key: str, content: bytes) -> None:
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        whole = Path(scratch, "library")
        whole.write_bytes(content)
        whole.replace(folder / f"{key}-{digest(content)}.so")
    by_last_use = sorted(folder.glob("*.so"), key=lambda path: path.stat().st_mtime)
    for path in by_last_use[:-_KEPT_LIBRARIES]:
        path.unlink(missing_ok=True)


@contextlib.contextmanager
def _one_builder(lock: Path) -> Iterator[None]:
    """Makes others wait for this build rather than repeat it. Nothing breaks without the lock."""
    with contextlib.ExitStack() as held:
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            lock.parent.mkdir(parents=True, exist_ok=True)
            fcntl.flock(held.enter_context(lock.open("w")), fcntl.LOCK_EX)
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                lock.unlink()
