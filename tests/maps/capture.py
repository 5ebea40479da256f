"""Stores a release's maps, and a record of what it exports from each.

Usage: python tests/maps/capture.py BUILD FOLDER

Run it once, in a checkout of the release, with FOLDER as tests/maps/RELEASE. Never remake a folder.
All data is generated, and in every map row r belongs to group r % GROUPS.

A stopped map is one commit of a run that commits at every epoch: tests/faults.c copies the file at
each write, and the release's own bigmap_save drops the space that the commit does not use.
"""

import csv
import hashlib
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse

TESTS = Path(__file__).resolve().parents[1]
GROUPS = 4
NEW_ROWS = 40
PTSNE = "--method ptsne --chunks 4 --layers 2 --perplexity 30 --epochs 16 --iterations 30 --grid 48"

# Each run's arguments, and the file of new rows that can be placed on its map.
RUNS = {
    "auto": ("rows.csv", "new-rows.csv"),
    "ptsne": (f"rows.csv {PTSNE} --layer 1", "new-rows.csv"),
    "none": ("positions.csv --method none", "new-positions.csv"),
    "auto-3d": ("rows.csv --dimensions 3 --grid 24 --merge-by s2nr", "new-rows.csv"),
    "auto-distances": ("distances.npy --input-kind distances --grid 48", None),
    "ptsne-distances": (f"distances.npy --input-kind distances {PTSNE}", None),
    "auto-graph": ("edges.csv --input-kind graph --grid 48", None),
    "ptsne-graph": (f"edges.csv --input-kind graph {PTSNE}", None),
    "counts": (
        "counts.mtx --log-normalize --variable-columns 50 --scale --pca 6 --grid 48",
        "new-counts.mtx",
    ),
    "fcs": (
        "day1.fcs day2.fcs --columns CD* --compensate --arcsinh 150 --grid 48",
        "new-events.fcs",
    ),
    "labels": (
        "annotated.csv --labels kind --drop-columns dose --missing mean --metric cosine --pca 3 "
        "--whiten --grid 48 --clusters 4",
        "new-rows.csv",
    ),
    "manhattan": ("rows.csv --metric manhattan --init random --grid 48", "new-rows.csv"),
    # These reach the code for large inputs. Finished, they would be too large to keep.
    "long": ("long.npy --perplexity 6 --steps 200", None),
    "wide": ("wide.mtx --log-normalize --pca 4", None),
    "long-graph": ("long-edges.npy --input-kind graph --steps 200", None),
}
TOO_LARGE = {"long", "wide", "long-graph"}

# The run, its first unfinished stage, and a section or fact that this stage has begun. The first
# commit with that is kept, or for a fact and a count the first that has reached the count. With
# None the stage has not begun.
STOPS = {
    "before-prepare": ("auto", "prepare", None),
    "in-prepare-sums": ("auto", "prepare", "partial/*"),
    "in-prepare-rows": ("counts", "prepare", "prepared"),
    "in-prepare-components": ("wide", "prepare", "partial/basis"),
    "in-prepare-distances": ("auto-distances", "prepare", "prepared"),
    "in-prepare-paths": ("auto-graph", "prepare", "prepared"),
    "in-prepare-landmarks": ("long-graph", "prepare", "partial/landmarks"),
    "in-take": ("none", "take", "embedding"),
    "in-start": ("auto", "start", "start"),
    "in-precisions": ("ptsne", "precisions", "precisions"),
    "in-sketch": ("long", "sketch", ("layout_epochs", 3)),
    "in-layout-auto": ("auto", "layout", ("layout_epochs", 3)),
    "in-layout-ptsne": ("ptsne", "layout", ("layout_epochs", 3)),
    "before-layer": ("ptsne", "layer", None),
    "before-neighbours": ("auto", "neighbours", None),
    "in-neighbours-cells": ("long", "neighbours", "partial/cuts"),
    "in-neighbours-search": ("long", "neighbours", "partial/records"),
    "in-neighbours-edges": ("auto", "neighbours", "search/edges"),
    "in-neighbours-lists": ("auto", "neighbours", "neighbours"),
    "before-affinities": ("auto", "affinities", None),
    "in-affinities-totals": ("auto", "affinities", "partial/totals"),
    "in-affinities-edges": ("auto", "affinities", "affinities/edges"),
    "before-refine": ("auto", "refine", None),
    "in-refine-exaggerated": ("auto", "refine", ("refine_steps", 20)),
    "in-refine-late": ("auto", "refine", ("refine_steps", 201)),
    "in-refine-3d": ("auto-3d", "refine", ("refine_steps", 100)),
    "before-density": ("auto", "density", None),
    "in-density-tree": ("auto", "density", ("partial/levels", 2)),
    "in-density-precisions": ("auto", "density", "partial/precisions"),
    "in-density-kernels": ("auto", "density", "partial/kernels"),
    "before-basins": ("auto", "basins", None),
    "in-basins-hashes": ("auto", "basins", "partial/hashes"),
    "in-basins-rows": ("auto", "basins", "basins"),
    "before-merge": ("auto", "merge", None),
    "in-merge-growth": ("auto", "merge", "partial/growth"),
    "in-merge-links": ("auto", "merge", "partial/links"),
    "before-cut": ("auto", "cut", None),
}
# Kept as a kill would leave it: the headers differ, and there are bytes beyond the last commit.
KILLED = {"in-refine-late"}


