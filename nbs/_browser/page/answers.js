// A student's answers, kept in this browser: {code, checked, solved} for each exercise.

// Several sites may share a host, and with it the storage.
const PREFIX = `impulse:${new URL("..", import.meta.url).pathname}:`;
const unsaved = new Map();

export function recall(number) {
  try {
    const { code, checked, solved } = unsaved.get(number) ?? JSON.parse(localStorage.getItem(PREFIX + number));
    const text = (value) => (typeof value === "string" ? value : undefined);
    return { code: text(code), checked: text(checked), solved: solved === true };
  } catch {
    return {}; // nothing stored, something damaged, or storage that is blocked
  }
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
