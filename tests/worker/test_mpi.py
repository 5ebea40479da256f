"""bigmap-mpi gives the bytes that bigmap gives, on any ranks and hosts."""

import os
import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from scipy.spatial.distance import cdist

from conftest import mixture
from interrupt import (
    EVERY_EPOCH,
    METHODS,
    children,
    signal_all,
    state,
    wait_for,
    with_faults,
)
from map_file import MapFile
from mpirun import PROGRAM, Hosts, can_make_hosts, on_one_host

pytestmark = [
    pytest.mark.unsanitized,
    pytest.mark.skipif(not PROGRAM.exists() and "CI" not in os.environ, reason="no MPI"),
]
slow = pytest.mark.slow

# Enough rows that phases have several tasks, and between them every kind of stage.
RUNS = {
    "ptsne": ["rows.npy", *METHODS["ptsne"], "--perplexity", 20, "--chunks", 24],
    "auto": ["rows.npy", *METHODS["auto"]],
    "3-D": ["rows.npy", *METHODS["auto"], "--dimensions", 3, "--metric", "manhattan", "--scale"],
    "text": ["wide.csv", *METHODS["auto"], "--metric", "cosine", "--pca", 9, "--whiten"],
    "sparse": ["counts.mtx", *METHODS["auto"], "--log-normalize", "--variable-columns", 250],
    "given": ["rows.npy", *METHODS["auto"], "--init", "start.npy", "--labels", "labels.npy"],
    "batches": ["rows.npy", "rows.npy", *METHODS["ptsne"], "--batch", "source", "--rows", "V1!=0"],
    "distances": ["distances.npy", "--input-kind", "distances", *METHODS["auto"]],
    "graph": ["graph.mtx", "--input-kind", "graph", *METHODS["ptsne"], "--merge-by", "s2nr"],
}


@pytest.fixture(scope="module")
def bigmap(module_bigmap):
    folder = module_bigmap.folder
    rows, labels = mixture(5000, columns=12)
    np.save(folder / "labels.npy", labels)
    np.save(folder / "start.npy", rows[:, :2])
    np.save(folder / "rows.npy", rows)
    np.savetxt(folder / "wide.csv", mixture(2500, columns=120)[0], "%.3f", ",")
    counts = np.random.default_rng(0).poisson(0.1, (2500, 400))
    scipy.io.mmwrite(folder / "counts.mtx", scipy.sparse.coo_array(counts))
    np.save(folder / "distances.npy", cdist(rows[:600], rows[:600]))
    mesh = scipy.sparse.diags_array([1.0, 1.0], offsets=[1, 25], shape=(600, 600))
    scipy.io.mmwrite(folder / "graph.mtx", mesh + mesh.T)
    return module_bigmap


@pytest.fixture(scope="module")
def hosts(bigmap):
    if not can_make_hosts():
        pytest.skip("making network namespaces needs root")
    made = Hosts(3, bigmap.folder)
    yield made
    made.close()


def expected(bigmap, name):
    path = bigmap.folder / f"{name}.bigmap"
    if not path.exists():
        bigmap("run", *RUNS[name], "-o", path, "--workers", 1)
    return MapFile(path).digests()


def result(bigmap):
    return MapFile(bigmap.folder / "mpi.bigmap").digests()


def run_of(name):
    return ["run", *RUNS[name], "-o", "mpi.bigmap", "--force"]


def start(bigmap, launcher, *arguments):
    command = [str(word) for word in (*launcher, PROGRAM, *arguments)]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen(command, cwd=bigmap.folder, text=True, **pipes)


def finish(job):
    try:
        return job.communicate(timeout=600)[0]
    finally:
        job.terminate()


def launch(bigmap, launcher, *arguments, status=0):
    job = start(bigmap, launcher, *arguments)
    output = finish(job)
    assert job.returncode == status, output
    return output


@pytest.mark.parametrize("name", [pytest.param("ptsne", marks=slow), "auto"])
@pytest.mark.parametrize("ranks", [pytest.param(1, marks=slow), 2, pytest.param(5, marks=slow)])
def test_any_number_of_ranks_gives_the_bytes_of_a_plain_run(bigmap, name, ranks):
    output = launch(bigmap, on_one_host(ranks), *run_of(name))
    assert output.count("5,000 rows in 2-D") == 1
    assert result(bigmap) == expected(bigmap, name)


@slow
@pytest.mark.parametrize("name", RUNS)
def test_three_hosts_without_shared_files_give_those_bytes(bigmap, hosts, name):
    launcher = [*hosts.mpirun(1, 2, 1), "-x", "BIGMAP_ALWAYS_DEAL=1"]
    output = launch(bigmap, launcher, *run_of(name), *EVERY_EPOCH)
    assert "4 ranks on 3 hosts" in output
    assert result(bigmap) == expected(bigmap, name)


@slow
def test_the_ranks_of_the_first_host_share_the_import(bigmap, hosts):
    launch(bigmap, hosts.mpirun(2, 1), *run_of("text"))
    assert result(bigmap) == expected(bigmap, "text")


@slow
def test_ranks_with_different_blas_kernels_agree_on_one(bigmap):
    if "avx2" not in Path("/proc/cpuinfo").read_text():
        pytest.skip("the kernels of this test are x86's")
    kernels = "k=Nehalem; [ $OMPI_COMM_WORLD_RANK = {} ] && k=Sandybridge"
    results = []
    for odd_one in (0, 1):
        script = kernels.format(odd_one) + '; OPENBLAS_CORETYPE=$k exec "$@"'
        launch(bigmap, [*on_one_host(2), "sh", "-c", script, "sh"], *run_of("text"))
        results.append(result(bigmap))
    assert results[0] == results[1]


