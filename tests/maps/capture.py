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

# Each run's arguments, and the file of new rows that can be placed on its map. A release needs only
# the kinds of map that it stores differently from the one before.
RUNS = {
    "auto": ("rows.npy --grid 48", "new-rows.npy"),
    "ptsne": (f"rows.csv {PTSNE} --layer 1", "new-rows.csv"),
    "variants": (
        "rows.csv --dimensions 3 --grid 24 --dof 0.7 --late-exaggeration 1.5 --perplexities 8,20",
        "new-rows.csv",
    ),
    "jaccard": ("bits.npy --metric jaccard --grid 48", "new-bits.npy"),
    "neighbours": ("neighbours.mtx --input-kind neighbours --grid 48", None),
    "batches": (
        "day1.fcs day2.fcs --columns CD* --compensate --arcsinh 150 --batch source --grid 48",
        "new-events.fcs",
    ),
    # This reaches the code for large inputs. Finished, it would be too large to keep.
    "long": ("long.npy --perplexity 6 --steps 200", None),
}
TOO_LARGE = {"long"}

# The run, its first unfinished stage, and a section or fact that this stage has begun. The first
# commit with that is kept, or for a fact and a count the first that has reached the count. With
# None the stage has not begun.
STOPS = {
    "in-correct": ("batches", "correct", "partial/rounds"),
    "in-sketch": ("long", "sketch", ("layout_epochs", 3)),
    "in-neighbours-forest": ("long", "neighbours", "partial/forest/searched"),
    "in-neighbours-notes": ("auto", "neighbours", "partial/notes"),
    "in-affinities-edges": ("jaccard", "affinities", "affinities/edges"),
    "in-refine-late": ("auto", "refine", ("refine_steps", 401)),
    "in-links": ("neighbours", "links", "partial/linked"),
    "in-basins": ("auto", "basins", "partial/located"),
    "in-cut": ("auto", "cut", "partial/agreement"),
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


def bits(random, rows, columns):
    is_marker = groups_of(rows)[:, None] == groups_of(columns)
    return (random.uniform(size=is_marker.shape) < np.where(is_marker, 0.7, 0.02)).astype(np.uint8)


def neighbours(points, count):
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    is_near = distances <= np.sort(distances)[:, [count]]
    return scipy.sparse.coo_matrix(np.where(is_near, distances, 0))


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
        values = blobs(random, rows, 6)
        pd.DataFrame(values, columns=list("abcdef")).to_csv(f"{prefix}rows.csv", index=False)
        np.save(f"{prefix}rows.npy", values.astype(np.float32))
        np.save(f"{prefix}bits.npy", bits(random, rows, 120))
    for name, rows in (("day1", 120), ("day2", 120), ("new-events", NEW_ROWS)):
        Path(f"{name}.fcs").write_bytes(fcs(random, rows))
    scipy.io.mmwrite("neighbours.mtx", neighbours(blobs(random, 200, 6), 15))
    np.save("long.npy", (8 * blobs(random, 8400, 4)).round().astype(np.int16))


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
        """A host's rows with named clusters, a map made from that, and a stored transform."""
        frame = pd.read_csv("rows.csv")
        notes = {"weight": np.where(frame.index % 7, frame.index / 4, np.nan)}
        quick = {"grid": 48, "workers": 1}
        given = {"annotations": notes, "labels": groups_of(len(frame))} | quick
        with self.package.run(frame, folder / "host.bigmap", **given) as made:
            made.name({1: "élm", 2: "oak, red"})
            made.transform("new-rows.csv", transfer="name").save(folder / "placed.bigmap")
            Path("ids.txt").write_text("".join(f"{row}\n" for row in range(200)))
            self.package.run(made, folder / "subset.bigmap", rows="ids.txt", **quick).close()

    def record(self, path):
        assert os.fsencode(Path.cwd()) not in path.read_bytes(), path
        info = json.loads(self("info", path, "--json"))
        arrays = {}
        for name in info["arrays"]:
            self("export", path, name, "-o", "array.npy")
            arrays[name] = describe_array(np.load("array.npy"))
        tables = [name for name in ("trace", "merges", "levels") if name in arrays]
        tables += ["points"] * ("embedding" in arrays) + ["summary"] * ("basin_clusters" in arrays)
        tables = {name: describe_table(self("export", path, name, "-o", "-")) for name in tables}
        return {"info": info, "arrays": arrays, "tables": tables}


def capture(release, folder):
    write_inputs()
    for path in Path().glob("new-*"):
        shutil.copyfile(path, folder / path.name)
    release.from_memory(folder)
    about = {name: {"new_rows": "new-rows.csv"} for name in ("host", "subset")}
    about["placed"] = {"placed": True}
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
