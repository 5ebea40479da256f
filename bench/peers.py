"""Map one table with one peer, on its defaults, and write the fit's seconds to MAP.seconds.

python bench/peers.py PEER DATA.npy MAP.npy LIMIT

A fit is stopped after LIMIT seconds, which may be inf.
"""

import math
import os
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import cast

import numpy as np

CORES = len(os.sched_getaffinity(0))
Fit = Callable[[np.ndarray], np.ndarray]


def opentsne() -> Fit:
    import openTSNE

    return cast(Fit, openTSNE.TSNE(n_jobs=CORES, random_state=0).fit)


def intelex() -> Fit:
    from sklearnex.manifold import TSNE

    return cast(Fit, TSNE(n_jobs=CORES, random_state=0).fit_transform)


def fitsne() -> Fit:
    from fitsne import FItSNE

    return lambda rows: FItSNE(rows.astype(np.float64), nthreads=CORES, rand_seed=0)


def umap() -> Fit:
    from umap import UMAP

    # A seed would confine it to one thread.
    return cast(Fit, UMAP(n_jobs=CORES).fit_transform)


def manifolds() -> Fit:
    from manifolds_rs import TSNE

    return cast(Fit, TSNE().fit_transform)


def h2pack() -> Fit:
    from tsne_h2pack import TSNE

    return cast(Fit, TSNE(n_jobs=CORES, random_state=0).fit_transform)


PEERS = {
    "scikit-learn-intelex": intelex,
    "tsne-h2pack": h2pack,
    "openTSNE": opentsne,
    "manifolds-rs": manifolds,
    "FIt-SNE": fitsne,
    "umap-learn": umap,
}


def main(peer: str, data: str, result: str, limit: str) -> None:
    record = Path(result).with_suffix(".seconds")
    try:
        fit, rows = PEERS[peer](), np.load(data)
        record.write_text("failed")
        if math.isfinite(float(limit)):
            record.write_text(f"over {float(limit):.0f}")
            signal.setitimer(signal.ITIMER_REAL, float(limit))
        start = time.perf_counter()
        points = fit(rows)
    except Exception:
        record.write_text("failed")
        raise
    record.write_text(str(time.perf_counter() - start))
    signal.setitimer(signal.ITIMER_REAL, 0)
    np.save(result, np.asarray(points))


if __name__ == "__main__":
    main(*sys.argv[1:])
