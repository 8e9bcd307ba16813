// The box of equations, with what was read from it, what was refused, and what is not applied yet.

import { Typed } from "../reader/equations.js";
import { guess, lookalikeNote } from "../reader/names.js";
import { Refusal } from "../reader/spelling.js";
import { Handout, button, checkbox, fold } from "./controls.js";
import { html, row } from "./dom.js";
import { typeset } from "./formula.js";
import { isNewModel } from "./kinship.js";
import { Questions } from "./questions.js";

/** @typedef {import("./state.js").Values} Values */
/**
 * @typedef {object} Actions
 * @property {() => Values} known The values of the names that the explorer has met.
 * @property {(change: import("./state.js").Change, values: Values) => void} accept May throw a
 *   `Refusal`.
 * @property {() => void} keepCell
 */
/** @typedef {{draft: string | null, answers: [string, string][], aside: string[]}} Unapplied */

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
   * @param {boolean} inNotebook
   * @param {Actions} actions
   */
  constructor(open, inNotebook, { known, accept, keepCell }) {
    this.known = known;
    this.accept = accept;
    this.inNotebook = inNotebook;
    /** @type {import("./state.js").Dynamics | null} */
    this.dynamics = null;
    /** The equations of the picture, if the grammar can read them. @type {Typed | null} */
    this.drawn = null;
    /** Whether the reader has said that the text is a new model. */
    this.afresh = false;
    /** Whether the text came in a link, together with its values. */
    this.hasValues = false;
    /** The drafts that other equations took the place of, the latest last. @type {string[]} */
    this.aside = [];
    this.text = html("textarea", {
      "aria-label": "Equations",
      autocomplete: "off",
      autocapitalize: "off",
      autocorrect: "off",
      spellcheck: "false",
    });
    this.text.addEventListener("input", () => this.markDraft());
    this.text.addEventListener("keydown", (/** @type {KeyboardEvent} */ event) => {
      if (event.key !== "Enter" || event.shiftKey) return;
      // If JupyterLab saw the key, it would cancel the line break.
      event.stopPropagation();
      if (!(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      this.apply();
    });
    this.signed = checkbox("Allow negative densities", () => this.apply());
    this.draft = html("span", { class: "allee-hint" });
    this.questions = new Questions(() => this.apply());
    this.alert = html("div", { class: "allee-notes", role: "alert" });
    this.formula = html("div", {
      class: "allee-formula",
      role: "group",
      "aria-label": "Read as",
      tabindex: 0,
    });
    this.applyButton = button("Apply", () => this.apply());
    this.applyButton.title = "Ctrl+Enter";
    const keep = button("Keep as a cell", keepCell);
    this.buttons = row(this.applyButton, keep, this.signed.element, this.draft);
    this.asEdit = row(
      "Taken as an edit: the values, sliders and orbits are those of the model before.",
      button("Start afresh", () => this.startAfresh()),
    );
    this.unsaved = html(
      "div",
      { class: "allee-notes" },
      "These equations are not saved with the notebook until you keep them as a cell.",
    );
    this.setAside = row(
      "What you typed before was not applied.",
      button("Bring it back", () => this.bringBack()),
    );
    this.handout = new Handout();
    const { text, alert, questions, buttons, setAside, asEdit, unsaved, handout } = this;
    const typing = [text, alert, questions.element, buttons];
    const remarks = [setAside, asEdit, unsaved, handout.element];
    const column = html("div", {}, ...typing, ...remarks);
    this.element = fold("allee-editor", "Edit the equations", column, this.formula);
    this.element.open = open;
  }

  /**
   * Show the equations that are drawn, and set aside whatever else was typed.
   * @param {import("./state.js").Dynamics} dynamics
   */
  show(dynamics) {
    const { equations, signed, own } = dynamics.source;
    const editable = dynamics.edited || dynamics.preset.editable;
    const hadDraft = this.dynamics !== null && this.hasDraft;
    this.dynamics = dynamics;
    if (hadDraft) this.aside = [...this.aside, ...this.drafts];
    // Setting the same text would move the caret and forget what can be undone.
    if (this.hasDraft) this.text.value = equations;
    // The formulas stand beside the box only if its lines then need no breaking.
    const longest = Math.max(...equations.split("\n").map((line) => line.length));
    this.element.style.setProperty("--columns", String(longest));
    this.text.readOnly = !editable;
    this.buttons.hidden = !editable;
    this.signed.input.checked = signed;
    this.signed.element.hidden = !dynamics.populations.length;
    this.asEdit.hidden = !dynamics.edited || own;
    this.unsaved.hidden = !dynamics.edited || !this.inNotebook;
    const reason =
      "These equations cannot be edited here: they use a function that this box cannot read.";
    this.drawn = editable ? new Typed(equations) : null;
    this.formula.replaceChildren(...(this.drawn ? typeset(this.drawn) : [reason]));
    if (dynamics.edited) this.element.open = true;
    [this.afresh, this.hasValues] = [false, false];
    this.questions.clear();
    this.refuse(null);
    this.markDraft();
  }

  get hasDraft() {
    return this.text.value !== this.dynamics?.source.equations.replace(/\r\n?/g, "\n");
  }

  /** The text in the box as a list of one, if it is a draft with something in it. */
  get drafts() {
    return this.hasDraft && this.text.value.trim() ? [this.text.value] : [];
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

  bringBack() {
    const latest = this.aside[this.aside.length - 1];
    this.aside = [...this.drafts, ...this.aside.slice(0, -1)];
    this.propose(latest);
    this.text.focus();
  }

  /** @returns {Unapplied} */
  unapplied() {
    const draft = this.hasDraft ? this.text.value : null;
    return { draft, answers: [...this.questions.typed], aside: this.aside };
  }

  /** @param {Partial<Unapplied>} unapplied */
  recall({ draft = null, answers = [], aside = [] }) {
    this.aside = aside;
    this.questions.typed = new Map(answers);
    if (draft === null) this.markDraft();
    else this.propose(draft);
  }

  markDraft() {
    const lines = this.text.value.split("\n").length;
    this.text.rows = Math.max(FEWEST_ROWS, Math.min(lines, MOST_ROWS));
    this.draft.textContent = this.hasDraft ? "Not applied yet." : "";
    if (this.hasDraft) this.unsaved.hidden = !this.inNotebook;
    this.setAside.hidden = !this.aside.length;
  }

  /** @param {Refusal | null} refusal */
  refuse(refusal) {
    this.alert.replaceChildren(...(refusal ? explained(refusal) : []));
    this.text.setAttribute("aria-invalid", String(refusal !== null));
    if (!refusal?.place) return;
    this.text.focus();
    this.text.setSelectionRange(refusal.place.at, refusal.place.at);
  }

  startAfresh() {
    this.afresh = true;
    this.apply();
  }

  /** Apply a draft if there is one, and say whether the box then holds what is drawn. */
  settle() {
    if (!this.hasDraft) return true;
    this.element.open = true;
    this.apply();
    return !this.hasDraft;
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
    const known = new Map(Object.entries(this.known()));
    for (const variable of typed.variables) known.delete(variable);
    const names = [...known.keys()];
    const fresh = typed.newNames(names);
    // Report a mistake before asking for values, since correcting it may remove a new name.
    typed.rates([...names, ...fresh]);
    if (this.drawn) typed.checkNewExponentials(this.drawn, names);
    const isNew = this.afresh || isNewModel(this.drawn, typed);
    const wanted = isNew && !this.hasValues ? typed.names : fresh;
    /** @param {string} name */
    const hintFor = (name) => {
      if (known.has(name)) return `It was ${known.get(name)} in the model before.`;
      const kin = isNew ? [] : names;
      const alike = lookalikeNote(name, [...kin, ...typed.names, ...typed.variables]);
      return alike || (name.length > 2 ? guess(name, [], kin) : "");
    };
    const questions = wanted.map((name) => ({
      name,
      hint: hintFor(name),
      before: known.get(name),
    }));
    // The reader must see an old value before it is taken for a new model.
    if (this.questions.ask(questions) && wanted.length) return this.questions.focus();
    const answers = this.questions.read();
    if (!answers) return;
    const change = { equations: this.text.value, signed: this.signed.input.checked, isNew };
    const isChanged = this.hasDraft;
    const answering = this.questions.element.contains(document.activeElement);
    this.accept(change, Object.fromEntries([...known, ...answers]));
    if (!isNew && isChanged && this.dynamics?.edited) this.asEdit.hidden = false;
    // Accepting removes the boxes of the new names, so the focus needs another place.
    if (answering) this.applyButton.focus();
  }
}
