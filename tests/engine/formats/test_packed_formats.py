"""npz, safetensors, vector files, word2vec, loom and MATLAB, each saved by its makers' library."""

import gzip
import io
import json
import struct
import zipfile

import h5py
import hdf5storage
import ml_dtypes
import numpy as np
import pytest
import safetensors.numpy
import scipy.sparse

from conftest import mixture
from imported import Imported, says, write
from map_file import MapFile

VALUES, GROUPS = mixture(24, columns=6)
FLOATS = np.float32(VALUES)
COUNTS = np.random.default_rng(0).poisson(0.7, VALUES.shape).astype(np.int16)
# Several blocks, and more than one piece of a stream.
LONG = np.random.default_rng(1).normal(size=(1501, 301)).astype(np.float32)
FEW = ("--columns", "1-3")


def assert_same(found, expected):
    np.testing.assert_array_equal(found, expected, strict=True)


def npz(save, *arguments, **arrays):
    save(buffer := io.BytesIO(), *arguments, **arrays)
    return buffer.getvalue()


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_the_one_matrix_of_a_npz_needs_no_name(bigmap, save):
    content = npz(save, y=np.arange(len(LONG)) % 3, X=LONG, notes=np.array({}))
    table = Imported(bigmap, write(bigmap, content), "--labels", "input:y", *FEW)
    assert_same(table.data, LONG)
    assert table.labels[:4] == list("0120") and says(table.said, "Not read", "y (1,501)")


def test_several_matrices_of_a_npz_are_listed(bigmap):
    write(bigmap, npz(np.savez, train=np.asfortranarray(VALUES), test=VALUES[:9]))
    assert says(bigmap.refused("input"), "input:test", "train (24 × 6)", "test (9 × 6)")
    assert says(bigmap.refused("input:tset"), "tset", "train")
    assert_same(Imported(bigmap, "input:train").data, VALUES)


def test_a_zip64_archive_is_read(bigmap, monkeypatch):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 100)
    content = npz(np.savez_compressed, first=np.arange(99), X=VALUES)
    assert b"PK\6\6" in content
    assert_same(Imported(bigmap, write(bigmap, content)).data, VALUES)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "dia"])
def test_scipys_sparse_forms_stay_sparse(bigmap, form):
    matrix = scipy.sparse.csr_array(COUNTS)
    matrix = matrix.tobsr((2, 3)) if form == "bsr" else matrix.asformat(form)
    table = Imported(bigmap, write(bigmap, npz(scipy.sparse.save_npz, matrix)))
    assert_same(table.data, COUNTS)
    assert len(table["data/values"]) == np.count_nonzero(COUNTS)


def test_a_long_sparse_matrix_is_whole(bigmap):
    content = npz(scipy.sparse.save_npz, scipy.sparse.csr_matrix(LONG), compressed=False)
    assert_same(Imported(bigmap, write(bigmap, content), *FEW).data, LONG)


def test_sparse_parts_saved_by_hand_are_told_by_their_sizes(bigmap):
    by_column, entries = scipy.sparse.csc_array(COUNTS), scipy.sparse.coo_array(COUNTS)
    for parts in (
        {key: getattr(by_column, key) for key in ("data", "indices", "indptr")},
        {"data": entries.data, "coords": entries.coords, "fill_value": 0},
    ):
        content = npz(np.savez, shape=COUNTS.shape, **parts)
        assert_same(Imported(bigmap, write(bigmap, content)).data, COUNTS)


@pytest.mark.parametrize("part", ["indices", "indptr", "data"])
def test_sparse_parts_that_disagree_are_refused(bigmap, part):
    parts = dict(np.load(io.BytesIO(npz(scipy.sparse.save_npz, scipy.sparse.csr_array(COUNTS)))))
    parts[part] = parts[part][:-1] if part == "data" else parts[part] * 2
    assert "does not fit" in bigmap.refused(write(bigmap, npz(np.savez, **parts)))


