// A student's answers, kept in this browser: three texts for each exercise. `code` is in the editor,
// `checked` was checked last, and `passing` is the last that passed.

// Several sites may share a host, and with it the storage.
const PREFIX = `impulse:${new URL("..", import.meta.url).pathname}:`;
const unsaved = new Map();

export function recall(number) {
  try {
    const stored = unsaved.get(number) ?? JSON.parse(localStorage.getItem(PREFIX + number));
    // An earlier site stored `solved: true` in place of the passing text.
    const { code, checked, solved, passing = solved === true ? checked : undefined } = stored;
    const text = (value) => (typeof value === "string" ? value : undefined);
    return { code: text(code), checked: text(checked), passing: text(passing) };
  } catch {
    return {}; // nothing stored, something damaged, or storage that is blocked
  }
}

// "solved" if the editor holds code that passed, and "changed" if it did but has been edited.
export function stateOf(number) {
  const { code, passing } = recall(number);
  if (passing === undefined) return "open";
  return code?.trimEnd() === passing.trimEnd() ? "solved" : "changed";
}

// Whether the changes will outlast the page. If not, they last until it is closed.
export function remember(number, changes) {
  const answer = { ...recall(number), ...changes };
  try {
    localStorage.setItem(PREFIX + number, JSON.stringify(answer));
    unsaved.delete(number);
    return true;
  } catch {
    unsaved.set(number, answer);
    return false;
  }
}

// Call back when answers may have changed in another tab, or while this page was in the history.
export function onChangeElsewhere(callback) {
  addEventListener("storage", callback);
  addEventListener("pageshow", (event) => event.persisted && callback());
}

addEventListener("beforeunload", (event) => unsaved.size && event.preventDefault());
