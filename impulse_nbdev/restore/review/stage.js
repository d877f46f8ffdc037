// The canvas of a review: the picture before and after under one divider, the rings and the brush.
import { element } from "./elements.js";
import { followGestures } from "./gestures.js";
import { Layer } from "./layer.js";
import { Marks } from "./marks.js";
import { clamp, Viewport } from "./viewport.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const PAINT = { repair: "#3ddc9799", protect: "#cc79a799" };

// Size a canvas for this screen and clear it. Its context then counts in CSS pixels.
export function freshContext(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((css) => Math.round(css * devicePixelRatio));
  const context = Object.assign(canvas, { width, height }).getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

export class Stage {
  canvas = element("canvas", { className: "stage", tabIndex: 0, role: "application" });
  marks = new Marks();
  divider = 0.5; // the share of the width that shows the picture before
  peeking = false; // whether all of it does, while a key is held
  ringed = true;
  selected;
  brush; // undefined, "repair" or "protect"
  brushSize = 20; // in screen pixels
  #cursor;
  #stroke;
  #frame;

  // `onDrawn` is told how many marks in view found no room for a ring.
  constructor({ onClick, onStroke, onDrawn }) {
    Object.assign(this, { onClick, onStroke, onDrawn });
    followGestures(this.canvas, {
      press: (spot, event) => this.#press(spot, event),
      hover: (spot) => this.#hover(spot),
      pinch: (from, to, factor) => {
        this.viewport.place(this.viewport.toPicture(from), to, this.viewport.scale * factor);
        this.redraw();
      },
    });
    new ResizeObserver(() => this.redraw()).observe(this.canvas);
  }

  open(picture) {
    const { width, height } = picture;
    this.before = new Layer(width, height);
    this.before.paste(picture);
    this.viewport = new Viewport([width, height], [1, 1]);
    this.canvas.style.aspectRatio = clamp(width / height, 1, 2.5);
  }

  // Forget all changes.
  clear() {
    Object.assign(this, { after: this.before.copy(), marks: new Marks(), selected: undefined });
  }

  redraw() {
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = undefined;
      if (this.viewport && this.canvas.clientWidth) this.#draw();
    });
  }

  // Zoom in on a mark, and put it in the middle of one side, well away from the divider.
  goTo(mark) {
    const [width, height] = this.viewport.screen;
    const across = this.divider > 0.75 ? this.divider / 2 : (1 + this.divider) / 2;
    const whole = Math.min(width / 2, height) / (2 * this.marks.extent(mark));
    const scale = Math.min(whole, Math.max(this.viewport.scale, 8));
    this.viewport.place(this.marks.centre(mark), [across * width, height / 2], scale);
  }

  // An arrow key pans. With a brush it moves the brush, which paints if Shift is held.
  arrow({ key, shiftKey }) {
    const [direction, { screen }] = [ARROWS[key], this.viewport];
    if (!this.brush) return this.viewport.pan(direction.map((sign, axis) => (-sign * screen[axis]) / 8));
    const from = this.viewport.toPicture(this.#keyCursor);
    const wanted = this.#keyCursor.map((place, axis) => place + (direction[axis] * this.brushSize) / 2);
    this.#cursor = wanted.map((place, axis) => clamp(place, 0, screen[axis]));
    this.viewport.pan(this.#cursor.map((place, axis) => place - wanted[axis]));
    if (shiftKey) this.#finish([from, this.viewport.toPicture(this.#cursor)]);
  }

  dab() {
    this.#finish([this.viewport.toPicture(this.#keyCursor)]);
  }

  get #keyCursor() {
    return this.#cursor ?? this.viewport.screen.map((length) => length / 2);
  }

  #finish(points) {
    const radius = this.brushSize / 2 / this.viewport.scale;
    this.onStroke({ points: points.map((point) => point.map(Math.floor)), radius });
  }

  #nearDivider([across]) {
    return Math.abs(across - this.divider * this.viewport.screen[0]) < 8;
  }

  #hover(spot) {
    this.#cursor = spot;
    if (this.brush) this.redraw();
    if (!spot || !this.viewport) return;
    const onMark = this.ringed && this.marks.at(spot, 0) !== undefined;
    const pans = this.viewport.zoomed && !this.#nearDivider(spot);
    this.canvas.style.cursor = this.brush ? "crosshair" : onMark ? "pointer" : pans ? "grab" : "ew-resize";
  }

  #press(start, { button, pointerType }) {
    if (this.brush && button === 0) return this.#startStroke(start);
    const pans = this.viewport.zoomed && !this.#nearDivider(start);
    return {
      move: (spot, last) => {
        if (pans) this.viewport.pan([spot[0] - last[0], spot[1] - last[1]]);
        else this.divider = clamp(spot[0] / this.viewport.screen[0], 0, 1);
        this.redraw();
      },
      click: () => {
        const mark = this.marks.at(start, pointerType === "touch" ? 10 : 0);
        if (button === 0 && this.ringed && mark !== undefined) this.onClick(mark);
      },
    };
  }

  #startStroke(start) {
    const points = (this.#stroke = []);
    const move = (spot) => {
      points.push(this.viewport.toPicture(spot));
      this.redraw();
    };
    const cancel = () => {
      this.#stroke = undefined;
      this.redraw();
    };
    const end = () => {
      cancel();
      this.#finish(points);
    };
    move(start);
    return { move, cancel, end };
  }

  #draw() {
    const { canvas, viewport } = this;
    const [width, height] = (viewport.screen = [canvas.clientWidth, canvas.clientHeight]);
    viewport.pan([0, 0]); // a new size may have brought an edge into view
    const [context, split] = [freshContext(canvas), this.peeking ? width : Math.round(this.divider * width)];
    this.before.draw(context, viewport, 0, split, false);
    this.after.draw(context, viewport, split, width, this.ringed);
    if (split > 0 && split < width) {
      Object.assign(context, { fillStyle: "#0008" }).fillRect(split - 1, 0, 1, height);
      Object.assign(context, { fillStyle: "#fff" }).fillRect(split, 0, 1, height);
    }
    const crowdedOut = this.ringed ? this.marks.draw(context, viewport, this.selected) : 0;
    if (this.brush) this.#drawBrush(context);
    // A finger scrolls the page unless there is something to pan or to paint.
    canvas.style.touchAction = viewport.zoomed || this.brush ? "none" : "pan-y";
    this.onDrawn(crowdedOut);
  }

  #drawBrush(context) {
    if (this.#stroke) {
      context.beginPath();
      for (const point of [this.#stroke[0], ...this.#stroke]) context.lineTo(...this.viewport.toScreen(point));
      const pen = { strokeStyle: PAINT[this.brush], lineWidth: this.brushSize, lineCap: "round", lineJoin: "round" };
      Object.assign(context, pen).stroke();
    } else if (this.#cursor || this.canvas.matches(":focus-visible")) {
      context.beginPath();
      context.arc(...this.#keyCursor, this.brushSize / 2, 0, 2 * Math.PI);
      Object.assign(context, { strokeStyle: "#000", lineWidth: 3 }).stroke();
      Object.assign(context, { strokeStyle: "#fff", lineWidth: 1 }).stroke();
    }
  }
}
