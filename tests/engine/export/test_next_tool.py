"""What Scanpy and pandas make of exports, and what an export must not replace."""

import anndata
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from sklearn.metrics import adjusted_rand_score

from conftest import QUICK, mixture
from imported import says

ROWS = 90
VALUES, GROUPS = mixture(ROWS, columns=5, groups=3)
STAGES = ["unused", "late", "early", "middle"]


def cycle(values, dtype=None):
    return pd.Series([values[i % len(values)] for i in range(ROWS)], dtype=dtype).array


OBS = pd.DataFrame(
    {
        "doublet": cycle([True, False, False]),
        "all_kept": cycle([True]),
        "unsure": cycle([True, None, False], "boolean"),
        "stage": cycle(["early", "late", None, "middle"], pd.CategoricalDtype(STAGES, True)),
        "word": cycle(["True", "False"], "category"),
        "dose": cycle([10, 2, 5], pd.CategoricalDtype([10, 5, 2], True)),
        "reads": cycle([2**62 + 1, -(2**53) - 1, 7], "int64"),
        "hash": cycle([2**64 - 1, 3], "uint64"),
        "gappy": cycle([2**60 + 1, None, -4], "Int64"),
        "masked": cycle([1, 2], "Int16"),
        "count": cycle([0, 100_000, 2_000_000_000], "int32"),
        "share": cycle([0.1, np.nan, np.inf], "float32"),
        "note": [f"note {i}" for i in range(ROWS)],
    },
    index=[f"cell{i}" for i in range(ROWS)],
)


def exported(bigmap, *inputs):
    bigmap("export", bigmap.run(*inputs, *QUICK), "-o", "out.h5ad")
    return anndata.read_h5ad(bigmap.folder / "out.h5ad")


def save_cells(bigmap, obs, name="in.h5ad"):
    anndata.AnnData(VALUES, obs.copy()).write_h5ad(bigmap.folder / name)
    return name


def test_annotations_come_back_with_their_types_and_values(bigmap):
    pd.testing.assert_frame_equal(exported(bigmap, save_cells(bigmap, OBS)).obs[list(OBS)], OBS)
    bigmap("export", "map.bigmap", "-o", "out.parquet")
    points = pd.read_parquet(bigmap.folder / "out.parquet").set_index("id").rename_axis(None)
    # Parquet has categories only of text.
    pd.testing.assert_frame_equal(points[list(OBS)], OBS.astype({"dose": "int64"}))
    np.testing.assert_array_equal(points[["x", "y"]], bigmap.array("map.bigmap", "embedding"))
    text = bigmap.table("map.bigmap", "points", dtype=str)
    assert list(text["hash"][:2]) == [str(2**64 - 1), "3"]
    assert list(text["gappy"].fillna("")[:3]) == [str(2**60 + 1), "", "-4"]
    np.testing.assert_array_equal(bigmap.array("map.bigmap", "points")["reads"], OBS["reads"])


def test_types_also_pass_from_parquet(bigmap):
    obs = OBS.drop(columns="dose")
    obs.assign(vector=list(VALUES)).to_parquet(bigmap.folder / "in.parquet")
    pd.testing.assert_frame_equal(exported(bigmap, "in.parquet").obs[list(obs)], obs)


def test_joined_files_get_a_type_that_holds_them_all(bigmap):
    first = OBS[["count", "masked", "stage", "doublet"]]
    second = pd.DataFrame({"count": OBS["reads"], "masked": 0.5, "stage": "new"})
    names = save_cells(bigmap, first), save_cells(bigmap, second.rename(str.upper), "more.h5ad")
    obs = exported(bigmap, *names).obs
    assert list(obs["count"]) == [*OBS["count"], *OBS["reads"]]
    assert list(obs["masked"]) == [*OBS["masked"], *second["masked"]]
    assert obs["doublet"].dtype == "boolean" and obs["doublet"].isna().sum() == ROWS
    assert list(obs["stage"].cat.categories) == [*STAGES, "new"] and not obs["stage"].cat.ordered


def test_true_and_false_in_text_are_booleans_unless_they_are_the_labels(bigmap):
    frame = pd.DataFrame(VALUES, columns=list("abcde")).assign(ok=GROUPS > 0, sick=GROUPS > 1)
    obs = exported(bigmap, frame, "--labels", "sick").obs
    np.testing.assert_array_equal(obs["ok"], GROUPS > 0, strict=True)
    assert list(obs["sick"].cat.categories) == ["False", "True"]


@pytest.mark.parametrize("array", ["data", "summary", "clusters"])
def test_any_array_can_be_parquet(bigmap, array):
    path = bigmap.run(VALUES, *QUICK)
    bigmap("export", path, array, "-o", "out.parquet")
    found, expected = pd.read_parquet(bigmap.folder / "out.parquet"), bigmap.table(path, array)
    pd.testing.assert_frame_equal(found, expected.fillna(""), check_dtype=False)


