"""Arrays in .npy, IDX and Matrix Market files, and files that cannot be read."""

import gzip
import io
import struct
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from imported import Imported, says, write

CUBE = np.random.default_rng(1).integers(100, size=(7, 2, 3))


def npy(array):
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()


def idx(code, array):
    return struct.pack(f">4B{array.ndim}I", 0, 0, code, array.ndim, *array.shape) + array.tobytes()


def market(matrix, **keywords):
    content = io.BytesIO()
    scipy.io.mmwrite(content, matrix, **keywords)
    return content.getvalue()


def workbook():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("[Content_Types].xml", "")
    return content.getvalue()


@pytest.mark.parametrize(
    ("dtype", "order", "stored"),
    [
        ("u1", "C", "uint8"),
        ("i1", "F", "int8"),
        (">i2", "F", "int16"),
        ("<u4", "C", "uint32"),
        (">i8", "C", "int64"),
        ("?", "C", "uint8"),
        (">f2", "F", "float32"),
        ("<f4", "F", "float32"),
        (">f8", "C", "float64"),
        ("g", "C", "float64"),
    ],
)
def test_npy_of_any_type_and_order_is_flattened_and_kept_narrow(bigmap, dtype, order, stored):
    array = (CUBE % 3 == 0 if dtype == "?" else CUBE / 3).astype(dtype, order=order)
    table = Imported(bigmap, write(bigmap, npy(array)))
    assert table.data.dtype == stored
    assert np.array_equal(table.data, array.reshape(7, 6).astype(stored))


def test_a_gzipped_column_major_array_is_read(bigmap):
    array = np.asfortranarray(np.random.default_rng(0).normal(size=(300, 500)))
    table = Imported(bigmap, write(bigmap, gzip.compress(npy(array), 1)), "--pca", 2)
    assert np.array_equal(table.data, array)


@pytest.mark.parametrize(("code", "dtype"), [(8, "u1"), (11, ">i2"), (13, ">f4")])
def test_idx_is_flattened_and_takes_idx_labels(bigmap, code, dtype):
    labels = write(bigmap, idx(8, np.array([10, 2, 2, 1, 1, 10, 0], "u1")), "labels")
    images = write(bigmap, gzip.compress(idx(code, CUBE.astype(dtype))))
    table = Imported(bigmap, images, "--labels", labels)
    assert np.array_equal(table.data, CUBE.reshape(7, 6))
    assert table.labels == ["10", "2", "2", "1", "1", "10", "0"]
    assert table["annotations/0/levels"] == ["0", "1", "2", "10"]


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
def test_matrix_market_gives_the_values_that_were_written(bigmap, sparse, symmetry):
    random = np.random.default_rng(2)
    half = random.normal(size=(6, 6)) * (random.random((6, 6)) < 0.6)
    matrix = {"general": half[:, :4], "symmetric": half + half.T}.get(symmetry, half - half.T)
    content = market(scipy.sparse.coo_array(matrix) if sparse else matrix, symmetry=symmetry)
    table = Imported(bigmap, write(bigmap, content))
    assert ("data/values" in table.sections) == sparse
    assert np.array_equal(table.data, matrix)


