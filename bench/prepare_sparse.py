"""Maps synthetic sparse counts, and reports the time of preparing and the peak private memory.

    python bench/prepare_sparse.py [--rows 200000] [--columns 20000] [--density 0.05]

The counts and their map take about 3 GB in --folder at the default size. The mapping that follows
preparing is cut to one step, and its memory is included.
"""

import argparse
import tempfile
from pathlib import Path

import h5py
import numpy as np

import product

GROUPS = 20
BLOCK = 500


def write_counts(path: Path, rows: int, columns: int, density: float) -> int:
    """An .h5ad of groups that differ in how often each gene is seen. Returns its entries."""
    random = np.random.default_rng(0)
    rates = random.lognormal(size=columns) * random.lognormal(sigma=0.5, size=(GROUPS, columns))
    chances = (density * rates / rates.mean(axis=1, keepdims=True)).astype("f4")
    starts = [0]
    with h5py.File(path, "w") as file:
        matrix = file.create_group("X")
        matrix.attrs.update({"encoding-type": "csr_matrix", "shape": (rows, columns)})
        indices = matrix.create_dataset("indices", (0,), "i4", maxshape=(None,), chunks=(1 << 18,))
        values = matrix.create_dataset("data", (0,), "u2", maxshape=(None,), chunks=(1 << 18,))
        for first in range(0, rows, BLOCK):
            chance = chances[random.integers(GROUPS, size=min(BLOCK, rows - first))]
            seen = random.random(chance.shape, dtype="f4") < chance
            begin = starts[-1]
            starts.extend(begin + np.cumsum(seen.sum(axis=1)))
            indices.resize((starts[-1],))
            values.resize((starts[-1],))
            indices[begin:] = np.nonzero(seen)[1]
            values[begin:] = random.geometric(0.6, size=starts[-1] - begin)
        matrix["indptr"] = np.array(starts, "i8")
    return int(starts[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=200_000)
    parser.add_argument("--columns", type=int, default=20_000)
    parser.add_argument("--density", type=float, default=0.05)
    parser.add_argument("--folder", type=Path, default=product.BUILD)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=given.folder) as folder:
        counts, result = Path(folder, "counts.h5ad"), Path(folder, "counts.bigmap")
        entries = write_counts(counts, given.rows, given.columns, given.density)
        usage = product.run(counts, result, "--log-normalize", "--steps", 1)
        print(f"{given.rows:,} x {given.columns:,}, {entries:,} entries: {usage}")


if __name__ == "__main__":
    main()
