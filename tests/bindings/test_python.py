"""The Python package, on the library in the build folder."""

import os
import pickle
import subprocess
import sys

import anndata
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.spatial import cKDTree
from sklearn.base import clone
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import get_tags
from sklearn.utils.estimator_checks import check_estimator

import bigmap
from conftest import ROOT, mixture
from studies import batched

pytestmark = pytest.mark.unsanitized

ROWS, GROUPS = mixture(200, columns=4, groups=3)
QUICK = {"steps": 30, "workers": 1}

# scikit-learn's checks that cannot apply, and why.
PLACED_AFRESH = (
    "transform places each row alone on the finished map, so a mapped row lands near its own "
    "position, not on it"
)
EXPECTED_FAILURES = {
    "check_transformer_general": PLACED_AFRESH,
    "check_transformer_data_not_an_array": PLACED_AFRESH,
}


@pytest.fixture(scope="module")
def fitted():
    return bigmap.BigMap(n_jobs=1).fit(ROWS)


def test_no_cluster_mixes_separate_groups(fitted):
    assert fitted.embedding_.shape == (200, 2)
    assert len(set(zip(fitted.labels_, GROUPS, strict=True))) == len(set(fitted.labels_))


def test_new_rows_get_a_cluster_of_their_group(fitted):
    group_of = dict(zip(fitted.labels_, GROUPS, strict=True))
    assert [group_of[label] for label in fitted.predict(ROWS[:20] + 0.01)] == list(GROUPS[:20])


def test_a_pickled_estimator_places_and_clusters_like_the_original(fitted):
    copy = pickle.loads(pickle.dumps(fitted))
    assert np.array_equal(copy.transform(ROWS[:5]), fitted.transform(ROWS[:5]))
    assert set(copy.map_.cluster(clusters=1).clusters) == {0}
    assert np.array_equal(fitted.map_.clusters, fitted.labels_)


