// Two pictures under one divider, which zoom and pan together.
import { element } from "./elements.js";

const clamp = (value, least, most) => Math.max(least, Math.min(value, most));
const slider = (min, max, value, step) => element("input", { type: "range", min, max, step, value });

export class Comparison {
  before = element("canvas", { className: "before", role: "img", ariaLabel: "The picture before" });
  after = element("canvas", { className: "after", role: "img", ariaLabel: "The picture after" });
  #centre = [0.5, 0.5]; // the point of the picture that is in the middle of the view
  #divider = slider(0, 100, 50, 1);
  #zoom = slider(1, 8, 1, 0.5);
  #handle = element("div", { className: "divider" });
  #view = element(
    "div",
    { className: "view", tabIndex: 0, role: "group", ariaLabel: "Before and after. Arrow keys pan." },
    element("div", { className: "left" }, this.before, element("span", {}, "Before")),
    element("div", { className: "right" }, this.after, element("span", {}, "After")),
    this.#handle,
  );
  element = element(
    "div",
    { className: "comparison" },
    this.#view,
    element(
      "div",
      { className: "controls" },
      element("label", {}, "Divider", this.#divider),
      element("label", {}, "Zoom", this.#zoom),
    ),
  );

  constructor() {
    this.#divider.oninput = this.#zoom.oninput = () => this.#draw();
    this.#view.onpointerdown = (event) => this.#drag(event);
    this.#view.onkeydown = (event) => {
      const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
      if (!step) return;
      event.preventDefault();
      this.#pan(step[0] / 8, step[1] / 8);
    };
  }

  // Without `after`, its half is left empty.
  show(before, after) {
    const { width, height } = before;
    Object.assign(this.before, { width, height }).getContext("2d").putImageData(before, 0, 0);
    Object.assign(this.after, { width, height });
    if (after) this.after.getContext("2d").putImageData(after, 0, 0);
    this.#view.style.aspectRatio = clamp(width / height, 1, 3);
    this.#draw();
  }

  // Dragging the divider moves it. Dragging elsewhere pans, once there is somewhere to pan to.
  #drag(start) {
    const pans = start.target !== this.#handle && this.#zoom.valueAsNumber > 1;
    let last = start;
    this.#view.setPointerCapture(start.pointerId);
    this.#view.onlostpointercapture = () => (this.#view.onpointermove = null);
    this.#view.onpointermove = (event) => {
      const { left, width, height } = this.#view.getBoundingClientRect();
      if (pans) this.#pan((last.clientX - event.clientX) / width, (last.clientY - event.clientY) / height);
      else this.#divider.value = (100 * (event.clientX - left)) / width;
      last = event;
      this.#draw();
    };
  }

  #pan(...shares) {
    this.#centre = this.#centre.map((place, axis) => place + shares[axis] / this.#zoom.valueAsNumber);
    this.#draw();
  }

  #draw() {
    const zoom = this.#zoom.valueAsNumber;
    this.#centre = this.#centre.map((place) => clamp(place, 0.5 / zoom, 1 - 0.5 / zoom));
    const shift = this.#centre.map((place) => `${100 * (0.5 - place)}%`);
    this.before.style.transform = this.after.style.transform = `scale(${zoom}) translate(${shift})`;
    this.#view.style.setProperty("--divider", `${this.#divider.value}%`);
    this.#view.classList.toggle("zoomed", zoom > 1);
  }
}
