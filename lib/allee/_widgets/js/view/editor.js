// The box of equations, with what was read from it, what was refused, and the values it asks for.

import { Typed } from "../reader/equations.js";
import { guess } from "../reader/names.js";
import { Refusal } from "../reader/spelling.js";
import { NumberBox, button, checkbox, onEnter } from "./controls.js";
import { html, symbol } from "./dom.js";
import { typeset } from "./formula.js";

/** @typedef {import("./state.js").Values} Values */
/** @typedef {import("./state.js").State} State */

/** The box grows with its text between these numbers of lines. */
const [FEWEST_ROWS, MOST_ROWS] = [2, 8];
/** The characters that are quoted on each side of a mistake. */
const QUOTED = 40;

/** @type {(refusal: Refusal) => import("./dom.js").Child[]} */
function explained({ message, place }) {
  if (!place) return [message];
  const [slip = " ", ...after] = place.after.slice(0, QUOTED);
  const quote = [place.before.trimStart().slice(-QUOTED), html("mark", {}, slip), after.join("")];
  return [message, html("div", { class: "allee-quote" }, ...quote)];
}

export class Editor {
  /**
   * @param {boolean} open
   * @param {() => Values} known The values of the names that the explorer has met.
   * @param {(change: Partial<State>, values: Values) => void} accept May throw a `Refusal`.
   */
  constructor(open, known, accept) {
    this.known = known;
    this.accept = accept;
    /** The boxes of the new names. @type {Map<string, NumberBox>} */
    this.asked = new Map();
    /** @type {import("./state.js").Dynamics | null} */
    this.dynamics = null;
    /** The equations of the picture, if the grammar can read them. @type {Typed | null} */
    this.drawn = null;
    this.text = html("textarea", {
      "aria-label": "Equations",
      autocomplete: "off",
      autocapitalize: "off",
      autocorrect: "off",
      spellcheck: "false",
    });
    this.text.addEventListener("input", () => this.markDraft());
    this.text.addEventListener("keydown", (/** @type {KeyboardEvent} */ event) => {
      if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      this.apply();
    });
    this.signed = checkbox("Allow negative densities", () => this.apply());
    this.draft = html("span", { class: "allee-hint" });
    this.questions = html("div", { class: "allee-questions" });
    this.alert = html("div", { class: "allee-notes", role: "alert" });
    this.formula = html("div", {
      class: "allee-formula",
      role: "group",
      "aria-label": "Read as",
      tabindex: 0,
    });
    this.applyButton = button("Apply", () => this.apply());
    this.applyButton.title = "Ctrl+Enter";
    this.buttons = html(
      "div",
      { class: "allee-row" },
      this.applyButton,
      this.signed.element,
      this.draft,
    );
    this.element = html(
      "details",
      { class: "allee-editor", open },
      html("summary", {}, "Edit the equations"),
      html(
        "div",
        {},
        html("div", {}, this.text, this.alert, this.questions, this.buttons),
        this.formula,
      ),
    );
  }

  /**
   * Show the equations that are drawn, in place of whatever was typed.
   * @param {import("./state.js").Dynamics} dynamics
   */
  show(dynamics) {
    const { equations, signed } = dynamics.source;
    const editable = dynamics.edited || dynamics.preset.editable;
    this.dynamics = dynamics;
    // Setting the same text would move the caret and forget what can be undone.
    if (this.text.value !== equations) this.text.value = equations;
    // The formulas stand beside the box only if its lines then need no breaking.
    const longest = Math.max(...equations.split("\n").map((line) => line.length));
    this.element.style.setProperty("--columns", String(longest));
    this.text.readOnly = !editable;
    this.buttons.hidden = !editable;
    this.signed.input.checked = signed;
    this.signed.element.hidden = !dynamics.populations.length;
    const reason =
      "These equations cannot be edited here: they use a function that this box cannot read.";
    this.drawn = editable ? new Typed(equations) : null;
    this.formula.replaceChildren(...(this.drawn ? typeset(this.drawn) : [reason]));
    if (dynamics.edited) this.element.open = true;
    this.ask([], []);
    this.refuse(null);
    this.markDraft();
  }

  /**
   * Put text in the box, to be corrected and applied.
   * @param {string} equations
   */
  propose(equations) {
    this.text.value = equations;
    this.text.readOnly = false;
    this.buttons.hidden = false;
    this.element.open = true;
    this.markDraft();
  }

  markDraft() {
    const lines = this.text.value.split("\n").length;
    this.text.rows = Math.max(FEWEST_ROWS, Math.min(lines, MOST_ROWS));
    const drawn = this.dynamics?.source.equations.replace(/\r\n?/g, "\n");
    this.draft.textContent = this.text.value === drawn ? "" : "Not applied yet.";
  }

  /** @param {Refusal | null} refusal */
  refuse(refusal) {
    this.alert.replaceChildren(...(refusal ? explained(refusal) : []));
    this.text.setAttribute("aria-invalid", String(refusal !== null));
    if (!refusal?.place) return;
    this.text.focus();
    this.text.setSelectionRange(refusal.place.at, refusal.place.at);
  }

  /**
   * Show a box for each new name, with what was typed in it before.
   * @type {(names: string[], hints: string[]) => void}
   */
  ask(names, hints) {
    if (names.join() === [...this.asked.keys()].join()) return;
    this.asked = new Map(names.map((name) => [name, this.asked.get(name) ?? this.question(name)]));
    const rows = [...this.asked].map(([name, { input }], i) =>
      html(
        "div",
        { class: "allee-row" },
        html("label", {}, symbol(name), "is new. Give it a value:", input),
        hints[i],
      ),
    );
    this.questions.replaceChildren(...rows);
  }

  /** @param {string} name */
  question(name) {
    const box = new NumberBox(`value of the new ${name}`);
    onEnter(box.input, () => this.apply());
    return box;
  }

  apply() {
    if (this.text.readOnly) return;
    try {
      this.refuse(null);
      this.read();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.refuse(error);
    }
    this.signed.input.checked = this.dynamics?.source.signed;
  }

  read() {
    const typed = new Typed(this.text.value, Object.keys(this.known()));
    const known = Object.entries(this.known()).filter(([name]) => !typed.variables.includes(name));
    const names = known.map(([name]) => name);
    const fresh = typed.newNames(names);
    // Report a mistake before asking for values, since correcting it may remove a new name.
    typed.rates([...names, ...fresh]);
    if (this.drawn) typed.checkNewExponentials(this.drawn, names);
    this.ask(
      fresh,
      fresh.map((name) => (name.length > 2 ? guess(name, [], names) : "")),
    );
    for (const [name, box] of this.asked) {
      if (box.input.value === "") return box.input.focus();
      const value = box.read();
      if (value === null) return;
      known.push([name, value]);
    }
    const change = { equations: this.text.value, signed: this.signed.input.checked };
    const answering = this.questions.contains(document.activeElement);
    this.accept(change, Object.fromEntries(known));
    // Accepting removes the boxes of the new names, so the focus needs another place.
    if (answering) this.applyButton.focus();
  }
}
