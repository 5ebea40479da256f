"""The paper's protocol."""

import numpy as np
import pytest
from scipy.io import mmread
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist, pdist, squareform
from scipy.stats import spearmanr

from conftest import mixture
from map_file import MapFile
from yardstick import accuracy, perplexities

PTSNE = ("--method", "ptsne")
ONE_STEP = (*PTSNE, "--epochs", 1, "--iterations", 1)


def fitted_perplexities(bigmap, path, queries, metric="euclidean"):
    rows = bigmap.array(path, "prepared").astype(float)
    squared = cdist(rows[queries], rows, metric) ** 2
    squared[np.arange(len(queries)), queries] = np.inf
    return perplexities(squared, bigmap.array(path, "precisions")[queries])


@pytest.mark.parametrize(("ours", "scipys"), [("euclidean",) * 2, ("manhattan", "cityblock")])
def test_precisions_give_the_perplexity_over_all_other_rows(bigmap, ours, scipys):
    path = bigmap.run(mixture(500)[0], *ONE_STEP, "--perplexity", 40, "--metric", ours)
    assert fitted_perplexities(bigmap, path, np.arange(500), scipys) == pytest.approx(40, rel=1e-3)


@pytest.mark.slow
def test_sampled_precisions_of_a_large_table_are_near_the_perplexity(bigmap):
    path = bigmap.run(mixture(70_000, groups=2)[0], *ONE_STEP, "--perplexity", 300)
    errors = np.abs(fitted_perplexities(bigmap, path, np.arange(0, 70_000, 200)) / 300 - 1)
    assert np.median(errors) < 0.01
    assert np.quantile(errors, 0.99) < 0.1


def test_the_authors_input_precisions_are_reproduced(bigmap, data):
    theirs = np.genfromtxt(data / "reference/precisions.csv", delimiter=",", names=True)["input"]
    options = ("--labels", "label", "--whiten", "--perplexity", 25)
    path = bigmap.run(data / "reference/points.csv", *ONE_STEP, *options)
    assert np.quantile(np.abs(bigmap.array(path, "precisions") / theirs - 1), 0.99) < 1e-3


def test_a_distance_matrix_is_squared_once(bigmap):
    rows = mixture(200)[0]
    expected = bigmap.array(bigmap.run(rows, *ONE_STEP), "precisions")
    path = bigmap.run(squareform(pdist(rows)), *ONE_STEP, "--input-kind", "distances")
    assert bigmap.array(path, "precisions") == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_cost_falls_from_one_as_groups_come_apart(bigmap, dimensions):
    rows, labels = mixture(900)
    options = ("--chunks", 9, "--dimensions", dimensions)
    start = bigmap.run(rows, *ONE_STEP, *options)
    assert bigmap.table(start, "trace")["cost"].item() == pytest.approx(1, abs=0.02)
    assert accuracy(bigmap.array(start, "embedding"), labels) < 0.5

    path = bigmap.run(rows, *PTSNE, *options)
    layers, table = (
        bigmap.array(path, "layers").reshape(900, 2, dimensions),
        bigmap.table(path, "trace"),
    )
    assert len(table) == 30
    assert table["cost"].iloc[-1] < 0.85
    assert table["size"].iloc[-1] == pytest.approx(
        np.linalg.norm(np.ptp(layers, axis=0), axis=1).mean()
    )
    assert accuracy(layers[:, 0], labels) > 0.98


def test_workers_and_split_rounds_do_not_change_a_bit(bigmap):
    rows = mixture(700)[0]
    options = (*PTSNE, "--chunks", 7, "--epochs", 6)
    expected = MapFile(bigmap.run(rows, *options, "--rounds", 2, "--workers", 1)).digests()
    assert MapFile(bigmap.run(rows, *options, "--rounds", 2, "--workers", 5)).digests() == expected
    path = bigmap.run(rows, *options, "--workers", 2)
    bigmap("resume", path, "--rounds", 1)
    assert MapFile(path).digests() == expected


def test_a_run_goes_on_from_an_earlier_map(bigmap):
    rows = mixture(400)[0]
    earlier = bigmap.run(rows, *PTSNE, "--perplexity", 100, name="earlier.bigmap")
    path = bigmap.run(rows, *ONE_STEP, "--perplexity", 30, "--init", earlier)
    before, after = bigmap.array(earlier, "embedding"), bigmap.array(path, "embedding")
    assert 0 < np.abs(after - before).mean() < 0.05 * before.std()


def test_another_layer_can_be_clustered(bigmap):
    path = bigmap.run(mixture(300)[0], *PTSNE, "--chunks", 3)
    bigmap("cluster", path, "--layer", 1)
    assert np.array_equal(bigmap.array(path, "embedding"), bigmap.array(path, "layers")[:, 2:])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (("--perplexity", 100), "from 1 to 99"),
        (("--chunks", 2, "--layers", 3), "from 1 to 2"),
        (("--chunks", 51), "from 2 to 50"),
    ],
)
def test_settings_that_cannot_work_are_refused_with_their_range(bigmap, options, expected):
    assert expected in bigmap.refused(mixture(100)[0], *PTSNE, *options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("perplexity", "layers", "cost", "size"),
    [
        (50, 2, 0.776, 57),
        (50, 4, 0.805, 52),
        (200, 2, 0.881, 21),
        (200, 4, 0.897, 21),
        (800, 2, 0.983, 4.0),
        (800, 4, 0.985, 4.5),
    ],
)
def test_the_papers_mesh_matches_a_plain_implementation(
    bigmap, data, perplexity, layers, cost, size
):
    graph = data / "graphs/dwt_1005.mtx"
    options = ("--chunks", 10, "--layers", layers, "--rounds", 4, "--perplexity", perplexity)
    path = bigmap.run(graph, *PTSNE, "--input-kind", "graph", *options)
    last = bigmap.table(path, "trace").iloc[-1]
    assert last["cost"] == pytest.approx(cost, abs=0.01)
    assert last["size"] == pytest.approx(size, rel=0.2)
    if perplexity == 800:
        hops = squareform(shortest_path(mmread(graph).tocsr(), unweighted=True))
        assert spearmanr(hops, pdist(bigmap.array(path, "embedding")))[0] >= 0.96