@pytest.mark.slow
def test_scikit_learns_checks_pass_but_for_those_listed():
    results = check_estimator(
        bigmap.BigMap(n_jobs=1), expected_failed_checks=EXPECTED_FAILURES, on_fail=None
    )
    assert {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"} == {}
    assert {r["check_name"] for r in results if r["status"] == "xfail"} == set(EXPECTED_FAILURES)


def test_the_estimator_works_in_a_pipeline_of_frames():
    frame = pd.DataFrame(ROWS, columns=list("abcd"), index=range(5, 205))
    pipeline = clone(make_pipeline(StandardScaler(), bigmap.BigMap(dimensions=3, **QUICK)))
    result = pipeline.set_output(transform="pandas").fit_transform(frame)
    assert list(result.columns) == ["bigmap0", "bigmap1", "bigmap2"]
    assert result.index.equals(frame.index)
    assert "BigMap" in pipeline._repr_html_()


GAPS = np.where(np.isin(ROWS, [ROWS[3, 1], ROWS[7, 0]]), np.nan, ROWS)
WITH_GAPS = {
    "array": GAPS,
    "sparse": scipy.sparse.csr_array(GAPS),
    "repeated index": pd.DataFrame(GAPS, index=["r"] * 200),
}


@pytest.mark.parametrize("form", WITH_GAPS)
def test_dropped_rows_keep_their_place_among_new_ones(form):
    rows = WITH_GAPS[form]
    model = bigmap.BigMap(missing="drop", **QUICK).fit(rows)
    assert len(model.embedding_) == len(model.labels_) == len(model.map_.ids) == 198
    placed, clusters = model.transform(rows[:9]), model.predict(rows[:9])
    complete = model.map_.transform(np.delete(ROWS[:9], [3, 7], axis=0))
    assert np.array_equal(np.delete(placed, [3, 7], axis=0), complete.embedding)
    assert np.array_equal(np.delete(clusters, [3, 7]), complete.clusters)
    assert np.isnan(placed[[3, 7]]).all() and list(clusters[[3, 7]]) == [-1, -1]
    assert list(model.predict(rows[3:4])) == list(model.predict(rows[3:8:4]))[:1] == [-1]


def test_a_pipeline_that_drops_rows_learns_from_the_others():
    model = bigmap.BigMap(missing="drop", keep_rows=True, **QUICK)
    pipeline = make_pipeline(model, HistGradientBoostingClassifier(max_iter=5)).fit(GAPS, GROUPS)
    assert set(np.flatnonzero(pipeline.predict(GAPS) != GROUPS)) <= {3, 7}
    assert list(np.flatnonzero(model.labels_ < 0)) == [3, 7]
    assert np.array_equal(np.delete(model.embedding_, [3, 7], axis=0), model.map_.embedding)


def test_fit_replaces_its_own_file_and_no_other(tmp_path):
    model = bigmap.BigMap(path=tmp_path / "a.bigmap", **QUICK).fit(ROWS[:50]).fit(ROWS[:60])
    other = clone(model)
    for _ in range(2):
        with pytest.raises(bigmap.Error, match="force"):
            other.fit(ROWS)
    assert bigmap.open(model.path).info["rows"] == 60


def test_new_rows_need_only_the_columns_that_were_mapped():
    numbers = pd.DataFrame(ROWS, columns=list("abcd"))
    frame = numbers.assign(kind=GROUPS.astype(str))
    model = bigmap.BigMap(labels="kind", drop_columns="d", **QUICK).fit(frame)
    assert np.array_equal(model.transform(frame[list("abc")][:5]), model.transform(frame[:5]))
    with pytest.raises(ValueError, match="lacks 1 column"):
        model.transform(frame[list("ab")])
    model = bigmap.BigMap(**QUICK).fit(numbers)
    assert np.array_equal(model.transform(frame[:5]), model.transform(numbers[:5]))


def test_the_options_that_name_columns_of_a_file_hold_for_new_rows(tmp_path):
    frame = pd.DataFrame(ROWS, columns=list("abcd")).assign(number=range(200))
    frame.to_csv(path := tmp_path / "rows.csv", index=False)
    model = bigmap.BigMap(ids="number", annotations="d", **QUICK).fit(path)
    assert np.array_equal(model.transform(path), model.map_.transform(ROWS[:, :3]).embedding)


def test_distances_are_not_offered_for_cross_validation():
    assert not get_tags(bigmap.BigMap(input_kind="distances")).input_tags.pairwise


def test_an_estimator_pickled_without_the_newer_parameters_still_places(fitted):
    old = pickle.loads(pickle.dumps(fitted))
    del old.keep_rows, old.decimal
    old = pickle.loads(pickle.dumps(old))
    assert old.get_params() == fitted.get_params()
    assert np.array_equal(old.transform(ROWS[:5]), fitted.transform(ROWS[:5]))


def test_random_state_and_n_jobs_are_seed_and_workers():
    fit = bigmap.BigMap(random_state=7, n_jobs=-2, steps=30).fit(ROWS)
    assert fit.map_.info["options"]["seed"] == 7
    with pytest.raises(ValueError, match="workers"):
        bigmap.BigMap(n_jobs=0).fit(ROWS)
    with pytest.raises(ValueError, match="random_state and seed"):
        bigmap.BigMap(random_state=1, seed=1).fit(ROWS)


def memory_map(values, folder):
    np.save(folder / "values.npy", values)
    return np.load(folder / "values.npy", mmap_mode="r")


FORMS = {
    "big-endian": lambda values, _: values.astype(">i4"),
    "half": lambda values, _: values.astype(np.float16),
    "images": lambda values, _: values.reshape(-1, 2, 2),
    "lists": lambda values, _: values.tolist(),
    "memory map": memory_map,
    "path": lambda values, folder: memory_map(values, folder).filename,
    "nullable frame": lambda values, _: pd.DataFrame(values).convert_dtypes(),
    "csr": lambda values, _: scipy.sparse.csr_matrix(values),
    "coo": lambda values, _: scipy.sparse.coo_array(values.astype(np.uint8)),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_input_keeps_its_values_across_blocks(form, tmp_path, monkeypatch):
    monkeypatch.setattr("bigmap._input.BLOCK_VALUES", 50)
    values = np.maximum(np.round(5 * ROWS[:40]), 0)
    assert np.array_equal(bigmap.run(FORMS[form](values, tmp_path), **QUICK)["data"], values)


def test_a_frame_brings_its_names_index_and_text_columns():
    frame = pd.DataFrame(ROWS, columns=["a", "β", "c", "d"], index=[f"r{i}" for i in range(200)])
    frame["cluster"] = pd.Categorical([None, *map(str, GROUPS[1:])])
    result = bigmap.run(frame, labels="cluster", drop_columns=["c", "d"], **QUICK)
    points = result.to_frame()
    assert result.column_names("data") == ["a", "β", "c", "d"] and result.info["columns"] == 2
    assert list(points.columns) == ["x", "y", "cluster", "basin", "cluster_input"]
    assert list(points.index) == list(frame.index)
    assert list(points["cluster_input"]) == [None, *map(str, GROUPS[1:])]


def test_labels_and_the_start_may_be_arrays(tmp_path):
    result = bigmap.run(ROWS, labels=GROUPS, init=ROWS[:, 2:], **QUICK)
    assert list(result["annotations/label"]) == list(map(str, GROUPS))
    result.export(tmp_path / "start.npy", "start")
    assert np.array_equal(np.load(tmp_path / "start.npy"), np.float32(ROWS[:, 2:]))


def test_masked_values_are_missing():
    masked = np.ma.masked_array(ROWS, mask=ROWS == ROWS[3, 1])
    with pytest.raises(bigmap.InputError, match="missing"):
        bigmap.run(masked, **QUICK)
    assert "3" not in bigmap.run(masked, missing="drop", **QUICK).ids


def test_one_call_fills_in_anndata(tmp_path):
    obs = pd.DataFrame({"kind": pd.Categorical(GROUPS), "depth": 1.5}, index=map(str, range(200)))
    adata = anndata.AnnData(scipy.sparse.csr_matrix(ROWS), obs, obsm={"X_pca": ROWS[:, :3]})
    result = bigmap.annotate(adata, use_rep="X_pca", labels="kind", **QUICK)
    adata.write_h5ad(tmp_path / "cells.h5ad")
    stored = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    assert np.array_equal(stored.obsm["X_bigmap"], result.embedding)
    assert np.array_equal(stored.obs["bigmap"].astype(int), result.clusters)
    assert np.array_equal(bigmap.annotate(stored, **QUICK)["data"], ROWS)


def test_rows_dropped_from_anndata_have_no_position_or_cluster():
    adata = anndata.AnnData(np.where(ROWS == ROWS[3, 1], np.nan, ROWS))
    adata.obs["age"] = pd.array([1, None] * 100, dtype="Int64")
    result = bigmap.annotate(adata, key_added="m", missing="drop", **QUICK)
    assert np.array_equal(np.delete(adata.obsm["X_m"], 3, axis=0), result.embedding)
    assert np.isnan(adata.obsm["X_m"][3]).all() and list(np.flatnonzero(adata.obs.m.isna())) == [3]
    np.testing.assert_array_equal(result["annotations/age"][:2], [1, np.nan])


def test_a_transposing_estimator_places_any_number_of_columns():
    estimator = bigmap.BigMap(transpose=True, **QUICK).fit(ROWS.T)
    assert estimator.transform(ROWS[:5].T).shape == (5, 2)


def test_rows_are_copied_to_the_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path / "absent"))
    result = bigmap.run(ROWS, column_names="abcd", scratch=tmp_path, **QUICK)
    assert result.column_names("data") == list("abcd")
    assert len(result.transform(ROWS[:5]).embedding) == 5


