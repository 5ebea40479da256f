"""Cell Ranger's output, AnnData and plain HDF5."""

import gzip
import io

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from imported import says
from yardstick import accuracy

COUNTS = np.random.default_rng(0).poisson(0.8, size=(20, 6)).astype("int32")
COUNTS[-1] = 0
CELLS = [f"ACGT{i}-1" for i in range(20)]
GENES = ["CD3E", "MS4A1", "IDS", "NKG7", "CD3_prot", "CD19_prot"]
GENE_IDS = [f"ENSG{i}" for i in range(6)]
KINDS = ["Gene Expression"] * 4 + ["Antibody Capture"] * 2


def assert_counts(bigmap):
    values = bigmap.table("map.bigmap", "data")
    np.testing.assert_array_equal(values, COUNTS)
    assert list(values) == GENES
    assert list(bigmap.table("map.bigmap", "points")["id"]) == CELLS


def write_folder(folder, version, prefix="", cells=CELLS, genes=6):
    folder.mkdir(parents=True, exist_ok=True)
    matrix = io.BytesIO()
    scipy.io.mmwrite(matrix, scipy.sparse.coo_matrix(COUNTS.T))
    features = zip(*[GENE_IDS[:genes], GENES, KINDS][:version], strict=False)
    files = {
        "matrix.mtx": matrix.getvalue(),
        "barcodes.tsv": "\n".join(cells).encode(),
        "features.tsv" if version == 3 else "genes.tsv": "\n".join(
            map("\t".join, features)
        ).encode(),
    }
    for name, content in files.items():
        if version == 3:
            (folder / f"{prefix}{name}.gz").write_bytes(gzip.compress(content))
        else:
            (folder / f"{prefix}{name}").write_bytes(content)


def write_h5(path, version, groups):
    matrix = scipy.sparse.csc_matrix(COUNTS.T)
    texts = {"genes": GENE_IDS, "gene_names": GENES}
    if version == 3:
        texts = {"features/id": GENE_IDS, "features/name": GENES, "features/feature_type": KINDS}
    with h5py.File(path, "w") as file:
        for group in groups:
            for key in ("data", "indices", "indptr", "shape"):
                file[f"{group}/{key}"] = getattr(matrix, key)
            for key, values in (texts | {"barcodes": CELLS}).items():
                file[f"{group}/{key}"] = np.array(values, dtype="S")


@pytest.mark.parametrize(
    ("write", "mapped"),
    [
        (lambda path: write_folder(path, 3), 4),
        (lambda path: write_folder(path, 3, prefix="GSM1_"), 4),
        (lambda path: write_folder(path / "hg19", 2), 6),
        (lambda path: write_h5(path, 3, ["matrix"]), 4),
        (lambda path: write_h5(path, 2, ["hg19"]), 6),
    ],
)
def test_cell_ranger_gives_cells_as_rows_and_maps_only_genes(bigmap, write, mapped):
    write(bigmap.folder / "sample")
    assert "sparse" in bigmap.said("sample")
    assert_counts(bigmap)
    assert bigmap.info("map.bigmap")["columns"] == mapped


def test_features_are_chosen_by_name_or_id(bigmap):
    write_folder(bigmap.folder / "sample", 3)
    bigmap.said("sample", "--columns", "*_prot,ENSG0")
    assert bigmap.info("map.bigmap")["columns"] == 3


def test_raw_counts_get_a_warning_unless_they_are_normalised(bigmap):
    write_folder(bigmap.folder / "sample", 3)
    assert "raw counts" in bigmap.said("sample")
    assert "named like" not in bigmap.said("sample")
    assert "raw counts" not in bigmap.said("sample", "--log-normalize")


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"cells": CELLS[1:]}, "fewer barcodes"),
        ({"cells": [*CELLS, "T"]}, "more barcodes"),
        ({"genes": 5}, "lists 5 features"),
    ],
)
def test_files_of_different_runs_are_refused(bigmap, fault, words):
    write_folder(bigmap.folder / "sample", 3, **fault)
    assert words in bigmap.refused("sample")


def test_a_missing_file_is_named(bigmap):
    write_folder(bigmap.folder / "sample", 2)
    (bigmap.folder / "sample" / "barcodes.tsv").unlink()
    assert "sample/barcodes.tsv is missing" in bigmap.refused("sample")


def test_one_of_several_genomes_must_be_named(bigmap):
    write_h5(bigmap.folder / "two.h5", 2, ["hg19", "mm10"])
    assert "two.h5:hg19" in bigmap.refused("two.h5")
    bigmap.said("two.h5:mm10")
    assert_counts(bigmap)


def cells(matrix=COUNTS, **parts):
    parts = {"obs": pd.DataFrame(index=CELLS), "var": pd.DataFrame(index=GENES)} | parts
    return anndata.AnnData(matrix, **parts)


