// A threshold across two histograms, with its ROC point. Its report is `threshold_report`.

const [LEFT, SIDE] = [34, 160]; // the plot inside each chart, which is 200 units square

function addSvg(parent, tag, attributes, text = "") {
  const child = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const pair of Object.entries(attributes)) child.setAttribute(...pair);
  child.textContent = text;
  return parent.appendChild(child);
}

const xOf = (share) => LEFT + SIDE * share;
const yOf = (share) => 6 + SIDE * (1 - share);

function addChart(parent, title, xLabel, ticks) {
  const holder = add(addPanel(parent, title), "div");
  const svg = addSvg(holder, "svg", { viewBox: "0 0 200 200" });
  addSvg(svg, "rect", { x: LEFT, y: yOf(1), width: SIDE, height: SIDE, class: "box" });
  for (const [share, text] of ticks) addSvg(svg, "text", { x: xOf(share), y: 179 }, text);
  addSvg(svg, "text", { x: xOf(0.5), y: 195 }, xLabel);
  const label = (share, text, x = 22) =>
    addSvg(svg, "text", { transform: `translate(${x} ${yOf(share)}) rotate(-90)` }, text);
  return [holder, svg, label];
}

function draw(el, report) {
  const { clean, impulses, fp, fn, inks } = report;
  const root = add(el, "div", "impulse-widget impulse-threshold");
  const count = clean.length;
  const title = "Drag the threshold,\nor click and use the arrow keys";
  const [holder, histograms, label] = addChart(root, title, "score", report.ticks);
  label(0.75, "clean pixels");
  label(0.25, "impulses");
  const bars = [clean, impulses].map((heights, down) =>
    heights.map((height, bin) =>
      addSvg(histograms, "rect", {
        x: xOf(bin / count),
        y: yOf(0.5 + (down ? 0 : 0.48 * height)),
        width: SIDE / count - 0.4,
        height: 0.48 * SIDE * height,
      }),
    ),
  );
  const line = addSvg(histograms, "line", { y1: yOf(0), y2: yOf(1), class: "line" });

  const ends = [0, 0.5, 1].map((share) => [share, share]);
  const [, roc, rocLabel] = addChart(root, "Its ROC point", "FP: clean pixels flagged", ends);
  rocLabel(0.5, "1 − FN: impulses found", 12);
  for (const [share, text] of ends) rocLabel(share, text, 29);
  const points = fp.map((rate, at) => `${xOf(rate)},${yOf(1 - fn[at])}`).join(" ");
  addSvg(roc, "polyline", { points, class: "curve" });
  const dot = addSvg(roc, "circle", { r: 4.5, fill: "currentColor" });
  const [, paint] = addPicture(addPanel(root, "Its mistakes"), report);
  const verdict = addVerdict(root);

  let at;
  function move(wanted) {
    at = within(wanted, count + 1); // the bins from here on are flagged
    bars[0].forEach((bar, bin) => (bar.style.fill = bin >= at ? `rgb(${inks.alarm})` : "#999"));
    bars[1].forEach((bar, bin) => (bar.style.fill = bin < at ? `rgb(${inks.miss})` : "#666"));
    for (const end of ["x1", "x2"]) line.setAttribute(end, xOf(at / count));
    dot.setAttribute("cx", xOf(fp[at]));
    dot.setAttribute("cy", yOf(1 - fn[at]));
    paint(report.bins.map((bin, pixel) => (bin >= at ? report.flagged : report.passed)[pixel]));
    verdict.textContent = report.verdicts[at];
  }
  follow(
    holder,
    "Two histograms. The arrow keys move the threshold.",
    (_, across) => move(((200 * across - LEFT) / SIDE) * count + 0.5),
    (_, across) => move(at + across),
  );
  move(report.start);
}
