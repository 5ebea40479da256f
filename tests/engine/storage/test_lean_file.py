"""What a map stores only once."""

import numpy as np
import pytest

from conftest import mixture
from map_file import MapFile


def is_stored_once(path):
    stored = MapFile(path)
    return stored.extent("prepared") == stored.extent("data")


def test_a_plain_table_is_its_own_prepared_rows_and_still_exports_centred(bigmap):
    rows = (mixture(700)[0] + 3).astype(np.float32)
    results = []
    for kind in (np.float32, np.float64):
        path = bigmap.run(rows.astype(kind), "--steps", 30)
        assert is_stored_once(path) == (kind is np.float32)
        bigmap("info", path, "--verify")
        assert np.array_equal(bigmap.array(path, "data"), rows)
        centred = rows - rows.mean(axis=0, dtype=float)
        assert bigmap.array(path, "prepared") == pytest.approx(centred, abs=1e-5)
        results.append(bigmap.array(path, "embedding"))
    assert np.array_equal(*results)


@pytest.mark.parametrize(
    ("offset", "options"),
    [(1e4, ()), (0, ("--scale",)), (0, ("--metric", "cosine")), (0, ("--pca", 8))],
)
def test_rows_that_preparing_changes_are_stored_apart(bigmap, offset, options):
    path = bigmap.run((mixture(200)[0] + offset).astype(np.float32), "--steps", 1, *options)
    assert not is_stored_once(path)
    assert np.abs(bigmap.array(path, "prepared").mean(axis=0)).max() < 1e-3
