// Say on each lesson's card how many of its exercises are solved.
import { onChangeElsewhere, stateOf } from "./answers.js";
import { element } from "./elements.js";
import { readJson } from "./files.js";

export async function start(maps) {
  const { exercises } = await readJson("manifest.json");
  for (const card of maps.flatMap((map) => [...map.children])) {
    const { runnable = [], count = 0 } = exercises[card.getAttribute("href").replace(".html", "")] ?? {};
    const others = count > runnable.length ? [`${count - runnable.length} for JupyterLab`] : [];
    const line = card.appendChild(element("span", { className: "tally" }));
    const refresh = () => {
      const solved = runnable.filter((number) => stateOf(number) === "solved").length;
      const done = solved > 0 && solved === runnable.length;
      const here = runnable.length ? [`${done ? "✓ " : ""}${solved} of ${runnable.length} solved`] : [];
      line.classList.toggle("solved", done);
      line.textContent = [...here, ...others].join(", ");
    };
    refresh();
    onChangeElsewhere(refresh);
  }
}