def test_cancel_stops_a_transform(fitted, monkeypatch):
    monkeypatch.setattr("bigmap._handle.SLICE_SECONDS", 0)
    monkeypatch.setattr("bigmap._handle.Handle.tell_messages", lambda *_: fitted.map_.cancel())
    with pytest.raises(bigmap.CancelledError):
        fitted.transform(np.tile(ROWS, (500, 1)))


def test_a_damaged_header_is_a_warning_on_opening(fitted, tmp_path):
    fitted.map_.save(path := tmp_path / "a.bigmap")
    content = bytearray(path.read_bytes())
    content[20] ^= 1
    path.write_bytes(content)
    with pytest.warns(bigmap.MapWarning, match="one header"):
        bigmap.open(path)


def test_a_stored_map_reads_resumes_and_writes_files(fitted, tmp_path):
    fitted.map_.save(tmp_path / "a.bigmap")
    with bigmap.open(tmp_path / "a.bigmap", workers=1) as stored:
        assert np.array_equal(stored.read("embedding", -5), fitted.embedding_[-5:])
        assert "score" in stored.to_frame("merges").columns
        assert not np.array_equal(stored.resume(steps=5).embedding, fitted.embedding_)
        assert stored.assess()["correlation"] > 0.5
        stored.export(tmp_path / "a.npy", "clusters")
        assert np.array_equal(np.load(tmp_path / "a.npy"), stored.clusters)
        assert "200 rows" in repr(stored)
    for job in (stored.verify, lambda: stored.transform(ROWS)):
        with pytest.raises(ValueError, match="closed"):
            job()


def test_plots_and_the_report_show_in_a_notebook(fitted, tmp_path):
    assert fitted.map_.plot("density")._repr_png_().startswith(b"\x89PNG")
    drawn = fitted.map_.plot("map", tmp_path / "a.svg", color="basin")
    assert drawn._repr_svg_() == (tmp_path / "a.svg").read_text()
    assert "&lt;canvas" in fitted.map_.report()._repr_html_()


