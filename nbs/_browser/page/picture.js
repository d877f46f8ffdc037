// Restore, review and save the visitor's own picture. The file is read here and sent nowhere.
import { Activity } from "./activity.js";
import { BeyondThePage, decodePicture } from "./decoding.js";
import { button, element } from "./elements.js";
import { address, readJson } from "./files.js";
import { runPython } from "./python.js";
import { ReviewView } from "./review/view.js";
import { Settings } from "./settings.js";

// Roughly the seconds for each megapixel with the automatic method, with ONNX Runtime and without.
const PACE = "Suspending" in (self.WebAssembly ?? {}) ? [15, 37] : [40, 100];

function expectedWait({ width, height }) {
  const [least, most] = PACE.map((seconds) => Math.round((seconds * width * height) / 60e6));
  return most < 2 ? "" : `Expect ${Math.max(least, 1)} to ${most} minutes on a desktop computer.`;
}

class OwnPicture {
  #activity = new Activity("Restoring…", "Restoring…");
  #view = new ReviewView((edit) => this.#edit(edit));
  #refusal = element("p", { className: "refusal", role: "alert" });
  #caption = element("p", { className: "caption" });
  #summary = element("p", { className: "summary", role: "status" });
  #saving = element("p", { className: "saving" });
  #save = button("Save the picture", () => this.#download(), "primary");
  #settings;
  #work;
  #latest; // the file that was chosen last, which may yet be refused
  #name;
  #picture;
  #runs = 0;
  #edited = false;

  constructor(choices) {
    this.#settings = new Settings(choices, () => {
      if (this.#edited) this.#activity.say("“Restore again” applies these settings, and discards your edits.");
      else this.#restore();
    });
    const buttons = element("div", { className: "controls" }, this.#save, button("Restore again", () => this.#restore()));
    const above = [this.#caption, this.#settings.element, this.#activity.element, this.#summary];
    this.#work = element("div", { className: "work", hidden: true }, ...above, this.#view.element, this.#saving, buttons);

    const chooser = element("input", { type: "file", accept: "image/*", hidden: true });
    chooser.onchange = () => {
      if (chooser.files.length) this.#open(chooser.files[0]);
      chooser.value = ""; // so that the same file can be chosen again
    };
    const offer = element(
      "div",
      { className: "controls offer" },
      button("Choose a picture", () => chooser.click(), "primary"),
      button("Use an example", () => this.#openExample()),
      element("span", {}, "Or drop one here. It never leaves your browser."),
      chooser,
    );
    this.element = element("div", { className: "in-browser own-picture" }, offer, this.#refusal, this.#work);
    this.element.ondragover = this.element.ondragleave = this.element.ondrop = (event) => this.#drag(event);
  }

  #drag(event) {
    event.preventDefault();
    this.element.classList.toggle("receiving", event.type === "dragover");
    if (event.type !== "drop") return;
    const [file] = event.dataTransfer.files;
    if (file) this.#open(file);
    else this.#refusal.textContent = "That was no file. Save the picture first, then drop it here.";
  }

  #withCommand(text, name = this.#name) {
    const link = element("a", { href: address("../docs/command.html") }, "the command");
    return [`${text} You can use `, link, " instead: ", element("code", {}, this.#settings.command(name))];
  }

  async #openExample() {
    const response = await fetch(address("example.png")).catch(() => undefined);
    if (response?.ok) this.#open(new File([await response.blob()], "example.png"), "dust");
    else this.#refusal.textContent = "The example did not load. Check your connection and try again.";
  }

  async #open(file, simulated = "") {
    this.#latest = file;
    const picture = await decodePicture(file).catch((error) => error);
    if (file !== this.#latest) return;
    if (picture instanceof Error) {
      const text = `Could not use ${file.name}. ${picture.message}`;
      this.#refusal.replaceChildren(...(picture instanceof BeyondThePage ? this.#withCommand(text, file.name) : [text]));
      return;
    }
    const { width, height, samples } = (this.#picture = picture);
    this.#name = file.name;
    this.#settings.simulated.value = simulated;
    this.#caption.textContent = `${file.name}, ${width}×${height} pixels`;
    this.#view.open({ width, height, bytes: samples.BYTES_PER_ELEMENT > 1 ? samples.map((value) => value >> 8) : samples });
    this.#work.hidden = false;
    this.#work.scrollIntoView({ block: "nearest" });
    this.#restore();
  }

  async #restore() {
    const [run, { chosen, needsNetworks }] = [++this.#runs, this.#settings];
    const wait = needsNetworks ? expectedWait(this.#picture) : "";
    this.#summary.replaceChildren(...(wait ? this.#withCommand(wait) : []));
    this.#saving.textContent = this.#refusal.textContent = "";
    this.#save.disabled = true;
    this.#edited = false;
    this.#view.clear();
    const request = { picture: this.#picture, settings: chosen, needsNetworks };
    await this.#activity.run("restore", () => request, (news) => this.#hear(news));
    if (run === this.#runs && this.#save.disabled) {
      this.#summary.replaceChildren(...this.#withCommand("The picture is not restored, so there is nothing to save."));
    }
  }

  #hear(news) {
    if (news.kind === "before") this.#view.clear(news);
    if (news.kind === "draft") this.#view.draft(news);
    if (news.kind === "problem") this.#refusal.textContent = news.text;
    if (news.kind !== "result") return;
    this.#view.clear(); // of the drafts
    this.#show(news);
    this.#saving.textContent = news.saving;
    this.#save.disabled = false;
  }

  #show({ summary, update }) {
    this.#view.update(update);
    this.#summary.textContent = summary;
    this.#edited = update.undoable;
  }

  async #edit(edit) {
    const run = this.#runs;
    const answer = await runPython("edit", edit).catch((error) => ({ problem: error.message }));
    if (run !== this.#runs) return;
    if (answer.problem) this.#view.complain(answer.problem);
    else this.#show(answer);
  }

  async #download() {
    const download = `${this.#name.replace(/\.\w+$/, "")}-restored.png`;
    Object.assign(this.#save, { disabled: true, textContent: "Saving…" });
    const [run, answer] = [this.#runs, await runPython("save").catch((error) => ({ problem: error.message }))];
    Object.assign(this.#save, { disabled: run !== this.#runs && this.#save.disabled, textContent: "Save the picture" });
    if (answer.problem) return this.#view.complain(answer.problem);
    const href = URL.createObjectURL(new Blob([answer.png], { type: "image/png" }));
    element("a", { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
}

export async function start([note]) {
  const { choices } = await readJson("manifest.json");
  note.replaceWith(new OwnPicture(choices).element);
}
