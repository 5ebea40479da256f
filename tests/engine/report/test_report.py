"""The report, driven in headless Chromium."""

import csv
import io
import os
import shutil

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from scipy.stats import rankdata

from conftest import mixture
from interrupt import in_progress
from studies import donor

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
MARKUP = ["</script><b>x</b>", "<img src=x onerror=alert(1)>", '<!--<script> "é" \\ &amp;']
IDS = [MARKUP[0], "=1+1", "-3", 'a,"b"', "@home", *(f"cell {i}" for i in range(5, 900))]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=FLAGS, chromium_sandbox=os.geteuid() != 0
        )


@pytest.fixture
def visit(browser):
    """Opens a report, and fails the test if it logs, throws, asks or fetches anything."""
    context = browser.new_context(viewport={"width": 1100, "height": 700}, offline=True)
    context.set_default_timeout(120_000)
    troubles = []

    def open_page(path):
        page = context.new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, troubles.append)
        page.on("request", lambda request: request.url == path.as_uri() or troubles.append(request))
        page.goto(path.as_uri())
        settle(page)
        return page

    yield open_page
    context.close()
    assert troubles == []


def write_report(bigmap, path):
    bigmap("report", path, "-o", "report.html")
    return bigmap.folder / "report.html"


@pytest.fixture(scope="module")
def cells(module_bigmap):
    """A table of groups on a plane, with two more columns and markup in every kind of name."""
    points, groups = mixture(len(IDS), columns=2, groups=6, seed=3, separation=9)
    table = pd.DataFrame({"id": IDS, "u": points[:, 0], "v": points[:, 1]})
    table[MARKUP[1]] = np.random.default_rng(0).poisson(0.3 + 9 * (groups == 0))
    table[MARKUP[2]] = np.array([*MARKUP, "d", "e", "f"])[groups]
    options = ("--method", "none", "--columns", "u,v", "--labels", MARKUP[2])
    path = module_bigmap.run(table, *options, "--kde-perplexity", 10, name="<i>.bigmap")
    table["cluster"] = module_bigmap.array(path, "clusters")
    return table, path, write_report(module_bigmap, path)


def settle(page):
    page.wait_for_selector("#stage[aria-busy=false]")


def picture(page):
    settle(page)
    return np.array(Image.open(io.BytesIO(page.locator("#stage").screenshot())))[50:-80]


def places(page):
    """Where in the window each row is drawn, in input order."""
    settle(page)
    found = page.evaluate("Array.from(order, (row, i) => [row, ...explorer.view.placeOf(i)])")
    box = page.locator("#stage").bounding_box()
    return np.array(sorted(found))[:, 1:3] + [box["x"], box["y"]]


def loneliest(spots, among):
    gaps = np.sort(np.linalg.norm(spots[among, None] - spots, axis=2), axis=1)[:, 1]
    return among[gaps.argmax()]


def drag(page, *corners):
    page.mouse.move(*corners[0])
    page.mouse.down()
    for corner in corners[1:]:
        page.mouse.move(*corner)
    page.mouse.up()


def legend(page):
    settle(page)
    names, sizes = (
        page.locator(f"#legend .{part}").all_inner_texts() for part in ("name", "amount")
    )
    return {name: int(size.replace(",", "")) for name, size in zip(names, sizes, strict=True)}


def downloaded_ids(page):
    with page.expect_download() as download:
        page.click("#download")
    with open(download.value.path(), encoding="utf-8", newline="") as file:
        return [row["id"] for row in csv.DictReader(file)]


def test_a_report_never_replaces_a_map_or_takes_another_extension(module_bigmap, cells):
    shutil.copy(cells[1], module_bigmap.folder / "map.html")
    assert "is a map" in module_bigmap("report", cells[1], "-o", "map.html", status=2).stderr
    assert ".html" in module_bigmap("report", cells[1], "-o", "map.png", status=2).stderr
    assert not (module_bigmap.folder / "map.png").exists()


def test_a_report_has_the_same_bytes_each_time(module_bigmap, cells):
    module_bigmap("report", cells[1], "-o", "again.html", "--workers", 3)
    assert (module_bigmap.folder / "again.html").read_bytes() == cells[2].read_bytes()


