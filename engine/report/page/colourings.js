// A colouring sorts the points into classes. It has `codes`, each point's class or -1 for none;
// `count` classes; and functions for a class's `name` and `colour` and a point's `text`.
"use strict";

const formatCount = (count) => count.toLocaleString("en-GB");
const formatShare = (share) =>
  share > 0 && share < 0.001 ? "<0.1%" : `${(100 * share).toFixed(1)}%`;
const formatValue = (value) =>
  Number.isFinite(value) ? String(Number(value.toPrecision(3))).replace(/^-/, "−") : "–";

const categoryColour = (index) => report.palette[index % report.palette.length];

function categories(codes, count, name = String) {
  const text = (point) => (codes[point] < 0 ? "" : name(codes[point]));
  return { codes, count, name, colour: categoryColour, text };
}

/** Quantile bins, each given as [name, colour]. */
async function readBins({ bins, codes }) {
  const colouring = categories(await readPoints(codes, Int8Array), bins.length, (i) => bins[i][0]);
  return { ...colouring, colour: (bin) => bins[bin][1], ordered: true };
}

async function readAnnotation(annotation) {
  if (annotation.bins) {
    const values = await readPoints(annotation.values, Float64Array);
    const text = (point) => (Number.isNaN(values[point]) ? "" : String(values[point]));
    return { ...(await readBins(annotation)), text };
  }
  const levels = await readTexts(annotation.levels);
  return categories(await readPoints(annotation.codes, Int32Array), levels.length, levels.at);
}

/** The points in each class, with those in none at index 0; `keep` may leave points out. */
function countClasses({ codes, count }, keep = () => true) {
  const sizes = new Int32Array(count + 1);
  for (let point = 0; point < codes.length; point++) if (keep(point)) sizes[codes[point] + 1]++;
  return sizes;
}
