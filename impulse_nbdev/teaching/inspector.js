// The window inspector, for anywidget and for a static page alike.
// It only draws: every number and sentence comes from `inspector.window_report`.

const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

function add(parent, tag, className = "", text = "") {
  const child = Object.assign(document.createElement(tag), { className, textContent: text });
  return parent.appendChild(child);
}

function drawWindow(parent, report, pixel, { title, notes, marks }) {
  const panel = add(parent, "div", "panel");
  add(panel, "div", "title", title);
  const grid = add(panel, "div", "tiles");
  report.places[pixel].forEach((neighbour, place) => {
    const [red, green, blue] = report.colours[neighbour];
    const tile = add(grid, "div", marks[pixel].includes(place) ? "marked" : "");
    tile.style.background = `rgb(${red},${green},${blue})`;
    tile.style.color = 0.3 * red + 0.59 * green + 0.11 * blue > 128 ? "#000" : "#fff";
    add(tile, "span", "", `${red} ${green} ${blue}`);
    add(tile, "b", "", notes[pixel][place]);
  });
}

function drawPicture(parent, { rows, cols, colours }) {
  const canvas = Object.assign(add(parent, "canvas"), { width: cols, height: rows });
  const samples = Uint8ClampedArray.from(colours.flatMap((colour) => [...colour, 255]));
  canvas.getContext("2d").putImageData(new ImageData(samples, cols, rows), 0, 0);
}

function draw(el, report) {
  const { rows, cols } = report;
  el.replaceChildren();
  const root = add(el, "div", "impulse-inspector");
  const panel = add(root, "div", "panel");
  const title = add(panel, "div", "title");
  const picture = add(panel, "div", "picture");
  picture.tabIndex = 0;
  picture.setAttribute("role", "application");
  picture.setAttribute("aria-label", "A noisy picture. The arrow keys move the window.");
  picture.dataset.lmSuppressShortcuts = "true"; // or JupyterLab takes the arrow keys
  drawPicture(picture, report);
  const frame = add(picture, "div", "frame");
  const windows = add(root, "div", "windows");
  const verdict = add(root, "div", "verdict");
  verdict.setAttribute("aria-live", "polite");

  let row, col;
  function select(wantedRow, wantedCol) {
    row = Math.max(0, Math.min(rows - 1, Math.floor(wantedRow)));
    col = Math.max(0, Math.min(cols - 1, Math.floor(wantedCol)));
    const pixel = row * cols + col;
    title.textContent = `Point, or click and use the arrow keys\nrow ${row}, column ${col}`;
    Object.assign(frame.style, {
      top: `${(100 * (row - 1)) / rows}%`,
      left: `${(100 * (col - 1)) / cols}%`,
      height: `${300 / rows}%`,
      width: `${300 / cols}%`,
    });
    windows.replaceChildren();
    for (const window of report.windows) drawWindow(windows, report, pixel, window);
    verdict.textContent = report.verdicts[pixel];
    verdict.classList.toggle("flagged", report.flagged[pixel]);
  }

  picture.onpointermove = picture.onpointerdown = ({ clientX, clientY }) => {
    const box = picture.getBoundingClientRect();
    select((rows * (clientY - box.top)) / box.height, (cols * (clientX - box.left)) / box.width);
  };
  picture.onkeydown = (event) => {
    const step = STEPS[event.key];
    if (!step) return;
    event.preventDefault();
    event.stopPropagation();
    select(row + step[0], col + step[1]);
  };
  select(...report.start);
}

function render({ model, el }) {
  draw(el, model.get("report"));
  model.on("change:report", () => draw(el, model.get("report")));
}

export default { render };
