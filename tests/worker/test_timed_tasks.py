"""The log of tasks that bench/cores.py reads."""

import os

from conftest import mixture
from map_file import MapFile


def test_timing_logs_every_stage_and_changes_no_bit(bigmap):
    rows = mixture(1500)[0]
    expected = MapFile(bigmap.run(rows, "--steps", 20))
    log = bigmap.folder / "tasks.txt"
    arguments = "run", bigmap.saved(rows), "-o", "timed.bigmap", "--steps", 20, "--workers", 1
    bigmap(*arguments, env=os.environ | {"BIGMAP_TIME_TASKS": f"8:{log}"})
    assert MapFile(bigmap.folder / "timed.bigmap").digests() == expected.digests()
    phases = [line.split() for line in log.read_text().splitlines()]
    assert {phase[0] for phase in phases} >= expected.stages_done()
    assert all(float(seconds) >= 0 for phase in phases for seconds in phase[1:])
    assert sum(phase[0] == "refine" and len(phase) > 3 for phase in phases) >= 20
