"""The figures of assess and the summary table, against NumPy, SciPy and scikit-learn."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from scipy.stats import rankdata, spearmanr
from sklearn.metrics import adjusted_rand_score

from conftest import mixture

ROUGH = ("--method", "ptsne", "--epochs", 4, "--chunks", 8)


def assess(bigmap, path, *options):
    return json.loads(bigmap("assess", path, "--json", *options).stdout)


def neighbour_order(distances, queries):
    """Each query's other rows, nearest first, with ties to the lower row."""
    distances = distances.copy()
    distances[np.arange(len(queries)), queries] = -1
    return np.argsort(distances, axis=1, kind="stable")[:, 1:]


def true_figures(in_data, on_map, queries):
    """From each query's distances to every row."""
    others = in_data.shape[1] - 1
    ranks = [np.argsort(neighbour_order(side, queries), axis=1) for side in (in_data, on_map)]
    sizes = np.arange(1, others)
    kept = np.bincount(np.maximum(*ranks).ravel()).cumsum()[:-1] / sizes / len(queries)
    figures = {f"recall@{k}": kept[k - 1] for k in (10, 100, 1000) if k < (others + 1) / 4}
    figures["area"] = np.average((others * kept - sizes) / (others - sizes), weights=1 / sizes)
    return figures


@pytest.fixture(scope="module")
def labelled(module_bigmap):
    rows, labels = mixture(800, separation=1.5)
    labels[::9] = -1
    np.save(module_bigmap.folder / "labels.npy", labels)
    return module_bigmap.run(rows, "--labels", "labels.npy", *ROUGH, "--layers", 3), labels


@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
def test_a_small_map_gets_the_exact_neighbourhood_figures(bigmap, metric):
    path = bigmap.run(mixture(500)[0], "--metric", metric, *ROUGH)
    prepared, points = bigmap.array(path, "prepared"), bigmap.array(path, "embedding")
    in_data = cdist(prepared, prepared, metric.replace("manhattan", "cityblock"))
    expected = true_figures(in_data, cdist(points, points), np.arange(500))
    figures = assess(bigmap, path)
    correlation = spearmanr(in_data.ravel(), cdist(points, points).ravel())[0]
    assert figures["correlation"] == pytest.approx(correlation, abs=0.01)
    assert {name: figures[name] for name in expected} == pytest.approx(expected, abs=5e-4)
    assert not {"recall@1000", "accuracy", "ari"} & figures.keys()


def test_a_distance_matrix_is_compared_by_its_own_distances(bigmap):
    rows = mixture(300)[0]
    distances = cdist(rows, rows, "chebyshev")
    path = bigmap.run(distances, "--input-kind", "distances", *ROUGH)
    points = bigmap.array(path, "embedding")
    expected = true_figures(distances, cdist(points, points), np.arange(300))
    assert assess(bigmap, path)["recall@10"] == pytest.approx(expected["recall@10"], abs=1e-3)


@pytest.mark.slow
def test_sampled_figures_of_a_large_map_are_near_the_true_ones(bigmap):
    rows, labels = mixture(20_000, columns=4, separation=2)
    path = bigmap.run(rows[np.argsort(labels)], "--steps", 100)
    prepared, points = bigmap.array(path, "prepared"), bigmap.array(path, "embedding")
    queries = np.arange(0, 20_000, 40)
    expected = true_figures(*(cdist(side[queries], side) for side in (prepared, points)), queries)
    figures = assess(bigmap, path)
    assert len(expected) == 4 and all(0.2 < figure < 0.9 for figure in expected.values())
    assert {name: figures[name] for name in expected} == pytest.approx(expected, abs=0.02)


def test_a_map_that_is_its_input_scores_one_even_with_equal_rows(bigmap):
    points = np.tile(mixture(500, columns=2)[0], (3, 1))
    figures = assess(bigmap, bigmap.run(points, "--method", "none"))
    for name in ("recall@10", "recall@100", "area", "correlation"):
        assert figures[name] == pytest.approx(1, abs=1e-4)


