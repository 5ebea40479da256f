"""Names stay with their rows, and stay text."""

import shutil

import anndata
import flowio
import numpy as np
import pandas as pd
import pytest

from conftest import ALONE, mixture
from interrupt import EVERY_EPOCH, in_progress, with_faults
from map_file import MapFile

NAMES = {0: "=cmd|' /C calc'!A0", 1: 'T, "naïve" <b>', 3: "a=b"}


@pytest.fixture(scope="module")
def unnamed(module_bigmap):
    return module_bigmap.run(mixture(300, groups=4)[0], "--clusters", 4)


@pytest.fixture
def named(bigmap, unnamed):
    path = bigmap.folder / "named.bigmap"
    shutil.copy(unnamed, path)
    bigmap("name", path, *(f"{cluster}={name}" for cluster, name in NAMES.items()))
    return path


def of_rows(bigmap, path):
    return bigmap.array(path, "points")["name"].tolist()


def test_names_reach_every_export_and_picture(bigmap, named, unnamed):
    by_cluster = [NAMES.get(cluster, "") for cluster in range(4)]
    assert bigmap.info(named)["names"] == by_cluster
    assert of_rows(bigmap, named) == [by_cluster[i] for i in bigmap.array(named, "clusters")]
    for table in ("summary", "markers", "medians", "names"):
        found = bigmap.array(named, table)
        assert found["name"].tolist() == [by_cluster[i] for i in found["cluster"]]
    assert bigmap.table(named, "names").name[0] == "'" + NAMES[0]
    assert "name" not in bigmap.table(unnamed, "summary")
    bigmap("export", named, "-o", "named.h5ad")
    obs = anndata.read_h5ad(bigmap.folder / "named.h5ad").obs
    assert set(obs["name"].dropna()) == set(NAMES.values())
    bigmap("export", named, "-o", "named.fcs")
    assert flowio.FlowData(bigmap.folder / "named.fcs").text["bigmap_cluster_1"] == NAMES[1]
    for kind in ("map", "density", "profile", "markers"):
        for path in (named, unnamed):
            bigmap("plot", path, kind, "-o", f"{path.stem}.png")
        assert (
            len({(bigmap.folder / f"{path.stem}.png").read_bytes() for path in (named, unnamed)})
            == 2
        )


def test_clustering_again_leaves_each_row_its_name_and_says_what_is_mixed(bigmap, named):
    before, sizes = of_rows(bigmap, named), np.bincount(bigmap.array(named, "clusters"))
    said = bigmap("cluster", named, "--clusters", 1, *ALONE).stderr
    assert f'{sizes[3]} "a=b"' in said and f"{sizes[2]} unnamed" in said and "warning" in said
    assert f"a=b ({round(sizes[3] / 3)}%)" in bigmap.info(named)["names"][0]
    assert of_rows(bigmap, named) == before

    # The exported table comes back unchanged, and that must rename nothing.
    bigmap("export", named, "names", "-o", "names.csv")
    bigmap("name", named, "--names", "names.csv")
    assert "warning" not in bigmap("cluster", named, "--clusters", 4, *ALONE).stderr
    assert bigmap.info(named)["names"] == [NAMES.get(cluster, "") for cluster in range(4)]
    bigmap("resume", named, "--steps", 25, *ALONE)
    assert of_rows(bigmap, named) == before
    assert sorted(bigmap.info(named)["names"]) == sorted(["", *NAMES.values()])


@pytest.mark.slow
@pytest.mark.unsanitized
def test_clustering_that_is_cut_off_at_any_commit_resumes_to_the_same_names(bigmap, named):
    environment = with_faults(bigmap.folder, copies=bigmap.folder)
    bigmap("cluster", named, "--clusters", 2, *EVERY_EPOCH, *ALONE, env=environment)
    copies = [
        bigmap.folder / str(event) for event in range(len((bigmap.folder / "events").read_text()))
    ]
    stopped = {
        MapFile(copy).sequence: copy for copy in copies if "finished" not in MapFile(copy).facts
    }
    assert any("cut" in MapFile(copy).stages_done() for copy in stopped.values())
    for copy in stopped.values():
        bigmap("resume", copy, *ALONE)
        assert MapFile(copy).digests() == MapFile(named).digests()


def test_names_come_from_a_file_and_can_be_changed_or_taken_away(bigmap, named, unnamed):
    bigmap("export", named, "summary", "-o", "summary.csv")
    other = shutil.copy(unnamed, bigmap.folder / "other.bigmap")
    bigmap("name", other, "--names", "summary.csv")
    assert MapFile(other).digests() == MapFile(named).digests()
    listed = bigmap("name", named, "0=", "2=a=b").stdout
    assert bigmap.info(named)["names"] == ["", NAMES[1], "a=b", "a=b"]
    assert listed == bigmap("name", named).stdout and listed.count("a=b") == 2


def test_an_inputs_own_name_is_kept(bigmap):
    rows = pd.DataFrame(mixture(80)[0]).add_prefix("v").assign(name=["Ann", "Bo"] * 40)
    bigmap("name", path := bigmap.run(rows, "--clusters", 1, "--steps", 20), "0=all")
    points = bigmap.table(path, "points")
    assert points["name"].equals(rows["name"]) and set(points.cluster_name) == {"all"}


def test_a_bad_request_changes_nothing(bigmap, named):
    before = named.read_bytes()
    (bigmap.folder / "names.csv").write_text("2,B\nthree,T\n")
    for arguments, expected in {
        ("2=B", "4=T"): "from 0 to 3",
        ("2=B", "2=T"): "two names",
        ("T cells",): "CLUSTER=NAME",
        ("--names", "names.csv"): "line 2",
    }.items():
        assert expected in bigmap("name", named, *arguments, status=2).stderr
    assert named.read_bytes() == before
    with in_progress(bigmap, mixture(100)[0]):
        pass
    assert "bigmap resume" in bigmap("name", "map.bigmap", "0=T", status=2).stderr
