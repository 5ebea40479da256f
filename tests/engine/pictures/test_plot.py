"""Pictures, judged by their pixels and by the words and paths in their vector forms."""

import html
import itertools
import re
import subprocess
import xml.etree.ElementTree as ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from conftest import mixture
from interrupt import in_progress

BLUE, ORANGE, GREEN = (0, 114, 178), (230, 159, 0), (0, 158, 115)
VERMILION, GREY = (213, 94, 0), (204, 204, 204)
DARKEST, LIGHTEST = (68, 1, 84), (253, 231, 37)
CENTRES = np.array([[0.0, 0.0], [30.0, 0.0], [0.0, 15.0]])
ODD_NAMES = ['<b>&amp;"x"</b>', "=γδ Т-клетки", "start-" + "long" * 200 + "-end"]


def pixels(bigmap, path, kind, *options):
    bigmap("plot", path, kind, "-o", "picture.png", *options)
    return np.asarray(Image.open(bigmap.folder / "picture.png").convert("RGB")).astype(np.int16)


def poppler(bigmap, *command):
    return subprocess.run(
        command, cwd=bigmap.folder, capture_output=True, encoding="utf-8", check=True
    ).stdout


def words(bigmap, path, kind, *options):
    """Each word of the PDF with its box, all of which must lie on the page."""
    bigmap("plot", path, kind, "-o", "picture.pdf", *options)
    page = poppler(bigmap, "pdftotext", "-bbox", "picture.pdf", "-")
    size = [float(x) for x in re.search(r'<page width="(.*?)" height="(.*?)"', page).groups()]
    pattern = r'<word xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)</word>'
    found = [(html.unescape(w), np.array(box, float)) for *box, w in re.findall(pattern, page)]
    assert all((box[:2] > 0).all() and (box[2:] < size).all() for _, box in found)
    return found


def text(bigmap, path, kind, *options):
    bigmap("plot", path, kind, "-o", "picture.pdf", *options)
    return " ".join(poppler(bigmap, "pdftotext", "-raw", "picture.pdf", "-").split())


def panel(picture):
    """The inside of the one frame."""
    dark = picture.max(axis=2) < 70
    rows = np.flatnonzero(dark.sum(axis=1) > 0.9 * dark.sum(axis=1).max())
    columns = np.flatnonzero(dark.sum(axis=0) > 0.9 * dark.sum(axis=0).max())
    return picture[rows[0] + 4 : rows[-1] - 3, columns[0] + 4 : columns[-1] - 3]


def where(picture, colour):
    """Rightward and upward coordinates of the pixels of one colour."""
    rows, columns = np.nonzero(np.abs(picture - np.int16(colour)).max(axis=2) <= 1)
    return np.column_stack([columns, len(picture) - rows])


def ready_map(bigmap, points, *options, name="map.bigmap", **annotations):
    axes = ["u", "v", "w"][: points.shape[1]]
    table = pd.DataFrame(points, columns=axes).assign(**annotations)
    options = ("--method", "none", "--columns", ",".join(axes), *options)
    return bigmap.run(table, *options, name=name)


@pytest.fixture(scope="module")
def blobs(module_bigmap):
    group = np.repeat([0, 1, 2], [400, 250, 150])
    random = np.random.default_rng(0)
    return ready_map(
        module_bigmap,
        CENTRES[group] + random.normal(size=(800, 2)),
        *("--labels", "kind", "--clusters", 3),
        name="blobs.bigmap",
        kind=np.array(["ant", "bee", "cat"])[group],
        odd=np.array(ODD_NAMES)[group],
        partly=np.array(["known", "known", None])[group],
        order=np.arange(800),
        gene=np.maximum(np.arange(800) - 729, 0),
    )


@pytest.fixture(scope="module")
def laid_out(module_bigmap):
    options = ("--method", "ptsne", "--layers", 3, "--chunks", 6, "--epochs", 12)
    return module_bigmap.run(mixture(300, columns=20, groups=3)[0], *options, name="ptsne.bigmap")


def test_classes_lie_where_their_points_do_on_equal_axes(bigmap, blobs):
    inside = panel(pixels(bigmap, blobs, "map", "--color", "kind"))
    ant, bee, cat = (where(inside, colour).mean(axis=0) for colour in (BLUE, ORANGE, GREEN))
    scale = (bee - ant)[0] / 30
    assert scale > 25
    assert np.allclose([bee - ant, cat - ant], scale * CENTRES[1:], atol=0.4 * scale)


