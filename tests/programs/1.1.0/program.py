"""A program written against bigmap 1.1.0: the names that it added to its Python package.

Every later release must run it as it is, so never edit it. Run it in an empty folder.
"""

import anndata
import numpy as np
import pandas as pd

import bigmap

ROWS = 150
GROUPS = np.arange(ROWS) % 3
DAYS = np.where(np.arange(ROWS) < 75, "monday", "friday")
X = 3 + 20 * np.eye(3, 5)[GROUPS] + np.random.default_rng(0).uniform(0, 3, (ROWS, 5))
QUICK = {"workers": 1, "steps": 150, "grid": 32}


def finds_groups(clusters):
    """Nearly every row is in its cluster's commonest group."""
    return pd.crosstab(np.asarray(clusters), GROUPS).max(axis=1).sum() >= 0.95 * ROWS


def a_study():
    study = bigmap.run(X, "study.bigmap", batch=DAYS, min_cluster_size=5, clusters=3, **QUICK)
    assert finds_groups(study.clusters)
    assert study.assess(workers=1)["mixing"] > 0.5
    assert study["confidence"].shape == (ROWS,)
    assert study.column_names("levels")[:3] == ["clusters", "support", "default"]

    assert study.name({0: "first", 1: "second"}) is study
    assert list(study.names) == ["first", "second", ""]
    for table in ("markers", "medians", "abundance", "summary", "names"):
        assert set(study.to_frame(table)["cluster"]) == {0, 1, 2}

    closer = bigmap.run(study, rows={"name": "first"}, **QUICK)
    assert list(closer.ids) == list(study.ids[study.clusters == 0])
    assert "parent_cluster" in closer.to_frame()

    placed = study.transform(X[:30], transfer="name", workers=1).to_frame()
    assert np.array_equal(placed["name_predicted"] == "first", study.clusters[:30] == 0)
    assert {"name_confidence", "novelty"} <= set(placed)


def other_kinds_of_map():
    for options in ({"late_exaggeration": 4}, {"dof": 0.5}, {"perplexities": [5, 20]}):
        assert finds_groups(bigmap.run(X, **options, **QUICK).clusters)
    chances = np.where(np.arange(90) % 3 == GROUPS[:, None], 0.8, 0.05)
    bits = np.random.default_rng(1).uniform(size=chances.shape) < chances
    for metric in ("jaccard", "hamming"):
        assert finds_groups(bigmap.run(bits, metric=metric, **QUICK).clusters)

    gaps = np.linalg.norm(X[:, None] - X, axis=2)
    pair = np.argsort(gaps)[:, :16], np.sort(gaps)[:, :16]
    assert finds_groups(bigmap.run(pair, input_kind="neighbours", **QUICK).clusters)


def a_graph_for_scanpy():
    cells = anndata.AnnData(X)
    bigmap.annotate(cells, **QUICK)
    assert {"distances", "connectivities"} <= set(cells.obsp) and "neighbors" in cells.uns
    bigmap.annotate(cells, use_rep="distances", key_added="again", **QUICK)
    assert finds_groups(cells.obs["again"])


a_study()
other_kinds_of_map()
a_graph_for_scanpy()
print("passed")
