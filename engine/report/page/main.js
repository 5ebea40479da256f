// Holds what the reader has chosen, and ties the controls to it.
"use strict";

const HINTS = {
  pan: "Drag to pan · scroll to zoom · Shift-drag to select",
  rotate: "Drag to rotate · right-drag to pan · scroll to zoom · Shift-drag to select",
  select: "Draw round the points to select · right-drag to pan",
};

class Explorer {
  cut = null;
  colouring = null;
  cluster = null; // The one whose panel is open.
  selected = null; // A flag for each point.
  marked = null; // The points that are lit, if not all are.
  hovered = -1;
  outline = null;

  async start() {
    const axes = report.axes.map(({ places }) => readPoints(places, Float32Array));
    this.view = new View(byId("points"), await Promise.all(axes));
    this.ids = await readTexts(report.ids);
    this.annotations = await Promise.all(report.annotations.map(readAnnotation));
    this.tree = report.basins && (await readTree(report.basins));
    this.profiles = report.columns.length ? await readNumbers(report.profiles, Float32Array) : [];
    showHeading(this.tree);
    showQuality();
    showOptions();
    this.offerColourings();
    this.offerSearch();
    this.offerTools();
    if (this.tree) this.offerCuts();
    this.view.resize();
    await this.colourBy(byId("colour").value);
    new ResizeObserver(() => {
      this.view.resize();
      this.draw(order.length);
    }).observe(byId("stage"));
  }

  offerColourings() {
    const group = (label, options) =>
      options.length && byId("colour").append(make("optgroup", { label }, ...options));
    const own = this.tree ? ["cluster", "basin"] : [];
    const columns = [...report.columns.entries()].sort(([, a], [, b]) => a.place - b.place);
    group("Map", own.map((name) => new Option(name)));
    const given = report.annotations.map(({ name }, i) => new Option(name, `annotation ${i}`));
    group("Annotations", given);
    byId("colour").append(new Option("nothing"));
    group("Input columns", columns.map(([i, { name }]) => new Option(name, `column ${i}`)));
    byId("colour").onchange = (event) => this.colourBy(event.target.value);
  }

  offerSearch() {
    const byName = (kind, all) => ({
      kind,
      count: all.length,
      name: (i) => all[i].name,
      choose: (i) => this.colourBy(`${kind} ${i}`),
      isEager: true,
    });
    const values = this.annotations.map((colouring, index) => ({
      kind: report.annotations[index].name,
      count: colouring.ordered ? 0 : colouring.count,
      name: colouring.name,
      choose: async (code) => {
        await this.colourBy(`annotation ${index}`);
        this.focus({ chosenClass: code, selected: membersOf(colouring, code) });
      },
    }));
    const ids = {
      kind: "id",
      count: order.length,
      name: (point) => this.ids.at(order[point]),
      choose: (point) => {
        this.view.centre = [0, 1, 2].map((axis) => this.view.axes[axis]?.[point] ?? 0);
        ids.chooseAll([point]);
        this.hover(point);
      },
      chooseAll: (points) => {
        const selected = new Uint8Array(order.length);
        for (const point of points) selected[point] = 1;
        this.focus({ selected });
      },
    };
    const names = [byName("column", report.columns), byName("annotation", report.annotations)];
    offerSearch([...names, ...values, ids]);
  }

  /** Offers the annotations that can divide the rows into samples, the batch or source first. */
  offerAbundance() {
    const options = [...report.annotations.entries()]
      .filter(([i, { isNames }]) => !isNames && !this.annotations[i].ordered)
      .map(([i, { name, isSamples }]) => new Option(name, i, isSamples, isSamples));
    byId("by").append(...options);
    byId("by").onchange = () => this.showAbundance();
    byId("abundance-field").hidden = options.length === 0;
  }

  showAbundance() {
    if (byId("abundance-field").hidden) return;
    showAbundance(this.cut, this.annotations[byId("by").value], this.cluster, (cluster) =>
      this.chooseCluster(cluster === this.cluster ? null : cluster));
  }

  chooseCluster(cluster) {
    this.cluster = cluster;
    this.selected = null;
    this.colourBy("cluster");
  }

