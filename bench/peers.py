"""Map one table with one peer, on its defaults, and print the seconds that the fit took.

python bench/peers.py PEER DATA.npy MAP.npy
"""

import os
import sys
import time
from collections.abc import Callable

import numpy as np

CORES = len(os.sched_getaffinity(0))
Fit = Callable[[np.ndarray], np.ndarray]


def opentsne() -> Fit:
    import openTSNE

    return openTSNE.TSNE(n_jobs=CORES, random_state=0).fit


def intelex() -> Fit:
    from sklearnex.manifold import TSNE

    return TSNE(n_jobs=CORES, random_state=0).fit_transform


def fitsne() -> Fit:
    from fitsne import FItSNE

    return lambda rows: FItSNE(rows.astype(np.float64), nthreads=CORES, rand_seed=0)


def umap() -> Fit:
    from umap import UMAP

    # A seed would confine it to one thread.
    return UMAP(n_jobs=CORES).fit_transform


def manifolds() -> Fit:
    from manifolds_rs import TSNE

    return TSNE().fit_transform


PEERS = {
    "openTSNE": opentsne,
    "scikit-learn-intelex": intelex,
    "manifolds-rs": manifolds,
    "FIt-SNE": fitsne,
    "umap-learn": umap,
}


def main(peer: str, data: str, result: str) -> None:
    fit, rows = PEERS[peer](), np.load(data)
    start = time.perf_counter()
    points = fit(rows)
    seconds = time.perf_counter() - start
    np.save(result, np.asarray(points))
    print(seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
