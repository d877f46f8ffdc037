// Restore a square of the visitor's own picture. The file is read here and sent nowhere.
import { Activity } from "./activity.js";
import { Comparison } from "./comparison.js";
import { Crop } from "./crop.js";
import { button, element } from "./elements.js";
import { address } from "./files.js";

// `side` is the width of the square that the method restores within about ten seconds.
const METHODS = [
  { label: "Automatic", method: "auto", side: 256 },
  { label: "Bayesian filter", method: "bayesian", side: 256 },
  { label: "Network", method: "learned", side: 256 },
  { label: "Vector median", method: "vmf", side: 512 },
  { label: "Rank-weighted median", method: "rwvmf", side: 512 },
  ...[1, 2, 3, 4, 5].map((n) => ({ label: `Detector DM${n}`, method: `dm${n}`, side: 512 })),
];
const DAMAGE = [
  { label: "None", damage: "", p: 0 },
  { label: "Salt and pepper", damage: "salt-and-pepper", p: 0.05 },
  { label: "Random colours", damage: "CT2", p: 0.1 },
  { label: "Dust", damage: "dust", p: 0.02 },
  { label: "Scratches", damage: "scratches", p: 0.02 },
];
const MOST_BYTES = 100e6;
const MOST_PIXELS = 120e6;
const COMMAND = "The impulse command takes";

const menu = (choices) => element("select", {}, ...choices.map(({ label, method, damage }) => new Option(label, method ?? damage)));

async function decode(file) {
  if (file.size > MOST_BYTES) throw new Error(`It is over ${MOST_BYTES / 1e6} MB. ${COMMAND} larger files.`);
  const bitmap = await createImageBitmap(file).catch(() => {
    throw new Error(`It is no picture that this browser can read. Try PNG, JPEG or WebP. ${COMMAND} TIFF too.`);
  });
  if (bitmap.width * bitmap.height > MOST_PIXELS) {
    bitmap.close();
    throw new Error(`It has over ${MOST_PIXELS / 1e6} million pixels. ${COMMAND} larger pictures.`);
  }
  return bitmap;
}

export function start([note]) {
  const [methods, damages] = [menu(METHODS), menu(DAMAGE)];
  const [activity, comparison, crop] = [new Activity("Restoring…"), new Comparison(), new Crop(restore)];
  const chooser = element("input", { type: "file", accept: "image/*", hidden: true });
  const refusal = element("p", { className: "refusal", role: "alert" });
  const caption = element("p", { className: "caption" });
  const summary = element("p", { className: "summary", role: "status" });
  const save = button("Save the square", download);
  let name;
  let latest;

  async function open(file, damage = 0) {
    latest = file;
    try {
      const bitmap = await decode(file);
      if (file !== latest) return bitmap.close();
      crop.show(bitmap, METHODS[methods.selectedIndex].side);
    } catch (error) {
      refusal.textContent = `Could not use ${file.name}. ${error.message}`;
      return;
    }
    name = file.name;
    damages.selectedIndex = damage;
    refusal.textContent = "";
    work.hidden = false;
    restore();
  }

  async function openExample() {
    const response = await fetch(address("example.png")).catch(() => undefined);
    if (response?.ok) open(new File([await response.blob()], "example.png"), 1);
    else refusal.textContent = "The example did not load. Check your connection and try again.";
  }

  async function restore() {
    const [{ method, side }, { damage, p }] = [METHODS[methods.selectedIndex], DAMAGE[damages.selectedIndex]];
    crop.resize(side);
    const { pixels, bitmap } = crop;
    const { width, height } = pixels;
    const whole = width === bitmap.width && height === bitmap.height;
    caption.textContent = `${name}, ${bitmap.width}×${bitmap.height}. `;
    if (!whole) caption.append(`Click to move the square of ${width}×${height}.`);
    comparison.show(pixels);
    summary.textContent = "";
    save.disabled = true;
    const request = { pixels: new Uint8Array(pixels.data.buffer), width, method, damage, p };
    const result = await activity.run("restore", () => request);
    if (!result) return;
    const image = (bytes) => new ImageData(new Uint8ClampedArray(bytes), width, height);
    comparison.show(image(result.before), image(result.after));
    summary.textContent = result.summary;
    save.disabled = false;
  }

  function download() {
    comparison.after.toBlob((blob) => {
      const href = URL.createObjectURL(blob);
      element("a", { href, download: `${name.replace(/\.\w+$/, "")}-restored.png` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    });
  }

  const settings = element(
    "div",
    { className: "settings" },
    element("label", {}, "Method", methods),
    element("label", {}, "Add damage", damages),
    crop.element,
    caption,
    element("div", { className: "controls" }, button("Restore again", restore), save),
  );
  const result = element("div", { className: "result" }, comparison.element, activity.element, summary);
  const work = element("div", { className: "work", hidden: true }, result, settings);
  const offer = element(
    "div",
    { className: "controls offer" },
    button("Choose a picture", () => chooser.click(), "primary"),
    button("Use an example", openExample),
    element("span", {}, "Or drop one here. It never leaves your browser."),
    chooser,
  );
  const box = element("div", { className: "in-browser own-picture" }, offer, refusal, work);

  methods.onchange = damages.onchange = restore;
  chooser.onchange = () => {
    if (chooser.files.length) open(chooser.files[0]);
    chooser.value = ""; // so that the same file can be chosen again
  };
  box.ondragover = box.ondragleave = box.ondrop = (event) => {
    event.preventDefault();
    box.classList.toggle("receiving", event.type === "dragover");
    if (event.type !== "drop") return;
    const [file] = event.dataTransfer.files;
    if (file) open(file);
    else refusal.textContent = "That was no file. Save the picture first, then drop it here.";
  };
  note.replaceWith(box);
}
