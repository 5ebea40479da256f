"""The tables markers, medians and abundance and their pictures, against NumPy and SciPy."""

import flowio
import numpy as np
import pandas as pd
import pytest
import scipy.io
from PIL import Image
from scipy.stats import rankdata

from conftest import mixture
from studies import MARKERS, donor

FIGURES = ["auc", "mean_inside", "mean_outside", "share_inside", "share_outside"]


def assert_judged_by(bigmap, path, values, names):
    """Both tables and the summary follow from `values`, in which NaN is missing."""
    clusters = bigmap.array(path, "clusters")
    markers, medians = bigmap.table(path, "markers"), bigmap.table(path, "medians")
    assert [*markers] == ["cluster", "column", *FIGURES] and [*medians] == ["cluster", *names]
    ranks = rankdata(values, axis=0, nan_policy="omit")
    for cluster, own in markers.groupby("cluster"):
        sides = values[clusters == cluster], values[clusters != cluster]
        inside, outside = (np.isfinite(side).sum(0) for side in sides)
        wins = np.nansum(ranks[clusters == cluster], 0) - inside * (inside + 1) / 2
        expected = [wins / inside / outside, *(np.nanmean(side, 0) for side in sides)]
        expected += [(sides[0] > 0).sum(0) / inside, (sides[1] > 0).sum(0) / outside]
        found = own.set_index("column").loc[names, FIGURES]
        assert np.allclose(found.T, expected, rtol=1e-5, atol=1e-5)
        assert own.auc.is_monotonic_decreasing
        assert np.allclose(medians.loc[cluster, names], np.nanmedian(sides[0], 0), atol=1e-5)
    leaders = markers[markers.auc >= 0.55].groupby("cluster").column.first()
    assert bigmap.table(path, "summary").high.str.split(", ").str[0].dropna().equals(leaders)
    return markers


@pytest.fixture(scope="module")
def donors(module_bigmap):
    samples = [donor(1), donor(2)]
    for number, cells in enumerate(samples):
        cells.write_h5ad(module_bigmap.folder / f"d{number}.h5ad")
    options = "--log-normalize", "--batch", "source", "--drop-columns", "GNLY", "--scale"
    path = module_bigmap.run("d0.h5ad", "d1.h5ad", *options, "--variable-columns", 100)
    return path, np.vstack([cells.X.toarray() for cells in samples]), [*samples[0].var_names]


def test_counts_are_judged_normalised_in_every_column_mapped_or_not(module_bigmap, donors):
    path, counts, names = donors
    totals = np.delete(counts, names.index("GNLY"), 1).sum(1, keepdims=True)
    markers = assert_judged_by(module_bigmap, path, np.log1p(1e4 * counts / totals), names)
    kinds = module_bigmap.table(path, "points").groupby("cluster").kind.first()
    for cluster, own in markers.groupby("cluster"):
        assert set(MARKERS[kinds[cluster]]) <= set(own.column[:5])


def test_events_are_judged_compensated_and_transformed(bigmap):
    dyes = (100 * mixture(300, columns=4, groups=3)[0]).astype(np.float32).astype(float)
    spillover = np.eye(4)
    spillover[1, 3], spillover[3, 1] = 0.5, 0.25
    seen = (dyes @ spillover).astype(np.float32)
    with open(bigmap.folder / "a.fcs", "wb") as file:
        flowio.create_fcs(
            file, seen.ravel().tolist(), [*"ABCD"], None, {"spillover": "2,B,D,1,0.5,0.25,1"}
        )
    path = bigmap.run("a.fcs", "--compensate", "--arcsinh", "150,A=5", "--drop-columns", "D")
    values = np.arcsinh(seen @ np.linalg.inv(spillover) / [5, 150, 150, 150])
    assert_judged_by(bigmap, path, values, [*"ABCD"])


def test_missing_values_count_on_neither_side(bigmap):
    rows = mixture(300, columns=4, groups=3)[0].round(1)
    rows[np.random.default_rng(0).random(rows.shape) < 0.02] = np.nan
    assert_judged_by(bigmap, bigmap.run(rows, "--missing", "mean"), rows, ["V1", "V2", "V3", "V4"])


def test_colours_follow_the_normalised_values(bigmap):
    counts = np.random.default_rng(0).poisson(20, (200, 3)) + 1
    deeper = counts * 2 ** (np.arange(200)[:, None] % 4)
    pictures = []
    for rows in (counts, deeper):
        bigmap.said(rows, "--log-normalize")
        bigmap("plot", "map.bigmap", "--color", "V2", "-o", "v2.png")
        pictures.append((bigmap.folder / "v2.png").read_bytes())
    assert pictures[0] == pictures[1]


