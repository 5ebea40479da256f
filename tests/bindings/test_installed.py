"""The product as it is installed: a moved prefix, the .deb, pip's packages and the R package."""

import os
import re
import shutil
import signal
import subprocess
import sys

import numpy as np
import pyarrow
import pytest

import bigmap
from conftest import BUILD, ROOT, mixture
from interrupt import wait_for

pytestmark = pytest.mark.unsanitized

ROWS, _ = mixture(200)
EXAMPLE = ROOT / "bindings" / "c"
# Nothing may lead an installed copy back to the build folder.
CLEAN = {name: value for name, value in os.environ.items() if not name.startswith("BIGMAP_")}


def call(*command, cwd, **environment):
    done = subprocess.run(command, cwd=cwd, env=CLEAN | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-5000:] + done.stderr[-5000:]
    return done.stdout


def assert_maps_by_itself(tree, command, folder, **environment):
    """`command` does the main job, and no file in `tree` names the build folder."""
    for path in filter(lambda path: path.is_file(), tree.rglob("*")):
        content = path.read_bytes()
        if content.startswith(b"#!"):  # pip names its interpreter, which may lie in that folder.
            content = content.replace(os.fsencode(sys.executable), b"", 1)
        assert bytes(BUILD) not in content, path
    np.save(folder / "rows.npy", ROWS)
    call(command, "run", "rows.npy", "-o", "a.bigmap", cwd=folder, **environment)
    points = call(command, "export", "a.bigmap", "-o", "-", cwd=folder, **environment)
    assert len(points.splitlines()) == 1 + len(ROWS)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    call("cmake", "--install", BUILD, "--prefix", folder / "first", cwd=folder)
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="module")
def found(prefix):
    """The environment in which pkg-config finds the prefix."""
    return {"PKG_CONFIG_PATH": str(next(prefix.rglob("pkgconfig")))}


@pytest.fixture(scope="module")
def r_library(tmp_path_factory, prefix):
    """The R package, which finds the library beside the command."""
    folder = tmp_path_factory.mktemp("r")
    shutil.copytree(ROOT / "bindings" / "r", folder / "source")
    path = f"{prefix / 'bin'}:{os.environ['PATH']}"
    call("R", "CMD", "INSTALL", "--no-docs", "--library=.", "source", cwd=folder, PATH=path)
    return {"R_LIBS": str(folder)}


def test_the_command_runs_from_a_moved_prefix(prefix, tmp_path):
    assert_maps_by_itself(prefix, prefix / "bin" / "bigmap", tmp_path)
    call(prefix / "bin" / "bigmap", "export", "a.bigmap", "-o", "a.parquet", cwd=tmp_path)


@pytest.mark.slow
def test_find_package_finds_a_moved_prefix(prefix, tmp_path):
    call("cmake", EXAMPLE, f"-DCMAKE_PREFIX_PATH={prefix}", cwd=tmp_path)
    call("cmake", "--build", ".", cwd=tmp_path)
    assert len(call("./example", cwd=tmp_path).splitlines()) == 300


def test_pkg_config_finds_a_moved_prefix(found, tmp_path):
    flags = "$(pkg-config --cflags --libs bigmap) -Wl,-rpath,$(pkg-config --variable=libdir bigmap)"
    call("sh", "-c", f'cc "$0" {flags}', EXAMPLE / "example.c", cwd=tmp_path, **found)
    assert len(call("./a.out", cwd=tmp_path).splitlines()) == 300


@pytest.mark.slow
def test_every_language_and_layout_gives_the_same_bits(module_bigmap, r_library):
    folder, (n, m) = module_bigmap.folder, ROWS.shape
    padded = np.zeros((2 * n, 3 * m))
    padded[-2::-2, ::3] = ROWS
    # Each layout, the memory that holds it, and where in that it starts.
    layouts = {
        "row-major": (ROWS, ROWS, 0),
        "column-major": (np.asfortranarray(ROWS), ROWS.T, 0),
        "strided": (padded[-2::-2, ::3], padded, (2 * n - 2) * padded.strides[0]),
    }
    results = {}
    for name, (view, memory, offset) in layouts.items():
        stored = module_bigmap.run(view, "--seed", 5)
        results["command", name] = module_bigmap.array(stored, "embedding").tobytes()
        results["Python", name] = bigmap.run(view, seed=5).embedding.tobytes()
        program = [BUILD / "bin" / "map-layouts", *map(str, (offset, n, m, *view.strides, 5))]
        results["C", name] = subprocess.check_output(program, input=memory.tobytes())

    ROWS.tofile(folder / "rows")
    script = f"""
        wide <- matrix(readBin("rows", "double", {n * m}), {m})
        keep <- function(name, ...) {{
          writeBin(c(t(bigmap::bigmap(..., seed = 5)$embedding)), name, size = 4)
        }}
        keep("column-major", t(wide))
        keep("row-major", wide, transpose = TRUE)
        keep("frame", as.data.frame(t(wide)))
    """
    call("Rscript", "-e", script.strip(), cwd=folder, **r_library)
    for name in ("column-major", "row-major", "frame"):
        results["R", name] = (folder / name).read_bytes()
    assert [key for key in results if results[key] != results["command", "row-major"]] == []