def test_the_inputs_cluster_columns_keep_apart_from_ours(bigmap):
    frame = pd.DataFrame(VALUES, columns=["cluster", "cluster_input", "c", "d", "e"])
    cells = exported(bigmap, frame.assign(basin=OBS["stage"].array, basin_input="x"))
    assert list(cells.var_names[:2]) == ["cluster_input_input", "cluster_input"]
    assert list(cells.var["input_name"]) == list(frame)
    assert set(cells.obs["basin_input"]) == {"x"} and "early" in set(cells.obs["basin_input_input"])
    assert '"basin_input_input"' in bigmap("export", "map.bigmap", "-o", "-").stderr


SYMBOLS = ["TBCE", "TBCE", "TBCE-1", "cluster", *(f"G{i}" for i in range(26))]
FEATURE_TYPES = ["Gene Expression"] * 28 + ["Antibody Capture"] * 2
RATES = np.random.default_rng(0).gamma(1, 3, (3, 30))
COUNTS = np.random.default_rng(1).poisson(RATES[GROUPS])


def cell_ranger(bigmap):
    (folder := bigmap.folder / "cells").mkdir()
    scipy.io.mmwrite(folder / "matrix.mtx", scipy.sparse.coo_array(COUNTS.T))
    features = pd.DataFrame(
        {"id": [f"ENS{i}" for i in range(30)], "s": SYMBOLS, "t": FEATURE_TYPES}
    )
    features.to_csv(folder / "features.tsv", sep="\t", header=False, index=False)
    (folder / "barcodes.tsv").write_text("\n".join(OBS.index))
    return "cells"


@pytest.mark.filterwarnings("ignore:Suffix used")
def test_genes_have_unique_names_and_their_ids_and_types(bigmap):
    cells = exported(bigmap, cell_ranger(bigmap))
    assert list(cells.var_names[:3]) == list(anndata.utils.make_index_unique(pd.Index(SYMBOLS))[:3])
    assert list(cells.var["feature_types"]) == FEATURE_TYPES
    assert cells.X.indices.dtype == cells.X.indptr.dtype
    assert cells.var["gene_ids"].iloc[1] == "ENS1"
    (bigmap.folder / "out.h5ad").rename(bigmap.folder / "again.h5ad")
    assert list(exported(bigmap, "again.h5ad").var["feature_types"]) == FEATURE_TYPES


@pytest.mark.slow
@pytest.mark.parametrize("sparse", [False, True])
def test_scanpy_computes_on_an_export(bigmap, sparse):
    import matplotlib

    matplotlib.use("agg")
    import scanpy as sc

    rows = cell_ranger(bigmap) if sparse else pd.DataFrame(COUNTS, columns=SYMBOLS)
    bigmap("export", bigmap.run(rows, "--log-normalize", "--clusters", 3), "-o", "out.h5ad")
    cells = sc.read_h5ad(bigmap.folder / "out.h5ad")
    assert scipy.sparse.issparse(cells.X) == sparse

    sc.pp.calculate_qc_metrics(cells, percent_top=[5], inplace=True)
    np.testing.assert_array_equal(cells.obs["total_counts"], COUNTS.sum(1))
    sc.pp.normalize_total(cells, target_sum=100)
    np.testing.assert_allclose(cells.X.sum(1), 100, rtol=1e-5)
    sc.pp.log1p(cells)
    sc.pp.pca(cells, 5)
    sc.tl.rank_genes_groups(cells, "cluster")
    best = list(cells.uns["rank_genes_groups"]["names"][0])
    for cluster, gene in enumerate(best):
        group = np.bincount(GROUPS[cells.obs["cluster"] == str(cluster)]).argmax()
        assert (RATES.T / RATES.sum(1))[cells.var_names.get_loc(gene)].argmax() == group
    plot = sc.pl.dotplot(cells, [*best, "TBCE"], "cluster", return_fig=True)
    assert plot.dot_size_df.shape == (3, 4)
    plot.make_figure()
    sc.pl.embedding(cells, "bigmap", color="cluster", show=False)

    sc.tl.leiden(cells, 0.3, flavor="igraph", n_iterations=2)
    assert adjusted_rand_score(cells.obs["leiden"], GROUPS) > 0.9
    sc.tl.paga(cells, "leiden")
    assert cells.uns["paga"]["connectivities"].shape == (3, 3)


