"""A reader of map files that follows docs/format.md and shares no code with the product."""

import json
import struct
from pathlib import Path

import numpy as np
from xxhash import xxh3_64_intdigest as checksum

MAGIC = b"\x89BIGMAP\n"
PAGE = 4096
BLOCK = 1 << 20


def headers(content):
    """The valid headers, as (sequence, version, catalogue's offset, size and checksum, end)."""
    for offset in (0, PAGE):
        header = bytes(content[offset : offset + 64])
        if len(header) == 64 and header.startswith(MAGIC):
            version, sequence, *rest, expected = struct.unpack("<7Q", header[8:])
            if checksum(header[:56]) == expected:
                yield sequence, version, *rest


class MapFile:
    """The last commit of a map. Damage fails an assertion."""

    def __init__(self, source):
        self.content = source.read_bytes() if isinstance(source, Path) else bytes(source)
        self.sequence, version, offset, size, expected, end = max(headers(self.content))
        assert version == 1
        assert len(self.content) >= end
        text = self.content[offset : offset + size]
        assert checksum(text) == expected
        self.catalogue_extent = (offset, size)
        self.catalogue = json.loads(text)
        self.sections = self.catalogue["sections"]
        self.facts = self.catalogue["facts"]

    def extent(self, name):
        section = self.sections[name]
        width = 1 if section["type"] == "text" else np.dtype(section["type"]).itemsize
        return section["offset"], section["filled"] * section["columns"] * width

    def bytes(self, name):
        offset, size = self.extent(name)
        assert offset % PAGE == 0
        values = self.content[offset : offset + size]
        sums = [checksum(values[first : first + BLOCK]) for first in range(0, size, BLOCK)]
        assert sums == self.sections[name]["checksums"], name
        return values

    def __getitem__(self, name):
        section = self.sections[name]
        if section["type"] == "text":
            return self.bytes(name).decode().split("\0")[:-1]
        values = np.frombuffer(self.bytes(name), np.dtype(section["type"]).newbyteorder("<"))
        return values.reshape(section["filled"], section["columns"])

    def digests(self):
        """A checksum of every section's bytes: equal for two maps that hold the same results."""
        return {name: checksum(self.bytes(name)) for name in self.sections}

    def stages_done(self):
        return {name.removeprefix("done/") for name in self.facts if name.startswith("done/")}
