"""A run that is killed, or whose machine loses power, resumes to the bytes of an unbroken run."""

import random
import re
import signal
from dataclasses import dataclass, replace

import numpy as np
import pytest

from conftest import Command, mixture
from interrupt import (
    EVERY_EPOCH,
    METHODS,
    children,
    signal_all,
    started,
    state,
    wait_for,
    with_faults,
)
from map_file import PAGE, MapFile, headers

pytestmark = pytest.mark.unsanitized

SECTOR = 512


@dataclass
class Recording:
    """An unbroken run, with the map as it was at each event."""

    arguments: list
    events: str
    copies: list
    digests: dict

    def named_from(self):
        """The first event at which the map surely has its name."""
        return [match.start() for match in re.finditer("h", self.events)][2]

    def events_by_stage(self):
        """Events, grouped by the stages that were then known to be done."""
        groups = {}
        for event in range(self.named_from(), len(self.events)):
            stored = MapFile(self.copies[event])
            if stored.facts.get("finished") != "true":
                groups.setdefault(frozenset(stored.stages_done()), []).append(event)
        return list(groups.values())


@pytest.fixture(scope="module", params=METHODS)
def recording(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    np.save(folder / "rows.npy", mixture(300)[0])
    options = [*METHODS[request.param], *EVERY_EPOCH, "--pca", 4, "--workers", 2]
    arguments = ["run", folder / "rows.npy", "-o", "map.bigmap", *options]
    Command(folder)(*arguments, env=with_faults(folder, copies=folder))
    events = (folder / "events").read_text()
    copies = [folder / str(event) for event in range(len(events))]
    return Recording(arguments, events, copies, MapFile(folder / "map.bigmap").digests())


def kill_at(bigmap, recording, event, victim, delay=0):
    """Kills one process of a run at `event`, sees the run through, and checks its result."""
    path = bigmap.folder / "map.bigmap"
    path.unlink(missing_ok=True)
    environment = with_faults(bigmap.folder, freeze=event, delay=delay)
    with started(bigmap, *recording.arguments, env=environment) as run:

        def frozen():
            return [pid for pid in (run.pid, *children(run.pid)) if state(pid) == "T"]

        wait_for(lambda: frozen() or run.poll() is not None)
        assert delay > 0 or run.poll() is None, f"the run ended before event {event}"
        lead, workers = frozen(), children(run.pid)
        fellows = [pid for pid in workers if pid not in lead]
        chosen = {"all": [run.pid, *workers], "master": [run.pid], "lead": lead, "fellow": fellows}
        if lead:
            signal_all(chosen[victim], signal.SIGKILL)
            signal_all(lead, signal.SIGCONT)
        errors = run.communicate(timeout=120)[1]
    if victim in ("all", "master"):
        bigmap("resume", path, "--workers", 1, env=with_faults(bigmap.folder))
    else:
        assert run.returncode == 0, errors
    assert MapFile(path).digests() == recording.digests, (event, victim, delay)


def test_a_commit_syncs_its_data_then_writes_a_header_and_syncs_that(recording):
    syncs_and_headers = re.sub("[wtf]", "", recording.events)
    assert syncs_and_headers.count("h") > 10
    assert re.fullmatch("h?(sS)+(h(sS)+)+", syncs_and_headers)
    first_commit = recording.events.index("S")
    for event in range(first_commit, len(recording.events)):
        MapFile(recording.copies[event]).digests()


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["all", "lead"])
def test_a_kill_at_each_point_of_a_commit_changes_nothing(bigmap, recording, victim):
    header = recording.events.index("h", len(recording.events) // 2)
    catalogue = recording.events.rindex("w", 0, header)
    for event in range(catalogue, recording.events.index("S", header) + 1):
        kill_at(bigmap, recording, event, victim)


@pytest.mark.slow
def test_a_kill_at_each_point_of_closing_the_file_changes_nothing(bigmap, recording):
    closing = recording.events_by_stage()[-1][-1] + 1
    for copy in recording.copies[closing:]:
        path = bigmap.folder / "map.bigmap"
        path.write_bytes(copy.read_bytes())
        bigmap("resume", path, "--workers", 1)
        assert MapFile(path).digests() == recording.digests


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["master", "lead", "fellow"])
def test_a_kill_at_a_seeded_moment_of_each_stage_changes_nothing(bigmap, recording, victim):
    dice = random.Random(victim)
    stages = recording.events_by_stage()
    assert len(stages) >= 6
    for events in stages:
        kill_at(bigmap, recording, dice.choice(events), victim, delay=dice.randrange(500))


