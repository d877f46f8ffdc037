// Turn the events of a mouse, a pen or fingers into drags, clicks and zooms.

const STILL = 5; // screen pixels, within which a press and a release are a click

const midpoint = ([a, b]) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
const distance = ([a, b]) => Math.hypot(a[0] - b[0], a[1] - b[1]);

// `press(spot, event)` returns what to do with that press: any of `move(spot, last)`, `click()`,
// `end()` and `cancel()`. A second finger cancels it, and the two then pinch.
export function followGestures(target, { press, hover, pinch }) {
  const pointers = new Map();
  let drag, start, moved;

  function spotOf({ clientX, clientY }) {
    const { left, top } = target.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  target.onpointerdown = (event) => {
    if (event.button > 1) return;
    target.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, (start = spotOf(event)));
    drag?.cancel?.();
    drag = pointers.size === 1 ? press(start, event) : undefined;
    moved = false;
  };

  target.onpointermove = (event) => {
    const [spot, last, before] = [spotOf(event), pointers.get(event.pointerId), [...pointers.values()]];
    if (event.pointerType !== "touch") hover(spot);
    if (!last || !(moved ||= distance([start, spot]) > STILL)) return;
    pointers.set(event.pointerId, spot);
    const after = [...pointers.values()];
    if (drag) drag.move?.(spot, last);
    else if (after.length === 2) pinch(midpoint(before), midpoint(after), distance(after) / (distance(before) || 1));
  };

  target.onpointerup = target.onpointercancel = (event) => {
    pointers.delete(event.pointerId);
    if (event.type === "pointercancel") drag?.cancel?.();
    else if (!moved && drag?.click) drag.click();
    else drag?.end?.();
    drag = undefined;
  };

  target.onpointerleave = () => hover(undefined);

  // The wheel scrolls the page until the picture has the focus. A touchpad's pinch comes with Ctrl.
  target.onwheel = (event) => {
    if (!event.ctrlKey && !target.matches(":focus")) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    pinch(spotOf(event), spotOf(event), 2 ** (-pixels / 200));
  };
}
