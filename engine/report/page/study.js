// Names, markers and abundances, for whichever cut of the tree is shown.
"use strict";

const MOST_LISTED_CLUSTERS = 200;
const MOST_SAMPLES = 200;

/** counts[cluster] maps each class of a colouring, or -1, to its points in that cluster. */
function crossCount(cut, { codes }) {
  const counts = Array.from({ length: cut.count }, () => new Map());
  for (let point = 0; point < codes.length; point++) {
    const own = counts[cut.codes[point]];
    own.set(codes[point], (own.get(codes[point]) ?? 0) + 1);
  }
  return counts;
}

/** As the command finds them: a name that nine in ten rows have, or each that a tenth have. */
function nameClusters(cut, names) {
  if (!names) return Array(cut.count).fill("");
  return crossCount(cut, names).map((counts) => {
    const parts = [...counts].sort((a, b) => b[1] - a[1] || a[0] - b[0]);
    const rows = parts.reduce((sum, [, count]) => sum + count, 0);
    const named = parts.filter(([code, count]) => code >= 0 && 10 * count >= rows);
    if (named.length && 10 * named[0][1] >= 9 * rows) return names.name(named[0][0]);
    if (rows && 10 * parts[0][1] >= 9 * rows) return "";
    const share = (count) => Math.round((100 * count) / rows);
    return named.map(([code, count]) => `${names.name(code)} (${share(count)}%)`).join(", ");
  });
}

const caption = (cut, cluster) => `${cluster} ${cut.names[cluster]}`.trimEnd();

/** `on` has the handlers `choose(cluster)` and `colour(column index)`. */
function showMarkers(cut, marksOf, on) {
  const listed = Math.min(cut.count, MOST_LISTED_CLUSTERS);
  const rows = Array.from({ length: listed }, (_, cluster) => {
    const markers = marksOf(cluster).high.map(({ index, column, auc }) =>
      make("button", { title: `AUC ${auc.toFixed(3)}`, onclick: () => on.colour(index) }, column.name));
    return make("div", {},
      make("button", { className: "row", onclick: () => on.choose(cluster) },
        swatch(categoryColour(cluster)), named(caption(cut, cluster))),
      span("chips", ...markers));
  });
  if (listed < cut.count) rows.push(small("Click a later cluster on the map for its markers."));
  byId("markers").replaceChildren(...rows);
}

/** A bar for each class of `samples`, divided among the clusters; `chosen` is alone if given. */
function showAbundance(cut, samples, chosen, choose) {
  const counts = crossCount(cut, samples);
  const sizes = countClasses(samples);
  const present = [...sizes.keys()].filter((i) => sizes[i] > 0).map((i) => i - 1);
  if (present[0] < 0) present.push(present.shift());
  const rows = present.slice(0, MOST_SAMPLES).map((code) => {
    const shareOf = (cluster) => (counts[cluster].get(code) ?? 0) / sizes[code + 1];
    const clusters = chosen === null ? [...counts.keys()] : [chosen];
    const pieces = clusters.filter(shareOf).map((cluster) =>
      make("span", {
        style: `width: ${100 * shareOf(cluster)}%; background: ${categoryColour(cluster)}`,
        title: `${caption(cut, cluster)}: ${counted(counts[cluster].get(code), "row")}, ` +
          formatShare(shareOf(cluster)),
        onclick: () => choose(cluster),
      }));
    const amount = chosen === null ? formatCount(sizes[code + 1]) : formatShare(shareOf(chosen));
    return make("div", { className: "row" }, named(code < 0 ? "no value" : samples.name(code)),
      span("stack", ...pieces), span("amount", amount));
  });
  if (present.length > rows.length) {
    rows.push(small(`${formatCount(present.length - rows.length)} more are not listed.`));
  }
  byId("abundance").replaceChildren(...rows);
}
