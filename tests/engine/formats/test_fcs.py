"""FCS files, made here and by instruments."""

import json

import flowio
import numpy as np
import pytest

from conftest import QUICK
from imported import Imported, says, write

EVENTS = np.random.default_rng(0).integers(200, size=(12, 3))
NAMED = {"$P1N": "FSC-A", "$P2N": "FL1-A", "$P3N": "FL2-A", "$P2S": "CD3", "$P3S": "CD4/8"}


def fcs(data, keywords=(), version="3.1", in_header=True, slip=0, header_shift=0):
    """A data set of 12 events in three channels; a keyword set to None is left out."""
    pairs = {"$MODE": "L", "$DATATYPE": "F", "$BYTEORD": "1,2,3,4", "$PAR": 3, "$TOT": 12}
    for channel in (1, 2, 3):
        pairs |= {f"$P{channel}B": 32, f"$P{channel}R": 256, f"$P{channel}E": "0,0"}
    first, last = 2048, 2048 + len(data) - 1 + slip
    pairs |= NAMED | {"$BEGINDATA": first, "$ENDDATA": last} | dict(keywords)
    text = "/" + "".join(
        f"{key}/{str(value).replace('/', '//')}/"
        for key, value in pairs.items()
        if value is not None
    )
    offsets = [58, 57 + len(text), *((at + header_shift) * in_header for at in (first, last)), 0, 0]
    header = f"FCS{version}    " + "".join(f"{offset:8}" for offset in offsets)
    return (header + text).encode("latin-1").ljust(first) + data


def floats(keywords=(), **layout):
    return fcs(EVENTS.astype("<f4").tobytes(), keywords, **layout)


def widths(*bits):
    return {f"$P{channel + 1}B": width for channel, width in enumerate(bits)}


