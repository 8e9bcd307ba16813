// The boxes for the ends of the sliders and for the labels of the axes.

import { NumberBox, fold, objectTo, onCommit, signObjection, textBox } from "./controls.js";
import { html, row, symbol } from "./dom.js";
import { isRange } from "./link.js";
import { labelsOf } from "./state.js";

/** @typedef {import("./controls.js").Slider} Slider */
/** @typedef {import("./state.js").Moment} Moment */
/** @typedef {import("../solver/system.js").Limits} Limits */

/** A longer label would not fit beside an axis. */
const LONGEST_LABEL = 40;

export class Settings {
  /**
   * @param {(name: string, ends: Limits | null) => void} setEnds
   * @param {(name: string, role: string) => void} setRole
   */
  constructor(setEnds, setRole) {
    this.setEnds = setEnds;
    this.setRole = setRole;
    this.ends = html("div", { class: "allee-ends" });
    this.labels = row();
    this.element = fold(
      "allee-settings",
      "Slider ends and labels",
      html("div", { class: "allee-hint" }, "Give a parameter two ends, and it gets a slider."),
      this.ends,
      this.labels,
    );
    /** @type {((moment: Moment, sliders: Slider[]) => void)[]} */
    this.displays = [];
  }

  /** @param {import("./state.js").Dynamics} dynamics */
  build({ parameters, variables, nonnegative }) {
    this.displays = [];
    this.ends.replaceChildren(
      ...parameters.map((name) => this.endsRow(name, symbol(name, parameters), nonnegative)),
    );
    this.labels.replaceChildren(...variables.map((name, i) => this.labelRow(name, i)));
  }

  /** @type {(name: string, label: HTMLElement, nonnegative: string[]) => HTMLElement} */
  endsRow(name, label, nonnegative) {
    const boxes = ["lower", "upper"].map(
      (side) => new NumberBox(`${side} end of ${name}`, signObjection(name, nonnegative)),
    );
    // A reader who leaves the first box is on the way to the second, and must not be called back.
    /** @param {HTMLInputElement} input */
    const isLeft = (input) => input === boxes[0].input && input !== document.activeElement;
    /** @param {HTMLInputElement} input */
    const commit = (input) => {
      const filled = boxes.filter((box) => box.input.value.trim());
      if (!filled.length) return this.setEnds(name, null);
      const ends = filled.map((box) => box.read());
      if (ends.length < 2 || ends.includes(null)) return;
      if (isRange(ends)) this.setEnds(name, /** @type {Limits} */ (ends));
      else objectTo(input, "the lower end must be below the upper end.", isLeft(input));
    };
    for (const { input } of boxes) onCommit(input, () => commit(input));
    this.displays.push((_, sliders) => {
      const slider = sliders.find((one) => one.name === name);
      // Without a slider the boxes may hold one end, which waits for the other.
      if (slider) [slider.low, slider.high].forEach((end, i) => boxes[i].show(end));
    });
    return row(label, boxes[0].input, "to", boxes[1].input);
  }

  /** @type {(name: string, index: number) => HTMLElement} */
  labelRow(name, index) {
    const input = textBox(`label of ${name}`, { maxlength: LONGEST_LABEL });
    onCommit(input, () => this.setRole(name, input.value.trim()));
    this.displays.push((moment) => {
      const { role } = labelsOf(moment)[index];
      if (input.value !== role) input.value = role;
    });
    return html("label", {}, "Label of", symbol(name), input);
  }

  /** @type {(moment: Moment, sliders: Slider[]) => void} */
  show(moment, sliders) {
    for (const display of this.displays) display(moment, sliders);
  }
}
