"""Density, basins and merging, against the authors' example and against plain twins."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from sklearn.metrics import adjusted_rand_score

from conftest import mixture

NONE = ("--method", "none")
SLOW = pytest.mark.slow


def blobs(rows, dimensions=2, groups=6, seed=0):
    return mixture(rows, dimensions, groups, seed, separation=4.0)[0].astype(np.float32)


def plain_precision(points, row, perplexity):
    squared = np.delete(((points - points[row]).astype(float) ** 2).sum(1), row)
    squared -= squared.min()

    def excess(log_beta):
        weights = np.exp(-np.exp(log_beta) * squared)
        mean = weights @ squared / weights.sum()
        return np.log(weights.sum()) + np.exp(log_beta) * mean - np.log(perplexity)

    return np.exp(brentq(excess, -20, 20))


def plain_density(points, betas, grid, least_steps):
    factors = []
    for axis, nodes in enumerate(grid.T):
        step = nodes[1] - nodes[0]
        beta = np.minimum(betas, 0.5 / (least_steps * step) ** 2)[:, None]
        gaps = nodes - points[:, axis, None].astype(float)
        factors.append(step * np.sqrt(beta / np.pi) * np.exp(-beta * gaps**2))
    sums = "ni,nj->ij" if len(factors) == 2 else "ni,nj,nk->ijk"
    return np.einsum(sums, *factors) / len(points)


def plain_water_track(density):
    padded = np.pad(density, 1)
    labels = np.full(padded.size, -1)
    strides = np.array(padded.strides) // padded.itemsize
    around = np.array(list(itertools.product((-1, 0, 1), repeat=density.ndim))) @ strides
    heights, basins = padded.ravel(), itertools.count()
    for node in np.argsort(-heights, kind="stable")[: np.count_nonzero(heights)]:
        highest = node + around[heights[node + around].argmax()]
        labels[node] = labels[highest] if labels[highest] >= 0 else next(basins)
    return labels.reshape(padded.shape)[(slice(1, -1),) * density.ndim]


class Twin:
    """A flat map's clusters, with every quantity worked out afresh after each merge."""

    def __init__(self, bigmap, path):
        self.rows = bigmap.array(path, "prepared").astype(float)
        self.basins = bigmap.array(path, "basins")
        density, cells = bigmap.array(path, "density"), bigmap.array(path, "cell_basins")
        self.owner = np.arange(cells.max() + 1)
        self.saddles = np.zeros((len(self.owner),) * 2)
        for shift in ((0, 1), (1, -1), (1, 0), (1, 1)):
            here, heights = np.pad(cells, 1, constant_values=-1), np.pad(density, 1)
            there = np.roll(here, shift, (0, 1))
            lower = np.minimum(heights, np.roll(heights, shift, (0, 1)))
            border = (here != there) & (lower > 0)
            np.maximum.at(self.saddles, (here[border], there[border]), lower[border])
        self.saddles = np.maximum(self.saddles, self.saddles.T)
        self.peaks = np.array([density[cells == basin].max() for basin in self.owner])

    def clusters(self):
        return self.owner[self.basins]

    def saddle_ratios(self):
        ratios = np.zeros_like(self.saddles)
        np.maximum.at(ratios, (self.owner[:, None], self.owner), self.saddles)
        np.fill_diagonal(ratios, 0)
        return ratios / np.minimum.outer(self.peaks, self.peaks)

    def within(self, clusters):
        groups = (self.rows[clusters == cluster] for cluster in np.unique(clusters))
        return sum(((group - group.mean(0)) ** 2).sum() for group in groups)

    def s2nr(self):
        return self.within(0 * self.basins) / self.within(self.clusters()) - 1

    def replay(self, table):
        """Yield each merge of two clusters with rows, just before making it."""
        for merge in table.itertuples():
            pair = int(merge.kept), int(merge.absorbed)
            if np.isin(pair, self.clusters()).all():
                yield pair, merge
            self.owner[self.owner == pair[1]] = pair[0]
            assert merge.clusters == len(np.unique(self.clusters()))
            assert merge.s2nr == pytest.approx(self.s2nr(), rel=1e-6, abs=1e-9)