def integers(bits, order):
    """The events, with every bit above their range set."""
    data = b"".join(
        (int(value) | (1 << width) - 256).to_bytes(width // 8, order)
        for event in EVENTS
        for value, width in zip(event, bits, strict=True)
    )
    byte_order = "4,3,2,1" if order == "big" else "1,2,3,4"
    return fcs(data, {"$DATATYPE": "I", "$BYTEORD": byte_order, "$P2R": 201} | widths(*bits))


def shuffled(dtype, order):
    """The events with their bytes in this order of significance."""
    values = EVENTS.astype(dtype)
    return values.view("u1").reshape(-1, values.itemsize)[:, np.array(order) - 1].tobytes()


def with_supplement(text):
    ends = {"$BEGINSTEXT": 3000, "$ENDSTEXT": 2999 + len(text), "$TOT": None, "$PAR": None}
    return floats(ends).ljust(3000) + text


def run(bigmap, content, *options, name="sample.fcs"):
    (bigmap.folder / "sample.fcs").write_bytes(content)
    return bigmap.said(name, *options)


def names(bigmap):
    return bigmap("export", "map.bigmap", "data", "-o", "-").stdout.splitlines()[0]


ASCII = {"$DATATYPE": "A"}
LAYOUTS = {
    "floats": floats(),
    "big-endian doubles": fcs(
        EVENTS.astype(">f8").tobytes(),
        {"$DATATYPE": "D", "$BYTEORD": "4,3,2,1"} | widths(64, 64, 64),
    ),
    "masked integers": integers((16, 16, 16), "big"),
    "mixed widths": integers((8, 32, 24), "little"),
    "mixed widths, big-endian": integers((64, 16, 24), "big"),
    "offsets of a large file": floats(in_header=False),
    "end out by one": floats(slip=1),
    "version 2 with no count": floats(
        {"$TOT": None, "$BEGINDATA": None, "$ENDDATA": None}, version="2.0"
    ),
    "empty value and lower case": floats({"$P1S": "", "$PAR": None, "$par": 3}),
    "fixed text": fcs(b"".join(b"%04d" % v for v in EVENTS.flat), ASCII | widths(4, 4, 4)),
    "separated text": fcs(b", ".join(b"%d" % v for v in EVENTS.flat), ASCII | widths(*"***")),
    "words swapped": fcs(shuffled("<f4", (3, 4, 1, 2)), {"$BYTEORD": "3,4,1,2"}),
    "bytes swapped": fcs(shuffled("<u4", (2, 1, 4, 3)), {"$BYTEORD": "2,1,4,3", "$DATATYPE": "I"}),
    "one word of a mixed order": fcs(
        shuffled("<u2", (1, 2)), {"$BYTEORD": "3,4,1,2", "$DATATYPE": "I"} | widths(16, 16, 16)
    ),
    "order of two bytes for four": fcs(EVENTS.astype(">f4").tobytes(), {"$BYTEORD": "2,1"}),
    "ten bits in two bytes": fcs(
        (EVENTS + 0xFC00).astype("<u2").tobytes(),
        {"$DATATYPE": "I", "$P1R": 65536, "$P2R": 1024} | widths(10, 10, 10),
    ),
    "narrow values of several widths": fcs(
        np.rec.fromarrays(EVENTS.T, dtype=">u2,u1,>u2").tobytes(),
        {"$DATATYPE": "I", "$BYTEORD": "4,3,2,1"} | widths(12, 8, 14),
    ),
    "supplement": with_supplement(b"/$TOT/12/$PAR/3/"),
    "supplement without a first delimiter": with_supplement(b"$PAR/3/$TOT/12/"),
    "supplement with its own delimiter": with_supplement(b"|$PAR|3|$TOT|12|"),
    "version 3.2 with a type for each channel": fcs(
        np.rec.fromarrays(EVENTS.T, dtype="<u4,<f4,<f8").tobytes(),
        {"$MODE": None, "$P1DATATYPE": "I", "$P3DATATYPE": "D", "$P3B": 64},
        version="3.2",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_stored_values(bigmap, layout):
    run(bigmap, LAYOUTS[layout])
    np.testing.assert_array_equal(bigmap.array("map.bigmap", "data"), EVENTS)


def test_markers_name_columns_and_either_name_selects_them(bigmap):
    run(bigmap, floats(), "--columns", "CD3,FL2-A")
    assert names(bigmap) == "FSC-A,CD3,CD4/8"
    assert bigmap.info("map.bigmap")["columns"] == 2


def test_channels_that_share_a_marker_keep_their_own_names(bigmap):
    run(bigmap, floats({"$P1S": "\xb5m", "$P3S": "CD3"}))
    assert names(bigmap) == "µm,FL1-A,FL2-A"


def test_a_time_channel_gets_a_warning_whatever_its_marker(bigmap):
    assert '"Time" is mapped' in run(bigmap, floats({"$P3N": "Time", "$P3S": "Time (51 sec.)"}))


def assert_mapped(bigmap, expected):
    prepared = bigmap.array("map.bigmap", "prepared")
    found, wanted = prepared - prepared[0], expected - expected[0]
    np.testing.assert_allclose(found / abs(found).max(), wanted / abs(wanted).max(), atol=1e-5)


def test_log_amplified_channels_are_stored_as_read_and_mapped_linear(bigmap):
    run(bigmap, floats({"$P2E": "2,0", "$P3E": "3,0.5"}))
    np.testing.assert_array_equal(bigmap.array("map.bigmap", "data"), EVENTS)
    linear = [EVENTS[:, 0], 10 ** (2 * EVENTS[:, 1] / 256), 0.5 * 10 ** (3 * EVENTS[:, 2] / 256)]
    assert_mapped(bigmap, np.column_stack(linear))


@pytest.mark.parametrize(
    "keyword", [{"$SPILLOVER": "2,FL2-A,FL1-A,1,0.3,0.1,1"}, {"SPILL": "2,3,2,1,0.3,0.1,1"}]
)
def test_compensation_undoes_the_spillover(bigmap, keyword):
    assert "--compensate" in run(bigmap, floats(keyword))
    run(bigmap, floats(keyword), "--compensate")
    assert_mapped(bigmap, EVENTS @ np.linalg.inv([[1, 0, 0], [0, 1, 0.1], [0, 0.3, 1]]))


def of(values, keywords=()):
    return fcs(values.astype("<f4").tobytes(), keywords)


@pytest.mark.parametrize("values", [EVENTS + 0.5, EVENTS * 50, EVENTS - 100])
def test_floats_that_are_linear_already_ignore_a_left_over_logarithm(bigmap, values):
    assert says(run(bigmap, of(values, {"$P2E": "4,0"})), "$PnE was ignored", "--fcs-log yes")
    assert_mapped(bigmap, values)


def test_the_logarithm_of_floats_can_be_settled_either_way(bigmap):
    assert "--fcs-log no" in run(bigmap, floats({"$P2E": "2,0"}))
    run(bigmap, floats({"$P2E": "2,0"}), "--fcs-log", "no")
    assert_mapped(bigmap, EVENTS)
    run(bigmap, of(EVENTS + 0.5, {f"$P{n}E": "2,0" for n in "123"}), "--fcs-log", "yes")
    assert_mapped(bigmap, 10 ** ((EVENTS + 0.5) / 128))


def test_gains_are_undone_but_not_those_of_time_or_of_a_logarithm(bigmap):
    gains = {"$P1G": 8, "$P2G": 2, "$P2E": "2,1", "$P3G": 0.01, "$P3N": "Time"}
    assert "gains undone" in run(bigmap, floats(gains))
    assert_mapped(bigmap, np.c_[EVENTS[:, 0] / 8, 10 ** (EVENTS[:, 1] / 128), EVENTS[:, 2]])


def moved(shift):
    return {"$BEGINDATA": 2048 + shift, "$ENDDATA": 2191 + shift}


@pytest.mark.parametrize(
    ("content", "other"),
    [
        (floats(moved(-1900)), "keywords"),
        (floats(moved(-434)), "keywords"),
        (floats({"$BEGINDATA": 2000}), "keywords"),
        (floats(moved(4)) + bytes(64), "keywords"),
        (floats(header_shift=-24), "header"),
        (floats(header_shift=-1), "header"),
        (floats(header_shift=500), "header"),
    ],
    ids=range(7),
)
def test_of_offsets_that_disagree_the_likelier_is_taken(bigmap, content, other):
    table = Imported(bigmap, write(bigmap, content))
    assert says(table.said, "$BEGINDATA", f"--fcs-offsets {other}")
    np.testing.assert_array_equal(table.data, EVENTS)


def test_the_other_offset_can_be_chosen(bigmap):
    content = floats(moved(12)) + bytes(12)
    table = Imported(bigmap, write(bigmap, content), "--fcs-offsets", "keywords")
    np.testing.assert_array_equal(table.data[:-1], EVENTS[1:])


def two_days(bigmap):
    """The same cells under other gains, spillovers and clocks; the first day loses an event."""
    for day, gain, spill in ("a", 1, 0.25), ("b", 8, 0.5):
        seen = EVENTS @ [[1, 0, 0], [0, 1, spill], [0, 0, 1]] * [1, gain, 1]
        seen[3, 1] = np.nan if day == "a" else seen[3, 1]
        matrix = f"2,FL1-A,FL2-A,1,{spill},0,1" if day == "a" else f"2,FL2-A,FL1-A,1,0,{spill},1"
        keywords = {"$P1N": "Time", "$TIMESTEP": spill, "$P2G": gain, "$SPILLOVER": matrix}
        write(bigmap, of(seen, keywords), f"{day}.fcs")
    return "a.fcs", "b.fcs", "--missing", "drop"


def test_each_file_has_its_own_gains_and_spillover(bigmap):
    bigmap.said(*two_days(bigmap), "--compensate")
    assert_mapped(bigmap, np.vstack([np.delete(EVENTS, 3, axis=0), EVENTS]))
    write(bigmap, floats({"$P1N": "Time"}), "c.fcs")
    assert "input 2 has no spillover" in bigmap.refused("b.fcs", "c.fcs", "--compensate")


def test_files_may_be_amplified_differently(bigmap):
    logs = write(bigmap, floats({"$P1E": "2,1"}), "a.fcs")
    bigmap.said(logs, write(bigmap, floats(), "b.fcs"))
    assert_mapped(bigmap, np.r_[np.c_[10 ** (EVENTS[:, 0] / 128), EVENTS[:, 1:]], EVENTS])


def test_flowio_reads_the_same_events_from_an_export(bigmap):
    keywords = {"$P1G": 8, "$P2E": "2,1", "$P3N": "Time", "$P3G": 0.01, "$TIMESTEP": 0.01}
    run(bigmap, floats(keywords))
    bigmap("export", "map.bigmap", "-o", "out.fcs")
    found, given = (flowio.FlowData(bigmap.folder / name) for name in ("out.fcs", "sample.fcs"))
    assert (found.text["p1g"], found.text["timestep"]) == ("8", "0.01")
    np.testing.assert_allclose(found.as_array()[:, :3], given.as_array(), rtol=1e-6)


def test_an_export_of_files_with_other_settings_gives_none_the_wrong_ones(bigmap):
    bigmap.said(*two_days(bigmap))
    assert "no $SPILLOVER" in bigmap("export", "map.bigmap", "-o", "out.fcs").stderr
    found, *days = (flowio.FlowData(bigmap.folder / f"{name}.fcs") for name in ("out", "a", "b"))
    given = np.delete(np.vstack([day.as_array() for day in days]), 3, axis=0)
    np.testing.assert_allclose(found.as_array()[:, :3], given, rtol=1e-6)
    assert "spillover" not in found.text
    assert found.text["bigmap_spillover_1"] == "2,FL1-A,FL2-A,1,0.5,0,1"


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_panels_may_differ_outside_the_mapped_channels(bigmap, order):
    write(bigmap, floats(), "a.fcs")
    write(bigmap, floats({"$P1N": "Empty"}), "b.fcs")
    files = [f"{name}.fcs" for name in order]
    table = Imported(bigmap, *files, "--columns", "CD*")
    assert table.mapped == ["CD3", "CD4/8"]
    holes = np.full((12, 1), np.nan)
    expected = np.block([[EVENTS, holes], [holes, EVENTS[:, 1:], EVENTS[:, :1]]])
    np.testing.assert_array_equal(table.data, expected)
    assert says(bigmap.refused(*files), "only b.fcs has Empty", "--columns")


@pytest.mark.parametrize(
    ("marker", "columns"), [("cd-3", "CD*"), (None, "CD*"), (None, "FL*"), ("CD3 FITC", "FL*")]
)
def test_a_channel_is_one_column_however_its_marker_is_spelt(bigmap, marker, columns):
    other = write(bigmap, floats({"$P2S": marker}), "b.fcs")
    table = Imported(bigmap, write(bigmap, floats(), "a.fcs"), other, "--columns", columns)
    np.testing.assert_array_equal(table.data, np.tile(EVENTS, (2, 1)))
    assert "names columns otherwise" in table.said


def test_two_markers_in_one_channel_are_not_joined_unasked(bigmap):
    files = write(bigmap, floats(), "a.fcs"), write(bigmap, floats({"$P2S": "CD38"}), "b.fcs")
    assert says(bigmap.refused(*files, "--columns", "CD*"), "FL1-A is CD3 in a.fcs", "CD38")


def test_a_spillover_matrix_over_unknown_channels_gets_a_warning(bigmap):
    assert "was ignored" in run(bigmap, floats({"SPILL": "2,FL1-A,FL9-A,1,0,0,1"}))


def test_a_later_data_set_is_announced_and_can_be_chosen(bigmap):
    content = floats({"$NEXTDATA": 4096}).ljust(4096) + fcs((EVENTS + 1).astype("<f4").tobytes())
    assert "sample.fcs:2" in run(bigmap, content)
    run(bigmap, content, name="sample.fcs:2")
    np.testing.assert_array_equal(bigmap.array("map.bigmap", "data"), EVENTS + 1)


FAULTS = {
    "in its header": floats()[:30],
    "in its keywords": floats()[:100],
    "promises 12 events": floats()[:-1],
    "promises 2,000,000,000 events": floats({"$TOT": 2_000_000_000}),
    "$P4B": floats({"$PAR": 4}),
    "not a whole number": floats({"$TOT": "many"}),
    "$BYTEORD": floats({"$BYTEORD": "3,3,1,2"}),
    "$P2B 10": floats({"$P2B": 10}),
    "parts of bytes": fcs(bytes(45), {"$DATATYPE": "I"} | widths(10, 10, 10)),
    "list mode": floats({"$MODE": "U"}),
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_faulty_file_is_refused_with_the_cause(bigmap, words):
    (bigmap.folder / "bad.fcs").write_bytes(FAULTS[words])
    message = bigmap.refused("bad.fcs")
    assert "bad.fcs" in message
    assert words in message


def test_an_export_keeps_channels_markers_spillover_and_sources(bigmap):
    spillover = "2,FL1-A,FL2-A,1,0.3,0.1,1"
    for name in ("a.fcs", "b.fcs"):
        (bigmap.folder / name).write_bytes(floats({"$SPILLOVER": spillover, "$P2E": "2,1"}))
    bigmap.run("a.fcs", "b.fcs", *QUICK)
    bigmap("export", "map.bigmap", "-o", "out.fcs")
    found = flowio.FlowData(bigmap.folder / "out.fcs")
    assert found.pnn_labels[:3] == ["FSC-A", "FL1-A", "FL2-A"]
    assert found.pns_labels[1:3] == ["CD3", "CD4/8"]
    assert found.text["spillover"] == spillover
    assert found.text["bigmap_source_1"].startswith("b")
    np.testing.assert_allclose(found.as_array()[:12, 1], 10 ** (EVENTS[:, 1] / 128), rtol=1e-6)
    np.testing.assert_array_equal(found.as_array()[:, -1], np.repeat([0, 1], 12))


def test_an_export_keeps_whole_numbers_that_are_too_long_for_floats(bigmap):
    times = EVENTS + (1 << 30)
    ranges = {f"$P{channel}R": 1 << 32 for channel in (1, 2, 3)}
    run(bigmap, fcs(times.astype("<u4").tobytes(), {"$DATATYPE": "I"} | ranges))
    bigmap("export", "map.bigmap", "-o", "out.fcs")
    np.testing.assert_array_equal(
        flowio.FlowData(bigmap.folder / "out.fcs").as_array()[:, :3], times
    )


@pytest.mark.slow
@pytest.mark.parametrize("instrument", ["accuri", "attune", "facscan", "fortessa", "macsquant"])
def test_instruments_files_are_read_as_flowio_reads_them(bigmap, data, instrument):
    [path] = (data / "cytometry" / "fcs").glob(f"{instrument}*.fcs")
    expected = json.loads((path.parent / "expected.json").read_text())[path.name]
    channels = ",".join(expected["channels"][1:3])
    values = bigmap.array(bigmap.run(path, *QUICK, "--columns", channels), "data")
    assert values.shape == (expected["events"], len(expected["channels"]))
    np.testing.assert_array_equal(values, flowio.FlowData(path).as_array(preprocess=False))
    for row, first in zip(values, expected.get("upstream_expected_first_rows", []), strict=False):
        np.testing.assert_array_equal(row, first)

    bigmap("export", "map.bigmap", "-o", "out.fcs")
    exported = flowio.FlowData(bigmap.folder / "out.fcs")
    assert exported.pnn_labels[:-4] == expected["channels"]
    np.testing.assert_allclose(exported.as_array()[:, :-4], flowio.FlowData(path).as_array(), 1e-6)
