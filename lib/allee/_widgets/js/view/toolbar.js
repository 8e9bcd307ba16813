// The controls under the pictures: the view, the orbits, and the ways to share them.

import { Handout, NumberBox, button, checkbox, onEnter, signObjection } from "./controls.js";
import { html, row, symbol } from "./dom.js";
import { SMALLEST } from "./link.js";

/**
 * @typedef {object} Actions
 * @property {(change: Partial<import("./state.js").State>) => void} change
 * @property {(fixed: boolean) => void} fixAxes
 * @property {(start: number[]) => void} addOrbit
 * @property {(shown: boolean) => void} showDiagram
 * @property {() => void} fitView
 * @property {() => void} reset
 * @property {() => void} save
 * @property {(() => string | null) | null} link It gives null if what is typed cannot be applied.
 *   A notebook has no address that could restore it.
 */

export class Toolbar {
  /** @param {Actions} actions */
  constructor({ change, fixAxes, showDiagram, fitView, addOrbit, reset, save, link }) {
    this.addOrbit = addOrbit;
    this.endTime = new NumberBox(
      "End time",
      (value) => (value < SMALLEST ? "the end time must be greater than zero." : ""),
      (tEnd) => change({ tEnd }),
    );
    this.fixed = checkbox("Fix axes", fixAxes);
    this.eigenvalues = checkbox("Eigenvalues", (eigenvalues) => change({ eigenvalues }));
    this.diagram = checkbox("Bifurcation diagram", showDiagram);
    /** @type {NumberBox[]} */
    this.startBoxes = [];
    this.start = html("span", { class: "allee-row" });
    this.copied = new Handout();
    this.element = html(
      "div",
      { class: "allee-toolbar" },
      row(
        html("label", {}, "End time", this.endTime.input),
        this.fixed.element,
        this.eigenvalues.element,
        this.diagram.element,
      ),
      row(
        this.start,
        button("Add orbit", () => this.add()),
        button("Clear orbits", () => change({ starts: [] })),
        button("Fit view", fitView),
      ),
      row(
        button("Reset", reset),
        link !== null && button("Copy link", () => this.copy(link())),
        button("Save picture", save),
      ),
      this.copied.element,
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

  /** @param {string | null} address */
  copy(address) {
    if (!address)
      return this.copied.say("Not copied: the equations in the box are not applied yet.");
    const onDisk = location.protocol === "file:";
    this.copied.copy("Link", address, onDisk ? "It leads to a file on this computer." : "");
  }

  /** @param {import("./state.js").State} state */
  show({ tEnd, box, eigenvalues, diagram }) {
    this.endTime.show(tEnd);
    this.fixed.input.checked = box !== null;
    this.eigenvalues.input.checked = eigenvalues;
    this.diagram.input.checked = diagram !== null;
    this.copied.say();
  }
}
