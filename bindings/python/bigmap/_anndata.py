"""Fills in an AnnData object, in the places where Scanpy's plots look."""

from typing import TYPE_CHECKING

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
    key: str = "bigmap",
    progress: bool | None = None,
    **options: object,
) -> Map:
    """Maps `adata.X`, or the entry `use_rep` of `obsm` or `layers`, and returns the map.

    Sets `obsm["X_bigmap"]`, the categorical `obs["bigmap"]` and `uns["bigmap"]`, or the same under
    another `key`. The columns of `obs` become annotations, so `labels` and `color` may name them.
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

    obs = {name: column for name, column in adata.obs.items() if name != key}
    result = run(
        data, path, ids=adata.obs_names, names=names, annotations=obs, progress=progress, **options
    )
    info = result.info
    numbers = [str(cluster) for cluster in range(info["clusters"])]
    adata.obsm[f"X_{key}"] = result.embedding
    adata.obs[key] = pandas.Categorical.from_codes(result.clusters, pandas.Index(numbers))
    adata.uns[key] = {"params": info["options"]}
    return result
