"""Distance matrices and graphs."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from scipy.spatial.distance import pdist, squareform

from imported import Imported, lines, says, write

SQUARE = squareform(np.round(pdist(np.random.default_rng(5).normal(size=(6, 3))), 3))
NAMES = list("abcdef")
DISTANCES = "--input-kind", "distances"
GRAPH = "--input-kind", "graph"


def named(rows):
    return [[name, *row] for name, row in zip(NAMES, rows, strict=True)]


LAYOUTS = {
    "square": (lines(SQUARE), None),
    "named square": (lines([["", *NAMES], *named(SQUARE)]), NAMES),
    "square with a header": (lines([NAMES, *SQUARE]), NAMES),
    "square from pandas": (
        lines([["", *range(6)], *([i, *SQUARE[i]] for i in range(6))]),
        "012345",
    ),
    "lower": (lines(SQUARE[i, : i + 1] for i in range(6)), None),
    "lower without diagonal": (lines((SQUARE[i, :i] for i in range(6)), " "), None),
    "upper without diagonal": (lines(SQUARE[i, i + 1 :] for i in range(6)), None),
    "padded upper": (lines([""] * i + list(SQUARE[i, i:]) for i in range(6)), None),
    "zero-filled": (lines(np.tril(SQUARE)), None),
    "PHYLIP": ("6\n" + lines(named(SQUARE[i, :i] for i in range(6)), " "), NAMES),
    "PHYLIP square": ("6\n" + lines(named(SQUARE), " "), NAMES),
    "printed by R": (lines([NAMES[:5], *named(SQUARE[i, :i] for i in range(6))[1:]], " "), NAMES),
    "condensed": (lines(zip(squareform(SQUARE))), None),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_distances_are_stored_in_full(bigmap, layout):
    text, ids = LAYOUTS[layout]
    table = Imported(bigmap, write(bigmap, text), *DISTANCES)
    assert np.array_equal(table.data, SQUARE)
    assert table["ids"] == list(ids) if ids else "ids" not in table.sections


def test_rounding_between_the_halves_is_averaged_away(bigmap):
    np.save(bigmap.folder / "d.npy", SQUARE + np.triu(SQUARE) * 1e-5)
    table = Imported(bigmap, "d.npy", *DISTANCES)
    assert np.array_equal(table.data, table.data.T)
    assert np.allclose(table.data, SQUARE, rtol=1e-5)


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [((1, 3), -1, "negative"), ((1, 3), 9, "asymmetric"), ((1, 3), np.nan, "missing")]
    + [((2, 2), 1, "itself")],
)
def test_impossible_distances_are_refused_with_their_place(bigmap, place, value, cause):
    matrix = SQUARE.copy()
    matrix[place] = value
    message = bigmap.refused(write(bigmap, lines(matrix)), *DISTANCES)
    assert says(message, f"row {place[0] + 1}, column {place[1] + 1}", cause)


@pytest.mark.parametrize("kind", [DISTANCES, GRAPH])
def test_a_matrix_that_is_not_square_is_refused(bigmap, kind):
    assert says(bigmap.refused(write(bigmap, lines(SQUARE[:5])), *kind), "5 rows", "square")


EDGES = [(3, 4, 2.5), (0, 1, 1.5), (1, 2, 4.0), (2, 3, 1.0), (5, 4, 3.0), (1, 0, 7.0), (2, 2, 1.0)]
LENGTHS = np.zeros((6, 6))
for i, j, length in EDGES[:5]:
    LENGTHS[i, j] = LENGTHS[j, i] = length


@pytest.mark.parametrize(
    "text",
    [
        "# a comment\n" + lines(EDGES, " "),
        lines([("from", "to", "cost"), *EDGES]),
        lines([("Source", "Target", "Type", "Weight"), *((i, j, "x", w) for i, j, w in EDGES)]),
        lines(((i, j, {"weight": w}) for i, j, w in EDGES), " "),
        lines(LENGTHS + np.eye(6)),
        lines(np.triu(LENGTHS)),
    ],
)
def test_a_graph_is_stored_as_symmetric_lengths_without_loops(bigmap, text):
    table = Imported(bigmap, write(bigmap, text), *GRAPH)
    assert np.array_equal(table.data, LENGTHS)
    assert len(table["data/values"]) == 10
    assert says(table.said, "6 nodes", "5 edges", "Weights are lengths")


def test_arrays_of_edges_and_sparse_patterns_are_graphs(bigmap):
    np.save(bigmap.folder / "edges.npy", np.array(EDGES)[:, :2].astype(int))
    scipy.io.mmwrite(bigmap.folder / "g.mtx", scipy.sparse.coo_array(LENGTHS), field="pattern")
    for name in "edges.npy", "g.mtx":
        assert np.array_equal(Imported(bigmap, name, *GRAPH).data, LENGTHS > 0)


def test_named_nodes_become_ids_and_take_labels_by_id(bigmap):
    edges = write(bigmap, "ann bo\nbo cy\ncy di\ndi ann\n")
    labels = write(bigmap, "di,x\ncy,x\nbo,y\nann,y\n", "labels")
    table = Imported(bigmap, edges, *GRAPH, "--labels", labels)
    assert (table["ids"], table.labels) == (["ann", "bo", "cy", "di"], list("yyxx"))


@pytest.mark.parametrize(
    ("last", "cause"), [("4 5 -1", "negative"), ("4 5", "no length"), ("4", "two nodes")]
)
def test_a_bad_edge_is_refused_with_its_line(bigmap, last, cause):
    assert says(bigmap.refused(write(bigmap, lines(EDGES, " ") + last), *GRAPH), "line 8", cause)
