"""The default clusters: every real group, none invented, their levels and their confidence."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score, roc_auc_score

from conftest import mixture

SLOW = pytest.mark.slow


def one_population(shape):
    random = np.random.default_rng(1)
    turns = 10 * random.random(3000)
    return {
        "noisy line": random.normal(0, 0.003, (3000, 10)) + np.eye(10)[0] * turns[:, None] / 10,
        "ring": np.c_[np.cos(0.2 * np.pi * turns), np.sin(0.2 * np.pi * turns)]
        + random.normal(0, 0.03, (3000, 2)),
        "square": random.random((3000, 2)),
        "skewed": random.lognormal(0, 1.2, (8000, 20)),
        "heavy-tailed": random.standard_t(3, (3000, 8)),
        "rounded": np.round(1.5 * random.normal(size=(6000, 3))),
    }[shape]


@SLOW
@pytest.mark.parametrize(
    "shape", ["noisy line", "ring", "square", "skewed", "heavy-tailed", "rounded"]
)
def test_one_population_stays_whole(bigmap, shape):
    sizes = np.bincount(bigmap.array(bigmap.run(one_population(shape)), "clusters"))
    assert sizes.max() >= 0.98 * sizes.sum()


@SLOW
def test_broad_groups_with_a_valley_between_them_stay_apart(bigmap):
    labels = np.arange(40_000) % 4
    rows = 4.4 * np.c_[labels % 2, labels // 2] + np.random.default_rng(0).normal(size=(40_000, 2))
    assert adjusted_rand_score(labels, bigmap.array(bigmap.run(rows), "clusters")) > 0.8


def with_rare_groups(common, sizes):
    labels = np.repeat(np.arange(len(sizes) + 1), [common, *sizes])
    return np.random.default_rng(0).normal(size=(len(labels), 20)) + 9 * np.eye(20)[labels], labels


@pytest.mark.parametrize("dimensions", [2, pytest.param(3, marks=SLOW)])
def test_rare_groups_stand_alone_down_to_the_least_size(bigmap, dimensions):
    rows, labels = with_rare_groups(8000, [20, 40, 80])
    path = bigmap.run(rows, "--dimensions", dimensions)
    assert adjusted_rand_score(labels, bigmap.array(path, "clusters")) == 1
    bigmap("cluster", path, "--min-cluster-size", 70)
    assert np.bincount(bigmap.array(path, "clusters")).min() >= 70
    assert bigmap.info(path)["clusters"] == 2
    assert "--min-cluster-size" in bigmap("cluster", path, "--clusters", 100).stderr


def test_groups_that_share_a_basin_get_their_own_and_new_rows_land_in_them(bigmap):
    rows, labels = with_rare_groups(3000, [25, 25, 25])
    path = bigmap.run(rows, "--kde-perplexity", 1000)
    clusters, basins = bigmap.array(path, "clusters"), bigmap.array(path, "basins")
    assert adjusted_rand_score(labels, clusters) > 0.99
    assert np.array_equal(bigmap.array(path, "basin_clusters")[basins], clusters)
    assert (np.diff(bigmap.array(path, "peaks")[:, -1]) <= 0).all()
    bigmap("transform", path, bigmap.saved(rows[-200:] + 0.01), "-o", "placed.csv")
    placed = np.loadtxt(bigmap.folder / "placed.csv", delimiter=",", skiprows=1)[:, 3]
    assert (placed == clusters[-200:]).mean() > 0.97


def test_many_small_groups_each_get_a_cluster(bigmap):
    random, labels = np.random.default_rng(0), np.arange(6000) // 30
    rows = 3 * random.normal(size=(200, 20))[labels] + random.normal(size=(6000, 20))
    assert adjusted_rand_score(labels, bigmap.array(bigmap.run(rows), "clusters")) > 0.99


@SLOW
@pytest.mark.parametrize("times", [12, 40])
def test_repeated_rows_do_not_break_their_groups(bigmap, times):
    rows, labels = mixture(200, columns=20, groups=4)
    clusters = bigmap.array(bigmap.run(rows.repeat(times, axis=0)), "clusters")
    assert adjusted_rand_score(labels.repeat(times), clusters) == 1


@pytest.mark.parametrize("apart", [5, 12])
def test_levels_hold_the_families_and_their_types(bigmap, apart):
    types = np.arange(3600) % 12
    centres = 40 * np.eye(20)[types // 4] + apart / 2**0.5 * np.eye(20)[3 + types]
    rows = bigmap.saved(centres + np.random.default_rng(0).normal(size=centres.shape))
    done = bigmap("run", rows, "-o", "map.bigmap", "--workers", 1)
    levels, info = bigmap.table("map.bigmap", "levels"), bigmap.info("map.bigmap")
    assert {3, 12} <= set(levels.clusters)
    assert len(levels) <= 4
    assert list(levels.clusters) == info["levels"]
    assert list(levels.clusters[levels["default"] == 1]) == [info["clusters"]]
    assert f"levels: {', '.join(map(str, info['levels']))}" in done.stdout + done.stderr
    bigmap("cluster", "map.bigmap", "--clusters", 3)
    assert adjusted_rand_score(types // 4, bigmap.array("map.bigmap", "clusters")) == 1
    assert bigmap.info("map.bigmap")["levels"] == info["levels"]


@pytest.mark.parametrize("method", ["auto", "none"])
def test_confidence_is_low_where_rows_are_misplaced(bigmap, method):
    sides = np.arange(3000) % 2
    rows = np.random.default_rng(0).normal(size=(3000, 2)) + np.outer(sides, [4.2, 0])
    path = bigmap.run(rows, "--method", method, "--clusters", 2)
    clusters, confidence = bigmap.array(path, "clusters"), bigmap.array(path, "confidence")
    assert 0 <= confidence.min() < confidence.max() <= 1
    assert roc_auc_score((clusters == clusters[rows[:, 0].argmax()]) == sides, confidence) > 0.75
    for colour in ("confidence", "cluster"):
        bigmap("plot", path, "--color", colour, "-o", f"{colour}.png")
    assert len({picture.read_bytes() for picture in bigmap.folder.glob("*.png")}) == 2
    bigmap("cluster", path, "--clusters", 1)
    assert bigmap.array(path, "confidence").min() > 0.999


@pytest.mark.parametrize("rule", ["saddle", "s2nr", "none"])
def test_another_rule_gets_its_own_kernels_and_keeps_the_least_size(bigmap, rule):
    path = bigmap.run(mixture(1000)[0])
    assert bigmap.info(path)["options"]["kde-perplexity"] == 10
    bigmap("cluster", path, "--merge-by", rule, "--min-cluster-size", 100)
    assert bigmap.info(path)["options"]["kde-perplexity"] == 32
    sizes = np.bincount(bigmap.array(path, "clusters"))
    assert len(sizes) > 1
    assert sizes.min() >= 100


@SLOW
def test_new_rows_find_a_group_that_is_rare_in_its_part_of_the_map(bigmap):
    rows, labels = with_rare_groups(50_000, [12, 12, 12])
    path = bigmap.run(rows.astype(np.float32))
    new = np.random.default_rng(1).normal(size=(36, 20)) + 9 * np.eye(20)[labels[-36:]]
    bigmap("transform", path, bigmap.saved(new), "-o", "placed.csv")
    placed = np.loadtxt(bigmap.folder / "placed.csv", delimiter=",", skiprows=1)[:, 3]
    assert len(set(placed)) == 3
    assert np.array_equal(placed, bigmap.array(path, "clusters")[-36:])


@SLOW
@pytest.mark.parametrize("seed", range(3))
def test_far_groups_that_touch_on_a_rough_map_stay_apart(bigmap, seed):
    labels = np.arange(6000) % 4
    rows = 12 * np.eye(4)[labels] + np.random.default_rng(seed).normal(size=(6000, 4))
    path = bigmap.run(rows, "--neighbours", 10, "--steps", 150, "--kde-perplexity", 90)
    assert adjusted_rand_score(labels, bigmap.array(path, "clusters")) > 0.99
