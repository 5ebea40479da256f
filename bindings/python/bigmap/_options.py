"""The library's table of options, and Python values as their text."""

import functools
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ._library import decode, encode, library


class Option(NamedTuple):
    """A keyword argument; `default` is empty where it is none or follows from the data."""

    name: str
    type: str
    range: str
    default: str
    group: str
    jobs: tuple[str, ...]
    help: str


@functools.cache
def options() -> tuple[Option, ...]:
    """Every option of the library, named with underscores."""

    def option(index: int) -> Option:
        name, kind, allowed, default, group, jobs, text = (
            decode(library().bigmap_option_field(index, encode(field))) for field in Option._fields
        )
        name = name.replace("-", "_")
        return Option(name, kind, allowed, default, group, tuple(jobs.split()), text)

    return tuple(map(option, range(library().bigmap_option_count())))


def running(given: Mapping[str, object]) -> dict[str, object]:
    """Those of `given` that hold for every later job on a map, such as `workers`."""
    names = {option.name for option in options() if option.group == "Running"}
    return {name: value for name, value in given.items() if name in names}


def as_text(value: object) -> bytes:
    """`value` as it would be typed on the command line."""
    if isinstance(value, bool | np.bool_):
        return b"true" if value else b"false"
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return encode(int(value))
    if isinstance(value, Mapping):
        return b",".join(encode(key) + b"=" + as_text(item) for key, item in value.items())
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return b",".join(map(as_text, value))
    return encode(value)
