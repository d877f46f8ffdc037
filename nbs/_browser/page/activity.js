// What Python is doing for one part of the page: a Stop button, a progress bar and a line of text.
import { button, element } from "./elements.js";
import { runPython } from "./python.js";

const megabytes = (bytes) => (bytes / 1e6).toFixed(0);

export class Activity {
  #controller;
  #stop = button("Stop", () => this.stop());
  #bar = element("progress", { ariaLabel: "Progress" });
  #text = element("span", { className: "status", role: "status" });
  element = element("span", { className: "activity" }, this.#stop, this.#bar, this.#text);

  constructor(doing) {
    this.doing = doing;
    this.#stop.hidden = this.#bar.hidden = true;
  }

  say(text) {
    if (this.#text.textContent !== text) this.#text.textContent = text;
  }

  stop() {
    this.#controller?.abort(new Error("Stopped."));
  }

  #follow({ kind, loaded, total }) {
    const text = {
      waiting: "Waiting for another check to end…",
      asked: "Loading Python…",
      download: `Downloading Python: ${megabytes(total)} MB, the first time only…`,
      starting: "Starting Python…",
      running: this.doing,
    }[kind];
    if (text) this.say(text);
    if (kind === "download") this.#bar.value = loaded / total;
    else this.#bar.removeAttribute("value");
  }

  // The result of a task, or undefined if it failed or was stopped. A new run stops the last.
  async run(task, makeRequest, listen = () => {}) {
    this.stop();
    const controller = (this.#controller = new AbortController());
    const current = () => controller === this.#controller;
    this.#stop.hidden = this.#bar.hidden = false;
    this.#follow({ kind: "asked" });
    try {
      const request = await makeRequest();
      controller.signal.throwIfAborted();
      const result = await runPython(task, request, controller.signal, (news) => {
        this.#follow(news);
        listen(news);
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
