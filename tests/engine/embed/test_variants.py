"""--late-exaggeration, --dof and --perplexities."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial.distance import cdist

from conftest import mixture
from map_file import MapFile
from yardstick import accuracy, nearest, perplexities

ALL = ("--late-exaggeration", 1.5, "--dof", 0.6, "--perplexities", "5,20")


def stored_affinities(path):
    """P as a square over the rows, summing to 1."""
    stored = MapFile(path)
    order, edges = stored["affinities/order"].ravel(), stored["affinities/edges"]
    starts = stored["affinities/starts"].ravel().astype(int)
    own = 16 * np.repeat(np.arange(len(starts) - 1), np.diff(starts))[:, None] + np.arange(16)
    p = np.zeros((len(order), len(order)))
    np.add.at(p, (order[own], order[edges & 0xFFFF]), ((edges >> 16) / 0xFFFF) ** 2)
    return p / p.sum()


def balance(points, p, dof):
    """The factor on attraction at which the map would neither widen nor shrink."""
    squared = cdist(points, points, "sqeuclidean")
    u = 1 / (1 + squared / dof)
    w = u**dof - np.eye(len(points))
    return np.sum(w / w.sum() * u * squared) / np.sum(p * u * squared)


@pytest.mark.parametrize(("rows", "dimensions"), [(400, 3), (1200, 2)])
@pytest.mark.parametrize(("late", "dof"), [(3, 1), (1, 3), (2, 0.5)])
def test_the_map_rests_under_the_forces_that_were_asked_for(bigmap, rows, dimensions, late, dof):
    table = np.random.default_rng(0).uniform(size=(rows, 3))
    path = bigmap.run(table, "--late-exaggeration", late, "--dof", dof, "--dimensions", dimensions)
    found = balance(bigmap.array(path, "embedding"), stored_affinities(path), dof)
    assert found == pytest.approx(late, rel=0.1)


def test_several_perplexities_give_the_mean_of_their_kernels(bigmap):
    rows = mixture(400, groups=1)[0]
    path = bigmap.run(rows, "--perplexities", "40, 4", "--steps", 1)
    near = nearest(rows, 120)
    assert np.array_equal(bigmap.array(path, "neighbours"), near)
    squared = np.take_along_axis(cdist(rows, rows, "sqeuclidean"), near, axis=1)

    def kernel(row, perplexity):
        beta = brentq(lambda b: perplexities(row[None], np.array([b]))[0] - perplexity, 1e-3, 1e3)
        p = np.exp(-beta * (row - row[0]))
        return p / p.sum()

    def error(*scales):
        p = np.zeros((400, 400))
        np.put_along_axis(p, near, [sum(kernel(row, s) for s in scales) for row in squared], 1)
        p = (p + p.T) / (2 * p.sum())
        strong = p > 0.01 / 400  # Fainter edges are thinned by lot.
        return np.abs(stored_affinities(path) - p)[strong].sum()

    assert error(4, 40) < 0.03 < 0.15 < error(40)


def test_workers_and_split_steps_do_not_change_a_bit(bigmap):
    rows = mixture(2500)[0]
    expected = bigmap.array(bigmap.run(rows, *ALL, "--steps", 90), "embedding")
    path = bigmap.run(rows, *ALL, "--steps", 65, "--workers", 3)
    bigmap("resume", path, "--steps", 25)
    assert np.array_equal(bigmap.array(path, "embedding"), expected)


def test_neutral_values_change_nothing(bigmap):
    rows = mixture(300)[0]
    expected = bigmap.array(bigmap.run(rows, "--perplexity", 4), "embedding")
    path = bigmap.run(rows, "--late-exaggeration", 1, "--dof", 1, "--perplexities", 4)
    assert np.array_equal(bigmap.array(path, "embedding"), expected)


@pytest.mark.parametrize("options", [("--late-exaggeration", 4), ("--dof", 0.4), ("--dof", 100)])
def test_new_rows_land_among_their_like(bigmap, options):
    rows, labels = mixture(1000, columns=4)
    path = bigmap.run(rows[:800], *options)
    bigmap("transform", path, bigmap.saved(rows[800:]), "-o", "new.csv")
    placed = np.loadtxt(bigmap.folder / "new.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    points = np.vstack([bigmap.array(path, "embedding"), placed])
    assert accuracy(points, labels) > 0.98
    gaps = np.linalg.norm(points[nearest(rows, 1)[:, 0]] - points, axis=1)
    assert np.median(gaps[800:]) < 2 * np.median(gaps[:800])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (("--method", "ptsne", "--dof", 0.5), "--method ptsne does not refine"),
        (("--method", "none", "--late-exaggeration", 4), "--method none does not refine"),
        (("--method", "ptsne", "--perplexities", "5,9"), "--perplexities shapes"),
        (("--perplexities", "5,9", "--perplexity", 7), "exclude each other"),
        (("--perplexities", "5,100"), "from 1 to 99 for 100 rows"),
        (("--perplexities", "5,,9"), 'not "5,,9"'),
        (("--perplexities", "5;9"), 'not "5;9"'),
        (("--perplexities", "0.5,9"), "numbers from 1"),
        (("--perplexities", "nan"), "numbers from 1"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(bigmap, options, expected):
    assert expected in bigmap.refused(mixture(100, columns=2)[0], *options)
