// The camera, and a software renderer: WebGL is not everywhere, and a million points need none.
"use strict";

const PREVIEW_POINTS = 120000;

/** "#rrggbb" as a little-endian RGBA pixel. */
function toPixel(hex) {
  const code = parseInt(hex.slice(1), 16);
  return 0xff000000 | ((code & 255) << 16) | (code & 0xff00) | (code >> 16);
}

/** Mixes `parts` 256ths of white into a pixel. */
function whiten(pixel, parts) {
  const outer = (((~pixel & 0xff00ff) * parts) >>> 8) & 0xff00ff;
  const green = (((~pixel & 0xff00) * parts) >>> 8) & 0xff00;
  return (pixel + outer + green) | 0;
}

/** The range of an axis, without any few points so far out that the rest would be a dot. */
function extentOf(values) {
  const sample = values.slice(0, 20000).sort();
  const trim = Math.floor(sample.length / 200);
  const [low, high] = [sample[trim], sample[sample.length - 1 - trim]];
  const reach = high - low || Infinity;
  const extent = [low, high];
  for (const value of values) {
    if (value < extent[0] && value > low - reach) extent[0] = value;
    if (value > extent[1] && value < high + reach) extent[1] = value;
  }
  return extent;
}

class View {
  /** `axes` has the points' coordinates on each of 2 or 3 axes. */
  constructor(canvas, axes) {
    this.canvas = canvas;
    this.axes = axes;
    this.solid = axes.length === 3;
    this.extents = axes.map(extentOf);
    this.pointSize = 1;
    this.reset();
  }

  reset() {
    this.centre = [0, 1, 2].map((axis) => {
      const [low, high] = this.extents[axis] ?? [0, 0];
      return (low + high) / 2;
    });
    this.zoom = 1;
    [this.yaw, this.pitch] = this.solid ? [0.5, 0.35] : [0, 0];
  }

  /** Follows the canvas's size. Two or more pixels to each of the page's smooth the edges. */
  resize() {
    this.width = Math.max(1, this.canvas.clientWidth);
    this.height = Math.max(1, this.canvas.clientHeight);
    this.ratio = Math.min(Math.max(2, devicePixelRatio), Math.sqrt(6e6 / this.width / this.height));
    this.canvas.width = Math.ceil(this.width * this.ratio);
    this.canvas.height = Math.ceil(this.height * this.ratio);
    this.image = new ImageData(this.canvas.width, this.canvas.height);
    this.owners = new Int32Array(this.canvas.width * this.canvas.height);
    this.depths = new Float32Array(this.solid ? this.owners.length : 0);
  }

  get spans() {
    return this.extents.map(([low, high]) => high - low);
  }

  /** Page pixels for a unit of the map, the same on every axis. */
  get scale() {
    const side = 1.1 * Math.max(...this.spans);
    const [wide, tall] = this.solid ? [side, side] : this.spans;
    const fit = Math.min((0.92 * this.width) / wide, Math.max(1, this.height - 90) / tall);
    return this.zoom * (Number.isFinite(fit) ? fit : 1);
  }

  /** The directions, on the map, of the screen's right, its up, and the viewer. */
  get frame() {
    const [cy, sy] = [Math.cos(this.yaw), Math.sin(this.yaw)];
    const [cp, sp] = [Math.cos(this.pitch), Math.sin(this.pitch)];
    return [[cy, 0, sy], [sp * sy, cp, -sp * cy], [-cp * sy, sp, cp * cy]];
  }

  pan(dx, dy) {
    const [right, up] = this.frame;
    const scale = this.scale;
    this.centre = this.centre.map((value, i) => value - (dx * right[i] - dy * up[i]) / scale);
  }

