"""The scikit-learn estimator."""

import inspect
import numbers
import os
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from ._errors import InputError
from ._handle import Handle
from ._input import Data, FilePath, add_input, is_frame, paths_in
from ._map import Map
from ._options import options, running

OPTIONS = {option.name: option for option in options() if "run" in option.jobs}


class BigMap(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Maps rows with t-SNE and clusters the map. An option left at None takes its default.

    Attributes
    ----------
    embedding_ : ndarray of shape (rows, dimensions)
    labels_ : ndarray of shape (rows,)
        Each row's cluster.
    map_ : Map
        For plots, quality figures and other clusterings. After Ctrl-C, `map_.resume()` goes on.

    Parameters
    ----------
    path : path
        Where the map is stored; by default it has no name, and goes with the estimator.
    random_state : int or RandomState
        The same as `seed`.
    n_jobs : int
        The same as `workers`; -1 is every processor, -2 all but one.
    progress : bool
        Whether to draw a progress bar; by default, in a terminal or a notebook.
    """

    def __init__(
        self,
        *,
        path: FilePath | None = None,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
        **options: object,
    ) -> None:
        self.path = path
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress
        for name in OPTIONS:
            setattr(self, name, options.pop(name, None))
        for name in options:
            # The library's message suggests the nearest name.
            Handle("create", None).set(name, None)
            raise TypeError(f"BigMap takes no option {name!r}")

    def fit(self, X: Data, y: object = None) -> Self:
        """Maps and clusters an array, a sparse matrix, a frame or a path. `y` is ignored."""
        for stale in ("embedding_", "labels_", "n_features_in_", "feature_names_in_"):
            self.__dict__.pop(stale, None)
        handle, given = Handle("create", self.path), self._options()
        add_input(handle, self._checked(X, reset=True), given)
        self.map_ = Map(handle, self.progress, running(given))
        self.map_.resume()
        self.embedding_ = self.map_.embedding
        self.labels_ = self.map_.clusters
        return self

    def fit_transform(self, X: Data, y: object = None) -> NDArray[np.float32]:
        return self.fit(X).embedding_

    def transform(self, X: Data) -> NDArray[np.float32]:
        """Places new rows, each by itself, on the fitted map."""
        with self._place(X) as placed:
            return placed.embedding

    def predict(self, X: Data) -> NDArray[np.int32]:
        """The cluster in which each new row lands."""
        with self._place(X) as placed:
            return placed.clusters

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "embedding_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = vars(self)["missing"] in ("drop", "mean")
        tags.input_tags.pairwise = vars(self)["input_kind"] in ("distances", "graph")
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags

    @property
    def _n_features_out(self) -> int:
        return int(self.embedding_.shape[1])

    def _place(self, X: Data) -> Map:
        check_is_fitted(self)
        names = "missing transpose flip header ids annotations decimal fcs_offsets fcs_log"
        reading = {name: vars(self)[name] for name in names.split()}
        return self.map_.transform(self._checked(X, reset=False), **reading)

    def _checked(self, X: Data, reset: bool) -> Data:
        """Values are the library's to judge; scikit-learn keeps track of the columns."""
        if paths_in(X) or vars(self)["transpose"] or vars(self)["flip"]:
            return X
        if is_frame(X):
            return validate_data(self, X, reset=reset, skip_check_array=True)
        if np.ma.isMaskedArray(X):
            X = np.ma.filled(X.astype(np.float64), np.nan)
        limits = {"ensure_all_finite": False, "ensure_min_samples": 2 if reset else 1}
        return validate_data(self, X, reset=reset, accept_sparse=True, **limits)

    def _options(self) -> dict[str, Any]:
        given = {name: vars(self)[name] for name in OPTIONS if vars(self)[name] is not None}
        for alias, name in (("random_state", "seed"), ("n_jobs", "workers")):
            if vars(self)[alias] is not None and name in given:
                raise InputError(f"{alias} and {name} mean the same; give one of them")
        if isinstance(self.random_state, numbers.Integral):
            given["seed"] = self.random_state
        elif self.random_state is not None:
            given["seed"] = check_random_state(self.random_state).randint(2**31)
        if self.n_jobs is not None and self.n_jobs >= 0:
            given["workers"] = self.n_jobs
        elif self.n_jobs is not None and self.n_jobs < -1:
            given["workers"] = max(1, len(os.sched_getaffinity(0)) + 1 + self.n_jobs)
        return given


def _declare_options() -> None:
    """scikit-learn's `clone`, and completion in a notebook, read the signature of `__init__`."""
    signature = inspect.signature(BigMap.__init__)
    own = list(signature.parameters.values())[:-1]
    listed = [inspect.Parameter(name, own[-1].kind, default=None) for name in OPTIONS]
    BigMap.__init__.__signature__ = signature.replace(parameters=own + listed)  # type: ignore[attr-defined]
    BigMap.__doc__ = inspect.cleandoc(BigMap.__doc__ or "") + "".join(
        f"\n{name} : {', '.join(filter(None, (option.type, option.range)))}\n    {option.help}."
        for name, option in OPTIONS.items()
    )


_declare_options()
