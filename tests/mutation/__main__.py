"""Seeds faults into a copy of the RTL, one at a time, and counts those that the tests catch."""

import fnmatch
import functools
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import click

from tests.mutation.faults import faults_in
from tests.mutation.targets import TARGETS

ROOT = Path(__file__).parents[2]
PACKAGES = ("rtl", "boards", "sim", "cli")
GOAL = 0.95
#: How a test says that the hardware is wrong. Any other error means that it could not be built.
VERDICTS = ("assert", "AssertionError", "Failed", "Mismatch", "TrafficFault")
#: A selection of tests that takes longer than this hangs.
MOST_SECONDS = 400


class Copy:
    """The project in a scratch folder, which is what its tests import."""

    def __init__(self, folder):
        self.folder = folder
        for name in (*PACKAGES, "tests", "docs"):
            shutil.copytree(
                ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        shutil.copy(ROOT / "pyproject.toml", folder)
        (folder / "imports/fineline").mkdir(parents=True)
        for name in PACKAGES:
            (folder / "imports/fineline" / name).symlink_to(folder / name)
        self._environment = os.environ | {"PYTHONPATH": str(folder / "imports")}
        self._environment.setdefault("FINELINE_CACHE_DIR", str(folder / "cache"))
        script = "import fineline.rtl; print(fineline.rtl.__file__)"
        found = subprocess.check_output(
            [sys.executable, "-c", script], cwd=folder, env=self._environment
        )
        assert str(folder) in found.decode(), f"the tests would import {found}"

    def faults(self):
        paths = sorted(path.relative_to(self.folder) for path in self.folder.glob("rtl/*/*.py"))
        return [
            f
            for path in paths
            for f in faults_in(path.as_posix(), (self.folder / path).read_bytes())
        ]

    def judge(self, fault):
        """The verdict, and the test that failed or the reason why no hardware could be built."""
        path = self.folder / fault.path
        source = path.read_bytes()
        selections = next(v for key, v in TARGETS.items() if fnmatch.fnmatch(fault.path, key))
        self._write(path, fault.applied_to(source))
        try:
            failure = next(filter(None, map(self._first_failure, selections)), None)
        finally:
            self._write(path, source)
        if failure is None:
            return "survived", ""
        test, message = failure
        if not any(word in message.split("\n")[0][:80] for word in VERDICTS):
            return "unbuildable", message.split("\n")[0][:100]
        if self._fails_without_a_fault(test):
            raise click.ClickException(f"{test} fails without a fault: {message}")
        return "caught", test

    @functools.cache  # noqa: B019 (there is one copy)
    def _fails_without_a_fault(self, test):
        return self._first_failure([test]) is not None

    def _write(self, path, source):
        path.write_bytes(source)
        # Python would take a file of the same size and second for the one it has compiled.
        shutil.rmtree(path.parent / "__pycache__", ignore_errors=True)

    def _first_failure(self, selection):
        report = self.folder / "report.xml"
        report.unlink(missing_ok=True)
        options = ["-xq", "--tb=no", "-m", "not slow", "-o", "junit_family=xunit1"]
        command = [sys.executable, "-m", "pytest", *options, f"--junitxml={report}", *selection]
        with subprocess.Popen(
            command,
            cwd=self.folder,
            env=self._environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        ) as tests:
            try:
                tests.wait(MOST_SECONDS)
            except subprocess.TimeoutExpired:
                os.killpg(tests.pid, signal.SIGKILL)
                return selection[0], "Failed: the tests hang"
            except BaseException:
                os.killpg(tests.pid, signal.SIGKILL)
                raise
        for case in ElementTree.parse(report).iter("testcase"):
            for failure in (*case.iter("failure"), *case.iter("error")):
                return f"{case.get('file')}::{case.get('name')}", failure.get("message", "")
        if tests.returncode:
            raise click.ClickException(f"pytest {' '.join(selection)} ran no test")
        return None


def shuffled(faults, seed):
    """Each fault draws its own lot, so an edit elsewhere leaves the choice much as it was."""
    twins, lots = Counter(), {}
    for fault in faults:
        twins[str(fault)] += 1
        lots[fault] = random.Random(f"{seed} {fault} {twins[str(fault)]}").random()
    return sorted(faults, key=lots.get)


@click.command(help=__doc__)
@click.option("--count", default=100, show_default=True, help="Faults to judge.")
@click.option("--seed", default=0, show_default=True, help="Chooses them.")
@click.option("--only", multiple=True, help="Keep to faults whose report line has this text.")
def main(count, seed, only):
    explained = tomllib.loads(Path(__file__).with_name("survivors.toml").read_text())["survivor"]
    reasons = {entry["fault"]: entry["reason"] for entry in explained}
    caught, survivors = 0, []
    with tempfile.TemporaryDirectory(prefix="fineline-mutation-") as folder:
        copy = Copy(Path(folder))
        faults = copy.faults()
        for fault in shuffled(faults, seed):
            place = f"{fault.path}:{fault.line}: {fault.before} -> {fault.after}"
            if caught + len(survivors) == count:
                break
            if only and not any(text in place for text in only):
                continue
            verdict, detail = copy.judge(fault)
            caught += verdict == "caught"
            if verdict == "survived":
                survivors.append(fault)
                detail = reasons.get(str(fault), "NOT EXPLAINED")
            click.echo(f"{verdict:12}{place}\n{'':12}{detail}")
    judged = caught + len(survivors)
    click.echo(f"{caught} of {judged} faults caught, from {len(faults)} that could be seeded")
    sys.exit(caught < GOAL * judged or any(str(fault) not in reasons for fault in survivors))


if __name__ == "__main__":
    main()
