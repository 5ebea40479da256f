"""Count tables, word vectors and lists of numbers, as the programs that make them write them."""

import numpy as np
import pandas as pd
import pytest

from imported import Imported, lines, says, write

COUNTS = np.random.default_rng(0).poisson(9, size=(24, 5))
SAMPLES = [f"GSM{i}" for i in range(5)]
GENES = [str(100_000 + 37 * (7 * gene % 24)) for gene in range(24)]


def counts(headings, describe=lambda gene: [], separator="\t"):
    rows = [[GENES[gene], *describe(gene), *row] for gene, row in enumerate(COUNTS)]
    return lines([[*headings, *SAMPLES], *rows], separator)


def exons(gene):
    """Most genes have one, but some have so many that semicolons part more numbers than tabs."""
    count = 40 if gene % 3 else 1
    cells = ["chr1"] * count, range(10**8, 10**8 + count), range(10**9, 10**9 + count), "+" * count
    return [*(";".join(map(str, cell)) for cell in cells), 900 + gene]


FEATURES = "Geneid Chr Start End Strand Length".split()
COMMAND = '# Program:featureCounts v2.0.1; Command:"featureCounts" "-a" "genes.gtf" \n'
COUNT_TABLES = {
    "NCBI": counts(["GeneID"]),
    "entrez_id": counts(["entrez_id"], separator=","),
    "any id": counts(["locus_id"]),
    "any heading": counts(["key"]),
    "GEO series": '!Series_title\t"x"\n'
    + lines([["!Sample_title", *"abcde"], ["!series_matrix_table_begin"]], "\t")
    + counts(['"ID_REF"'])
    + "!series_matrix_table_end\n",
    "featureCounts": COMMAND + counts(FEATURES, exons),
    "featureCounts of single exons": counts(FEATURES, lambda g: [g % 3, g, g + 9, "-", 10]),
    "TCGA": counts(["gene_id", "Hugo_Symbol", "Entrez_Gene_Id"], lambda g: [f"G{g}", 5 * g]),
    "ids last": pd.DataFrame(COUNTS, columns=SAMPLES).assign(GeneID=GENES).to_csv(index=False),
    "after pandas' index": pd.DataFrame(COUNTS, pd.Index(GENES, name="GeneID"), SAMPLES)
    .reset_index()
    .to_csv(),
}


@pytest.mark.parametrize("layout", COUNT_TABLES)
def test_only_the_samples_of_a_count_table_are_mapped(bigmap, layout):
    table = Imported(bigmap, write(bigmap, COUNT_TABLES[layout]), "--transpose")
    assert np.array_equal(table.data, COUNTS.T)
    assert (table["ids"], table.mapped) == (SAMPLES, GENES)


def test_genes_as_rows_keep_their_ids_and_descriptions_out_of_the_map(bigmap):
    table = Imported(bigmap, write(bigmap, COUNT_TABLES["featureCounts"]))
    assert (table["ids"], table.mapped) == (GENES, SAMPLES)
    assert "add --transpose" in table.said


def test_each_guess_at_a_count_table_names_the_option_that_overrules_it(bigmap):
    name = write(bigmap, counts(["key", "length", "depth"], lambda gene: [gene % 4, 7]))
    assert says(bigmap.said(name, "--transpose"), "--ids none", "--annotations none")
    options = "--transpose", "--ids", "none", "--annotations"
    assert Imported(bigmap, name, *options, "none")["ids"][:3] == ["key", "length", "depth"]
    assert Imported(bigmap, name, *options, "key,2,depth")["ids"] == SAMPLES


VECTORS = np.random.default_rng(1).normal(size=(24, 6)).round(4)
ODD_TOKENS = ["id", '"the', ",", "#", "%", 'said."', '"', '""', '"so"', "2010", "1,5", "NA", "nan"]
ODD_TOKENS += ["#tag", ". . .", "at a@b.com", ";", "|", "\xa0", "the", "the", "[[", "a", "b"]


