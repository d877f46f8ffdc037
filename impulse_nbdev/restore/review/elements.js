// Make an element. Children that are strings become text, never markup.
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const button = (label, onclick, className = "") =>
  element("button", { type: "button", onclick, className }, label);

// A <select> from an object that gives the label of each value.
export const menu = (labels, properties = {}) =>
  element("select", properties, ...Object.entries(labels).map(([value, label]) => new Option(label, value)));
