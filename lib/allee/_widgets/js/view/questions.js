// The boxes that ask for the values of the names in typed equations.

import { NumberBox, onEnter } from "./controls.js";
import { html, row, symbol } from "./dom.js";

/** @typedef {{name: string, hint: string, before?: number}} Question */

export class Questions {
  /** @param {() => void} answered */
  constructor(answered) {
    this.answered = answered;
    /** @type {Map<string, NumberBox>} */
    this.boxes = new Map();
    /** What was typed for each name. @type {Map<string, string>} */
    this.typed = new Map();
    this.element = html("div", { class: "allee-questions" });
  }

  /**
   * Show a box for each name. Return false if these were on the screen already.
   * @param {Question[]} questions
   */
  ask(questions) {
    const names = questions.map(({ name }) => name);
    if (names.join() === [...this.boxes.keys()].join()) return false;
    this.boxes = new Map(questions.map((one) => [one.name, this.boxFor(one)]));
    const rows = [...this.boxes].map(([name, { input }], i) => {
      const words =
        questions[i].before === undefined ? "is new. Give it a value:" : "needs a value:";
      const label = html("label", {}, symbol(name, names), words, input);
      return row(label, questions[i].hint);
    });
    this.element.replaceChildren(...rows);
    return true;
  }

  /** @param {Question} question */
  boxFor({ name, before }) {
    const box = new NumberBox(`value of the new ${name}`);
    box.input.value = this.typed.get(name) ?? String(before ?? "");
    box.input.addEventListener("input", () => this.typed.set(name, box.input.value));
    onEnter(box.input, this.answered);
    return box;
  }

  /**
   * Return the answers, or put the cursor in the first box that lacks one and return null.
   * @returns {[string, number][] | null}
   */
  read() {
    /** @type {[string, number][]} */
    const answers = [];
    for (const [name, box] of this.boxes) {
      if (box.input.value === "") box.input.focus();
      const value = box.input.value === "" ? null : box.read();
      if (value === null) return null;
      answers.push([name, value]);
    }
    return answers;
  }

  focus() {
    this.element.querySelector("input")?.focus();
  }

  clear() {
    this.ask([]);
    this.typed.clear();
  }
}