@pytest.mark.slow
def test_ctrl_c_in_r_leaves_a_map_that_resumes(r_library, tmp_path):
    script = """
        tryCatch(bigmap::bigmap(iris, steps = 3000, path = "a.bigmap"), interrupt = function(i) 0)
        stopifnot(!bigmap::bigmap_open("a.bigmap")$info$finished)
        unbroken <- bigmap::bigmap(iris, steps = 3000)
        stopifnot(identical(bigmap::bigmap_resume("a.bigmap")$embedding, unbroken$embedding))
    """
    host = subprocess.Popen(["Rscript", "-e", script.strip()], cwd=tmp_path, env=CLEAN | r_library)
    wait_for(lambda: host.poll() is not None or (tmp_path / "a.bigmap").exists())
    host.send_signal(signal.SIGINT)
    assert host.wait() == 0


@pytest.mark.slow
def test_r_cmd_check_finds_no_error_or_warning(found, tmp_path):
    call("R", "CMD", "build", ROOT / "bindings" / "r", cwd=tmp_path, **found)
    # Without repositories, the check looks for no package index on the network.
    (tmp_path / "src" / "contrib").mkdir(parents=True)
    (tmp_path / "src" / "contrib" / "PACKAGES").touch()
    (tmp_path / "profile").write_text(f'options(repos = c(CRAN = "file://{tmp_path}"))\n')
    offline = {"R_PROFILE_USER": str(tmp_path / "profile")}
    check = ["R", "CMD", "check", "--no-manual", next(tmp_path.glob("*.tar.gz"))]
    assert "Status: OK" in call(*check, cwd=tmp_path, **found, **offline)


@pytest.mark.slow
def test_the_deb_names_its_dependencies_and_runs(tmp_path):
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", ".", cwd=tmp_path)
    (package,) = tmp_path.glob("*.deb")
    depends = call("dpkg-deb", "--field", package, "Depends", cwd=tmp_path)
    assert all(name in depends for name in ("openblas", "hdf5", "cairo")) and "mpi" not in depends
    call("dpkg-deb", "--extract", package, "root", cwd=tmp_path)
    assert (tmp_path / "root/usr/include/bigmap.h").is_file()
    assert_maps_by_itself(tmp_path / "root", tmp_path / "root/usr/bin/bigmap", tmp_path)


def like_the_main_build(folder):
    """The environment in which a build under `folder` is served by the main one's ccache."""
    cache = (BUILD / "CMakeCache.txt").read_text()
    kept = re.findall(
        r"^(BIGMAP_WERROR|CMAKE_\w+_COMPILER(?:_LAUNCHER)?):\w+=(.*)$", cache, flags=re.M
    )
    arguments = " ".join(f"-D{name}={value}" for name, value in kept)
    return {"CMAKE_ARGS": arguments, "CCACHE_BASEDIR": str(folder), "TMPDIR": str(folder)}


def assert_pip_installs(requirement, folder):
    site = folder / "site"
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-cache-dir"]
    pip += ["--no-build-isolation", "--target", site, requirement]
    call(*pip, cwd=folder, **like_the_main_build(folder))
    assert (site / "bigmap" / "py.typed").is_file()
    assert_maps_by_itself(site, site / "bin" / "bigmap", folder, PYTHONPATH=str(site))
    script = "import bigmap; print(bigmap.BigMap().fit_transform('rows.npy').shape)"
    assert call(sys.executable, "-c", script, cwd=folder, PYTHONPATH=str(site)) == "(200, 2)\n"
    (site / "pyarrow").symlink_to(pyarrow.__path__[0])  # As the extra "parquet" would put it.
    export = site / "bin" / "bigmap", "export", "a.bigmap", "-o", "a.parquet"
    call(*export, cwd=folder, PYTHONPATH=str(site))


@pytest.mark.slow
def test_a_wheel_built_from_the_source_archive_runs(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    call(*build, cwd=tmp_path, **like_the_main_build(tmp_path))
    assert_pip_installs(next(tmp_path.glob("bigmap-*-py3-none-*.whl")), tmp_path)


@pytest.mark.slow
def test_pip_installs_from_git(tmp_path):
    assert_pip_installs(f"git+file://{ROOT}", tmp_path)


@pytest.mark.slow
def test_a_build_names_the_system_packages_that_it_lacks(tmp_path):
    hidden = [f"-DCMAKE_FIND_ROOT_PATH={tmp_path}", "-DCMAKE_FIND_ROOT_PATH_MODE_INCLUDE=ONLY"]
    done = subprocess.run(["cmake", ROOT, *hidden], cwd=tmp_path, capture_output=True, text=True)
    named = set(re.search(r"apt-get install (.*)", done.stderr)[1].split())
    assert "libhdf5-dev" in named and named <= set(
        (ROOT / "scripts/packages.txt").read_text().split()
    )
