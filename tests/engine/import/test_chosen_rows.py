"""A map as input, and --rows."""

import anndata
import flowio
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.spatial.distance import pdist, squareform

from conftest import ALONE, mixture
from map_file import MapFile
from studies import donor

ROWS, GROUPS = mixture(200, columns=4, groups=4)
TABLE = pd.DataFrame(ROWS.round(2), columns=[*"abcd"])
TABLE.insert(0, "id", ["=1+1", 'a,"b"', "-x", *(f"cell {i}" for i in range(3, 200))])
TABLE["kind"] = np.array(["T, naive", "T", "B", None])[GROUPS]
TABLE["dose"] = GROUPS / 10


@pytest.fixture(scope="module")
def parent(module_bigmap):
    options = "--drop-columns", "dose", "--labels", "kind", "--scale", "--arcsinh", 3
    return module_bigmap.run(TABLE, *options, name="parent.bigmap")


def ids_of(bigmap, source, *options):
    bigmap.said(source, *options)
    return MapFile(bigmap.folder / "map.bigmap")["ids"]


def test_a_map_of_some_clusters_holds_their_rows_in_order_and_spares_its_parent(bigmap, parent):
    before, points = parent.read_bytes(), bigmap.table(parent, "points")
    chosen = points.cluster.isin([0, 2]).to_numpy()
    assert ids_of(bigmap, parent, "--rows", "cluster=2,0") == TABLE.id[chosen].tolist()
    own = bigmap.table("map.bigmap", "points")
    assert own.parent_cluster.tolist() == points.cluster[chosen].tolist()
    assert own.kind.fillna("").tolist() == points.kind[chosen].fillna("").tolist()
    assert np.array_equal(bigmap.array("map.bigmap", "data"), bigmap.array(parent, "data")[chosen])
    assert bigmap.info("map.bigmap")["labels"] == "kind"
    assert parent.read_bytes() == before
    assert "is the input" in bigmap("run", parent, "-o", parent, "--force", status=2).stderr

    (bigmap.folder / "map.bigmap").rename(bigmap.folder / "child.bigmap")
    bigmap.said("child.bigmap", "--rows", "parent_cluster=2")
    assert set(bigmap.table("map.bigmap", "points").parent_parent_cluster) == {2}


@pytest.mark.parametrize(
    ("options", "cofactor", "is_scaled"),
    [
        ((), 3, True),
        (("--arcsinh", 7), 7, True),
        (("--scale=false",), 3, False),
        (("--fresh",), None, False),
    ],
)
def test_the_parents_preparation_is_fitted_again_unless_told_otherwise(
    bigmap, parent, options, cofactor, is_scaled
):
    bigmap.said(parent, "--rows", "kind=B,T", *options)
    values = TABLE[TABLE.kind.isin(["B", "T"])][[*"abcd"]].to_numpy()
    values = np.arcsinh(values / cofactor) if cofactor else values
    expected = (values - values.mean(0)) / (values.std(0) if is_scaled else 1)
    assert np.allclose(bigmap.array("map.bigmap", "prepared"), expected, atol=1e-4)


@pytest.mark.parametrize("source", ["parent", "file"])
def test_values_of_annotations_and_columns_choose_rows(bigmap, parent, source):
    source = parent if source == "parent" else bigmap.saved(TABLE)
    for wish, groups in {
        "kind=T, naive,B": [0, 2],
        "kind=T": [1],
        "kind!=B,": [0, 1],
        "dose=0.1,0.30": [1, 3],
    }.items():
        assert ids_of(bigmap, source, "--rows", wish) == TABLE.id[np.isin(GROUPS, groups)].tolist()


def test_an_inputs_own_clusters_are_told_from_the_maps(bigmap):
    path = bigmap.run(TABLE.assign(cluster=["p", "q"] * 100), "--steps", 5, name="whole.bigmap")
    assert ids_of(bigmap, path, "--rows", "cluster_input=q") == TABLE.id[1::2].tolist()


def test_a_file_of_ids_may_be_an_export_or_a_bare_list(bigmap, parent):
    lines = bigmap("export", parent, "-o", "-").stdout.splitlines()
    (bigmap.folder / "some.csv").write_text("\n".join([lines[0], *lines[9:0:-1]]))
    assert ids_of(bigmap, parent, "--rows", "some.csv") == TABLE.id[:9].tolist()

    (bigmap.folder / "ids.txt").write_text("12\n3\n7\n5\n900\n")
    assert '1 of the 5 ids: "900"' in bigmap.said(ROWS, "--rows", "ids.txt")
    assert bigmap.table("map.bigmap", "points").id.tolist() == [3, 5, 7, 12]
    assert np.array_equal(bigmap.array("map.bigmap", "data"), ROWS[[3, 5, 7, 12]])