@pytest.mark.slow
def test_the_page_shows_the_map_its_quality_and_its_options(visit, cells):
    table, _, report = cells
    page = visit(report)
    spots = places(page)
    scale = np.ptp(spots[:, 0]) / np.ptp(table.u)
    expected = scale * (table[["u", "v"]].to_numpy() * [1, -1])
    assert np.allclose(spots - spots[0], expected - expected[0], atol=0.05)
    assert legend(page) == table.cluster.astype(str).value_counts().to_dict()
    expect(page.locator("#quality tr").first).to_have_text("recall@1010 nearest kept1.000")
    expect(page.locator("#options .given", has_text="--method")).to_contain_text("none")
    expect(page.locator(".note")).to_have_count(0)


@pytest.mark.slow
def test_zooming_holds_the_place_under_the_mouse_and_dragging_pans(visit, cells):
    page = visit(cells[2])
    before, first = places(page), picture(page)
    page.mouse.move(400, 300)
    page.mouse.wheel(0, -300)
    page.wait_for_function("() => explorer.view.zoom > 1")
    zoomed = places(page)
    factor = np.ptp(zoomed[:, 0]) / np.ptp(before[:, 0])
    assert factor > 1.5
    assert np.allclose(zoomed - [400, 300], factor * (before - [400, 300]), atol=1)
    assert (picture(page) != first).any()
    drag(page, (300, 300), (340, 280))
    assert np.allclose(places(page) - zoomed, [40, -20])
    page.click("#reset")
    assert (picture(page) == first).all()


@pytest.mark.slow
def test_hovering_names_the_row_and_markup_stays_text(visit, cells):
    table, _, report = cells
    page = visit(report)
    spots = places(page)
    row = loneliest(spots, np.flatnonzero(table[MARKUP[2]] == MARKUP[0]))
    page.mouse.move(*spots[row])
    expect(page.locator("#tip dt")).to_have_text(["id", "cluster", "basin", MARKUP[2]])
    texts = page.locator("#tip dd").all_inner_texts()
    assert [texts[0], texts[1], texts[3]] == [IDS[row], str(table.cluster[row]), MARKUP[0]]
    page.mouse.move(1000, 20)
    expect(page.locator("#tip")).to_be_hidden()
    expect(page.locator("h1")).to_have_text("<i>.bigmap")
    page.select_option("#colour", label=MARKUP[2])
    assert legend(page) == table[MARKUP[2]].value_counts().to_dict()
    expect(page.locator("img, b, i")).to_have_count(0)


@pytest.mark.slow
def test_a_column_colours_the_points_in_quantile_bins(visit, cells):
    table, _, report = cells
    page = visit(report)
    before = picture(page)
    page.select_option("#colour", label="u")
    expect(page.locator("#legend .name").first).to_contain_text(" to ")
    assert np.allclose(list(legend(page).values()), [len(table) / 8] * 8, atol=1)
    assert (picture(page) != before).any()
    page.locator("#legend .row").last.click()
    assert set(downloaded_ids(page)[5:]) <= set(table.nsmallest(113, "u").id)


@pytest.mark.slow
def test_the_slider_numbers_clusters_as_the_command_does(module_bigmap, visit, cells):
    page = visit(cells[2])
    copy = shutil.copy(cells[1], module_bigmap.folder / "cut.bigmap")
    pictures = set()
    for count in (1, 4, int(page.get_attribute("#cut", "max"))):
        page.fill("#cut", str(count))
        pictures.add(picture(page).tobytes())
        module_bigmap("cluster", copy, "--clusters", count)
        shown = page.evaluate("Array.from(order, (row, i) => [row, explorer.colouring.codes[i]])")
        assert (np.array(sorted(shown))[:, 1] == module_bigmap.array(copy, "clusters")).all()
        assert len(legend(page)) == count
    assert len(pictures) == 3


