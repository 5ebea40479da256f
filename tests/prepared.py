"""Runs that stop soon after preparing, and what they prepared."""

import numpy as np

from conftest import QUICK

# The least mapping that still leaves `prepared` and `start` in a finished map.
BRIEF = (*QUICK, "--init", "pca")


def prepare(bigmap, rows, *options):
    return bigmap.array(bigmap.run(rows, *BRIEF, *options), "prepared")


def assert_close(found, expected, tolerance=1e-6):
    assert found.shape == expected.shape
    assert np.abs(found - expected).max() <= tolerance * np.abs(expected).max()
