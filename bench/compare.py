"""Maps the six tables with bigmap and with its peers, and prints the tables for the docs.

python bench/compare.py [--sets NAME...] [--peers NAME...] [--race] [--keep]

The peers are installed into build/peers; FIt-SNE needs Debian's libfftw3-dev. Their time is that
of the fit alone, and ours that of the whole command, the median of three.

The peers take hours. With --race each is stopped once an earlier one has beaten it, which still
finds the fastest; openTSNE, the yardstick, is let finish on MNIST and Fashion-MNIST.
"""

import argparse
import math
import statistics
import subprocess
import sys
from pathlib import Path

import numpy as np
from sklearn.metrics import adjusted_rand_score

import datasets
import product
import scores
from peers import PEERS
from product import table_head, table_row

SETS = ["mnist", "fashion", "gmm7", "hipc", "samusik", "pbmc3k"]
PACKAGES = [
    "openTSNE==1.0.4",
    "scikit-learn-intelex==2026.2.0",
    "manifolds-rs==0.4.1",
    "umap-learn==0.6.1",
    "tsne-h2pack[pynndescent]==3.2.0",
    "cython",
    "setuptools",
    "wheel",
]
ENVIRONMENT = product.BUILD / "peers"
RESULTS = product.BUILD / "compare"


def install_peers() -> None:
    if (ENVIRONMENT / "ready").exists():
        return
    subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT], check=True)
    for packages in (PACKAGES, ["--no-build-isolation", "fitsne==1.2.1"]):
        subprocess.run([ENVIRONMENT / "bin/pip", "install", "--quiet", *packages], check=True)
    (ENVIRONMENT / "ready").touch()


def run_peer(peer: str, table: Path, limit: float, keep: bool) -> tuple[str, Path | None]:
    """Its seconds, and its map unless it was stopped."""
    points = RESULTS / f"{table.stem}.{peer}.npy"
    record = points.with_suffix(".seconds")
    if not (keep and record.exists()):
        points.unlink(missing_ok=True)
        script = Path(__file__).with_name("peers.py")
        command = [ENVIRONMENT / "bin/python", script, peer, table, points, limit]
        subprocess.run(list(map(str, command)), stdout=subprocess.DEVNULL, check=False)
    if points.exists():
        return f"{float(record.read_text()):.1f}", points
    return record.read_text().strip(), None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", default=SETS)
    parser.add_argument("--peers", nargs="*", default=list(PEERS), choices=list(PEERS))
    parser.add_argument("--race", action="store_true", help="stop peers that cannot be fastest")
    parser.add_argument("--keep", action="store_true", help="reuse the peers' earlier results")
    given = parser.parse_args()
    install_peers()
    RESULTS.mkdir(exist_ok=True)

    table_head("Data", "Program", "Seconds", *scores.NAMES, "Adjusted Rand (clusters)")
    for name in given.sets:
        table, path = datasets.table(name), RESULTS / f"{name}.bigmap"
        ours = statistics.median(product.run(table, path).seconds for _ in range(3))
        labels, clusters = np.load(datasets.labels_of(table)), product.array(path, "clusters")
        judge = scores.Judge(np.load(table), labels)
        agreement = adjusted_rand_score(labels[labels >= 0], clusters[labels >= 0])
        figures = [
            *judge(product.array(path, "embedding")),
            f"{agreement:.3f} ({clusters.max() + 1})",
        ]
        table_row(name, "bigmap", f"{ours:.2f}", *figures)
        fastest = math.inf
        for peer in given.peers:
            finishes = not given.race or (peer == "openTSNE" and name in SETS[:2])
            seconds, points = run_peer(peer, table, math.inf if finishes else fastest, given.keep)
            table_row("", peer, seconds, *(judge(np.load(points)) if points else [""] * 5), "")
            fastest = min(fastest, float(seconds) if points else math.inf)
        table_row("", "Fastest peer / bigmap", f"{fastest / ours:.0f}", *[""] * 6)


if __name__ == "__main__":
    main()
