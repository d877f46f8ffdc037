// The page's side of the worker, which runs one task at a time.
import { address } from "./files.js";

let worker;
let queue = Promise.resolve();

export const notLoaded = (reason) =>
  new Error(`Python did not load (${reason}). Check your connection and try again.`);

// To stop a task we ask the worker, and Python stays loaded. A running task that does not listen,
// such as a student's endless loop, ends with the worker.
function ask(task, request, signal, listen) {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    if (!worker) listen({ kind: "loading" });
    worker ??= new Worker(address("worker.js"), { type: "module" });
    let deaf = false;
    const fail = (error) => {
      signal.onabort = worker.onmessage = null;
      worker.terminate();
      worker = undefined;
      reject(error);
    };
    signal.onabort = () => (deaf ? fail(signal.reason) : worker.postMessage({ task: "stop" }));
    worker.onerror = () => fail(notLoaded("its worker failed"));
    worker.onmessage = ({ data }) => {
      if (data.kind === "running") deaf = !data.listens;
      if (data.kind === "done") {
        signal.onabort = null;
        resolve(data.result);
      } else if (data.kind === "failed") {
        const crash = new Error(`Python failed (${data.reason}). It will start afresh next time.`);
        fail(data.loaded ? crash : notLoaded(data.reason));
      } else if (deaf && signal.aborted) fail(signal.reason);
      else listen(data);
    };
    worker.postMessage({ task, request });
  });
}

// Run a task of worker.js once the earlier ones have ended. `listen` hears how it goes.
export function runPython(task, request, signal = new AbortController().signal, listen = () => {}) {
  listen({ kind: "waiting" });
  const result = queue.then(() => ask(task, request, signal, listen));
  queue = result.catch(() => {});
  const stopped = new Promise((_, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
  });
  return Promise.race([result, stopped]);
}