def test_cluster_numbers_stand_on_their_clusters(bigmap, blobs):
    found = words(bigmap, blobs, "map")
    picture = pixels(bigmap, blobs, "map")
    for number, colour in enumerate((BLUE, ORANGE, GREEN)):
        across, up = np.median(where(picture, colour), axis=0)
        middle = np.array([across, len(picture) - up]) / 4
        boxes = [box for word, box in found if word == str(number)]
        assert min(np.hypot(*((box[:2] + box[2:]) / 2 - middle)) for box in boxes) < 12


@pytest.mark.parametrize("rows", [1000, 4000])
def test_no_class_is_hidden_by_the_order_of_the_rows(bigmap, rows):
    points = np.tile(np.random.default_rng(0).normal(size=(rows // 2, 2)), (2, 1))
    path = ready_map(bigmap, points, kind=np.repeat(["first", "second"], rows // 2))
    inside = panel(pixels(bigmap, path, "map", "--color", "kind"))
    assert 0.8 < len(where(inside, BLUE)) / len(where(inside, ORANGE)) < 1.25


def test_a_number_does_not_hide_its_small_cluster(bigmap):
    random = np.random.default_rng(0)
    points = np.r_[random.normal(size=(600, 2)), random.normal((8, 0), 0.01, (60, 2))]
    picture = panel(pixels(bigmap, ready_map(bigmap, points, "--clusters", 2), "map"))
    assert min(len(where(picture, colour)) for colour in (BLUE, ORANGE)) > 20


@pytest.mark.slow
def test_rows_with_no_value_are_grey_and_counted(bigmap, blobs):
    inside = panel(pixels(bigmap, blobs, "map", "--color", "partly"))
    assert np.median(where(inside, GREY)[:, 1]) > where(inside, BLUE)[:, 1].max()
    assert "known 650 no value 150" in text(bigmap, blobs, "map", "--color", "partly")


def test_numbers_fall_into_eight_quantile_bins(bigmap, blobs):
    bins = " ".join(f"{first} to {first + 99} 100" for first in range(0, 800, 100))
    assert bins in text(bigmap, blobs, "map", "--color", "order")
    inside = panel(pixels(bigmap, blobs, "map", "--color", "u"))
    assert where(inside, DARKEST)[:, 0].max() < where(inside, LIGHTEST)[:, 0].min()


@pytest.mark.slow
def test_a_column_of_mostly_zeros_keeps_its_other_shades(bigmap, blobs):
    bins = " ".join(f"{first} to {first + 9} 10" for first in range(1, 70, 10))
    assert "gene 0 730 " + bins in text(bigmap, blobs, "map", "--color", "gene")


def test_names_are_drawn_as_typed_and_long_ones_keep_both_ends(bigmap, blobs):
    legend = text(bigmap, blobs, "map", "--color", "odd")
    assert ODD_NAMES[0] in legend and ODD_NAMES[1] in legend
    assert re.search(r"start-long\w*…\w*long-end", legend)
    bigmap("plot", blobs, "map", "--color", "odd", "-o", "picture.svg")
    tags = {
        node.tag.split("}")[1] for node in ElementTree.parse(bigmap.folder / "picture.svg").iter()
    }
    assert "path" in tags and not tags & {"b", "image"}


@pytest.mark.slow
def test_a_legend_of_hundreds_of_classes_has_no_overlap_and_says_what_it_omits(bigmap):
    points = np.random.default_rng(0).normal(size=(600, 2))
    path = ready_map(bigmap, points, kind=[f"class{row // 2}" for row in range(600)])
    boxes = [box for _, box in words(bigmap, path, "map", "--color", "kind")]
    assert len(boxes) > 200
    for a, b in itertools.combinations(boxes, 2):
        assert (np.minimum(a[2:], b[2:]) <= np.maximum(a[:2], b[:2])).any()
    assert "largest of 300 classes" in text(bigmap, path, "map", "--color", "kind")


@pytest.mark.slow
def test_a_far_outlier_does_not_squash_the_picture(bigmap):
    points = np.vstack([np.random.default_rng(0).normal(size=(300, 2)), [1e6, 0]])
    path = ready_map(bigmap, points, kind="one")
    inside = panel(pixels(bigmap, path, "map", "--color", "kind"))
    assert np.ptp(where(inside, BLUE), axis=0).max() > 0.85 * len(inside)
    assert "1 far point lies outside" in text(bigmap, path, "map")


@pytest.mark.parametrize("rows", [4000, pytest.param(200_000, marks=pytest.mark.slow)])
def test_many_points_are_one_image_in_a_small_vector_file(bigmap, rows):
    path = bigmap.run(mixture(rows, columns=2)[0], "--method", "none")
    for name in ("picture.svg", "picture.PDF"):
        bigmap("plot", path, "map", "-o", name)
        assert (bigmap.folder / name).stat().st_size < 2_000_000
    assert (bigmap.folder / "picture.svg").read_text().count("<image") == 1
    poppler(bigmap, "pdftoppm", "-r", "288", "-singlefile", "picture.PDF", "page")
    page = np.asarray(Image.open(bigmap.folder / "page.ppm")).astype(int)
    assert np.abs(page - pixels(bigmap, path, "map")).mean() < 3


@pytest.mark.slow
def test_a_map_in_three_dimensions_has_three_projections(bigmap):
    group = np.repeat([0, 1], 100)
    points = np.random.default_rng(0).normal(size=(200, 3)) + np.outer(group, [0, 0, 30])
    path = ready_map(bigmap, points, "--dimensions", 3, kind=np.array(["low", "top"])[group])
    picture = pixels(bigmap, path, "map", "--color", "kind")
    half = len(picture) // 2
    rises = []
    for part in (picture[:half, :half], picture[half:, :half], picture[half:, half + 200 :]):
        rises.append(np.median(where(part, ORANGE)[:, 1]) - np.median(where(part, BLUE)[:, 1]))
    assert abs(rises[0]) < 30 and rises[1] > 600 and rises[2] > 600
    for kind in ("density", "classes"):
        assert {"x", "y", "z"} <= set(text(bigmap, path, kind).split())


@pytest.mark.slow
def test_a_graph_has_each_edge_once_and_no_profile(bigmap):
    (bigmap.folder / "ring.txt").write_text("".join(f"{i} {(i + 1) % 40}\n" for i in range(40)))
    path = bigmap.run("ring.txt", "--input-kind", "graph", "--method", "ptsne")
    bigmap("plot", path, "map", "-o", "picture.svg")
    nodes = ElementTree.parse(bigmap.folder / "picture.svg").iter()
    edges = [node.get("d") for node in nodes if "rgb(65.098" in str(node.attrib)]
    assert "".join(edges).count("L") == 40
    assert "no variables" in bigmap("plot", path, "profile", "-o", "p.png", status=2).stderr


def test_density_is_shaded_only_where_the_points_are(bigmap, blobs):
    points = panel(pixels(bigmap, blobs, "map"))
    density = panel(pixels(bigmap, blobs, "density"))
    shaded = np.ptp(density, axis=2) > 2
    middle = len(points) / 2
    # The density's frame is a tenth wider than the map's.
    places = middle + (np.argwhere(np.ptp(points, axis=2) > 30) - middle) / 1.1
    assert shaded[tuple(places.astype(int).T)].mean() > 0.7
    assert shaded.mean() < 0.15
    assert (density.max(axis=2) < 70).sum() > 2000


def test_the_peaks_of_many_basins_do_not_hide_the_density(bigmap):
    rows = np.random.default_rng(0).normal(size=(20_000, 2))
    path = bigmap.run(rows, "--method", "none", "--kde-perplexity", 12, "--clusters", 1)
    assert bigmap.info(path)["basins"] > 300
    density = panel(pixels(bigmap, path, "density"))
    middle = slice(len(density) // 3, -len(density) // 3)
    assert (density[middle, middle].max(axis=2) < 70).mean() < 0.02


@pytest.mark.slow
def test_each_class_has_a_panel_with_its_density_alone(bigmap, blobs):
    titles = {word: 4 * box[0] for word, box in words(bigmap, blobs, "classes")}
    picture = pixels(bigmap, blobs, "classes")
    width = int(titles["bee"] - titles["ant"]) - 40
    centres = []
    for name in ("ant", "bee", "cat"):
        part = picture[:, int(titles[name]) :][:, :width]
        rows, columns = np.nonzero(np.ptp(part, axis=2) > 30)
        assert np.ptp(rows) < width / 3 and np.ptp(columns) < width / 3
        centres.append([columns.mean(), -rows.mean()])
    shifts = np.subtract(centres[1:], centres[0])
    assert np.allclose(30 * shifts / shifts[0, 0], CENTRES[1:], atol=1)


def test_the_trace_follows_the_stored_cost_and_size(bigmap, laid_out):
    trace = bigmap.array(laid_out, "trace")
    picture = pixels(bigmap, laid_out, "trace")
    for column, colour in ((1, BLUE), (3, VERMILION)):
        across, up = where(picture, colour).T
        epochs = np.interp(across, [across.min() + 5, across.max() - 5], trace[[0, -1], 0])
        assert np.corrcoef(up, np.interp(epochs, trace[:, 0], trace[:, column]))[0, 1] > 0.99


@pytest.mark.slow
def test_each_layer_has_its_own_panel(bigmap, laid_out):
    assert re.findall(r"layer (\d)", text(bigmap, laid_out, "layers")) == ["0", "1", "2"]
    lefts = [int(4 * box[0]) for word, box in words(bigmap, laid_out, "layers") if word == "layer"]
    picture = pixels(bigmap, laid_out, "layers")
    first, second, _ = (where(picture[:, left : left + 600], BLUE) for left in sorted(lefts))
    assert len(first) > 100 and len(second) > 100 and not np.array_equal(first, second)


@pytest.mark.slow
def test_the_tree_is_coloured_by_its_cut(bigmap, blobs):
    assert "cuts the tree into 3 clusters" in text(bigmap, blobs, "merges")
    assert "s2nr" in text(bigmap, blobs, "merges")
    picture = pixels(bigmap, blobs, "merges")
    assert all(len(where(picture, colour)) > 500 for colour in (BLUE, ORANGE, GREEN))


def test_few_columns_get_box_plots_and_many_a_heat_map(bigmap, blobs, laid_out):
    boxes = text(bigmap, blobs, "profile")
    assert "quartiles" in boxes and {"u", "v", "order"} <= set(boxes.split())
    assert "standard deviations" in text(bigmap, laid_out, "profile")


@pytest.mark.slow
def test_the_heat_map_is_red_where_a_cluster_is_high(bigmap):
    group = np.repeat([0, 1], [200, 100])
    points = np.random.default_rng(0).normal(size=(300, 2)) + 30 * group[:, None]
    extra = {f"c{i}": group * (-1) ** i for i in range(20)}
    path = ready_map(bigmap, points, "--clusters", 2, **extra)
    places = {
        word: (2 * (box[:2] + box[2:])).astype(int) for word, box in words(bigmap, path, "profile")
    }
    picture = pixels(bigmap, path, "profile")
    for rows, cluster in (("200", 0), ("100", 1)):
        for i in range(20):
            red, _, blue = picture[places[rows][1], places[f"c{i}"][0]]
            assert (red > blue) == (cluster != i % 2)


def test_a_perfect_map_keeps_every_neighbourhood(bigmap, blobs, laid_out):
    assert "area 1.000" in text(bigmap, blobs, "neighbourhoods")
    assert re.search(r"area 0\.[1-8]", text(bigmap, laid_out, "neighbourhoods"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["densty", "-o", "p.png"], 'did you mean "density"'),
        (["pie", "-o", "p.png"], "map, density, classes"),
        (["map", "--color", "kinb", "-o", "p.png"], 'did you mean "kind"'),
        (["map", "--color", "zzzzzz", "-o", "p.png"], "cluster, basin, kind"),
        (["merges", "--color", "kind", "-o", "p.png"], "only to map, classes, layers"),
        (["trace", "-o", "p.png"], "--method none; it can give map, density"),
        (["map", "-o", "p.jpg"], ".png, .svg or .pdf"),
    ],
)
def test_a_refusal_says_what_there_is_and_leaves_the_old_file(bigmap, blobs, arguments, message):
    (bigmap.folder / "p.png").write_text("old")
    assert message in bigmap("plot", blobs, *arguments, status=2).stderr
    assert [path.read_text() for path in bigmap.folder.iterdir()] == ["old"]


@pytest.mark.slow
def test_a_run_in_progress_is_drawn_from_its_last_commit(bigmap):
    with in_progress(bigmap, mixture(200)[0]):
        assert "The run is unfinished" in text(bigmap, "map.bigmap", "map")
        assert len(where(pixels(bigmap, "map.bigmap", "map"), BLUE)) > 2000
        bigmap("plot", "map.bigmap", "trace", "-o", "trace.svg")
        refusal = bigmap("plot", "map.bigmap", "density", "-o", "p.png", status=2).stderr
    assert "gone further; it can give map, trace" in refusal
