// A probe that paints a set's dilation and erosion as it goes. Its report is `probe_report`.

function addGrid(picture, { rows, cols }) {
  add(picture, "div", "grid").style.backgroundSize = `${100 / cols}% ${100 / rows}%`;
}

function draw(el, report) {
  const root = add(el, "div", "impulse-widget impulse-probe");
  const visited = new Set();
  const repaint = () =>
    results.forEach(([paint, colours]) =>
      paint(colours.map((colour, pixel) => (visited.has(pixel) ? colour : report.faint[pixel]))),
    );
  const [picture, start] = addPointedPicture(root, report, 3, (pixel) => {
    visited.add(pixel);
    repaint();
    verdict.textContent = report.verdicts[pixel];
  });
  addGrid(picture, report);
  const results = Object.entries(report.results).map(([title, colours]) => {
    const [result, paint] = addPicture(addPanel(root, title), report);
    addGrid(result, report);
    return [paint, colours];
  });
  const verdict = addVerdict(root);
  add(root, "button", "", "Visit every pixel").onclick = () => {
    report.colours.forEach((_, pixel) => visited.add(pixel));
    repaint();
  };
  start();
}
