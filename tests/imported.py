"""Runs an import, and reads what it stored straight from the map file."""

import json
import struct

import numpy as np
import scipy.sparse

# The least work that still ends with a map.
QUICK = ("--method", "ptsne", "--epochs", 1, "--iterations", 1, "--grid", 8, "--workers", 1)


class Imported:
    def __init__(self, bigmap, *arguments, **keywords):
        self.said = bigmap(
            "run", *arguments, *QUICK, "-o", "in.bigmap", "--force", **keywords
        ).stderr
        self.bytes = (bigmap.folder / "in.bigmap").read_bytes()
        offset, size = struct.unpack_from("<2Q", self.bytes, 24)
        catalogue = json.loads(self.bytes[offset : offset + size])
        self.sections, self.facts = catalogue["sections"], catalogue["facts"]

    def __getitem__(self, name):
        section = self.sections[name]
        first, rows, columns = section["offset"], section["rows"], section["columns"]
        if section["type"] == "text":
            return self.bytes[first : first + rows].decode().split("\0")[:-1]
        values = np.frombuffer(self.bytes, section["type"], rows * columns, first)
        return values.reshape(rows, columns) if name in ("data", "given_start") else values

    @property
    def data(self):
        if "data" in self.sections:
            return self["data"]
        parts = self["data/values"], self["data/indices"], self["data/starts"]
        matrix = scipy.sparse.csr_array(parts, (int(self.facts["rows"]), len(self["column_names"])))
        assert matrix.has_canonical_format
        return matrix.toarray()

    @property
    def mapped(self):
        return [self["column_names"][c] for c in self["mapped_columns"]]

    def annotation(self, name):
        section = f"annotations/{self['annotation_names'].index(name)}"
        levels = [*self[f"{section}/levels"], None]
        return [levels[code] for code in self[section]]

    @property
    def labels(self):
        return self.annotation(self.facts["labels"])


def write(bigmap, content, name="input"):
    (bigmap.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def lines(rows, separator=",", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in rows)


def says(message, *parts):
    return all(part in message for part in parts)
