"""Exports of arrays and tables."""

import gzip
import resource
import subprocess

import anndata
import flowio
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from conftest import QUICK, mixture
from interrupt import in_progress

ROWS = 60
HOSTILE = ["=1+1", "+A1", "-A1", "@SUM(A1)", 'say "a,b"', "two\nlines", "µ<script>", "-1.5"]


@pytest.fixture(scope="module")
def frame():
    values, groups = mixture(ROWS, columns=3, groups=3)
    frame = pd.DataFrame(values, columns=["a", "=b", "c,d"], index=[f"r{i}" for i in range(ROWS)])
    frame["note"] = [HOSTILE[i % len(HOSTILE)] for i in range(ROWS)]
    frame["cluster"] = [f"kind {group}" for group in groups]
    frame["with/slash"] = ["one", None] * (ROWS // 2)
    return frame


@pytest.fixture(scope="module")
def path(module_bigmap, frame):
    frame.to_csv(module_bigmap.folder / "frame.csv")
    return module_bigmap.run("frame.csv", *QUICK, "--layers", 2, "--chunks", 2)


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("embedding", (ROWS, 2)),
        ("layers", (ROWS, 4)),
        ("clusters", (ROWS,)),
        ("basins", (ROWS,)),
        ("density", (16, 16)),
        ("cell_basins", (16, 16)),
        ("grid", (16, 2)),
        ("precisions", (ROWS,)),
        ("kde_precisions", (ROWS,)),
        ("data", (ROWS, 3)),
        ("prepared", (ROWS, 3)),
        ("trace", (2, 5)),
    ],
)
def test_text_holds_the_same_bits_as_npy(bigmap, path, name, shape):
    array = bigmap.array(path, name)
    assert array.shape == shape
    text = bigmap.table(path, name).to_numpy().astype(array.dtype)
    np.testing.assert_array_equal(text.reshape(shape), array)


def test_points_has_ids_results_and_annotations_in_input_order(bigmap, path, frame):
    points = bigmap.table(path, "points")
    assert " ".join(points) == "id x y cluster basin note cluster_input with/slash"
    assert list(points["id"]) == list(frame.index)
    assert list(points["cluster_input"]) == list(frame["cluster"])
    assert list(points["with/slash"].isna()) == list(frame["with/slash"].isna())
    np.testing.assert_array_equal(np.float32(points[["x", "y"]]), bigmap.array(path, "embedding"))
    np.testing.assert_array_equal(points["cluster"], bigmap.array(path, "clusters"))


def test_text_never_becomes_a_formula_and_numbers_stay_numbers(bigmap, path):
    notes = list(bigmap.table(path, "points", dtype=str)["note"][: len(HOSTILE)])
    assert notes == ["'" + note for note in HOSTILE[:4]] + HOSTILE[4:]
    assert list(bigmap.table(path, "data")) == ["a", "'=b", "c,d"]


def test_a_table_with_text_is_records_in_npy(bigmap, path, frame):
    points = bigmap.array(path, "points")
    assert list(points["note"]) == list(frame["note"])
    np.testing.assert_array_equal(points["y"], bigmap.array(path, "embedding")[:, 1])


def test_the_extension_chooses_separator_and_compression(bigmap, path):
    expected = bigmap.table(path, "points")
    for name, separator in [("p.csv", ","), ("p.TSV", "\t"), ("p.tsv.gz", "\t")]:
        bigmap("export", path, "-o", name)
        found = pd.read_csv(bigmap.folder / name, sep=separator, float_precision="round_trip")
        pd.testing.assert_frame_equal(found, expected)


def test_long_compressed_output_is_whole(bigmap):
    values = np.random.default_rng(0).normal(size=(20, 8000))
    path = bigmap.run(values, *QUICK, "--columns", "V1,V2")
    bigmap("export", path, "data", "-o", "data.npy.gz")
    with gzip.open(bigmap.folder / "data.npy.gz") as file:
        np.testing.assert_array_equal(np.load(file), values)


def test_a_grid_in_three_dimensions_has_three_axes(bigmap):
    path = bigmap.run(mixture(ROWS, columns=3)[0], "--method", "none", "--grid", 10)
    assert bigmap.array(path, "density").shape == (10, 10, 10)
    assert list(bigmap.table(path, "points")) == ["id", "x", "y", "z", "cluster", "basin"]


def test_the_summary_has_a_row_for_each_cluster(bigmap, path):
    summary = bigmap.table(path, "summary")
    np.testing.assert_array_equal(summary["size"], np.bincount(bigmap.array(path, "clusters")))


