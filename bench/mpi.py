"""Times two MPI ranks against two workers on one table, for both methods.

python bench/mpi.py mnist.npy [--repeats 3] [-- OPTIONS OF RUN]
"""

import argparse
import tempfile
from pathlib import Path

from memory import measure
from product import run_command, table_head, table_row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("options", nargs="*")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--ranks", default="2")
    parser.add_argument("--methods", nargs="+", default=["auto", "ptsne"])
    arguments = parser.parse_intermixed_args()
    mpirun = ["mpirun", "--allow-run-as-root", "--use-hwthread-cpus", "-n", arguments.ranks]
    table_head("Method", "Workers, s", "Ranks, s", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        for method in arguments.methods:
            path, options = Path(folder, "map.bigmap"), ["--method", method, *arguments.options]
            program, *run = run_command(arguments.table, path, *options)
            commands = [
                [program, *run, "--workers", arguments.ranks],
                [*mpirun, f"{program}-mpi", *run],
            ]
            # Taking turns spreads any drift in the machine's speed over both.
            turns = [[measure(each).seconds for each in commands] for _ in range(arguments.repeats)]
            workers, ranks = map(min, zip(*turns, strict=True))
            table_row(method, *(f"{each:.2f}" for each in (workers, ranks, ranks / workers)))


if __name__ == "__main__":
    main()
