// Cuts the merge tree, and finds what sets a cluster apart.
"use strict";

const MOST_MARKS = 5;
const LEAST_CONTRAST = 0.05;

async function readTree({ codes, sizes, peaks, merges }) {
  const tree = {
    basins: await readPoints(codes, Int32Array),
    sizes: await readNumbers(sizes, Int32Array),
    merges: await readNumbers(merges, Int32Array), // Kept, absorbed, and the clusters left.
  };
  const stored = await readNumbers(peaks, Float64Array);
  const width = report.axes.length + 1;
  tree.peaks = Array.from(tree.sizes, (_, basin) =>
    report.axes.map(({ origin }, axis) => stored[basin * width + axis] - origin));
  tree.most = tree.sizes.filter((size) => size > 0).length;
  return tree;
}

/** The clusters that `bigmap cluster --clusters count` gives, numbered by falling peak. */
function cutTree(tree, count) {
  const parents = tree.sizes.map((_, basin) => basin);
  for (let i = 0; i < tree.merges.length && tree.merges[i + 2] >= count; i += 3) {
    parents[tree.merges[i + 1]] = tree.merges[i];
  }
  // A basin is only ever absorbed by one with a higher peak, and so a lower number.
  const cut = { count, clusterOf: new Int32Array(parents.length), sizes: [], peaks: [] };
  parents.forEach((parent, basin) => {
    if (parent === basin) {
      cut.clusterOf[basin] = cut.sizes.push(0) - 1;
      cut.peaks.push(tree.peaks[basin]);
    } else {
      cut.clusterOf[basin] = cut.clusterOf[parent];
    }
    cut.sizes[cut.clusterOf[basin]] += tree.sizes[basin];
  });
  cut.codes = new Int32Array(tree.basins.length);
  for (let i = 0; i < cut.codes.length; i++) cut.codes[i] = cut.clusterOf[tree.basins[i]];
  return cut;
}

/**
 * For each column: the rows, their summed rank and their sum, in each cluster and then in all.
 * `profiles` has a mean rank and a mean for each column and basin.
 */
function sumProfiles(tree, profiles, cut) {
  return report.columns.map((_, index) => {
    const sums = new Float64Array(3 * (cut.count + 1));
    for (let basin = 0; basin < tree.sizes.length; basin++) {
      const [size, at] = [tree.sizes[basin], 2 * (index * tree.sizes.length + basin)];
      if (Number.isNaN(profiles[at])) continue;
      for (const place of [3 * cut.clusterOf[basin], 3 * cut.count]) {
        sums[place] += size;
        sums[place + 1] += size * profiles[at];
        sums[place + 2] += size * profiles[at + 1];
      }
    }
    return sums;
  });
}

/** The columns in which a cluster is highest and lowest by the AUC, as in the exported summary. */
function findMarks(tree, profiles, cut, cluster) {
  cut.sums ??= sumProfiles(tree, profiles, cut);
  const marks = cut.sums.map((sums, index) => {
    const [own, all] = [3 * cluster, 3 * cut.count];
    const inside = (i) => sums[own + i] / sums[own];
    const outside = (i) => (sums[all + i] - sums[own + i]) / (sums[all] - sums[own]);
    const auc = 0.5 + inside(1) - outside(1);
    return { index, column: report.columns[index], auc, mean: inside(2), rest: outside(2) };
  });
  const best = (sign) => {
    const contrast = (mark) => Math.round(1e6 * sign * (mark.auc - 0.5)) / 1e6;
    return marks
      .filter((mark) => contrast(mark) >= LEAST_CONTRAST)
      .sort((a, b) => contrast(b) - contrast(a) || a.column.place - b.column.place)
      .slice(0, MOST_MARKS);
  };
  return { high: best(1), low: best(-1) };
}
