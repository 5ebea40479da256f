"""Distances and graphs: what is prepared from them, and where their maps start."""

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform

from conftest import mixture
from prepared import BRIEF, assert_close, prepare

GRAPH = ("--input-kind", "graph")
DISTANCES = ("--input-kind", "distances")


def mesh(width, height, seed=None):
    """A grid of nodes, with random lengths if there is a seed."""
    path = [scipy.sparse.eye(size, k=1) for size in (width, height)]
    edges = scipy.sparse.kronsum(*path, format="coo")
    if seed is not None:
        edges.data = np.random.default_rng(seed).uniform(0.5, 1.5, edges.nnz)
    return edges


def pieces(*parts):
    """One graph of them all, and the piece of each node."""
    sizes = [part.shape[0] for part in parts]
    return scipy.sparse.block_diag(parts), np.repeat(np.arange(len(parts)), sizes)


def test_distances_are_mapped_as_given_and_start_from_their_classical_scaling(bigmap):
    points = mixture(250, 2)[0]
    path = bigmap.run(squareform(pdist(points)), *DISTANCES, *BRIEF)
    assert_close(bigmap.array(path, "prepared"), squareform(pdist(points)))
    start = bigmap.array(path, "start")
    assert np.corrcoef(pdist(start), pdist(points))[0, 1] > 0.999
    assert start[:, 0].std() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("factor", [1e30, 1e-30])
def test_extreme_distances_are_rescaled(bigmap, factor):
    distances = squareform(pdist(mixture(40)[0]))
    found = prepare(bigmap, distances * factor, *DISTANCES)
    assert 1 <= np.median(found) < 4
    assert_close(found / found.max(), distances / distances.max())


def test_one_far_point_does_not_spoil_the_start_from_distances(bigmap):
    points = mixture(120, 2)[0]
    path = bigmap.run(squareform(pdist(np.r_[points, [[1e12, 0]]])), *DISTANCES, *BRIEF)
    start = bigmap.array(path, "start")[:-1]
    assert np.corrcoef(pdist(start), pdist(points))[0, 1] > 0.999
    assert start.std(axis=0).max() > 0.9


def test_a_small_graph_gives_its_shortest_paths_and_a_gap_between_pieces(bigmap):
    graph, _ = pieces(mesh(9, 7, seed=1), mesh(5, 4, seed=2), mesh(1, 1))
    found = prepare(bigmap, graph, *GRAPH)
    exact = shortest_path(graph.tocsr(), directed=False)
    joined = np.isfinite(exact)
    assert_close(found[joined], exact[joined])
    [gap] = np.unique(found[~joined])
    assert 1 < gap / exact[joined].max() < 3


@pytest.mark.slow
def test_a_large_graph_gets_coordinates_that_follow_its_paths(bigmap):
    graph, piece = pieces(mesh(70, 60), mesh(12, 10), mesh(1, 1))
    found = prepare(bigmap, graph, *GRAPH)
    assert found.shape == (len(piece), 16)
    for index, step in enumerate((21, 1)):
        nodes = np.flatnonzero(piece == index)[::step]
        exact = shortest_path(graph.tocsr(), directed=False, indices=nodes)[:, nodes]
        assert np.corrcoef(pdist(found[nodes]), squareform(exact))[0, 1] > 0.95
    assert KDTree(found[piece == 0]).query(found[piece > 0])[0].min() > 50


@pytest.mark.slow
def test_the_neighbours_in_a_large_graph_are_the_nearest_by_paths(bigmap):
    graph, piece = pieces(mesh(70, 60, seed=3), mesh(3, 2, seed=4))
    path = bigmap.run(graph, *GRAPH, "--neighbours", 20, "--steps", 1)
    nodes = np.r_[0:4200:50, 4200:4206]
    neighbours = bigmap.array(path, "neighbours")[nodes]
    exact = shortest_path(graph.tocsr(), directed=False, indices=nodes)
    found = np.take_along_axis(exact, neighbours, axis=1)
    np.testing.assert_allclose(found, np.sort(exact)[:, 1:21], rtol=1e-5)
    assert all(len(set(row)) == 20 for row in neighbours)


@pytest.mark.parametrize("side", [15, pytest.param(55, marks=pytest.mark.slow)])
def test_each_piece_of_a_graph_is_whole_apart_and_visible(bigmap, side):
    graph, piece = pieces(mesh(side, side), mesh(side, side // 2), mesh(8, 8), mesh(3, 2))
    embedding = bigmap.array(bigmap.run(graph, *GRAPH), "embedding")
    nearest = KDTree(embedding).query(embedding, 6)[1]
    assert (piece[nearest] == piece[:, None]).mean() > 0.999
    size = np.ptp(embedding, axis=0).max()
    assert all(np.ptp(embedding[piece == index], axis=0).max() > size / 50 for index in range(3))
