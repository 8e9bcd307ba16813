// The controls under the pictures: the view, the orbits, and the ways to share them.

import { NumberBox, button, checkbox, onEnter, signObjection } from "./controls.js";
import { html, symbol } from "./dom.js";
import { SMALLEST } from "./link.js";

/**
 * @typedef {object} Actions
 * @property {(change: Partial<import("./state.js").State>) => void} change
 * @property {(fixed: boolean) => void} fixAxes
 * @property {(start: number[]) => void} addOrbit
 * @property {() => void} reset
 * @property {() => void} save
 * @property {(() => string) | null} link A notebook has no address that could restore it.
 */

export class Toolbar {
  /** @param {Actions} actions */
  constructor({ change, fixAxes, addOrbit, reset, save, link }) {
    this.addOrbit = addOrbit;
    this.endTime = new NumberBox(
      "End time",
      (value) => (value < SMALLEST ? "the end time must be greater than zero." : ""),
      (tEnd) => change({ tEnd }),
    );
    this.fixed = checkbox("Fix axes", fixAxes);
    this.eigenvalues = checkbox("Eigenvalues", (eigenvalues) => change({ eigenvalues }));
    /** @type {NumberBox[]} */
    this.startBoxes = [];
    this.start = html("span", { class: "allee-row" });
    this.copied = html("div", { class: "allee-row allee-copied", "aria-live": "polite" });
    /** @param {import("./dom.js").Child[]} controls */
    const row = (...controls) => html("div", { class: "allee-row" }, ...controls);
    this.element = html(
      "div",
      { class: "allee-toolbar" },
      row(
        html("label", {}, "End time", this.endTime.input),
        this.fixed.element,
        this.eigenvalues.element,
      ),
      row(
        this.start,
        button("Add orbit", () => this.add()),
        button("Clear orbits", () => change({ starts: [] })),
      ),
      row(
        button("Reset", reset),
        link !== null && button("Copy link", () => this.copy(link())),
        button("Save picture", save),
      ),
      this.copied,
    );
  }

  /**
   * Make the boxes of a start, and propose the middle of the picture.
   * @type {(dynamics: import("./state.js").Dynamics, box: number[][]) => void}
   */
  build({ variables, nonnegative }, box) {
    this.startBoxes = variables.map((name, i) => {
      const field = new NumberBox(`start of ${name}`, signObjection(name, nonnegative));
      field.show(Number((box[i][1] / 2).toPrecision(4)));
      onEnter(field.input, () => this.add());
      return field;
    });
    this.start.replaceChildren(
      ...this.startBoxes.map(({ input }, i) => html("label", {}, symbol(variables[i]), input)),
    );
  }

  add() {
    const start = [];
    for (const box of this.startBoxes) {
      const value = box.read();
      if (value === null) return;
      start.push(value);
    }
    this.addOrbit(start);
  }

  /** @param {string} address */
  async copy(address) {
    const field = html("input", {
      type: "text",
      readonly: true,
      value: address,
      "aria-label": "Link",
    });
    // A page that is served without https has no clipboard, and a reader may forbid it.
    const copied = await navigator.clipboard?.writeText(address).then(
      () => true,
      () => false,
    );
    const onDisk =
      location.protocol === "file:" && html("span", {}, "It leads to a file on this computer.");
    this.copied.replaceChildren(copied ? "Copied:" : "Copy this:", field, onDisk || "");
    if (!copied) field.select();
  }

  /** @param {import("./state.js").State} state */
  show({ tEnd, box, eigenvalues }) {
    this.endTime.show(tEnd);
    this.fixed.input.checked = box !== null;
    this.eigenvalues.input.checked = eigenvalues;
    this.copied.replaceChildren();
  }
}
