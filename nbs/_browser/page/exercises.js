// Put an editor and a Check button in the place of each exercise's stub.
import { Activity } from "./activity.js";
import { onChangeElsewhere, recall, remember, stateOf } from "./answers.js";
import { makeEditor } from "./editor.js";
import { button, element } from "./elements.js";
import { readJson } from "./files.js";
import { notLoaded } from "./python.js";

const KEYS = "Shift+Enter checks. Escape, then Tab, leaves the editor.";
const UNSAVED =
  "This browser's storage is full or blocked, so your answer will go when you leave the page. " +
  "Copy it somewhere first.";

let lesson;

async function request(name, number, source) {
  lesson ??= await readJson(`lessons/${name}.json`).catch((error) => {
    throw notLoaded(error.message);
  });
  const checked = lesson.runnable.map((other) => [other, recall(other).checked]);
  const answers = Object.fromEntries(checked.filter(([, code]) => code !== undefined));
  return { steps: lesson.steps, number, source, answers };
}

// The package escapes all text in the markup that it sends. What is printed stays text.
function append(output, { kind, content }) {
  if (kind === "html") output.append(element("div", { innerHTML: content }));
  if (kind === "text") {
    if (!output.lastChild?.matches("pre")) output.append(element("pre"));
    output.lastChild.append(content);
  }
}

function setUp(note) {
  const { exercise: number, lesson: name } = note.dataset;
  const cell = note.previousElementSibling;
  const stub = cell.querySelector("pre").textContent.trimEnd();
  const activity = new Activity("Checking…");
  const output = element("div", { className: "output", ariaLive: "polite" });
  const warning = element("p", { className: "unsaved", role: "alert" });
  const badge = element("span", { className: "solved" }, "✓ Solved");
  const restore = button("Restore the version that passed", restorePassing);
  const editor = makeEditor({
    code: stub,
    label: `Your answer to exercise ${number}. ${KEYS}`,
    onEdit: () => save({ code: editor.code }),
    onRun: check,
  });

  function refresh() {
    editor.code = recall(number).code ?? stub;
    showState();
  }

  function showState() {
    badge.hidden = stateOf(number) !== "solved";
    restore.hidden = stateOf(number) !== "changed";
  }

  function save(changes) {
    warning.textContent = remember(number, changes) ? "" : UNSAVED;
    showState();
  }

  async function check() {
    const source = editor.code;
    output.replaceChildren();
    const makeRequest = () => request(name, number, source);
    const passed = await activity.run("check", makeRequest, (news) => append(output, news));
    if (passed === undefined) return;
    // The same text can pass and later fail, if it calls an earlier answer that has changed.
    const { passing } = recall(number);
    save({ checked: source, passing: passed ? source : passing === source ? undefined : passing });
  }

  // The editor's own undo brings the edited text back.
  function restorePassing() {
    const { passing } = recall(number);
    activity.stop();
    save({ code: passing, checked: passing });
    output.replaceChildren();
    refresh();
  }

  function startAgain() {
    const begun = editor.code !== stub || stateOf(number) !== "open";
    if (begun && !confirm(`Discard your answer to exercise ${number}?`)) return;
    activity.stop();
    save({ code: undefined, checked: undefined, passing: undefined });
    output.replaceChildren();
    refresh();
  }

  const controls = [button("Check", check, "primary"), button("Start again", startAgain), restore, badge];
  const keys = element("span", { className: "keys" }, KEYS);
  const bar = element("div", { className: "controls" }, ...controls, activity.element, keys);
  const box = element("div", { className: "in-browser answer" }, editor.element, bar, warning, output);
  box.dataset.exercise = number;
  refresh();
  onChangeElsewhere(refresh);
  cell.replaceChildren(box);
  note.remove();
}

export const start = (notes) => notes.forEach(setUp);