def test_labels_give_accuracy_ari_and_purity(module_bigmap, labelled):
    path, labels = labelled
    points = module_bigmap.array(path, "embedding")
    nearest = neighbour_order(cdist(points, points), np.arange(len(points)))[:, :10]
    votes = np.array([np.bincount(labels[near] + 1).argmax() - 1 for near in nearest])
    known, clusters = (
        labels[labels >= 0],
        module_bigmap.array(path, "clusters")[labels >= 0],
    )
    table = pd.crosstab(known, clusters)
    figures = assess(module_bigmap, path)
    assert figures["accuracy"] == pytest.approx(np.mean(votes == labels), abs=2e-3)
    assert figures["ari"] == pytest.approx(adjusted_rand_score(known, clusters), abs=1e-5)
    assert figures["purity"] == pytest.approx(table.max().sum() / len(known), abs=1e-5)
    assert figures["clusters"] == table.shape[1]


def test_layers_are_compared_with_the_first(module_bigmap, labelled):
    first, *others = np.hsplit(module_bigmap.array(labelled[0], "layers"), 3)
    gap = np.linalg.norm(others - first, axis=2).mean() / np.linalg.norm(np.ptp(first, axis=0))
    own = np.concatenate([cdist(layer[:150], layer).ravel() for layer in (first, first)])
    theirs = np.concatenate([cdist(layer[:150], layer).ravel() for layer in others])
    figures = assess(module_bigmap, labelled[0])
    assert figures["layer_gap"] == pytest.approx(gap, abs=1e-5)
    assert figures["layer_correlation"] == pytest.approx(spearmanr(own, theirs)[0], abs=0.02)


def test_figures_do_not_depend_on_the_workers(module_bigmap, labelled):
    alone, together = (assess(module_bigmap, labelled[0], "--workers", count) for count in (1, 3))
    assert alone == together


def true_marks(values, inside):
    ranks = rankdata(values, axis=0, nan_policy="omit") / np.isfinite(values).sum(axis=0)
    contrast = (np.nanmean(ranks[inside], axis=0) - np.nanmean(ranks[~inside], axis=0)).round(9)
    best = (np.argsort(-sign * contrast, kind="stable")[:5] for sign in (1, -1))
    return [
        [column for column in columns if sign * contrast[column] >= 0.05]
        for sign, columns in zip((1, -1), best, strict=True)
    ]


@pytest.mark.parametrize("stored", ["dense", "sparse", "with gaps"])
def test_the_summary_gives_each_cluster_its_peak_and_most_distinctive_columns(bigmap, stored):
    values = mixture(400, columns=14, separation=2)[0].round()
    values[:, :2] = mixture(400, columns=2, separation=9)[0]
    values[:, 2:][np.abs(values[:, 2:]) < 2] = 0
    if stored == "with gaps":
        values[::5, 2:9] = np.nan
    source = sparse.coo_array(values) if stored == "sparse" else values
    path = bigmap.run(source, "--method", "none", "--columns", "V1,V2")
    summary = bigmap.table(path, "summary").fillna("")
    clusters, grid = bigmap.array(path, "clusters"), bigmap.array(path, "grid")
    density = bigmap.array(path, "density")

    assert len(summary) > 2
    assert summary["size"].tolist() == np.bincount(clusters).tolist()
    assert summary.peak_density[0] == pytest.approx(density.max())
    for row in summary.itertuples():
        node = np.abs(grid - [row.peak_x, row.peak_y]).argmin(axis=0)
        assert density[tuple(node)] == pytest.approx(row.peak_density)
        assert clusters[cdist([[row.peak_x, row.peak_y]], values[:, :2]).argmin()] == row.cluster
        expected = true_marks(values, clusters == row.cluster)
        assert [row.high, row.low] == [
            ", ".join(f"V{i + 1}" for i in columns) for columns in expected
        ]
