// A whole picture in small, on which the visitor moves the square that is restored.
import { element } from "./elements.js";

const WIDEST = 240; // of the overview, in CSS pixels
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const clamp = (value, most) => Math.max(0, Math.min(Math.round(value), most));

export class Crop {
  #canvas = element("canvas");
  #frame = element("div", { className: "frame" });
  element = element(
    "div",
    { className: "overview", tabIndex: 0, role: "group", ariaLabel: "The whole picture. Arrow keys move the square." },
    this.#canvas,
    this.#frame,
  );

  constructor(onMove) {
    const moveTo = (x, y) => {
      this.centre = [x, y];
      this.#mark();
      onMove();
    };
    this.element.onclick = ({ clientX, clientY }) => {
      const { left, top, width, height } = this.#canvas.getBoundingClientRect();
      moveTo(((clientX - left) / width) * this.bitmap.width, ((clientY - top) / height) * this.bitmap.height);
    };
    this.element.onkeydown = (event) => {
      if (!(event.key in ARROWS)) return;
      event.preventDefault();
      const [[right, down], { x, y, width, height }] = [ARROWS[event.key], this.box];
      moveTo(x + (width * (1 + right)) / 2, y + (height * (1 + down)) / 2);
    };
  }

  show(bitmap, side) {
    this.bitmap?.close();
    this.bitmap = bitmap;
    this.centre = [bitmap.width / 2, bitmap.height / 2];
    const scale = WIDEST / Math.max(bitmap.width, bitmap.height);
    const [width, height] = [bitmap.width, bitmap.height].map((size) => Math.ceil(2 * size * scale));
    Object.assign(this.#canvas, { width, height }).getContext("2d").drawImage(bitmap, 0, 0, width, height);
    this.element.style.width = `${width / 2}px`;
    this.resize(side);
  }

  resize(side) {
    this.side = side;
    this.#mark();
  }

  get box() {
    const [width, height] = [this.bitmap.width, this.bitmap.height].map((size) => Math.min(size, this.side));
    const x = clamp(this.centre[0] - width / 2, this.bitmap.width - width);
    const y = clamp(this.centre[1] - height / 2, this.bitmap.height - height);
    return { x, y, width, height };
  }

  // The square's own pixels. Shrinking the picture would smear its impulses.
  get pixels() {
    const { x, y, width, height } = this.box;
    const context = element("canvas", { width, height }).getContext("2d", { willReadFrequently: true });
    context.drawImage(this.bitmap, -x, -y);
    return context.getImageData(0, 0, width, height);
  }

  #mark() {
    const { x, y, width, height } = this.box;
    const across = (length) => `${(100 * length) / this.bitmap.width}%`;
    const down = (length) => `${(100 * length) / this.bitmap.height}%`;
    Object.assign(this.#frame.style, { left: across(x), top: down(y), width: across(width), height: down(height) });
  }
}