def test_a_changed_byte_in_a_npz_is_noticed(bigmap):
    content = bytearray(npz(np.savez, X=VALUES))
    content[500] ^= 1
    assert "damaged" in bigmap.refused(write(bigmap, bytes(content)))


@pytest.mark.parametrize("dtype", ["f8", "f4", "f2", ml_dtypes.bfloat16, "i1", "u2", "i8"])
def test_safetensors_keep_their_values(bigmap, dtype):
    values = np.abs(LONG * 9 if dtype is ml_dtypes.bfloat16 else VALUES).astype(dtype)
    content = safetensors.numpy.save({"bias": VALUES[0], "weight": values}, {"format": "pt"})
    expected = np.float32(values) if dtype in ("f2", ml_dtypes.bfloat16) else values
    assert_same(Imported(bigmap, write(bigmap, content), *FEW).data, expected)


def test_several_tensors_are_listed_and_can_be_named(bigmap):
    write(bigmap, safetensors.numpy.save({"a.weight": VALUES, "b": FLOATS.reshape(24, 2, 3)}))
    assert says(bigmap.refused("input"), "input:a.weight", "b (24 × 2 × 3)")
    assert_same(Imported(bigmap, "input:b").data, FLOATS)


def test_a_tensor_that_does_not_fit_its_shape_is_refused(bigmap):
    header = json.dumps({"x": {"dtype": "F32", "shape": [24, 5], "data_offsets": [0, 576]}})
    content = struct.pack("<Q", len(header)) + header.encode() + FLOATS.tobytes()
    assert "does not fit" in bigmap.refused(write(bigmap, content))


def vecs(values):
    return b"".join(struct.pack("<i", len(row)) + row.tobytes() for row in values)


def counted(values):
    return struct.pack("<II", *values.shape) + values.tobytes()


VECTOR_TYPES = {"fvecs": "f4", "ivecs": "i4", "bvecs": "u1", "fbin": "f4", "ibin": "i4"}
VECTOR_TYPES |= {"u8bin": "u1", "i8bin": "i1"}


@pytest.mark.parametrize("extension", VECTOR_TYPES)
def test_vector_files_are_told_by_their_extensions(bigmap, extension):
    values = np.abs(VALUES).astype(VECTOR_TYPES[extension])
    content = vecs(values) if extension.endswith("vecs") else counted(values)
    name = write(bigmap, gzip.compress(content), f"base.{extension}.gz")
    assert_same(Imported(bigmap, name).data, values)


@pytest.mark.parametrize("values", [LONG, np.int32(VALUES)], ids=["floats", "integers"])
def test_nameless_vectors_are_guessed_with_a_warning(bigmap, values):
    table = Imported(bigmap, write(bigmap, vecs(values)), *FEW)
    assert_same(table.data, values)
    assert "FILE:" in table.said
    assert Imported(bigmap, "input:ivecs", *FEW).data.dtype == np.int32


def test_vectors_of_two_lengths_are_refused(bigmap):
    name = write(bigmap, vecs([*FLOATS, FLOATS[0, :5], FLOATS[1]]), "v.fvecs")
    assert says(bigmap.refused(name), "vector 25", "length 5")


WORDS = ['"the', "#", "%", "1984", "3.5", "NA", "naïve", "a,b", "</s>", "\xa0", 'said."']
WORDS += [f"w{i}" for i in range(len(LONG) - len(WORDS))]


@pytest.mark.parametrize("binary", [False, True])
def test_word2vec_is_read_as_gensim_saves_it(bigmap, binary):
    from gensim.models import KeyedVectors

    vectors = KeyedVectors(200)
    vectors.add_vectors(WORDS, LONG[:, :200])
    vectors.save_word2vec_format(bigmap.folder / "model", binary=binary)
    table = Imported(bigmap, "model", *FEW)
    assert_same(table.data, LONG[:, :200])
    assert table["ids"] == WORDS


def word_lines(words, end="\n"):
    rows = (" ".join([word, *map(str, row)]) for word, row in zip(words, FLOATS, strict=False))
    return f"24 6{end}" + "".join(row + end for row in rows)