def test_the_authors_example_is_reproduced(bigmap, data):
    folder = data / "reference"
    options = "--kde-perplexity", 50, "--grid", 200, "--grid-margin", 2, "--merge-by", "none"
    path = bigmap.run(folder / "embedding.csv", *NONE, *options)
    betas = bigmap.array(path, "kde_precisions") / pd.read_csv(folder / "precisions.csv").kde
    assert np.percentile(abs(betas - 1), 99) < 1e-3
    assert np.allclose(bigmap.array(path, "grid"), np.load(folder / "grid.npy"), atol=0.01)
    density = np.load(folder / "density.npy")
    assert abs(bigmap.array(path, "density") - density).max() < 1e-3 * density.max()
    assert (bigmap.array(path, "cell_basins") == np.load(folder / "cell_basins.npy")).mean() > 0.999
    assert bigmap.info(path)["basins"] == bigmap.info(path)["clusters"] == 16


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize(
    ("rows", "typical", "worst"), [(1500, 1e-3, 1e-3), pytest.param(8000, 0.03, 0.1, marks=SLOW)]
)
def test_kernels_have_the_asked_perplexity(bigmap, dimensions, rows, typical, worst):
    points = blobs(rows, dimensions)
    betas = bigmap.array(bigmap.run(points, *NONE, "--kde-perplexity", 140), "kde_precisions")
    plain = [plain_precision(points, row, 140) for row in range(60)]
    errors = abs(np.sqrt(betas[:60] / plain) - 1)
    assert np.median(errors) < typical
    assert errors.max() < worst


@pytest.mark.parametrize("dimensions", [2, pytest.param(3, marks=SLOW)])
@pytest.mark.parametrize(("options", "least_steps"), [((), 1), (("--grid", 30), 0.125)])
def test_density_and_basins_equal_their_twins(bigmap, dimensions, options, least_steps):
    points = blobs(400, dimensions)
    path = bigmap.run(points, *NONE, *options)
    grid = bigmap.array(path, "grid")
    shape = (len(grid),) * dimensions
    density = bigmap.array(path, "density").reshape(shape)
    plain = plain_density(points, bigmap.array(path, "kde_precisions"), grid, least_steps)
    assert abs(density - plain).max() < 3e-4 * plain.max()
    assert density.sum() == pytest.approx(1, abs=0.05)

    cells = bigmap.array(path, "cell_basins").reshape(shape)
    assert np.array_equal(cells, plain_water_track(density))
    nearest = abs(points[:, None, :] - grid).argmin(1)
    assert np.array_equal(bigmap.array(path, "basins"), cells[tuple(nearest.T)])


def test_saddle_merges_the_shallowest_valley_first(bigmap):
    path = bigmap.run(blobs(1000), *NONE, "--kde-perplexity", 12)
    twin, table = Twin(bigmap, path), bigmap.table(path, "merges")
    assert len(table) > 15
    for pair, merge in twin.replay(table):
        ratios = twin.saddle_ratios()
        assert merge.score == pytest.approx(ratios.max()) == pytest.approx(ratios[pair])
    assert bigmap.info(path)["clusters"] == table.clusters[table.score >= 0.7].min()


def test_s2nr_merges_the_leaf_that_adds_least_scatter(bigmap):
    path = bigmap.run(blobs(600), *NONE, "--kde-perplexity", 15, "--merge-by", "s2nr")
    twin, table = Twin(bigmap, path), bigmap.table(path, "merges")
    drops = {}
    for pair, merge in twin.replay(table):
        drops[merge.clusters + 1] = twin.s2nr() - merge.s2nr
        saddles = twin.saddle_ratios() * np.minimum.outer(twin.peaks, twin.peaks)
        parents = {a: b for a, b in enumerate(saddles.argmax(1)) if b < a and saddles[a, b] > 0}
        scatter = {
            (b, a): twin.within(np.where(twin.clusters() == a, b, twin.clusters()))
            for a, b in parents.items()
            if a not in parents.values()
        }
        assert not scatter or pair == min(scatter, key=scatter.get)
    assert bigmap.info(path)["clusters"] == max(drops, key=drops.get)


@pytest.mark.parametrize(
    ("rows", "columns"),
    [(60, 5), (1000, 2), pytest.param(1000, 50, marks=SLOW), pytest.param(12_000, 2, marks=SLOW)],
)
def test_one_gaussian_cloud_is_one_cluster(bigmap, rows, columns):
    found = bigmap.info(bigmap.run(np.random.default_rng(0).normal(size=(rows, columns))))
    assert found["basins"] > found["clusters"] == 1


@SLOW
def test_narrow_kernels_find_a_rare_group_and_leave_a_large_one_whole(bigmap):
    rows = np.random.default_rng(0).normal(size=(20_025, 15))
    rare = np.arange(len(rows)) < 25
    path = bigmap.run(rows + 4 * rare[:, None], "--kde-perplexity", 20)
    assert adjusted_rand_score(rare, bigmap.array(path, "clusters")) == 1


@pytest.mark.parametrize("rows", [1200, pytest.param(12_000, marks=SLOW)])
def test_touching_groups_are_found_at_any_size(bigmap, rows):
    random = np.random.default_rng(0)
    groups = random.integers(8, size=rows)
    corners = 5.5 * ((groups[:, None] >> np.arange(3)) & 1)
    path = bigmap.run(corners + random.normal(size=(rows, 3)))
    assert adjusted_rand_score(groups, bigmap.array(path, "clusters")) > 0.95


