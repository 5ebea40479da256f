"""What a long run meets: signals, other users of its map, and resources that run out."""

import os
import resource
import shlex
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

from conftest import mixture
from interrupt import (
    ENDLESS,
    METHODS,
    children,
    epochs_committed,
    in_progress,
    signal_all,
    started,
    state,
    wait_for,
)
from map_file import MapFile

RUN = ["run", "rows.npy", "-o", "map.bigmap", "--workers", 2]
SMALL = [*METHODS["ptsne"], "--grid", "150"]
ROWS = mixture(300, columns=100)[0]


@pytest.fixture(autouse=True)
def rows(bigmap):
    np.save(bigmap.folder / "rows.npy", ROWS)


@pytest.fixture(scope="module")
def unbroken(module_bigmap):
    return MapFile(module_bigmap.run(ROWS, *SMALL))


def limited(kind, size):
    return lambda: resource.setrlimit(kind, (size, size))


@pytest.mark.parametrize(
    "stop", [signal.SIGINT, pytest.param(signal.SIGTERM, marks=pytest.mark.slow)]
)
def test_a_signal_commits_and_prints_the_command_that_resumes(bigmap, stop):
    with started(bigmap, *RUN, *ENDLESS, "--commit-interval", 86400) as run:
        next(line for line in run.stderr if " layout " in line)
        before = epochs_committed(bigmap)
        run.send_signal(stop)
        last_line = run.stderr.readlines()[-1]
        assert run.wait() == 128 + stop
    assert shlex.split(last_line) == [str(bigmap.path), "resume", "map.bigmap"]
    assert epochs_committed(bigmap) > before


def test_a_stop_during_import_keeps_the_older_map_and_says_so(bigmap):
    (bigmap.folder / "map.bigmap").write_text("older")
    with started(bigmap, "run", "-", "-o", "map.bigmap", "--force", stdin=subprocess.PIPE) as run:
        run.stdin.write("1,2,3\n" * 50_000)
        run.stdin.flush()
        next(line for line in run.stderr if " import " in line)
        run.terminate()
        assert run.wait(timeout=60) == 143
        assert "nothing was kept" in run.stderr.read()
    assert (bigmap.folder / "map.bigmap").read_text() == "older"
    assert sorted(os.listdir(bigmap.folder)) == ["map.bigmap", "rows.npy"]


@pytest.mark.unsanitized
def test_a_reader_that_crashes_blames_its_input(bigmap):
    with started(bigmap, "run", "-", "-o", "map.bigmap", stdin=subprocess.PIPE) as run:
        run.stdin.write("1,2,3\n" * 50_000)
        run.stdin.flush()
        next(line for line in run.stderr if " import " in line)
        signal_all(children(run.pid), signal.SIGBUS)
        assert run.wait(timeout=60) == 2
        assert "seems to be damaged" in run.stderr.read()
    assert os.listdir(bigmap.folder) == ["rows.npy"]


def test_a_killed_master_leaves_no_process_lock_or_file(bigmap):
    with in_progress(bigmap, ROWS, workers=2) as run:
        workers = children(run.pid)
        mapped = "".join(Path(f"/proc/{pid}/maps").read_text() for pid in workers)
    assert len(workers) == 2
    assert "/dev/shm" not in mapped and "SYSV" not in mapped
    wait_for(lambda: all(state(pid) == "Z" for pid in workers), seconds=30)
    assert sorted(os.listdir(bigmap.folder)) == ["map.bigmap", "rows.npy"]
    before = epochs_committed(bigmap)
    with started(bigmap, "resume", "map.bigmap", "--commit-interval", 0.02):
        wait_for(lambda: epochs_committed(bigmap) > before)


def test_readers_see_whole_commits_while_a_run_writes(bigmap):
    with in_progress(bigmap, ROWS, workers=2) as run:
        traces = []
        while len(set(traces)) < 3:
            bigmap("info", "map.bigmap", "--verify")
            assert np.isfinite(bigmap.array("map.bigmap", "layers")).all()
            traces.append(bigmap("export", "map.bigmap", "trace", "-o", "-").stdout)
            assert run.poll() is None
        assert not bigmap.info("map.bigmap")["finished"]
    assert all(traces[-1].startswith(trace) for trace in traces)