  rotate(dx, dy) {
    this.yaw += dx / 150;
    this.pitch = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, this.pitch + dy / 150));
  }

  /** Zooms while the place under (x, y) stays there. */
  zoomBy(factor, x = this.width / 2, y = this.height / 2) {
    this.pan(this.width / 2 - x, this.height / 2 - y);
    this.zoom = Math.max(1e-6, Math.min(1e4, this.zoom * factor));
    this.pan(x - this.width / 2, y - this.height / 2);
  }

  /** Rows of an affine map from a position to page x, page y, and nearness from -1 to 1. */
  get projection() {
    const factors = [this.scale, -this.scale, 2 / (Math.max(...this.spans) || 1)];
    const middle = [this.width / 2, this.height / 2, 0];
    return this.frame.map((direction, i) => {
      const row = direction.map((value) => value * factors[i]);
      return [...row, middle[i] - row.reduce((sum, value, j) => sum + value * this.centre[j], 0)];
    });
  }

  project([x, y, z = 0]) {
    return this.projection.map((row) => row[0] * x + row[1] * y + row[2] * z + row[3]);
  }

  placeOf(point) {
    return this.project(this.axes.map((axis) => axis[point]));
  }

  /** Calls `visit(point, x, y, nearness)` for the first `count` points. */
  visit(count, visit) {
    const [xs, ys, zs = xs] = this.axes;
    const [[xx, xy, xz, x0], [yx, yy, yz, y0], [zx, zy, zz, z0]] = this.projection;
    const solid = this.solid;
    for (let point = 0; point < count; point++) {
      const x = xs[point];
      const y = ys[point];
      const z = solid ? zs[point] : 0;
      visit(point, xx * x + xy * y + xz * z + x0, yx * x + yy * y + yz * z + y0,
        zx * x + zy * y + zz * z + z0);
    }
  }

  /** In page pixels: dots shrink as they crowd, and grow on zooming in. */
  get radius() {
    const room = Math.min(this.width, this.height) / Math.sqrt(this.axes[0].length);
    const radius = 0.66 * room ** 0.6 * Math.max(1, this.zoom) ** 0.55;
    return this.pointSize * Math.min(4.5, radius);
  }

  /** Draws the first `count` points. With `marked`, those that it leaves out fade behind. */
  draw({ codes, count: classes, colour }, marked, count) {
    const { width, height, data } = this.image;
    const { owners, depths, ratio, solid } = this;
    const pixels = new Int32Array(data.buffer).fill(-1);
    owners.fill(-1);
    depths.fill(-Infinity);
    const colours = Int32Array.from({ length: classes + 1 }, (_, code) =>
      toPixel(code ? colour(code - 1) : report.missingColour));

    const radius = this.radius * ratio;
    const reach = Math.floor(radius);
    const halfWidths = Int32Array.from({ length: 2 * reach + 1 }, (_, row) =>
      Math.sqrt(radius ** 2 - (row - reach) ** 2));
    for (const faded of marked ? [true, false] : [false]) {
      this.visit(count, (point, pageX, pageY, nearness) => {
        if (marked && !marked[point] !== faded) return;
        const x = Math.floor(pageX * ratio);
        const y = Math.floor(pageY * ratio);
        if (x < -reach || y < -reach || x >= width + reach || y >= height + reach) return;
        // Distant points pale; in 2-D a little variety lets a crowd show its grain.
        const pallor = solid ? Math.max(0, Math.min(150, 60 - 90 * nearness)) : (point & 3) * 12;
        const pixel = whiten(colours[codes[point] + 1], faded ? 222 : pallor | 0);
        const last = Math.min(height - 1, y + reach);
        for (let row = Math.max(0, y - reach); row <= last; row++) {
          const half = halfWidths[row - y + reach];
          const end = row * width + Math.min(width - 1, x + half);
          for (let at = row * width + Math.max(0, x - half); at <= end; at++) {
            if (solid) {
              if (depths[at] > nearness) continue;
              depths[at] = nearness;
            }
            pixels[at] = pixel;
            owners[at] = point;
          }
        }
      });
      if (faded) depths.fill(-Infinity);
    }
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
  }

  /** The point drawn nearest to (x, y), within a few pixels, or -1. */
  pointAt(pageX, pageY) {
    const { width, height } = this.image;
    const [x, y, reach] = [pageX, pageY, 7].map((value) => Math.floor(value * this.ratio));
    let found = -1;
    let least = reach ** 2;
    for (let row = Math.max(0, y - reach); row < Math.min(height, y + reach); row++) {
      for (let column = Math.max(0, x - reach); column < Math.min(width, x + reach); column++) {
        const owner = this.owners[row * width + column];
        const squared = (row - y) ** 2 + (column - x) ** 2;
        if (owner >= 0 && squared < least) [found, least] = [owner, squared];
      }
    }
    return found;
  }

  /** Marks the points that are in view inside an outline of [x, y] corners. */
  pointsInside(outline) {
    const { width, height } = this;
    const context = new OffscreenCanvas(width, height).getContext("2d");
    for (const [x, y] of outline) context.lineTo(x, y);
    context.fill();
    const filled = context.getImageData(0, 0, width, height).data;
    const inside = new Uint8Array(this.axes[0].length);
    this.visit(inside.length, (point, x, y) => {
      if (x < 0 || y < 0 || x >= width || y >= height) return;
      inside[point] = filled[4 * (Math.floor(y) * width + Math.floor(x)) + 3] >> 7;
    });
    return inside;
  }
}
