"""Programs that pip cannot install."""

import os
import shutil
import subprocess

import pytest


def require(tool):
    """The tool's path. Without it the test skips, except in CI, where it fails."""
    if path := shutil.which(tool):
        return path
    if os.environ.get("CI", "").lower() in ("true", "1"):
        pytest.fail(f"{tool} is not installed, and CI must run this test")
    pytest.skip(f"{tool} is not installed")


def run(tool, *arguments, folder):
    """Run a tool that must succeed, and return all that it printed."""
    command = [require(str(tool)), *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, (done.stdout + done.stderr)[-4000:]
    return done.stdout + done.stderr
