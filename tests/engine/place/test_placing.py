"""Placing new rows on a finished map."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from sklearn.neighbors import KNeighborsClassifier

from conftest import mixture

ROWS, GROUPS = mixture(1300)
OLD, NEW = ROWS[:1000], ROWS[1000:]


def place(bigmap, path, rows, *options):
    np.save(bigmap.folder / "new.npy", rows)
    bigmap("transform", path, "new.npy", "-o", "placed.csv", *options)
    return pd.read_csv(bigmap.folder / "placed.csv", index_col="id")


@pytest.fixture(scope="module")
def mapped(module_bigmap):
    return module_bigmap.run(OLD)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [("--dimensions", 3, "--metric", "manhattan"), ("--method", "ptsne", "--pca", 5)]
)
def test_new_rows_land_in_their_own_group(bigmap, options):
    path = bigmap.run(OLD[:400], *options)
    placed = place(bigmap, path, NEW).drop(columns=["cluster", "basin"]).to_numpy()
    voters = KNeighborsClassifier(10).fit(bigmap.array(path, "embedding"), GROUPS[:400])
    assert voters.score(placed, GROUPS[1000:]) > 0.98


def test_a_mapped_row_lands_near_its_point_and_in_its_cluster(bigmap, mapped):
    placed = place(bigmap, mapped, OLD)
    nearest = cKDTree(bigmap.array(mapped, "embedding")).query(placed[["x", "y"]], 10)[1]
    assert (nearest == np.arange(len(OLD))[:, None]).any(1).mean() > 0.85
    assert np.array_equal(placed.cluster, bigmap.array(mapped, "clusters"))


def assert_batch_does_not_matter(bigmap, path, rows):
    together = place(bigmap, path, rows, "--workers", 2).to_numpy()
    assert np.array_equal(place(bigmap, path, rows[::-1], "--workers", 1), together[::-1])
    assert np.array_equal(place(bigmap, path, rows[17:18]), together[17:18])
    return together


def test_a_row_gets_the_same_place_alone_as_in_any_batch(bigmap, mapped):
    assert_batch_does_not_matter(bigmap, mapped, NEW)


@pytest.mark.slow
def test_a_map_too_large_to_search_whole_places_rows_as_well(bigmap):
    rows, groups = mixture(11_500, groups=20)
    path = bigmap.run(rows[:9000], "--steps", 200)
    placed = assert_batch_does_not_matter(bigmap, path, rows[9000:])[:, :2]
    voters = KNeighborsClassifier(10).fit(bigmap.array(path, "embedding"), groups[:9000])
    assert voters.score(placed, groups[9000:]) > 0.99


def test_a_row_far_from_all_gets_a_finite_place_and_a_cluster(bigmap, mapped):
    placed = place(bigmap, mapped, np.array([[1e6] * 8, [-1e30] * 8]))
    assert np.isfinite(placed.to_numpy()).all()
    assert placed.cluster.between(0, bigmap.info(mapped)["clusters"] - 1).all()


def test_points_keep_their_place_on_a_map_made_elsewhere(bigmap):
    points = OLD[:, :2].astype(np.float32)
    path = bigmap.run(points, "--method", "none")
    placed = place(bigmap, path, points[:50])
    assert np.allclose(placed[["x", "y"]], points[:50])
    assert np.array_equal(placed.basin, bigmap.array(path, "basins")[:50])


def test_a_map_of_distances_takes_no_new_rows(bigmap):
    path = bigmap.run(cdist(OLD[:40], OLD[:40]), "--input-kind", "distances")
    np.save(bigmap.folder / "new.npy", NEW)
    assert "distances" in bigmap("transform", path, "new.npy", "-o", "p.csv", status=2).stderr
    assert not (bigmap.folder / "p.csv").exists()