@pytest.mark.slow
def test_clicking_a_cluster_tells_what_distinguishes_it(visit, cells):
    table, _, report = cells
    page = visit(report)
    cluster = table.groupby("cluster")[MARKUP[1]].mean().idxmax()
    inside = (table.cluster == cluster).to_numpy()
    spots = places(page)
    page.mouse.click(*spots[loneliest(spots, np.flatnonzero(inside))])
    expect(page.locator("#cluster h2 .name")).to_have_text(f"Cluster {cluster}")
    expect(page.locator("#cluster p").first).to_contain_text(f"{inside.sum()} rows")
    mark = page.locator("#cluster .high", has_text=MARKUP[1])
    values = table[MARKUP[1]]
    ranks = rankdata(values) / len(values)
    means = [float(text) for text in mark.locator(".amount").inner_text().split("/")]
    assert means == pytest.approx([values[inside].mean(), values[~inside].mean()], rel=0.006)
    auc = float(mark.locator(".bar").get_attribute("title").split()[1])
    assert auc == pytest.approx(0.5 + ranks[inside].mean() - ranks[~inside].mean(), abs=1e-3)
    mark.click()
    expect(page.locator("#colour :checked")).to_have_text(MARKUP[1])
    page.click("#select-cluster")
    assert len(downloaded_ids(page)) == inside.sum()


@pytest.mark.slow
def test_a_lasso_selects_ids_that_no_spreadsheet_runs(visit, cells):
    page = visit(cells[2])
    spots, before = places(page), picture(page)
    across = np.sort(spots[:, 0])[200:700]
    edge = across[np.diff(across).argmax()] + np.diff(across).max() / 2
    page.click("#tool-select")
    drag(page, (3, 695), (3, 45), (edge, 45), (edge, 695))
    left = np.flatnonzero(spots[:, 0] < edge)
    expect(page.locator("#selection-count")).to_have_text(f"{len(left)} points selected")
    assert downloaded_ids(page)[-100:] == [IDS[row] for row in left[-100:]]
    assert (picture(page) != before).any()
    drag(page, (3, 695), (3, 45), (748, 45), (748, 695))
    assert downloaded_ids(page) == [MARKUP[0], "'=1+1", "-3", 'a,"b"', "'@home", *IDS[5:]]
    page.click("#clear")
    assert (picture(page) == before).all()


@pytest.mark.slow
def test_dragging_rotates_a_solid_map(bigmap, visit):
    points = mixture(300, columns=3)[0]
    page = visit(write_report(bigmap, bigmap.run(points, "--method", "none")))
    before, first = places(page), picture(page)
    drag(page, (300, 300), (420, 330))
    after = places(page)
    assert np.ptp(after - before, axis=0).min() > 10
    axes = np.linalg.lstsq(points - points[0], after - after[0])[0]
    assert np.allclose(axes.T @ axes / (axes[:, 0] @ axes[:, 0]), np.eye(2), atol=1e-3)
    assert (picture(page) != first).any()


@pytest.mark.slow
def test_a_run_in_progress_is_shown_from_its_last_commit(bigmap, visit):
    with in_progress(bigmap, mixture(600)[0]):
        report = write_report(bigmap, "map.bigmap")
    page = visit(report)
    expect(page.locator(".note")).to_contain_text("unfinished")
    expect(page.locator("#cut")).to_be_hidden()
    assert legend(page) == {"all rows": 600}


@pytest.mark.slow
def test_a_wide_table_keeps_its_telling_columns_and_says_so(bigmap, visit):
    points, groups = mixture(120, columns=2, groups=2, separation=30)
    noise = np.random.default_rng(0).poisson(0.2, size=(120, 5100))
    table = pd.DataFrame(np.c_[points, noise, groups]).add_prefix("gene")
    path = bigmap.run(table, "--method", "none", "--columns", "gene0,gene1")
    page = visit(write_report(bigmap, path))
    expect(page.locator(".note")).to_contain_text("5,000 of the 5,103 input columns")
    page.fill("#search", "GENE5102")
    expect(page.locator("#legend .name")).to_have_text(["1", "0"])