def digest(content):
    return hashlib.sha256(content).hexdigest()[:16]


def describe_array(values):
    return f"{values.dtype} {'x'.join(map(str, values.shape))} {digest(values.tobytes())}"


def describe_table(text):
    """A checksum of each column of a CSV file, in the columns' order."""
    columns = zip(*csv.reader(io.StringIO(text)), strict=True)
    return {name: digest("\n".join(cells).encode()) for name, *cells in columns}


def groups_of(rows):
    return np.arange(rows) % GROUPS


def blobs(random, rows, columns):
    centres = 12 * np.eye(GROUPS, columns) if columns > 2 else 20 * np.indices((2, 2)).T
    values = centres.reshape(GROUPS, columns)[groups_of(rows)] + random.normal(size=(rows, columns))
    return values.round(2)


def counts(random, rows, columns, marker_rate, other_rate):
    is_marker = groups_of(rows)[:, None] == groups_of(columns)
    return scipy.sparse.coo_matrix(random.poisson(np.where(is_marker, marker_rate, other_rate)))


def edges(random, nodes, degree):
    """Short edges inside each group, and one long edge from each group to the next."""
    near = np.repeat(np.arange(nodes), degree)
    far = (near + GROUPS * random.integers(1, nodes // GROUPS, len(near))) % nodes
    inside = np.column_stack([near, far, random.integers(2, 5, len(near))])
    return np.vstack([inside, [(group, group + 1, 40) for group in range(GROUPS - 1)]])


def fcs(random, rows):
    """FCS 3.1 with a log-amplified scatter channel, and four markers that spill into each other."""
    spillover = np.eye(4) + 0.25 * np.eye(4, k=1)
    markers = 150 * np.sinh(blobs(random, rows, 4) / 4) @ spillover
    data = np.column_stack([random.integers(1024, size=rows), markers]).astype("<f4").tobytes()
    channels = ["FSC-A", "FL1-A", "FL2-A", "FL3-A", "FL4-A"]
    pairs = {"$MODE": "L", "$DATATYPE": "F", "$BYTEORD": "1,2,3,4", "$PAR": 5, "$TOT": rows}
    for number, channel in enumerate(channels, 1):
        pairs |= {f"$P{number}N": channel, f"$P{number}B": 32, f"$P{number}R": 1024}
        pairs[f"$P{number}E"] = "4,1" if number == 1 else "0,0"
    pairs |= {"$P2S": "CD3", "$P3S": "CD4", "$P4S": "CD8", "$P5S": "CD19"}
    pairs["$SPILLOVER"] = ",".join(map(str, [4, *channels[1:], *spillover.flat]))
    text = "|" + "".join(f"{key}|{value}|" for key, value in pairs.items())
    offsets = 58, 57 + len(text), 1024, 1023 + len(data), 0, 0
    header = "FCS3.1    " + "".join(f"{offset:8}" for offset in offsets)
    return (header + text).encode().ljust(1024) + data


def write_inputs():
    random = np.random.default_rng(1)
    for prefix, rows in (("", 300), ("new-", NEW_ROWS)):
        for name, columns in (("rows", "abcdef"), ("positions", "uv")):
            frame = pd.DataFrame(blobs(random, rows, len(columns)), columns=list(columns))
            frame.to_csv(f"{prefix}{name}.csv", index=False)
        scipy.io.mmwrite(f"{prefix}counts.mtx", counts(random, rows, 60, 6, 0.1))
    for name, rows in (("day1", 120), ("day2", 120), ("new-events", NEW_ROWS)):
        Path(f"{name}.fcs").write_bytes(fcs(random, rows))

    frame = pd.read_csv("rows.csv")
    frame.insert(0, "sample", [f"s{row:03}" for row in frame.index])
    frame["kind"] = np.array(["ash", "élm", "oak, red", "yew"])[groups_of(len(frame))]
    frame["site"] = random.choice(["north", "south", ""], len(frame))
    frame["dose"] = random.integers(10, size=len(frame))
    frame.loc[[7, 70], "f"] = np.nan
    frame.to_csv("annotated.csv", index=False)

    points = blobs(random, 120, 6)
    np.save("distances.npy", np.linalg.norm(points[:, None] - points, axis=2).round(1))
    graph = pd.DataFrame(edges(random, 160, 6), columns=["from", "to", "length"])
    graph.to_csv("edges.csv", index=False)
    np.save("long.npy", (8 * blobs(random, 8400, 4)).round().astype(np.int16))
    scipy.io.mmwrite("wide.mtx", counts(random, 160, 1040, 0.3, 0.002))
    np.save("long-edges.npy", edges(random, 4200, 3))


class Release:
    """A build's command and library, at work in the current folder."""

    def __init__(self, build):
        os.environ["BIGMAP_LIBRARY"] = str(build / "lib" / "libbigmap.so.1")
        sys.path[:0] = [str(TESTS), str(TESTS.parent / "bindings" / "python")]
        import bigmap
        from map_file import MapFile

        self.program, self.package, self.read = build / "bin" / "bigmap", bigmap, MapFile
        subprocess.check_call(["cc", "-shared", "-fPIC", TESTS / "faults.c", "-o", "faults.so"])

    def __call__(self, *arguments, **keywords):
        command = [self.program, *arguments, "--workers", "1", "--quiet"]
        return subprocess.check_output(command, encoding="utf-8", **keywords)

    def run(self, name):
        """Makes NAME.bigmap, and returns a copy of the file at each write, in order."""
        shutil.rmtree("copies", ignore_errors=True)
        Path("copies").mkdir()
        Path("events").write_text("")
        arguments = "run", *RUNS[name][0].split(), "-o", f"{name}.bigmap", "--commit-interval", "0"
        faults = {"LD_PRELOAD": "./faults.so", "FAULT_LOG": "events", "FAULT_COPIES": "copies"}
        watched = any(run == name for run, _, _ in STOPS.values())
        self(*arguments, env=os.environ | faults if watched else None)
        return sorted(Path("copies").iterdir(), key=lambda path: int(path.name))

    def shows(self, path, stage, begun):
        commit = self.read(path)
        left = [name for name in commit.facts["stages"].split() if name not in commit.stages_done()]
        if left[:1] != [stage]:
            return False
        if isinstance(begun, tuple):
            return float(commit.facts.get(begun[0], 0)) >= begun[1]
        names = [*commit.sections, *commit.facts]
        return begun is None or any(Path(name).match(begun) for name in names)

    def stop(self, name, copies, target):
        run, stage, begun = STOPS[name]
        copy = next(path for path in copies if self.shows(path, stage, begun))
        if name in KILLED:
            shutil.copyfile(copy, target)
        else:
            with self.package.open(copy) as stopped:
                stopped.save(target)
        shutil.copyfile(target, "resumed.bigmap")
        self("resume", "resumed.bigmap")
        resumed, unbroken = (self.read(Path(f"{stem}.bigmap")) for stem in ("resumed", run))
        assert resumed.digests() == unbroken.digests(), name

    def from_memory(self, folder):
        """What the command cannot make: a host's rows and start, and a stored transform."""
        frame = pd.read_csv("rows.csv")
        notes = {"weight": np.where(frame.index % 7, frame.index / 4, np.nan)}
        start = pd.read_csv("positions.csv").to_numpy() / 10
        labels = groups_of(len(frame))
        given = {"annotations": notes, "labels": labels, "init": start, "grid": 48, "workers": 1}
        with self.package.run(frame.astype("float32"), folder / "host.bigmap", **given) as made:
            made.transform("new-rows.csv").save(folder / "placed.bigmap")

    def record(self, path):
        assert os.fsencode(Path.cwd()) not in path.read_bytes(), path
        info = json.loads(self("info", path, "--json"))
        arrays = {}
        for name in info["arrays"]:
            self("export", path, name, "-o", "array.npy")
            arrays[name] = describe_array(np.load("array.npy"))
        tables = [name for name in ("trace", "merges") if name in arrays]
        tables += ["points"] * ("embedding" in arrays) + ["summary"] * ("basin_clusters" in arrays)
        tables = {name: describe_table(self("export", path, name, "-o", "-")) for name in tables}
        return {"info": info, "arrays": arrays, "tables": tables}


def capture(release, folder):
    write_inputs()
    for path in Path().glob("new-*"):
        shutil.copyfile(path, folder / path.name)
    release.from_memory(folder)
    about = {"host": {"new_rows": "new-rows.csv"}, "placed": {"placed": True}}
    for run, (arguments, new_rows) in RUNS.items():
        copies = release.run(run)
        if run not in TOO_LARGE:
            shutil.copyfile(f"{run}.bigmap", folder / f"{run}.bigmap")
            about[run] = {"run": arguments, "new_rows": new_rows}
        for name in (name for name in STOPS if STOPS[name][0] == run):
            release.stop(name, copies, folder / f"{name}.bigmap")
            about[name] = {"run": arguments, "new_rows": new_rows, "stage": STOPS[name][1]}
    for name, facts in about.items():
        record = facts | release.record(folder / f"{name}.bigmap")
        (folder / f"{name}.json").write_text(json.dumps(record, indent=1) + "\n")


def main():
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    build, folder = (Path(argument).resolve() for argument in sys.argv[1:])
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        capture(Release(build), folder)


if __name__ == "__main__":
    main()
