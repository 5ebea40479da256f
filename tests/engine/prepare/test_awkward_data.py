"""Data that breaks other tools must give, by default, a map as good as plain data's."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from conftest import mixture
from yardstick import nearest, recall

ROWS, GROUPS = mixture(500)
SAMPLE = 2500


def mapped(bigmap, rows, *options):
    path = bigmap.run(rows, *options)
    embedding = bigmap.array(path, "embedding")
    assert len(embedding) == len(rows)
    assert np.isfinite(embedding).all()
    return embedding, bigmap.array(path, "clusters")


@pytest.fixture(scope="module")
def plain_recall(module_bigmap):
    return recall(ROWS, mapped(module_bigmap, ROWS)[0], SAMPLE)


CHANGES = {
    "huge": ROWS * 1e30,
    "tiny": ROWS * 1e-30,
    "tiny floats": (ROWS * 1e-30).astype("f4"),
    "offset": ROWS + 1e12,
    "a far row": np.r_[ROWS, np.full((1, 8), 1e6)],
    "a very far row": np.r_[ROWS, np.full((1, 8), 1e30)],
    "groups far apart": ROWS + 1e4 * np.eye(8)[GROUPS],
    "constant columns": np.c_[ROWS, np.ones((500, 120))],
}


@pytest.mark.slow
@pytest.mark.parametrize("change", CHANGES)
def test_the_map_and_clusters_are_as_good_as_the_plain_ones(bigmap, plain_recall, change):
    embedding, clusters = mapped(bigmap, CHANGES[change])
    assert recall(ROWS, embedding[:500], SAMPLE) > plain_recall - 0.03
    assert adjusted_rand_score(GROUPS, clusters[:500]) > 0.97


@pytest.mark.slow
def test_sorted_rows_map_as_well_as_shuffled_ones(bigmap):
    rows, groups = mixture(4000, groups=12)
    order = np.lexsort((rows[:, 0], groups))
    shuffled = recall(rows, mapped(bigmap, rows)[0], SAMPLE)
    embedding, clusters = mapped(bigmap, rows[order])
    assert recall(rows[order], embedding, SAMPLE) > shuffled - 0.02
    assert adjusted_rand_score(groups[order], clusters) > 0.97


@pytest.mark.parametrize("copies", [100, pytest.param(2000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("others", [0, 200])
def test_equal_rows_share_a_cluster(bigmap, copies, others):
    rows = np.r_[np.tile(ROWS[-3:] * 2, (copies, 1)), ROWS[:others]]
    clusters = mapped(bigmap, rows)[1][: 3 * copies].reshape(copies, 3)
    assert (clusters == clusters[0]).all()
    assert len(set(clusters[0])) == 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (np.c_[ROWS, ROWS, np.ones(500)], "--whiten"),
        (np.c_[ROWS, ROWS, np.ones(500)], "--scale"),
        (30.0 * GROUPS[:, None] + ROWS[:, :1] / 10, ""),
        (np.repeat(ROWS[:60], 40, axis=1), "--scale --whiten"),
        (np.r_[ROWS[:-1], np.zeros((1, 8))], "--metric cosine"),
        (np.r_[ROWS[:-1], np.ones((1, 8))], "--metric correlation"),
    ],
    ids=["copied, whitened", "copied, scaled", "one column", "wide", "zero row", "constant row"],
)
def test_degenerate_tables_keep_their_groups(bigmap, rows, options):
    embedding = mapped(bigmap, rows, *options.split())[0]
    assert (GROUPS[nearest(embedding, 1)[:, 0]] == GROUPS[: len(rows)]).mean() > 0.9


@pytest.mark.parametrize("rows", [4, 5, 11, 31, 100])
def test_a_few_rows_are_mapped_by_default(bigmap, rows):
    embedding = mapped(bigmap, mixture(rows, 150)[0])[0]
    assert len(np.unique(embedding, axis=0)) == rows


def test_fewer_than_four_rows_are_refused_with_the_minimum(bigmap):
    assert "at least 4" in bigmap.refused(ROWS[:3])


@pytest.mark.slow
def test_rows_past_two_to_the_31_values_are_read_from_their_own_place(bigmap):
    shape = (33_000, 65_536)
    table = np.lib.format.open_memmap(bigmap.folder / "huge.npy", "w+", np.uint8, shape)
    last_columns = np.random.default_rng(0).integers(256, size=(shape[0], 2))
    table[:, -2:] = last_columns
    del table
    path = bigmap.run("huge.npy", "--method", "none", "--columns", "65535:65536")
    points = bigmap.array(path, "embedding")
    for large in (path, bigmap.folder / "huge.npy"):
        large.unlink()
    assert np.array_equal(points, last_columns)
