"""The scikit-learn estimator."""

import inspect
import numbers
import os
from collections.abc import Mapping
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
from ._input import Data, FilePath, add_input, is_frame, is_pair, is_sparse, paths_in, split_frame
from ._map import Map
from ._options import options, running

OPTIONS = {option.name: option for option in options() if "run" in option.jobs}
# The annotation that says where in the input a row stood, and what stands for a row that is gone.
INPUT_ROW = "input_row"
ABSENT = {"embedding": np.nan, "clusters": -1}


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
        Where the map is stored; by default it has no name, and goes with the estimator. A later
        `fit` replaces the estimator's own file, and any other only with `force`.
    keep_rows : bool
        Whether the results of fitting have NaN and -1 for the rows that `missing="drop"` leaves
        out, as those of `transform` and `predict` do. By default they line up with `map_.ids`.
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
        keep_rows: bool | None = None,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
        **options: object,
    ) -> None:
        self.path = path
        self.keep_rows = keep_rows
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
        given = self._options()
        if self.path is not None and _identity(self.path) == vars(self).get("_own_file", ()):
            given.setdefault("force", True)
        handle, X = Handle("create", self.path), self._checked(X, reset=True)
        numbered = self._numbered(X) if self.keep_rows else {}
        add_input(handle, X, given, annotations=numbered)
        self.map_ = Map(handle, self.progress, running(given))
        before = _identity(self.path)
        try:
            self.map_.resume()
        finally:
            if _identity(self.path) != before:
                self._own_file = _identity(self.path)
        self.embedding_ = _padded(self.map_, "embedding", numbered)
        self.labels_ = _padded(self.map_, "clusters", numbered)
        return self

    def fit_transform(self, X: Data, y: object = None) -> NDArray[np.float32]:
        return self.fit(X).embedding_

    def transform(self, X: Data) -> NDArray[np.float32]:
        """Places new rows, each by itself, on the fitted map. One that is dropped gets NaN."""
        return self._place(X, "embedding", "embedding_")

    def predict(self, X: Data) -> NDArray[np.int32]:
        """The cluster in which each new row lands. One that is dropped gets -1."""
        return self._place(X, "clusters", "labels_")

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An estimator that an earlier release pickled lacks the newer parameters."""
        super().__setstate__(dict.fromkeys(self._get_param_names()) | state)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "embedding_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = vars(self)["missing"] in ("drop", "mean")
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags

    @property
    def _n_features_out(self) -> int:
        return int(self.embedding_.shape[1])

    def _place(self, X: Data, array: str, fitted: str) -> NDArray[Any]:
        check_is_fitted(self)
        names = "missing transpose flip header ids annotations decimal fcs_offsets fcs_log"
        reading = {name: vars(self)[name] for name in names.split()}
        X = self._checked(X, reset=False)
        numbered = self._numbered(X) if reading["missing"] == "drop" else {}
        try:
            with self.map_._transform(X, reading, annotations=numbered) as placed:
                return _padded(placed, array, numbered)
        except InputError as error:
            # The library refuses an input of which no row remains.
            if not (numbered and "missing" in str(error) and _has_no_complete_row(X)):
                raise
        return _absent(array, X.shape[0], getattr(self, fitted))

    def _is_rows_in_memory(self, X: Data) -> bool:
        given = vars(self)
        is_turned = given["transpose"] or given["flip"]
        return not (paths_in(X) or is_turned or is_pair(X, given["input_kind"]))

    def _numbered(self, X: Data) -> dict[str, NDArray[Any]]:
        return {INPUT_ROW: np.arange(X.shape[0])} if self._is_rows_in_memory(X) else {}

    def _checked(self, X: Data, reset: bool) -> Data:
        """Values are the library's to judge; scikit-learn keeps track of the columns."""
        if not self._is_rows_in_memory(X):
            return X
        # Where some columns were not mapped, only the library knows which are needed.
        if not reset and self.map_.info["columns"] < vars(self).get("n_features_in_", 0):
            return X if hasattr(X, "shape") else np.asarray(X)
        if is_frame(X):
            validate_data(
                self, X if reset else split_frame(X)[0], reset=reset, skip_check_array=True
            )
            return X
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


def _identity(path: FilePath | None) -> tuple[int, int] | None:
    if path is None or not os.path.exists(path):
        return None
    status = os.stat(path)
    return status.st_dev, status.st_ino


def _absent(array: str, rows: int, like: NDArray[Any]) -> NDArray[Any]:
    return np.full((rows, *like.shape[1:]), ABSENT[array], like.dtype)


def _padded(result: Map, array: str, numbered: Mapping[str, NDArray[Any]]) -> NDArray[Any]:
    """An array of the map; if the input's rows were numbered, with a row for each of them."""
    values = result[array]
    if not numbered:
        return values
    padded = _absent(array, len(numbered[INPUT_ROW]), values)
    padded[result[f"annotations/{INPUT_ROW}"].astype(np.intp)] = values
    return padded


def _has_no_complete_row(X: Data) -> bool:
    if is_frame(X):
        return bool(split_frame(X)[0].isna().any(axis=1).all())
    gaps = X != X if is_sparse(X) else np.ma.filled(X != X, True)
    return bool((gaps.sum(axis=1) > 0).all())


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
