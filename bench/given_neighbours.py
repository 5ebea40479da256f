"""Maps a table from its rows, and from its 30 exact neighbours alone.

python bench/given_neighbours.py [--sets NAME...]
"""

import argparse

import numpy as np
import scipy.sparse
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import kneighbors_graph

import datasets
import product
import scores
from product import table_head, table_row

RESULTS = product.BUILD / "given-neighbours"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", default=["mnist", "pbmc3k"])
    RESULTS.mkdir(exist_ok=True)

    table_head("Data", "From", "Processor seconds", *scores.NAMES, "Adjusted Rand (clusters)")
    for name in parser.parse_args().sets:
        table, lists = datasets.table(name), RESULTS / f"{name}.npz"
        rows, labels = np.load(table), np.load(datasets.labels_of(table))
        if not lists.exists():
            graph = kneighbors_graph(rows, 30, mode="distance")
            scipy.sparse.save_npz(lists, graph, compressed=False)
        judge = scores.Judge(rows, labels)
        for kind, source in (("rows", table), ("neighbours", lists)):
            path = RESULTS / f"{name}.{kind}.bigmap"
            usage = product.run(source, path, "--input-kind", kind, "--workers", 1)
            clusters = product.array(path, "clusters")
            agreement = adjusted_rand_score(labels[labels >= 0], clusters[labels >= 0])
            figures = judge(product.array(path, "embedding"))
            found = f"{agreement:.3f} ({clusters.max() + 1})"
            table_row(name, kind, f"{usage.cpu_seconds:.1f}", *figures, found)


if __name__ == "__main__":
    main()
