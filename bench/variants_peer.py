"""One fit of openTSNE for variants.py, in the peers' environment.

python bench/variants_peer.py TABLE.npy MAP.npy OPTION VALUE

Writes the map, and beside it the fit's processor time as MAP.seconds.
"""

import sys
import time
from pathlib import Path

import numpy as np
from openTSNE import TSNE, affinity


def fit(rows: np.ndarray, option: str, value: str) -> np.ndarray:
    if option == "perplexities":
        scales = [float(scale) for scale in value.split(",")]
        affinities = affinity.Multiscale(rows, scales, random_state=0)
        return np.asarray(TSNE(random_state=0).fit(rows, affinities=affinities))
    name = {"late-exaggeration": "exaggeration", "dof": "dof"}[option]
    return np.asarray(TSNE(random_state=0, **{name: float(value)}).fit(rows))


def main() -> None:
    table, points, option, value = sys.argv[1:]
    rows = np.load(table)
    start = time.process_time()
    np.save(points, fit(rows, option, value))
    Path(points).with_suffix(".seconds").write_text(f"{time.process_time() - start:.1f}\n")


if __name__ == "__main__":
    main()
