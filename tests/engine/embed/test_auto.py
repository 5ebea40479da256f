"""The default method."""

import gzip

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist, squareform

from conftest import mixture
from map_file import MapFile
from yardstick import accuracy, nearest, overlap, perplexities, recall

ARRAYS = "embedding layers neighbours precisions trace density basins merges clusters".split()
ARRAYS += ["levels", "confidence"]


def exported(bigmap, path):
    return {name: bigmap.array(path, name).tobytes() for name in ARRAYS}


@pytest.mark.parametrize("dimensions", [2, 3])
def test_optimising_turns_a_poor_map_into_a_good_one(bigmap, dimensions):
    rows, labels = mixture(2000, columns=5, groups=8)
    options = ("--init", "random", "--dimensions", dimensions)
    control = bigmap.run(rows, *options, "--epochs", 1, "--iterations", 1, "--steps", 1)
    points = bigmap.array(control, "embedding")
    assert accuracy(points, labels) < 0.6
    assert recall(rows, points) < 0.1

    points = bigmap.array(bigmap.run(rows, *options), "embedding")
    assert accuracy(points, labels) > 0.98
    assert recall(rows, points) > {2: 0.52, 3: 0.56}[dimensions]


def test_a_small_table_has_exact_neighbours_and_their_precisions(bigmap):
    rows = mixture(600)[0]
    path = bigmap.run(rows, "--perplexity", 12, "--steps", 1)
    found = bigmap.array(path, "neighbours")
    assert np.array_equal(found, nearest(rows, 36))
    squared = np.take_along_axis(cdist(rows, rows, "sqeuclidean"), found, axis=1)
    assert perplexities(squared, bigmap.array(path, "precisions")) == pytest.approx(12, rel=1e-3)


@pytest.mark.parametrize(
    ("ours", "scipys"),
    [("euclidean",) * 2, ("cosine",) * 2, ("correlation",) * 2, ("manhattan", "cityblock")],
)
def test_approximate_neighbours_are_nearly_the_exact_ones(bigmap, ours, scipys):
    rows = mixture(9000, columns=10, groups=3, separation=2)[0]
    found = bigmap.array(
        bigmap.run(rows, "--metric", ours, "--epochs", 1, "--steps", 1), "neighbours"
    )
    queries = np.arange(0, len(rows), 40)
    assert overlap(found[queries], nearest(rows, 30, scipys, queries)) > 0.93
    assert not (found == np.arange(len(rows))[:, None]).any()


def test_distances_map_as_well_as_their_rows(bigmap):
    rows = mixture(700)[0]
    expected = recall(rows, bigmap.array(bigmap.run(rows), "embedding"))
    path = bigmap.run(squareform(pdist(rows)), "--input-kind", "distances")
    assert recall(rows, bigmap.array(path, "embedding")) > expected - 0.03


def test_workers_memory_and_split_steps_do_not_change_a_bit(bigmap):
    rows = mixture(9000)[0]
    expected = exported(bigmap, bigmap.run(rows, "--epochs", 3, "--steps", 90, "--workers", 1))
    crowded = ("--workers", 5, "--memory", "388M")  # Too little for any large array.
    assert exported(bigmap, bigmap.run(rows, "--epochs", 3, "--steps", 90, *crowded)) == expected
    path = bigmap.run(rows, "--epochs", 3, "--steps", 63, "--workers", 2)
    bigmap("resume", path, "--steps", 27)
    assert exported(bigmap, path) == expected


def test_a_sketch_on_a_sample_lays_out_the_rows_that_it_never_saw(bigmap):
    rows, labels = mixture(12_000, groups=8)
    options = ("--init", "random", "--steps", 1)
    control = bigmap.array(bigmap.run(rows, *options, "--epochs", 2), "layers")
    path = bigmap.run(rows, *options)
    layout = bigmap.array(path, "layers")
    assert accuracy(layout[::6], labels[::6]) > 0.98 > accuracy(control[::6], labels[::6])
    trace = bigmap.table(path, "trace")
    assert len(trace) == 12
    assert bigmap.info(path)["cost"] == pytest.approx(trace["cost"].iloc[-1])


