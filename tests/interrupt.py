"""Runs of the command that a test can watch, freeze and kill. faults.c describes the events."""

import contextlib
import os
import subprocess
import time
from pathlib import Path

from conftest import BUILD

# Small runs that still commit several times inside their long stages.
METHODS = {
    "ptsne": "--method ptsne --chunks 4 --layers 2 --epochs 3 --iterations 5 --grid 24".split(),
    "auto": "--epochs 3 --iterations 5 --steps 30 --grid 24".split(),
}
EVERY_EPOCH = ["--commit-interval", "0"]
ENDLESS = "--method ptsne --epochs 1000000 --iterations 2 --commit-interval 0.02".split()


def wait_for(condition, seconds=120):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)
    return value


def state(pid):
    """The kernel's letter for a process, with Z also for one that has gone."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
    except OSError:
        return "Z"


def children(pid):
    found = []
    with contextlib.suppress(OSError):
        for path in Path(f"/proc/{pid}/task").glob("*/children"):
            found += map(int, path.read_text().split())
    return found


def signal_all(pids, signal):
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal)


def with_faults(folder, **settings):
    """An environment whose events go to a fresh `folder`/events."""
    (folder / "events").write_text("")
    environment = {f"FAULT_{name.upper()}": str(value) for name, value in settings.items()}
    environment["FAULT_LOG"] = str(folder / "events")
    environment["LD_PRELOAD"] = str(BUILD / "lib" / "libfaults.so")
    return os.environ | environment


@contextlib.contextmanager
def started(bigmap, *arguments, **keywords):
    """The command in the background, killed on the way out if it is still there."""
    command = [bigmap.path, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(command, cwd=bigmap.folder, **pipes, **keywords) as run:
        try:
            yield run
        finally:
            run.kill()


def epochs_committed(bigmap):
    if not (bigmap.folder / "map.bigmap").exists():
        return 0
    return bigmap.info("map.bigmap")["arrays"].get("trace", [0])[0]


@contextlib.contextmanager
def in_progress(bigmap, rows, workers=1):
    """An endless run that has committed an epoch to map.bigmap."""
    arguments = "run", bigmap.saved(rows), "-o", "map.bigmap", "--workers", workers, "--quiet"
    with started(bigmap, *arguments, *ENDLESS) as run:
        wait_for(lambda: run.poll() is not None or epochs_committed(bigmap))
        assert run.poll() is None, run.stderr.read()
        yield run
