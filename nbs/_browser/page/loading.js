// Download and start what the worker runs: Python, and for the networks ONNX Runtime.
import { address, readJson } from "./files.js";

const fetchFromSite = fetch; // `loadPython` takes the global one away

// Pyodide waits for ever if one of its files is missing, so they are all downloaded here first.
async function download(what, sizes) {
  const total = Object.values(sizes).reduce((sum, size) => sum + size);
  let loaded = 0;
  const counted = () =>
    new TransformStream({
      transform(chunk, stream) {
        loaded += chunk.length;
        postMessage({ kind: "download", what, loaded, total });
        stream.enqueue(chunk);
      },
    });
  const one = async ([name, size]) => {
    const response = await fetchFromSite(address(name));
    if (!response.ok) throw new Error(`${name}: status ${response.status}`);
    const content = await new Response(response.body.pipeThrough(counted())).arrayBuffer();
    if (content.byteLength !== size) throw new Error(`${name} is incomplete`);
    return [address(name), content];
  };
  const files = new Map(await Promise.all(Object.entries(sizes).map(one)));
  postMessage({ kind: "starting", what });
  return files;
}

let manifest;

export async function loadPython() {
  const { runtime, sizes } = (manifest = await readJson("manifest.json"));
  const files = await download("Python", sizes);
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

export async function loadOnnxRuntime() {
  const folder = `${manifest.runtime}/onnx`;
  const files = await download("ONNX Runtime", manifest.onnx);
  const onnx = await import(address(`${folder}/runtime.js`));
  // More threads would need headers that a static host does not send.
  Object.assign(onnx.env.wasm, { wasmBinary: files.get(address(`${folder}/runtime.wasm`)), numThreads: 1 });
  onnx.env.logLevel = "error";
  return onnx;
}
