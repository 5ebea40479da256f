"""Maps that releases stored must open and resume for good. Never remake them."""

import hashlib
import shutil

import numpy as np
import pytest

from conftest import ROOT
from yardstick import accuracy

# Both hold 300 generated rows in 4 groups; the first column of `data` is ten times the group.
FINISHED = {"format-1-finished.bigmap": "ba451500ce10e6e3"}
UNFINISHED = ["format-1-unfinished.bigmap"]


def copied(bigmap, name):
    path = shutil.copy(ROOT / "tests" / "maps" / name, bigmap.folder)
    bigmap("info", path, "--verify")
    return path


def assert_groups_are_clusters(bigmap, path):
    groups = np.round(bigmap.array(path, "data")[:, 0] / 10).astype(int)
    assert bigmap.info(path)["finished"]
    assert accuracy(bigmap.array(path, "embedding"), groups) == 1
    assert len(set(zip(groups, bigmap.array(path, "clusters"), strict=True))) == 4


@pytest.mark.parametrize(("name", "digest"), FINISHED.items())
def test_a_finished_map_opens_whole_and_can_be_taken_further(bigmap, name, digest):
    path = copied(bigmap, name)
    points = bigmap("export", path, "-o", "-").stdout
    assert hashlib.sha256(points.encode()).hexdigest()[:16] == digest
    bigmap("resume", path, "--steps", 20)
    bigmap("cluster", path, "--clusters", 4)
    assert_groups_are_clusters(bigmap, path)


@pytest.mark.parametrize("name", UNFINISHED)
def test_an_unfinished_map_resumes(bigmap, name):
    path = copied(bigmap, name)
    assert not bigmap.info(path)["finished"]
    bigmap("resume", path)
    assert_groups_are_clusters(bigmap, path)