@pytest.mark.parametrize(
    ("first", "separator", "end"),
    [(0, " ", "\n"), (1, " ", " \r\n"), (3, "\t", "\n"), (13, " ", "\n"), (21, " ", "\n")],
)
def test_a_word_vector_may_have_any_token(bigmap, first, separator, end):
    tokens = ODD_TOKENS[first:] + ODD_TOKENS[:first]
    text = lines(
        ([token, *row] for token, row in zip(tokens, VECTORS, strict=True)), separator, end
    )
    table = Imported(bigmap, write(bigmap, text))
    assert np.array_equal(table.data, VECTORS)
    assert table["ids"] == tokens


def test_word_vectors_may_be_whole_numbers(bigmap):
    tokens = ODD_TOKENS[3:] + ODD_TOKENS[:3]
    text = lines(([token, *row] for token, row in zip(tokens, COUNTS, strict=True)), " ")
    assert Imported(bigmap, write(bigmap, text))["ids"] == tokens


def test_tokens_that_a_csv_writer_had_to_quote_lose_their_quotes(bigmap):
    tokens = ["new york", '"', *"abcdefghijklmnopqrstuv"]
    text = pd.DataFrame(VECTORS, tokens).to_csv(sep=" ", header=False)
    assert Imported(bigmap, write(bigmap, text))["ids"] == tokens


def test_a_vector_of_another_length_is_refused_however_far_down(bigmap):
    text = lines(([f"w{i}", *VECTORS[i % 24]] for i in range(7000)), " ")
    for last in VECTORS[0, 1:], VECTORS[:2].flat[:7]:
        assert "line 7001" in bigmap.refused(write(bigmap, text + lines([["odd", *last]], " ")))


LISTS = {
    "list": lambda row: str(row.tolist()),
    "NumPy's str": lambda row: np.array2string(row, max_line_width=30),
    "NumPy's repr": lambda row: np.array_repr(row.astype("f4"), max_line_width=40),
    "list of NumPy's scalars": lambda row: str(list(row)),
    "one row": lambda row: str([row.tolist()]),
    "PostgreSQL": lambda row: "{" + ",".join(map(str, row)) + "}",
    "R": lambda row: f"c({', '.join(map(str, row))})",
    "spaces": lambda row: " ".join(map(str, row)),
    "semicolons": lambda row: ";".join(map(str, row)),
}
NOTES = [f"note {i}, long" for i in range(24)]


def embeddings(spell):
    return pd.DataFrame({"text": NOTES, "score": COUNTS[:, 0], "vector": [*map(spell, VECTORS)]})


@pytest.mark.parametrize(("spelling", "sep"), [*((name, ",") for name in LISTS), ("list", "\t")])
def test_a_column_of_lists_is_what_is_mapped(bigmap, spelling, sep):
    table = Imported(bigmap, write(bigmap, embeddings(LISTS[spelling]).to_csv(sep=sep)))
    assert np.array_equal(table.data[:, table["mapped_columns"]], VECTORS)
    assert table.annotation("text") == NOTES
    assert says(table.said, "score", "--columns")


@pytest.mark.parametrize("header", ["", "vector\n"])
def test_lists_may_be_all_that_a_file_holds(bigmap, header):
    text = header + lines([str(row.tolist())] for row in VECTORS)
    assert np.array_equal(Imported(bigmap, write(bigmap, text)).data, VECTORS)


def test_whole_numbers_between_spaces_are_a_list_if_they_are_many(bigmap):
    pixels = np.tile(COUNTS, 4)
    frame = pd.DataFrame({"emotion": 3, "pixels": [" ".join(map(str, row)) for row in pixels]})
    assert np.array_equal(Imported(bigmap, frame, "--labels", "emotion").data, pixels)


def test_short_lists_are_mapped_only_by_name(bigmap):
    frame = pd.DataFrame(COUNTS, columns=SAMPLES).assign(place=VECTORS[:, :2].tolist())
    name = write(bigmap, frame.to_csv(index=False))
    table = Imported(bigmap, name)
    assert table.mapped == SAMPLES
    assert '"place" holds lists' in table.said
    assert Imported(bigmap, name, "--columns", "place").mapped == ["place_1", "place_2"]


