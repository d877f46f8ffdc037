// The window inspector. Its report is `inspector.window_report`.

function drawWindow(parent, report, pixel, { title, notes, marks }) {
  const grid = add(addPanel(parent, title), "div", "tiles");
  report.places[pixel].forEach((neighbour, place) => {
    const [red, green, blue] = report.colours[neighbour];
    const tile = add(grid, "div", marks[pixel].includes(place) ? "marked" : "");
    tile.style.background = `rgb(${red},${green},${blue})`;
    tile.style.color = 0.3 * red + 0.59 * green + 0.11 * blue > 128 ? "#000" : "#fff";
    add(tile, "span", "", `${red} ${green} ${blue}`);
    add(tile, "b", "", notes[pixel][place]);
  });
}

function draw(el, report) {
  const root = add(el, "div", "impulse-widget impulse-inspector");
  const [, start] = addPointedPicture(root, report, 3, (pixel) => {
    windows.replaceChildren();
    for (const window of report.windows) drawWindow(windows, report, pixel, window);
    verdict.textContent = report.verdicts[pixel];
    verdict.classList.toggle("flagged", report.flagged[pixel]);
  });
  const windows = add(root, "div", "windows");
  const verdict = addVerdict(root);
  start();
}