def test_failures_are_exceptions_with_the_librarys_message(fitted, tmp_path):
    with pytest.raises(ValueError, match="perplexity"):
        bigmap.BigMap(perplexty=3)
    with pytest.raises(bigmap.InputError, match="2 to 3"):
        bigmap.run(ROWS, dimensions=5)
    with pytest.raises(bigmap.InputError, match="real numbers"):
        bigmap.run(ROWS.astype(complex))
    fitted.map_.save(tmp_path / "cut.bigmap")
    os.truncate(tmp_path / "cut.bigmap", 10000)
    with pytest.raises(bigmap.DamagedError, match="truncated"):
        bigmap.open(tmp_path / "cut.bigmap")


def test_a_refused_job_leaves_no_option_for_the_next():
    result = bigmap.run(ROWS, **QUICK)
    with pytest.raises(bigmap.InputError):
        result.cluster(clusters=1, grid=-1)
    assert result.cluster().info["clusters"] > 1


def test_warnings_point_at_the_caller_and_progress_is_drawn_if_asked(capsys):
    with pytest.warns(bigmap.MapWarning) as caught:
        bigmap.run(np.vstack([ROWS, np.zeros(4)]), metric="cosine", **QUICK)
    assert caught[0].filename == __file__ and capsys.readouterr().err == ""
    bigmap.run(ROWS, progress=True, **QUICK)
    assert "100%" in capsys.readouterr().err


def test_a_missing_library_is_named(tmp_path):
    environment = {"BIGMAP_LIBRARY": tmp_path / "absent.so"}
    command = [sys.executable, "-m", "bigmap"]
    folder = ROOT / "bindings" / "python"
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert f"tried {tmp_path}/absent.so" in done.stderr


def test_a_study_takes_arrays_and_maps_and_gives_frames():
    rows = batched()
    values, quick = rows.filter(like="v"), {"steps": 150, "workers": 1}
    study = bigmap.run(values, batch=rows.day, annotations={"kind": rows.kind}, **quick)
    assert study.assess()["mixing"] > 0.4 and study.names.tolist() == [""] * len(study.names)
    names = study.name({0: "=1+1", np.int32(1): 'é, "b"', 2: None}).names
    assert names[:3].tolist() == ["=1+1", 'é, "b"', ""]
    with pytest.raises(bigmap.InputError, match="no cluster"):
        study.name({2**32: "far"})

    medians = study.to_frame("medians")
    assert np.allclose(medians[values.columns], values.groupby(study.clusters).median(), atol=1e-5)
    assert medians["name"].tolist() == names.tolist() and medians["cluster"].dtype == np.int64
    assert (
        study.to_frame("abundance", by="kind")
        .groupby("kind")["rows"]
        .sum()
        .equals(rows.groupby("kind").size())
    )

    child = bigmap.run(study, rows={"cluster": [0, 1]}, **quick)
    assert child.ids.astype(int).tolist() == np.flatnonzero(study.clusters < 2).tolist()
    placed = study.transform(values[:5], batch=rows.day[:5], transfer=["kind", "name"])
    assert placed.to_frame()["kind_predicted"].tolist() == rows.kind[:5].tolist()


def test_neighbours_may_be_a_pair_of_arrays_a_sparse_matrix_or_an_objects_graph():
    distances, indices = cKDTree(ROWS).query(ROWS, 11)
    indices[0, 5:] = -1
    listed = indices >= 0
    matrix = scipy.sparse.csr_matrix((distances[listed], (listed.nonzero()[0], indices[listed])))
    options = {"input_kind": "neighbours", **QUICK}
    expected = bigmap.run(matrix, **options).embedding
    assert np.array_equal(bigmap.run((indices, distances), **options).embedding, expected)
    assert np.array_equal(bigmap.BigMap(**options).fit_transform((distances, indices)), expected)

    cells = anndata.AnnData(ROWS, obsp={"distances": matrix})
    bigmap.annotate(cells, use_rep="distances", **QUICK)
    assert np.array_equal(cells.obsm["X_bigmap"], expected)
    assert cells.obsp["bigmap_neighbors_distances"].toarray() == pytest.approx(matrix.toarray())
    for wrong in ((indices, distances[:, 1:]), (distances, distances), (indices + 1, distances)):
        with pytest.raises(bigmap.InputError):
            bigmap.run(wrong, **options)
