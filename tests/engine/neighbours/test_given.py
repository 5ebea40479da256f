"""--input-kind neighbours."""

import json

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_matrix, csr_matrix
from scipy.spatial import cKDTree
from scipy.spatial.distance import pdist
from sklearn.metrics import adjusted_rand_score

from conftest import mixture
from yardstick import accuracy, perplexities, recall

KIND = ("--input-kind", "neighbours")
ROWS, GROUPS = mixture(600, groups=3)


def lists_of(rows, count, lengths=None):
    """Each row lists itself and its `count` nearest, or only its `lengths` nearest."""
    distances, ends = cKDTree(rows).query(rows, count + 1)
    own, rank = np.indices(ends.shape)
    kept = rank <= (count if lengths is None else lengths[:, None])
    return coo_matrix((distances[kept], (own[kept], ends[kept])), (len(rows),) * 2)


def said(bigmap, matrix, *options):
    arguments = "-o", "map.bigmap", "--force", "--steps", 1, "--epochs", 1, "--workers", 1
    return bigmap("run", bigmap.saved(matrix), *KIND, *arguments, *options).stderr


@pytest.mark.parametrize("dimensions", [2, 3])
def test_lists_map_and_cluster_as_well_as_their_rows(bigmap, dimensions):
    expected = recall(ROWS, bigmap.array(bigmap.run(ROWS, "--dimensions", dimensions), "embedding"))
    path = bigmap.run(lists_of(ROWS, 30), *KIND, "--dimensions", dimensions)
    assert recall(ROWS, bigmap.array(path, "embedding")) > expected - 0.02
    assert adjusted_rand_score(GROUPS, bigmap.array(path, "clusters").ravel()) == 1
    assert bigmap.array(path, "prepared").shape == (600, 16)


def test_a_sheet_keeps_its_overall_shape(bigmap):
    sheet = np.random.default_rng(0).uniform(size=(1500, 2)) * [3, 1]
    points = bigmap.array(bigmap.run(lists_of(sheet, 10), *KIND), "embedding")
    assert np.corrcoef(pdist(sheet), pdist(points))[0, 1] > 0.95


def test_uneven_lists_are_kept_as_given_and_the_perplexity_fits_each(bigmap):
    lengths = np.random.default_rng(0).choice([0, 1, 5, 20], 600, p=[0.02, 0.08, 0.3, 0.6])
    matrix = lists_of(ROWS, 20, lengths)
    assert "shrinks to 12, to fit lists of 20" in said(bigmap, matrix, "--perplexity", 30)
    path = bigmap.run(matrix, *KIND)
    distances, ends = (both[:, 1:] for both in cKDTree(ROWS).query(ROWS, 21))
    listed = np.arange(20) < lengths[:, None]
    found = bigmap.array(path, "neighbours")
    assert np.array_equal(found[listed], ends[listed])
    assert all(len({row, *others}) == 21 for row, others in enumerate(found))
    distances[~listed] = np.inf
    assert bigmap.array(path, "neighbour_distances") == pytest.approx(distances, rel=1e-6)
    precisions = bigmap.array(path, "precisions")
    for length, fitting in ((5, 3), (20, 12)):
        some = lengths == length
        assert perplexities(distances[some] ** 2, precisions[some]) == pytest.approx(fitting, 1e-3)
    assert accuracy(bigmap.array(path, "embedding"), GROUPS) > 0.99
    assert adjusted_rand_score(GROUPS, bigmap.array(path, "clusters").ravel()) > 0.95

    bigmap("export", path, "-o", "out.h5ad")
    graphs = anndata.read_h5ad(bigmap.folder / "out.h5ad").obsp
    assert graphs["distances"].toarray() == pytest.approx(matrix.toarray(), rel=1e-6)
    assert np.array_equal(graphs["connectivities"].toarray() > 0, (matrix + matrix.T).toarray() > 0)


def test_equal_rows_are_neighbours_at_distance_zero(bigmap):
    rows = np.vstack([ROWS, ROWS[:100], np.repeat(ROWS[100:101], 40, axis=0)])
    path = bigmap.run(lists_of(rows, 15), *KIND)
    assert np.array_equal(bigmap.array(path, "neighbours")[:100, 0], np.arange(600, 700))
    assert not bigmap.array(path, "neighbour_distances")[:100, 0].any()
    points = bigmap.array(path, "embedding")
    assert np.median(np.linalg.norm(points[:100] - points[600:700], axis=1)) < 0.01 * points.std()
    assert accuracy(points, np.r_[GROUPS, GROUPS[:100], [GROUPS[100]] * 40]) > 0.99


