// Step through the marks from the largest, with a close-up of each before and after.
import { button, element, menu } from "./elements.js";
import { STATUSES } from "./marks.js";
import { freshContext } from "./stage.js";
import { Viewport } from "./viewport.js";

const closeUp = (ariaLabel) => element("canvas", { role: "img", ariaLabel });
const captioned = (canvas, text) => element("div", { className: "close-up" }, canvas, text);

export class Stepper {
  #closeUps = { before: closeUp("The mark before"), after: closeUp("The mark after") };
  #series = menu({ changes: "Changes", others: "Doubtful and added" }, { ariaLabel: "Step through" });
  #caption = element("div", { className: "mark", role: "status" });
  #previous = button("Previous", () => this.step(-1));
  #next = button("Next", () => this.step(1));
  #toggle = button("", () => this.onToggle(this.stage.selected));
  element = element(
    "div",
    { className: "stepper" },
    element("div", { className: "row" }, captioned(this.#closeUps.before, "Before"), captioned(this.#closeUps.after, "After")),
    this.#caption,
    element("div", { className: "row steps" }, this.#series, this.#previous, this.#next, this.#toggle),
  );

  constructor(stage, onToggle) {
    Object.assign(this, { stage, onToggle });
    this.#series.onchange = () => {
      stage.selected = undefined;
      this.step(1);
    };
  }

  // The first mark of a series, and the one after its last.
  #range(series = this.#series.value) {
    const { changes, status } = this.stage.marks;
    return series === "changes" ? [0, changes] : [changes, status.length];
  }

  step(direction) {
    const [[first, end], { stage }] = [this.#range(), this];
    const count = end - first;
    let place = stage.selected === undefined ? Math.min(-direction, 0) : stage.selected - first;
    for (let tried = 0; tried < count; tried++) {
      place = (place + direction + count) % count;
      if (!stage.marks.status[first + place]) continue;
      stage.goTo((stage.selected = first + place));
      break;
    }
    stage.redraw();
  }

  refresh() {
    const { marks, selected } = this.stage;
    const status = STATUSES[marks.status[selected]];
    for (const option of this.#series.options) {
      const [first, end] = this.#range(option.value);
      option.disabled = first === end;
      if (selected >= first && selected < end) option.selected = true;
    }
    if (selected === undefined) this.#series.value = marks.changes ? "changes" : "others";
    this.element.hidden = !marks.status.length;
    this.#toggle.textContent = status?.action ?? "Undo change";
    this.#toggle.disabled = !status;
    const text = status ? this.#describe(selected, status) : "Next goes to the largest. A click on a ring overrules it.";
    if (this.#caption.textContent !== text) this.#caption.textContent = text;
    for (const [side, canvas] of Object.entries(this.#closeUps)) {
      const context = freshContext(canvas);
      if (status && canvas.clientWidth) this.#drawCloseUp(context, this.stage[side], canvas.clientWidth);
    }
  }

  #describe(mark, { name }) {
    const [[first, end], [x, y]] = [this.#range(), this.stage.marks.centre(mark).map(Math.floor)];
    const [place, count] = [mark - first + 1, end - first].map((number) => number.toLocaleString("en"));
    return `${place} of ${count}, at x ${x}, y ${y}: ${name}`;
  }

  #drawCloseUp(context, layer, side) {
    const { marks, selected } = this.stage;
    const viewport = new Viewport([layer.width, layer.height], [side, side]);
    viewport.place(marks.centre(selected), [side / 2, side / 2], side / (1.5 * marks.extent(selected) + 9));
    layer.draw(context, viewport, 0, side, false);
  }
}