@pytest.mark.slow
@pytest.mark.parametrize("second", [["resume", "map.bigmap"], [*RUN, "--force"]])
def test_a_second_writer_is_told_that_the_map_is_in_use(bigmap, second):
    with in_progress(bigmap, ROWS, workers=2) as run:
        team = [run.pid, *children(run.pid)]
        signal_all(team, signal.SIGSTOP)
        try:
            assert "in use" in bigmap(*second, status=1).stderr
        finally:
            signal_all(team, signal.SIGCONT)
        before = epochs_committed(bigmap)
        wait_for(lambda: epochs_committed(bigmap) > before)


def fail_then_resume(bigmap, unbroken, failed, words):
    """Whether the failed run left a map. If it did, that map must resume to the right bytes."""
    assert failed.returncode == 1 and words in failed.stderr, failed.stderr
    path = bigmap.folder / "map.bigmap"
    assert ("resume map.bigmap" in failed.stderr) == path.exists()
    if not path.exists():
        return False
    bigmap("resume", path)
    assert MapFile(path).digests() == unbroken.digests()
    path.unlink()
    return True


def test_a_file_size_limit_is_an_error_and_the_map_resumes_without_it(bigmap, unbroken):
    left = []
    for share in (0.2, 0.6, 0.9):
        limit = limited(resource.RLIMIT_FSIZE, int(share * len(unbroken.content)))
        failed = bigmap(*RUN, *SMALL, status=None, preexec_fn=limit)
        left.append(fail_then_resume(bigmap, unbroken, failed, "file-size limit"))
    assert left == [False, True, True]


def on_own_mount(bigmap, options, script):
    """Runs a shell script in a folder that is a private tmpfs; "$@" is a small run."""
    if subprocess.run(["unshare", "--mount", "true"], capture_output=True).returncode != 0:
        pytest.skip("mounting a small disk needs root")
    (bigmap.folder / "disk").mkdir(exist_ok=True)
    script = f"mount -t tmpfs -o {options} none disk && cd disk && {script}"
    run = [bigmap.path, "run", "../rows.npy", "-o", "map.bigmap", *SMALL]
    command = ["unshare", "--mount", "sh", "-c", script, "sh", *run]
    return subprocess.run(command, cwd=bigmap.folder, capture_output=True, text=True, timeout=120)


def test_a_full_disk_is_an_error_and_the_map_resumes_with_more_room(bigmap, unbroken):
    left = []
    for share, words in [(0.2, "No space"), (0.45, "needs about"), (0.9, "No space")]:
        size = f"size={int(share * len(unbroken.content))}"
        failed = on_own_mount(bigmap, size, '"$@"; status=$?; cp -r . ..; exit $status')
        left.append(fail_then_resume(bigmap, unbroken, failed, words))
    assert left == [False, False, True]


def test_a_read_only_folder_is_an_error_to_writers_alone(bigmap):
    failed = on_own_mount(bigmap, "ro", '"$@"')
    assert failed.returncode == 1 and "Read-only" in failed.stderr
    script = '"$@" && mount -o remount,ro . && "$1" export map.bigmap -o ../points.csv'
    failed = on_own_mount(bigmap, "rw", f'{script} && "$1" cluster map.bigmap --clusters 2')
    assert failed.returncode == 1 and "Read-only" in failed.stderr
    assert len((bigmap.folder / "points.csv").read_text().splitlines()) == 301


@pytest.mark.slow
@pytest.mark.unsanitized
def test_a_failed_allocation_is_an_error_and_the_map_stays_good(bigmap):
    path = bigmap.run("rows.npy", *METHODS["ptsne"], "--dimensions", 3)
    before = bigmap.array(path, "embedding")
    limit = limited(resource.RLIMIT_AS, 400 << 20)
    failed = bigmap("cluster", path, "--grid", 256, status=1, preexec_fn=limit)
    assert "memory" in failed.stderr
    bigmap("cluster", path, "--grid", 24)
    assert bigmap.info(path)["finished"]
    assert np.array_equal(bigmap.array(path, "embedding"), before)


def test_a_run_that_cannot_fit_in_memory_is_refused_with_the_figures(bigmap, unbroken):
    failed = bigmap(*RUN, *SMALL, "--memory", "100K", status=None)
    assert "needs" in failed.stderr and "100" in failed.stderr
    fail_then_resume(bigmap, unbroken, failed, "--memory")


@pytest.mark.slow
def test_clustering_a_hundred_times_grows_the_file_by_a_tenth_at_most(bigmap):
    path = bigmap.run("rows.npy", *METHODS["ptsne"])
    size = path.stat().st_size
    for turn in range(100):
        bigmap("cluster", path, "--kde-perplexity", 10 + turn % 7, "--workers", 1)
        assert path.stat().st_size <= 1.1 * size, turn
    bigmap("info", path, "--verify")
