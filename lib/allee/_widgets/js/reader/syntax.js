// The grammar of `parse.py`, by recursive descent: from plain text to a tree of what was written.

import { FUNCTION_NAMES, LIMITS, message, pattern } from "./language.js";
import { strayCharacter } from "./notations.js";
import { Refusal } from "./spelling.js";

/** @typedef {import("./spelling.js").Source} Source */
/** @typedef {{start: number, end: number}} Span Positions in the plain text. */
/** @typedef {Span & {kind: string, text: string}} Token */
/** @typedef {Span & {kind: "number" | "name", text: string, timed?: boolean}} Word */
/** @typedef {Span & {kind: "group", parts: Sum[], commas: Token[]}} Group */
/** @typedef {Span & {kind: "call", text: string, group: Group}} Call */
/** @typedef {Span & {base: Word | Group | Call, sign: string, exponent: Power | null}} Power */
/** @typedef {{operator: Token | null, sign: string, power: Power}} Factor No operator: juxtaposed. */
/** @typedef {Span & {terms: {signs: string, factors: Factor[]}[]}} Sum */
/** @typedef {{variable: string, at: number, right: Sum}} Equation */

/** The most levels in a tower of powers, as in a^b^c. */
const MAX_TOWER = 3;

const TOKENS = Object.entries({
  function: `(?:${FUNCTION_NAMES.join("|")}|past)(?= *[([{])`,
  raise: "\\^|\\*\\*",
  number: pattern("number").source,
  name: pattern("name").source,
  sign: "[+-]",
  times: "[*/]",
  comma: ",",
  open: "[([{]",
  close: "[)\\]}]",
  unknown: "[^ \\n]",
});
const TOKEN = new RegExp(TOKENS.map(([, pattern]) => `(${pattern})`).join("|"), "g");

const LEFT_SIDE = pattern("left_side", "g");
const VISIBLE = pattern("visible");

/** Reads the stretch of a source between two positions. */
class Parser {
  /** @param {Source} source @param {Span} span @param {string[]} variables */
  constructor(source, { start, end }, variables) {
    this.source = source;
    this.variables = variables;
    /** @type {Token[]} */
    this.tokens = [...source.plain.slice(start, end).matchAll(TOKEN)].map((match) => ({
      kind: TOKENS[match.indexOf(match[0], 1) - 1][0],
      text: match[0],
      start: start + match.index,
      end: start + match.index + match[0].length,
    }));
    this.tokens.push({ kind: "end", text: "", start: end, end });
    this.index = 0;
  }

  get next() {
    return this.tokens[this.index];
  }

  /** Return the span from a position to the end of the last token that was taken. */
  since(/** @type {number} */ start) {
    return { start, end: this.tokens[this.index - 1].end };
  }

  /** Take the next token if it is of this kind. */
  take(/** @type {string} */ kind) {
    return this.next.kind === kind ? this.tokens[this.index++] : null;
  }

  expect(/** @type {string} */ kind) {
    const token = this.take(kind);
    if (token) return token;
    const { start, text } = this.next;
    throw text ? strayCharacter(this.source, start) : this.source.refusal(start, "stops_short");
  }

  checkBrackets() {
    /** @type {Token[]} */
    const opened = [];
    for (const token of this.tokens) {
      if (token.kind === "open" && opened.push(token) > LIMITS.max_nesting) {
        throw this.source.refusal(token.start, "nested_brackets");
      }
      if (token.kind === "close" && !["()", "[]", "{}"].includes(opened.pop()?.text + token.text)) {
        throw this.source.refusal(token.start, "unopened_bracket");
      }
    }
    const unclosed = opened.pop();
    if (unclosed) throw this.source.refusal(unclosed.start, "unclosed_bracket");
  }

  whole() {
    this.checkBrackets();
    const sum = this.sum();
    this.expect("end");
    return sum;
  }

  sign() {
    return this.take("sign")?.text ?? "";
  }

