"""Fills in an AnnData object, in the places where Scanpy's plots look."""

import tempfile
import zlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._input import FilePath
from ._map import Map, run

if TYPE_CHECKING:
    import anndata


def annotate(
    adata: "anndata.AnnData",
    path: FilePath | None = None,
    *,
    use_rep: str | None = None,
    key_added: str = "bigmap",
    progress: bool | None = None,
    **options: object,
) -> Map:
    """Maps `adata.X`, or the entry `use_rep` of `obsm`, `layers` or `obsp`, and returns the map.

    Sets `obsm["X_bigmap"]`, the categorical `obs["bigmap"]` and `uns["bigmap"]`, or the same under
    `key_added`. The columns of `obs` become annotations, so `labels` and `color` may name them.
    Rows that `missing="drop"` leaves out get NaN.

    The neighbours go where `scanpy.pp.neighbors` puts its own. If the object has a graph there,
    that stays, and they go under the `neighbors_key` "bigmap_neighbors".
    """
    import pandas

    if use_rep is None or use_rep == "X":
        data, names = adata.X, adata.var_names
    elif use_rep in adata.obsm:
        data, names = adata.obsm[use_rep], None
    elif use_rep in adata.layers:
        data, names = adata.layers[use_rep], adata.var_names
    elif use_rep in adata.obsp:
        data, names = adata.obsp[use_rep], None
        options = {"input_kind": "neighbours"} | options
    else:
        known = ", ".join(["X", *adata.obsm, *adata.layers, *adata.obsp])
        raise InputError(f"use_rep is {use_rep!r}, but the object has only {known}")

    obs = {name: column for name, column in adata.obs.items() if name != key_added}
    ids = adata.obs_names
    ambiguous = options.get("missing") == "drop" and not ids.is_unique
    if ambiguous:
        obs["obs_position"] = np.arange(len(ids))
    result = run(
        data, path, ids=ids, column_names=names, annotations=obs, progress=progress, **options
    )
    info = result.info
    kept = np.arange(len(ids))
    if info["rows"] < len(ids):
        kept = kept[
            result["annotations/obs_position"].astype(int) if ambiguous else ids.isin(result.ids)
        ]
    embedding = np.full((len(ids), info["dimensions"]), np.nan, np.float32)
    clusters = np.full(len(ids), -1)
    embedding[kept], clusters[kept] = result.embedding, result.clusters
    numbers = [str(cluster) for cluster in range(info["clusters"])]
    adata.obsm[f"X_{key_added}"] = embedding
    adata.obs[key_added] = pandas.Categorical.from_codes(clusters, pandas.Index(numbers))
    adata.uns[key_added] = {"params": info["options"]}
    if "neighbours" in info["arrays"]:
        _add_graph(adata, result, kept, key_added)
    return result


def _add_graph(adata: "anndata.AnnData", result: Map, kept: NDArray[Any], owner: str) -> None:
    import scipy.sparse

    ends = kept[result["neighbours"].reshape(len(kept), -1)]

    def exported(array: str) -> Any:
        with tempfile.TemporaryDirectory() as folder:
            result.export(file := Path(folder, "edges.npy"), array)
            return np.load(file).reshape(ends.shape)

    distances = exported("neighbour_distances")
    listed = np.isfinite(distances)  # The rest only fill up a short list.
    counts = np.zeros(adata.n_obs + 1, np.int64)
    counts[kept + 1] = listed.sum(axis=1)

    def edges(values: NDArray[Any]) -> Any:
        parts = values[listed], ends[listed], counts.cumsum()
        return scipy.sparse.csr_matrix(parts, (adata.n_obs, adata.n_obs))

    weights = edges(exported("neighbour_weights"))
    connectivities = (weights + weights.T - weights.multiply(weights.T)).tocsr()
    key = "neighbors" if _is_vacant(adata, owner) else f"{owner}_neighbors"
    prefix = "" if key == "neighbors" else f"{key}_"
    options = result.info["options"]
    metric = options["metric"] if options["input-kind"] == "rows" else "precomputed"
    adata.obsp[f"{prefix}distances"] = edges(distances)
    adata.obsp[f"{prefix}connectivities"] = connectivities
    adata.uns[key] = {
        "distances_key": f"{prefix}distances",
        "connectivities_key": f"{prefix}connectivities",
        "params": {"n_neighbors": ends.shape[1] + 1, "method": "umap", "metric": metric},
    }
    if key == "neighbors":
        adata.uns[key]["made_by"] = _mark(adata, owner)


def _mark(adata: "anndata.AnnData", owner: str) -> str:
    """Tells a graph that `annotate` made, and that nothing has changed since."""
    graphs = [adata.obsp.get(key) for key in ("distances", "connectivities")]
    sums = [zlib.crc32(np.sort(graph.data).data) for graph in graphs if hasattr(graph, "nnz")]
    return f"{owner} {sums}"


def _is_vacant(adata: "anndata.AnnData", owner: str) -> bool:
    if "neighbors" in adata.uns:
        return bool(adata.uns["neighbors"].get("made_by") == _mark(adata, owner))
    return "distances" not in adata.obsp and "connectivities" not in adata.obsp
