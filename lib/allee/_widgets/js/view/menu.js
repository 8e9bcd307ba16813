// The menu: the author's examples, and after each the models that the reader made from it.

import { html } from "./dom.js";

/** @typedef {import("./state.js").Example} Example */
/** @typedef {import("./state.js").State} State */
/** @typedef {{name: string, state: State}} Kept A typed model, as the reader last left it. */

export class Menu {
  /**
   * @param {import("./state.js").Setup} setup
   * @param {(entry: Example | Kept) => void} choose
   */
  constructor(setup, choose) {
    this.setup = setup;
    const original = { name: "Original equations", values: setup.initial, preset: null };
    /** @type {Example[]} */
    this.examples = setup.examples.length ? setup.examples : [original];
    /** @type {Kept[]} */
    this.kept = [];
    /** The entry that follows the changes on the screen. @type {Kept | null} */
    this.current = null;
    /** @type {(Example | Kept)[]} */
    this.entries = [];
    this.select = html("select", { "aria-label": "Example", autocomplete: "off" });
    this.select.addEventListener("change", () => choose(this.entries[this.select.value]));
    this.element = html("label", {}, "Example", this.select);
    this.list();
  }

  /** @param {Kept} kept */
  originOf({ state }) {
    const named = this.examples.find(({ name }) => name === state.example);
    return named ?? (this.setup.examples.length ? null : this.examples[0]);
  }

  list() {
    /** @param {Example | null} origin */
    const madeFrom = (origin) => this.kept.filter((kept) => this.originOf(kept) === origin);
    this.entries = [...madeFrom(null), ...this.examples.flatMap((one) => [one, ...madeFrom(one)])];
    this.select.replaceChildren(
      html("option", { value: -1, disabled: true }, "other values"),
      ...this.entries.map(({ name }, value) => html("option", { value }, name)),
    );
    this.select.value = -1;
    this.element.hidden = !this.setup.examples.length && !this.kept.length;
  }

  /**
   * Return the entry for some equations, which is made if there is none.
   * @param {State} state
   */
  keep(state) {
    const twin = this.kept.find(({ state: { equations, example, own } }) => {
      return equations === state.equations && example === state.example && own === state.own;
    });
    if (twin) return twin;
    const edit = state.example === null ? "Your edit" : `${state.example}, edited`;
    const stem = state.own ? "Your model" : edit;
    const count = this.kept.filter(({ name }) => name.startsWith(stem)).length;
    const kept = { name: count ? `${stem} ${count + 1}` : stem, state };
    this.kept.push(kept);
    this.list();
    return kept;
  }

  /**
   * Give typed equations an entry of their own, so that no Apply overwrites an earlier one.
   * @param {import("./state.js").Moment} moment
   */
  follow({ dynamics, state }) {
    this.current = dynamics.edited ? this.keep(state) : null;
  }

  /** @param {Kept[]} kept The entries of an earlier visit to the page. */
  recall(kept) {
    const shown = this.current?.state;
    this.kept = kept;
    this.list();
    this.current = shown ? this.keep(shown) : null;
  }

  /** @param {State} state */
  show(state) {
    if (this.current) this.current.state = state;
    const { example, values, own } = state;
    /** @param {Example | Kept | undefined} entry */
    const matches = (entry) => {
      if (!entry || this.current || "state" in entry) return entry === this.current;
      if (entry.preset) return entry.name === example;
      if (!this.setup.examples.length) return true;
      const shared = Object.keys(values).filter((name) => Object.hasOwn(entry.values, name));
      return (
        !own && example === this.setup.example && shared.every((p) => entry.values[p] === values[p])
      );
    };
    if (matches(this.entries[this.select.value])) return;
    this.select.value = this.entries.findIndex(matches);
  }
}