@pytest.mark.parametrize("entries", [200, pytest.param(1_200_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("transpose", [False, True])
def test_sparse_entries_in_any_order_are_sorted_and_summed(bigmap, entries, transpose):
    random = np.random.default_rng(3)
    shape = (12, 9) if entries < 1000 else (2500, 40)
    places = tuple(random.integers(size, size=entries) for size in shape)
    matrix = scipy.sparse.coo_array((random.integers(1, 9, size=entries), places), shape)
    options = ["--transpose", "--pca", 2] if transpose else []
    table = Imported(bigmap, write(bigmap, market(matrix)), *options)
    assert np.array_equal(table.data, (matrix.T if transpose else matrix).toarray())


def test_a_square_pattern_suggests_a_graph(bigmap):
    ring = scipy.sparse.coo_array(np.roll(np.eye(6), 1, axis=1))
    table = Imported(bigmap, write(bigmap, market(ring, field="pattern")))
    assert np.array_equal(table.data, ring.toarray())
    assert "--input-kind graph" in table.said


BANNER = "%%MatrixMarket matrix coordinate real general\n"
UNREADABLE = {
    "empty": (b"", ["empty"]),
    "blank": (b"\n \n", ["empty"]),
    "noise": (np.random.default_rng(0).bytes(500), ["unknown format"]),
    "workbook": (workbook(), ["workbook", "CSV"]),
    "old workbook": (b"\xd0\xcf\x11\xe0" + bytes(99), ["Excel", "CSV"]),
    "web page": (b"<!DOCTYPE html>\n<p>404", ["web page"]),
    "short gzip": (gzip.compress(npy(CUBE))[:-12], ["truncated"]),
    "damaged gzip": (gzip.compress(npy(CUBE))[:-8] + bytes(8), ["damaged"]),
    "short npy": (npy(CUBE)[:-1], ["truncated", "7 rows"]),
    "short npy header": (npy(CUBE)[:40], ["truncated", ".npy"]),
    "complex npy": (npy(CUBE * 1j), ["complex"]),
    "boastful IDX": (struct.pack(">4B2I", 0, 0, 8, 2, 2**27, 2**12), ["truncated", "IDX"]),
    "too many rows": (struct.pack(">4B2I", 0, 0, 8, 2, 2**31, 1), ["2,147,483,647"]),
    "too many columns": (f"{BANNER}5 20000000 0\n", ["16,777,216"]),
    "boastful matrix": (f"{BANNER}5 5 9999999999\n1 1 1\n", ["truncated", "9,999,999,999"]),
    "entry outside": (f"{BANNER}5 5 1\n6 1 1\n", ["line 3", "outside"]),
}


@pytest.mark.parametrize("case", UNREADABLE)
def test_an_unreadable_file_is_refused_as_what_it_seems_to_be(bigmap, case):
    content, parts = UNREADABLE[case]
    assert says(bigmap.refused(write(bigmap, content, "given.dat")), "given.dat", *parts)


def test_an_absent_file_and_a_plain_folder_are_refused(bigmap):
    assert says(bigmap.refused("absent.csv"), "absent.csv", "No such file")
    (bigmap.folder / "things").mkdir()
    assert says(bigmap.refused("things"), "things", "folder")


def test_a_structured_array_gives_columns_ids_and_annotations(bigmap):
    fields = [("id", "U2"), ("größe", ">i2"), ("shape", "S3"), ("it's", "f4", (2, 3))]
    records = np.zeros(7, np.dtype(fields, align=True))
    records["id"], records["größe"], records["shape"] = list("abcdefg"), range(7), "odd"
    records["it's"] = CUBE
    table = Imported(bigmap, write(bigmap, npy(records)))
    assert np.array_equal(table.data, np.c_[range(7), CUBE.reshape(7, 6)])
    assert table.mapped[:2] == ["größe", "it's_1"]
    assert (table["ids"], table.annotation("shape")) == (list("abcdefg"), ["odd"] * 7)
    assert "truncated" in bigmap.refused(write(bigmap, npy(records)[:-1]))


def tall_npy(rows):
    content = io.BytesIO()
    header = {"descr": "<f4", "fortran_order": False, "shape": (rows, 2)}
    np.lib.format.write_array_header_1_0(content, header)
    return content.getvalue()


COORDINATES = "%%MatrixMarket matrix coordinate real general\n{} {} 2\n1 1 1\n"


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (COORDINATES.format(140_000_000, 2), [], "at most 134,217,728"),
        (COORDINATES.format(3_000_000_000, 2), [], "limit is 2,147,483,647"),
        (tall_npy(140_000_000), [], "at most 134,217,728"),
        (tall_npy(20_000_000), ["--transpose"], "limit is 16,777,216"),
        (tall_npy(20_000_000), ["--input-kind", "distances"], "is square"),
        (COORDINATES.format(9**7, 9**7) + "2 1 1\n", ["--input-kind", "distances"], "disk"),
    ],
    ids=range(6),
)
def test_a_size_past_the_limits_is_refused_before_any_row(bigmap, content, options, cause):
    """Most of these files end early, which a reader that went on would say instead."""
    assert cause in bigmap.refused(write(bigmap, content), *options)
