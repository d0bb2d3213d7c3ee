"""Where results that are slow to make are kept between runs."""

import os
from pathlib import Path

import platformdirs


def cache_folder(kind: str) -> Path:
    """The folder for one kind of result, below ``FINELINE_CACHE`` or the user's cache."""
    folder = Path(os.environ.get("FINELINE_CACHE") or platformdirs.user_cache_dir("fineline"), kind)
    folder.mkdir(parents=True, exist_ok=True)
    return folder