def test_files_of_labels_and_starts_meet_every_row_before_some_are_chosen(bigmap):
    np.save(bigmap.folder / "labels.npy", GROUPS)
    np.save(bigmap.folder / "start.npy", ROWS[:, :2])
    bigmap.said(ROWS, "--labels", "labels.npy", "--init", "start.npy", "--rows", "label!=1")
    assert bigmap.table("map.bigmap", "points").label.tolist() == GROUPS[GROUPS != 1].tolist()
    assert np.array_equal(
        MapFile(bigmap.folder / "map.bigmap")["given_start"], ROWS[GROUPS != 1, :2]
    )


def test_sparse_rows_stay_sparse_whether_a_file_or_a_map_gives_them(bigmap):
    (cells := donor(1)).write_h5ad(bigmap.folder / "cells.h5ad")
    whole = bigmap.run("cells.h5ad", "--log-normalize", "--steps", 20, name="whole.bigmap")
    for source in ("cells.h5ad", whole):
        chosen = cells[cells.obs.kind == "B"]
        assert ids_of(bigmap, source, "--rows", "kind=B") == chosen.obs_names.tolist()
        assert np.array_equal(bigmap.array("map.bigmap", "data"), chosen.X.toarray())
        assert "data/starts" in MapFile(bigmap.folder / "map.bigmap").sections


@pytest.mark.parametrize("kind", ["distances", "graph"])
def test_distances_and_graphs_lose_the_same_rows_and_columns(bigmap, kind):
    square = squareform(pdist(ROWS[:120])).round(2)
    given = scipy.sparse.coo_array(square * (square < 4)) if kind == "graph" else square
    path = bigmap.run(given, "--input-kind", kind, "--steps", 100, name="whole.bigmap")
    chosen = bigmap.array(path, "clusters") < 2
    assert ids_of(bigmap, path, "--rows", "cluster=0,1") == [*map(str, np.flatnonzero(chosen))]
    expected = bigmap.array(path, "data")[chosen][:, chosen]
    assert np.array_equal(bigmap.array("map.bigmap", "data"), expected)


def test_chosen_events_keep_their_own_files_spillover_and_second_names(bigmap):
    for name, spilt in {"a.fcs": 0.3, "b.fcs": 0.05}.items():
        with open(bigmap.folder / name, "wb") as file:
            text = {"spillover": f"2,B,C,1,{spilt},0.1,1"}
            flowio.create_fcs(file, ROWS.ravel().tolist(), [*"ABCD"], ["", "CD3", "CD4", ""], text)
    files = "a.fcs", "b.fcs", "--compensate", "--arcsinh", "CD3=5"
    path = bigmap.run(*files, "--steps", 5, name="both.bigmap")
    lines = bigmap("export", path, "-o", "-").stdout.splitlines()
    (bigmap.folder / "thirds.csv").write_text("\n".join([lines[0], *lines[1::3]]))
    expected = bigmap.array(path, "prepared")[::3]
    for source in ([path], files):
        bigmap.said(*source, "--rows", "thirds.csv")
        assert np.allclose(
            bigmap.array("map.bigmap", "prepared"), expected - expected.mean(0), atol=1e-4
        )


def test_annotations_keep_their_types_and_every_digit(bigmap):
    cells = donor(1, cells=40)
    cells.obs["serial"] = 2**62 + np.arange(40)
    cells.obs["is_alive"] = np.arange(40) % 3 > 0
    cells.write_h5ad(bigmap.folder / "cells.h5ad")
    whole = bigmap.run("cells.h5ad", "--steps", 5, name="whole.bigmap")
    for source in ("cells.h5ad", whole):
        bigmap.said(source, "--rows", "is_alive=True")
        bigmap("export", "map.bigmap", "-o", "chosen.h5ad")
        obs = anndata.read_h5ad(bigmap.folder / "chosen.h5ad").obs[["serial", "is_alive"]]
        assert obs.equals(cells.obs.loc[cells.obs.is_alive, ["serial", "is_alive"]])


def test_transform_takes_a_map_and_some_of_its_rows(bigmap, parent):
    bigmap("transform", parent, parent, "--rows", "cluster=1", "-o", "placed.csv", *ALONE)
    placed = pd.read_csv(bigmap.folder / "placed.csv")
    assert len(placed) == (bigmap.array(parent, "clusters") == 1).sum()
    assert (placed.cluster == placed.parent_cluster).all()


def test_a_choice_that_cannot_be_met_is_refused_with_what_there_is(bigmap, parent):
    (bigmap.folder / "none.csv").write_text("id\n")
    (bigmap.folder / "others.csv").write_text("id\nx\ny\n")
    for wish, expected in {
        "cluster=99": 'no row has "99"',
        "knd=T": 'did you mean "kind"',
        "dose=7": "chooses no row",
        "dose=high": "holds numbers",
        "none.csv": "chooses no row",
        "others.csv": 'none is like "y"',
        "absent.csv": "there is no file",
    }.items():
        assert expected in bigmap.refused(parent, "--rows", wish)
    assert "only a finished map" in bigmap.refused(ROWS, "--rows", "cluster=1")
