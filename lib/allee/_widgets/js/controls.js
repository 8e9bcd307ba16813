// The explorer's inputs.

import { html, numeral, symbol } from "./dom.js";

/**
 * @typedef {object} Slider
 * @property {string} name
 * @property {number} low
 * @property {number} high
 * @property {boolean} log
 * @property {number[] | null} choices
 * @property {number} start
 * @property {number} given The model's own value, which the slider may not reach.
 */

/** The presses of an arrow key that take a browser's slider from end to end. */
const ARROW_STEPS = 100;

/** @type {(text: string, action: () => void) => HTMLButtonElement} */
export function button(text, action) {
  const element = html("button", { type: "button" }, text);
  element.addEventListener("click", action);
  return element;
}

/**
 * Act on the Enter key. JupyterLab cancels what it does by default, so no `change` follows there.
 * @type {(box: HTMLInputElement, action: () => void) => void}
 */
export function onEnter(box, action) {
  box.addEventListener("keydown", ({ key }) => key === "Enter" && action());
}

/**
 * Return a box that passes on a finite number of at least `min`, and says what is wrong with another.
 * @type {(name: string, min: number | null, enter?: (value: number) => void) => HTMLInputElement}
 */
export function numberBox(name, min, enter = () => {}) {
  const box = html("input", {
    type: "number",
    step: "any",
    min,
    required: true,
    "aria-label": name,
  });
  const commit = () => box.reportValidity() && enter(box.valueAsNumber);
  box.addEventListener("change", commit);
  onEnter(box, commit);
  return box;
}

/**
 * Map a slider's positions to round values and back. Its ends are exact.
 * @type {(slider: Slider) => {min: number, max: number, value: (position: number) => number, position: (value: number) => number}}
 */
function sliderScale({ low, high, log, choices }) {
  if (choices) {
    /** @param {number} value */
    const position = (value) => {
      const distances = choices.map((choice) => Math.abs(choice - value));
      return distances.indexOf(Math.min(...distances));
    };
    return { min: 0, max: choices.length - 1, value: (index) => choices[index], position };
  }
  /** @param {number} value */
  const position = (value) => (log ? Math.log10(Math.max(value, low)) : value);
  const [min, max] = [position(low), position(high)];
  /** @param {number} at */
  const value = (at) => {
    if (at - min < 1e-9 * (max - min)) return low;
    if (max - at < 1e-9 * (max - min)) return high;
    const exact = log ? 10 ** at : at;
    const unit = 10 ** Math.floor(Math.log10(((max - min) * (log ? exact : 1)) / 100));
    return Math.max(low, Math.min(Number((Math.round(exact / unit) * unit).toPrecision(14)), high));
  };
  return { min, max, value, position };
}

/**
 * Return a labelled slider with a box for an exact value, which may lie beyond the slider's ends.
 * @param {Slider} slider
 * @param {import("./dom.js").Letters} letters
 * @param {boolean} nonnegative
 * @param {(value: number) => void} change
 * @returns {{element: HTMLElement, show: (value: number) => void}}
 */
export function sliderRow(slider, letters, nonnegative, change) {
  const { name, choices } = slider;
  const { min, max, value, position } = sliderScale(slider);
  const step = choices ? 1 : "any";
  const range = html("input", { type: "range", min, max, step, "aria-label": name });
  const box = numberBox(`exact value of ${name}`, nonnegative ? 0 : null, change);
  range.addEventListener("input", () => change(value(range.valueAsNumber)));
  // A number box steps by 1, which suits few ranges. Within the slider's, it steps as that does.
  box.addEventListener("keydown", (event) => {
    const direction = Number(event.key === "ArrowUp") - Number(event.key === "ArrowDown");
    const typed = box.valueAsNumber;
    if (!direction || !(slider.low <= typed && typed <= slider.high)) return;
    event.preventDefault();
    const next = position(typed) + direction * (choices ? 1 : (max - min) / ARROW_STEPS);
    change(value(Math.max(min, Math.min(next, max))));
  });
  return {
    element: html("div", { class: "allee-slider" }, symbol(letters), range, box),
    show(current) {
      if (value(range.valueAsNumber) !== current) range.value = position(current);
      range.setAttribute("aria-valuetext", numeral(current, 10));
      box.value = String(current);
    },
  };
}