@SLOW
def test_equal_rows_share_a_basin(bigmap):
    rows = mixture(500)[0]
    path = bigmap.run(np.r_[rows, np.repeat(rows[:2], 300, axis=0)], "--kde-perplexity", 8)
    basins = bigmap.array(path, "basins")
    assert np.array_equal(basins[500:], np.repeat(basins[:2], 300))


def test_any_count_of_clusters_is_a_cut_of_the_same_tree(bigmap):
    path = bigmap.run(blobs(1000), *NONE, "--kde-perplexity", 15, "--merge-by", "none")
    basins, embedding = bigmap.array(path, "basins"), bigmap.array(path, "embedding")
    finer = bigmap.array(path, "clusters")
    assert adjusted_rand_score(basins, finer) == 1
    for count in (9, 4, 1):
        bigmap("cluster", path, "--clusters", count)
        clusters = bigmap.array(path, "clusters")
        highest = [basins[clusters == cluster].min() for cluster in range(count)]
        assert clusters.max() == count - 1
        assert highest == sorted(highest)
        assert len(set(zip(finer, clusters, strict=True))) == finer.max() + 1
        finer = clusters
    bigmap("cluster", path, "--merge-by", "saddle")
    assert bigmap.info(path)["clusters"] > 1
    bigmap("cluster", path, "--merge-threshold", 0)
    assert bigmap.info(path)["clusters"] == 1
    assert np.array_equal(bigmap.array(path, "embedding"), embedding)


@SLOW
def test_clustering_again_equals_asking_at_first_with_any_workers(bigmap):
    points = blobs(15_000)
    options = "--kde-perplexity", 80, "--merge-by", "s2nr"
    direct = bigmap.run(points, *NONE, *options, "--workers", 1, name="direct.bigmap")
    later = bigmap.run(points, *NONE, "--clusters", 2)
    bigmap("cluster", later, *options, "--workers", 3)
    for name in ("kde_precisions", "density", "cell_basins", "clusters"):
        assert bigmap.array(direct, name).tobytes() == bigmap.array(later, name).tobytes()


def test_groups_that_never_touch_join_nearest_first(bigmap):
    groups = np.arange(600) % 3
    points = np.random.default_rng(0).normal(size=(600, 2)) + np.array([0, 40, 140])[groups, None]
    path = bigmap.run(points, *NONE, "--clusters", 2)
    assert adjusted_rand_score(groups == 2, bigmap.array(path, "clusters")) == 1


@pytest.mark.parametrize("change", ["outlier", "copies", "huge", "tiny"])
def test_awkward_maps_are_clustered_like_plain_ones(bigmap, change):
    random = np.random.default_rng(1)
    groups = random.integers(9, size=3000)
    points = 9.0 * np.c_[groups // 3, groups % 3] + random.normal(size=(3000, 2))
    changed = {
        "outlier": np.r_[points, [[1e9, -1e7]]],
        "copies": np.r_[points, np.full((5000, 2), 35.0)],
        "huge": points * 1e30,
        "tiny": points * 1e-30,
    }[change]
    path = bigmap.run(changed, *NONE)
    clusters = bigmap.array(path, "clusters")
    assert adjusted_rand_score(groups, clusters[:3000]) > 0.9
    assert len(set(clusters[3000:])) <= 1
    assert np.isfinite(bigmap.array(path, "density")).all()


@pytest.mark.parametrize("options", [(), ("--grid-margin", 0), ("--merge-by", "s2nr")])
def test_four_points_on_a_line_are_clustered(bigmap, options):
    path = bigmap.run(np.array([[0.0, 1], [0, 1], [2, 1], [7, 1]]), *NONE, *options)
    clusters = bigmap.array(path, "clusters")
    assert clusters[0] == clusters[1]
    assert set(clusters) == set(range(bigmap.info(path)["clusters"]))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--merge-by", "links"), "neighbour graph"),
        (("--clusters", 101), "100"),
        (("--kde-perplexity", 100), "99"),
        (("--grid", 257), "256"),
        (("--layer", 1), "ptsne"),
        (("--clusters", 2, "--merge-threshold", 0.5), "one of them"),
    ],
)
def test_impossible_options_are_refused_before_mapping(bigmap, options, words):
    assert words in bigmap.refused(blobs(100, 3), *NONE, *options)


def test_more_clusters_than_basins_is_refused_and_the_map_is_kept(bigmap):
    np.save(bigmap.folder / "rows.npy", blobs(300))
    message = bigmap("run", "rows.npy", *NONE, "--clusters", 200, "-o", "m.bigmap", status=2).stderr
    before = bigmap.info("m.bigmap")
    assert before["finished"]
    assert f"1 to {len(set(bigmap.array('m.bigmap', 'basins')))}" in message
    assert "bigmap cluster" in message
    bigmap("cluster", "m.bigmap", "--kde-perplexity", 40, "--clusters", 200, status=2)
    assert bigmap.info("m.bigmap") | {"bytes": 0} == before | {"bytes": 0}
