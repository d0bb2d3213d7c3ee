"""Where results that are slow to make are kept between runs."""

import os
from pathlib import Path

import platformdirs


def cache_folder(kind: str) -> Path:
    """The folder for one kind of result, below ``FINELINE_CACHE_DIR`` or the user's cache."""
    root = os.environ.get("FINELINE_CACHE_DIR") or platformdirs.user_cache_dir("fineline")
    return Path(root, kind).absolute()