  cutAt(count) {
    const cut = (this.cut = cutTree(this.tree, count));
    const names = this.annotations[report.annotations.findIndex(({ isNames }) => isNames)];
    cut.names = nameClusters(cut, names);
    byId("cut").value = byId("cut-number").value = count;
    for (const button of byId("levels").children) button.ariaPressed = +button.value === count;
    byId("markers-field").hidden = report.columns.length === 0;
    // Dragging the slider should not wait for the markers of every cut that it passes.
    clearTimeout(this.markersTimer);
    this.markersTimer = setTimeout(() => showMarkers(cut,
      (cluster) => findMarks(this.tree, this.profiles, cut, cluster),
      { choose: (cluster) => this.chooseCluster(cluster), colour: (i) => this.colourBy(`column ${i}`) },
    ), 150);
  }

  offerTools() {
    const { view } = this;
    const overlay = byId("overlay");
    const tools = document.querySelectorAll("#tools [data-tool]");
    for (const button of tools) {
      button.onclick = () => {
        overlay.dataset.tool = button.dataset.tool;
        const more = this.tree ? " · click a cluster for what sets it apart" : "";
        byId("hint").textContent = HINTS[button.dataset.tool] + more;
        for (const other of tools) other.ariaPressed = other === button;
      };
    }
    byId("tool-rotate").hidden = !view.solid;
    byId(view.solid ? "tool-rotate" : "tool-pan").click();

    const moving = (change) => () => {
      change();
      this.redraw();
    };
    byId("zoom-in").onclick = moving(() => view.zoomBy(1.5));
    byId("zoom-out").onclick = moving(() => view.zoomBy(1 / 1.5));
    byId("reset").onclick = moving(() => view.reset());
    byId("size").oninput = moving(() => (view.pointSize = 2 ** byId("size").value));
    byId("numbers").onchange = () => this.drawOverlay();
    byId("download").onclick = () => this.downloadSelection();
    byId("clear").onclick = () => this.focus({});
    addEventListener("keydown", (event) => event.key === "Escape" && this.focus({}));
    followGestures(overlay, view, {
      moved: () => this.redraw(),
      hover: (x, y) => this.hover(view.pointAt(x, y)),
      leave: () => this.hover(-1),
      click: (x, y) => {
        const point = view.pointAt(x, y);
        const cluster = this.cut?.codes[point] ?? null;
        this.focus({ cluster: cluster === this.cluster ? null : cluster });
        this.hover(point);
      },
      lasso: (outline, finished) => {
        this.outline = finished ? null : outline;
        this.hover(-1);
        if (finished) this.focus({ selected: view.pointsInside(outline) });
      },
    });
  }

  offerCuts() {
    const { most } = this.tree;
    const inputs = [byId("cut"), byId("cut-number")];
    const change = (event) => {
      const count = Math.max(1, Math.min(most, Math.round(event.target.value)));
      this.cutAt(count);
      byId("cut-note").hidden = count === report.basins.clusters;
      byId("cut-note").textContent = `The quality figures are for ${report.basins.clusters}. ` +
        `To keep this cut: bigmap cluster ${report.name} --clusters ${count}`;
      this.cluster = null;
      this.colourBy("cluster");
    };
    for (const input of inputs) Object.assign(input, { min: 1, max: most });
    byId("cut").oninput = byId("cut-number").onchange = change;
    byId("cut-field").hidden = byId("numbers-field").hidden = false;
    const { levels } = report.basins;
    byId("levels").append(...levels.map((value) => make("button", { value, onclick: change }, value)));
    byId("levels-field").hidden = levels.length === 0;
    this.offerAbundance();
    this.cutAt(report.basins.clusters);
  }

  readColouring(kind, index) {
    const { cut } = this;
    if (kind === "cluster") return categories(cut.codes, cut.count, (i) => caption(cut, i));
    if (kind === "basin") return categories(this.tree.basins, this.tree.sizes.length);
    if (kind === "annotation") return this.annotations[index];
    if (kind === "column") return readBins(report.columns[index]);
    return categories(new Int8Array(order.length), 1, () => "all rows");
  }

  async colourBy(choice) {
    byId("colour").value = choice;
    const [kind, index] = choice.split(" ");
    const colouring = await this.readColouring(kind, index);
    if (byId("colour").value !== choice) return; // A later choice overtook this one.
    Object.assign(this, { kind, colouring, classSizes: countClasses(colouring) });
    this.focus({ cluster: this.cluster, selected: this.selected });
  }