def test_distances_need_no_triangle_inequality_and_may_have_any_size(bigmap):
    matrix = lists_of(ROWS, 15)
    expected = cKDTree(ROWS).query(ROWS, 16)[1][:, 1:]
    for scale in (1e-40, 1e40):
        said(bigmap, matrix.power(6) * scale)
        assert np.array_equal(bigmap.array("map.bigmap", "neighbours"), expected)


def test_workers_and_split_steps_do_not_change_a_bit(bigmap):
    matrix = lists_of(mixture(2500, separation=1)[0], 10, np.arange(2500) % 7 + 4)
    expected = bigmap.array(bigmap.run(matrix, *KIND, "--steps", 70), "embedding")
    path = bigmap.run(matrix, *KIND, "--steps", 65, "--workers", 3)
    bigmap("resume", path, "--steps", 5)
    assert np.array_equal(bigmap.array(path, "embedding"), expected)


def test_scanpys_graph_is_mapped_and_every_job_answers(bigmap):
    obs = pd.DataFrame({"kind": pd.Categorical(GROUPS)}, [f"c{i}" for i in range(600)])
    cells = anndata.AnnData(ROWS, obs, obsp={"distances": csr_matrix(lists_of(ROWS, 14))})
    cells.write_h5ad(bigmap.folder / "cells.h5ad")
    path = bigmap.run("cells.h5ad:obsp/distances", *KIND, "--labels", "kind")
    assert list(bigmap.table(path, "points")["id"]) == list(obs.index)
    figures = json.loads(bigmap("assess", path, "--json").stdout)
    exact = recall(ROWS, bigmap.array(path, "embedding"), sample=601)
    assert (figures["recall@10"], figures["ari"]) == pytest.approx((exact, 1), abs=1e-3)
    bigmap("plot", path, "-o", "map.png")
    bigmap("report", path, "-o", "report.html")
    assert "no variables" in bigmap("plot", path, "profile", "-o", "p.png", status=2).stderr
    refusal = bigmap("transform", path, bigmap.saved(ROWS), "-o", "new.csv", status=2).stderr
    assert "made from neighbours" in refusal
    part = bigmap.run(path, "--rows", "kind=0,1", name="part.bigmap")
    assert bigmap.info(part)["clusters"] == 2


def test_similarities_get_a_warning_and_distances_none(bigmap):
    noise = np.random.default_rng(0).normal(size=(600, 50))
    for rows in (ROWS, noise):
        matrix = lists_of(rows, 15)
        assert "similarit" not in said(bigmap, matrix)
    matrix = lists_of(ROWS, 15)
    matrix.data = 1 / (1 + matrix.data)
    assert "largest value for themselves" in said(bigmap, matrix)
    other = matrix.row != matrix.col
    bare = coo_matrix((matrix.data[other], (matrix.row[other], matrix.col[other])), matrix.shape)
    assert "look like similarities" in said(bigmap, bare)


def test_a_row_that_nothing_holds_gets_a_warning(bigmap):
    matrix = lists_of(ROWS, 10)
    matrix.resize(602, 602)
    assert "2 rows with no neighbours" in said(bigmap, matrix)


def altered(value):
    matrix = lists_of(ROWS[:50], 5)
    matrix.data[7] = value
    return matrix


@pytest.mark.parametrize(
    ("matrix", "options", "expected"),
    [
        (altered(-1), (), f"row 2, column {altered(1).col[7] + 1}: the distance is -1"),
        (altered(np.nan), (), "the distance is missing"),
        (altered(1).tocsr()[:40], (), "40 rows and 50 columns"),
        (altered(1).toarray(), (), "use --input-kind distances"),
        (lists_of(ROWS[:50], 5, np.zeros(50)), (), "no row lists another"),
        (altered(1), ("--method", "ptsne"), "--method ptsne needs more"),
        (altered(1), ("--neighbours", 6), "from 1 to 5 for lists of this length"),
        (altered(1), ("--metric", "cosine"), "needs a table of rows"),
    ],
)
def test_what_cannot_be_mapped_is_refused_with_the_reason(bigmap, matrix, options, expected):
    assert expected in bigmap.refused(matrix, *KIND, *options)