  /** @returns {Sum} */
  sum() {
    const { start } = this.next;
    const terms = [{ signs: this.sign(), factors: this.factors() }];
    while (this.next.kind === "sign") {
      terms.push({ signs: this.sign() + this.sign(), factors: this.factors() });
    }
    return { ...this.since(start), terms };
  }

  /** @returns {Factor[]} */
  factors() {
    /** @type {Factor[]} */
    const factors = [];
    let operator = null;
    do {
      const sign = operator ? this.sign() : "";
      factors.push({ operator, sign, power: this.power(this.timedVariable() ?? this.atom(), 1) });
      operator = this.take("times");
    } while (operator || ["number", "name", "function", "open"].includes(this.next.kind));
    return factors;
  }

  /**
   * In x(t) the brackets belong to the name, and do not multiply it.
   * @returns {Word | null}
   */
  timedVariable() {
    const [name, open, time, close] = this.tokens.slice(this.index, this.index + 4);
    if (name.kind !== "name" || !this.variables.includes(name.text)) return null;
    if (open.kind !== "open" || time.text !== "t" || close.kind !== "close") return null;
    this.index += 4;
    return { ...this.since(name.start), kind: "name", text: name.text, timed: true };
  }

  /** @type {(base: Power["base"], storey: number) => Power} */
  power(base, storey) {
    if (!this.take("raise")) return { ...this.since(base.start), base, sign: "", exponent: null };
    if (storey === MAX_TOWER) throw this.source.refusal(base.start, "tall_tower");
    if (storey > 1 && this.source.plain[base.start] === "{") {
      throw this.source.refusal(base.start, "power_of_a_power");
    }
    const sign = this.sign();
    const exponent = this.power(this.atom(), storey + 1);
    return { ...this.since(base.start), base, sign, exponent };
  }

  /** @returns {Power["base"]} */
  atom() {
    const word = this.take("number") ?? this.take("name");
    if (word) return /** @type {Word} */ (word);
    const name = this.take("function");
    if (!name) return this.group();
    const group = this.group();
    return { ...this.since(name.start), kind: "call", text: name.text, group };
  }

  /** @returns {Group} */
  group() {
    const { start } = this.expect("open");
    const parts = [this.sum()];
    const commas = [];
    while (this.next.kind === "comma") {
      commas.push(this.expect("comma"));
      parts.push(this.sum());
    }
    this.expect("close");
    return { ...this.since(start), kind: "group", parts, commas };
  }
}

/** @type {(source: Source) => Sum} */
export function parseFormula(source) {
  return new Parser(source, { start: 0, end: source.plain.length }, []).whole();
}

/**
 * Return the name on the left of each equation.
 * @type {(source: Source) => string[]}
 */
export function variablesOf({ plain }) {
  return [...plain.matchAll(LEFT_SIDE)].map((head) => head.slice(1).join(""));
}

/** @type {(source: Source) => Equation[]} */
export function parseEquations(source) {
  const { plain } = source;
  const heads = [...plain.matchAll(LEFT_SIDE)];
  const stray = plain.slice(0, heads[0]?.index).search(VISIBLE);
  if (stray >= 0) throw source.refusal(stray, "no_equation_here");
  if (!heads.length) throw new Refusal(message("no_equation"));
  const variables = variablesOf(source);
  return heads.map((head, i) => {
    const variable = variables[i];
    const start = head.index + head[0].length;
    if (variables.indexOf(variable) < i) {
      throw source.refusal(start - 1, "two_equations", { name: variable });
    }
    // An equation copied from a paper may end with a comma or a full stop.
    let end = heads[i + 1]?.index ?? plain.length;
    while (" \n,;".includes(plain[end - 1])) end--;
    if (plain[end - 1] === ".") end--;
    const right = new Parser(source, { start, end }, variables).whole();
    return { variable, at: head.index + head[0].search(/\S/), right };
  });
}
