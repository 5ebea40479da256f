// Draws over the points: the numbers of peaks, a ring round one point, a lasso, and 3-D axes.
"use strict";

const INK = "#1c2430";

/** Where numbers would overlap, the higher peak's stays; a name that would is left out. */
function drawNumbers(context, view, peaks, names, chosen) {
  context.font = "600 12px system-ui, sans-serif";
  const placed = [];
  for (const [number, peak] of peaks.entries()) {
    const [x, y] = view.project(peak);
    if (x < 0 || y < 0 || x > view.width || y > view.height) continue;
    const widthOf = (text) => context.measureText(text).width + 9;
    const fits = (text) => placed.every(([a, b, other]) =>
      Math.abs(a - x) >= (other + widthOf(text)) / 2 + 3 || Math.abs(b - y) >= 18);
    const name = [...(names[number] ?? "")];
    const full = `${number} ${name.slice(0, 24).join("")}${name.length > 24 ? "…" : ""}`.trimEnd();
    const text = number === chosen ? full : [full, String(number)].find(fits);
    if (!text) continue;
    const width = widthOf(text);
    placed.push([x, y, width]);
    context.fillStyle = number === chosen ? INK : "#ffffffe0";
    context.beginPath();
    context.roundRect(x - width / 2, y - 8.5, width, 17, 8.5);
    context.fill();
    context.fillStyle = number === chosen ? "white" : INK;
    context.fillText(text, x, y + 1);
  }
}

function strokeThrough(context, corners) {
  context.beginPath();
  for (const [x, y] of corners) context.lineTo(x, y);
  context.stroke();
}

function drawAxes(context, view) {
  const [right, up] = view.frame;
  const end = (axis, length) => [view.width - 52 + length * right[axis], 52 - length * up[axis]];
  Object.assign(context, { font: "12px system-ui, sans-serif", fillStyle: INK });
  for (const axis of [0, 1, 2]) {
    strokeThrough(context, [end(axis, 0), end(axis, 28)]);
    context.fillText("xyz"[axis], ...end(axis, 38));
  }
}

function drawOverlay(canvas, view, { peaks, names, chosen, hovered, outline }) {
  canvas.width = view.canvas.width;
  canvas.height = view.canvas.height;
  const context = canvas.getContext("2d");
  context.scale(view.ratio, view.ratio);
  Object.assign(context, { textAlign: "center", textBaseline: "middle" });
  Object.assign(context, { strokeStyle: INK, lineWidth: 1.3, lineJoin: "round" });

  drawNumbers(context, view, peaks, names, chosen);
  if (view.solid) drawAxes(context, view);
  if (hovered >= 0) {
    const [x, y] = view.placeOf(hovered);
    context.beginPath();
    context.arc(x, y, view.radius + 3, 0, 2 * Math.PI);
    context.stroke();
  }
  if (outline) {
    strokeThrough(context, [...outline, outline[0]]);
    context.fillStyle = "#0b62a81c";
    context.fill();
  }
}
