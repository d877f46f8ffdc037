// Download lessons as notebooks that hold the answers kept in this browser.
import { onChangeElsewhere, recall, stateOf } from "./answers.js";
import { button, element } from "./elements.js";
import { address, readJson } from "./files.js";
import { zip } from "./zip.js";

const FAILED = "The download failed. Check your connection and try again.";

// The lesson's notebook, with each answer in the place of its stub.
async function notebookText(lesson) {
  const notebook = await readJson(`../_notebooks/${lesson}.ipynb`);
  for (const cell of notebook.cells) {
    let source = cell.source.join("");
    if (cell.id === "installing") source = source.replace("](impulse_nbdev.zip)", `](${address("../_notebooks/impulse_nbdev.zip")})`);
    const number = cell.cell_type === "code" && source.match(/^@exercise\("(.+?)"\)/m)?.[1];
    cell.source = ((number ? recall(number).code : undefined) ?? source).split(/(?<=\n)/);
  }
  return `${JSON.stringify(notebook, null, 1)}\n`;
}

function save(name, blob) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function setUpOne(offer) {
  const { lesson } = offer.dataset;
  const status = element("span", { role: "status" });
  offer.querySelector("span").replaceChildren("with your answers. ", status);
  offer.querySelector("a").onclick = async (event) => {
    event.preventDefault();
    try {
      save(`${lesson}.ipynb`, new Blob([await notebookText(lesson)], { type: "application/x-ipynb+json" }));
      status.textContent = "";
    } catch {
      status.textContent = FAILED;
    }
  };
}

async function setUpAll(note) {
  const { exercises } = await readJson("manifest.json");
  const numbers = Object.values(exercises).flatMap(({ runnable }) => runnable);
  const name = element("input", { type: "text", autocomplete: "name", maxLength: 60 });
  const [status, changed] = [element("p", { role: "status" }), element("p", { className: "unsaved" })];

  function refresh() {
    const edited = numbers.filter((number) => stateOf(number) === "changed");
    changed.textContent = edited.length
      ? `You have edited ${edited.join(", ")} since the last pass. The download holds what is in the editors now.`
      : "";
  }

  async function download() {
    try {
      const one = async (lesson) => [`${lesson}.ipynb`, await notebookText(lesson)];
      const archive = zip(await Promise.all(Object.keys(exercises).map(one)));
      const file = `${name.value.replace(/[\\/:*?"<>|]/g, " ").replace(/^[.\s]+/, "").trim() || "answers"}.zip`;
      save(file, archive);
      const count = numbers.filter((number) => recall(number).code !== undefined).length;
      status.textContent = `${file} holds ${count} ${count === 1 ? "answer" : "answers"}. Hand it in as it is.`;
    } catch {
      status.textContent = FAILED;
    }
  }

  const controls = [element("label", {}, "Your name", name), button("Download all my answers", download, "primary")];
  const bar = element("div", { className: "controls" }, ...controls);
  note.replaceWith(element("div", { className: "in-browser hand-in" }, bar, changed, status));
  refresh();
  onChangeElsewhere(refresh);
}

export const start = (places) => Promise.all(places.map((place) => (place.dataset.lesson ? setUpOne : setUpAll)(place)));
