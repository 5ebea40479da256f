"""Times the import of a CSV file against pandas.read_csv, and shows its memory at two sizes.

    python bench/import_csv.py [--megabytes 1000] [--folder /tmp]

The run asks for a map of 50 columns under --method none, so it is refused as soon as the import
has written them. Its time is therefore start-up and import. That of pandas leaves out start-up.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from memory import Usage, measure
from product import BIGMAP

COLUMNS = 50
PANDAS = """
import sys, time, pandas
wall, cpu = time.perf_counter(), time.process_time()
pandas.read_csv(sys.argv[1])
print(time.perf_counter() - wall, time.process_time() - cpu)
"""


def write_table(path: Path, spelling: str, megabytes: float) -> None:
    random = np.random.default_rng(0)
    shape = (2000, COLUMNS)
    values = random.poisson(12, shape) if spelling == "%d" else random.normal(size=shape)
    piece = "".join(
        ",".join(spelling % value for value in row) + f",type {i % 9}\n"
        for i, row in enumerate(values.tolist())
    ).encode()
    with path.open("wb") as file:
        file.write(("".join(f"c{c}," for c in range(COLUMNS)) + "kind\n").encode())
        while file.tell() < megabytes * 1e6:
            file.write(piece)


def time_import(table: Path) -> Usage:
    log = table.with_suffix(".log")
    script = '"$0" run "$1" --method none --workers 1 -o "$1.bigmap" 2> "$2"; test $? = 2'
    usage = measure(["sh", "-c", script, BIGMAP, table, log], interval=0.02)
    if "Mapping 50 columns" not in log.read_text():
        sys.exit(log.read_text())
    return usage


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=1000)
    parser.add_argument("--folder", type=Path)
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        table = Path(folder) / "table.csv"
        for name, spelling in ("17 digits", "%.17g"), ("6 digits", "%.6g"), ("counts", "%d"):
            for megabytes in arguments.megabytes / 10, arguments.megabytes:
                write_table(table, spelling, megabytes)
                ours = time_import(table)
                print(f"{name}, {megabytes:g} MB: {ours}")
            printed = subprocess.check_output([sys.executable, "-c", PANDAS, table], text=True)
            wall, cpu = map(float, printed.split())
            print(
                f"  pandas: {wall:.2f} s, {cpu:.2f} s of CPU; "
                f"{wall / ours.seconds:.1f} and {cpu / ours.cpu_seconds:.1f} times as long"
            )


if __name__ == "__main__":
    main()
