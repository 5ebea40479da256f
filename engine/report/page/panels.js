// Fills the parts of the page beside the map. The user's text only ever becomes text nodes.
"use strict";

const MOST_LEGEND_ROWS = 400;
const MOST_TIP_ROWS = 24;

const MEANINGS = {
  "recall@10": "10 nearest kept",
  "recall@100": "100 nearest kept",
  "recall@1000": "1,000 nearest kept",
  area: "under R(K)",
  correlation: "of distances, by rank",
  layer_correlation: "of layers’ distances",
  layer_gap: "share of the diagonal",
  accuracy: "of 10 neighbours’ vote",
  ari: "clusters against labels",
  purity: "of the clusters",
  mixing: "of the batches",
};

const byId = (id) => document.getElementById(id);

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const span = (className, ...children) => make("span", { className }, ...children);
const small = (text) => make("p", { className: "small" }, text);
const named = (name) => make("span", { className: "name", title: name }, name);
const swatch = (colour) => make("span", { className: "swatch", style: `background: ${colour}` });
const bar = (share, colour) =>
  span("bar", make("span", { style: `width: ${100 * share}%; background: ${colour}` }));
const counted = (count, noun) => `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;

function showHeading(tree) {
  document.title = `${report.name} – bigmap report`;
  byId("title").textContent = report.name;
  const facts = [counted(report.rows, "row")];
  if (report.columns.length) facts.push(counted(report.mappedColumns, "mapped column"));
  if (tree) facts.push(counted(report.basins.clusters, "cluster"), counted(tree.most, "basin"));
  byId("subtitle").textContent = facts.join(" · ");
  for (const note of report.notes) showNote(note);
}

function showNote(text) {
  byId("notes").append(make("p", { className: "note" }, text));
}

function showOptions() {
  for (const [name, value, given] of report.options) {
    const cells = [make("th", {}, `--${name}`), make("td", {}, value)];
    byId("options").append(make("tr", { className: given ? "given" : "" }, ...cells));
  }
}

function showQuality() {
  for (const [name, value] of Object.entries(report.quality)) {
    if (!(name in MEANINGS)) continue;
    const meaning = make("td", { className: "small" }, MEANINGS[name]);
    const figure = make("td", {}, value.toFixed(3));
    byId("quality").append(make("tr", {}, make("th", {}, name), meaning, figure));
  }

  const svg = byId("curve");
  const add = (tag, attributes, text = "") => {
    const element = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
  };
  const decades = Math.log10(Math.max(10, report.rows));
  const x = (size) => 28 + (254 * Math.log10(size)) / decades;
  const y = (share) => 132 - 112 * Math.max(0, share);
  for (const share of [0, 0.25, 0.5, 0.75, 1]) {
    add("line", { x1: x(1), x2: x(10 ** decades), y1: y(share), y2: y(share) });
    add("text", { x: 24, y: y(share) + 3, "text-anchor": "end" }, share);
  }
  for (let decade = 0; decade <= decades; decade++) {
    const label = (10 ** decade).toLocaleString("en", { notation: "compact" }).replace("K", "k");
    add("text", { x: x(10 ** decade), y: 145, "text-anchor": "middle" }, label);
  }
  add("text", { x: 2, y: 10 }, "R(K)");
  add("text", { x: 290, y: y(0) + 3 }, "K");
  add("polyline", { points: report.curve.map(([size, share]) => [x(size), y(share)]).join(" ") });
}

/** `choose(code)` is called on a click; `chosen` is the class that is lit, if any. */
function showLegend(colouring, sizes, chosen, choose) {
  let codes = Array.from({ length: colouring.count }, (_, code) => code);
  codes = codes.filter((code) => sizes[code + 1] > 0);
  const hidden = codes.length - MOST_LEGEND_ROWS;
  if (hidden > 0) {
    codes.sort((a, b) => sizes[b + 1] - sizes[a + 1]).length = MOST_LEGEND_ROWS;
    codes.sort((a, b) => a - b);
  }
  if (colouring.ordered) codes.reverse();
  if (sizes[0] > 0) codes.push(-1);
  const nameOf = (code) => (code < 0 ? "no value" : colouring.name(code));
  const rows = codes.map((code) =>
    make("button", { className: "row", ariaPressed: code === chosen, onclick: () => choose(code) },
      swatch(code < 0 ? report.missingColour : colouring.colour(code)),
      named(nameOf(code)),
      span("amount", formatCount(sizes[code + 1]))));
  if (hidden > 0) rows.push(small(`${formatCount(hidden)} smaller classes are not listed.`));
  const legend = byId("legend");
  const short = !colouring.ordered && codes.every((code) => nameOf(code).length <= 8);
  legend.className = short ? "short" : "";
  legend.replaceChildren(...rows);
}

/** `on` has the handlers `select()`, `close()` and `colour(column index)`. */
function showCluster({ cluster, name, size, marks, labels }, on) {
  const heading = (left, right) => make("h3", {}, span("name", left), span("amount", right));
  const parts = [
    make("h2", {}, swatch(categoryColour(cluster)), named(`Cluster ${cluster}${name && ": "}${name}`),
      make("button", { id: "select-cluster", onclick: on.select }, "Select"),
      make("button", { ariaLabel: "Close", onclick: on.close }, "×")),
    make("p", {}, `${counted(size, "row")}, ${formatShare(size / report.rows)} of the map`),
  ];
  if (labels) {
    parts.push(heading(labels.name, "share"));
    for (const { name, share, colour } of labels.commonest) {
      const amount = span("amount", formatShare(share));
      parts.push(make("div", { className: "row" }, named(name), amount, bar(share, colour)));
    }
  }
  for (const [side, title] of [["high", "Higher in"], ["low", "Lower in"]]) {
    if (marks[side].length) parts.push(heading(title, "mean here / elsewhere"));
    for (const { index, column, auc, mean, rest } of marks[side]) {
      const properties = { className: `row ${side}`, onclick: () => on.colour(index) };
      const strength = bar(2 * Math.abs(auc - 0.5), `var(--${side})`);
      strength.title = `AUC ${auc.toFixed(3)}`;
      const means = span("amount", `${formatValue(mean)} / ${formatValue(rest)}`);
      parts.push(make("button", properties, named(column.name), means, strength));
    }
  }
  if (marks.high.length + marks.low.length > 0) {
    parts.push(small("A full bar means no overlap with the rest. Click one to colour by it."));
  } else if (report.columns.length) {
    parts.push(small("No column in this page sets it apart."));
  }
  if (report.profiledRows < report.rows) {
    parts.push(small(`Columns are judged on ${formatCount(report.profiledRows)} sampled rows.`));
  }
  byId("cluster").replaceChildren(...parts);
}

/** Shows [name, value] pairs beside the place (x, y) of a stage, on the side that has room. */
function showTip(pairs, x, y, { width, height }) {
  const tip = byId("tip");
  const more = pairs.length - MOST_TIP_ROWS;
  const shown = more > 0 ? [...pairs.slice(0, MOST_TIP_ROWS), ["…", `${more} more`]] : pairs;
  tip.replaceChildren();
  for (const [name, text] of shown) tip.append(make("dt", {}, name), make("dd", {}, text));
  tip.hidden = false;
  const place = (at, size, room) => Math.max(0, at + 14 + size < room ? at + 14 : at - 14 - size);
  tip.style.left = `${place(x, tip.offsetWidth, width)}px`;
  tip.style.top = `${place(y, tip.offsetHeight, height)}px`;
}

/** A CSV field that no spreadsheet runs as a formula, as in exported tables. */
function csvField(text) {
  const isNumber = /^\s*[+-](\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text);
  const safe = /^\s*[=@+-]/.test(text) && !isNumber ? `'${text}` : text;
  return /[,;\t"\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

function download(name, lines) {
  const href = URL.createObjectURL(new Blob([lines.join("\n"), "\n"], { type: "text/csv" }));
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
