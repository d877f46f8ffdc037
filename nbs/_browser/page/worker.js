// Python, away from the page's thread: load it once, then answer one request at a time.
import { oneRound } from "./bayes.js";
import { loadOnnxRuntime, loadPython } from "./loading.js";

// With JavaScript Promise Integration, Python can wait for a promise. It needs that to hear a
// "stop", and to call ONNX Runtime. Without it, NumPy runs the networks.
const CAN_WAIT = "Suspending" in (self.WebAssembly ?? {});

let pyodide, onnx, visit, stopped;
const browserModule = (name) => pyodide.pyimport(`impulse_nbdev.teaching.browser.${name}`);

// A Python dict as a plain object. Both its arguments and itself are then freed.
function call(method, ...values) {
  const given = values.map((value) => pyodide.toPy(value));
  const result = method(...given);
  const plain = result?.toJs({ dict_converter: Object.fromEntries });
  for (const proxy of [result, ...given]) proxy?.destroy?.();
  return plain;
}

const sessions = new Map();

async function runNetwork(name, graph, clues, shape) {
  if (!sessions.has(name)) sessions.set(name, await onnx.InferenceSession.create(graph));
  const session = sessions.get(name);
  const outputs = await session.run({ clues: new onnx.Tensor("float32", clues, [1, ...shape]) });
  return session.outputNames.map((output) => [outputs[output].data, outputs[output].dims.slice(1)]);
}

// Pass on Python's news, and answer whether it should go on.
function tell(news) {
  postMessage(news);
  return CAN_WAIT ? new Promise((resolve) => setTimeout(() => resolve(!stopped))) : true;
}

const TASKS = {
  check({ steps, number, source, answers }) {
    const emit = (kind, content) => postMessage({ kind, content });
    return browserModule("answers").run_answer(pyodide.toPy(steps), number, source, pyodide.toPy(answers), emit);
  },

  async restore({ picture, settings }) {
    const [{ from_javascript, use_twins }, { Visit }] = [browserModule("twins"), browserModule("picture")];
    use_twins(from_javascript(oneRound), onnx && from_javascript(runNetwork));
    visit ??= Visit();
    call(visit.open, picture);
    const given = [pyodide.toPy(settings), from_javascript(tell)];
    await (CAN_WAIT ? visit.restore.callPromising(...given) : visit.restore(...given));
  },

  edit: (edit) => call(visit.edit, edit),
  save: () => call(visit.save),
};

onmessage = async ({ data: { task, request } }) => {
  stopped = task === "stop";
  if (stopped) return;
  let loaded = false;
  try {
    pyodide ??= await loadPython();
    if (CAN_WAIT && request?.needsNetworks && !stopped) onnx ??= await loadOnnxRuntime();
    loaded = true;
    if (stopped) return postMessage({ kind: "done" });
    postMessage({ kind: "running", listens: CAN_WAIT && task === "restore" });
    postMessage({ kind: "done", result: await TASKS[task](request) });
  } catch (error) {
    const reason = String(error.message ?? error).trim().split("\n").at(-1);
    postMessage({ kind: "failed", reason, loaded });
  }
};
