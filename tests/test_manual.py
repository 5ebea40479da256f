"""The manual's samples run as they are written, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys

import flowio
import numpy as np
import pandas
import pytest
import scipy.io
import scipy.sparse
from anndata import AnnData
from sklearn.neighbors import kneighbors_graph

from conftest import BUILD, HAS_JULIA, ROOT, RUN_JULIA, mixture
from studies import donor
from test_installed import found, prefix, r_library  # noqa: F401

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}

# Every other sample is run. Each of these is known by its page and how it starts.
NOT_RUN = {
    ("README.md", "pip install"): "needs the packages that scripts/package makes",
    ("README.md", "scripts/demo"): "builds the project; CI calls scripts/test",
    ("architecture.md", "cli/"): "a diagram",
    ("c.md", "tar -x"): "needs the tarball that scripts/package makes",
    ("c.md", "cmake --install"): "installs, as test_installed.py does",
    ("c.md", "cpack"): "installs, as test_installed.py does",
    ("c.md", "cmake -S"): "needs an installation; test_installed.py builds the example",
    ("c.md", "export PKG_CONFIG_PATH"): "needs an installation; the same",
    ("exports.md", "import scanpy"): "needs Scanpy installed",
    ("julia.md", "julia -e"): "installs",
    ("mpi.md", "#!/bin/bash\n#SBATCH"): "needs Slurm installed",
    ("python.md", "python3 -m venv"): "installs, as test_installed.py does",
    ("python.md", "export PYTHONPATH"): "the setting in which the Python samples run here",
    ("r.md", "R CMD INSTALL"): "installs, as test_installed.py does",
}
LINK = f"-I{ROOT / 'include'} -L{BUILD / 'lib'} -Wl,-rpath,{BUILD / 'lib'} -lbigmap"
INTERPRETERS = {
    "sh": ["bash", "-euo", "pipefail"],
    "python": [sys.executable],
    "r": ["Rscript"],
    "julia": [*RUN_JULIA, f"--project={ROOT / 'bindings' / 'julia'}"],
    "c": ["bash", "-c", f'cc -x c "$0" {LINK} && ./a.out'],
}
# Lets a bare mpirun start two ranks as root, on any machine, and keeps them off its network.
MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}


def fenced(page):
    """Each sample of a page: the words after its opening fence, and its text."""
    return re.findall(r"^ *```(.*)\n((?s:.*?))^ *```$", PAGES[page].read_text(), re.M)


def to_run(page):
    """A page's samples, joined by language. One marked `csv NAME` is the file of that name."""
    listed = tuple(start for name, start in NOT_RUN if name == page)
    joined = {}
    for language, text in fenced(page):
        if not text.startswith(listed):
            joined[language] = joined.get(language, "") + text
    return joined


@pytest.fixture(scope="module")
def inputs(module_bigmap):
    """A folder with the files that the samples name."""
    folder = module_bigmap.folder
    rows, groups = mixture(1000, columns=5, groups=16)
    markers = ["CD3", "CD4", "CD8", "CD19", "CD45"]
    table = pandas.DataFrame(rows, columns=markers).assign(type=[f"T{i}" for i in groups])
    table[:900].to_csv(folder / "cells.csv", index=False)
    table[900:].to_csv(folder / "new-cells.csv", index=False)
    np.savetxt(folder / "positions.csv", rows[:, :2], delimiter=",")
    np.save(folder / "vectors.npy", rows)
    module_bigmap.run("cells.csv", name="cells.bigmap")

    channels = ["FSC-A", "Time", "FL1-A", "FL2-A", "FL3-A"]
    spillover = {"spillover": "3,FL1-A,FL2-A,FL3-A,1,0.1,0,0.05,1,0,0,0.2,1"}
    for name, events in zip(("day1", "day2", "sample"), np.array_split(rows, 3), strict=True):
        with open(folder / f"{name}.fcs", "wb") as file:
            values = (100 * events).ravel().tolist()
            flowio.create_fcs(file, values, channels, ["", "", *markers[:3]], spillover)

    counts = scipy.sparse.csr_array(np.random.default_rng(0).poisson(0.1, (200, 2500)))
    AnnData(counts).write_h5ad(folder / "counts.h5ad")
    ranger = folder / "filtered_feature_bc_matrix"
    ranger.mkdir()
    scipy.io.mmwrite(ranger / "matrix.mtx", counts.T)
    (ranger / "genes.tsv").write_text("".join(f"ENSG{i}\tG{i}\n" for i in range(2500)))
    (ranger / "barcodes.tsv").write_text("".join(f"C{i}-1\n" for i in range(200)))
    (folder / "cell_types.csv").write_text("".join(f"C{i}-1,T{i % 3}\n" for i in range(200)))

    nearest = kneighbors_graph(rows[:200], 15, mode="distance")
    scipy.io.mmwrite(folder / "nearest.mtx", nearest)
    AnnData(rows[:200], obsp={"distances": nearest}).write_h5ad(folder / "scanpy.h5ad")

    for number in range(1, 5):
        donor(number).write_h5ad(folder / f"donor{number}.h5ad")

    mesh = scipy.sparse.diags_array([1.0, 1.0], offsets=[1, 25], shape=(500, 500))
    scipy.io.mmwrite(folder / "mesh.mtx", mesh + mesh.T)
    return folder


@pytest.mark.slow
@pytest.mark.unsanitized
@pytest.mark.parametrize("page", [page for page in PAGES if to_run(page)])
def test_a_pages_samples_run_and_spare_their_input(page, inputs, request, tmp_path):
    samples = to_run(page)
    shell = samples.get("sh", "")
    if "mpirun" in shell and not (BUILD / "bin" / "bigmap-mpi").exists() and "CI" not in os.environ:
        pytest.skip("no MPI")
    if not HAS_JULIA and samples.pop("julia", None) and not samples:
        pytest.skip("Julia is not installed")
    shutil.copytree(inputs, tmp_path, dirs_exist_ok=True)
    if "-o cells.bigmap" in shell:
        (tmp_path / "cells.bigmap").unlink()
    for fence in [fence for fence in samples if fence.startswith("csv ")]:
        (tmp_path / fence.split()[1]).write_text(samples.pop(fence))
    given = {path: path.read_bytes() for path in tmp_path.glob("*.*") if path.suffix != ".bigmap"}

    environment = (
        os.environ | MPI | (request.getfixturevalue("r_library") if "r" in samples else {})
    )
    environment["PATH"] = f"{BUILD / 'bin'}:{environment['PATH']}"
    environment["PYTHONPATH"] = str(ROOT / "bindings" / "python")
    for language, text in samples.items():
        assert language in INTERPRETERS, f"name its language, or list it in NOT_RUN:\n{text}"
        (tmp_path / "samples").write_text(text)
        command = [*INTERPRETERS[language], "samples"]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=900
        )
        assert done.returncode == 0, done.stderr
        assert "warning" not in done.stderr.lower(), done.stderr
    assert [path.name for path in given if path.read_bytes() != given[path]] == []


def test_each_excuse_is_for_one_sample():
    for page, start in NOT_RUN:
        assert sum(text.startswith(start) for _, text in fenced(page)) == 1, (page, start)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return [re.sub(r"\]\(.*\)|[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_every_link_leads_somewhere():
    for page in PAGES.values():
        for path, anchor in re.findall(r"\]\((?!https:)([^#)]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            assert not anchor or anchor in anchors(target), (page.name, path, anchor)
