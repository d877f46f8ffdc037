// The page's side of the worker. Stopping ends the worker, which no endless loop can resist.
import { address } from "./files.js";

let worker;
let queue = Promise.resolve();

export const notLoaded = (reason) =>
  new Error(`Python did not load (${reason}). Check your connection and try again.`);

function ask(task, request, signal, listen) {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    worker ??= new Worker(address("worker.js"), { type: "module" });
    const fail = (error) => {
      signal.onabort = worker.onmessage = null;
      worker.terminate();
      worker = undefined;
      reject(error);
    };
    signal.onabort = () => fail(signal.reason);
    worker.onerror = () => fail(notLoaded("its worker failed"));
    worker.onmessage = ({ data }) => {
      if (data.kind === "done") {
        signal.onabort = null;
        resolve(data.result);
      } else if (data.kind === "failed") {
        const crash = new Error(`Python failed (${data.reason}). It will start afresh next time.`);
        fail(data.loaded ? crash : notLoaded(data.reason));
      } else listen(data);
    };
    listen({ kind: "asked" });
    worker.postMessage({ task, request });
  });
}

// Run a task of worker.js once the earlier ones have ended. `listen` hears how it goes.
export function runPython(task, request, signal, listen) {
  listen({ kind: "waiting" });
  const result = queue.then(() => ask(task, request, signal, listen));
  queue = result.catch(() => {});
  const stopped = new Promise((_, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
  });
  return Promise.race([result, stopped]);
}
