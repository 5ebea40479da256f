"""t-SNE maps and clusters of large tables.

`BigMap` is a scikit-learn estimator. `run` and `open` give a `Map`, which can be resumed, clustered
again, assessed and drawn. `annotate` fills in an AnnData object.
"""

from typing import TYPE_CHECKING

from ._anndata import annotate
from ._errors import (
    CancelledError,
    DamagedError,
    Error,
    InputError,
    InUseError,
    MapWarning,
    ResourceError,
    TooNewError,
)
from ._library import library
from ._map import Map, open, run
from ._notebook import Picture, Report
from ._options import Option, options

__all__ = [
    "BigMap",
    "CancelledError",
    "DamagedError",
    "Error",
    "InUseError",
    "InputError",
    "Map",
    "MapWarning",
    "Option",
    "Picture",
    "Report",
    "ResourceError",
    "TooNewError",
    "annotate",
    "open",
    "options",
    "run",
]

if TYPE_CHECKING:
    from ._estimator import BigMap

    __version__: str
else:

    def __getattr__(name: str) -> object:
        # scikit-learn takes a second to import, and the command starts through this package.
        if name == "BigMap":
            from ._estimator import BigMap

            return BigMap
        if name == "__version__":
            return library().bigmap_version().decode()
        raise AttributeError(f"module 'bigmap' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
