"""Times two MPI ranks against two workers on one table, for both methods.

python bench/mpi.py mnist.npy [--repeats 3] [-- OPTIONS OF RUN]
"""

import argparse
import tempfile
from pathlib import Path

from memory import measure

BIN = Path(__file__).resolve().parents[1] / "build" / "bin"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table")
    parser.add_argument("options", nargs="*")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--ranks", default="2")
    parser.add_argument("--methods", nargs="+", default=["auto", "ptsne"])
    arguments = parser.parse_intermixed_args()
    mpirun = ["mpirun", "--allow-run-as-root", "--use-hwthread-cpus", "-n", arguments.ranks]
    print("| Method | Workers, s | Ranks, s | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for method in arguments.methods:
            run = ["run", arguments.table, "-o", f"{folder}/map.bigmap", "--force", "--quiet"]
            run += ["--method", method, *arguments.options]
            commands = [
                [str(BIN / "bigmap"), *run, "--workers", arguments.ranks],
                [*mpirun, str(BIN / "bigmap-mpi"), *run],
            ]
            # Taking turns spreads any drift in the machine's speed over both.
            turns = [[measure(each).seconds for each in commands] for _ in range(arguments.repeats)]
            workers, ranks = map(min, zip(*turns, strict=True))
            print(f"| {method} | {workers:.2f} | {ranks:.2f} | {ranks / workers:.2f} |", flush=True)


if __name__ == "__main__":
    main()