@pytest.mark.slow
def test_over_a_million_rows_are_sampled_into_a_small_page_that_says_so(bigmap, visit):
    points = mixture(1_050_000, columns=2, groups=12)[0].astype(np.float32)
    report = write_report(bigmap, bigmap.run(points, "--method", "none"))
    assert report.stat().st_size < 40e6
    page = visit(report)
    expect(page.locator(".note")).to_contain_text("sample of 1,000,000 of the 1,050,000 rows")
    assert sum(legend(page).values()) == 1_000_000


@pytest.fixture(scope="module")
def study(module_bigmap):
    """Two donors' counts, with markup in the names of two of their clusters."""
    for number in (1, 2):
        donor(number).write_h5ad(module_bigmap.folder / f"d{number}.h5ad")
    options = "--log-normalize", "--batch", "source", "--clusters", 4
    path = module_bigmap.run("d1.h5ad", "d2.h5ad", *options, name="study.bigmap")
    module_bigmap("name", path, f"0={MARKUP[0]}", f"2={MARKUP[1]}")
    module_bigmap("report", path, "-o", "study.html")
    return path, module_bigmap.folder / "study.html"


@pytest.mark.slow
def test_names_markers_and_abundances_are_those_of_the_tables(module_bigmap, visit, study):
    page = visit(study[1])
    assert [*legend(page)] == [f"0 {MARKUP[0]}", "1", f"2 {MARKUP[1]}", "3"]
    expect(page.locator("#markers .chips")).to_have_count(4)
    for cluster, own in module_bigmap.table(study[0], "markers").groupby("cluster"):
        chips = page.locator("#markers .chips").nth(cluster).locator("button")
        assert set(chips.all_inner_texts()[:3]) <= set(own.column[:5])
    shares = module_bigmap.table(study[0], "abundance").query("cluster == 2").share
    page.locator("#abundance .stack span").nth(2).click()
    expect(page.locator("#cluster h2 .name")).to_have_text(f"Cluster 2: {MARKUP[1]}")
    expect(page.locator("#abundance .amount")).to_have_text([f"{share:.1%}" for share in shares])

    copy = shutil.copy(study[0], module_bigmap.folder / "joined.bigmap")
    module_bigmap("cluster", copy, "--clusters", 2)
    page.fill("#cut", "2")
    names = enumerate(module_bigmap.info(copy)["names"])
    expect(page.locator("#legend .name")).to_have_text([f"{i} {name}".strip() for i, name in names])
    expect(page.locator("img, b, i")).to_have_count(0)


@pytest.mark.slow
def test_the_search_finds_ids_values_and_columns_and_its_ids_map_again(module_bigmap, visit, study):
    page, points = visit(study[1]), module_bigmap.table(study[0], "points")
    page.fill("#search", "d2-17")
    page.press("#search", "Enter")
    expect(page.locator("#tip dd").first).to_have_text("D2-17")
    assert downloaded_ids(page) == ["D2-17"]
    page.fill("#search", "cd79")
    page.locator("#matches button").click()
    expect(page.locator("#colour :checked")).to_have_text("CD79A")
    page.fill("#search", "no such thing")
    expect(page.locator("#matches")).to_contain_text("Nothing")

    page.fill("#search", "mono")
    page.locator("#matches button").click()
    with page.expect_download() as download:
        page.click("#download")
    child = module_bigmap.run(study[0], "--rows", download.value.path(), name="child.bigmap")
    assert (
        module_bigmap.table(child, "points").id.tolist()
        == points.id[points.kind == "Mono"].tolist()
    )


@pytest.mark.slow
def test_each_level_is_a_button_that_cuts_the_tree_there(bigmap, visit):
    rows, families = mixture(900, groups=3, separation=30)
    rows[:, 0] += 9 * (np.arange(len(families)) % 2)
    path = bigmap.run(rows)
    page, levels = visit(write_report(bigmap, path)), sorted(bigmap.table(path, "levels").clusters)
    assert len(levels) > 1
    expect(page.locator("#levels button")).to_have_text([str(count) for count in levels])
    for index, count in enumerate(levels):
        page.locator("#levels button").nth(index).click()
        expect(page.locator("#legend .row")).to_have_count(count)
        expect(page.locator("#levels [aria-pressed=true]")).to_have_text(str(count))
