// Python, away from the page's thread: load it once, then answer one request at a time.
import { address, readJson } from "./files.js";

// Pyodide waits for ever if one of its files is missing, so they are all downloaded here first.
async function download(sizes) {
  const total = Object.values(sizes).reduce((sum, size) => sum + size);
  let loaded = 0;
  const counted = () =>
    new TransformStream({
      transform(chunk, stream) {
        loaded += chunk.length;
        postMessage({ kind: "download", loaded, total });
        stream.enqueue(chunk);
      },
    });
  const one = async ([name, size]) => {
    const response = await fetch(address(name));
    if (!response.ok) throw new Error(`${name}: status ${response.status}`);
    const content = await new Response(response.body.pipeThrough(counted())).arrayBuffer();
    if (content.byteLength !== size) throw new Error(`${name} is incomplete`);
    return [address(name), content];
  };
  return new Map(await Promise.all(Object.entries(sizes).map(one)));
}

async function load() {
  const { runtime, sizes } = await readJson("manifest.json");
  const files = await download(sizes);
  postMessage({ kind: "starting" });
  if (!self.WebAssembly?.validate(files.get(address(`${runtime}/pyodide.asm.wasm`)))) {
    throw new Error("this browser lacks the WebAssembly that it needs");
  }
  self.fetch = async (url) => {
    if (!files.has(String(url))) throw new Error(`${url} is not part of the site`);
    const type = String(url).endsWith(".wasm") ? "application/wasm" : "application/octet-stream";
    return new Response(files.get(String(url)), { headers: { "Content-Type": type } });
  };
  const { loadPyodide } = await import(address(`${runtime}/pyodide.js`));
  const { default: createPyodideModule } = await import(address(`${runtime}/pyodide.asm.js`));
  const pyodide = await loadPyodide({ indexURL: address(`${runtime}/`), createPyodideModule });
  pyodide.setStdin({ stdin: () => null }); // so `input()` raises EOFError
  const extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
  for (const [url, content] of files) {
    if (/\.whl$|\/package-\w+\.zip$/.test(url)) pyodide.unpackArchive(content, "zip", { extractDir });
  }
  files.clear();
  pyodide.pyimport("impulse_nbdev.teaching.browser.libraries").numpy_alone();
  pyodide.pyimport("numpy");
  return pyodide;
}

const TASKS = {
  check(pyodide, { steps, number, source, answers }) {
    const { run_answer } = pyodide.pyimport("impulse_nbdev.teaching.browser.answers");
    const emit = (kind, content) => postMessage({ kind, content });
    return run_answer(pyodide.toPy(steps), number, source, pyodide.toPy(answers), emit);
  },

  restore(pyodide, { pixels, width, method, damage, p }) {
    const { restore_canvas } = pyodide.pyimport("impulse_nbdev.teaching.browser.picture");
    const result = restore_canvas(pyodide.toPy(pixels), width, method, damage, p);
    const [before, after, summary] = result.toJs();
    result.destroy();
    return { before, after, summary };
  },
};

let loading;
onmessage = async ({ data: { task, request } }) => {
  let pyodide;
  try {
    pyodide = await (loading ??= load());
    postMessage({ kind: "running" });
    postMessage({ kind: "done", result: TASKS[task](pyodide, request) });
  } catch (error) {
    const reason = String(error.message ?? error).trim().split("\n").at(-1);
    postMessage({ kind: "failed", reason, loaded: Boolean(pyodide) });
  }
};
