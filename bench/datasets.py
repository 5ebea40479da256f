"""The benchmark tables, made on first use as build/sets/NAME.npy and NAME.labels.npy.

python bench/datasets.py NAME...

Real ones come from the public data in $BIGMAP_DATA. A label of -1 means none.
"""

import gzip
import itertools
import math
import os
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from product import BUILD

DATA = Path(os.environ.get("BIGMAP_DATA", BUILD.parents[1] / "shared" / "data"))
FASHION = Path("/usr/share/datasets/fashion-mnist")  # Debian's dataset-fashion-mnist
Set = tuple[np.ndarray, np.ndarray]


def idx_bytes(path: Path) -> np.ndarray:
    raw = gzip.decompress(path.read_bytes())
    shape = np.frombuffer(raw, ">u4", count=raw[3], offset=4)
    return np.frombuffer(raw, np.uint8, offset=4 + shape.nbytes).reshape(shape)


def pictures(folder: Path, shifts: int = 1) -> Set:
    """50 principal components of pictures, each moved in the `shifts` shortest ways."""
    grey = idx_bytes(folder / "train-images-idx3-ubyte.gz") / 255
    flat = grey.reshape(len(grey), -1)
    components = np.linalg.eigh(np.cov(flat, rowvar=False)).eigenvectors[:, :-51:-1]
    moves = sorted(itertools.product(range(-2, 3), repeat=2), key=lambda move: math.hypot(*move))
    parts = [
        np.roll(grey, move, (1, 2)).reshape(flat.shape) @ components for move in moves[:shifts]
    ]
    labels = idx_bytes(folder / "train-labels-idx1-ubyte.gz")
    return np.concatenate(parts) - parts[0].mean(axis=0), np.tile(labels, shifts)


def shuffled(made: Set, count: int) -> Set:
    kept = np.random.default_rng(0).permutation(len(made[0]))[:count]
    return made[0][kept], made[1][kept]


def cells(path: str, columns: slice = slice(None)) -> Set:
    frame = pd.read_csv(DATA / path, dtype={"label": "category"})
    return frame.drop(columns="label").loc[:, columns].to_numpy(), frame[
        "label"
    ].cat.codes.to_numpy()


def corners(axes: int, count: int, seed: int = 7041, columns: int = 0) -> Set:
    """Uneven Gaussians near the corners of a cube of side 6, and noise in any further columns."""
    dice = np.random.default_rng(seed)
    shape = (2**axes, axes)
    means = 6.0 * np.array(list(itertools.product((0, 1), repeat=axes)))[:, ::-1]
    means += dice.normal(scale=0.5, size=shape)
    shares = dice.uniform(0.5, 1.5, len(means))
    labels = dice.choice(len(means), count, p=shares / shares.sum())
    rows = dice.normal(size=(count, max(axes, columns)))
    rows[:, :axes] = rows[:, :axes] * dice.uniform(0.7, 1.3, shape)[labels] + means[labels]
    return rows, labels


def repeated(name: str, times: int, noise: float) -> Set:
    path = table(name)
    rows = np.tile(np.load(path), (times, 1))
    rows += noise * np.random.default_rng(0).standard_normal(rows.shape, np.float32)
    return rows, np.tile(np.load(labels_of(path)), times)


RECIPES: dict[str, Callable[[], Set]] = {
    "mnist": lambda: pictures(DATA / "mnist"),
    "fashion": lambda: pictures(FASHION),
    "gmm7": lambda: corners(7, 63_998),
    "hipc": lambda: cells("cytometry/hipc_tcell.csv.gz"),
    "samusik": lambda: cells("cytometry/samusik01_10k.csv.gz", slice("Ter119", "MHCII")),
    "pbmc3k": lambda: cells("scrna/pbmc3k_pca50.csv.gz"),
    "million": lambda: shuffled(pictures(DATA / "mnist", shifts=17), 1_000_000),
    "four-million": lambda: repeated("million", 4, noise=0.35),
    "gmm5": lambda: corners(5, 200_001),
    "gmm5-300k": lambda: corners(5, 300_000),
    "mixture-100k": lambda: corners(5, 100_000, columns=20),
    "mixture-1m": lambda: corners(5, 1_000_000, columns=20),
    "mixture-10m": lambda: corners(5, 10_000_000, columns=20),
}


def table(name: str) -> Path:
    path = BUILD / "sets" / f"{name}.npy"
    if not path.exists():
        rows, labels = RECIPES[name]()
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(labels_of(path), labels.astype(np.int64))
        np.save(path, rows.astype(np.float32, order="C"))
    return path


def labels_of(path: Path) -> Path:
    return path.with_suffix(".labels.npy")


if __name__ == "__main__":
    for wanted in sys.argv[1:]:
        print(table(wanted))