def test_lists_that_are_abridged_or_of_another_length_are_refused(bigmap):
    printed = embeddings(lambda row: str(np.tile(row, 200)))
    assert says(bigmap.refused(printed), "line 2", '"..."')
    ragged = embeddings(lambda row: str(row.tolist()))
    ragged.loc[5, "vector"] = "[1.5, 2.5]"
    assert says(bigmap.refused(ragged), "line 7", "2 numbers where others have 6")
    unquoted = lines(("a", row.tolist()) for row in VECTORS)
    assert "each list in quotes" in bigmap.refused(write(bigmap, unquoted))


TABLE = lines([list("abcdef"), *VECTORS])
MARKET = "%%MatrixMarket matrix array real general\n{}24 6\n" + lines(zip(VECTORS.T.flat))


@pytest.mark.parametrize(
    "text",
    [
        '# 3," pipe\n' + TABLE,
        '# 3," pipe\n' + TABLE + '# or 4"\n',
        '#size,"3\n"a"' + TABLE[1:],
        TABLE.replace("f\n", 'f\n% 3," pipe\n'),
        '# a "3 pipe\n' + TABLE.replace(",", " "),
        MARKET.format('% 3 " pipe\n'),
        MARKET.format('%"a\n%b"\n'),
    ],
    ids=range(7),
)
def test_a_quote_in_a_comment_is_only_a_letter(bigmap, text):
    assert np.array_equal(Imported(bigmap, write(bigmap, text)).data, VECTORS)


def test_a_stray_quote_between_tabs_swallows_no_rows(bigmap):
    names = ['"Tis', "b", 'c"', *"defghijklmnopqrstuvwx"]
    rows = [[name, *row] for name, row in zip(names, VECTORS, strict=True)]
    text = lines([["word", *"abcdef"], *rows], "\t")
    assert Imported(bigmap, write(bigmap, text))["ids"] == names
    last = lines([[*"abcdef", "word"], *(row[1:] + row[:1] for row in rows)], "\t")
    assert says(bigmap.said(write(bigmap, last)), "line 2", "look like rows")


def test_a_first_row_whose_name_starts_as_a_comment_does_is_kept(bigmap):
    names = ["#ff8800", "#00aa00", *"abcdefghijklmnopqrstuv"]
    text = lines([name, *row] for name, row in zip(names, VECTORS, strict=True))
    assert Imported(bigmap, write(bigmap, text))["ids"] == names


@pytest.mark.parametrize(("body", "other", "rows"), [(VECTORS, "no", 24), (COUNTS, "yes", 25)])
def test_a_first_line_of_years_gets_a_warning_and_an_option(bigmap, body, other, rows):
    name = write(bigmap, lines([range(2001, 2001 + body.shape[1]), *body]))
    table = Imported(bigmap, name)
    assert len(table.data) == rows
    assert f"--header {other}" in table.said
    assert len(Imported(bigmap, name, "--header", other).data) == 49 - rows


@pytest.mark.parametrize(
    ("text", "mark", "values"),
    [
        ("a;b\n1.823;1\n3.420;2\n2.063;3\n932;4\n", "comma", [1823, 3420, 2063, 932]),
        ("a;b\n1,823;1\n3,420;2\n2,063;3\n932;4\n", "point", [1823, 3420, 2063, 932]),
        ("a;b\n1,823;1\n3,420;2\n2,063;3\n932;4\n", "comma", [1.823, 3.42, 2.063, 932]),
        ("x\n1,5\n7,25\n3,5\n4,75\n", "comma", [1.5, 7.25, 3.5, 4.75]),
    ],
    ids=range(4),
)
def test_the_decimal_mark_can_be_given(bigmap, text, mark, values):
    assert Imported(bigmap, write(bigmap, text), "--decimal", mark).data[:, 0].tolist() == values
