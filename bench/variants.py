"""Compares --late-exaggeration, --dof and --perplexities with the same settings of openTSNE.

python bench/variants.py [--sets NAME...] [--keep]

Both run on one core, and the seconds are processor time: openTSNE's of the fit alone, and ours of
the whole command. The maps stay in build/variants.
"""

import argparse
import os
import subprocess
from pathlib import Path

import numpy as np

import compare
import datasets
import product
import scores
from product import table_head, table_row

SETTINGS = {"late-exaggeration": "4", "dof": "0.5", "perplexities": "10,50"}
RESULTS = product.BUILD / "variants"


def run_peer(table: Path, option: str, keep: bool) -> tuple[float, np.ndarray]:
    points = RESULTS / f"{table.stem}.{option}.npy"
    if not (keep and points.exists()):
        compare.install_peers()
        script = Path(__file__).with_name("variants_peer.py")
        subprocess.run(
            [compare.ENVIRONMENT / "bin/python", script, table, points, option, SETTINGS[option]],
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            check=True,
        )
    return float(points.with_suffix(".seconds").read_text()), np.load(points)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", default=["mnist", "pbmc3k"])
    parser.add_argument("--keep", action="store_true", help="reuse openTSNE's earlier results")
    given = parser.parse_args()
    RESULTS.mkdir(exist_ok=True)

    table_head("Data", "Setting", "Program", "Seconds", *scores.NAMES, "Deviation")
    for name in given.sets:
        table = datasets.table(name)
        judge = scores.Judge(np.load(table), np.load(datasets.labels_of(table)))
        for option, value in SETTINGS.items():
            path = RESULTS / f"{name}.{option}.bigmap"
            usage = product.run(table, path, f"--{option}", value, "--workers", 1)
            ours = usage.cpu_seconds, product.array(path, "embedding")
            theirs = run_peer(table, option, given.keep)
            for first, (seconds, points) in [
                ((name, f"`--{option} {value}`", "bigmap"), ours),
                (("", "", "openTSNE"), theirs),
            ]:
                table_row(*first, f"{seconds:.1f}", *judge(points), f"{points.std():.1f}")


if __name__ == "__main__":
    main()