@pytest.mark.parametrize("by", [None, "kind"])
def test_abundance_counts_each_cluster_in_each_sample(module_bigmap, donors, by):
    points = module_bigmap.table(donors[0], "points")
    module_bigmap("export", donors[0], "abundance", "-o", "a.csv", *(("--by", by) if by else ()))
    found = pd.read_csv(module_bigmap.folder / "a.csv")
    assert [*found] == ["cluster", by or "source", "rows", "share", "share_of_cluster"]
    for column, over in {"rows": False, "share": "columns", "share_of_cluster": "index"}.items():
        expected = pd.crosstab(points.cluster, points[by or "source"], normalize=over)
        assert np.allclose(
            found.pivot(index="cluster", columns=by or "source", values=column), expected
        )


def pixels_of(bigmap, path, *arguments):
    bigmap("plot", path, *arguments, "-o", "picture.png")
    return np.array(Image.open(bigmap.folder / "picture.png").convert("RGB")).astype(int)


def test_a_bar_of_abundance_is_as_long_as_its_share(module_bigmap, donors):
    is_first = (pixels_of(module_bigmap, donors[0], "abundance") == [0, 0x72, 0xB2]).all(2)
    lengths = pd.Series(is_first[:, :1500].sum(1))
    drawn = sorted(lengths[lengths > 40].value_counts().index[:2])
    shares = module_bigmap.table(donors[0], "abundance").query("cluster == 0").share
    assert np.allclose(drawn, sorted(1200 * shares), atol=5)
    assert pixels_of(module_bigmap, donors[0], "markers").std() > 10


def test_mean_images_keep_the_shape_of_their_input(bigmap):
    images = np.random.default_rng(0).normal(0, 0.01, (100, 4, 9))
    images[:, 0] += 1  # A stripe along the top, a quarter of the height.
    path = bigmap.run(images, "--clusters", 1, "--steps", 20)
    for options, (height, width) in {(): (32, 280), ("--image", "2x18"): (16, 140)}.items():
        dark = pixels_of(bigmap, path, "images", *options).max(2) < 20
        stripe = dark[dark.sum(1) > 100].sum(1)
        assert np.median(stripe) == pytest.approx(width, abs=6)
        assert len(stripe) == pytest.approx(height, abs=5)
    assert "36" in bigmap("plot", path, "images", "--image", "5x7", "-o", "a.png", status=2).stderr


def test_what_a_map_cannot_give_is_refused_with_the_way_out(bigmap):
    bigmap.said(mixture(60)[0])
    for arguments, expected in {
        ("export", "abundance", "-o", "a.csv"): "--by",
        ("export", "abundance", "--by", "day", "-o", "a.csv"): 'is called "day"',
        ("plot", "images", "-o", "a.png"): "--image",
        ("plot", "map", "--by", "V1", "-o", "a.png"): "only to abundance",
    }.items():
        assert expected in bigmap(arguments[0], "map.bigmap", *arguments[1:], status=2).stderr


@pytest.mark.slow
def test_known_markers_lead_the_clusters_of_blood(bigmap, data):
    folder = data / "scrna" / "pbmc3k"
    path = bigmap.run(folder, "--log-normalize", "--labels", folder / "labels.csv", "--clusters", 9)
    points, markers = bigmap.table(path, "points"), bigmap.table(path, "markers")
    known = {
        "B": {"CD79A", "MS4A1"},
        "CD14+ Mono": {"LYZ", "S100A8"},
        "FCGR3A+ Mono": {"FCGR3A", "LST1"},
        "NK": {"GNLY", "NKG7"},
        "CD8 T": {"CCL5", "NKG7"},
        "Naive CD4 T": {"LDHB"},
        "Memory CD4 T": {"LDHB"},
    }
    for kind, genes in known.items():
        cluster = points.cluster[points.label == kind].mode()[0]
        assert genes <= set(markers[markers.cluster == cluster].column[:10]), kind

    counts = scipy.io.mmread(folder / "matrix.mtx.gz").tocsr()
    values = np.log1p(1e4 * (counts[::20].toarray() / np.asarray(counts.sum(0))))
    inside = (points.cluster == 0).to_numpy()
    size, rest = inside.sum(), (~inside).sum()
    expected = (rankdata(values, axis=1)[:, inside].sum(1) - size * (size + 1) / 2) / size / rest
    names = [*bigmap.table(path, "medians")][1::20]
    found = markers[markers.cluster == 0].set_index("column").auc[names]
    assert np.allclose(found, expected, atol=1e-6)
