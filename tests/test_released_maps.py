"""Maps that releases stored must open and resume for good. Never remake them."""

import hashlib
import json
import shutil

import numpy as np
import pandas as pd
import pytest

from conftest import ALONE, ROOT
from maps.capture import GROUPS, describe_array, describe_table, groups_of
from yardstick import accuracy

# Both hold 300 generated rows in 4 groups; the first column of `data` is ten times the group.
FINISHED = {"format-1-finished.bigmap": "ba451500ce10e6e3"}
UNFINISHED = ["format-1-unfinished.bigmap"]

# What maps/capture.py recorded of each release's maps, by names such as "1.0.0/auto".
MAPS = ROOT / "tests" / "maps"
RECORDS = {
    f"{path.parent.name}/{path.stem}": json.loads(path.with_suffix(".json").read_text())
    for path in sorted(MAPS.glob("*/*.bigmap"))
}
# Their release chose a summary's high and low columns before normalising and compensating.
JUDGED_RAW = {"1.0.0/counts", "1.0.0/fcs"}
STOPPED = [name for name, record in RECORDS.items() if not record["info"]["finished"]]
MAPPED = [name for name in RECORDS if name not in STOPPED and not RECORDS[name].get("placed")]


def copied(bigmap, name):
    path = shutil.copy(MAPS / name, bigmap.folder)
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


def assert_groups_are_found(bigmap, path):
    """The groups lie apart and share no cluster. How finely they are divided may change."""
    points = bigmap.table(path, "points")
    groups = groups_of(len(points))
    assert accuracy(points.filter(["x", "y", "z"]).to_numpy(), groups) >= 0.99
    assert pd.crosstab(points["cluster"], groups).max(axis=1).sum() >= 0.98 * len(points)
    assert points["cluster"].nunique() <= 5 * GROUPS


def assert_new_rows_join_their_groups(bigmap, path, name):
    new_rows = (MAPS / name).with_name(RECORDS[name]["new_rows"])
    bigmap("transform", path, new_rows, "-o", "placed.csv", *ALONE)
    placed, clusters = pd.read_csv(bigmap.folder / "placed.csv"), bigmap.array(path, "clusters")
    group_of_cluster = pd.crosstab(clusters, groups_of(len(clusters))).idxmax(axis=1)
    assert np.mean(placed["cluster"].map(group_of_cluster) == groups_of(len(placed))) >= 0.95


def assert_draws(bigmap, path, kind):
    bigmap("plot", path, kind, "-o", f"{kind}.svg", *ALONE)
    assert "</svg>" in (bigmap.folder / f"{kind}.svg").read_text()


def assert_reports(bigmap, path):
    bigmap("report", path, "-o", "report.html", *ALONE)
    assert "</html>" in (bigmap.folder / "report.html").read_text()


def test_every_record_has_its_map():
    """Git ignores *.bigmap elsewhere, and a lost map would only shorten the lists below."""
    assert {f"{path.parent.name}/{path.stem}" for path in MAPS.glob("*/*.json")} == set(RECORDS)
    assert "1.0.0/auto" in MAPPED and "1.0.0/before-cut" in STOPPED


@pytest.mark.parametrize("name", RECORDS)
def test_a_released_map_gives_what_its_release_gave(bigmap, name):
    path, record = copied(bigmap, f"{name}.bigmap"), RECORDS[name]
    info = bigmap.info(path)
    for key, value in record["info"].items():
        if isinstance(value, dict):
            assert value.items() <= info[key].items(), key
        elif key != "format_version":  # That is the library's.
            assert info[key] == value, key
    for array, expected in record["arrays"].items():
        assert describe_array(bigmap.array(path, array)) == expected, array
    for table, expected in record["tables"].items():
        columns = describe_table(bigmap("export", path, table, "-o", "-", *ALONE).stdout)
        if table == "summary" and name in JUDGED_RAW:
            expected = expected | {side: columns[side] for side in ("high", "low")}
            leaders = bigmap.table(path, "markers").groupby("cluster").column.first()
            for cluster, high in bigmap.table(path, table).high.dropna().items():
                assert high.split(", ")[0] == leaders[cluster]
        assert [item for item in columns.items() if item[0] in expected] == [*expected.items()]
    assert (bigmap.folder / path).read_bytes() == (MAPS / f"{name}.bigmap").read_bytes()


@pytest.mark.parametrize("name", MAPPED)
def test_a_released_map_is_drawn_and_assessed(bigmap, name):
    path, options = copied(bigmap, f"{name}.bigmap"), RECORDS[name]["info"]["options"]
    kinds = ["map", "density", "merges", "neighbourhoods"]
    kinds += ["trace", "layers"] * (options["method"] != "none")
    kinds += ["profile"] * (options["input-kind"] == "rows")
    kinds += ["classes"] * ("labels" in options)
    for kind in kinds:
        assert_draws(bigmap, path, kind)
    assert_reports(bigmap, path)
    assert json.loads(bigmap("assess", path, "--json", *ALONE).stdout)["recall@10"] > 0.2


@pytest.mark.parametrize("name", MAPPED)
def test_a_released_map_is_taken_further(bigmap, name):
    path, record = copied(bigmap, f"{name}.bigmap"), RECORDS[name]
    if record["new_rows"]:
        assert_new_rows_join_their_groups(bigmap, path, name)

    bigmap("name", path, "0=first")
    named = bigmap.array(path, "clusters") == 0

    # Another cut of the stored tree, another tree of the stored basins, then all of it again.
    for options in ((), ("--merge-by", "saddle"), ("--kde-perplexity", 20)):
        bigmap("cluster", path, "--clusters", GROUPS, *options, *ALONE)
        assert bigmap.info(path)["clusters"] == GROUPS
        assert_groups_are_found(bigmap, path)
    assert describe_array(bigmap.array(path, "embedding")) == record["arrays"]["embedding"]
    assert np.array_equal(bigmap.table(path, "points")["name"] == "first", named)

    more = {"auto": ("--steps", 25), "ptsne": ("--rounds", 1)}
    if method := more.get(record["info"]["options"]["method"]):
        bigmap("resume", path, *method, *ALONE)
        assert bigmap.info(path)["arrays"]["trace"][0] > record["info"]["arrays"]["trace"][0]
        assert_groups_are_found(bigmap, path)


@pytest.mark.parametrize("name", STOPPED)
def test_a_stopped_map_resumes_to_a_good_one(bigmap, name):
    path, record = copied(bigmap, f"{name}.bigmap"), RECORDS[name]
    if "embedding" in record["arrays"]:
        assert_draws(bigmap, path, "map")
    bigmap("resume", path, *ALONE)
    bigmap("info", path, "--verify")
    assert bigmap.info(path)["finished"]
    assert describe_array(bigmap.array(path, "data")) == record["arrays"]["data"]
    if record["stage"] in ("density", "basins", "merge", "cut"):
        assert describe_array(bigmap.array(path, "embedding")) == record["arrays"]["embedding"]
    assert_groups_are_found(bigmap, path)
    assert_reports(bigmap, path)
    if record["new_rows"]:
        assert_new_rows_join_their_groups(bigmap, path, name)
