// Turns the mouse, fingers and keys into moves of the view, clicks and lassos.
"use strict";

/**
 * The canvas's `data-tool` says what a drag does. `on` has the handlers `moved()`, `hover(x, y)`,
 * `leave()`, `click(x, y)` and `lasso(outline, finished)`.
 */
function followGestures(canvas, view, on) {
  const pointers = new Map();
  let drag = null;
  const placeOf = (event) => {
    const box = canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, placeOf(event));
    const several = pointers.size > 1;
    let tool = event.shiftKey ? "select" : canvas.dataset.tool;
    if (several || event.button !== 0) tool = "pan";
    drag = { tool, outline: [placeOf(event)], moved: several };
  });

  canvas.addEventListener("pointermove", (event) => {
    const place = placeOf(event);
    const last = pointers.get(event.pointerId);
    if (!last) return on.hover(...place);
    if (!drag.moved && apart(place, last) < 4) return;
    drag.moved = true;
    pointers.set(event.pointerId, place);
    const [dx, dy] = [place[0] - last[0], place[1] - last[1]];
    if (drag.tool === "select") {
      drag.outline.push(place);
      return on.lasso(drag.outline, false);
    }
    const other = [...pointers.values()].find((pointer) => pointer !== place);
    if (other) {
      view.pan(dx / 2, dy / 2);
      const middle = place.map((value, axis) => (value + other[axis]) / 2);
      view.zoomBy((apart(place, other) + 1) / (apart(last, other) + 1), ...middle);
    } else {
      view[drag.tool](dx, dy);
    }
    on.moved();
  });

  canvas.addEventListener("pointerup", (event) => {
    if (!pointers.delete(event.pointerId)) return;
    if (drag.moved && drag.tool === "select") on.lasso(drag.outline, true);
    if (!drag.moved && event.button === 0) on.click(...placeOf(event));
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && on.leave());
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());

  const wheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    // A pinch on a touchpad arrives as a slow wheel with Ctrl held.
    view.zoomBy(Math.exp(-pixels / (event.ctrlKey ? 120 : 450)), ...placeOf(event));
    on.moved();
  };
  canvas.addEventListener("wheel", wheel, { passive: false });

  const steps = { ArrowLeft: [30, 0], ArrowRight: [-30, 0], ArrowUp: [0, 30], ArrowDown: [0, -30] };
  const zooms = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 };
  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in steps) {
      view[canvas.dataset.tool === "rotate" ? "rotate" : "pan"](...steps[event.key]);
    } else if (event.key in zooms) {
      view.zoomBy(zooms[event.key]);
    } else {
      return;
    }
    event.preventDefault();
    on.moved();
  });
}