@slow
def test_ranks_of_different_builds_refuse_to_work_together(bigmap):
    other = bigmap.folder / "other-build"
    other.write_bytes(PROGRAM.read_bytes() + b"!")
    other.chmod(0o755)
    launcher = [*on_one_host(1), other, *run_of("auto"), ":", "-n", 1]
    assert launch(bigmap, launcher, status=1).count("different builds") == 1


@slow
def test_ranks_in_user_namespaces_of_their_own_give_those_bytes(bigmap):
    if subprocess.run(["unshare", "--user", "true"], capture_output=True).returncode != 0:
        pytest.skip("no user namespaces")
    launcher = [*on_one_host(3), "--mca", "btl_vader_single_copy_mechanism", "none"]
    contained = ["unshare", "--user", "--map-root-user"]
    launch(bigmap, [*launcher, *contained], *run_of("text"))
    assert result(bigmap) == expected(bigmap, "text")


@slow
def test_the_launcher_of_another_mpi_is_named_as_the_cause(bigmap):
    as_mpich_does = ["env", "PMI_SIZE=4", "PMI_RANK=1"]
    output = launch(bigmap, as_mpich_does, "run", "rows.npy", "-o", "alone.bigmap", status=2)
    assert "started 4 processes" in output and "--force" not in output
    assert not (bigmap.folder / "alone.bigmap").exists()
    launch(bigmap, ["env", "SLURM_STEP_NUM_TASKS=4", *on_one_host(1)], *run_of("auto"))


def ranks_below(pid):
    below = [rank for child in children(pid) for rank in ranks_below(child)]
    try:
        return [pid] if Path(f"/proc/{pid}/exe").resolve() == PROGRAM else below
    except OSError:
        return below


def interrupt(bigmap, launcher, name, act):
    """Freezes rank 0 in mid-run, calls `act(rank 0, the others)`, and lets the job end."""
    faults = with_faults(bigmap.folder, freeze=60)
    watched = ["env", *[f"{key}={faults[key]}" for key in faults.keys() - os.environ.keys()]]
    script = '[ $OMPI_COMM_WORLD_RANK = 0 ] && exec "$@"; shift $SKIP; exec "$@"'
    wrapper = ["sh", "-c", script.replace("$SKIP", str(len(watched))), "sh", *watched]
    job = start(bigmap, [*launcher, *wrapper], *run_of(name), *EVERY_EPOCH)
    try:
        wait_for(lambda: len((bigmap.folder / "events").read_text()) > 60)
        lead = wait_for(lambda: [pid for pid in ranks_below(job.pid) if state(pid) == "T"])
        ranks = ranks_below(job.pid)
        act(lead, [pid for pid in ranks if pid not in lead])
        signal_all(lead, signal.SIGCONT)
    finally:
        output = finish(job)
    wait_for(lambda: all(state(pid) == "Z" for pid in ranks))
    assert not bigmap.info("mpi.bigmap")["finished"]
    return job.returncode, output


@slow
@pytest.mark.parametrize("name", ["ptsne", "auto"])
def test_after_a_rank_is_killed_other_hosts_resume_to_those_bytes(bigmap, hosts, name):
    status, _ = interrupt(
        bigmap, on_one_host(3), name, lambda _, others: signal_all(others[:1], signal.SIGKILL)
    )
    assert status != 0
    launch(bigmap, hosts.mpirun(2, 1, 1), "resume", "mpi.bigmap")
    assert result(bigmap) == expected(bigmap, name)


@slow
def test_after_the_lead_is_killed_plain_bigmap_resumes_to_those_bytes(bigmap):
    interrupt(bigmap, on_one_host(2), "auto", lambda lead, _: signal_all(lead, signal.SIGKILL))
    bigmap("resume", "mpi.bigmap")
    assert result(bigmap) == expected(bigmap, "auto")


@slow
def test_a_signal_to_every_rank_stops_the_run_cleanly(bigmap):
    status, output = interrupt(
        bigmap, on_one_host(2), "auto", lambda *ranks: signal_all(sum(ranks, []), signal.SIGTERM)
    )
    assert status == 143 and "bigmap resume mpi.bigmap" in output


@slow
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run absent.csv -o refused.bigmap", "absent.csv"),
        ("run rows.npy -o refused.bigmap --chunks 9000", "--chunks"),
        ("run rows.npy", "--output is required"),
        ("info mpi.bigmap", "only run and resume"),
    ],
)
def test_bad_input_ends_all_ranks_with_one_message(bigmap, arguments, words):
    output = launch(bigmap, on_one_host(3), *arguments.split(), status=2)
    (message,) = re.findall("^bigmap: .*", output, re.M)
    assert words in message
    assert not (bigmap.folder / "refused.bigmap").exists()


@slow
def test_a_failure_on_another_host_is_reported_once_with_its_name(bigmap, hosts):
    (bigmap.folder / "scratch").mkdir()
    output = launch(
        bigmap, hosts.mpirun(1, 1, 1), *run_of("auto"), "--scratch", "scratch", status=2
    )
    (message,) = re.findall("^bigmap: .*", output, re.M)
    assert re.match("bigmap: on host[12]: cannot create a file in the folder .*scratch", message)
