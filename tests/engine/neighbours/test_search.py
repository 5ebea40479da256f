"""The approximate search: no borders, rare groups, repeated rows, and its own estimate."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from conftest import mixture
from yardstick import nearest, overlap

BRIEF = ("--epochs", 1, "--steps", 1, "--kde-perplexity", 500)


@pytest.mark.slow
def test_a_cloud_that_defeats_the_search_is_still_one_patch(bigmap):
    rows = np.random.default_rng(0).normal(size=(60_000, 100)).astype(np.float32)
    path = "cloud.bigmap"
    said = bigmap("run", bigmap.saved(rows), "-o", path, "--steps", 300).stderr
    assert "of the true nearest rows" in said
    points, info = bigmap.array(path, "embedding"), bigmap.info(path)
    assert info["clusters"] == 1
    found = bigmap.array(path, "neighbours")[:300, :10]
    assert overlap(found, nearest(rows, 10, queries=np.arange(300))) == pytest.approx(
        info["neighbour_recall"], abs=0.08
    )
    # Blobs would leave some of the inner squares nearly empty.
    inner = np.percentile(points, [20, 80], axis=0).T
    counts = np.histogram2d(*points.T, bins=8, range=inner)[0]
    assert counts.min() > 0.4 * counts.mean()


@pytest.mark.slow
def test_a_small_far_group_finds_itself(bigmap):
    groups = np.repeat(np.arange(16), [14] * 10 + [10_000] * 6)
    rows = np.random.default_rng(0).normal(size=(len(groups), 30)) + 9 * np.eye(30)[groups]
    found = bigmap.array(bigmap.run(rows.astype(np.float32), *BRIEF), "neighbours")[:140, :10]
    assert (groups[found] == groups[:140, None]).mean() > 0.98


@pytest.mark.parametrize("distinct", [300, 5000])
def test_copies_do_not_fill_each_others_lists(bigmap, distinct):
    originals = mixture(distinct)[0].astype(np.float32)
    which = np.random.default_rng(0).permutation(np.arange(4 * distinct) % distinct)
    found = which[bigmap.array(bigmap.run(originals[which], *BRIEF), "neighbours")]
    assert overlap(found[:300], nearest(originals, 30, queries=which[:300])) > 0.97
    assert all(len(set(row)) == 30 for row in found)
    assert not (found == which[:, None]).any()


def test_too_few_distinct_rows_for_a_list_still_give_their_groups(bigmap):
    which = np.arange(6000) % 3
    clusters = bigmap.array(bigmap.run(np.eye(3)[which], "--steps", 200), "clusters")
    assert len(set(zip(which, clusters, strict=True))) == len(set(clusters)) == 3


def test_an_exact_search_says_so(bigmap):
    path = bigmap.run(mixture(300)[0], "--steps", 1)
    assert bigmap.info(path)["neighbour_recall"] == 1
    assert "neighbour recall" in bigmap("info", path).stdout


def test_lists_are_nearest_first(bigmap):
    rows = mixture(6000, columns=19)[0].astype(np.float32)
    found = bigmap.array(bigmap.run(rows, *BRIEF), "neighbours")[:200]
    assert np.diff(np.take_along_axis(cdist(rows[:200], rows), found, axis=1)).min() > -1e-4


def test_lists_longer_than_a_byte_counts_are_nearest_first(bigmap):
    rows = mixture(4500)[0].astype(np.float32)
    found = bigmap.array(bigmap.run(rows, *BRIEF, "--neighbours", 260), "neighbours")[:100]
    assert overlap(found, nearest(rows, 260, queries=np.arange(100))) > 0.97
    assert np.diff(np.take_along_axis(cdist(rows[:100], rows), found, axis=1)).min() > -1e-4
