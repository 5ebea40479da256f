"""Kills runs at seeded random moments, and checks each result against an unbroken run's.

python bench/kills.py [--kills 500]
"""

import argparse
import contextlib
import itertools
import os
import random
import signal
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from memory import descendants
from product import BIGMAP

ARRAYS = ["prepared", "precisions", "trace", "embedding", "density", "basins", "clusters"]
RUNNING = ["--commit-interval", "0", "--quiet"]


def results(path: Path) -> list[bytes]:
    commands = [[str(BIGMAP), "export", str(path), name, "-o", "-"] for name in ARRAYS]
    return [subprocess.check_output(command) for command in commands]


def headers(path: Path) -> bytes:
    """Bytes that change with each commit."""
    return path.read_bytes()[:8192] if path.exists() else b""


def run_under_fire(run: list[str], path: Path, dice: random.Random) -> Counter[str]:
    """Sees one run through, killing it so soon that about half of its lives commit nothing."""
    kills: Counter[str] = Counter()
    path.unlink()
    life = 0.1
    while True:
        before = headers(path)
        command = [str(BIGMAP), "resume", str(path)] if path.exists() else run
        workers = ["--workers", str(dice.randint(1, 3))]
        with subprocess.Popen([*command, *RUNNING, *workers], stderr=subprocess.PIPE) as master:
            # A run gives up on workers that keep dying with no progress, so the master goes next.
            for victim in dice.choice([["master"], ["worker", "master"]]):
                with contextlib.suppress(subprocess.TimeoutExpired):
                    errors = master.communicate(timeout=dice.uniform(0, 2 * life))[1]
                    if master.returncode != 0:
                        raise SystemExit(errors.decode())
                    return kills
                pids = [master.pid] if victim == "master" else descendants(master.pid)
                with contextlib.suppress(IndexError, ProcessLookupError):
                    os.kill(dice.choice(pids), signal.SIGKILL)
                    kills[victim] += 1
        life *= 1.2 if headers(path) == before else 1 / 1.2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=500)
    parser.add_argument("--rows", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    dice = random.Random(arguments.seed)
    normal = np.random.default_rng(arguments.seed).normal
    kills: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        table, path = Path(folder, "rows.npy"), Path(folder, "map.bigmap")
        centres = 3 * normal(size=(8, 120))
        np.save(table, centres[np.arange(arguments.rows) % 8] + normal(size=(arguments.rows, 120)))
        for turn, method in enumerate(itertools.cycle(["auto", "ptsne"])):
            if kills.total() >= arguments.kills:
                break
            run = [str(BIGMAP), "run", str(table), "-o", str(path), "--force"]
            run += ["--method", method, "--seed", str(turn)]
            subprocess.run([*run, *RUNNING], check=True)
            expected = results(path)
            kills += run_under_fire(run, path, dice)
            if results(path) != expected:
                raise SystemExit(f"run {turn} ({method}) differs from the unbroken one")
            print(f"run {turn} ({method}) is identical; kills so far: {dict(kills)}", flush=True)


if __name__ == "__main__":
    main()
