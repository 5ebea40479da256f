"""The options that shape an input: missing values, labels, columns, several files and a start."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from imported import Imported, lines, says, write

VALUES = np.round(np.random.default_rng(4).normal(size=(8, 5)), 3)
NAMES = ["CD3", "CD4", "FSC", "a, b", "SSC"]
HEADER = [f'"{name}"' for name in NAMES]
IDS = [f"cell{i}" for i in range(8)]
LABELS = ["T", "B cell", "T", "NK", "B cell", "T", "NK", "T"]
TABLE = lines([HEADER, *VALUES])
NAMED = lines([["", *HEADER], *([name, *row] for name, row in zip(IDS, VALUES, strict=True))])


def with_holes():
    rows = VALUES.astype(object)
    rows[1, 1], rows[1, 2], rows[4, 1], rows[6, 2] = "", "NA", "#N/A", "-inf"
    return lines([HEADER, *rows])


def test_missing_values_are_refused_with_the_first_place_and_the_count(bigmap):
    message = bigmap.refused(write(bigmap, with_holes()))
    assert says(message, 'line 3, column "CD4"', "4 values", "3 rows", "--missing")


def test_dropping_keeps_ids_labels_and_starts_with_their_rows(bigmap):
    kept = [0, 2, 3, 5, 7]
    labels = write(bigmap, "\n".join(LABELS), "labels.txt")
    np.save(bigmap.folder / "start.npy", VALUES[:, 3:])
    options = "--missing", "drop", "--labels", labels, "--init", "start.npy"
    table = Imported(bigmap, write(bigmap, with_holes()), *options)
    assert np.array_equal(table.data, VALUES[kept])
    assert np.array_equal(table["given_start"], VALUES[kept, 3:])
    assert (table["ids"], table.labels) == ([str(i) for i in kept], [LABELS[i] for i in kept])


def test_sparse_rows_with_missing_values_are_dropped(bigmap):
    values = np.where(VALUES > 0, VALUES, 0)
    values[2, 1] = np.nan
    scipy.io.mmwrite(bigmap.folder / "a.mtx", scipy.sparse.coo_array(values))
    assert says(bigmap.refused("a.mtx"), 'row 3, column "V2"')
    table = Imported(bigmap, "a.mtx", "--missing", "drop")
    assert np.array_equal(table.data, np.delete(values, 2, axis=0))


def test_values_to_be_filled_in_are_stored_as_nan(bigmap):
    table = Imported(bigmap, write(bigmap, with_holes()), "--missing", "mean")
    assert np.argwhere(np.isnan(table.data)).tolist() == [[1, 1], [1, 2], [4, 1], [6, 2]]


def test_unmapped_columns_are_kept_and_may_have_holes(bigmap):
    options = "--drop-columns", "FSC", "--labels", "CD4"
    table = Imported(bigmap, write(bigmap, with_holes()), *options)
    assert table["column_names"] == ["CD3", "FSC", "a, b", "SSC"]
    assert table.mapped == ["CD3", "a, b", "SSC"]
    assert table.labels[:2] == [str(VALUES[0, 1]), None]


@pytest.mark.parametrize(
    ("options", "mapped"),
    [
        (["--columns", "SSC,cd3"], ["CD3", "SSC"]),
        (["--columns", "CD4:a, b"], ["CD4", "FSC", "a, b"]),
        (["--columns", "a, b,?SC"], ["FSC", "a, b", "SSC"]),
        (["--columns", "1,4-5"], ["CD3", "a, b", "SSC"]),
        (["--drop-columns", "CD*"], ["FSC", "a, b", "SSC"]),
        (["--columns", "CD4:", "--drop-columns", "FSC"], ["CD4", "a, b", "SSC"]),
    ],
)
def test_columns_are_chosen_by_name_place_range_and_pattern(bigmap, options, mapped):
    table = Imported(bigmap, write(bigmap, NAMED), *options)
    assert table.mapped == mapped
    assert np.array_equal(table.data, VALUES)


@pytest.mark.parametrize(
    ("options", "parts"),
    [
        (["--columns", "FSX"], ["--columns", '"FSX"', 'did you mean "FSC"']),
        (["--drop-columns", "*"], ["left to map"]),
        (["--labels", "nothing"], ["--labels", "neither a file nor a column"]),
    ],
)
def test_a_wrong_choice_of_columns_is_refused(bigmap, options, parts):
    assert says(bigmap.refused(write(bigmap, TABLE), *options), *parts)


def test_a_column_of_an_array_can_be_the_labels(bigmap):
    np.save(bigmap.folder / "a.npy", np.insert(VALUES, 2, np.arange(8) % 2, axis=1))
    table = Imported(bigmap, "a.npy", "--labels", 3)
    assert np.array_equal(table.data, VALUES)
    assert table.labels == ["0", "1"] * 4


@pytest.mark.parametrize(
    ("table", "labels", "how"),
    [
        (TABLE, lines(zip(LABELS)), "order"),
        (TABLE, lines(zip(["guess", *LABELS])), "order"),
        (TABLE, lines([("barcode", "type"), *zip(IDS, LABELS, strict=True)]), "order"),
        (NAMED, lines([("", "type"), *enumerate(LABELS)]), "order"),
        (NAMED, lines([("barcode", "type"), *zip(IDS[::-1], LABELS[::-1], strict=True)]), "id"),
        (NAMED, lines(zip(IDS[::-1], LABELS[::-1], strict=True), "\t"), "id"),
    ],
)
def test_a_file_of_labels_is_joined_by_id_or_else_by_order(bigmap, table, labels, how):
    joined = Imported(bigmap, write(bigmap, table), "--labels", write(bigmap, labels, "labels"))
    assert joined.labels == LABELS
    assert f"joined by {how}" in joined.said


LONG = ["CD4 T cell", "NK", "B cell", "CD4 T cell", "2 cell", "NK", "CD8 T cell", "B cell"]
COMMAS = ["T cell, naive", "T cell, memory", "B cell", "T cell, naive"] * 2
NAMES_OF_TWO = ["Homo sapiens", "Mus musculus", "Danio rerio", "Bos taurus"]
NAMES_OF_TWO += ["Sus scrofa", "Gallus gallus", "Ovis aries", "Felis catus"]
BY_ID = list(zip(IDS, LONG, strict=True))[::-1]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (lines(zip(LONG)), LONG),
        (lines(zip(["cell type", *LONG])), LONG),
        (lines(zip(["side population", *LONG[1:]])), ["side population", *LONG[1:]]),
        (lines(zip(COMMAS)), COMMAS),
        (lines(zip(NAMES_OF_TWO)), NAMES_OF_TWO),
        ("cluster 1\ncluster 2\n" * 4, ["cluster 1", "cluster 2"] * 4),
        (lines(BY_ID, " "), LONG),
        (lines([("barcode", "type"), *BY_ID], " "), LONG),
        ('"x"\n' + lines(((f'"{i}"', f'"{x}"') for i, x in enumerate(LONG, 1)), " "), LONG),
        (lines([("type", "barcode"), *(row[::-1] for row in BY_ID)]), LONG),
    ],
    ids=range(10),
)
def test_a_label_may_have_several_words(bigmap, text, labels):
    table = Imported(bigmap, write(bigmap, NAMED), "--labels", write(bigmap, text, "labels"))
    assert table.labels == labels


def test_one_of_several_columns_of_labels_can_be_chosen(bigmap):
    rows = [("id", "fine", "coarse"), *((name, label, label[0]) for name, label in BY_ID)]
    options = write(bigmap, NAMED), "--labels"
    assert "labels:COLUMN" in bigmap.said(*options, write(bigmap, lines(rows), "labels"))
    assert Imported(bigmap, *options, "labels:fine").labels == LONG


def test_labels_may_be_an_array_of_strings(bigmap):
    np.save(bigmap.folder / "labels.npy", LABELS)
    assert Imported(bigmap, write(bigmap, TABLE), "--labels", "labels.npy").labels == LABELS


def test_a_blank_line_among_labels_is_an_unlabelled_row(bigmap):
    labels = write(bigmap, "a\n\nb\nNA\na\nb\na\nb\n", "labels")
    table = Imported(bigmap, write(bigmap, TABLE), "--labels", labels)
    assert table.labels == ["a", None, "b", None, "a", "b", "a", "b"]


@pytest.mark.parametrize("labels", [LABELS[:7], ["T", *LABELS], ["label", *LABELS[:7]]])
def test_a_wrong_number_of_labels_is_refused(bigmap, labels):
    name = write(bigmap, lines(zip(labels)), "labels")
    assert "the input has 8 rows" in bigmap.refused(write(bigmap, TABLE), "--labels", name)


def test_transposing_swaps_ids_and_column_names(bigmap):
    table = Imported(bigmap, write(bigmap, NAMED), "--transpose", "--drop-columns", "cell0")
    assert np.array_equal(table.data, VALUES.T)
    assert (table["ids"], table.mapped) == (NAMES, IDS[1:])


def test_several_inputs_are_joined_with_columns_matched_by_name(bigmap):
    first = write(bigmap, TABLE, "a.csv")
    second = write(bigmap, lines([HEADER[::-1], *(VALUES[:3, ::-1] + 1)], "\t"), "b.tsv")
    np.save(bigmap.folder / "c.npy", np.ones((2, 5), "u1"))
    table = Imported(bigmap, first, second, "c.npy", "--labels", "source")
    assert np.array_equal(table.data, np.vstack([VALUES, VALUES[:3] + 1, np.ones((2, 5))]))
    assert table.labels == ["a.csv"] * 8 + ["b.tsv"] * 3 + ["c.npy"] * 2


def test_points_without_ids_in_three_dimensions_can_be_the_start(bigmap):
    options = write(bigmap, TABLE), "--dimensions", 3
    earlier = Imported(bigmap, *options)["embedding"].reshape(8, 3)
    bigmap("export", "map.bigmap", "-o", "points.npy")
    assert np.array_equal(
        Imported(bigmap, *options, "--init", "points.npy")["given_start"], earlier
    )


def test_inputs_whose_columns_differ_are_refused(bigmap):
    other = write(bigmap, TABLE.replace("FSC", "CD8"), "b.csv")
    message = bigmap.refused(write(bigmap, TABLE, "a.csv"), other)
    assert says(message, "only a.csv has FSC", "only b.csv has CD8")


def test_an_earlier_map_or_its_exported_points_can_be_the_start(bigmap):
    earlier = Imported(bigmap, write(bigmap, NAMED))["embedding"].reshape(8, 2)
    bigmap("export", "map.bigmap", "-o", "points.csv")
    bigmap("export", "map.bigmap", "-o", "points.npy")
    header, *rows = (bigmap.folder / "points.csv").read_text().splitlines(keepends=True)
    write(bigmap, header + "".join(sorted(rows, reverse=True)), "sorted.csv")
    for start in "map.bigmap", "points.csv", "points.npy", "sorted.csv":
        given = Imported(bigmap, "input", "--init", start)["given_start"]
        assert np.array_equal(given.astype("f4"), earlier)


@pytest.mark.parametrize(
    ("start", "parts"),
    [
        (VALUES[:, :3], ["3 columns", "2 dimensions"]),
        (VALUES[:7, :2], ["7 rows", "8 rows"]),
        (np.insert(VALUES[:7, :2], 5, np.nan, axis=0), ["row 6", "NaN"]),
    ],
)
def test_a_start_of_the_wrong_shape_or_with_nan_is_refused(bigmap, start, parts):
    np.save(bigmap.folder / "start.npy", start)
    assert says(bigmap.refused(write(bigmap, TABLE), "--init", "start.npy"), "--init", *parts)


def test_new_rows_take_the_columns_of_their_map_by_name_or_else_by_place(bigmap):
    Imported(bigmap, write(bigmap, TABLE), "--drop-columns", "FSC")
    np.save(bigmap.folder / "new.npy", np.delete(VALUES[:2], 2, axis=1))
    reordered = lines([["note", *HEADER[::-1]], *(["x", *row] for row in VALUES[:2, ::-1])])
    placed = {
        tuple(line.split(",")[1:3])
        for new in (write(bigmap, lines(VALUES[:2]), "a"), write(bigmap, reordered, "b"), "new.npy")
        for line in bigmap("transform", "map.bigmap", new, "-o", "-").stdout.splitlines()[1:]
    }
    assert len(placed) == 2
    wrong = write(bigmap, TABLE.replace("CD4", "CD8"))
    assert says(
        bigmap("transform", "map.bigmap", wrong, "-o", "-", status=2).stderr, "lacks", "CD4"
    )
