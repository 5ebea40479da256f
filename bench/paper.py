"""Reruns the experiments of the bigMap paper, and draws their figures into build/paper.

python bench/paper.py [mesh] [gmm7] [gmm5] [mnist] [epochs] [large-epoch]

With no name it runs them all, which takes about 20 minutes on two cores.
"""

import json
import math
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import imread

import datasets
import product
from product import table_head, table_row

FOLDER = product.BUILD / "paper"


def ptsne(name: str, table: Path, **options: object) -> Path:
    path = FOLDER / f"{name}.bigmap"
    words = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    product.run(table, path, "--method", "ptsne", *words)
    return path


def draw(path: Path, kind: str, *options: str) -> np.ndarray:
    picture = path.with_suffix(f".{kind}.png")
    subprocess.run(
        [product.BIGMAP, "plot", path, kind, "-o", picture, "--quiet", *options], check=True
    )
    return imread(picture)


def save_grid(name: str, panels: dict[str, np.ndarray], columns: int) -> None:
    rows = math.ceil(len(panels) / columns)
    sheet = Figure((5 * columns, 4.5 * rows), dpi=200, layout="constrained")
    for place, (title, picture) in enumerate(panels.items(), 1):
        axes = sheet.add_subplot(rows, columns, place, title=title)
        axes.imshow(picture)
        axes.set_axis_off()
    sheet.savefig(FOLDER / f"{name}.png")


def cost_and_size(path: Path) -> tuple[str, str]:
    _, cost, _, size, _ = product.array(path, "trace")[-1]
    return f"{cost:.3f}", f"{size:.1f}"


def layout_seconds(path: Path) -> str:
    return f"{product.info(path)['stages']['layout']:.1f}"


def agreement(path: Path) -> list[str]:
    """Basins, and how they agree with the labels."""
    about = subprocess.check_output([product.BIGMAP, "assess", path, "--json", "--quiet"])
    figures = json.loads(about)
    return [
        str(figures["clusters"]),
        *(f"{figures[key]:.3f}" for key in ("accuracy", "purity", "ari")),
    ]


AGREEMENT = ("Basins", "Accuracy", "Purity", "Adjusted Rand")


def mesh() -> None:
    table_head("Layers", "Perplexity", "Cost", "Size")
    graph, paths = datasets.DATA / "graphs/dwt_1005.mtx", {}
    for layers in (2, 4, 8):
        for perplexity in (50, 200, 800):
            settings = {"chunks": 10, "layers": layers, "perplexity": perplexity, "rounds": 4}
            path = ptsne(f"mesh-{layers}-{perplexity}", graph, input_kind="graph", **settings)
            paths[f"{layers} layers, perplexity {perplexity}"] = path
            table_row(layers, perplexity, *cost_and_size(path))
    for kind in ("map", "trace"):
        save_grid(f"mesh-{kind}s", {title: draw(path, kind) for title, path in paths.items()}, 3)


def mixture(name: str, **options: int) -> None:
    table = datasets.table(name)
    settings = {"layers": 2, "perplexity": 100, "kde_perplexity": 100} | options
    path = ptsne(name, table, labels=datasets.labels_of(table), **settings)
    deviations = (2 * product.array(path, "kde_precisions")) ** -0.5
    quartiles = ", ".join(f"{q:.2f}" for q in np.quantile(deviations, np.linspace(0, 1, 5)))
    table_head(
        "Data", "Layout, s", "Cost", "Size", *AGREEMENT, "Kernel σ: least, quartiles, greatest"
    )
    table_row(name, layout_seconds(path), *cost_and_size(path), *agreement(path), quartiles)
    panels = {"Components": draw(path, "map", "--color", "label"), "Basins": draw(path, "density")}
    save_grid(name, panels, 2)


def mnist() -> None:
    folder = datasets.DATA / "mnist"
    settings = {"pca": 30, "whiten": "true", "chunks": 120, "layers": 2, "perplexity": 400}
    labels = folder / "train-labels-idx1-ubyte.gz"
    path = ptsne(
        "mnist",
        folder / "train-images-idx3-ubyte.gz",
        labels=labels,
        kde_perplexity=400,
        **settings,
    )
    table_head("Round", "Layout, s", "Cost", "Size", *AGREEMENT)
    panels = {}
    for count in range(1, 5):
        if count > 1:
            subprocess.run([product.BIGMAP, "resume", path, "--rounds", "1", "--quiet"], check=True)
        table_row(count, layout_seconds(path), *cost_and_size(path), *agreement(path))
        panels[f"Round {count}"] = draw(path, "map", "--color", "label")
    save_grid("mnist", panels | {"Trace": draw(path, "trace"), "Basins": draw(path, "density")}, 2)


def time_epochs(name: str, settings: list[tuple[int, int]]) -> dict[float, float]:
    """The seconds of one epoch, by z."""
    table_head("Rows", "Chunks", "Layers", "z", "Seconds an epoch")
    seconds = {}
    for chunks, layers in settings:
        about = product.info(
            ptsne("epoch", datasets.table(name), chunks=chunks, layers=layers, epochs=1)
        )
        z = about["rows"] * layers / chunks
        seconds[z] = about["stages"]["layout"]
        table_row(f"{about['rows']:,}", chunks, layers, f"{z:,.0f}", f"{seconds[z]:.2f}")
    return seconds


def epochs() -> None:
    seconds = time_epochs("gmm7", [(chunks, 2) for chunks in (256, 128, 64, 32)])
    chart = Figure((5, 4), dpi=200, layout="constrained")
    axes = chart.add_subplot(title="GMM7, 2 layers", xlabel="z", ylabel="seconds an epoch")
    axes.plot(list(seconds), list(seconds.values()), "o-")
    chart.savefig(FOLDER / "epochs.png")


EXPERIMENTS: dict[str, Callable[[], object]] = {
    "mesh": mesh,
    "gmm7": lambda: mixture("gmm7", chunks=64),
    # The paper only times epochs of this one, so a small part of a round will do.
    "gmm5": lambda: mixture("gmm5", chunks=400, epochs=20),
    "mnist": mnist,
    "epochs": epochs,
    "large-epoch": lambda: time_epochs("gmm5-300k", [(180, 3)]),
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(EXPERIMENTS):
        sys.exit(__doc__)
    FOLDER.mkdir(parents=True, exist_ok=True)
    for experiment in sys.argv[1:] or EXPERIMENTS:
        EXPERIMENTS[experiment]()