  /** Lights a selection, a class of the legend or a cluster, and forgets what is not given. */
  focus({ cluster = null, chosenClass = null, selected = null }) {
    const { kind, colouring, cut } = this;
    if (kind === "cluster") chosenClass = cluster;
    this.cluster = cluster;
    this.selected = selected;
    this.marked = selected ?? membersOf(colouring, chosenClass);
    showLegend(colouring, this.classSizes, chosenClass, (code) => {
      const next = code === chosenClass ? null : code;
      if (kind === "cluster") return this.focus({ cluster: next });
      this.focus({ chosenClass: next, selected: membersOf(colouring, next) });
    });

    byId("cluster").hidden = cluster === null;
    if (cluster !== null) {
      const marks = findMarks(this.tree, this.profiles, cut, cluster);
      const [name, size] = [cut.names[cluster], cut.sizes[cluster]];
      showCluster({ cluster, name, size, marks, labels: this.labelsIn(cluster) }, {
        select: () => this.focus({ cluster, selected: membersOf(cut, cluster) }),
        close: () => this.focus({}),
        colour: (index) => this.colourBy(`column ${index}`),
      });
    }
    this.showAbundance();
    const count = selected?.reduce((sum, flag) => sum + flag, 0) ?? 0;
    byId("selection").hidden = !selected;
    byId("selection-count").textContent = `${counted(count, "point")} selected`;
    byId("download").hidden = count === 0;
    this.redraw();
  }

  /** The commonest labels among a cluster's points. */
  labelsIn(cluster) {
    if (!report.annotations[0]?.isLabels) return null;
    const labels = this.annotations[0];
    const { codes } = this.cut;
    const sizes = countClasses(labels, (point) => codes[point] === cluster);
    const total = sizes.reduce((sum, size) => sum + size);
    const present = [...sizes.keys()].filter((i) => sizes[i] > 0);
    const commonest = present.sort((a, b) => sizes[b] - sizes[a]).slice(0, 3).map((i) => ({
      name: i ? labels.name(i - 1) : "no value",
      colour: i ? labels.colour(i - 1) : report.missingColour,
      share: sizes[i] / total,
    }));
    return { name: report.annotations[0].name, commonest };
  }

  hover(point) {
    this.hovered = point;
    byId("tip").hidden = true;
    this.drawOverlay();
    if (point < 0) return;
    const pairs = [["id", this.ids.at(order[point])]];
    if (this.cut) {
      pairs.push(["cluster", this.cut.codes[point]], ["basin", this.tree.basins[point]]);
    }
    if (this.kind === "column") {
      pairs.push([byId("colour").selectedOptions[0].text, this.colouring.text(point)]);
    }
    pairs.push(...report.annotations.map(({ name }, i) => [name, this.annotations[i].text(point)]));
    const [x, y] = this.view.placeOf(point);
    showTip(pairs, x, y, this.view);
  }

  downloadSelection() {
    const rows = order.filter((_, point) => this.selected[point]).sort();
    download("selection.csv", ["id", ...Array.from(rows, (row) => csvField(this.ids.at(row)))]);
  }

  /** Draws at the next frame: a large map first in part, and whole once the reader pauses. */
  redraw() {
    this.hover(-1);
    cancelAnimationFrame(this.frame);
    clearTimeout(this.timer);
    byId("stage").ariaBusy = true;
    this.frame = requestAnimationFrame(() => {
      const partly = order.length > PREVIEW_POINTS;
      this.draw(partly ? PREVIEW_POINTS : order.length);
      if (partly) this.timer = setTimeout(() => this.draw(order.length), 150);
    });
  }

  draw(count) {
    this.view.draw(this.colouring, this.marked, count);
    this.drawOverlay();
    byId("stage").ariaBusy = count < order.length;
  }

  drawOverlay() {
    const { kind, hovered, outline } = this;
    // Over an annotation's classes, the clusters' numbers would be taken for their names.
    const hidden = !byId("numbers").checked || (kind === "annotation" && !this.colouring.ordered);
    const numbered = kind === "basin" ? this.tree : this.cut;
    const peaks = numbered && !hidden ? numbered.peaks : [];
    const names = numbered?.names ?? [];
    const chosen = kind === "basin" ? null : this.cluster;
    drawOverlay(byId("overlay"), this.view, { peaks, names, chosen, hovered, outline });
  }
}

/** A flag for each point, or null for no class. */
function membersOf({ codes }, code) {
  if (code === null) return null;
  const members = new Uint8Array(codes.length);
  for (let point = 0; point < codes.length; point++) members[point] = codes[point] === code;
  return members;
}

const explorer = new Explorer();
explorer.start().catch((error) => {
  showNote(`The map cannot be drawn (${error.message}). It needs a browser from 2023 or later.`);
  throw error;
});
