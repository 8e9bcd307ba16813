// A control for every parameter: a slider for those that are to move, and a box for the rest.

import { numeral } from "../solver/numeral.js";
import { NumberBox, signObjection, sliderRow } from "./controls.js";
import { html, symbol } from "./dom.js";

/** @typedef {import("./state.js").Values} Values */
/** @typedef {import("./state.js").Dynamics} Dynamics */
/** @typedef {import("./controls.js").Slider} Slider */

export class ParameterControls {
  /** @param {(name: string, value: number) => void} change */
  constructor(change) {
    this.change = change;
    this.sliders = html("div", { class: "allee-sliders" });
    this.others = html("div", { class: "allee-values" });
    /** @type {((values: Values, sliders: Slider[]) => void)[]} */
    this.displays = [];
    /** @type {{dynamics: Dynamics, sliding: string} | null} */
    this.builtFor = null;
  }

  /** @type {(dynamics: Dynamics, sliders: Slider[]) => void} */
  build({ parameters, nonnegative }, sliders) {
    /** @param {string} name */
    const boxOf = (name) =>
      new NumberBox(`exact value of ${name}`, signObjection(name, nonnegative), (value) =>
        this.change(name, value),
      );
    this.displays = [];
    const rows = sliders.map((slider, i) => {
      const { name } = slider;
      const label = symbol(name, parameters);
      const row = sliderRow(slider, label, boxOf(name), (value) => this.change(name, value));
      this.displays.push((now, latest) => row.show(latest[i], now[name]));
      return row.element;
    });
    const entries = parameters.map((name) => {
      const label = symbol(name, parameters);
      const printed = html("span", { class: "allee-printed" });
      this.displays.push((now) => (printed.textContent = numeral(now[name], 10)));
      if (sliders.some((slider) => slider.name === name)) {
        return html("span", { class: "allee-printed" }, label, " = ", printed);
      }
      const box = boxOf(name);
      this.displays.push((now) => box.show(now[name]));
      return html("label", {}, label, " = ", box.input, printed);
    });
    this.sliders.replaceChildren(...rows);
    this.others.replaceChildren(...entries);
  }

  /** @type {(moment: import("./state.js").Moment, sliders: Slider[]) => void} */
  show({ dynamics, state }, sliders) {
    const sliding = sliders.map(({ name }) => name).join();
    if (this.builtFor?.dynamics !== dynamics || this.builtFor.sliding !== sliding) {
      this.build(dynamics, sliders);
      this.builtFor = { dynamics, sliding };
    }
    for (const display of this.displays) display(state.values, sliders);
  }
}
