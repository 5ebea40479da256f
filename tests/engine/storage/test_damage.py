"""The file is as docs/format.md says, and one that is not is reported rather than misread."""

import ctypes
import random
import struct
from ctypes import byref, c_int32, c_int64, c_void_p

import numpy as np
import pytest

from conftest import BUILD, mixture
from interrupt import METHODS
from map_file import PAGE, MapFile, checksum

DAMAGED, BAD_INPUT, FLOAT64 = 4, 2, 10
ARRAYS = "data prepared precisions layers trace embedding grid density basins clusters".split()


@pytest.fixture(scope="module")
def path(module_bigmap):
    return module_bigmap.run(mixture(300)[0], *METHODS["ptsne"])


def damaged(stored, dice):
    """Flipped bytes or a truncation, aimed as often at the small vital parts as at the rest."""
    content = bytearray(stored.content)
    vital = [(0, 64), (PAGE, 64), stored.catalogue_extent]
    sections = [extent for extent in map(stored.extent, stored.sections) if extent[1] > 0]

    def somewhere():
        offset, size = dice.choice(dice.choice([vital, sections, [(0, len(content))]]))
        return offset + dice.randrange(size)

    if dice.random() < 0.2:
        return content[: somewhere()]
    for _ in range(dice.choice([1, 1, 2, 8])):
        content[somewhere()] ^= dice.choice([1 << dice.randrange(8), dice.randrange(1, 256)])
    return content


def test_a_reader_written_from_the_manual_gets_what_export_gives(bigmap, path):
    stored = MapFile(path)
    assert stored.facts["rows"] == "300"
    assert stored.catalogue["given"]["layers"] == "2"
    assert stored.sections["trace"]["header"][:2] == ["epoch", "cost"]
    assert len(stored["column_names"]) == 8
    assert np.array_equal(stored["data"], mixture(300)[0])
    for name in ["embedding", "layers", "precisions", "density", "clusters"]:
        assert np.array_equal(stored[name].squeeze(), bigmap.array(path, name)), name


@pytest.mark.slow
@pytest.mark.unsanitized
def test_a_thousand_damaged_maps_give_the_right_values_or_an_error(tmp_path, path):
    library = ctypes.CDLL(BUILD / "lib" / "libbigmap.so")
    library.bigmap_error.restype = ctypes.c_char_p
    stored = MapFile(path)
    outcomes = {"right": 0, "not opened": 0, "not read": 0}
    for seed in range(1000):
        (tmp_path / "hurt.bigmap").write_bytes(damaged(stored, random.Random(seed)))
        handle = c_void_p()
        if status := library.bigmap_open(bytes(tmp_path / "hurt.bigmap"), byref(handle)):
            assert status in (DAMAGED, BAD_INPUT), (seed, library.bigmap_error())
            assert b"hurt.bigmap" in library.bigmap_error()
            outcomes["not opened"] += 1
            continue
        for name in ARRAYS:
            values = np.zeros(stored[name].shape)
            status = library.bigmap_read(
                handle,
                name.encode(),
                c_int64(0),
                c_int64(len(values)),
                c_void_p(values.ctypes.data),
                c_int32(FLOAT64),
                *map(c_int64, values.strides),
            )
            if status == 0:
                assert values.tobytes() == stored[name].astype(float).tobytes(), (seed, name)
            else:
                assert status == DAMAGED and b"is damaged" in library.bigmap_error(), (seed, name)
            outcomes["not read" if status else "right"] += 1
        library.bigmap_close(handle)
    assert min(outcomes.values()) > 100, outcomes


@pytest.mark.slow
def test_commands_on_damaged_maps_give_the_right_values_or_an_error(bigmap, path):
    stored = MapFile(path)
    hurt = bigmap.folder / "hurt.bigmap"
    expected = bigmap("export", path, "-o", "-").stdout
    for seed in range(1000, 1040):
        hurt.write_bytes(damaged(stored, random.Random(seed)))
        try:
            whole = MapFile(hurt).digests() == stored.digests()
        except (AssertionError, ValueError):
            whole = False
        verified = bigmap("info", hurt, "--verify", status=None)
        assert (verified.returncode == 0) == whole, (seed, verified.stderr)
        for done in [
            bigmap("export", hurt, "-o", "-", status=None),
            bigmap("cluster", hurt, "--grid", 24, status=None),
            bigmap("export", hurt, "-o", "-", status=None),
        ]:
            if done.returncode != 0:
                assert done.returncode in (1, 2) and not whole, (seed, done.stderr)
                assert "damaged" in done.stderr or "not a map" in done.stderr, (seed, done.stderr)
            elif "export" in done.args:
                assert done.stdout == expected, seed


def test_verify_names_the_damaged_section(bigmap, path):
    stored = MapFile(path)
    content = bytearray(stored.content)
    content[stored.extent("precisions")[0] + 100] ^= 1
    (bigmap.folder / "hurt.bigmap").write_bytes(content)
    message = bigmap("info", "hurt.bigmap", "--verify", status=1).stderr
    assert "damaged" in message and "precisions" in message


def test_one_damaged_header_costs_a_finished_map_nothing_but_a_warning(bigmap, path):
    for offset in (20, PAGE + 20):
        content = bytearray(path.read_bytes())
        content[offset] ^= 1
        (bigmap.folder / "hurt.bigmap").write_bytes(content)
        assert "warning" in bigmap("info", "hurt.bigmap").stderr
        assert bigmap.info("hurt.bigmap") == bigmap.info(path)


@pytest.mark.parametrize("command", ["info", "resume"])
def test_a_map_of_a_newer_format_says_so_and_is_left_alone(bigmap, path, command):
    content = bytearray(path.read_bytes())
    for offset in (0, PAGE):
        struct.pack_into("<Q", content, offset + 8, 2)
        struct.pack_into("<Q", content, offset + 56, checksum(content[offset : offset + 56]))
    (bigmap.folder / "new.bigmap").write_bytes(content)
    message = bigmap(command, "new.bigmap", status=1).stderr
    assert "format 2" in message and "upgrade" in message
    assert (bigmap.folder / "new.bigmap").read_bytes() == content
