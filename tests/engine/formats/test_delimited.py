"""Delimited text, as people, spreadsheets, R and pandas save it."""

import csv
import gzip
import io

import numpy as np
import pytest

from imported import Imported, lines, says, write

VALUES = np.round(np.random.default_rng(0).normal(size=(8, 3)) * 50, 2)
NAMES = ["größe", "b", "c"]
KINDS = ["T cell", "café – €"] * 4
ROWS = [[*NAMES, "kind"]] + [[*row, kind] for row, kind in zip(VALUES, KINDS, strict=True)]
CLEAN = lines(ROWS)
IDS = [f"r{i}" for i in range(8)]


def edited(line, column, text):
    rows = [list(row) for row in ROWS]
    rows[line - 1][column] = text
    return lines(rows)


SPELLINGS = {
    "tabs": lines(ROWS, "\t"),
    "bars": lines(ROWS, "|"),
    "decimal commas": lines(ROWS, ";").replace(".", ","),
    "quoted decimal commas": lines([[f'"{x}"' for x in row] for row in ROWS]).replace(".", ","),
    "runs of spaces": lines([["", *row[:3], f'"{row[3]}"'] for row in ROWS], "   "),
    "padding": lines(ROWS, " , "),
    "CRLF": lines(ROWS, end="\r\n"),
    "CR": lines(ROWS, end="\r"),
    "no last line end": CLEAN[:-1],
    "trailing separators": lines(ROWS, end=",\n") + ",,,,\n",
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": lines(ROWS, "\t", "\r\n").encode("utf-16"),
    "unmarked UTF-16": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "blank rows": lines(ROWS, end="\n\n"),
    "title": "Plate 7, day 2\n\n" + CLEAN,
    "padded title": "Report,,,\nRows,8,,\n,,,\n" + CLEAN,
    "Markdown fence": f"```csv\n{CLEAN}```\n",
    "comments": "# made by x\n# a, b\n" + CLEAN + "# end\n",
    "declared separator": "sep=;\n" + lines(ROWS, ";"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "exponents": lines([ROWS[0]] + [[f"{x:+.6E}" for x in row[:3]] + row[3:] for row in ROWS[1:]]),
    "gzip members": gzip.compress(CLEAN.encode()[:50]) + gzip.compress(CLEAN.encode()[50:]),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_resaved_table_gives_the_clean_values(bigmap, spelling):
    table = Imported(bigmap, write(bigmap, SPELLINGS[spelling]))
    assert np.array_equal(table.data, VALUES)
    assert (table.mapped, table.annotation("kind")) == (NAMES, KINDS)


def test_a_pipe_is_read_and_the_run_says_what_it_understood(bigmap):
    table = Imported(bigmap, "-", input=CLEAN)
    assert np.array_equal(table.data, VALUES)
    assert says(table.said, "comma-separated", "8 rows", "größe, b, c", "annotations: kind")


@pytest.mark.parametrize(
    ("header", "names"),
    [("", ["V1", "V2", "V3"]), ("# a b c\n", ["a", "b", "c"]), ("0 1 2\n", ["0", "1", "2"])],
)
def test_a_header_is_told_from_a_first_row(bigmap, header, names):
    table = Imported(bigmap, write(bigmap, header + lines(VALUES, " ")))
    assert np.array_equal(table.data, VALUES)
    assert table.mapped == names


@pytest.mark.parametrize(
    ("header", "ids"),
    [
        ('"a","b","c"', IDS),
        ('"a","b","c"', list("12345678")),
        (",a,b,c", list("01234567")),
        (",0,1,2", list("01234567")),
        ("sample,400,410,420", IDS),
    ],
)
def test_row_names_become_ids_and_are_not_mapped(bigmap, header, ids):
    rows = [[name, *row] for name, row in zip(ids, VALUES, strict=True)]
    table = Imported(bigmap, write(bigmap, f"{header}\n{lines(rows)}"))
    assert np.array_equal(table.data, VALUES)
    assert table["ids"] == ids


def test_thousands_are_read_where_the_file_shows_their_sign(bigmap):
    text = "a;b\n1.234,5;1\n2.345;2\n7,25;3\n1\u00a0000,5;4\n"
    assert Imported(bigmap, write(bigmap, text)).data[:, 0].tolist() == [1234.5, 2345, 7.25, 1000.5]


def test_a_column_named_like_a_label_is_mapped_with_a_warning(bigmap):
    table = Imported(bigmap, write(bigmap, edited(1, 1, "Time")))
    assert "Time" in table.mapped
    assert says(table.said, '"Time"', "--labels", "--drop-columns")


@pytest.mark.parametrize(
    ("content", "parts"),
    [
        (edited(5, 1, "high"), ["line 5", 'column "b"', '"high" is not a number']),
        (edited(2, 1, "<0.1"), ["line 2", 'column "b"', "not a number"]),
        (edited(4, 2, '"1,234"'), ["line 4", 'column "c"', "ambiguous"]),
        ("a;b\n1,234;1\n2,345;2\n3,456;3\n4,567;4\n", ["line 2", 'column "a"', "ambiguous"]),
        ("x\n1,5\n7,25\n3,5\n4,75\n", ["line 2", "one number or two"]),
        (edited(6, 3, "x,y"), ["line 6", "5 fields", "column 5"]),
        (CLEAN + "1,2", ["line 10", "2 fields", 'column "c"', "truncated"]),
        ("1,2\n" + lines(VALUES), ["line 1", "2 fields"]),
        (edited(3, 3, '"open'), ["line 3", "never closed"]),
        (lines([ROWS[0], ["mm", "kg", "s", ""], *ROWS[1:]]), ["line 2", '"mm" is not a number']),
        (lines(ROWS[:1]), ["no rows"]),
        ("a,b\nx,y\nx,z\n", ["no column of numbers"]),
    ],
)
def test_a_doubtful_table_is_refused_with_the_place_and_the_cause(bigmap, content, parts):
    assert says(bigmap.refused(write(bigmap, content)), *parts)


@pytest.mark.parametrize(
    ("last", "warns"), [("932", True), ("0", False), ("932.000", False), ("0.932", False)]
)
def test_points_that_may_group_thousands_get_a_warning(bigmap, last, warns):
    table = Imported(bigmap, write(bigmap, f"a;b\n1.823;1\n3.420;2\n2.063;3\n{last};4\n"))
    assert table.data[:, 0].tolist() == [1.823, 3.42, 2.063, float(last)]
    assert says(table.said, '"1.823"', "thousands") == warns


def test_a_word_far_down_a_numeric_column_is_refused(bigmap):
    text = "a,b\n" + "1.25,2.5\n" * 50_000 + "3,oops\n"
    assert says(bigmap.refused(write(bigmap, text)), "line 50002", 'column "b"', "oops")


def test_a_column_that_starts_with_many_empty_cells_may_hold_words_but_not_numbers(bigmap):
    text = "a,b,note\n" + f"1.{'0' * 999},2,\n2,3,\n" * 300
    table = Imported(bigmap, write(bigmap, text + "3,4,odd\n"))
    assert table.annotation("note")[-2:] == [None, "odd"]
    assert says(bigmap.refused(write(bigmap, text + "3,4,5\n")), "line 602", '"note"', "--columns")


def test_rising_whole_numbers_above_fractions_are_a_header(bigmap):
    table = Imported(bigmap, write(bigmap, "400,410,420,450\n" + lines(VALUES.reshape(6, 4))))
    assert table.mapped == ["400", "410", "420", "450"]


def test_numbers_with_units_and_a_row_of_totals_get_warnings(bigmap):
    rows = [[name, f"{a} kg", b, c] for name, (a, b, c) in zip(IDS, VALUES, strict=True)]
    rows[-1][0] = "Total"
    said = Imported(bigmap, write(bigmap, "id,mass,b,c\n" + lines(rows))).said
    assert says(said, '"mass" is not mapped', 'line 9 starts with "Total"')


def test_a_mixed_column_is_text_once_it_is_left_out(bigmap):
    table = Imported(bigmap, write(bigmap, edited(5, 1, "high")), "--drop-columns", "b")
    assert table.annotation("b")[3] == "high"


@pytest.mark.parametrize("seed", range(12))
def test_random_tables_survive_the_round_trip(bigmap, seed):
    random = np.random.default_rng(seed)
    rows, columns = (300, 120) if seed == 0 else random.integers((5, 1), (30, 9))
    values = random.normal(size=(rows, columns)) * 10.0 ** random.integers(-12, 12, size=columns)
    letters = list("ab ,;\t\"'\n=<é😀")
    words = [f"w{''.join(random.choice(letters, 6))}w" for _ in range(rows)]
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=random.choice(list(",;\t")),
        lineterminator=random.choice(["\n", "\r\n"]),
        quoting=[csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC][seed % 3],
    )
    writer.writerow([*(f"c{c}" for c in range(columns)), "words"])
    writer.writerows([*row, word] for row, word in zip(values.tolist(), words, strict=True))
    content = text.getvalue().encode(random.choice(["utf-8", "utf-16", "utf-32"]))
    table = Imported(bigmap, write(bigmap, gzip.compress(content, 1) if seed % 2 else content))
    assert np.array_equal(table.data, values)
    assert table.annotation("words") == words
