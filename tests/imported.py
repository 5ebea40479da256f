"""Runs an import, and reads what it stored straight from the map file."""

import scipy.sparse

from map_file import MapFile


class Imported(MapFile):
    def __init__(self, bigmap, *arguments, **keywords):
        self.said = bigmap.said(*arguments, **keywords)
        super().__init__(bigmap.folder / "map.bigmap")

    def __getitem__(self, name):
        values = super().__getitem__(name)
        is_vector = self.sections[name]["type"] != "text" and name not in ("data", "given_start")
        return values.ravel() if is_vector else values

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
