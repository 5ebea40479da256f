"""What every test of the built product shares: the command, and the public data."""

import io
import json
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
import threadpoolctl

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("BIGMAP_BUILD", ROOT / "build")).resolve()
DATA = Path(os.environ.get("BIGMAP_DATA", ROOT.parent / "shared" / "data")).resolve()
os.environ["BIGMAP_LIBRARY"] = str(BUILD / "lib" / "libbigmap.so.1")
# A stage then fails if it touches anything that its row in the plan does not name.
os.environ["BIGMAP_CHECK_PLAN"] = "1"

# Quick tests run side by side on small inputs, where a second worker only doubles the cost.
ALONE = ("--workers", 1)
# The cheapest whole run, for tests that do not judge the map.
QUICK = ("--method", "ptsne", "--epochs", 2, "--iterations", 2, "--grid", 16, *ALONE)
# Compiling would take several times as long as the tests.
RUN_JULIA = ("julia", "-O0", "--compile=min")
HAS_JULIA = bool(shutil.which("julia") or os.environ.get("CI"))

# A shell ignores Ctrl-C in background jobs, and the hosts that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


class Command:
    """The bigmap command, run in one folder."""

    def __init__(self, folder, defaults=()):
        self.defaults = defaults
        self.folder = Path(folder)
        self.path = BUILD / "bin" / "bigmap"

    def __call__(self, *arguments, status=0, **keywords):
        done = subprocess.run(
            [self.path, *map(str, arguments)],
            cwd=self.folder,
            capture_output=True,
            encoding="utf-8",
            timeout=900,
            **keywords,
        )
        assert status in (None, done.returncode), done.stderr
        # Lines of progress come only when the machine is slow.
        done.stderr = re.sub(r"(?m)^\[[\d. a-z]+\] \S+ +\d+%.*\n", "", done.stderr)
        return done

    def saved(self, rows):
        """The name of a file that holds an array, a sparse matrix or a frame; a name stays."""
        if isinstance(rows, np.ndarray):
            np.save(self.folder / "rows.npy", rows)
            return "rows.npy"
        if scipy.sparse.issparse(rows):
            scipy.io.mmwrite(self.folder / "rows.mtx", rows)
            return "rows.mtx"
        if isinstance(rows, pd.DataFrame):
            rows.to_csv(self.folder / "rows.csv", index=False)
            return "rows.csv"
        return rows

    def run(self, rows, *options, name="map.bigmap"):
        """Map the rows, and return the map's path."""
        self("run", self.saved(rows), "-o", name, "--force", *self.defaults, *options)
        return self.folder / name

    def said(self, rows, *options, **keywords):
        """What a QUICK run says as it makes map.bigmap."""
        arguments = self.saved(rows), "-o", "map.bigmap", "--force", *QUICK, *options
        return self("run", *arguments, **keywords).stderr

    def refused(self, rows, *options):
        """The message of a run that must be refused and leave no map."""
        message = self("run", self.saved(rows), *options, "-o", "refused.bigmap", status=2).stderr
        assert not (self.folder / "refused.bigmap").exists()
        return message

    def array(self, path, name):
        self("export", path, name, "-o", "array.npy")
        return np.load(self.folder / "array.npy")

    def table(self, path, name, **keywords):
        text = self("export", path, name, "-o", "-").stdout
        return pd.read_csv(io.StringIO(text), float_precision="round_trip", **keywords)

    def info(self, path):
        return json.loads(self("info", path, "--json").stdout)


@pytest.fixture
def bigmap(request, tmp_path):
    return Command(tmp_path, () if request.node.get_closest_marker("slow") else ALONE)


@pytest.fixture(scope="module")
def module_bigmap(tmp_path_factory):
    """For maps that the tests of one file share."""
    return Command(tmp_path_factory.mktemp("maps"), ALONE)


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """Tests run side by side, where idle BLAS threads spin on each other's processors."""
    with threadpoolctl.threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        if os.environ.get("CI"):
            pytest.fail(f"CI needs the public data in {DATA}")
        pytest.skip(f"no public data in {DATA}; set BIGMAP_DATA")
    return DATA


def mixture(rows, columns=8, groups=5, seed=0, separation=6.0):
    """Rows of well separated Gaussian groups, and the group of each."""
    random = np.random.default_rng(seed)
    labels = random.integers(groups, size=rows)
    centres = separation * random.normal(size=(groups, columns))
    return centres[labels] + random.normal(size=(rows, columns)), labels
