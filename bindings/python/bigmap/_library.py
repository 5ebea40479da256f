"""Finds libbigmap and declares the functions of bigmap.h that the package calls."""

import ctypes
import functools
import os
from ctypes import POINTER, c_char_p, c_double, c_int32, c_int64, c_void_p
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import BY_STATUS, Error

SONAME = "libbigmap.so.1"

# The numeric bigmap_type codes count from 1 in this order.
DTYPES = [np.dtype(code) for code in "i1 u1 i2 u2 i4 u4 i8 u8 f4 f8".split()]
TEXT = 11
WARNING = 1

_DENSE = [c_void_p, c_int32, c_int64, c_int64, c_int64, c_int64]
_STRINGS = [POINTER(c_char_p), c_int64]
_BUFFER = [c_char_p, c_int64, POINTER(c_int64)]

# The arguments of the functions that return a status.
CHECKED: dict[str, list[Any]] = {
    "create": [c_char_p, POINTER(c_void_p)],
    "open": [c_char_p, POINTER(c_void_p)],
    "refresh": [c_void_p],
    "save": [c_void_p, c_char_p],
    "set": [c_void_p, c_char_p, c_char_p],
    "add_file": [c_void_p, c_char_p],
    "add_map": [c_void_p, c_void_p],
    "add_rows": [c_void_p, *_DENSE],
    "add_sparse_rows": [c_void_p, c_void_p, c_int32, c_void_p, c_void_p, c_int32, c_int64, c_int64],
    "set_column_names": [c_void_p, *_STRINGS],
    "set_ids": [c_void_p, *_STRINGS],
    "add_text_annotation": [c_void_p, c_char_p, *_STRINGS],
    "add_number_annotation": [c_void_p, c_char_p, POINTER(c_double), c_int64],
    "set_init": [c_void_p, *_DENSE],
    "start_run": [c_void_p],
    "start_cluster": [c_void_p],
    "start_name": [c_void_p, POINTER(c_int32), *_STRINGS],
    "start_table": [c_void_p, c_char_p],
    "start_transform": [c_void_p, c_void_p],
    "start_export": [c_void_p, c_char_p, c_char_p],
    "start_plot": [c_void_p, c_char_p, c_char_p],
    "start_report": [c_void_p, c_char_p],
    "start_assess": [c_void_p],
    "start_verify": [c_void_p],
    "advance": [c_void_p, c_double, POINTER(c_int32)],
    "wait": [c_void_p],
    "progress": [c_void_p, POINTER(c_char_p), POINTER(c_double), POINTER(c_double)],
    "message_count": [c_void_p, POINTER(c_int64)],
    "message": [c_void_p, c_int64, POINTER(c_int32), *_BUFFER],
    "info": [c_void_p, c_char_p, *_BUFFER],
    "result": [c_void_p, c_char_p, *_BUFFER],
    "shape": [c_void_p, c_char_p, POINTER(c_int32), POINTER(c_int64), POINTER(c_int64)],
    "read": [c_void_p, c_char_p, c_int64, c_int64, c_void_p, c_int32, c_int64, c_int64],
    "read_text": [c_void_p, c_char_p, c_int64, c_int64, *_BUFFER],
    "read_column_names": [c_void_p, c_char_p, *_BUFFER],
}

# The result and arguments of the others.
PLAIN: dict[str, tuple[Any, list[Any]]] = {
    "error": (c_char_p, []),
    "version": (c_char_p, []),
    "close": (None, [c_void_p]),
    "cancel": (None, [c_void_p]),
    "option_count": (c_int32, []),
    "option_field": (c_char_p, [c_int32, c_char_p]),
}


def library_path() -> Path:
    """The file that BIGMAP_LIBRARY names, or else the library inside this package."""
    packaged = Path(__file__).parent / "native" / "lib" / SONAME
    path = Path(os.environ.get("BIGMAP_LIBRARY") or packaged).resolve()
    if not path.is_file():
        raise ImportError(
            f"bigmap cannot find its library; it tried {path}. Install the package with pip, or set"
            f" BIGMAP_LIBRARY to the path of {SONAME}"
        )
    return path


@functools.cache
def library() -> ctypes.CDLL:
    loaded = ctypes.CDLL(str(library_path()))

    def raise_failure(status: Any, *_: object) -> Any:
        if status:
            raise BY_STATUS.get(status, Error)(decode(loaded.bigmap_error()))

    for name, arguments in CHECKED.items():
        function = getattr(loaded, f"bigmap_{name}")
        function.restype, function.argtypes, function.errcheck = c_int32, arguments, raise_failure
    for name, signature in PLAIN.items():
        function = getattr(loaded, f"bigmap_{name}")
        function.restype, function.argtypes = signature
    return loaded


def type_code(dtype: np.dtype[Any]) -> int:
    return DTYPES.index(dtype) + 1


def encode(text: object) -> bytes:
    """A path, or anything else as `str` shows it, as a C string."""
    is_path = isinstance(text, bytes | os.PathLike)
    encoded = os.fsencode(text) if is_path else str(text).encode(errors="surrogateescape")  # type: ignore[arg-type]
    if b"\0" in encoded:
        raise ValueError(f"{text!r} holds a NUL character, which bigmap cannot store")
    return encoded


def decode(text: bytes) -> str:
    return text.decode(errors="replace")
