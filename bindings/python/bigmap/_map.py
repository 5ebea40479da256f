"""A map, its arrays and the jobs on it."""

import json
import tempfile
from collections.abc import Mapping
from ctypes import byref, c_char_p, c_int32, c_int64
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._handle import Handle
from ._input import Column, Data, FilePath, add_input, is_missing
from ._library import DTYPES, TEXT, encode
from ._notebook import Picture, Report
from ._options import running

if TYPE_CHECKING:
    import pandas

# The tables that are worked out when they are asked for.
DERIVED_TABLES = ("summary", "markers", "medians", "abundance", "names")


class Map:
    """A map from `bigmap.run` or `bigmap.open`.

    Each job takes the options that `bigmap.options()` lists for it as keyword arguments. A map
    is pickled with all of its content.
    """

    def __init__(
        self, handle: Handle, progress: bool | None, options: Mapping[str, object]
    ) -> None:
        self._handle = handle
        self._working = handle  # A transform is the job of the new rows' handle.
        self._progress = progress
        self._options = dict(options)

    @property
    def info(self) -> dict[str, Any]:
        """What `bigmap info --json` gives: rows, columns, finished, clusters, options and more."""
        return self._json("info")

    @property
    def embedding(self) -> NDArray[np.float32]:
        return self.read("embedding")

    @property
    def clusters(self) -> NDArray[np.int32]:
        return self.read("clusters")

    @property
    def basins(self) -> NDArray[np.int32]:
        return self.read("basins")

    @property
    def ids(self) -> NDArray[np.object_]:
        return self.read("ids")

    @property
    def names(self) -> NDArray[np.object_]:
        """Each cluster's name, or an empty string."""
        return self.read("names")

    __iter__ = None  # Or `in` and `list` would ask __getitem__ for the arrays 0, 1 and so on.

    def __getitem__(self, array: str) -> NDArray[Any]:
        return self.read(array)

    def read(self, array: str, start: int | None = None, stop: int | None = None) -> NDArray[Any]:
        """A copy of the rows [start:stop] of an array, such as "density" or "annotations/NAME"."""
        name, code, rows, columns = encode(array), c_int32(), c_int64(), c_int64()
        with self._handle.lock:
            self._handle.call("shape", name, byref(code), byref(rows), byref(columns))
            span = range(rows.value)[start:stop]
            if code.value == TEXT:
                texts = self._handle.strings("read_text", name, span.start, len(span))
                return np.array(texts, dtype=object)
            values = np.empty((len(span), columns.value), DTYPES[code.value - 1])
            if values.size:
                where = (values.ctypes, code, *values.strides)
                self._handle.call("read", name, span.start, len(span), *where)
        return values[:, 0] if columns.value == 1 and array not in ("data", "prepared") else values

    def column_names(self, array: str) -> list[str]:
        """The column names of "data" or of a table."""
        return self._handle.strings("read_column_names", encode(array))

    def to_frame(self, table: str = "points", **options: object) -> "pandas.DataFrame":
        """Each row's position, cluster, basin and annotations; or another table, such as "markers",
        "medians", "abundance", "summary", "merges" or "data"."""
        import pandas

        if table in DERIVED_TABLES:
            with self._handle.lock:
                self._run("table", options, encode(table))
                found = self._json("result")
            typed = zip(found["values"], found["types"], strict=True)
            arrays = [np.array(cells, object if kind == "text" else kind) for cells, kind in typed]
            return pandas.DataFrame(dict(enumerate(arrays))).set_axis(found["columns"], axis=1)
        if options:
            raise TypeError(f"the table {table!r} takes no options")
        if table != "points":
            return pandas.DataFrame(self.read(table), columns=self.column_names(table))
        columns: dict[str, Any] = dict(zip("xyz", self.embedding.T, strict=False))
        columns |= {"cluster": self.clusters, "basin": self.basins}
        for name in self.read("annotation_names"):
            values = self.read(f"annotations/{name}")
            if values.dtype == object:
                values[values == ""] = None
            columns[f"{name}_input" if name in columns else name] = values
        return pandas.DataFrame(columns, index=pandas.Index(self.ids, name="id"))

    def resume(self, **options: object) -> Self:
        """Finishes the run. On a finished map, `steps` or `rounds` adds that many more."""
        self._run("run", options)
        return self

    def cluster(self, **options: object) -> Self:
        """Clusters again, as in `cluster(clusters=10)`. The positions stay."""
        self._run("cluster", options)
        return self

    def name(self, names: Mapping[int, str | None] | FilePath, **options: object) -> Self:
        """Names clusters, as in `name({0: "T cells"})`, or from a file. None takes a name away."""
        if not hasattr(names, "items"):
            names, options = {}, options | {"names": names}
        numbers = [int(cluster) for cluster, _ in names.items()]
        if not all(0 <= cluster < 2**31 for cluster in numbers):
            raise InputError(
                f"there is no cluster {min(numbers) if min(numbers) < 0 else max(numbers)} to name"
            )
        texts = [None if is_missing(name) else encode(name) for _, name in names.items()]
        count = len(numbers)
        self._run("name", options, (c_int32 * count)(*numbers), (c_char_p * count)(*texts), count)
        return self

    def transform(
        self,
        data: Data,
        *,
        ids: Column = None,
        annotations: Mapping[Any, Column] | None = None,
        **options: object,
    ) -> "Map":
        """Places new rows. The result has `embedding`, `clusters`, `basins` and `to_frame`, which
        also holds what `transfer` predicts."""
        return self._transform(data, options, ids=ids, annotations=annotations)

    def _transform(self, data: Data, options: dict[str, object], **columns: Column) -> "Map":
        """Here `options` may have the library's own `ids` and `annotations`, which name columns."""
        placed = Map(Handle("create", None), self._progress, self._options)
        options = self._options | options
        add_input(placed._handle, data, options, **columns)
        with self._handle.lock:
            self._working = placed._handle
            try:
                placed._run("transform", running(options), self._handle.opened())
            finally:
                self._working = self._handle
        return placed

    def assess(self, **options: object) -> dict[str, Any]:
        """The quality figures of `bigmap assess --json`."""
        with self._handle.lock:
            self._run("assess", options)
            return self._json("result")

    def plot(self, kind: str = "map", path: FilePath | None = None, **options: object) -> Picture:
        """Draws a picture, and writes it to `path` (.png, .svg or .pdf) if that is given."""
        with tempfile.TemporaryDirectory() as folder:
            file = Path(path or Path(folder, "plot.png"))
            self._run("plot", options, encode(kind), encode(file))
            return Picture(file.suffix[1:].lower(), file.read_bytes())

    def report(self, path: FilePath | None = None, **options: object) -> Report:
        """Makes the interactive page, and writes it to `path` if that is given."""
        with tempfile.TemporaryDirectory() as folder:
            file = Path(path or Path(folder, "report.html"))
            self._run("report", options, encode(file))
            return Report(file.read_text(encoding="utf-8"))

    def export(self, path: FilePath, array: str = "points", **options: object) -> None:
        """Writes an array or a table in the format that the extension of `path` names."""
        self._run("export", options, encode(array), encode(path))

    def verify(self, **options: object) -> None:
        """Raises DamagedError unless every block matches its checksum."""
        self._run("verify", options)

    def save(self, path: FilePath) -> None:
        """Writes a copy of the map, in place of any file at `path`."""
        self._handle.call("save", encode(path))

    def refresh(self) -> Self:
        """Moves to the last commit of a map that something else is writing."""
        self._handle.call("refresh")
        self._handle.tell_messages()
        return self

    def cancel(self) -> None:
        """From another thread: makes the running job commit, stop and raise CancelledError."""
        self._working.cancel()

    def close(self) -> None:
        self._handle.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if not self._handle.pointer:
            return "<bigmap.Map, closed>"
        info = self.info
        state = f"{info['clusters']} clusters" if info["finished"] else "unfinished"
        return f"<bigmap.Map of {info['rows']} rows, {state}>"

    def __reduce__(self) -> tuple[object, ...]:
        with tempfile.TemporaryDirectory() as folder:
            self.save(file := Path(folder, "copy.bigmap"))
            return _restore, (file.read_bytes(), self._progress, self._options)

    def _run(self, job: str, options: dict[str, object], *arguments: object) -> None:
        self._handle.run(job, *arguments, options=self._options | options, progress=self._progress)

    def _json(self, call: str) -> dict[str, Any]:
        return dict(json.loads(self._handle.strings(call, None)[0]))


