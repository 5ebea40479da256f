"""Generated studies: samples that differ by batch, and hold known types."""

import numpy as np
import pandas as pd
import scipy.sparse
from anndata import AnnData
from sklearn.metrics.cluster import contingency_matrix
from sklearn.neighbors import NearestNeighbors

MARKERS = {"T": ["CD3D", "IL7R"], "B": ["MS4A1", "CD79A"], "Mono": ["LYZ", "CD14"], "NK": ["GNLY"]}


def batched(batches=3, shared=3, rows=100, own=True, columns=20, seed=0) -> pd.DataFrame:
    """Types 14 apart, in batches 8 apart. Each batch may hold a type of its own."""
    random = np.random.default_rng(seed)

    def direction(count):
        vectors = random.normal(size=(count, columns))
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    centres, shifts = 10 * direction(shared + batches), 5.7 * direction(batches)
    parts = []
    for batch in range(batches):
        for kind in [*range(shared), *[shared + batch] * own]:
            noise = random.normal(size=(int(rows * random.uniform(0.5, 1.5)), columns))
            part = pd.DataFrame(centres[kind] + shifts[batch] + direction(1) + noise)
            parts.append(part.add_prefix("v").assign(kind=f"type {kind}", day=f"day {batch}"))
    return pd.concat(parts, ignore_index=True).round(3)


def donor(number, cells=240, genes=150) -> AnnData:
    """Counts of four types of cell, with a bias of the donor's own in each gene."""
    common, own = np.random.default_rng(0), np.random.default_rng(number)
    names = [gene for markers in MARKERS.values() for gene in markers]
    names += [f"G{i}" for i in range(len(names), genes)]
    levels = np.exp(common.normal(0, 0.5, genes) + common.normal(0, 0.7, (len(MARKERS), genes)))
    for row, markers in enumerate(MARKERS.values()):
        levels[:, np.isin(names, markers)] = 0.05
        levels[row, np.isin(names, markers)] = 25
    kinds = own.choice(len(MARKERS), cells, p=own.dirichlet([12, 8, 8, 6]))
    means = levels[kinds] * np.exp(own.normal(0, 0.45, genes)) * own.uniform(2, 6, (cells, 1))
    obs = pd.DataFrame({"kind": np.array([*MARKERS])[kinds]})
    obs.index = [f"D{number}-{i}" for i in range(cells)]
    return AnnData(scipy.sparse.csr_array(own.poisson(means)), obs, pd.DataFrame(index=names))


def mixing(points, kinds, batches) -> float:
    """Neighbours from other batches, over how many there would be if each kind were fully mixed."""
    kinds, batches = np.asarray(kinds), np.asarray(batches)
    near = NearestNeighbors(n_neighbors=10).fit(points).kneighbors()[1]
    table = contingency_matrix(kinds, batches)
    expected = (table * (1 - table / table.sum(1, keepdims=True))).sum() / len(points)
    return (batches[near] != batches[:, None]).mean() / expected


def worst_f1(kinds, clusters) -> float:
    table = contingency_matrix(kinds, clusters)
    return (2 * table / (table.sum(1)[:, None] + table.sum(0))).max(1).min()
