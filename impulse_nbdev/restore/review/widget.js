// The review view as an anywidget. The pixels come in messages, so no notebook stores them.
import { ReviewView } from "./view.js";

const bytesOf = (buffer) =>
  ArrayBuffer.isView(buffer) ? new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.byteLength) : new Uint8Array(buffer);

function render({ model, el }) {
  const view = new ReviewView((edit) => model.send(edit));
  const id = Math.random().toString(36); // a widget may be shown twice, and both hear every message
  el.textContent = "Waiting for the kernel to send the picture…";

  function receive({ kind, to = id, fields, names }, buffers) {
    if (to !== id || (kind !== "open" && !el.contains(view.element))) return;
    const message = { ...fields, ...Object.fromEntries(names.map((name, index) => [name, bytesOf(buffers[index])])) };
    if (kind === "open") {
      el.replaceChildren(view.element);
      view.open(message);
    } else if (kind === "update") view.update(message);
    else view.complain(message.text);
  }

  model.on("msg:custom", receive);
  model.send({ action: "open", view: id });
  return () => model.off("msg:custom", receive);
}

export default { render };
