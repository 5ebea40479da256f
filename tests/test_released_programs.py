"""Programs written against a release must run on every later one. Never edit them.

Each is in programs/RELEASE, makes its own data, and prints "passed" if all of its checks hold.
"""

import os
import shutil
import subprocess
import sys

import pytest

from conftest import BUILD, ROOT

PROGRAMS = ROOT / "tests" / "programs"
each_release = pytest.mark.parametrize("release", sorted(os.listdir(PROGRAMS)))


def call(*command, cwd, **environment):
    done = subprocess.run(
        command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stdout[-5000:] + done.stderr[-5000:]
    return done.stdout


@pytest.fixture(scope="module")
def r_library(tmp_path_factory):
    """The R package, linked with the library where it was built."""
    folder = tmp_path_factory.mktemp("r")
    shutil.copytree(ROOT / "bindings" / "r", folder / "source")
    fields = [line for line in (BUILD / "bigmap.pc").read_text().splitlines() if ": " in line]
    folders = [f"libdir={BUILD / 'lib'}", f"includedir={ROOT / 'include'}"]
    (folder / "bigmap.pc").write_text("\n".join([*folders, *fields, ""]))
    install = "R", "CMD", "INSTALL", "--no-docs", "--library=.", "source"
    call(*install, cwd=folder, PKG_CONFIG_PATH=str(folder))
    return {"R_LIBS": str(folder)}


@each_release
def test_the_shell_program_passes(release, tmp_path):
    worker = BUILD / "bin" / "bigmap-worker"
    path = f"{BUILD / 'bin'}:{os.environ['PATH']}"
    program = PROGRAMS / release / "program.sh"
    assert call("bash", program, worker, cwd=tmp_path, PATH=path) == "passed\n"


@each_release
@pytest.mark.unsanitized
def test_the_c_program_passes(release, tmp_path):
    flags = ["-std=c11", "-Wall", "-Wextra", "-Werror", f"-I{ROOT / 'include'}"]
    library = [f"-L{BUILD / 'lib'}", f"-Wl,-rpath,{BUILD / 'lib'}", "-lbigmap"]
    call("cc", *flags, PROGRAMS / release / "program.c", *library, cwd=tmp_path)
    assert call("./a.out", cwd=tmp_path) == "passed\n"


@each_release
@pytest.mark.unsanitized
def test_the_python_program_passes(release, tmp_path):
    package = {"PYTHONPATH": str(ROOT / "bindings" / "python"), "OPENBLAS_NUM_THREADS": "1"}
    program = PROGRAMS / release / "program.py"
    assert call(sys.executable, program, cwd=tmp_path, **package) == "passed\n"


@each_release
@pytest.mark.unsanitized
def test_the_r_program_passes(release, r_library, tmp_path):
    program = PROGRAMS / release / "program.R"
    assert call("Rscript", program, cwd=tmp_path, **r_library) == "passed\n"
