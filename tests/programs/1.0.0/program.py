"""A program written against bigmap 1.0.0: every name of its Python package.

Every later release must run it as it is, so never edit it. Run it in an empty folder.
"""

import pickle
import threading
import time
import warnings
from contextlib import contextmanager
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import scipy.sparse
from sklearn.base import clone

import bigmap

ROWS = 150
GROUPS = np.arange(ROWS) % 3
X = 3 + 20 * np.eye(3, 5)[GROUPS] + np.random.default_rng(0).uniform(0, 3, (ROWS, 5))
IDS = [f"s{row}" for row in range(ROWS)]
QUICK = {"workers": 1, "steps": 150, "grid": 32}

# The options of each type, and the jobs beyond "run" that take them.
TYPES = {
    "flag": "transpose compensate log_normalize scale whiten force",
    "choice": "input_kind missing metric method merge_by",
    "integer": """variable_columns pca dimensions seed chunks layers rounds epochs iterations
                  neighbours steps grid clusters layer workers""",
    "real": """perplexity momentum exaggeration kde_perplexity grid_margin merge_threshold
               commit_interval""",
    "text": "labels columns drop_columns arcsinh color",
    "path": "init scratch worker_path",
    "size": "memory",
}
JOBS = {
    "resume": "rounds steps commit_interval",
    "cluster": "kde_perplexity grid grid_margin clusters merge_by merge_threshold layer",
    "transform": "labels transpose missing",
    "plot": "color",
    "verify": "workers memory scratch worker_path",
}


@contextmanager
def raises(kind):
    try:
        yield
    except kind as error:
        assert isinstance(error, bigmap.Error) and str(error)
    else:
        raise AssertionError(f"no {kind.__name__}")


def finds_groups(clusters):
    """Nearly every row is in its cluster's commonest group."""
    counts = pd.crosstab(np.asarray(clusters), GROUPS[: len(clusters)])
    return counts.max(axis=1).sum() >= 0.95 * len(clusters)


def starts(names, expected):
    return list(names)[: len(expected.split())] == expected.split()


def names_and_options():
    assert int(bigmap.__version__.split(".")[0]) >= 1
    options = {option.name: option for option in bigmap.options()}
    parameters = bigmap.BigMap().get_params()
    for kind, names in TYPES.items():
        for name in names.split():
            option = options[name]
            assert isinstance(option, bigmap.Option) and option.group and option.help
            assert option.type == kind and isinstance(option.default, str), name
            assert name == "color" or ("run" in option.jobs and name in parameters), name
    for job, names in JOBS.items():
        assert all(job in options[name].jobs for name in names.split()), job
    assert {"auto", "ptsne", "none"} <= set(options["method"].range.split("|"))
    assert issubclass(bigmap.InputError, ValueError)
    assert issubclass(bigmap.TooNewError, bigmap.Error)
    assert issubclass(bigmap.ResourceError, bigmap.Error)
    assert issubclass(bigmap.MapWarning, UserWarning)


def arrays(made):
    info = made.info
    assert (info["rows"], info["columns"], info["dimensions"]) == (ROWS, 5, 2)
    assert info["finished"] is True and info["labels"] == "label"
    assert info["options"]["perplexity"] == 12 and info["arrays"]["embedding"] == [ROWS, 2]
    assert {"input_format", "cost", "stages", "bytes", "build", "format_version"} <= set(info)
    shapes = {
        "data": (ROWS, 5),
        "prepared": (ROWS, 5),
        "start": (ROWS, 2),
        "embedding": (ROWS, 2),
        "neighbours": (ROWS, 20),
        "precisions": (ROWS,),
        "kde_precisions": (ROWS,),
        "grid": (32, 2),
        "density": (32, 32),
        "cell_basins": (32, 32),
        "peaks": (info["basins"], 3),
        "basin_clusters": (info["basins"],),
        "basins": (ROWS,),
        "clusters": (ROWS,),
    }
    assert {name: made[name].shape for name in shapes} == shapes
    assert len(made["layers"]) == ROWS
    assert made.embedding.dtype == np.float32 and made.clusters.dtype == np.int32
    assert finds_groups(made.clusters) and set(made.clusters) == set(range(info["clusters"]))
    assert np.array_equal(made["basin_clusters"][made.basins], made.clusters)
    assert np.all(GROUPS[made["neighbours"]] == GROUPS[:, None])
    assert np.array_equal(made.read("data", start=5, stop=9), X[5:9])
    assert list(made.ids) == IDS and set(made["annotation_names"]) == {"site", "label"}
    assert list(made["annotations/site"][:2]) == ["north", "south"]

    assert made.column_names("data") == list("abcde")
    assert starts(made.column_names("trace"), "epoch cost cost_spread size size_spread")
    assert starts(made.to_frame(table="merges"), "kept absorbed score clusters s2nr")
    frame = made.to_frame()
    assert starts(frame, "x y cluster basin") and {"site", "label"} <= set(frame)
    assert frame.index.name == "id" and list(frame.index) == IDS