def test_the_graph_has_the_neighbours_and_umaps_weights(bigmap):
    path = bigmap.run(np.vstack([VALUES, VALUES[:3]]))
    bigmap("export", path, "-o", "out.h5ad")
    cells = anndata.read_h5ad(bigmap.folder / "out.h5ad")
    ends, prepared = bigmap.array(path, "neighbours"), bigmap.array(path, "prepared")
    lengths = np.linalg.norm(prepared[ends] - prepared[:, None], axis=2)
    distances, k = cells.obsp["distances"], ends.shape[1]
    assert distances.indices.dtype == distances.indptr.dtype
    np.testing.assert_array_equal(distances.indices.reshape(ends.shape), ends)
    np.testing.assert_allclose(distances.data.reshape(ends.shape), lengths, rtol=1e-5)
    assert cells.uns["neighbors"]["params"]["n_neighbors"] == k + 1

    weights = bigmap.array(path, "neighbour_weights")
    gaps = (lengths - np.where(lengths > 0, lengths, np.inf).min(1, keepdims=True)).clip(0)
    rates = -np.log(weights[:, [5]]) / gaps[:, [5]]
    np.testing.assert_allclose(weights, np.exp(-rates * gaps), atol=1e-3)
    np.testing.assert_allclose(weights.sum(1), np.log2(k + 1), rtol=1e-4)
    one_way = np.zeros(distances.shape)
    np.put_along_axis(one_way, ends, weights, 1)
    union = 1 - (1 - one_way) * (1 - one_way.T)
    np.testing.assert_allclose(cells.obsp["connectivities"].toarray(), union, atol=1e-6)


@pytest.mark.unsanitized
def test_annotate_adds_the_same_graph_and_replaces_none(bigmap):
    from bigmap import annotate

    cells = anndata.AnnData(VALUES)
    annotate(cells, workers=1, neighbours=20)
    annotate(cells, workers=1).export(bigmap.folder / "out.h5ad")
    expected = anndata.read_h5ad(bigmap.folder / "out.h5ad")
    assert set(cells.obsp) == {"distances", "connectivities"}
    assert cells.uns["neighbors"]["params"] == expected.uns["neighbors"]["params"]
    for key, graph in expected.obsp.items():
        np.testing.assert_allclose(cells.obsp[key].toarray(), graph.toarray(), atol=1e-6)
    cells.write_h5ad(bigmap.folder / "annotated.h5ad")

    own = cells.obsp["connectivities"] = scipy.sparse.eye(ROWS, format="csr")
    annotate(cells, workers=1)
    assert cells.obsp["connectivities"] is own
    assert cells.obsp[cells.uns["bigmap_neighbors"]["connectivities_key"]].nnz > own.nnz


@pytest.mark.unsanitized
@pytest.mark.filterwarnings("ignore")
def test_annotate_leaves_dropped_rows_out_of_the_graph_even_if_names_repeat():
    from bigmap import annotate

    cells = anndata.AnnData(VALUES.copy(), pd.DataFrame(index=["a", "b"] * (ROWS // 2)))
    cells.X[4, 0] = np.nan
    annotate(cells, workers=1, missing="drop")
    assert list(np.flatnonzero(np.isnan(cells.obsm["X_bigmap"][:, 0]))) == [4]
    rows, ends = cells.obsp["distances"].nonzero()
    assert 4 not in {*rows, *ends}
    ratios = cells.obsp["distances"].data / np.linalg.norm(VALUES[rows] - VALUES[ends], axis=1)
    np.testing.assert_allclose(ratios, ratios[0], rtol=1e-4)


def test_an_export_never_replaces_what_the_map_was_made_from(bigmap):
    (study := bigmap.folder / "study").mkdir()
    np.save(study / "rows.npy", VALUES)
    np.savetxt(study / "kinds.csv", GROUPS, "%d")
    bigmap.run("study/rows.npy", "--labels", "study/kinds.csv", *QUICK, name="study/m.bigmap")
    (bigmap.folder / "link").symlink_to("study")
    for name in ("study/rows.npy", "link/rows.npy", "study/kinds.csv"):
        assert "is the input" in bigmap("export", "study/m.bigmap", "-o", name, status=2).stderr
    study.rename(bigmap.folder / "moved")
    bigmap("export", "moved/m.bigmap", "-o", "moved/rows.npy", status=2)
    np.testing.assert_array_equal(np.load(bigmap.folder / "moved/rows.npy"), VALUES)
    for _ in range(2):
        bigmap("export", "moved/m.bigmap", "data", "-o", "rows.npy")

    bigmap.run(cell_ranger(bigmap), *QUICK)
    bigmap("export", "map.bigmap", "-o", "cells/barcodes.tsv", status=2)


def test_transform_checks_its_output_before_it_reads_a_row(bigmap):
    path = bigmap.run(VALUES)
    np.save(bigmap.folder / "new.npy", VALUES[:5])
    (bigmap.folder / "folder.csv").mkdir()
    for output, words in {
        "out.xlsx": "extension",
        "nowhere/out.csv": "nowhere",
        "folder.csv": "is a folder",
        "new.npy": "is the input",
        "rows.npy": "is the input",
        "map.bigmap": "is a map",
    }.items():
        done = bigmap("transform", path, "new.npy", "-o", output, status=None)
        assert done.returncode != 0 and says(done.stderr, words) and "Read " not in done.stderr
    bigmap("export", path, "-o", "out.parquet", "--dry-run")
    assert not (bigmap.folder / "out.parquet").exists()
    bigmap("transform", path, "new.npy", "-o", "out.parquet")
    assert len(pd.read_parquet(bigmap.folder / "out.parquet")) == 5