@pytest.mark.slow
def test_a_large_run_resumes_from_each_commit_of_its_sketch(bigmap):
    options = ["--epochs", 5, "--iterations", 2, "--steps", 1, "--grid", 16, *EVERY_EPOCH]
    arguments = "run", bigmap.saved(mixture(9000, columns=3)[0]), "-o", "map.bigmap", *options
    bigmap(*arguments, env=with_faults(bigmap.folder, copies=bigmap.folder))
    expected = MapFile(bigmap.folder / "map.bigmap").digests()
    events = (bigmap.folder / "events").read_text()
    commits = [bigmap.folder / str(match.start()) for match in re.finditer("(?<=hs)S", events)]
    sketching = [path for path in commits if "partial/sketch" in MapFile(path).sections]
    assert len(sketching) >= 3
    for path in sketching:
        bigmap("resume", path, "--workers", 3)
        assert MapFile(path).digests() == expected


@pytest.mark.slow
def test_a_search_resumes_inside_its_forest_and_inside_its_walk(bigmap):
    distinct = mixture(4500, columns=100)[0].astype(np.float32)
    options = "--neighbours 120 --epochs 1 --iterations 1 --steps 1 --grid 16 --workers 1".split()
    source = bigmap.saved(distinct[np.arange(5000) % len(distinct)])
    arguments = "run", source, "-o", "map.bigmap", *options, *EVERY_EPOCH
    bigmap(*arguments, env=with_faults(bigmap.folder, copies=bigmap.folder))
    expected = MapFile(bigmap.folder / "map.bigmap").digests()
    events = (bigmap.folder / "events").read_text()
    commits = [bigmap.folder / str(match.start()) for match in re.finditer("(?<=hs)S", events)]
    for name in ("partial/forest/nearest", "partial/notes"):
        path = next(path for path in commits if name in MapFile(path).sections)
        bigmap("resume", path, "--workers", 3)
        assert MapFile(path).digests() == expected


def after_power_loss(durable, later, dice):
    """What a disk may hold if any of the writes between two states were dropped or torn."""
    size = dice.choice(
        [len(durable), len(later), dice.randint(*sorted(map(len, (durable, later))))]
    )
    old, new = (content[:size].ljust(size, b"\0") for content in (durable, later))
    disk = bytearray(old)
    share_kept = dice.choice([0.1, 0.5, 0.9])
    for first in range(0, size, SECTOR):
        # Where the file was trimmed, the old bytes stay or are gone.
        last = min(first + SECTOR, size, len(later))
        if old[first:last] == new[first:last]:
            continue
        if first < 2 * PAGE and dice.random() < 0.5:
            last = first + dice.randrange(64)
        if dice.random() < share_kept:
            disk[first:last] = new[first:last]
    return disk


def power_losses(recording, dice, count):
    """For each sync, disks from a loss before the next one ends, and the commits they may show."""
    starts = [match.start() for match in re.finditer("s", recording.events)]
    ends = [match.start() for match in re.finditer("S", recording.events)]
    for start, end in zip(starts, [*ends[1:], -1], strict=True):
        durable, later = recording.copies[start].read_bytes(), recording.copies[end].read_bytes()
        allowed = {max(headers(content))[0] for content in (durable, later)}
        for _ in range(count):
            yield after_power_loss(durable, later, dice), allowed


def test_power_loss_leaves_the_last_commit_or_the_one_before(recording):
    for disk, allowed in power_losses(recording, random.Random(1), 8):
        stored = MapFile(disk)
        assert stored.sequence in allowed
        assert max(allowed) - min(allowed) <= 1
        assert "data" in stored.digests()


def test_that_power_loss_would_damage_a_map_whose_data_was_not_synced_first(recording):
    careless = replace(recording, events=re.sub("(?<=w)sS(?=h)", "--", recording.events))
    with pytest.raises(AssertionError):
        for disk, _ in power_losses(careless, random.Random(1), 8):
            MapFile(disk).digests()


@pytest.mark.slow
def test_a_run_resumes_to_the_same_bytes_after_power_loss(bigmap, recording):
    path = bigmap.folder / "map.bigmap"
    for disk, _ in power_losses(recording, random.Random(2), 1):
        path.write_bytes(disk)
        bigmap("resume", path, "--workers", 1, env=with_faults(bigmap.folder))
        assert MapFile(path).digests() == recording.digests
