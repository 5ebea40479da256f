"""`prepared` and `start` against NumPy twins, and the options that cannot work."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from conftest import QUICK, mixture
from prepared import BRIEF, assert_close, prepare


def start(bigmap, rows, *options):
    return bigmap.array(bigmap.run(rows, *BRIEF, *options), "start")


def centred(rows):
    return rows - rows.mean(axis=0)


def unit(rows):
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.where(lengths > 0, lengths, 1)


def log_normalized(counts):
    return np.log1p(1e4 * counts / counts.sum(axis=1, keepdims=True))


def components(rows, count):
    """Scores on the leading axes, each turned so that its largest loading is positive."""
    axes = np.linalg.svd(centred(rows), full_matrices=False)[2][:count]
    signs = np.sign(axes[np.arange(count), np.abs(axes).argmax(axis=1)])
    return centred(rows) @ (axes.T * signs)


def counts(rows, columns, seed=0):
    """Sparse counts of six groups, each with genes of its own."""
    random = np.random.default_rng(seed)
    rates = 0.03 + 3 * (random.random((6, columns)) < 0.03)
    return random.poisson(rates[random.integers(6, size=rows)])


ROWS = mixture(200)[0] * np.arange(1, 9) + 50
POSITIVE = np.abs(ROWS)
TWINS = {
    "": centred,
    "--metric manhattan": centred,
    "--scale": lambda x: centred(x / x.std(axis=0)),
    "--arcsinh 5": lambda x: centred(np.arcsinh(x / 5)),
    "--log-normalize": lambda x: centred(log_normalized(x)),
    "--metric cosine": lambda x: centred(unit(x)),
    "--metric correlation": lambda x: centred(unit(x - x.mean(axis=1, keepdims=True))),
    "--variable-columns 3": lambda x: centred(x[:, np.sort(np.argsort(x.var(axis=0))[-3:])]),
    "--pca 3": lambda x: components(x, 3),
    "--pca 3 --whiten": lambda x: components(x, 3) / components(x, 3).std(axis=0),
    "--whiten": lambda x: components(x, 8) / components(x, 8).std(axis=0),
}


@pytest.mark.parametrize("options", TWINS)
def test_each_step_matches_its_twin(bigmap, options):
    assert_close(prepare(bigmap, POSITIVE, *options.split()), TWINS[options](POSITIVE))


def test_steps_are_taken_in_the_documented_order(bigmap):
    rows = log_normalized(np.arcsinh(POSITIVE / 20))
    rows = rows[:, np.sort(np.argsort(rows.var(axis=0))[-6:])]
    scores = components(unit(rows / rows.std(axis=0)), 4)
    options = "--whiten --pca 4 --metric cosine --scale --variable-columns 6 --log-normalize"
    found = prepare(bigmap, POSITIVE, *options.split(), "--arcsinh", 20)
    assert_close(found, scores / scores.std(axis=0))


def test_cofactors_can_be_given_by_column(bigmap):
    table = pd.DataFrame(ROWS[:, :3], columns=["CD3", "CD4", "size"])
    some = np.c_[np.arcsinh(ROWS[:, :2] / [5, 150]), ROWS[:, 2]]
    assert_close(prepare(bigmap, table, "--arcsinh", "CD3=5, CD4=150"), centred(some))
    every = np.arcsinh(ROWS[:, :3] / [5, 150, 5])
    assert_close(prepare(bigmap, table, "--arcsinh", "5,CD4=150"), centred(every))
    assert 'did you mean "CD4"' in bigmap.refused(table, "--arcsinh", "CD44=5")


def test_missing_values_take_the_mean_of_their_column(bigmap):
    rows = ROWS.copy()
    rows[::7, 1] = rows[3, 4] = np.nan
    filled = np.where(np.isnan(rows), np.nanmean(rows, axis=0), rows)
    found = prepare(bigmap, rows, "--missing", "mean", "--arcsinh", 5)
    assert_close(found, centred(np.arcsinh(filled / 5)))


def test_fifty_components_are_the_default_above_a_hundred_columns(bigmap):
    rows = mixture(150, 101)[0]
    assert_close(prepare(bigmap, rows), components(rows, 50))
    assert prepare(bigmap, rows[:, :100]).shape == (150, 100)
    assert prepare(bigmap, rows, "--metric", "manhattan").shape == (150, 101)


@pytest.mark.slow
@pytest.mark.parametrize("separation", [1, 1e4])
def test_components_of_a_large_table_are_exact_whatever_their_range(bigmap, separation):
    rows = mixture(4200, 260, separation=separation)[0]
    rows += np.random.default_rng(1).normal(size=rows.shape) * 20 / np.arange(1, 261)
    found, exact = prepare(bigmap, rows, "--pca", 8), components(rows, 8)
    assert_close(found / exact.std(axis=0), exact / exact.std(axis=0), 1e-4)


def test_components_of_more_columns_than_rows_keep_every_distance(bigmap):
    rows = mixture(20, 1500)[0]
    assert_close(prepare(bigmap, rows), components(rows, 19))


@pytest.mark.parametrize("sparse", [False, True], ids=["dense", "sparse"])
@pytest.mark.parametrize(
    "metric", ["euclidean", pytest.param("correlation", marks=pytest.mark.slow)]
)
def test_randomised_components_are_nearly_the_exact_ones(bigmap, sparse, metric):
    table = counts(300, 1300)
    rows = log_normalized(table)
    if metric == "correlation":
        rows = unit(rows - rows.mean(axis=1, keepdims=True))
    given = scipy.sparse.coo_matrix(table) if sparse else table
    found = prepare(bigmap, given, "--log-normalize", "--metric", metric, "--pca", 20)
    exact = components(rows, 20)
    assert_close(found[:, :5], exact[:, :5], 1e-4)
    assert found[:, 5:].var(axis=0).sum() > 0.96 * exact[:, 5:].var(axis=0).sum()


@pytest.mark.slow
def test_sparse_columns_are_chosen_and_scaled_as_dense_ones_are(bigmap):
    table = counts(150, 1600)
    options = ("--log-normalize", "--variable-columns", 1100, "--scale", "--pca", 5, "--whiten")
    found = prepare(bigmap, scipy.sparse.coo_matrix(table), *options)
    assert_close(found, prepare(bigmap, table, *options), 1e-5)


def test_the_same_values_give_the_same_bits_in_any_type(bigmap):
    table = counts(120, 130)
    forms = [table.astype(">f4"), np.asfortranarray(table), scipy.sparse.coo_matrix(table)]
    expected = prepare(bigmap, table.astype("u1"), "--log-normalize").tobytes()
    for form in forms:
        assert prepare(bigmap, form, "--log-normalize").tobytes() == expected


@pytest.mark.parametrize(
    "columns", [300, pytest.param(1100, marks=pytest.mark.slow)], ids=["exact", "randomised"]
)
def test_workers_do_not_change_the_bits(bigmap, columns):
    rows = mixture(900, columns)[0]
    one = prepare(bigmap, rows, "--scale")
    three = bigmap.array(bigmap.run(rows, "--scale", "--steps", 1, "--workers", 3), "prepared")
    assert one.tobytes() == three.tobytes()


def test_empty_directions_are_left_out_and_small_ones_are_not(bigmap):
    rows = np.c_[ROWS[:, :3], 1e-5 * ROWS[:, 3]].astype("f4")
    padded = np.c_[rows, rows[:, 0], rows[:, 1] + rows[:, 2], np.full(200, 0.1, "f4")]
    whitened = prepare(bigmap, padded[:, [0, 1, 2, 4, 5, 6]], "--whiten")
    assert_close(np.cov(whitened.T, bias=True), np.eye(3), 1e-5)
    assert prepare(bigmap, rows, "--whiten").shape == (200, 4)
    assert not prepare(bigmap, padded, "--scale")[:, -1].any()


@pytest.mark.parametrize("factor", [1e30, 1e-30, 1e200])
@pytest.mark.parametrize("options", ["", "--pca 3"])
def test_extreme_values_are_rescaled_by_a_power_of_two(bigmap, factor, options):
    found = prepare(bigmap, ROWS * factor, *options.split())
    expected = TWINS[options](ROWS)
    exponent = np.round(np.log2(found.std() / expected.std()) - np.log2(factor))
    assert 0.01 < found.std() < 100
    assert_close(found, expected * (factor * 2.0**exponent))


@pytest.mark.parametrize("options", ["", "--scale", "--pca 3 --whiten"])
def test_an_offset_is_removed_before_narrowing(bigmap, options):
    assert_close(prepare(bigmap, ROWS + 1e11, *options.split()), TWINS[options](ROWS), 1e-5)


@pytest.mark.parametrize(
    "distance",
    [pytest.param(1e5, marks=pytest.mark.slow), 1e13, pytest.param(1e300, marks=pytest.mark.slow)],
)
@pytest.mark.parametrize("options", ["", "--scale", "--pca 3 --whiten"])
def test_one_far_row_leaves_the_others_as_they_were(bigmap, distance, options):
    rows = mixture(600)[0]
    path = bigmap.run(np.r_[rows, [distance * np.arange(1.0, 9)]], *BRIEF, *options.split())
    found = bigmap.array(path, "prepared")
    assert_close(pdist(found[:-1]), pdist(TWINS[options](rows)), 0.05)
    assert np.isfinite(np.square(2 * found).sum(axis=1)).all()
    begun = bigmap.array(path, "start")
    assert begun[:-1, 0].std() == pytest.approx(1, abs=0.05)
    assert np.abs(begun).max() < 10


def test_a_small_far_group_keeps_its_direction(bigmap):
    rows = np.c_[mixture(1000, 120)[0], np.zeros(1000)]
    rows[:5, -1] = 1e6
    assert np.linalg.norm(prepare(bigmap, rows)[:5], axis=1).min() > 0.9e6


def test_the_start_is_the_first_components_with_unit_deviation(bigmap):
    scores = components(ROWS, 3)
    assert_close(start(bigmap, ROWS, "--dimensions", 3), scores / scores[:, 0].std(), 2e-3)


def test_no_axis_of_the_start_is_flat(bigmap):
    assert start(bigmap, ROWS[:, :1], "--dimensions", 3).std(axis=0).min() > 1e-4


def test_a_given_start_is_unchanged(bigmap):
    np.save(bigmap.folder / "start.npy", ROWS[:, :2])
    path = bigmap.run(ROWS, *QUICK, "--init", "start.npy")
    assert np.array_equal(bigmap.array(path, "start"), ROWS[:, :2].astype("f4"))


def test_method_none_takes_the_columns_unchanged(bigmap):
    path = bigmap.run(ROWS[:, :3], "--method", "none", "--grid", 8, "--layers", 1)
    assert np.array_equal(bigmap.array(path, "embedding"), ROWS[:, :3].astype("f4"))


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (np.ones((50, 3)), "", "every row is the same"),
        (np.outer(POSITIVE[:, 0], [1, 2, 3]), "--metric cosine", "same under --metric cosine"),
        (POSITIVE[:, :1], "--log-normalize", "same under --log-normalize"),
        (ROWS, "--pca 9", "0 to 8"),
        (ROWS, "--variable-columns 9", "1 to 8"),
        (ROWS, "--variable-columns 3 --pca 4", "0 to 3"),
        (ROWS, "--compensate", "spillover matrix"),
        (ROWS, "--arcsinh 0", "above 0"),
        (np.r_[POSITIVE[:6], -POSITIVE[:1]], "--log-normalize", 'row 7, column "V1"'),
        (ROWS, "--method none", "2 or 3 columns, not 8"),
        (ROWS[:, :2], "--method none --dimensions 3", "--dimensions"),
        (ROWS[:, :2] * 1e40, "--method none", "too large"),
        (1 - np.eye(20), "--input-kind distances --scale", "--scale needs a table of rows"),
        (1 - np.eye(20), "--input-kind graph --pca 2", "--pca needs a table of rows"),
        (np.zeros((20, 20)), "--input-kind distances", "every distance is 0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_work_is_refused_before_there_is_a_map(bigmap, rows, options, words):
    assert words in bigmap.refused(rows, *options.split())


@pytest.mark.parametrize(
    ("value", "options", "words"),
    [
        (0, "--metric cosine", "2 rows are all zeros"),
        (0, "--log-normalize", "2 rows are all zeros"),
        (0.1, "--metric correlation", "2 rows are constant"),
    ],
)
def test_rows_without_a_direction_get_a_warning(bigmap, value, options, words):
    rows = POSITIVE.copy()
    rows[[3, 9]] = value
    assert words in bigmap.said(rows, *options.split())
    assert np.isfinite(bigmap.array("map.bigmap", "embedding")).all()


def test_the_run_says_how_it_prepares(bigmap):
    message = bigmap.said(ROWS, "--arcsinh", 5, "--pca", 3, "--whiten")
    assert "arcsinh (5), centred, 3 principal components, whitened" in message


@pytest.mark.slow
@pytest.mark.parametrize("sparse", [False, True], ids=["dense", "sparse"])
def test_new_rows_are_prepared_as_the_mapped_ones_were(bigmap, sparse):
    table = counts(150, 1300)
    options = ("--log-normalize", "--variable-columns", 1100, "--scale", "--metric", "correlation")
    path = bigmap.run(scipy.sparse.coo_matrix(table), *options, "--pca", 8)
    new = scipy.sparse.coo_matrix(3 * table[:20]) if sparse else 3 * table[:20]
    assert_placed_at(bigmap, path, new, np.arange(20))


def test_new_rows_are_matched_by_name_and_completed_with_the_maps_means(bigmap):
    table = pd.DataFrame(ROWS, columns=list("abcdefgh"))
    table.loc[:9, "c"] = ROWS[10:, 2].mean()
    path = bigmap.run(table, "--arcsinh", "a=5,h=500", "--whiten")
    new = table.iloc[:10, ::-1].assign(c=np.nan)
    assert_placed_at(bigmap, path, new, np.arange(10), "--missing", "mean")


def assert_placed_at(bigmap, path, new, rows, *options):
    """New rows land beside the mapped `rows` that they repeat."""
    bigmap("transform", path, bigmap.saved(new), "-o", "placed.csv", *options)
    placed = pd.read_csv(bigmap.folder / "placed.csv")[["x", "y"]]
    nearest = KDTree(bigmap.array(path, "embedding")).query(placed, 5)[1]
    assert (nearest == rows[:, None]).any(axis=1).mean() >= 0.8