@pytest.mark.parametrize(
    ("storage", "compression"),
    [(np.float32, "lzf"), (scipy.sparse.csr_matrix, "gzip"), (scipy.sparse.csc_matrix, None)],
)
def test_h5ad_gives_its_matrix_however_it_is_stored(bigmap, storage, compression):
    cells(storage(COUNTS)).write_h5ad(bigmap.folder / "a.h5ad", compression=compression)
    assert "raw counts" in bigmap.said("a.h5ad")
    assert_counts(bigmap)


def test_every_kind_of_obs_column_becomes_an_annotation(bigmap):
    columns = {
        "type": pd.Categorical(["T", None, "B", "T"] * 5, categories=["T", "B", "unused"]),
        "batch": pd.Categorical([3, 7] * 10),
        "depth": np.linspace(0, 1, 20),
        "kept": [True, False] * 10,
        "age": pd.array([1, None] * 10, dtype="Int64"),
        "sorted": pd.array([True, None, False, True] * 5, dtype="boolean"),
        "name": [f"é{i}" for i in range(20)],
        "remark": pd.array([None, *(f"r{i}" for i in range(19))], dtype="string"),
    }
    obs = pd.DataFrame(columns, index=CELLS)
    with anndata.settings.override(allow_write_nullable_strings=True):
        cells(obs=obs).write_h5ad(bigmap.folder / "a.h5ad", convert_strings_to_categoricals=False)
    bigmap.said("a.h5ad")
    expected = pd.read_csv(io.StringIO(obs.to_csv(index=False)), float_precision="round_trip")
    pd.testing.assert_frame_equal(bigmap.table("map.bigmap", "points").iloc[:, 5:], expected)


def test_the_two_older_layouts_of_h5ad_are_read(bigmap):
    codes, levels = np.arange(20) % 2, np.array(["T", "B"], dtype="S")
    matrix = scipy.sparse.csr_matrix(COUNTS)
    with h5py.File(bigmap.folder / "0.6.h5ad", "w") as file:
        for key in ("data", "indices", "indptr"):
            file[f"X/{key}"] = getattr(matrix, key)
        file["X"].attrs.update(h5sparse_format="csr", h5sparse_shape=COUNTS.shape)
        file["obs"] = np.rec.fromarrays([CELLS, codes], dtype=[("index", "S9"), ("type", "i1")])
        file["var"] = np.rec.fromarrays([GENES], dtype=[("index", "S9")])
        file["uns/type_categories"] = levels
    with h5py.File(bigmap.folder / "0.7.h5ad", "w") as file:
        file.update({"X": COUNTS, "obs/_index": CELLS, "var/_index": GENES, "obs/type": codes})
        file["obs/__categories/type"] = levels
        file["obs"].attrs.update({"_index": "_index", "column-order": ["type"]})
        file["var"].attrs.update({"_index": "_index", "column-order": []})
    for name in ("0.6.h5ad", "0.7.h5ad"):
        bigmap.said(name)
        assert_counts(bigmap)
        assert list(bigmap.table("map.bigmap", "points")["type"]) == ["T", "B"] * 10


def test_a_part_of_an_h5ad_is_chosen_by_its_path(bigmap):
    scores = np.random.default_rng(1).normal(size=(20, 3))
    proteins = pd.DataFrame(COUNTS, index=CELLS, columns=GENES)
    parts = {"obsm": {"X_pca": scores, "proteins": proteins}, "layers": {"counts": COUNTS}}
    cells(None, **parts).write_h5ad(bigmap.folder / "a.h5ad")
    assert "obsm/X_pca" in bigmap.refused("a.h5ad")
    assert "raw counts" not in bigmap.said("a.h5ad:obsm/X_pca")
    np.testing.assert_array_equal(bigmap.array("map.bigmap", "data"), scores)
    assert list(bigmap.table("map.bigmap", "points")["id"]) == CELLS
    for part in ("layers/counts", "obsm/proteins"):
        bigmap.said(f"a.h5ad:{part}")
        assert_counts(bigmap)


def test_a_dataset_of_any_hdf5_file_is_read_with_further_axes_flattened(bigmap):
    long = np.tile(COUNTS, 3000)
    with h5py.File(bigmap.folder / "a.h5", "w", userblock_size=512) as file:
        file["deep/images"] = COUNTS.reshape(20, 2, 3).astype(">f2")
    bigmap.said("a.h5")
    np.testing.assert_array_equal(bigmap.array("map.bigmap", "data"), COUNTS)
    with h5py.File(bigmap.folder / "a.h5", "a") as file:
        file.create_dataset("long", data=long, compression="lzf", chunks=(8, 5000))
    assert "deep/images, long" in bigmap.refused("a.h5")
    assert 'no matrix "deep"' in bigmap.refused("a.h5:deep")
    bigmap.said("a.h5:/long", "--columns", "V1:V6")
    np.testing.assert_array_equal(bigmap.array("map.bigmap", "data"), long)


