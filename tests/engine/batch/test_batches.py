"""--batch brings samples together, and keeps apart what differs."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist, pdist
from test_durability import Recording, kill_at

from conftest import ALONE, QUICK
from interrupt import EVERY_EPOCH, with_faults
from map_file import MapFile
from studies import batched, mixing, worst_f1

STUDY = batched()


@pytest.fixture(scope="module")
def corrected(module_bigmap):
    return module_bigmap.run(STUDY, "--batch", "day", "--labels", "kind", name="study.bigmap")


def figures(bigmap, path, *options):
    return json.loads(bigmap("assess", path, "--json", *options, *ALONE).stdout)


def test_batches_mix_and_a_type_of_one_batch_stays_apart(module_bigmap, corrected):
    points = module_bigmap.table(corrected, "points")
    found = mixing(points[["x", "y"]], STUDY.kind, STUDY.day)
    assert found > 0.9
    assert worst_f1(STUDY.kind, points.cluster) >= 0.95
    assert figures(module_bigmap, corrected)["mixing"] == pytest.approx(found, abs=0.002)
    assert np.allclose(module_bigmap.array(corrected, "data"), STUDY.filter(like="v"))
    assert "uncorrected" not in MapFile(corrected).sections


def test_uncorrected_inputs_that_hardly_mix_get_a_note_and_others_none(bigmap):
    for day, rows in STUDY.groupby("day"):
        rows.to_csv(bigmap.folder / f"{day}.csv", index=False)
    STUDY[0::2].to_csv(bigmap.folder / "even.csv", index=False)
    STUDY[1::2].to_csv(bigmap.folder / "odd.csv", index=False)
    assert "--batch source" in bigmap.said("day 0.csv", "day 1.csv")
    assert "mix" not in bigmap.said("even.csv", "odd.csv")
    said = bigmap.said("day 0.csv", "day 1.csv", "--batch", "source")
    assert "hardly" not in said and 'Corrected 2 batches of "source"' in said

    path = bigmap.run(STUDY, "--labels", "kind", "--steps", 100)
    assert "mixing" not in figures(bigmap, path)
    assert figures(bigmap, path, "--batch", "day")["mixing"] < 0.1


def test_a_column_of_numbers_may_be_the_batch_and_is_not_mapped(bigmap, corrected):
    numbered = STUDY.assign(day=STUDY.day.str[-1].astype(int))
    assert "Kept, but not mapped: day" in bigmap.said(numbered, "--batch", "day")
    assert np.array_equal(bigmap.array("map.bigmap", "prepared"), MapFile(corrected)["prepared"])
    assert bigmap.array("map.bigmap", "data")[:, -1].tolist() == numbered.day.tolist()


@pytest.mark.parametrize("scale", [1e-20, 1e20])
def test_units_and_a_far_row_do_not_spoil_the_correction(bigmap, scale):
    rows = STUDY.copy()
    rows.iloc[:, :20] *= scale
    rows.iloc[0, :20] = 1e5 * scale
    bigmap.said(rows, "--batch", "day")
    prepared = bigmap.array("map.bigmap", "prepared")[1:].astype(float)
    assert mixing(prepared, STUDY.kind[1:], STUDY.day[1:]) > 0.9


def test_batches_that_do_not_differ_are_left_nearly_as_they_were(bigmap):
    rows = batched(batches=1, rows=400).drop(columns="kind")
    bigmap.said(rows.assign(day=np.arange(len(rows)) % 3), "--batch", "day")
    before, after = pdist(rows.filter(like="v")), pdist(bigmap.array("map.bigmap", "prepared"))
    assert np.corrcoef(before, after)[0, 1] > 0.99


def test_a_batch_that_is_all_of_one_type_joins_only_that_type(bigmap):
    rows = STUDY[(STUDY.day != "day 1") | (STUDY.kind == "type 4")]
    assert "nothing in common between day 1 and the rest" in bigmap.said(rows, "--batch", "day")
    prepared, is_own = bigmap.array("map.bigmap", "prepared"), rows.kind == "type 4"
    assert cdist(prepared[is_own], prepared[~is_own]).min() > 5

    rows = STUDY[(STUDY.day != "day 1") | (STUDY.kind == "type 1")]
    assert "nothing in common" not in bigmap.said(rows, "--batch", "day")
    assert mixing(bigmap.array("map.bigmap", "prepared"), rows.kind, rows.day) > 0.9


def test_batches_that_cannot_be_used_are_refused_before_any_work(bigmap):
    message = bigmap.refused(STUDY.assign(day=STUDY.day.mask(STUDY.index == 6)), "--batch", "day")
    assert "row 7" in message and "Preparing" not in message
    bigmap.said("rows.csv", "--batch", "day", "--rows", "day!=")
    assert bigmap.info("map.bigmap")["rows"] == len(STUDY) - 1

    lone = STUDY.assign(day=STUDY.day.mask(STUDY.index == 6, "late"))
    assert '"late" has only one row' in bigmap.refused(lone, "--batch", "day")
    assert 'did you mean "day"' in bigmap.refused(STUDY, "--batch", "dya")
    assert "several inputs" in bigmap.refused(STUDY, "--batch", "source")
    assert "nothing is corrected" in bigmap.said(STUDY.assign(day="one"), "--batch", "day")


def test_a_new_batch_comes_to_the_map_and_its_own_type_is_novel(bigmap):
    study = batched(batches=4, seed=1)
    old, new = study[study.day != "day 3"], study[study.day == "day 3"]
    path = bigmap.run(old, "--batch", "day")
    before = path.read_bytes()

    def placed(rows):
        arguments = bigmap.saved(rows), "--transfer", "kind", "-o", "placed.csv", *ALONE
        said = bigmap("transform", path, *arguments).stderr
        return pd.read_csv(bigmap.folder / "placed.csv"), said

    points, said = placed(new.drop(columns="day"))
    shared = points[points.kind != "type 6"]
    assert "1 new batch" in said
    assert (shared.kind_predicted == shared.kind).all()
    assert shared.novelty.median() < 1.2 < 1.5 < points.novelty[points.kind == "type 6"].min()

    # Rows of a batch that the map has are corrected as its own were, however few they are.
    points, said = placed(old[:3])
    assert "as on the map: day 0" in said and points.novelty.max() < 1.3
    assert "3 rows placed uncorrected" in placed(new[:3])[1]
    assert path.read_bytes() == before


def test_any_workers_give_the_same_bits(bigmap, corrected):
    bigmap.said(STUDY, "--batch", "day", "--workers", 3)
    assert MapFile(bigmap.folder / "map.bigmap").bytes("prepared") == MapFile(corrected).bytes(
        "prepared"
    )


@pytest.mark.slow
@pytest.mark.unsanitized
def test_a_kill_while_correcting_changes_nothing(bigmap):
    rows = bigmap.saved(batched(rows=40))
    arguments = ["run", rows, "--batch", "day", *QUICK, *EVERY_EPOCH, "-o", "map.bigmap"]
    bigmap(*arguments, env=with_faults(bigmap.folder, copies=bigmap.folder))
    events = (bigmap.folder / "events").read_text()
    copies = [bigmap.folder / str(event) for event in range(len(events))]
    recording = Recording(
        arguments, events, copies, MapFile(bigmap.folder / "map.bigmap").digests()
    )
    stages = {
        event: MapFile(copies[event]).stages_done()
        for event in range(recording.named_from(), len(events))
    }
    inside = [
        event for event, done in stages.items() if "prepare" in done and "correct" not in done
    ]
    assert len(inside) > 100
    for turn, event in enumerate([*inside[:: len(inside) // 6], inside[-1]]):
        kill_at(bigmap, recording, event, "all" if turn % 2 else "lead")


@pytest.mark.slow
def test_pure_runs_of_two_cell_lines_each_join_their_own_in_a_mixed_run(bigmap, data):
    given = np.load(data / "labelled" / "sc_cell_lines_batch.npz")
    bigmap.said(
        pd.DataFrame(given["x"]).add_prefix("pc").assign(run=given["batch"]), "--batch", "run"
    )
    prepared = bigmap.array("map.bigmap", "prepared")
    assert 0.85 < mixing(prepared, given["labels"], given["batch"]) < 1.05


@pytest.mark.slow
def test_three_chemistries_mix_and_keep_their_types(bigmap, data):
    given = np.load(data / "labelled" / "sc_pbmc_3chem_batch.npz")
    rows = pd.DataFrame(given["x"]).add_prefix("pc")
    path = bigmap.run(
        rows.assign(kind=given["labels"], run=given["batch"]), "--batch", "run", "--labels", "kind"
    )
    found = figures(bigmap, path)
    assert found["mixing"] >= 0.93 and found["accuracy"] >= 0.905
    assert (
        found["ari"] > figures(bigmap, bigmap.run(path, "--fresh", name="raw.bigmap"))["ari"] + 0.1
    )
