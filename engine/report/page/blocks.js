// Reads what the job stored in the page: a JSON description, and arrays in numbered blocks.
"use strict";

const report = JSON.parse(document.getElementById("description").textContent);

/** A block is the base64 of a zlib stream. */
async function readBytes(block) {
  const letters = atob(document.getElementById(`block-${block}`).textContent);
  const packed = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) packed[i] = letters.charCodeAt(i);
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** Numbers are stored in planes: the first byte of each, then the second, and so on. */
async function readNumbers(block, Type) {
  const planes = await readBytes(block);
  const width = Type.BYTES_PER_ELEMENT;
  const count = planes.length / width;
  const bytes = new Uint8Array(planes.length);
  for (let plane = 0; plane < width; plane++) {
    for (let i = 0; i < count; i++) bytes[i * width + plane] = planes[plane * count + i];
  }
  return new Type(bytes.buffer);
}

/** A list of strings that each end in NUL. One is decoded only when it is asked for. */
async function readTexts(block) {
  const bytes = await readBytes(block);
  const starts = [0];
  for (let i = 0; i < bytes.length; i++) if (bytes[i] === 0) starts.push(i + 1);
  const decoder = new TextDecoder();
  return {
    length: starts.length - 1,
    at: (index) => decoder.decode(bytes.subarray(starts[index], starts[index + 1] - 1)),
  };
}

/**
 * The page keeps its points in a fixed random order, so that no class is drawn over another and
 * any leading part is a fair preview. Point i is the stored row `order[i]`.
 */
const order = new Int32Array(report.points);
for (let i = 0, state = 1; i < order.length; i++) {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  const other = Math.floor((state / 2 ** 32) * (i + 1));
  order[i] = order[other];
  order[other] = i;
}

/** A block with a number for each point. */
async function readPoints(block, Type) {
  const stored = await readNumbers(block, Type);
  const values = new Type(order.length);
  for (let i = 0; i < order.length; i++) values[i] = stored[order[i]];
  return values;
}
