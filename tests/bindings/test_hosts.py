"""The library inside host processes that fork, thread, ignore signals and change folder."""

import concurrent.futures
import ctypes
import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import threadpoolctl

import bigmap
from conftest import BUILD, ROOT, mixture
from interrupt import wait_for

pytestmark = pytest.mark.unsanitized

ROWS, _ = mixture(150)
OPTIONS = {"steps": 30, "pca": 4, "workers": 2}
ENDLESS = {"steps": 1_000_000, "workers": 1}


def embed(seed=0):
    return bigmap.run(ROWS, seed=seed, **OPTIONS).embedding.tobytes()


@pytest.fixture(scope="module")
def expected():
    return embed()


def python(script, folder):
    environment = os.environ | {"PYTHONPATH": str(ROOT / "bindings" / "python")}
    np.save(folder / "rows.npy", ROWS)
    script = f"import bigmap, numpy, os; rows = numpy.load('rows.npy')\n{script}"
    return subprocess.Popen(
        [sys.executable, "-c", script], cwd=folder, env=environment, process_group=0
    )


def in_fork(task):
    """Whether `task` gives true in a forked child."""
    if (child := os.fork()) == 0:
        try:
            os._exit(0 if task() else 1)
        finally:
            os._exit(2)
    return os.waitpid(child, 0)[1] == 0


def test_threads_make_maps_at_once(expected):
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        assert list(pool.map(embed, [0, 1, 1, 0])) == [expected, *[embed(1)] * 2, expected]


def test_threads_share_one_map():
    shared = bigmap.run(ROWS, **OPTIONS)
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        placed = pool.map(lambda rows: shared.transform(rows).embedding, np.split(ROWS, 3))
    assert np.array_equal(np.vstack(list(placed)), shared.transform(ROWS).embedding)


def test_a_forked_child_makes_its_own_maps_and_uses_inherited_ones(expected):
    inherited = bigmap.run(ROWS, **OPTIONS)
    figures = inherited.assess()
    assert in_fork(lambda: embed() == inherited.embedding.tobytes() == expected)
    assert in_fork(lambda: inherited.assess() == figures)
    assert inherited.assess() == figures


@pytest.mark.slow
def test_a_fork_during_a_job_leaves_that_job_running(tmp_path):
    estimator = bigmap.BigMap(path=tmp_path / "a.bigmap", **ENDLESS)
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        job = pool.submit(estimator.fit, ROWS)
        try:
            wait_for((tmp_path / "a.bigmap").exists)
            assert in_fork(lambda: estimator.map_.close() is None and embed())
            with pytest.raises(bigmap.InUseError):
                bigmap.open(tmp_path / "a.bigmap").resume()
        finally:
            estimator.map_.cancel()
        assert isinstance(job.exception(), bigmap.CancelledError)


@pytest.mark.parametrize("method", ["fork", pytest.param("spawn", marks=pytest.mark.slow)])
def test_multiprocessing_workers_make_maps_and_raise_errors(method, expected):
    with multiprocessing.get_context(method).Pool(2) as pool:
        maps = [pool.apply_async(bigmap.run, [ROWS], OPTIONS) for _ in range(2)]
        assert [result.get().embedding.tobytes() for result in maps] == [expected] * 2
        with pytest.raises(bigmap.InputError, match="2 to 3"):
            pool.apply(bigmap.run, [ROWS], {"dimensions": 5})


def test_success_and_failure_are_told_apart_with_sigchld_ignored(expected):
    def task():
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)
        with pytest.raises(bigmap.InputError, match="same"):
            bigmap.run(np.ones((20, 3)))
        with pytest.raises(bigmap.Error):
            bigmap.run(ROWS, worker_path="/bin/false")
        return embed() == expected

    assert in_fork(task)


def test_relative_paths_and_the_worker_survive_chdir(tmp_path, expected):
    library = os.path.relpath(BUILD / "lib" / "libbigmap.so", tmp_path)
    script = f"""
import ctypes; ctypes.CDLL({library!r})
stored = bigmap.run(rows, "a.bigmap", **{OPTIONS})
os.chdir("/")
stored.cluster(clusters=1)
"""
    assert python(script, tmp_path).wait() == 0
    stored = bigmap.open(tmp_path / "a.bigmap")
    assert stored.info["clusters"] == 1 and stored.embedding.tobytes() == expected


def test_busy_blas_threads_change_nothing(expected):
    done = threading.Event()

    def multiply():
        while not done.is_set():
            np.ones((300, 300)) @ np.ones((300, 300))

    with threadpoolctl.threadpool_limits(2), concurrent.futures.ThreadPoolExecutor(1) as pool:
        pool.submit(multiply)
        try:
            assert embed() == expected
        finally:
            done.set()


@pytest.mark.slow
def test_ctrl_c_stops_a_run_that_then_resumes_to_the_same_bits(tmp_path):
    options = OPTIONS | {"steps": 3000}
    host = python(f"bigmap.run(rows, 'a.bigmap', **{options})", tmp_path)
    wait_for((tmp_path / "a.bigmap").exists)
    os.killpg(host.pid, signal.SIGINT)
    assert host.wait() == -signal.SIGINT
    stopped = bigmap.open(tmp_path / "a.bigmap")
    assert not stopped.info["finished"]
    assert np.array_equal(stopped.resume().embedding, bigmap.run(ROWS, **options).embedding)


class HeapUse(ctypes.Structure):
    """glibc's mallinfo2, in which the eighth number is the bytes in use."""

    _fields_ = [("numbers", ctypes.c_size_t * 10)]


def resources():
    gc.collect()
    mallinfo = ctypes.CDLL(None).mallinfo2
    mallinfo.restype = HeapUse
    children = "".join(path.read_text() for path in Path("/proc/self/task").glob("*/children"))
    mappings = Path("/proc/self/maps").read_text().count("bigmap")
    return (os.listdir("/proc/self/fd"), children, mappings), mallinfo().numbers[7]


@pytest.mark.slow
def test_200_runs_leak_no_descriptor_child_or_memory():
    def use(times):
        for turn in range(times):
            bigmap.run(ROWS[:20], steps=1, workers=1).embedding  # noqa: B018
            if turn % 10 == 0:
                with pytest.raises(bigmap.InputError):
                    bigmap.run(ROWS[:2])

    use(5)
    states = [resources()]
    for _ in range(4):
        use(50)
        states.append(resources())
    held, heap = zip(*states, strict=True)
    assert held[-1] == held[0]
    # A leak shows in every stretch. Python's own tables grow now and then.
    assert np.diff(heap).min() < 50 * 100
