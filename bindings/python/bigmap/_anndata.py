"""Fills in an AnnData object, in the places where Scanpy's plots look."""

from typing import TYPE_CHECKING

import numpy as np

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
    """Maps `adata.X`, or the entry `use_rep` of `obsm` or `layers`, and returns the map.

    Sets `obsm["X_bigmap"]`, the categorical `obs["bigmap"]` and `uns["bigmap"]`, or the same under
    `key_added`. The columns of `obs` become annotations, so `labels` and `color` may name them.
    Rows that `missing="drop"` leaves out get NaN.
    """
    import pandas

    if use_rep is None or use_rep == "X":
        data, names = adata.X, adata.var_names
    elif use_rep in adata.obsm:
        data, names = adata.obsm[use_rep], None
    elif use_rep in adata.layers:
        data, names = adata.layers[use_rep], adata.var_names
    else:
        known = ", ".join(["X", *adata.obsm, *adata.layers])
        raise InputError(f"use_rep is {use_rep!r}, but the object has only {known}")

    obs = {name: column for name, column in adata.obs.items() if name != key_added}
    ids = adata.obs_names
    result = run(
        data, path, ids=ids, column_names=names, annotations=obs, progress=progress, **options
    )
    info = result.info
    kept = slice(None) if info["rows"] == len(ids) else ids.isin(result.ids)
    embedding = np.full((len(ids), info["dimensions"]), np.nan, np.float32)
    clusters = np.full(len(ids), -1)
    embedding[kept], clusters[kept] = result.embedding, result.clusters
    numbers = [str(cluster) for cluster in range(info["clusters"])]
    adata.obsm[f"X_{key_added}"] = embedding
    adata.obs[key_added] = pandas.Categorical.from_codes(clusters, pandas.Index(numbers))
    adata.uns[key_added] = {"params": info["options"]}
    return result
