"""Several workers import what one does, and say the same. The inputs have many pieces."""

import gzip
import re
import signal
import warnings

import anndata
import flowio
import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from imported import Imported, lines, says, write
from interrupt import ENDLESS, started, wait_for
from map_file import MapFile

ROWS, COLUMNS = 2000, 240
VALUES = np.random.default_rng(0).integers(-99_999, 99_999, (ROWS, COLUMNS)) / 64
NAMES = [f"c{column}" for column in range(COLUMNS)]
CHEAP = ["--pca", 2, "--iterations", 1, "--epochs", 1]
slow = pytest.mark.slow


def alike(bigmap, *arguments, **keywords):
    """What three workers import, once it has proved to be what one does."""
    arguments = *arguments, *CHEAP
    alone = Imported(bigmap, *arguments, **keywords)
    together = Imported(bigmap, *arguments, "--workers", 3, **keywords)
    assert together.digests() == alone.digests()
    assert together.facts["input_marks"] == alone.facts["input_marks"]
    untimed = [re.sub(r".*\d s\b.*\n", "", run.said) for run in (alone, together)]
    assert untimed[0] == untimed[1]
    return together


def refused_alike(bigmap, *arguments):
    messages = [bigmap.refused(*arguments, "--workers", workers) for workers in (1, 3)]
    assert messages[0] == messages[1]
    return messages[0]


@pytest.fixture(scope="module")
def cells():
    return VALUES.astype(str).tolist()


def table(cells, changes=(), **layout):
    rows = [NAMES, *map(list, cells)]
    for (row, column), cell in dict(changes).items():
        rows[row + 1][column] = cell
    return lines(rows, **layout)


@pytest.mark.parametrize(
    "end", ["\n", pytest.param("\r\n", marks=slow), pytest.param("\r", marks=slow)]
)
def test_text_gives_its_values(bigmap, cells, end):
    imported = alike(bigmap, write(bigmap, table(cells, end=end).rstrip()))
    assert np.array_equal(imported.data, VALUES)


@slow
@pytest.mark.parametrize("way", ["gzip", "utf-16", "pipe"])
def test_so_does_text_that_can_only_be_read_in_order(bigmap, cells, way):
    text = table(cells)
    if way == "pipe":
        imported = alike(bigmap, "-", input=text)
    else:
        content = gzip.compress(text.encode(), 1) if way == "gzip" else text.encode(way)
        imported = alike(bigmap, write(bigmap, content))
    assert np.array_equal(imported.data, VALUES)


@slow
def test_a_stream_longer_than_its_ring_gives_its_values(bigmap, cells):
    text = table(cells) + 11 * lines(cells)
    chosen = ",".join(row[0] for row in cells[::50])
    imported = alike(
        bigmap, write(bigmap, gzip.compress(text.encode(), 1)), "--rows", f"c0={chosen}"
    )
    assert np.array_equal(
        imported.data, np.tile(VALUES[np.isin(VALUES[:, 0], VALUES[::50, 0])], (12, 1))
    )


def test_quoted_lines_that_look_like_rows_are_not_taken_for_rows(bigmap, cells):
    notes = [f"a\n{row},b,{','.join(cells[0])}" * (row % 3 == 0) + "x" for row in range(ROWS)]
    rows = [[f"r{row}", f'"{notes[row]}"', *cells[row]] for row in range(ROWS)]
    for row in range(ROWS - 1, 0, -97):
        rows.insert(row, ["# a comment\n"])
    imported = alike(bigmap, write(bigmap, lines([["id", "note", *NAMES], *rows])))
    assert np.array_equal(imported.data, VALUES)
    assert imported.annotation("note") == notes
    assert "21 comments" in imported.said


@pytest.mark.parametrize(
    ("cell", "words"),
    [("oops", "is not a number"), ("1,2", "one too many"), ('"1', "never closed"), ("", "missing")],
)
def test_the_first_of_two_late_errors_is_told_with_its_line(bigmap, cells, cell, words):
    changes = {(1500, 7): cell, (1900, 3): "" if cell in ("", '"1') else "other"}
    message = refused_alike(bigmap, write(bigmap, table(cells, changes)))
    assert says(message, "line 1502", words)


def test_a_bad_line_is_told_before_the_damage_that_follows_it_in_a_gzip_file(bigmap, cells):
    for changes, words in [({}, "truncated gzip"), ({(1200, 0): "oops"}, "line 1202")]:
        packed = gzip.compress(table(cells, changes).encode(), 1)
        assert words in refused_alike(bigmap, write(bigmap, packed[:-100_000]))


@slow
def test_late_doubts_and_missing_values_are_told_once(bigmap, cells):
    changes = {(900, 5): "word", (1700, 5): "another", (1000, 9): "NA", (1800, 2): "inf"}
    name = write(bigmap, table(cells, changes))
    imported = alike(bigmap, name, "--drop-columns", "c5", "--missing", "drop")
    assert says(imported.said, "line 902", "Dropped 2 rows") and "another" not in imported.said


@slow
def test_a_decimal_comma_that_shows_late_holds_for_all_that_follows(bigmap):
    whole = np.round(VALUES).astype(int).astype(str).tolist()
    text = table(whole, {(1200, 0): "1,5", (1700, 0): "2,5"}, separator=";")
    assert list(alike(bigmap, write(bigmap, text)).data[[1200, 1700], 0]) == [1.5, 2.5]
    text = table(whole, {(1200, 0): "1,5", (1700, 0): "2.5"}, separator=";")
    assert says(refused_alike(bigmap, write(bigmap, text)), "line 1702", "decimal point")


