"""Time, memory and file size of large runs.

python bench/large.py sizes NAME...    default runs on sets of datasets.py, stage by stage
python bench/large.py out-of-core      1,300,000 x 784 floats, with and without --memory 1G
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import datasets
import product
from product import table_head, table_row


def sizes(names: list[str]) -> None:
    columns = []
    for name in names:
        path = product.BUILD / "sets" / f"{name}.bigmap"
        usage = product.run(datasets.table(name), path)
        about = product.info(path)
        column = {
            "Rows": f"{about['rows']:,}",
            "Seconds": f"{usage.seconds:.1f}",
            "Private memory, MB": f"{usage.private_bytes / 2**20:,.0f}",
            "File, MB": f"{about['bytes'] / 2**20:,.0f}",
            "Clusters": about["clusters"],
        }
        for stage, seconds in about["stages"].items():
            column[f"{stage}, µs a row"] = f"{1e6 * seconds / about['rows']:.1f}"
        columns.append(column)
    table_head("", *names)
    for key in columns[0]:
        table_row(key, *(column[key] for column in columns))


def write_wide_table(path: Path, rows: int = 1_300_000) -> None:
    """MNIST's pictures, over and over, each time moved a little."""
    grey = datasets.idx_bytes(datasets.DATA / "mnist/train-images-idx3-ubyte.gz")
    table = np.lib.format.open_memmap(path, "w+", np.float32, (rows, grey[0].size))
    for turn, first in enumerate(range(0, rows, len(grey))):
        moved = np.roll(grey, (turn // 5 - 2, turn % 5 - 2), (1, 2)).reshape(len(grey), -1)
        table[first : first + len(grey)] = moved[: rows - first]
    table.flush()


def out_of_core() -> None:
    with tempfile.TemporaryDirectory(dir=product.BUILD) as folder:
        table, path = Path(folder, "wide.npy"), Path(folder, "wide.bigmap")
        write_wide_table(table)
        table_head("Options", "Seconds", "Private memory, MB", "Same bytes")
        first = None
        for options in ([], ["--memory", "1G"]):
            usage = product.run(table, path, *options)
            results = [product.array(path, name).tobytes() for name in ("embedding", "clusters")]
            first = first or results
            figures = (
                f"{usage.seconds:.0f}",
                f"{usage.private_bytes / 2**20:,.0f}",
                results == first,
            )
            table_row(" ".join(options), *figures)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["sizes", *wanted] if wanted:
            sizes(wanted)
        case ["out-of-core"]:
            out_of_core()
        case _:
            sys.exit(__doc__)
