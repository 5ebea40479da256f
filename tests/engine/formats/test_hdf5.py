"""HDF5 beyond plain datasets: links, virtual datasets, records, R's values, compressions."""

import h5py
import numcodecs
import numpy as np
import pytest

from imported import Imported, says

ROWS = np.random.default_rng(0).normal(size=(12, 4))


@pytest.fixture
def parts(bigmap):
    """A folder other than the working one, with the last rows in a file of their own."""
    (bigmap.folder / "parts").mkdir()
    with h5py.File(bigmap.folder / "parts" / "part.h5", "w") as file:
        file["deep/x"] = ROWS[6:]
    return bigmap.folder / "parts"


def virtual(path, source, name="deep/x", first=6):
    with h5py.File(path, "w") as file:
        file["own"] = ROWS[:6]
        layout = h5py.VirtualLayout(ROWS.shape, "f8")
        layout[:first] = h5py.VirtualSource(".", "own", (6, 4))[:first]
        layout[6:] = h5py.VirtualSource(source, name, (6, 4))
        file.create_virtual_dataset("x", layout)


@pytest.mark.parametrize("source", ["part.h5", "../parts/part.h5", "{}/part.h5", "/moved/part.h5"])
def test_a_virtual_dataset_finds_its_sources_from_its_own_file(bigmap, parts, source):
    virtual(parts / "all.h5", source.format(parts))
    assert np.array_equal(Imported(bigmap, "parts/all.h5:x").data, ROWS)


@pytest.mark.parametrize(("source", "name"), [("gone.h5", "deep/x"), ("part.h5", "gone")])
def test_a_missing_source_is_refused_and_not_read_as_zeros(bigmap, parts, source, name):
    virtual(parts / "all.h5", source, name)
    assert says(bigmap.refused("parts/all.h5:x"), f"{source}:{name}", "cannot be opened")


def test_a_virtual_dataset_with_gaps_gets_a_warning(bigmap, parts):
    virtual(parts / "all.h5", "part.h5", first=4)
    assert "no source" in bigmap.said("parts/all.h5:x")


@pytest.mark.parametrize(("target", "name"), [("deep/x", ""), ("deep/x", ":y"), ("deep", ":y/x")])
def test_an_external_link_is_followed_or_named(bigmap, parts, target, name):
    with h5py.File(parts / "all.h5", "w") as file:
        file["y"] = h5py.ExternalLink("part.h5", target)
    assert np.array_equal(Imported(bigmap, f"parts/all.h5{name}").data, ROWS[6:])
    (parts / "part.h5").unlink()
    assert f"is a link to part.h5:{target}" in bigmap.refused(f"parts/all.h5{name}")


@pytest.mark.parametrize("size", [8192, 1 << 22])
def test_a_user_block_may_have_any_size(bigmap, size):
    with h5py.File(bigmap.folder / "a.h5", "w", userblock_size=size) as file:
        file["x"] = ROWS
    with open(bigmap.folder / "a.h5", "r+b") as file:
        file.write(b"a,b\n1,2\n")
    assert np.array_equal(Imported(bigmap, "a.h5").data, ROWS)


LOGICAL = h5py.enum_dtype({"FALSE": 0, "TRUE": 1, "NA": 2}, "u1")


@pytest.mark.parametrize("distinct", [False, True])
def test_records_have_categories_and_a_first_field_that_may_repeat(bigmap, distinct):
    names = [f"s{row if distinct else row % 2}" for row in range(12)]
    dose = h5py.enum_dtype({"low": 10, "high": 300, "none": -1}, ">i2")
    fields = [("site", "S4"), ("dose", dose), ("ok", LOGICAL), ("x", "f8"), ("y", "f8")]
    columns = names, [10, 300, -1] * 4, [0, 1, 2] * 4, *ROWS.T[:2]
    with h5py.File(bigmap.folder / "a.h5", "w") as file:
        file["table"] = np.array(list(zip(*columns, strict=True)), fields)
    table = Imported(bigmap, "a.h5", "--labels", "site")
    assert np.array_equal(table.data, ROWS[:, :2])
    assert (table.labels, "ids" in table.sections) == (names, distinct)
    assert table.annotation("dose") == ["low", "high", "none"] * 4
    assert table.annotation("ok") == ["False", "True", None] * 4


@pytest.mark.parametrize(
    ("dtype", "missing", "attributes"),
    [
        (LOGICAL, 2, {}),
        ("i1", -128, {"storage.mode": "logical"}),
        ("i4", -(2**31), {"rhdf5-NA.OK": 1}),
        ("f4", -999, {"_FillValue": [-999.0]}),
    ],
)
def test_what_the_file_marks_as_missing_is_missing(bigmap, dtype, missing, attributes):
    values = (ROWS > 0).astype(int)
    values[2, 1] = missing
    with h5py.File(bigmap.folder / "a.h5", "w") as file:
        file.create_dataset("x", data=values.astype(dtype), dtype=dtype).attrs.update(attributes)
    table = Imported(bigmap, "a.h5", "--missing", "drop")
    assert np.array_equal(table.data, np.delete(values, 2, axis=0))


def packed(bigmap, number, chunk):
    with h5py.File(bigmap.folder / "a.h5", "w") as file:
        settings = {"chunks": ROWS.shape, "compression": number, "allow_unknown_filter": True}
        file.create_dataset("x", ROWS.shape, "f8", **settings).id.write_direct_chunk((0, 0), chunk)
    return "a.h5"


@pytest.mark.parametrize(("number", "codec"), [(32015, numcodecs.Zstd), (32001, numcodecs.Blosc)])
def test_zstd_and_blosc_are_read(bigmap, number, codec):
    chunk = codec().encode(ROWS)
    assert np.array_equal(Imported(bigmap, packed(bigmap, number, chunk)).data, ROWS)
    assert "a.h5:x cannot be decoded" in bigmap.refused(packed(bigmap, number, chunk[:-9]))


def test_another_compression_is_named(bigmap):
    assert says(bigmap.refused(packed(bigmap, 32013, b"zfp")), "a.h5:x", "filter 32013")


@pytest.mark.parametrize("name", ["a.h5", "a.h5:x"])
def test_the_newest_layout_is_read_or_named_as_such(bigmap, name):
    with h5py.File(bigmap.folder / "a.h5", "w", libver="latest") as file:
        file.create_dataset("x", data=ROWS, compression="gzip")
    done = bigmap("run", name, "-o", "map.bigmap", "--workers", 1, status=None)
    if done.returncode == 0:  # Built with HDF5 2.0 or later.
        assert np.array_equal(bigmap.array("map.bigmap", "data"), ROWS)
    else:
        assert says(done.stderr, "a.h5:x", "newer layout")
