"""Time, memory and file size of large runs.

python bench/large.py sizes NAME...    default runs on sets of datasets.py, stage by stage
python bench/large.py out-of-core      1,300,000 x 784 floats, with and without --memory 1G
python bench/large.py small-cache NAME with all the machine's memory but 1.5 GB taken away
python bench/large.py against OTHER NAME...   in turns with another build's command
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import datasets
import product
from memory import measure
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
            "Written, MB": f"{usage.written_bytes / 2**20:,.0f}",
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


def meminfo(field: str) -> int:
    lines = Path("/proc/meminfo").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith(f"{field}:"))


def small_cache(name: str, left: int = 1_500_000_000) -> None:
    """Nothing else may run on the machine meanwhile, and it must have no swap."""
    if meminfo("SwapTotal") > 0:
        sys.exit("the ballast would be swapped out; turn swap off")
    table, path = datasets.table(name), product.BUILD / "sets" / f"{name}.bigmap"
    path.unlink(missing_ok=True)
    ballast = []
    while meminfo("MemAvailable") > left:
        ballast.append(np.ones(2**25, np.uint8))
    print(product.run(table, path, "--memory", "1G"))


def against(other: str, names: list[str]) -> None:
    table_head("Data", "Other, seconds", "This build", "Ratio")
    for name in names:
        table, path = datasets.table(name), product.BUILD / "sets" / f"{name}.bigmap"
        ours = product.run_command(table, path)
        turns: list[list[float]] = []
        while sum(map(sum, turns)) < 30:
            turns.append([measure(command).seconds for command in ([other, *ours[1:]], ours)])
        theirs, own = np.median(turns, axis=0)
        table_row(name, f"{theirs:.2f}", f"{own:.2f}", f"{theirs / own:.2f}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["sizes", *wanted] if wanted:
            sizes(wanted)
        case ["out-of-core"]:
            out_of_core()
        case ["small-cache", wanted_set]:
            small_cache(wanted_set)
        case ["against", other_command, *wanted] if wanted:
            against(other_command, wanted)
        case _:
            sys.exit(__doc__)