def test_sparse_data_is_dense_in_npy_and_sparse_in_h5ad(bigmap):
    matrix = scipy.sparse.random(30, 12, density=0.4, random_state=0)
    scipy.io.mmwrite(bigmap.folder / "m.mtx", matrix, precision=17)
    path = bigmap.run("m.mtx", *QUICK)
    np.testing.assert_array_equal(bigmap.array(path, "data"), matrix.toarray())
    bigmap("export", path, "-o", "m.h5ad")
    assert (anndata.read_h5ad(bigmap.folder / "m.h5ad").X != matrix.tocsr()).nnz == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["embeding", "-o", "out.csv"], 'did you mean "embedding"'),
        (["-o", "out.xlsx"], "use .csv"),
        (["neighbours", "-o", "out.npy"], "--method auto"),
        (["density", "-o", "out.h5ad"], "whole map"),
    ],
)
def test_a_refused_export_says_why_and_writes_nothing(bigmap, path, arguments, words):
    assert words in bigmap("export", path, *arguments, status=2).stderr
    assert not list(bigmap.folder.iterdir())


def test_an_unfinished_map_gives_what_there_is(bigmap):
    with in_progress(bigmap, mixture(ROWS)[0]):
        points = bigmap.table("map.bigmap", "points")
    assert list(points) == ["id", "x", "y"]
    assert list(points["id"]) == list(range(ROWS))
    assert "no clusters yet" in bigmap("export", "map.bigmap", "-o", "-").stderr
    for arguments in (["clusters", "-o", "out.npy"], ["-o", "out.h5ad"]):
        assert "bigmap resume" in bigmap("export", "map.bigmap", *arguments, status=2).stderr


def test_an_export_never_replaces_a_map(bigmap, path):
    copy = bigmap.folder / "map.csv"
    copy.write_bytes(path.read_bytes())
    for source in (copy, path):
        assert "another" in bigmap("export", source, "-o", copy, status=2).stderr
    assert copy.read_bytes() == path.read_bytes()


@pytest.fixture(scope="module")
def wide_path(module_bigmap):
    values = np.random.default_rng(0).normal(size=(400, 2000))
    return module_bigmap.run(values, "--method", "none", "--columns", "V1,V2", name="wide.bigmap")


@pytest.mark.parametrize(
    ("array", "name"), [("data", "o.csv"), ("points", "o.h5ad"), ("points", "o.fcs")]
)
def test_a_failed_export_leaves_the_old_file(bigmap, wide_path, array, name):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2 << 20, 2 << 20))

    (bigmap.folder / name).write_text("old")
    done = bigmap("export", wide_path, array, "-o", name, status=1, preexec_fn=limit)
    assert name in done.stderr
    assert [file.read_text() for file in bigmap.folder.iterdir()] == ["old"]


def test_a_reader_that_stops_early_is_no_error(bigmap, wide_path):
    command = [bigmap.path, "export", wide_path, "data", "-o", "-", "--quiet"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.read(3) == b"V1,"
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 0


def test_anndata_opens_the_export(bigmap, path, frame):
    bigmap("export", path, "-o", "out.h5ad")
    found = anndata.read_h5ad(bigmap.folder / "out.h5ad")
    np.testing.assert_array_equal(found.X, frame.iloc[:, :3])
    np.testing.assert_array_equal(found.obsm["X_bigmap"], bigmap.array(path, "embedding"))
    np.testing.assert_array_equal(found.obs["cluster"].astype(int), bigmap.array(path, "clusters"))
    np.testing.assert_array_equal(found.obs["basin"].astype(int), bigmap.array(path, "basins"))
    assert list(found.var_names) == list(frame.columns[:3])
    assert list(found.obs_names) == list(frame.index)
    assert list(found.obs["note"]) == list(frame["note"])
    assert list(found.obs["with_slash"].isna()) == list(frame["with/slash"].isna())


def test_flowio_opens_the_export(bigmap, path, frame):
    bigmap("export", path, "-o", "out.fcs")
    found = flowio.FlowData(bigmap.folder / "out.fcs")
    assert found.version == "3.1"
    assert " ".join(found.pnn_labels) == "a =b c_d bigmap_x bigmap_y bigmap_cluster bigmap_basin"
    results = [bigmap.array(path, name) for name in ("embedding", "clusters", "basins")]
    expected = np.column_stack([np.float32(frame.iloc[:, :3]), *results])
    np.testing.assert_array_equal(found.as_array(), expected)
