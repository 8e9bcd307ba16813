// A control for every parameter: a slider for those that are to move, and a box for the rest.

import { numeral } from "../solver/numeral.js";
import { NumberBox, signObjection, sliderRow } from "./controls.js";
import { html, symbol } from "./dom.js";

/** @typedef {import("./state.js").Values} Values */

/**
 * Return a slider from zero to twice a new name's value, or from −1 to 1 around a zero.
 * @type {(name: string, value: number) => import("./controls.js").Slider}
 */
function sliderFor(name, value) {
  const [low, high] = value ? [Math.min(0, 2 * value), Math.max(0, 2 * value)] : [-1, 1];
  return { name, low, high, log: false, choices: null, start: value, given: value };
}

export class ParameterControls {
  /** @param {(name: string, value: number) => void} change */
  constructor(change) {
    this.change = change;
    this.sliders = html("div", { class: "allee-sliders" });
    this.others = html("div", { class: "allee-values" });
    /** @type {((values: Values) => void)[]} */
    this.displays = [];
  }

  /** @type {(dynamics: import("./state.js").Dynamics, values: Values) => void} */
  build({ preset, parameters, nonnegative }, values) {
    const added = parameters.filter((name) => !preset.parameters.includes(name));
    const sliders = [
      ...preset.sliders.filter(({ name }) => parameters.includes(name)),
      ...added.map((name) => sliderFor(name, values[name])),
    ];
    const sliding = new Set(sliders.map(({ name }) => name));
    /** @param {string} name */
    const boxOf = (name) =>
      new NumberBox(`exact value of ${name}`, signObjection(name, nonnegative), (value) =>
        this.change(name, value),
      );
    this.displays = [];
    const rows = sliders.map((slider) => {
      const { name } = slider;
      const row = sliderRow(slider, boxOf(name), (value) => this.change(name, value));
      this.displays.push((now) => row.show(now[name]));
      return row.element;
    });
    const entries = parameters.map((name) => {
      const printed = html("span", { class: "allee-printed" });
      this.displays.push((now) => (printed.textContent = numeral(now[name], 10)));
      if (sliding.has(name)) {
        return html("span", { class: "allee-printed" }, symbol(name), " = ", printed);
      }
      const box = boxOf(name);
      this.displays.push((now) => box.show(now[name]));
      return html("label", {}, symbol(name), " = ", box.input, printed);
    });
    this.sliders.replaceChildren(...rows);
    this.others.replaceChildren(...entries);
  }

  /** @param {Values} values */
  show(values) {
    for (const display of this.displays) display(values);
  }
}
