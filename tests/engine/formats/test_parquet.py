"""Parquet and Arrow files, as pyarrow and pandas save them."""

import decimal
import gzip
import shutil
import uuid

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from conftest import BUILD, QUICK, mixture
from imported import Imported, says, write

VALUES, GROUPS = mixture(24, columns=4)
FLOATS = np.float32(VALUES)
NAMES = [f"row {i}" for i in range(24)]
KINDS = [f"kind {group}" for group in GROUPS]
FRAME = pd.DataFrame(FLOATS, columns=list("abcd"))


def saved(bigmap, table, name="t.parquet", **options):
    (bigmap.folder / name).parent.mkdir(exist_ok=True)
    pq.write_table(pa.table(table), bigmap.folder / name, **options)
    return name


def save_ipc(path, table, opener, compression=None, rows=7):
    with opener(path, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as out:
        out.write_table(table, rows)


def assert_same(found, expected):
    np.testing.assert_array_equal(found, expected, strict=True)


@pytest.mark.parametrize("compression", ["none", "snappy", "zstd", "gzip", "lz4", "brotli"])
def test_plain_columns_are_mapped_and_text_is_kept(bigmap, compression):
    frame = FRAME.assign(kind=KINDS).set_axis(NAMES)
    frame.to_parquet(bigmap.folder / "t", compression=compression, row_group_size=10)
    table = Imported(bigmap, "t")
    assert_same(table.data, FLOATS)
    assert (table["ids"], table.mapped, table.annotation("kind")) == (NAMES, list("abcd"), KINDS)


@pytest.mark.parametrize("opener", [pa.ipc.new_file, pa.ipc.new_stream])
@pytest.mark.parametrize("compression", [None, "lz4"])
def test_arrows_files_and_streams(bigmap, opener, compression):
    names = pa.array(NAMES, pa.string_view())  # As Polars has its strings and categories.
    levels = pa.array([f"kind {group}" for group in range(5)], pa.string_view())
    kinds = pa.DictionaryArray.from_arrays(np.uint8(GROUPS), levels)
    table = pa.table({"name": names, "v": list(FLOATS), "kind": kinds})
    save_ipc(bigmap.folder / "t", table, opener, compression)
    found = Imported(bigmap, "t")
    assert_same(found.data, FLOATS)
    assert (found["ids"], found.annotation("kind")) == (NAMES, KINDS)


@pytest.mark.filterwarnings("ignore")
def test_the_first_feather_and_a_gzipped_file(bigmap):
    FRAME.to_feather(bigmap.folder / "t", version=1)
    assert_same(Imported(bigmap, "t").data, FLOATS)
    assert_same(Imported(bigmap, write(bigmap, gzip.compress(FRAME.to_parquet()))).data, FLOATS)


@pytest.mark.parametrize(
    ("lists", "expected"),
    [
        (pa.array(list(VALUES), pa.large_list(pa.float64())), VALUES),
        (pa.FixedSizeListArray.from_arrays(np.float16(VALUES).ravel(), 4), np.float16(VALUES)),
        (pa.array(list(np.int8(VALUES))), np.int8(VALUES)),
        (pa.array(VALUES.reshape(24, 2, 2).tolist()), VALUES),
        (pa.FixedShapeTensorArray.from_numpy_ndarray(FLOATS.reshape(24, 2, 2)), FLOATS),
        (pa.StructArray.from_arrays([pa.array(list(VALUES))], ["values"]), VALUES),
    ],
    ids=["large", "half", "int8", "nested", "tensor", "struct"],
)
def test_one_column_of_lists_is_the_matrix(bigmap, lists, expected):
    tags = [[1] * (i % 3) for i in range(24)]
    columns = {"id": 2**60 + np.arange(24), "score": VALUES[:, 0], "v": lists, "tags": tags}
    table = Imported(bigmap, saved(bigmap, columns))
    assert_same(table.data, np.float32(expected) if expected.dtype == "f2" else expected)
    assert table["ids"][1] == str(2**60 + 1) and table["annotation_names"] == ["score"]
    assert says(table.said, "Left out", "tags")


def test_long_tables_are_whole(bigmap):
    values = np.random.default_rng(0).normal(size=(4000, 300)).astype("f4")
    lists = pa.table({"v": pa.FixedSizeListArray.from_arrays(values.ravel(), 300)})
    save_ipc(bigmap.folder / "t.arrow", lists, pa.ipc.new_file, rows=None)
    for name in ("t.arrow", saved(bigmap, pd.DataFrame(values), row_group_size=2500)):
        assert_same(Imported(bigmap, name, "--columns", "2:4").data, values)


def test_the_options_choose_among_lists_and_plain_columns(bigmap):
    name = saved(bigmap, dict(FRAME.items()) | {"pca": list(VALUES[:, :2]), "raw": list(VALUES)})
    assert says(bigmap.refused(name), "t.parquet:pca", "pca, raw")
    assert says(bigmap.refused(name + ":rav"), "rav", 'did you mean "raw"')
    assert_same(Imported(bigmap, name + ":raw").data, VALUES)
    assert_same(Imported(bigmap, name, "--columns", "pca").data, VALUES[:, :2])
    assert_same(Imported(bigmap, name, "--drop-columns", "pca,raw").data, FLOATS)
    assert Imported(bigmap, name, "--columns", "a:c").mapped == list("abc")
    assert "--drop-columns raw" in Imported(bigmap, name, "--drop-columns", "pca").said


def test_lists_of_another_length_are_refused_with_their_row(bigmap):
    name = saved(bigmap, {"v": [*VALUES[:20], VALUES[20, :3], *VALUES[21:]]})
    assert says(bigmap.refused(name), '"v"', "3 values in row 21")


def test_nulls_are_missing_values_even_among_integers(bigmap):
    whole = np.int64(VALUES).tolist()
    whole[5][1] = None
    plain = saved(bigmap, pd.DataFrame(whole, dtype="Int64"))
    lists = saved(bigmap, {"v": [None if None in row else row for row in whole]}, "lists")
    for name in (plain, lists):
        assert "--missing" in bigmap.refused(name)
        kept = Imported(bigmap, name, "--missing", "drop").data
        np.testing.assert_array_equal(kept, np.delete(np.int64(VALUES), 5, 0))


def test_what_pandas_says_of_a_frame_is_used(bigmap):
    frame = FRAME.assign(batch=pd.Categorical(GROUPS), ok=GROUPS > 1, label=GROUPS)[4:]
    frame.to_parquet(bigmap.folder / "t")
    table = Imported(bigmap, "t", "--labels", "label")
    assert_same(table.data, FLOATS[4:])
    assert table["ids"] == list(map(str, range(4, 24)))
    assert table.labels == table.annotation("batch") == list(map(str, GROUPS[4:]))
    assert table.annotation("ok") == list(map(str, GROUPS[4:] > 1))


def test_decimals_are_numbers_and_times_are_text(bigmap):
    times = pd.date_range("2024-01-01", periods=24, freq="h", tz="Europe/Rome", unit="ms")
    prices = [decimal.Decimal(i) / 4 for i in range(24)]
    columns = {
        "a": VALUES[:, 0],
        "price": prices,
        "at": times,
        "day": times.date,
        "no": [None] * 24,
    }
    table = Imported(bigmap, saved(bigmap, columns))
    assert_same(table.data[:, 1], np.arange(24) / 4)
    assert list(pd.to_datetime(table.annotation("at"))) == list(times)
    assert table.annotation("day")[0] == "2024-01-01"


def test_options_settle_the_ids_and_the_annotations(bigmap):
    name = saved(bigmap, {"name": NAMES, "code": np.arange(24) + 2**60, **FRAME})
    assert "--ids" in Imported(bigmap, name).said
    table = Imported(bigmap, name, "--ids", "code", "--annotations", "d")
    assert (table["ids"][1], table["annotation_names"]) == (str(2**60 + 1), ["name", "d"])
    assert_same(table.data, FLOATS[:, :3])
    assert "ids" not in Imported(bigmap, name, "--ids", "none").sections
    assert says(bigmap.refused(name, "--ids", "cod"), '"cod"', "code")


def test_a_table_of_edges_is_a_graph(bigmap):
    edges = {"source": NAMES, "weight": np.arange(24) + 1, "target": NAMES[1:] + NAMES[:1]}
    graph = Imported(bigmap, saved(bigmap, edges), "--input-kind", "graph")
    assert graph["ids"] == NAMES
    np.testing.assert_array_equal(graph.data.diagonal(1), np.arange(23) + 1)


def test_uuids_are_ids(bigmap):
    ids = [uuid.uuid5(uuid.NAMESPACE_OID, name) for name in NAMES]
    columns = {"v": list(VALUES), "id": pa.array([each.bytes for each in ids], pa.uuid())}
    assert Imported(bigmap, saved(bigmap, columns))["ids"] == list(map(str, ids))


def test_booleans_alone_are_mapped(bigmap):
    assert_same(Imported(bigmap, saved(bigmap, FRAME > 0)).data, np.uint8(FLOATS > 0))


def test_labels_are_joined_from_a_table(bigmap):
    labels = saved(bigmap, {"id": NAMES[::-1], "size": GROUPS, "kind": KINDS[::-1]}, "labels")
    rows = saved(bigmap, FRAME.set_axis(NAMES))
    assert Imported(bigmap, rows, "--labels", labels + ":kind").labels == KINDS


def test_a_folder_is_its_files_in_natural_order(bigmap):
    saved(bigmap, FRAME[:9].astype({"a": "i8"}), "parts/part-2.parquet")
    saved(bigmap, FRAME[9:][list("dcba")], "parts/part-10.parquet")
    for name in ("_SUCCESS", ".part-2.parquet.crc", "README.md"):
        write(bigmap, "", f"parts/{name}")
    table = Imported(bigmap, "parts/")
    np.testing.assert_array_equal(table.data[:, 1:], FLOATS[:, 1:])
    np.testing.assert_array_equal(table.data[:, 0], [*np.int64(FLOATS[:9, 0]), *FLOATS[9:, 0]])
    assert table.annotation("source")[8:10] == ["part-2.parquet", "part-10.parquet"]
    assert "README.md" in table.said
    assert len(Imported(bigmap, "parts/part-2.parquet", "parts/part-10.parquet").data) == 24

    saved(bigmap, FRAME[list("abc")], "parts/part-11.parquet")
    assert says(bigmap.refused("parts"), "part-11", '"d"')
    write(bigmap, "", "parts/part-11.parquet")
    assert says(bigmap.refused("parts"), "part-11", "empty")


def test_partitions_become_annotations(bigmap):
    sites = ["a/b", "c d"] * 12
    FRAME.assign(site=sites).set_axis(NAMES).to_parquet(bigmap.folder / "t", partition_cols="site")
    table = Imported(bigmap, "t")
    assert dict(zip(table["ids"], table.annotation("site"), strict=True)) == dict(
        zip(NAMES, sites, strict=True)
    )


def test_a_truncated_or_damaged_file_is_refused(bigmap):
    save_ipc(bigmap.folder / "file", pa.table(FRAME), pa.ipc.new_file)
    save_ipc(bigmap.folder / "stream", pa.table(FRAME), pa.ipc.new_stream)
    for name in ("file", "stream", saved(bigmap, FRAME, write_page_checksum=True)):
        content = (bigmap.folder / name).read_bytes()
        for size in (40, len(content) - 20):
            assert "truncated" in bigmap.refused(write(bigmap, content[:size]))
    changed = content.replace(FLOATS[3, 0].tobytes(), b"1234", 1)
    assert "damaged" in bigmap.refused(write(bigmap, changed))
    unmarked = write(bigmap, (bigmap.folder / "stream").read_bytes()[:-8])
    assert "may be truncated" in Imported(bigmap, unmarked).said
    assert "no rows" in bigmap.refused(saved(bigmap, FRAME[:0]))


def test_without_arrow_only_parquet_is_refused(bigmap):
    worker = shutil.copy(BUILD / "bin" / "bigmap-worker", bigmap.folder)
    alone = ("--worker-path", worker)
    message = bigmap.refused(saved(bigmap, FRAME), *alone)
    assert says(message, "t.parquet", "Apache Arrow", "scripts/build", "bigmap[parquet]")
    path = bigmap.run(VALUES, *QUICK, *alone)
    assert "Apache Arrow" in bigmap("export", path, "-o", "p.parquet", *alone, status=2).stderr