# The original program ends a packed vector with a line feed.
PACKED_WORDS = b"24 6\n" + b"".join(b"w%d %b\n" % (i, FLOATS[i].tobytes()) for i in range(24))


@pytest.mark.parametrize(
    ("words", "content"),
    [
        (words := [f"w{i}" for i in range(24)], PACKED_WORDS),
        (words := [str(7 * i) for i in range(24)], word_lines(words) + "  \n\n"),
        (words := ["a", "New York", ". . .", *WORDS[:21]], "\ufeff" + word_lines(words, " \r\n")),
    ],
    ids=["word2vec.c", "node2vec", "spaces"],
)
def test_other_writers_of_word_vectors(bigmap, words, content):
    table = Imported(bigmap, write(bigmap, content))
    assert_same(table.data, FLOATS)
    assert table["ids"] == words


@pytest.mark.parametrize(
    ("first", "words"), [("25 6", "holds 24"), ("23 6", "goes on"), ("24 5", "line 2 has more")]
)
def test_word_vectors_must_agree_with_their_first_line(bigmap, first, words):
    assert words in bigmap.refused(write(bigmap, word_lines(WORDS).replace("24 6", first, 1)))


def test_a_table_of_two_whole_numbers_is_not_word_vectors(bigmap):
    pairs = np.abs(COUNTS[:, :2] + np.arange(2, 26)[:, None])
    np.savetxt(bigmap.folder / "pairs", pairs, "%d")
    np.testing.assert_array_equal(Imported(bigmap, "pairs").data, pairs)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.npz", npz(np.savez_compressed, X=VALUES)),
        ("a.safetensors", safetensors.numpy.save({"X": VALUES})),
        ("a.fvecs", vecs(FLOATS)),
        ("a.fbin", counted(FLOATS)),
        ("a.bin", PACKED_WORDS),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_truncated_file_is_refused(bigmap, name, content):
    for size in (45, len(content) - 7):
        assert says(bigmap.refused(write(bigmap, content[:size], name)), name, "truncated")


CELLS = [f"cell{i}" for i in range(24)]
GENES = ["A", "β", "C", "D", "E", "F"]


@pytest.fixture(scope="module")
def loom(module_bigmap):
    import loompy

    path = module_bigmap.folder / "cells.loom"
    genes = {"Gene": GENES, "Accession": [f"ENS{i}" for i in range(6)]}
    cells = {"CellID": CELLS, "kind": [f"é{g}" for g in GROUPS], "pca": VALUES[:, :3]}
    loompy.create(str(path), {"": COUNTS.T, "spliced": FLOATS.T}, genes, cells)
    return path


def test_loom_has_cells_as_rows(bigmap, loom):
    table = Imported(bigmap, loom)
    assert_same(table.data, COUNTS)
    assert (table["ids"], table["column_names"]) == (CELLS, GENES)
    assert table["column_aliases"][0] == "ENS0"
    assert table.annotation("kind") == [f"é{g}" for g in GROUPS]
    assert says(table.said, "layers/spliced", "col_attrs/pca", "--log-normalize")
    assert_same(Imported(bigmap, f"{loom}:layers/spliced").data, FLOATS)
    components = Imported(bigmap, f"{loom}:col_attrs/pca")
    assert_same(components.data, VALUES[:, :3])
    assert components["ids"] == CELLS


def test_transpose_still_gives_a_looms_cells_and_flip_its_genes(bigmap, loom):
    table = Imported(bigmap, loom, "--transpose")
    assert_same(table.data, COUNTS)
    assert "no longer needed" in table.said
    assert Imported(bigmap, loom, "--flip")["ids"] == GENES