def test_thinned_affinities_stay_symmetric_and_keep_their_sum(bigmap):
    stored = MapFile(bigmap.run(mixture(2000)[0], "--steps", 1))
    edges, starts = stored["affinities/edges"], stored["affinities/starts"].ravel().astype(int)
    own = 16 * np.repeat(np.arange(len(starts) - 1), np.diff(starts))[:, None] + np.arange(16)
    p = np.zeros((2000, 2000))
    np.add.at(p, (own, edges & 0xFFFF), ((edges >> 16) / 0xFFFF) ** 2)
    assert np.array_equal(p, p.T)
    assert p.sum() == pytest.approx(2000, rel=0.01)
    assert p[p > 0].min() == pytest.approx(0.4 / 36, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("options", [(), ("--perplexity", 30)])
def test_a_crowded_map_is_refined_until_it_settles(bigmap, options):
    rows = mixture(6000, columns=50, groups=4, separation=3)[0]
    path = bigmap.run(rows, *options)
    steps, settled = bigmap.info(path)["options"]["steps"], bigmap.array(path, "embedding")
    assert steps > 500
    assert recall(rows, settled) > 0.15
    path = bigmap.run(rows, *options, "--steps", 420)
    bigmap("resume", path, "--steps", steps - 420)
    assert np.array_equal(bigmap.array(path, "embedding"), settled)


@pytest.mark.slow
@pytest.mark.unsanitized
def test_long_strides_map_a_large_table_well_and_the_same_however_they_are_split(bigmap):
    rows, labels = mixture(33_000, columns=4, groups=6)
    path = bigmap.run(rows, "--workers", 2)
    steps, whole = bigmap.info(path)["options"]["steps"], bigmap.array(path, "embedding")
    assert 250 <= steps < 500
    assert accuracy(whole[::10], labels[::10]) > 0.99
    near = [KDTree(space).query(space[::50], 11)[1][:, 1:] for space in (rows, whole)]
    assert overlap(*near) > 0.5
    path = bigmap.run(rows, "--steps", 195, "--workers", 5)
    bigmap("resume", path, "--steps", steps - 195)
    assert np.array_equal(bigmap.array(path, "embedding"), whole)


@pytest.mark.parametrize(
    ("scale", "offset", "words"),
    [(300, 0, "rescaled"), (1, 1e9, "rescaled"), ([1, 0], 0, "rescaled"), (0, 5, "one place")],
)
def test_an_unusable_start_is_mended(bigmap, scale, offset, words):
    rows, labels = mixture(600, groups=3)
    start = np.random.default_rng(0).normal(size=(600, 2)) * scale + offset
    np.save(bigmap.folder / "start.npy", start)
    assert (
        words in bigmap("run", bigmap.saved(rows), "--init", "start.npy", "-o", "m.bigmap").stderr
    )
    assert accuracy(bigmap.array("m.bigmap", "embedding"), labels) > 0.99
    assert bigmap.info("m.bigmap")["clusters"] == 3


def test_an_earlier_map_as_the_start_gives_one_that_looks_like_it(bigmap):
    rows = mixture(2000, columns=20, groups=10)[0]
    earlier = bigmap.run(rows, "--init", "random", name="earlier.bigmap")
    later = bigmap.run(rows, "--init", earlier, "--seed", 1)
    first, second = (bigmap.array(path, "embedding") for path in (earlier, later))
    assert min(np.corrcoef(first[:, axis], second[:, axis])[0, 1] for axis in (0, 1)) > 0.9


@pytest.mark.parametrize(
    ("topics", "columns", "kept"), [(5, 300, 50), (150, 200, 0), (150, 400, 256)]
)
def test_the_default_keeps_more_components_only_where_neighbours_need_them(
    bigmap, topics, columns, kept
):
    rows = mixture(1500, columns, topics, separation=1)[0]
    said = bigmap("run", bigmap.saved(rows), "-o", "m.bigmap", "--steps", 1, "--epochs", 1).stderr
    assert bigmap.info("m.bigmap")["options"]["pca"] == kept
    assert bigmap.array("m.bigmap", "prepared").shape[1] == (kept or columns)
    assert ("Keeping" in said) == (kept != 50)


def test_the_seed_changes_the_map(bigmap):
    rows = mixture(700)[0]
    first, second = (bigmap.array(bigmap.run(rows, "--seed", s), "embedding") for s in (1, 2))
    assert not np.array_equal(first, second)


@pytest.mark.parametrize("method", ["auto", "ptsne"])
@pytest.mark.parametrize("count", [4, 5, 9, 33])
def test_a_handful_of_rows_keep_their_two_groups_apart(bigmap, method, count):
    sides = np.arange(count) % 2
    rows = np.random.default_rng(count).normal(size=(count, 3)) + 50 * sides[:, None]
    points = bigmap.array(bigmap.run(rows, "--method", method), "embedding")
    assert np.abs(points).max() < 1000
    assert np.array_equal(sides[nearest(points, 1)[:, 0]], sides)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (("--perplexity", 100), "from 1 to 99"),
        (("--perplexity", 20, "--neighbours", 10), "from 20 to 99"),
    ],
)
def test_settings_that_cannot_work_are_refused_with_their_range(bigmap, options, expected):
    np.save(bigmap.folder / "rows.npy", mixture(100)[0])
    assert expected in bigmap.refused("rows.npy", *options)


@pytest.mark.slow
def test_handwritten_digits_come_apart(bigmap, data):
    path = bigmap.run(data / "mnist/t10k-images-idx3-ubyte.gz")
    with gzip.open(data / "mnist/t10k-labels-idx1-ubyte.gz") as file:
        labels = np.frombuffer(file.read(), np.uint8, offset=8)
    points = bigmap.array(path, "embedding")
    assert accuracy(points, labels) > 0.94
    assert recall(bigmap.array(path, "prepared"), points) > 0.44