def save_npy(path, values):
    with path.open("wb") as file:
        np.save(file, values)


def save_vectors(path):
    lengths = np.full((2 * ROWS, 1), COLUMNS, "<i4").view("<f4")
    np.hstack([lengths, np.tile(VALUES, (2, 1)).astype("<f4")]).tofile(path)


def save_fcs(path, values=VALUES):
    with path.open("wb") as file:
        flowio.create_fcs(file, values.ravel().tolist(), NAMES)


def save_hdf5(path, **layout):
    with h5py.File(path, "w") as file:
        file.create_dataset("x", data=VALUES, **layout)


def save_loom(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("matrix", data=np.tile(VALUES, (5, 1)).T, chunks=(64, 64))
        file["row_attrs/Gene"] = np.array(NAMES, "S")
        file["col_attrs/CellID"] = np.arange(5 * ROWS).astype("S")


def save_sparse(path):
    obs = pd.DataFrame({"kind": pd.Categorical(np.arange(2 * ROWS) % 7)})
    matrix = scipy.sparse.csr_matrix(np.tile(VALUES, (2, 1)))
    anndata.AnnData(matrix, obs.rename(index=str)).write_h5ad(path, compression="lzf")


ARRAYS = {
    "rows.npy": lambda path: save_npy(path, VALUES),
    "swapped.npy": lambda path: save_npy(path, VALUES.astype(">f8")),
    "columns.npy": lambda path: save_npy(path, np.asfortranarray(VALUES)),
    "rows.fvecs": save_vectors,
    "rows.fcs": save_fcs,
    "plain.h5": save_hdf5,
    "chunks.h5": lambda path: save_hdf5(path, chunks=(300, 50), compression="gzip"),
    "cells.loom": save_loom,
    "cells.h5ad": save_sparse,
}
QUICK_ARRAYS = ["rows.npy", "chunks.h5"]


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name in QUICK_ARRAYS else slow) for name in ARRAYS]
)
def test_arrays_give_their_values(bigmap, name):
    ARRAYS[name](bigmap.folder / name)
    data = alike(bigmap, name).data
    assert len(data) >= ROWS and np.array_equal(data, np.tile(VALUES, (len(data) // ROWS, 1)))


def test_late_faults_of_an_array_are_told_alike(bigmap):
    values = VALUES.copy()
    values[[1300, 1900], 4] = np.nan
    assert says(refused_alike(bigmap, values), "row 1301", "2 values")
    content = (bigmap.folder / bigmap.saved(VALUES)).read_bytes()
    assert "truncated" in refused_alike(bigmap, write(bigmap, content[:-600_000]))


def several(bigmap, cells):
    save_fcs(bigmap.folder / "a.fcs", VALUES[:700])
    backwards = lines(
        [["# made up"], NAMES[::-1], *(row[::-1] for row in cells[700:1400]), ["# end"]]
    )
    write(bigmap, gzip.compress(backwards.encode(), 1), "b.csv.gz")
    scipy.io.mmwrite(bigmap.folder / "c.mtx", scipy.sparse.coo_array(VALUES[1400:1450]))
    write(bigmap, table(cells[1450:]), "d.csv")
    return "a.fcs", "b.csv.gz", "c.mtx", "d.csv"


def test_several_inputs_keep_their_order(bigmap, cells):
    imported = alike(bigmap, *several(bigmap, cells))
    assert np.array_equal(imported.data, VALUES)


def test_of_several_bad_inputs_the_first_is_told(bigmap, cells):
    names = [
        write(bigmap, table(cells[:600], {(500, 0): cell}), f"{cell}.csv")
        for cell in ("1", "x", "y")
    ]
    assert "x.csv line 502" in refused_alike(bigmap, *names)


@slow
@pytest.mark.unsanitized
def test_a_hosts_rows_give_their_values(bigmap):
    from bigmap import BigMap

    frame = pd.DataFrame(np.tile(VALUES, (3, 1)), columns=NAMES).rename(index="r{}".format)
    cheap = {"method": "ptsne", "pca": 2, "epochs": 1, "iterations": 1, "grid": 16}
    paths = [bigmap.folder / f"{workers}.bigmap" for workers in (1, 3)]
    for workers, path in zip((1, 3), paths, strict=True):
        with warnings.catch_warnings(action="ignore"):
            BigMap(n_jobs=workers, path=path, **cheap).fit(frame)
    assert np.array_equal(MapFile(paths[1])["data"], frame)
    assert MapFile(paths[1]).digests() == MapFile(paths[0]).digests()


@slow
@pytest.mark.parametrize("ending", ["finishes", "is stopped"])
def test_a_large_map_gets_its_name_however_soon_the_run_ends(bigmap, ending):
    values = np.tile(VALUES[:300], (1, 32))  # Enough to be named while the run goes on.
    arguments = "run", bigmap.saved(values), "-o", "map.bigmap"
    if ending == "finishes":
        bigmap(*arguments, "--method", "none", "--columns", "V1,V2")
    else:
        with started(bigmap, *arguments, "--columns", "V1,V2,V3", *ENDLESS) as run:
            wait_for((bigmap.folder / "map.bigmap").exists)
            run.send_signal(signal.SIGINT)
            assert "bigmap resume" in run.communicate()[1]
    bigmap("info", "map.bigmap", "--verify")
    assert np.array_equal(MapFile(bigmap.folder / "map.bigmap")["data"], values)