@pytest.mark.parametrize(
    ("key", "place", "value", "cause"),
    [
        ("indices", 3, 6, "index 6 of only 6"),
        ("indptr", 3, 0, "does not rise"),
        ("indptr", 20, 10**9, "fewer than the file promises"),
    ],
)
def test_a_sparse_matrix_that_contradicts_itself_is_refused(bigmap, key, place, value, cause):
    write_h5(bigmap.folder / "a.h5", 3, ["matrix"])
    with h5py.File(bigmap.folder / "a.h5", "a") as file:
        file["matrix"][key][place] = value
    assert says(bigmap.refused("a.h5"), "a.h5", cause)


def test_a_truncated_file_is_refused_in_our_words_alone(bigmap):
    path = bigmap.folder / "a.h5ad"
    cells().write_h5ad(path)
    path.write_bytes(path.read_bytes()[:3000])
    message = bigmap.refused("a.h5ad")
    assert "cut short" in message
    assert "HDF5-DIAG" not in message


def reopened(bigmap, name):
    """What anndata makes of the export of a run on `name`."""
    bigmap.said(name, "--pca", 2)
    bigmap("export", "map.bigmap", "-o", "out.h5ad")
    return anndata.read_h5ad(bigmap.folder / "out.h5ad")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "h5"),
    [
        ("10x_v1.2/hg19_chr21", "10x_v1.2/filtered_gene_bc_matrices_h5.h5"),
        ("10x_v3/filtered_feature_bc_matrix", "10x_v3/filtered_feature_bc_matrix.h5"),
    ],
)
def test_real_cell_ranger_output_is_read_as_scipy_and_h5py_read_it(bigmap, data, folder, h5):
    [matrix] = (data / "scrna" / folder).glob("matrix.mtx*")
    from_folder = reopened(bigmap, matrix.parent)
    assert (from_folder.X != scipy.io.mmread(matrix).T.tocsr()).nnz == 0
    found = reopened(bigmap, data / "scrna" / h5)
    with h5py.File(data / "scrna" / h5) as file:
        [group] = file.values()
        parts = tuple(group[key][:] for key in ("data", "indices", "indptr"))
        assert (found.X != scipy.sparse.csc_matrix(parts, tuple(group["shape"])).T).nnz == 0
        names = group.get("gene_names") or group["features/name"]
        assert list(found.var_names) == list(from_folder.var_names) == list(names.asstr())
        assert (
            list(found.obs_names) == list(from_folder.obs_names) == list(group["barcodes"].asstr())
        )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("layout", ["legacy", "new"])
def test_real_h5ad_is_read_as_anndata_reads_it(bigmap, data, layout):
    path = data / "scrna" / f"pbmc68k_reduced_{layout}.h5ad"
    expected, found = anndata.read_h5ad(path), reopened(bigmap, path)
    np.testing.assert_array_equal(found.X, expected.X)
    assert list(found.var_names) == list(expected.var_names)
    assert list(found.obs_names) == list(expected.obs_names)
    for name in expected.obs:
        assert list(found.obs[name]) == list(expected.obs[name])
    np.testing.assert_array_equal(reopened(bigmap, f"{path}:obsm/X_pca").X, expected.obsm["X_pca"])
    assert (reopened(bigmap, f"{path}:raw/X").X != expected.raw.X).nnz == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["scrna/pbmc3k_pca50.csv.gz", "cytometry/hipc_tcell.csv.gz", "cytometry/samusik01_10k.csv.gz"],
)
def test_real_tables_are_read_as_pandas_reads_them(bigmap, data, name):
    expected = pd.read_csv(data / name, float_precision="round_trip").select_dtypes("number")
    bigmap.said(data / name, "--columns", ",".join(expected.columns[:2]))
    np.testing.assert_array_equal(bigmap.table("map.bigmap", "data")[expected.columns], expected)


@pytest.mark.slow
def test_blood_cells_of_one_type_are_neighbours_on_the_map(bigmap, data):
    folder = data / "scrna" / "pbmc3k"
    path = bigmap.run(folder, "--log-normalize")
    bigmap("export", path, "-o", "out.h5ad")
    found = anndata.read_h5ad(bigmap.folder / "out.h5ad")
    assert (found.X != scipy.io.mmread(folder / "matrix.mtx.gz").T.tocsr()).nnz == 0
    types = pd.read_csv(folder / "labels.csv", index_col=0)["label"][found.obs_names]
    assert accuracy(found.obsm["X_bigmap"], pd.factorize(types)[0]) >= 0.87
