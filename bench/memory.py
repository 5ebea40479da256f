"""Runs a command, and reports its wall time and peak private memory.

    python bench/memory.py build/bin/bigmap run table.npy -o table.bigmap

Private memory is Pss_Anon + Pss_Shmem, summed over the command's processes: what the kernel cannot
drop and read again from a file. It is sampled, so a peak shorter than the interval can be missed.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Usage:
    seconds: float
    cpu_seconds: float
    private_bytes: int
    written_bytes: int

    def __str__(self) -> str:
        return (
            f"{self.seconds:.2f} s, {self.cpu_seconds:.2f} s of CPU, "
            f"{self.private_bytes / 2**20:.0f} MB of private memory"
        )


def descendants(pid: int) -> list[int]:
    """The processes below `pid`, parents first."""
    try:
        lists = [path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")]
    except OSError:
        return []
    children = [int(child) for text in lists for child in text.split()]
    return [each for child in children for each in (child, *descendants(child))]


def private_bytes(pid: int) -> int:
    try:
        lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
    except OSError:
        return 0
    wanted = ("Pss_Anon:", "Pss_Shmem:")
    return sum(1024 * int(line.split()[1]) for line in lines if line.startswith(wanted))


def measure(command: Sequence[str | Path], interval: float = 0.05) -> Usage:
    """Raises CalledProcessError if the command fails."""
    peak = 0
    ended = threading.Event()
    began = time.perf_counter()
    process = subprocess.Popen(command)

    def sample() -> None:
        nonlocal peak
        pause = interval
        while not ended.wait(pause):
            before = time.thread_time()
            peak = max(peak, sum(map(private_bytes, [process.pid, *descendants(process.pid)])))
            # Walking large page tables is slow: keep it to 2% of one core.
            pause = max(interval, 50 * (time.thread_time() - before))

    sampler = threading.Thread(target=sample, daemon=True)
    sampler.start()
    _, status, used = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    ended.set()
    sampler.join()
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Usage(seconds, used.ru_utime + used.ru_stime, peak, 512 * used.ru_oublock)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    try:
        print(measure(sys.argv[1:]), file=sys.stderr)
    except subprocess.CalledProcessError as failure:
        sys.exit(str(failure))
