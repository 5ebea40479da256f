"""A Matrix Market file with the lists of its cells and genes, as pipelines name them."""

import gzip
import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from imported import Imported, lines, says

COUNTS = np.random.default_rng(0).poisson(1.5, size=(8, 5))
CELLS = [f"ACGT{i}-1" for i in range(8)]
GENES = [f"GENE{i}" for i in range(5)]
BARCODES = lines(zip(CELLS))
FEATURES = lines(([f"ENSG{i}", gene, "Gene Expression"] for i, gene in enumerate(GENES)), "\t")


def market(matrix, **keywords):
    content = io.BytesIO()
    scipy.io.mmwrite(content, scipy.sparse.coo_array(matrix), **keywords)
    return content.getvalue().decode()


def save(bigmap, files):
    for name, text in files.items():
        path = bigmap.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
    return next(iter(files))


def triplet(pattern, counts=COUNTS, barcodes=BARCODES):
    parts = {"matrix.mtx": market(counts.T), "barcodes.tsv": barcodes, "features.tsv": FEATURES}
    return {pattern.format(*name.split(".")): text for name, text in parts.items()}


def r_table(names):
    return '"","x"\n' + lines([f'"{i}"', f'"{name}"'] for i, name in enumerate(names, 1))


LAYOUTS = {
    "plain": triplet("s/{}.{}"),
    "GEO": triplet("s/GSM1_wt.{}.{}.gz"),
    "suffix": triplet("s/{}_day1.{}"),
    "cells as rows": triplet("s/{}.{}", COUNTS.T),
    "kallisto": {
        "s/cells_x_genes.mtx": market(COUNTS),
        "s/cells_x_genes.barcodes.txt": BARCODES,
        "s/cells_x_genes.genes.txt": lines(zip(GENES)),
    },
    "Parse": {
        "s/DGE.mtx": market(COUNTS),
        "s/cell_metadata.csv": lines([("bc_wells", "sample"), *((cell, "a") for cell in CELLS)]),
        "s/all_genes.csv": "gene_id,gene_name,genome\n" + lines((f"E{g}", g, "hg") for g in GENES),
    },
    "R's write.csv": {
        "s/counts.mtx": market(COUNTS.T),
        "s/cells.csv": r_table(CELLS),
        "s/genes.csv": r_table(GENES),
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_cells_are_the_rows_whether_the_matrix_or_its_folder_is_named(bigmap, layout):
    for name in save(bigmap, LAYOUTS[layout]), "s":
        table = Imported(bigmap, name)
        assert np.array_equal(table.data, COUNTS)
        assert (table["ids"], table.mapped) == (CELLS, GENES)


@pytest.mark.parametrize(
    ("layout", "name", "option", "gives_cells"),
    [
        ("plain", "s/matrix.mtx", "--transpose", True),
        ("plain", "s/matrix.mtx", "--flip", False),
        ("plain", "s", "--transpose", False),
        ("cells as rows", "s/matrix.mtx", "--transpose", False),
    ],
)
def test_transposing_gives_what_the_first_release_gave(bigmap, layout, name, option, gives_cells):
    save(bigmap, LAYOUTS[layout])
    table = Imported(bigmap, name, option)
    assert np.array_equal(table.data, COUNTS if gives_cells else COUNTS.T)
    assert ("no longer needed" in table.said) == gives_cells


OTHERS = [f"TTTT{i}-1" for i in range(8)]


@pytest.mark.parametrize(
    ("pattern", "inputs"),
    [
        ("GEO/GSM{}_", ["GEO"]),
        ("GEO/GSM{}_", ["GEO/GSM1_matrix.mtx", "GEO/GSM10_matrix.mtx"]),
        ("GEO/GSM{}_", ["GEO/GSM1", "GEO:GSM10_"]),
        ("runs/s{}/outs/filtered_feature_bc_matrix/", ["runs"]),
    ],
)
def test_several_samples_are_joined(bigmap, pattern, inputs):
    save(bigmap, triplet(pattern.format(1) + "{}.{}"))
    save(bigmap, triplet(pattern.format(10) + "{}.{}", COUNTS + 1, lines(zip(OTHERS))))
    table = Imported(bigmap, *inputs)
    rows = [table["ids"].index(cell) for cell in CELLS + OTHERS]
    assert np.array_equal(table.data[rows], np.vstack([COUNTS, COUNTS + 1]))
    assert len(set(table.annotation("source"))) == 2


def test_samples_may_share_one_list_of_genes_and_some_barcodes(bigmap):
    files = triplet("GEO/GSM1_{}.{}") | triplet("GEO/GSM2_{}.{}")
    del files["GEO/GSM1_features.tsv"], files["GEO/GSM2_features.tsv"]
    save(bigmap, files | {"GEO/GSE9_genes.tsv": FEATURES})
    table = Imported(bigmap, "GEO")
    assert (table["ids"], table.mapped) == (CELLS * 2, GENES)
    assert says(table.said, "repeat 8 barcodes", CELLS[0])


def test_raw_droplets_are_not_joined_to_the_filtered_cells(bigmap):
    save(bigmap, triplet("outs/raw_bc/{}.{}", COUNTS + 1) | triplet("outs/filtered_bc/{}.{}"))
    table = Imported(bigmap, "outs")
    assert np.array_equal(table.data, COUNTS)
    assert "left out outs/raw_bc/matrix.mtx" in table.said


def test_matrices_of_the_same_cells_are_not_joined(bigmap):
    files = triplet("v/{}.{}")
    files["v/spliced.mtx"] = files["v/unspliced.mtx"] = files.pop("v/matrix.mtx")
    save(bigmap, files)
    assert says(bigmap.refused("v"), "same cells", "spliced.mtx")
    assert Imported(bigmap, "v/unspliced.mtx")["ids"] == CELLS


def test_a_matrix_that_its_neighbours_do_not_fit_is_read_as_it_is(bigmap):
    save(bigmap, triplet("s/{}.{}", barcodes=BARCODES + "T\n") | {"s/pca.mtx": market(COUNTS[:7])})
    assert np.array_equal(Imported(bigmap, "s/pca.mtx").data, COUNTS[:7])
    assert says(bigmap.said("s/matrix.mtx"), "more barcodes", "without names")


def test_cell_rangers_own_comment_tells_a_matrix_that_is_alone(bigmap):
    name = save(bigmap, {"m.mtx": market(COUNTS.T, comment='metadata_json: {"format_version": 2}')})
    assert np.array_equal(Imported(bigmap, name).data, COUNTS)


def test_a_symmetric_matrix_that_lists_both_halves_gets_a_warning(bigmap):
    text = market(COUNTS.T @ COUNTS, symmetry="general").replace("general", "symmetric")
    assert "both halves" in bigmap.said(save(bigmap, {"m.mtx": text}))


SECOND = [*OTHERS[:3], CELLS[5], *OTHERS[4:]]
BOTH = [(cell, "T", "s1") for cell in CELLS] + [(cell, "B", "s2") for cell in SECOND]
MIXED = BOTH[::2] + BOTH[1::2]
LABELS = {
    "one sample after another": lines(row[:2] for row in BOTH[8:] + BOTH[:8]),
    "in the input's order": "barcode,type\n" + lines(row[:2] for row in BOTH),
    "with a column of samples": "barcode,type,sample\n" + lines(MIXED),
    "samples first": "orig.ident,barcode,type\n" + lines((s * 2, c, t) for c, t, s in MIXED),
    "Seurat's prefixes": lines((f"{s}_{cell}", t) for cell, t, s in MIXED),
    "Seurat's numbers": lines((f"{cell}_{s[1]}", t) for cell, t, s in MIXED),
    "aggr": lines((cell[:-1] + s[1], t) for cell, t, s in MIXED),
}


def labelled(bigmap, text):
    save(bigmap, triplet("s1/{}.{}") | triplet("s2/{}.{}", barcodes=lines(zip(SECOND))))
    return Imported(bigmap, "s1", "s2", "--labels", save(bigmap, {"types.csv": text}))


@pytest.mark.parametrize("layout", LABELS)
def test_a_barcode_in_two_samples_gets_each_samples_label(bigmap, layout):
    table = labelled(bigmap, LABELS[layout])
    assert table.labels == ["T"] * 8 + ["B"] * 8
    assert says(table.said, "joined by id", CELLS[5])


def test_a_shared_barcode_stays_unlabelled_where_nothing_tells(bigmap):
    table = labelled(bigmap, lines(row[:2] for row in MIXED))
    assert table.labels == [*"TTTTT", None, *"TTBBB", None, *"BBBB"]
    assert says(table.said, "Nothing tells", '"sample"')


def test_one_samples_labels_do_not_reach_the_other(bigmap):
    assert labelled(bigmap, lines(row[:2] for row in BOTH[:8])).labels == ["T"] * 8 + [None] * 8
