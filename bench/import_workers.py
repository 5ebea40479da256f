"""Times the stage `import` with one worker and with more, in turns, and compares the bytes.

    python bench/import_workers.py [FILE...] [--workers 2] [--repeats 5]

The files are one run's inputs; by default a CSV of 400,000 x 50. Each run is stopped once its map
has a name.
"""

import argparse
import hashlib
import json
import signal
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from product import BIGMAP


def write_table(path: Path) -> Path:
    rows = np.random.default_rng(0).normal(size=(20_000, 50))
    np.savetxt(path, rows, "%.7g", ",")
    path.write_text(",".join(f"c{c}" for c in range(50)) + "\n" + 20 * path.read_text())
    return path


def time_import(inputs: list[Path], path: Path, workers: int) -> float:
    path.unlink(missing_ok=True)
    command = [str(word) for word in (BIGMAP, "run", *inputs, "-o", path, "--workers", workers)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None and not path.exists():
            time.sleep(0.05)
        run.send_signal(signal.SIGINT)
    info = json.loads(subprocess.check_output([BIGMAP, "info", path, "--json"]))
    return float(info["stages"]["import"])


def digest(path: Path) -> str:
    exported = path.with_suffix(".npy")
    subprocess.run(
        [BIGMAP, "export", path, "data", "-o", exported], check=True, capture_output=True
    )
    return hashlib.sha256(exported.read_bytes()).hexdigest()[:12]


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        inputs = arguments.files or [write_table(Path(folder, "table.csv"))]
        maps = {workers: Path(folder, f"{workers}.bigmap") for workers in (1, arguments.workers)}
        seconds: dict[int, list[float]] = {workers: [] for workers in maps}
        for _ in range(arguments.repeats):
            for workers, path in maps.items():
                seconds[workers].append(time_import(inputs, path, workers))
        for workers, times in seconds.items():
            median = statistics.median(times)
            print(
                f"--workers {workers}: {median:.3f} s ({min(times):.3f} to {max(times):.3f}), "
                f"{statistics.median(seconds[1]) / median:.2f} times one; {digest(maps[workers])}"
            )


if __name__ == "__main__":
    main()
