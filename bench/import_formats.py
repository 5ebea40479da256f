"""Imports the same values from each binary format, and shows time and memory at two sizes.

    python bench/import_formats.py [--rows 400000] [--folder /tmp] [FORMAT...]

The run asks for a map of all the columns under --method none, so it is refused as soon as the
import has written them. Parquet and Arrow files are one group of rows, which is the hardest case.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import pyarrow
import pyarrow.parquet
import safetensors.numpy
import scipy.sparse

from memory import Usage, measure
from product import BIGMAP, table_head, table_row

COLUMNS = 100


def lists(values: np.ndarray) -> object:
    return pyarrow.table({"v": pyarrow.FixedSizeListArray.from_arrays(values.ravel(), COLUMNS)})


def save_columns(path: Path, values: np.ndarray) -> None:
    table = pyarrow.table({f"c{c}": values[:, c] for c in range(COLUMNS)})
    pyarrow.parquet.write_table(table, path, len(values))


def save_arrow(path: Path, values: np.ndarray) -> None:
    table = pyarrow.table(lists(values))
    with pyarrow.ipc.new_file(path, table.schema) as file:
        file.write_table(table)


def save_words(path: Path, values: np.ndarray) -> None:
    with path.open("wb") as file:
        file.write(b"%d %d\n" % values.shape)
        file.writelines(b"w%d %b" % (i, row.tobytes()) for i, row in enumerate(values))


def save_loom(path: Path, values: np.ndarray) -> None:
    with h5py.File(path, "w") as file:
        file.create_dataset("matrix", data=values.T, chunks=(64, 64))
        file["col_attrs/CellID"] = np.arange(len(values)).astype("S")
        file.create_group("row_attrs")


def save_matlab(path: Path, values: np.ndarray) -> None:
    with h5py.File(path, "w", userblock_size=512) as file:
        file["X"] = values.T
    with path.open("r+b") as header:
        header.write(b"MATLAB 7.3 MAT-file")


SAVERS: dict[str, Callable[[Path, np.ndarray], object]] = {
    "npy": np.save,
    "columns.parquet": save_columns,
    "lists.parquet": lambda path, rows: pyarrow.parquet.write_table(lists(rows), path, len(rows)),
    "arrow": save_arrow,
    "npz": np.savez,
    "sparse.npz": lambda path, rows: scipy.sparse.save_npz(
        path, scipy.sparse.csr_array(rows * (rows > 1)), compressed=False
    ),
    "safetensors": lambda path, rows: safetensors.numpy.save_file({"X": rows}, path),
    "fvecs": lambda path, rows: np.insert(rows.view("i4"), 0, COLUMNS, 1).tofile(path),
    "word2vec": save_words,
    "loom": save_loom,
    "mat": save_matlab,
}


def time_import(table: Path) -> Usage:
    log = table.with_suffix(".log")
    script = '"$0" run "$1" --method none --workers 1 -o "$1.bigmap" 2> "$2"; test $? = 2'
    try:
        usage = measure(["sh", "-c", script, BIGMAP, table, log], interval=0.01)
    except subprocess.CalledProcessError:
        sys.exit(log.read_text())
    if f"rows, {COLUMNS} columns" not in log.read_text():
        sys.exit(log.read_text())
    return usage


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("formats", nargs="*", default=list(SAVERS))
    parser.add_argument("--rows", type=int, default=400_000)
    parser.add_argument("--folder", type=Path)
    arguments = parser.parse_args()

    values = np.random.default_rng(0).standard_normal((4 * arguments.rows, COLUMNS), np.float32)
    table_head("Format", "Memory, MB", "With four times the rows", "Seconds of CPU for those")
    for name in arguments.formats:
        usages = []
        for rows in arguments.rows, len(values):
            with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
                SAVERS[name](table := Path(folder, f"table.{name}"), values[:rows])
                usages.append(time_import(table))
        megabytes = [round(usage.private_bytes / 2**20) for usage in usages]
        table_row(name, *megabytes, f"{usages[1].cpu_seconds:.1f}")


if __name__ == "__main__":
    main()