def files(made):
    made.export("points.npy")
    points = np.load("points.npy")
    assert starts(points.dtype.names, "id x y cluster basin")
    assert np.array_equal(points["x"], made.embedding[:, 0])
    made.export(path=Path("summary.csv"), array="summary")
    assert starts(pd.read_csv("summary.csv"), "cluster size peak_x peak_y peak_density high low")
    made.export("whole.h5ad")
    whole = anndata.read_h5ad("whole.h5ad")
    assert np.array_equal(whole.X, X) and np.array_equal(whole.obsm["X_bigmap"], made.embedding)
    assert {"cluster", "basin", "site"} <= set(whole.obs) and whole.var["mapped"].all()

    picture = made.plot()
    assert isinstance(picture, bigmap.Picture) and picture.format == "png"
    assert picture.content.startswith(b"\x89PNG") and picture._repr_png_() == picture.content
    picture = made.plot(kind="classes", path="classes.svg", color="label")
    assert picture.content == Path("classes.svg").read_bytes() and "<svg" in picture._repr_svg_()
    report = made.report(path="report.html")
    assert isinstance(report, bigmap.Report) and report._repr_html_()
    assert report.html == Path("report.html").read_text(encoding="utf-8")


def stored_map():
    made = bigmap.run(
        data=X,
        path="first.bigmap",
        ids=IDS,
        column_names=list("abcde"),
        annotations={"site": ["north", "south"] * (ROWS // 2)},
        labels=GROUPS,
        init=X[:, :2] / 10,
        perplexity=12,
        neighbours=20,
        progress=False,
        **QUICK,
    )
    assert isinstance(made, bigmap.Map)
    arrays(made)
    files(made)
    figures = made.assess()
    assert min(figures["accuracy"], figures["purity"]) > 0.95
    assert all(0 < figures[name] <= 1 for name in ("recall@10", "area", "correlation", "ari"))

    placed = made.transform(X[:30] + 0.01, ids=IDS[:30])
    assert placed.embedding.shape == (30, 2) and placed.basins.shape == (30,)
    assert finds_groups(placed.clusters) and list(placed.to_frame().index) == IDS[:30]

    with bigmap.open("first.bigmap", progress=False, workers=1) as reader:
        assert made.cluster(clusters=2) is made
        assert reader.info["clusters"] >= 3 and reader.refresh().info["clusters"] == 2
        reader.verify()
        reader.save("copy.bigmap")
    steps = len(made["trace"])
    assert len(made.resume(steps=50)["trace"]) > steps
    assert np.array_equal(pickle.loads(pickle.dumps(made)).embedding, made.embedding)
    with raises(bigmap.InputError):
        made.read("no_such_array")
    made.close()

    with raises(bigmap.InputError):
        bigmap.run(X, "first.bigmap")
    Path("damaged.bigmap").write_bytes(Path("copy.bigmap").read_bytes()[:10000])
    with raises(bigmap.DamagedError):
        bigmap.open("damaged.bigmap")


def other_inputs():
    frame = pd.DataFrame(X, index=IDS, columns=list("abcde")).assign(kind=list("uvw") * 50)
    made = bigmap.run(frame, "first.bigmap", force=True, labels="kind", columns=["a:c"], **QUICK)
    assert finds_groups(made.clusters) and list(made.ids) == IDS and made.info["columns"] == 3
    made = bigmap.run(frame, arcsinh=dict.fromkeys("abcde", 10), **QUICK)
    assert finds_groups(made.clusters)
    made = bigmap.run(scipy.sparse.csr_matrix(X), log_normalize=True, pca=3, **QUICK)
    assert finds_groups(made.clusters) and made["prepared"].shape == (ROWS, 3)
    np.save("one.npy", X[:90])
    np.save("two.npy", X[90:])
    made = bigmap.run(["one.npy", Path("two.npy")], **QUICK)
    assert finds_groups(made.clusters) and len(set(made["annotations/source"])) == 2
    made = bigmap.run(np.ma.masked_equal(X, X[0, 0]), missing="drop", **QUICK)
    assert list(made.ids) == [str(row) for row in range(1, ROWS)]

    # The larger neighbourhoods are measured only on this many rows.
    plane = np.random.default_rng(1).normal(size=(4100, 2))
    figures = bigmap.run(plane, method="none", grid=32, workers=1).assess()
    assert min(figures["recall@100"], figures["recall@1000"]) > 0.99


def estimator():
    model = bigmap.BigMap(random_state=3, n_jobs=1, progress=False, steps=150, grid=32)
    positions = model.fit_transform(X)
    assert positions.shape == (ROWS, 2) and np.array_equal(positions, model.embedding_)
    assert finds_groups(model.labels_) and model.map_.info["options"]["seed"] == 3
    assert model.n_features_in_ == 5 and len(model.get_feature_names_out()) == 2
    assert model.transform(X[:9]).shape == (9, 2)
    assert finds_groups(pickle.loads(pickle.dumps(model)).predict(X))

    twin = clone(model).set_params(path="model.bigmap", n_jobs=2)
    assert twin.fit(pd.DataFrame(X, columns=list("abcde")), y=GROUPS) is twin
    assert list(twin.feature_names_in_) == list("abcde")
    assert np.array_equal(bigmap.open("model.bigmap").embedding, positions)
    assert np.array_equal(model.fit_predict(X), twin.labels_)


def annotated_data():
    cells = anndata.AnnData(X, obs=pd.DataFrame({"kind": list("uvw") * 50}, index=IDS))
    made = bigmap.annotate(cells, labels="kind", **QUICK)
    assert np.array_equal(cells.obsm["X_bigmap"], made.embedding)
    assert finds_groups(cells.obs["bigmap"].cat.codes) and "bigmap" in cells.uns
    cells.obsm["few"] = X[:, :3]
    bigmap.annotate(cells, "cells.bigmap", use_rep="few", key_added="b", progress=False, **QUICK)
    assert cells.obsm["X_b"].shape == (ROWS, 2) and finds_groups(cells.obs["b"].cat.codes)
    assert bigmap.open("cells.bigmap").info["columns"] == 3


def cancelling():
    made = bigmap.run(X, "long.bigmap", method="ptsne", epochs=10, iterations=10, workers=1)
    stopped = []

    def go_on():
        with raises(bigmap.CancelledError):
            made.resume(rounds=50000, commit_interval=0.01)
        stopped.append(True)

    thread = threading.Thread(target=go_on, daemon=True)
    thread.start()
    reader = bigmap.open("long.bigmap", workers=1)
    while reader.refresh().info["finished"]:
        assert thread.is_alive()
        time.sleep(0.01)
    with raises(bigmap.InUseError):
        reader.resume()
    made.cancel()
    thread.join()
    assert stopped and not reader.refresh().info["finished"]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        reader.export("unfinished.csv")
    assert any(issubclass(warning.category, bigmap.MapWarning) for warning in caught)


if __name__ == "__main__":
    names_and_options()
    stored_map()
    other_inputs()
    estimator()
    annotated_data()
    cancelling()
    print("passed")
