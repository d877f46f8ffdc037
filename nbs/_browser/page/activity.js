// What Python is doing for one part of the page: a Stop button, a progress bar and a line of text.
import { button, element } from "./elements.js";
import { runPython } from "./python.js";

const megabytes = (bytes) => (bytes / 1e6).toFixed(0);
const LOADING = ["download", "starting"];

export class Activity {
  #controller;
  #stop = button("Stop", () => this.stop());
  #bar = element("progress", { ariaLabel: "Progress" });
  #text = element("span", { className: "status", role: "status" });
  element = element("span", { className: "activity" }, this.#stop, this.#bar, this.#text);

  constructor(doing, waiting = "Waiting for another check to end…") {
    Object.assign(this, { doing, waiting });
    this.#stop.hidden = this.#bar.hidden = true;
  }

  say(text) {
    if (this.#text.textContent !== text) this.#text.textContent = text;
  }

  stop() {
    this.#controller?.abort(new Error("Stopped."));
  }

  #follow({ kind, what, loaded, total, text, share }) {
    const said = {
      waiting: this.waiting,
      loading: "Loading Python…",
      download: `Downloading ${what}: ${megabytes(total)} MB, the first time only…`,
      starting: `Starting ${what}…`,
      running: this.doing,
      progress: text,
    }[kind];
    if (!said) return;
    this.say(said);
    if (kind === "download" || share !== undefined) this.#bar.value = share ?? loaded / total;
    else this.#bar.removeAttribute("value");
  }

  // The result of a task, or undefined if it failed or was stopped. A new run stops the last.
  async run(task, makeRequest, listen = () => {}) {
    this.stop();
    const controller = (this.#controller = new AbortController());
    const current = () => controller === this.#controller;
    this.#stop.hidden = this.#bar.hidden = false;
    this.#follow({ kind: "running" });
    try {
      const request = await makeRequest();
      controller.signal.throwIfAborted();
      const result = await runPython(task, request, controller.signal, (news) => {
        if (this.#controller.signal.aborted) return;
        // A later run waits for the Python that this one began to load.
        if (current() || LOADING.includes(news.kind)) this.#follow(news);
        if (current()) listen(news);
      });
      this.say("");
      return result;
    } catch (error) {
      if (current()) this.say(error.message);
    } finally {
      if (current()) this.#stop.hidden = this.#bar.hidden = true;
    }
  }
}