def test_an_older_loom_has_escaped_text_and_must_be_consistent(bigmap):
    with h5py.File(bigmap.folder / "old.loom", "w") as file:
        file.create_dataset("matrix", data=np.tile(LONG.T, 3), chunks=(64, 64))
        file["row_attrs/var_names"] = np.array([b"&#946;%d" % i for i in range(301)])
        file["col_attrs/obs_names"] = np.array([b"R&D&#233;%d" % i for i in range(4503)])
    table = Imported(bigmap, "old.loom", *FEW)
    assert_same(table.data, np.tile(LONG, (3, 1)))
    assert (table["ids"][-1], table["column_names"][0]) == ("R&Dé4502", "β0")
    with h5py.File(bigmap.folder / "old.loom", "a") as file:
        file["col_attrs/short"] = np.arange(5)
    assert says(bigmap.refused("old.loom"), "col_attrs/short", "4,503")


def save_matlab(bigmap, **variables):
    hdf5storage.savemat(str(bigmap.folder / "m.mat"), variables, store_python_metadata=False)
    return "m.mat"


def test_matlab_has_the_rows_that_matlab_shows(bigmap):
    others = {"y": GROUPS[None], "title": "six columns", "none": np.zeros((0, 3)), "n": 3.0}
    name = save_matlab(bigmap, X=VALUES, cell=np.array([VALUES, "a"], object), **others)
    table = Imported(bigmap, name, "--labels", "m.mat:y")
    assert_same(table.data, VALUES)
    assert table.labels == list(map(str, GROUPS))
    assert_same(Imported(bigmap, name, "--transpose").data, VALUES)
    assert_same(Imported(bigmap, name, "--flip").data, VALUES.T)
    assert "char" in bigmap.refused("m.mat:title")


def test_matlabs_structs_and_further_axes(bigmap):
    cube = FLOATS.reshape(6, 4, 6)
    name = save_matlab(bigmap, study={"cube": cube, "counts": COUNTS}, z=VALUES * 1j)
    assert says(bigmap.refused(name), "study.cube (6 × 4 × 6)", "study.counts (24 × 6)")
    assert_same(Imported(bigmap, "m.mat:study/counts").data, COUNTS)
    assert_same(Imported(bigmap, "m.mat:study.cube").data, cube.reshape(6, -1))
    as_stored = cube.T.reshape(6, -1)
    assert_same(Imported(bigmap, "m.mat:study.cube", "--transpose").data, as_stored.T)
    assert_same(Imported(bigmap, "m.mat:study.cube", "--flip").data, as_stored)
    assert "complex" in bigmap.refused("m.mat:z")


def test_matlabs_sparse_matrices_stay_sparse(bigmap):
    matrix = scipy.sparse.csc_array(np.float64(COUNTS))
    with h5py.File(bigmap.folder / save_matlab(bigmap, n=1.0), "a") as file:
        group = file.create_group("S")
        group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(24))
        group.update(data=matrix.data, ir=np.uint64(matrix.indices), jc=np.uint64(matrix.indptr))
    table = Imported(bigmap, "m.mat")
    assert_same(table.data, matrix.toarray())
    assert "data/values" in table.sections


def test_a_truncated_loom_or_matlab_file_is_refused(bigmap, loom):
    for path in (loom, bigmap.folder / save_matlab(bigmap, X=VALUES)):
        assert "cut short" in bigmap.refused(write(bigmap, path.read_bytes()[:-600]))


def test_each_format_gives_the_map_of_the_same_values_in_npy(bigmap):
    import pyarrow
    import pyarrow.parquet

    pyarrow.parquet.write_table(pyarrow.table({"v": list(FLOATS)}), bigmap.folder / "a.parquet")
    expected = MapFile(bigmap.run(FLOATS)).bytes("embedding")
    for name in (
        "a.parquet",
        write(bigmap, npz(np.savez, FLOATS), "a.npz"),
        write(bigmap, safetensors.numpy.save({"X": FLOATS}), "a.safetensors"),
        write(bigmap, vecs(FLOATS), "a.fvecs"),
        write(bigmap, word_lines(WORDS), "a.vec"),
        save_matlab(bigmap, X=FLOATS),
    ):
        assert MapFile(bigmap.run(name)).bytes("embedding") == expected, name
