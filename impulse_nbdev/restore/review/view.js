// The review view, for Jupyter and for the site alike. It holds 8-bit copies to draw. Python makes
// every edit at full depth, and answers with an update: see restore/review/messages.
import { button, element } from "./elements.js";
import { STATUSES } from "./marks.js";
import { Stage } from "./stage.js";
import { Stepper } from "./stepper.js";

const KEYS =
  "Arrows pan, + and − zoom, and 0 shows all. N and P step through the marks, and Enter overrules " +
  "one. Hold B to see the picture before. R hides the rings, and Z undoes the last edit. With a " +
  "brush, the arrows move it, Enter dabs, and Shift with an arrow paints.";
const TOOLS = { Select: undefined, Repair: "repair", Protect: "protect" };

const slider = (properties) => element("input", { type: "range", ...properties });
const titled = (made, title) => Object.assign(made, { title, ariaLabel: title });
const typed = (Type, bytes) => new Type(bytes.slice().buffer); // a copy is sure to be aligned

export class ReviewView {
  #stage = new Stage({
    onClick: (mark) => this.#toggle(mark),
    onStroke: (stroke) => this.#edit({ action: this.#stage.brush, ...stroke }),
    onDrawn: (crowdedOut) => this.#refresh(crowdedOut),
  });
  #stepper = new Stepper(this.#stage, (mark) => this.#toggle(mark));
  #tools = Object.entries(TOOLS).map(([label, brush]) => button(label, () => this.#take(brush)));
  #size = slider({ min: 4, max: 100, value: this.#stage.brushSize });
  #sizeLabel = element("label", {}, "Brush", this.#size);
  #undo = titled(button("Undo", () => this.#edit({ action: "undo" })), "Undo the last edit");
  #zoom = element("span", { className: "zoom" });
  #rings = element("input", { type: "checkbox", checked: true });
  #divider = slider({ className: "divider", ariaLabel: "Divider", min: 0, max: 100, step: "any" });
  #sides = ["Before", "After"].map((text) => element("span", { className: text.toLowerCase() }, text));
  #legend = element("span", { className: "legend" });
  #problem = element("div", { className: "problem", role: "alert" });
  #editable = false;
  #undoable = false;
  #dividerBeforeDrafts;
  element = element(
    "div",
    { className: "impulse-review" },
    element(
      "div",
      { className: "row" },
      element("span", { className: "joined", role: "group", ariaLabel: "Tool" }, ...this.#tools),
      this.#undo,
      this.#sizeLabel,
    ),
    element("div", { className: "frame" }, this.#stage.canvas, ...this.#sides, this.#divider),
    element(
      "div",
      { className: "row" },
      element("label", {}, this.#rings, "Rings"),
      this.#legend,
      this.#zoom,
      element(
        "span",
        { className: "joined" },
        titled(button("−", () => this.#zoomBy(1 / 2)), "Zoom out"),
        titled(button("+", () => this.#zoomBy(2)), "Zoom in"),
        button("Fit", () => this.#zoomBy(0)),
      ),
    ),
    this.#problem,
    this.#stepper.element,
    element("details", { className: "keys" }, element("summary", {}, "Keys"), KEYS),
  );

  // `send(edit)` hands an edit to Python.
  constructor(send) {
    const stage = this.#stage;
    this.send = send;
    stage.canvas.ariaLabel = `The picture, before and after. ${KEYS}`;
    this.#size.oninput = () => this.#set({ brushSize: this.#size.valueAsNumber });
    this.#rings.oninput = () => this.#set({ ringed: this.#rings.checked });
    this.#divider.oninput = () => this.#set({ divider: this.#divider.valueAsNumber / 100 });
    this.element.onkeydown = (event) => this.#key(event);
    this.element.onkeyup = stage.canvas.onblur = () => this.#set({ peeking: false });
    this.element.dataset.lmSuppressShortcuts = "true"; // or JupyterLab would take B for a new cell
  }

  // Show another picture, whole and without changes.
  open(picture) {
    this.#stage.open(picture);
    this.#dividerBeforeDrafts = undefined;
    this.#set({ divider: 0.5, brush: undefined });
    this.clear();
  }

  // Forget the changes, and perhaps replace the pixels, but go on looking at the same place.
  clear(picture) {
    if (picture) this.#stage.before.paste(picture);
    this.#stage.clear();
    this.#editable = this.#undoable = false;
    this.#set({ brush: undefined, divider: this.#dividerBeforeDrafts ?? this.#stage.divider });
    this.#dividerBeforeDrafts = undefined;
    this.complain("");
  }

  // Show a rectangle of a result that is still being computed. The divider makes way for it.
  draft(rectangle) {
    if (this.#dividerBeforeDrafts === undefined) {
      this.#dividerBeforeDrafts = this.#stage.divider;
      this.#stage.divider = 0;
    }
    this.#stage.after.paste(rectangle);
    this.#stage.redraw();
  }

  update({ places, colours, boxes, status, changes, undoable }) {
    const { after, marks } = this.#stage;
    const [known, values] = [marks.status.length, typed(Uint32Array, colours)];
    typed(Uint32Array, places).forEach((place, index) => (after.pixels[place] = values[index]));
    marks.update({ boxes: typed(Int32Array, boxes), status, changes });
    if (this.#editable && status.length > known) this.#stage.selected = status.length - 1;
    this.#editable = true;
    this.#undoable = undoable;
    this.complain("");
    this.#stage.redraw();
  }

  complain(text) {
    this.#problem.textContent = text;
  }

  #set(properties) {
    Object.assign(this.#stage, properties).redraw();
  }

  #edit(edit) {
    if (this.#editable) this.send(edit);
  }

  #toggle(mark) {
    if (!this.#stage.marks.status[mark]) return;
    this.#set({ selected: mark });
    this.#edit({ action: "toggle", mark });
  }

  #take(brush) {
    this.#set(brush ? { brush, divider: 0 } : { brush }); // a stroke shows only in the picture after
  }

  #zoomBy(factor) {
    this.#stage.viewport.zoom(factor);
    this.#stage.redraw();
  }

  #key(event) {
    const [stage, key] = [this.#stage, event.key.toLowerCase()];
    const anywhere = {
      n: () => this.#stepper.step(1),
      p: () => this.#stepper.step(-1),
      b: () => (stage.peeking = true),
      r: () => this.#rings.click(),
      z: () => this.#undo.click(),
      0: () => this.#zoomBy(0),
      "+": () => this.#zoomBy(2),
      "=": () => this.#zoomBy(2),
      "-": () => this.#zoomBy(1 / 2),
    };
    let action = anywhere[key];
    if (event.target === stage.canvas) {
      if (key.startsWith("arrow")) action = () => stage.arrow(event);
      if (key === "enter" || key === " ") action = () => (stage.brush ? stage.dab() : this.#toggle(stage.selected));
    }
    const browsersOwn = event.altKey || ((event.ctrlKey || event.metaKey) && key !== "z");
    if (!action || browsersOwn || event.target.matches("select")) return;
    event.preventDefault();
    event.stopPropagation();
    action();
    stage.redraw();
  }

  // Bring the controls into line with what the stage has just drawn.
  #refresh(crowdedOut) {
    const { brush, divider, marks, peeking, viewport } = this.#stage;
    Object.values(TOOLS).forEach((own, index) => {
      Object.assign(this.#tools[index], { ariaPressed: own === brush, disabled: !this.#editable });
    });
    this.#sizeLabel.hidden = !brush;
    this.#undo.disabled = !this.#undoable;
    this.#zoom.textContent = `${Math.round(100 * viewport.scale)}%`;
    this.#divider.value = 100 * divider;
    this.#sides[0].hidden = divider < 0.15 && !peeking;
    this.#sides[1].hidden = divider > 0.85 || peeking;
    const entries = STATUSES.flatMap((status, index) => {
      if (!status || !marks.counts[index]) return [];
      const ring = element("i", { style: `border: 2px ${status.dash.length ? "dashed" : "solid"} ${status.colour}` });
      return element("span", {}, ring, `${marks.counts[index].toLocaleString("en")} ${status.name}`);
    });
    if (crowdedOut) entries.push(element("span", {}, "Zoom in to ring the smaller ones."));
    this.#legend.replaceChildren(...entries);
    this.#stepper.refresh();
  }
}