def _restore(content: bytes, progress: bool | None, options: Mapping[str, object]) -> Map:
    with tempfile.NamedTemporaryFile(suffix=".bigmap") as file:
        file.write(content)
        file.flush()
        return Map(Handle("open", file.name), progress, options)


def open(path: FilePath, *, progress: bool | None = None, **options: object) -> Map:
    """A stored map, even one that is being written. `options`, such as `workers`, hold for each
    job on it."""
    handle = Handle("open", path)
    handle.tell_messages()
    return Map(handle, progress, options)


def run(
    data: Data,
    path: FilePath | None = None,
    *,
    ids: Column = None,
    column_names: Column = None,
    annotations: Mapping[Any, Column] | None = None,
    progress: bool | None = None,
    **options: object,
) -> Map:
    """Maps and clusters `data`: an array, a sparse matrix, a frame, paths or another `Map`.

    Without a `path` the map has no name, and goes with the object. `ids` name the rows and
    `column_names` the columns; `annotations` are columns that are kept but not mapped. A frame
    brings all three. `labels`, `batch` and `init` may be arrays. `progress` is on by default in a
    terminal or a notebook. With `input_kind="neighbours"`, `data` may be `(indices, distances)`.
    """
    handle = Handle("create", path)
    add_input(handle, data, options, ids=ids, column_names=column_names, annotations=annotations)
    return Map(handle, progress, running(options)).resume()
