"""Map generated fingerprints under the Jaccard distance, with bigmap and with umap-learn.

python bench/fingerprints.py WORK_FOLDER [--rows N] [--bits N]

Run it in an environment that has umap-learn, whose result is kept in the folder for later runs.
Our time is the whole command, and umap-learn's its fit alone. A neighbour counts as true if it is
no farther than the tenth nearest, since many tie.
"""

import argparse
import os
import subprocess
import time
from pathlib import Path

import numpy as np
import scipy.sparse
from scipy.spatial import KDTree

import product

JUDGED = 10


def generate(rows: int, bits: int) -> np.ndarray:
    """Molecules of a scaffold and 1 to 12 fragments, each of which sets its own few bits."""
    random = np.random.default_rng(0)

    def skewed(count: int, size: int | tuple[int, int]) -> np.ndarray:
        weights = 1 / (np.arange(count) + 10)
        return np.asarray(random.choice(count, size, p=weights / weights.sum()))

    def parts(count: int, fewest: int, most: int) -> list[np.ndarray]:
        return [skewed(bits, size) for size in random.integers(fewest, most, count).tolist()]

    scaffolds, fragments = parts(max(rows // 400, 8), 8, 60), parts(3000, 2, 12)
    table = np.zeros((rows, bits), np.uint8)
    for row, scaffold, chosen in zip(
        table, skewed(len(scaffolds), rows), skewed(len(fragments), (rows, 12)), strict=True
    ):
        own = [scaffolds[scaffold], *(fragments[i] for i in chosen[: random.integers(1, 13)])]
        ones = np.concatenate(own)
        row[ones[random.random(len(ones)) < 0.9]] = 1
    return table


def with_umap(table: np.ndarray, kept: Path) -> dict[str, np.ndarray]:
    if not kept.exists():
        from umap import UMAP

        start, used = time.perf_counter(), time.process_time()
        fitted = UMAP(metric="jaccard").fit(table)
        seconds = time.perf_counter() - start, time.process_time() - used
        np.savez(kept, lists=fitted._knn_indices, points=fitted.embedding_, seconds=seconds)
    return dict(np.load(kept))


def with_bigmap(source: Path) -> dict[str, np.ndarray]:
    path = source.with_suffix(".bigmap")
    start, used = time.perf_counter(), sum(os.times()[2:4])
    subprocess.run(product.run_command(source, path, "--metric", "jaccard"), check=True)
    seconds = time.perf_counter() - start, sum(os.times()[2:4]) - used
    lists, points = product.array(path, "neighbours"), product.array(path, "embedding")
    return {"lists": lists, "points": points, "seconds": np.array(seconds)}


def true_share(distances: np.ndarray, queries: np.ndarray, lists: np.ndarray) -> float:
    reaches = np.partition(distances, JUDGED, axis=1)[:, JUDGED]
    shares = [
        np.mean(row[found[found != query][:JUDGED]] <= reach)
        for row, query, found, reach in zip(distances, queries, lists, reaches, strict=True)
    ]
    return float(np.mean(shares))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--rows", type=int, default=200_000)
    parser.add_argument("--bits", type=int, default=2048)
    given = parser.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    source = given.work / f"fingerprints-{given.rows}-{given.bits}.npy"
    if not source.exists():
        np.save(source, generate(given.rows, given.bits))
    table = np.load(source)
    results = {
        "umap-learn": with_umap(table, source.with_suffix(".umap.npz")),
        "bigmap": with_bigmap(source),
    }

    queries = np.random.default_rng(1).choice(given.rows, 500, replace=False)
    ones = table.sum(axis=1, dtype=np.float32)
    shared = (scipy.sparse.csr_array(table) @ table[queries].T.astype(np.float32)).T
    distances = 1 - shared / np.maximum(ones[queries, None] + ones - shared, 1)
    print(f"Rows have {ones.min():.0f} to {ones.max():.0f} ones.")
    product.table_head("Tool", "Seconds", "Processor seconds", "True 10 found", "On the map")
    for tool, result in results.items():
        on_map = KDTree(result["points"]).query(result["points"][queries], JUDGED + 1)[1]
        product.table_row(
            tool,
            *(f"{seconds:.1f}" for seconds in result["seconds"]),
            f"{true_share(distances, queries, result['lists'][queries]):.3f}",
            f"{true_share(distances, queries, on_map):.3f}",
        )


if __name__ == "__main__":
    main()
