"""Hands paths, arrays, sparse matrices and frames to a new map."""

import os
import sys
from collections.abc import Iterator, Mapping
from ctypes import POINTER, c_char_p, c_double
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._handle import Handle
from ._library import DTYPES, encode, type_code

FilePath: TypeAlias = str | os.PathLike[str]
# A path, a list of paths, an array, a sparse matrix, a frame, a Map, or a pair of neighbours.
Data: TypeAlias = Any
# A value for each row, or for each column.
Column: TypeAlias = Any

# Rows cross in blocks of about this many values, which bounds conversions and Ctrl-C's delay.
BLOCK_VALUES = 1 << 22


def paths_in(data: Data) -> list[FilePath]:
    items = data if isinstance(data, list | tuple) else [data]
    return list(items) if all(isinstance(item, str | os.PathLike) for item in items) else []


def is_frame(data: Data) -> bool:
    return "pandas" in sys.modules and isinstance(data, sys.modules["pandas"].DataFrame)


def is_sparse(data: Data) -> bool:
    return "scipy.sparse" in sys.modules and bool(sys.modules["scipy.sparse"].issparse(data))


def is_pair(data: Data, input_kind: object) -> bool:
    """Without the option, two arrays are two rows."""
    return input_kind == "neighbours" and isinstance(data, list | tuple) and len(data) == 2


def add_input(
    handle: Handle,
    data: Data,
    options: Mapping[str, object],
    *,
    ids: Column = None,
    column_names: Column = None,
    annotations: Mapping[Any, Column] | None = None,
) -> None:
    """Sets the options and adds `data`, with `labels`, `batch` and `init` if they are arrays."""
    options = dict(options)
    kept = {} if annotations is None else dict(annotations.items())
    if is_frame(data):
        data, others = split_frame(data)
        kept = others | kept
        column_names = data.columns if column_names is None else column_names
        if ids is None and not data.index.equals(sys.modules["pandas"].RangeIndex(len(data))):
            ids = data.index
    for option, name in (("labels", "label"), ("batch", "batch")):
        if np.ndim(classes := options.get(option)):  # type: ignore[arg-type]
            kept[name], options[option] = _as_classes(classes), name
    start = options.pop("init") if np.ndim(options.get("init")) else None  # type: ignore[arg-type]

    # Options come first: `scratch` says where the rows are copied, and a wrong one spares the copy.
    for name, value in options.items():
        handle.set(name, value)
    if isinstance(parent := getattr(data, "_handle", None), Handle):
        with parent.lock:
            handle.call("add_map", parent.opened())
    elif paths := paths_in(data):
        for path in paths:
            handle.call("add_file", encode(path))
    elif is_pair(data, options.get("input_kind")):
        _add_neighbours(handle, *data)
    else:
        for block in _blocks(data):
            _add_block(handle, block)
    if column_names is not None:
        handle.call("set_column_names", *_strings(column_names))
    if ids is not None:
        handle.call("set_ids", *_strings(ids))
    for name, column in kept.items():
        _add_annotation(handle, encode(name), column)
    if start is not None:
        handle.call("set_init", *_dense(_supported(start)))


def split_frame(frame: Any) -> tuple[Any, dict[Any, Column]]:
    """The numeric columns, and the others by name."""
    if any(dtype == np.dtype(object) for dtype in frame.dtypes):
        frame = frame.infer_objects()
    numeric = [dtype.kind in "biuf" for dtype in frame.dtypes]
    if all(numeric):
        return frame, {}
    return frame.loc[:, numeric], dict(frame.loc[:, np.logical_not(numeric)].items())


