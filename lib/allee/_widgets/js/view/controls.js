// The explorer's inputs.

import { readNumber } from "../reader/equations.js";
import { Refusal } from "../reader/spelling.js";
import { numeral } from "../solver/numeral.js";
import { html } from "./dom.js";
import { LARGEST } from "./link.js";
import { onSlide } from "./touch.js";

/**
 * @typedef {object} Slider
 * @property {string} name
 * @property {number} low
 * @property {number} high
 * @property {boolean} log
 * @property {number[] | null} choices
 * @property {number} [start] Where the author's slider starts.
 * @property {number} [given] The model's own value, which that slider may not reach.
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
 * Act on the Enter key. JupyterLab cancels the key's default action, so no `change` event fires.
 * @type {(box: HTMLInputElement, action: () => void) => void}
 */
export function onEnter(box, action) {
  box.addEventListener("keydown", ({ key }) => key === "Enter" && action());
}

/** @type {(box: HTMLInputElement, action: () => void) => void} */
export function onCommit(box, action) {
  box.addEventListener("change", action);
  onEnter(box, action);
}

/** @type {(name: string, attributes: import("./dom.js").Attributes) => HTMLInputElement} */
export function textBox(name, attributes) {
  return html("input", {
    type: "text",
    "aria-label": name,
    // Otherwise the browser's Back button would restore the box but not the picture.
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
    ...attributes,
  });
}

/** @type {(text: string, change: (checked: boolean) => void) => {element: HTMLElement, input: any}} */
export function checkbox(text, change) {
  const input = html("input", { type: "checkbox", autocomplete: "off" });
  input.addEventListener("change", () => change(input.checked));
  return { element: html("label", {}, input, text), input };
}

/**
 * A box for a number. It is a text box, since a browser's number box reads 1/3 as 13 and 0,3 as 3.
 */
export class NumberBox {
  /**
   * @param {string} name
   * @param {(value: number) => string} objection Says what is wrong with a value, or nothing.
   * @param {(value: number) => void} [enter]
   */
  constructor(name, objection = () => "", enter) {
    this.objection = objection;
    this.input = textBox(name, { class: "allee-number" });
    this.input.addEventListener("input", () => this.input.setCustomValidity(""));
    if (!enter) return;
    onCommit(this.input, () => {
      const value = this.read();
      if (value !== null) enter(value);
    });
  }

  /** Return the number in the box, or say beside the box what is wrong and return null. */
  read() {
    try {
      const value = readNumber(this.input.value);
      const objection = Math.abs(value) > LARGEST ? "this is too large." : this.objection(value);
      if (objection) throw new Refusal(objection);
      return value;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      objectTo(this.input, error.reason);
      return null;
    }
  }

  /** @param {number} value */
  show(value) {
    this.input.setCustomValidity("");
    if (this.input.value !== String(value)) this.input.value = String(value);
  }
}

/** @type {(name: string, nonnegative: string[]) => (value: number) => string} */
export function signObjection(name, nonnegative) {
  return (value) => (value < 0 && nonnegative.includes(name) ? `${name} cannot be negative.` : "");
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
 * Return the round value of a slider that is some presses of an arrow key away from a value.
 * @type {(slider: Slider, from: number, presses?: number) => number}
 */
export function stepped(slider, from, presses = 0) {
  const { min, max, value, position } = sliderScale(slider);
  const next = position(from) + presses * (slider.choices ? 1 : (max - min) / ARROW_STEPS);
  return value(Math.max(min, Math.min(next, max)));
}

/** @typedef {{element: HTMLElement, show: (slider: Slider, value: number) => void}} Control */

/**
 * Return a labelled slider beside its box. Its ends may change from one showing to the next.
 * @type {(slider: Slider, label: HTMLElement, box: NumberBox, change: (value: number) => void) => Control}
 */
export function sliderRow(slider, label, box, change) {
  const range = html("input", { type: "range", "aria-label": slider.name, autocomplete: "off" });
  let shown = slider.low;
  onSlide(range, () => change(sliderScale(slider).value(range.valueAsNumber)));
  // The arrow keys step the box as they step the slider.
  box.input.addEventListener("keydown", (event) => {
    const direction = Number(event.key === "ArrowUp") - Number(event.key === "ArrowDown");
    if (!direction || !(slider.low <= shown && shown <= slider.high)) return;
    event.preventDefault();
    change(stepped(slider, shown, direction));
  });
  return {
    element: html("div", { class: "allee-slider" }, label, range, box.input),
    show(latest, current) {
      [slider, shown] = [latest, current];
      const { min, max, value, position } = sliderScale(slider);
      const scale = { min, max, step: slider.choices ? 1 : "any" };
      const moved = Object.entries(scale).filter(([key, to]) => range[key] !== String(to));
      Object.assign(range, Object.fromEntries(moved));
      if (moved.length || value(range.valueAsNumber) !== current) range.value = position(current);
      range.setAttribute("aria-valuetext", numeral(current, 10));
      box.show(current);
    },
  };
}

/**
 * Mark a box as wrong. Unless `quietly`, also say why, which puts the cursor in it.
 * @type {(input: HTMLInputElement, objection: string, quietly?: boolean) => void}
 */
export function objectTo(input, objection, quietly = false) {
  input.setCustomValidity(`Not taken: ${objection}`);
  if (!quietly) input.reportValidity();
}

/**
 * Return a section that is folded away under its title.
 * @type {(kind: string, title: string, ...content: import("./dom.js").Child[]) => HTMLDetailsElement}
 */
export function fold(kind, title, ...content) {
  const parts = [html("summary", {}, title), html("div", {}, ...content)];
  return html("details", { class: `allee-fold ${kind}` }, ...parts);
}

/** Text for the reader to take away. It goes to the clipboard, and is shown in case that fails. */
export class Handout {
  constructor() {
    this.element = html("div", { class: "allee-row allee-copied", "aria-live": "polite" });
  }

  /** @type {(name: string, text: string, remark?: string) => Promise<void>} */
  async copy(name, text, remark = "") {
    const field = html(text.includes("\n") ? "textarea" : "input", {
      type: "text",
      readonly: true,
      "aria-label": name,
    });
    field.value = text;
    // A page that is served without https has no clipboard, and a reader may forbid it.
    const copied = await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    );
    this.say(copied ? "Copied:" : "Copy this:", field, remark && html("span", {}, remark));
    if (!copied) field.select();
  }

  /** @param {(Node | string)[]} content */
  say(...content) {
    this.element.replaceChildren(...content);
  }
}
