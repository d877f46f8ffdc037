// What the visitor can choose about a restoration, and the command that would do the same.
import { element, menu } from "./elements.js";

const METHODS = {
  auto: "Automatic",
  bayesian: "Bayesian filter",
  learned: "Network",
  vmf: "Vector median",
  rwvmf: "Rank-weighted median",
  ...Object.fromEntries([1, 2, 3, 4, 5].map((n) => [`dm${n}`, `Detector DM${n}`])),
};
const STRENGTHS = [0.25, 0.5, 1, 2, 4];
const SIMULATED = {
  "": { label: "Nothing" },
  "salt-and-pepper": { label: "Salt and pepper", p: 0.05 },
  CT2: { label: "Random colours", p: 0.1 },
  dust: { label: "Dust", p: 0.005 },
  scratches: { label: "Scratches", p: 0.02 },
};

const inWords = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("-", " ");
const quoted = (name) => {
  const path = name.startsWith("-") ? `./${name}` : name;
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
};

export class Settings {
  #method = menu(METHODS);
  #damage = menu({ "": "Find out" });
  #strength = element("select", {}, ...STRENGTHS.map((n) => new Option(n === 1 ? "1, the usual" : n, n, n === 1, n === 1)));
  simulated = element("select", {}, ...Object.entries(SIMULATED).map(([name, { label }]) => new Option(label, name)));
  element = element(
    "div",
    { className: "settings" },
    element("label", {}, "Damage to remove", this.#damage),
    element("label", {}, "Strength", this.#strength),
    element("label", {}, "Method", this.#method),
    element("label", {}, "First add, as a test", this.simulated),
  );

  // `damage` and `automatic` are the package's names for the kinds, and for the methods with a strength.
  constructor({ damage, automatic }, onChange) {
    this.#damage.append(...damage.map((kind) => new Option(inWords(kind), kind)));
    this.element.onchange = () => {
      this.#damage.disabled = this.#method.value !== "auto";
      this.#strength.disabled = !automatic.includes(this.#method.value);
      onChange();
    };
  }

  get needsNetworks() {
    return ["auto", "learned"].includes(this.#method.value);
  }

  get chosen() {
    const [damage, strength] = [this.#damage, this.#strength].map((own) => (own.disabled ? "" : own.value));
    const { p = 0 } = SIMULATED[this.simulated.value];
    return { method: this.#method.value, damage, strength: Number(strength || 1), simulated: this.simulated.value, p };
  }

  // The command for a file of this name, in the quoting of a Unix shell.
  command(name) {
    const { method, damage, strength } = this.chosen;
    const flags = [method !== "auto" && `--method ${method}`, damage && `--damage ${damage}`, strength !== 1 && `--strength ${strength}`];
    return ["impulse denoise", quoted(name), "-o restored/", ...flags].filter(Boolean).join(" ");
  }
}