def _blocks(data: Data) -> Iterator[Any]:
    """Anything with a shape that can be sliced by rows will do, such as an HDF5 dataset."""
    if is_sparse(data):
        data = data.tocsr()
    elif not hasattr(data, "shape"):
        data = np.asarray(data)
    if len(data.shape) < 2:
        raise InputError(f"the data has shape {data.shape}; give it a row for each point")
    rows = data.shape[0]
    values_in_row = data.nnz // max(rows, 1) if is_sparse(data) else np.prod(data.shape[1:])
    step = max(1, BLOCK_VALUES // max(1, int(values_in_row)))
    for first in range(0, max(rows, 1), step):
        if is_frame(data):
            exact = np.float32 if all(data.dtypes == np.float32) else np.float64
            yield data.iloc[first : first + step].to_numpy(exact, na_value=np.nan)
        else:
            yield data[first : first + step]


def _add_block(handle: Handle, block: Any) -> None:
    if not is_sparse(block):
        handle.call("add_rows", *_dense(_supported(block)))
        return
    block = block.tocsr(copy=not block.has_canonical_format)
    block.sum_duplicates()
    _add_sparse(handle, block.data, block.indices, block.indptr, block.shape[1])


def _add_neighbours(handle: Handle, indices: Any, distances: Any) -> None:
    """A negative index stands for no neighbour. Some searches give the distances first."""
    indices, distances = np.asarray(indices), np.asarray(distances)
    if indices.dtype.kind == "f":
        indices, distances = distances, indices
    if indices.dtype.kind not in "iu" or indices.ndim != 2 or indices.shape != distances.shape:
        raise InputError(
            f"the neighbours are arrays of {indices.dtype} {indices.shape} and {distances.dtype} "
            f"{distances.shape}; give integer indices and distances, both with a row for each point"
        )
    if indices.size and indices.max() >= len(indices):
        row = indices.max(axis=1).argmax()
        raise InputError(
            f"indices[{row}] holds {indices.max()}, but there are {len(indices)} rows; count from 0"
        )
    step = max(1, BLOCK_VALUES // max(1, indices.shape[1]))
    for first in range(0, max(len(indices), 1), step):
        ends = indices[first : first + step].astype(np.int64)
        listed = ends >= 0
        starts = np.concatenate([[0], listed.sum(axis=1).cumsum()])
        _add_sparse(
            handle, distances[first : first + step][listed], ends[listed], starts, len(indices)
        )


def _add_sparse(handle: Handle, values: Any, indices: Any, starts: Any, columns: int) -> None:
    values = np.ascontiguousarray(_supported(values))
    indices = np.ascontiguousarray(indices)
    starts = np.ascontiguousarray(starts, indices.dtype)
    handle.call(
        "add_sparse_rows",
        values.ctypes,
        type_code(values.dtype),
        indices.ctypes,
        starts.ctypes,
        type_code(indices.dtype),
        len(starts) - 1,
        columns,
    )


def _supported(values: Any) -> NDArray[Any]:
    """`values` in a type of the C ABI, copied only if they are not; further axes are flattened."""
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    array = np.asarray(values)
    if array.dtype.kind not in "biufO":
        raise InputError(f"the data has type {array.dtype}; give real numbers")
    if array.ndim > 2:
        array = array.reshape(len(array), np.prod(array.shape[1:]))
    return array if array.dtype in DTYPES else array.astype(np.float64)


def _dense(values: NDArray[Any]) -> tuple[object, ...]:
    if values.ndim != 2:
        raise InputError(f"an array has shape {values.shape}; give it a row for each point")
    return values.ctypes, type_code(values.dtype), *values.shape, *values.strides


def _strings(values: Column) -> tuple[object, int]:
    encoded = [encode(value) for value in values]
    return (c_char_p * len(encoded))(*encoded), len(encoded)


def _as_classes(labels: Column) -> NDArray[np.object_]:
    """Labels are classes even where they are numbers."""
    return np.asarray(labels, dtype=object)


def _add_annotation(handle: Handle, name: bytes, column: Column) -> None:
    if not hasattr(column, "dtype"):
        column = np.asarray(column)
    if np.ndim(column) != 1:
        raise InputError(f"the annotation {name.decode()!r} needs one value for each row")
    if column.dtype.kind in "iuf":
        numbers = np.ascontiguousarray(column, np.float64)
        pointer = numbers.ctypes.data_as(POINTER(c_double))
        handle.call("add_number_annotation", name, pointer, len(numbers))
        return
    texts = [None if is_missing(value) else encode(value) for value in column]
    handle.call("add_text_annotation", name, (c_char_p * len(texts))(*texts), len(texts))


def is_missing(value: object) -> bool:
    if "pandas" in sys.modules:
        return sys.modules["pandas"].isna(value) is True
    return value is None or value != value
