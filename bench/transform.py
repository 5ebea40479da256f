"""Place the MNIST test images on the training map, with bigmap and with openTSNE.

python bench/transform.py MNIST_FOLDER WORK_FOLDER [--opentsne-map MAP.npy] [--rows N]

Run it in an environment that has openTSNE. Both get the same 50 principal components. Our time is
the whole command; openTSNE's is its `transform` alone, with its neighbour index already built.
"""

import argparse
import gzip
import subprocess
import time
from pathlib import Path

import numpy as np
import openTSNE
from sklearn.neighbors import KNeighborsClassifier

from peers import CORES
from product import BIGMAP

Placed = tuple[np.ndarray, np.ndarray, float]  # The map, the new points and the seconds.


def read(folder: Path, part: str, rows: int) -> tuple[np.ndarray, np.ndarray]:
    def values(kind: str, offset: int) -> np.ndarray:
        packed = (folder / f"{part}-{kind}-ubyte.gz").read_bytes()
        return np.frombuffer(gzip.decompress(packed), np.uint8, offset=offset)

    images = values("images-idx3", 16).reshape(-1, 784)
    return images[:rows] / 255, values("labels-idx1", 8)[:rows]


def with_bigmap(train: np.ndarray, test: np.ndarray, work: Path) -> Placed:
    def bigmap(*arguments: str) -> None:
        subprocess.run([BIGMAP, *arguments, "--quiet"], cwd=work, check=True)

    np.save(work / "train.npy", train)
    np.save(work / "test.npy", test)
    bigmap("run", "train.npy", "-o", "train.bigmap", "--force")
    bigmap("export", "train.bigmap", "embedding", "-o", "map.npy")
    start = time.perf_counter()
    bigmap("transform", "train.bigmap", "test.npy", "-o", "placed.csv")
    seconds = time.perf_counter() - start
    placed = np.loadtxt(work / "placed.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    return np.load(work / "map.npy"), placed, seconds


def with_opentsne(train: np.ndarray, test: np.ndarray, saved: Path | None) -> Placed:
    tsne = openTSNE.TSNE(n_jobs=CORES, random_state=0)
    if saved:
        embedding = tsne.prepare_initial(train)
        embedding[:] = np.load(saved)[: len(train)]
    else:
        embedding = tsne.fit(train)
    start = time.perf_counter()
    placed = embedding.transform(test)
    return np.asarray(embedding), np.asarray(placed), time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mnist", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--opentsne-map", type=Path, help="its map of the training images")
    parser.add_argument("--rows", type=int, default=60_000, help="training images to use")
    given = parser.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)

    train, known = read(given.mnist, "train", given.rows)
    test, truth = read(given.mnist, "t10k", given.rows // 6)
    centre = train.mean(0)
    axes = np.linalg.eigh(np.cov(train.T))[1][:, ::-1][:, :50]
    train, test = (((rows - centre) @ axes).astype(np.float32) for rows in (train, test))

    results = {
        "bigmap": with_bigmap(train, test, given.work),
        "openTSNE": with_opentsne(train, test, given.opentsne_map),
    }
    print("| Tool | Seconds | Right digit from the 10 nearest points |\n|---|---|---|")
    for tool, (points, placed, seconds) in results.items():
        accuracy = KNeighborsClassifier(10).fit(points, known).score(placed, truth)
        print(f"| {tool} | {seconds:.2f} | {accuracy:.3f} |")
    print(f"\nbigmap is {results['openTSNE'][2] / results['bigmap'][2]:.1f} times as fast.")


if __name__ == "__main__":
    main()
