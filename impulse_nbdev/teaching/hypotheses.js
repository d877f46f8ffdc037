// A pixel's eight hypotheses. Its report is `hypotheses_report`.

function addColour(parent, colour) {
  add(parent, "span", "chip").style.background = `rgb(${colour})`;
  parent.append(colour.join(" "));
}

function draw(el, report) {
  const root = add(el, "div", "impulse-widget impulse-hypotheses");
  const [, start] = addPointedPicture(root, report, 1, (pixel) => {
    body.replaceChildren();
    report.names.forEach((name, k) => {
      const row = add(body, "tr");
      const share = report.posteriors[pixel][k];
      add(row, "th", "", name);
      add(row, "td", "", report.distances[pixel][k]);
      const bar = `linear-gradient(90deg, #cc79a7aa ${100 * share}%, transparent 0)`;
      add(row, "td", "", share.toFixed(2)).style.background = bar;
      addColour(add(row, "td", "colour"), report.repairs[pixel][k]);
    });
    verdict.replaceChildren();
    for (const [name, colours] of Object.entries(report.seen)) {
      addColour(add(verdict, "span", "colour", name), colours[pixel]);
    }
  });
  const table = add(add(root, "div", "panel wide"), "table");
  const head = add(add(table, "thead"), "tr");
  for (const name of ["Hit", "Distance", "Posterior", "Repair"]) add(head, "th", "", name);
  const body = add(table, "tbody");
  const verdict = addVerdict(root);
  start();
}
