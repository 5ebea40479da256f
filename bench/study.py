"""Batch correction beside Harmony, its cost, the cost of markers, and transfer and novelty.

python bench/study.py harmony|million|markers|transfer WORK_FOLDER [--fashion FOLDER]

`harmony` needs harmonypy. Times are those of the processor, with one worker.
"""

import argparse
import collections
import os
import subprocess
import sys
import time
from ctypes import byref, c_char_p, c_int32
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse
from sklearn.metrics import roc_auc_score

from datasets import DATA, FASHION, table
from memory import descendants, measure
from product import BIGMAP, BUILD, table_head, table_row

os.environ.setdefault("BIGMAP_LIBRARY", str(BUILD / "lib" / "libbigmap.so.1"))
sys.path.append(str(BUILD.parent / "bindings" / "python"))
import bigmap
from bigmap._handle import Handle
from bigmap._input import add_input


def seconds_by_stage(rows: np.ndarray, **options: object) -> dict[str, float]:
    """Maps the rows, and gives each tick of the worker's clock to the stage that it was in."""
    handle, more, stage = Handle("create", None), c_int32(1), c_char_p()
    add_input(handle, rows, options | {"workers": 1})
    handle.call("start_run")
    seconds: dict[str, float] = collections.defaultdict(float)
    while more:
        handle.call("progress", byref(stage), None, None)
        for worker in descendants(os.getpid()):
            ticks = Path(f"/proc/{worker}/stat").read_text().rpartition(")")[2].split()[11:13]
            used = sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")
            seconds[(stage.value or b"").decode()] += used - sum(seconds.values())
        handle.call("advance", 0.02, byref(more))
    return seconds


def beside_harmony(_: argparse.Namespace) -> None:
    import harmonypy

    table_head("Set", "Correction", "Mixing", "Accuracy", "Adjusted Rand", "Seconds")
    for name in ("sc_cell_lines_batch", "sc_pbmc_3chem_batch", "cyto_multicenter"):
        given = np.load(DATA / "labelled" / f"{name}.npz")
        rows, batch = given["x"].astype(np.float32), given["batch"].astype(str)
        labels = [None if label < 0 else label for label in given["labels"]]
        start = time.process_time()
        theirs = harmonypy.run_harmony(rows, pd.DataFrame({"b": batch}), "b", verbose=False).Z_corr
        their_seconds = time.process_time() - start
        own_seconds = seconds_by_stage(rows, batch=batch, steps=1)["correct"]
        for tool, values, option, seconds in (
            ("None", rows, None, 0),
            ("harmonypy", theirs, None, their_seconds),
            ("`--batch`", rows, "b", own_seconds),
        ):
            made = bigmap.run(
                values, annotations={"b": batch}, labels=labels, batch=option, workers=1
            )
            found = made.assess(batch="b")
            figures = (f"{found[figure]:.3f}" for figure in ("mixing", "accuracy", "ari"))
            table_row(f"`{name}`", tool, *figures, f"{seconds:.2f}")


def million_rows(_: argparse.Namespace) -> None:
    rows, dice = np.load(table("million")), np.random.default_rng(0)
    batch = dice.integers(20, size=len(rows))
    rows += dice.normal(0, 0.4, (20, rows.shape[1])).astype(np.float32)[batch]
    seconds = seconds_by_stage(rows, batch=batch)
    own = seconds["batches"] + seconds["correct"]
    print(f"Correcting took {own:.1f} s, and the other stages {sum(seconds.values()) - own:.1f} s.")


def markers(given: argparse.Namespace) -> None:
    table_head("Rows", "Columns", "Stored values", "Seconds", "Memory")
    for rows, columns in ((10_000, 20_000), (80_000, 20_000), (10_000, 160_000)):
        dice = np.random.default_rng(0)
        places = np.repeat(np.arange(rows), 300), dice.integers(columns, size=300 * rows)
        counts = scipy.sparse.csr_array((1 + dice.poisson(1, 300 * rows), places), (rows, columns))
        path = given.work / "counts.bigmap"
        # The clusters need not be good, only there.
        quick: dict[str, Any] = {
            "variable_columns": 50,
            "method": "ptsne",
            "epochs": 1,
            "iterations": 1,
        }
        bigmap.run(counts, path, log_normalize=True, force=True, progress=False, **quick).cluster(
            clusters=8
        )
        used = measure([BIGMAP, "export", path, "markers", "-q", "-o", given.work / "markers.csv"])
        sizes = (f"{size:,}" for size in (rows, columns, counts.nnz))
        table_row(*sizes, f"{used.cpu_seconds:.2f}", f"{used.private_bytes >> 20} MB")


def transferred(folder: Path, work: Path, *options: str) -> pd.DataFrame:
    def part(name: str) -> list[str | Path]:
        images = folder / f"{name}-images-idx3-ubyte.gz"
        return [images, "--labels", folder / f"{name}-labels-idx1-ubyte.gz", "-q", "--workers", "1"]

    path, placed = work / "train.bigmap", work / "placed.csv"
    subprocess.run([BIGMAP, "run", *part("train"), *options, "-o", path, "--force"], check=True)
    subprocess.run(
        [BIGMAP, "transform", path, *part("t10k"), "--transfer", "label", "-o", placed], check=True
    )
    return pd.read_csv(placed)


def transfer(given: argparse.Namespace) -> None:
    digits = transferred(DATA / "mnist", given.work)
    print(f"MNIST: {np.mean(digits.label_predicted == digits.label):.4f} get the right digit.")
    table_head("Fashion-MNIST's class left out", "AUC of novelty")
    for left_out in range(10):
        placed = transferred(given.fashion, given.work, "--rows", f"label!={left_out}")
        table_row(left_out, f"{roc_auc_score(placed.label == left_out, placed.novelty):.3f}")


def main() -> None:
    parts = {
        "harmony": beside_harmony,
        "million": million_rows,
        "markers": markers,
        "transfer": transfer,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("work", type=Path)
    parser.add_argument("--fashion", type=Path, default=FASHION)
    given = parser.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    parts[given.part](given)


if __name__ == "__main__":
    main()
