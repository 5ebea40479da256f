"""--metric jaccard and hamming, against SciPy's distances."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

from yardstick import accuracy

ROUGH = ("--epochs", 1, "--steps", 1)


def fingerprints(rows, bits=166, seed=0):
    """Five families, whose members keep very uneven shares of the family's bits."""
    families = np.random.default_rng(bits).random((5, bits)) < 40 / bits
    random = np.random.default_rng(seed)
    labels = random.integers(5, size=rows)
    kept = random.random((rows, bits)) < random.uniform(0.5, 0.95, (rows, 1))
    stray = random.random((rows, bits)) < random.uniform(0, 12 / bits, (rows, 1))
    return (families[labels] & kept | stray).astype(np.uint8), labels


def distances(queries, rows, metric):
    scale = rows.shape[1] if metric == "hamming" else 1
    return scale * cdist(queries.astype(bool), rows.astype(bool), metric)


@pytest.mark.parametrize("metric", ["jaccard", "hamming"])
def test_neighbours_are_exact_and_the_same_from_sparse_rows(bigmap, metric):
    rows = fingerprints(300, 1100)[0]
    rows[7] = 0
    path = bigmap.run(rows, "--metric", metric, *ROUGH)
    found, true = bigmap.array(path, "neighbours"), distances(rows, rows, metric)
    np.fill_diagonal(true, np.inf)
    least = np.sort(true)[:, : found.shape[1]]
    assert np.allclose(np.take_along_axis(true, found, 1), least)
    assert np.allclose(bigmap.array(path, "neighbour_distances"), least)
    sparse = bigmap.run(scipy.sparse.csr_array(rows), "--metric", metric, *ROUGH, name="sparse")
    assert np.array_equal(bigmap.array(sparse, "embedding"), bigmap.array(path, "embedding"))


@pytest.mark.parametrize("metric", ["jaccard", "hamming"])
def test_a_larger_search_finds_most_of_the_true_nearest(bigmap, metric):
    rows = fingerprints(5000)[0]
    found = bigmap.array(bigmap.run(rows, "--metric", metric, *ROUGH), "neighbours")[:100, :10]
    true = distances(rows[:100], rows, metric)
    assert np.mean(np.take_along_axis(true, found, 1) <= np.sort(true)[:, [10]]) > 0.9


@pytest.mark.parametrize(
    "options", ["jaccard", "hamming --dimensions 3", "jaccard --method ptsne --variable-columns 99"]
)
def test_families_become_clusters_and_take_in_new_rows(bigmap, options):
    (rows, labels), (new, truth) = fingerprints(500), fingerprints(50, seed=1)
    path = bigmap.run(rows, "--metric", *options.split())
    assert accuracy(bigmap.array(path, "embedding"), labels) > 0.95
    clusters = bigmap.array(path, "clusters")
    assert "ptsne" in options or adjusted_rand_score(labels, clusters) > 0.95
    bigmap("transform", path, bigmap.saved(new), "-o", "placed.csv")
    placed = pd.read_csv(bigmap.folder / "placed.csv").filter(["x", "y", "z"])
    gaps = cdist(placed, bigmap.array(path, "embedding"))
    assert np.mean(labels[gaps.argmin(axis=1)] == truth) > 0.9


def test_labels_are_carried_to_new_rows_and_a_strange_one_stands_out(bigmap):
    (rows, labels), (new, truth) = fingerprints(300), fingerprints(30, seed=1)
    new[0] = rows.mean(axis=0) < 0.1
    frame = pd.DataFrame(rows).add_prefix("b").assign(kind=labels)
    path = bigmap.run(frame, "--metric", "jaccard", "--labels", "kind", "--steps", 50)
    source = bigmap.saved(pd.DataFrame(new).add_prefix("b"))
    bigmap("transform", path, source, "--transfer", "kind", "-o", "placed.csv")
    placed = pd.read_csv(bigmap.folder / "placed.csv")
    assert np.array_equal(placed["kind_predicted"][1:], truth[1:])
    assert placed["novelty"].idxmax() == 0


def test_assess_judges_by_the_metric(bigmap):
    rows = fingerprints(300)[0]
    path = bigmap.run(rows, "--metric", "jaccard", "--steps", 50)
    points = bigmap.array(path, "embedding")
    ranks = [
        np.argsort(between, kind="stable")[:, 1:11]
        for between in (distances(rows, rows, "jaccard").astype("f4"), cdist(points, points))
    ]
    kept = np.mean([len(set(a) & set(b)) for a, b in zip(*ranks, strict=True)]) / 10
    figures = json.loads(bigmap("assess", path, "--json").stdout)
    assert figures["recall@10"] == pytest.approx(kept, abs=0.005)


def test_another_value_is_refused_with_its_place(bigmap):
    rows = fingerprints(40)[0].astype(float)
    path = bigmap.run(rows, "--metric", "jaccard", *ROUGH)
    rows[12, 3] = 0.5
    said = bigmap("transform", path, bigmap.saved(rows), "-o", "placed.csv", status=2).stderr
    for message in (said, bigmap.refused(scipy.sparse.csr_array(rows), "--metric", "hamming")):
        assert "row 13" in message and "0.5 is neither 0 nor 1" in message


@pytest.mark.parametrize(
    "option", ["--pca 5", "--whiten", "--scale", "--arcsinh 5", "--log-normalize", "--missing mean"]
)
def test_an_option_that_would_change_the_bits_is_refused(bigmap, option):
    said = bigmap.refused(fingerprints(40)[0], "--metric", "jaccard", *option.split())
    assert option.split()[0] in said and "zeros and ones" in said
