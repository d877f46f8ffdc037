// What all the figures that follow a pointer share. `widgets.present` puts this before the
// figure's own script, which defines `draw(el, report)`. The scripts only draw: every number
// comes from Python, in the report.

const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

function add(parent, tag, className = "", text = "") {
  const child = Object.assign(document.createElement(tag), { className, textContent: text });
  return parent.appendChild(child);
}

function addPanel(parent, title = "") {
  const panel = add(parent, "div", "panel");
  add(panel, "div", "title", title);
  return panel;
}

function addVerdict(parent) {
  const verdict = add(parent, "div", "verdict");
  verdict.setAttribute("aria-live", "polite");
  return verdict;
}

// A picture, and a function that gives it new colours.
function addPicture(parent, { rows, cols }) {
  const picture = add(parent, "div", "picture");
  const canvas = Object.assign(add(picture, "canvas"), { width: cols, height: rows });
  const paint = (colours) => {
    const samples = Uint8ClampedArray.from(colours.flatMap((colour) => [...colour, 255]));
    canvas.getContext("2d").putImageData(new ImageData(samples, cols, rows), 0, 0);
  };
  return [picture, paint];
}

// Call `point(down, across)` with shares of the element's size, and `step(down, across)` for keys.
function follow(element, label, point, step) {
  element.tabIndex = 0;
  element.setAttribute("role", "application");
  element.setAttribute("aria-label", label);
  element.classList.add("follows");
  element.dataset.lmSuppressShortcuts = "true"; // or JupyterLab takes the arrow keys
  element.onpointermove = element.onpointerdown = ({ clientX, clientY }) => {
    const box = element.getBoundingClientRect();
    point((clientY - box.top) / box.height, (clientX - box.left) / box.width);
  };
  element.onkeydown = (event) => {
    if (!STEPS[event.key]) return;
    event.preventDefault();
    event.stopPropagation();
    step(...STEPS[event.key]);
  };
}

const within = (value, count) => Math.max(0, Math.min(count - 1, Math.floor(value)));

// The report's picture, with a frame `size` pixels wide that calls `select(pixel)` as it moves.
function addPointedPicture(parent, report, size, select) {
  const { rows, cols } = report;
  const panel = addPanel(parent);
  const [picture, paint] = addPicture(panel, report);
  const frame = add(picture, "div", "frame");
  let row, col;
  function move(wantedRow, wantedCol) {
    [row, col] = [within(wantedRow, rows), within(wantedCol, cols)];
    panel.firstChild.textContent = `Point, or click and use the arrow keys\nrow ${row}, column ${col}`;
    Object.assign(frame.style, {
      top: `${(100 * (row - (size - 1) / 2)) / rows}%`,
      left: `${(100 * (col - (size - 1) / 2)) / cols}%`,
      height: `${(100 * size) / rows}%`,
      width: `${(100 * size) / cols}%`,
    });
    select(row * cols + col);
  }
  paint(report.colours);
  follow(
    picture,
    "A picture. The arrow keys move the frame.",
    (down, across) => move(down * rows, across * cols),
    (down, across) => move(row + down, col + across),
  );
  return [picture, () => move(...report.start)];
}

function render({ model, el }) {
  const redraw = () => {
    el.replaceChildren();
    draw(el, model.get("report"));
  };
  redraw();
  model.on("change:report", redraw);
}

export default { render };
