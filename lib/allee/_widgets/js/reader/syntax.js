// The grammar of `parse.py`, by recursive descent: from plain text to a tree of what was written.

import { NAME, Refusal } from "./spelling.js";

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

const MAX_NESTING = 20;
/** As in a^b^c. */
const MAX_TOWER = 3;

export const FUNCTION_NAMES =
  "exp log sqrt sin cos tan sinh cosh tanh atan ln log10 arctan abs min max".split(" ");

const TOKENS = Object.entries({
  function: `(?:${FUNCTION_NAMES.join("|")}|past)(?= *[([{])`,
  raise: "\\^|\\*\\*",
  number: "(?:[0-9]+\\.?[0-9]*|\\.[0-9]+)(?:[eE][+-]?[0-9]+)?",
  name: NAME,
  sign: "[+-]",
  times: "[*/]",
  comma: ",",
  open: "[([{]",
  close: "[)\\]}]",
  unknown: "[^ \\n]",
});
const TOKEN = new RegExp(TOKENS.map(([, pattern]) => `(${pattern})`).join("|"), "g");

/** White space as Python counts it. */
const SPACE = "\\s\\x1c-\\x1f";
const LEFT_SIDE = new RegExp(
  `(?<![^\\n;,]) *(?:(${NAME}) *'` +
    // A fraction pasted from a PDF has lost its bar.
    `|d *(${NAME})(?: *\\(t\\))?(?: *\\/ *|[${SPACE}]+)d ?t` +
    `|d *\\/ *dt *(?:(${NAME})|\\((${NAME})\\)))(?: *\\(t\\))?[${SPACE}]*=`,
  "g",
);

/** @type {Record<string, string>} */
export const HINTS = {
  ",":
    "a comma cannot stand here. Write a decimal point, as in 0.5, and remove any remark or " +
    "equation number after the equation.",
  ".": "a full stop cannot stand here. Write x*y for a product, and exp(x) with no prefix.",
  "%": "% is not read. Write 5% as 0.05, and start a comment with #.",
  "=":
    "each equation starts on its own line, as in x' = ... or dx/dt = ... , with time t. " +
    "Give the values of parameters in their boxes.",
  "'": "a derivative can only stand alone on the left. Write a second-order equation as two.",
  "|": "write abs(x) for an absolute value.",
};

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
    if (!text) throw this.source.refusal(start, "the equation stops short. Add the missing term.");
    const written = this.source.characterAt(start);
    const usual = `'${written}' cannot stand here. Use numbers, names, brackets and + - * / ^.`;
    throw this.source.refusal(start, HINTS[text[0]] ?? usual);
  }

  checkBrackets() {
    /** @type {Token[]} */
    const opened = [];
    for (const token of this.tokens) {
      if (token.kind === "open" && opened.push(token) > MAX_NESTING) {
        const reason = `brackets nest deeper than the limit of ${MAX_NESTING}.`;
        throw this.source.refusal(token.start, reason);
      }
      if (token.kind === "close" && !["()", "[]", "{}"].includes(opened.pop()?.text + token.text)) {
        const reason = "this bracket has no partner. Remove it, or open its pair.";
        throw this.source.refusal(token.start, reason);
      }
    }
    const unclosed = opened.pop();
    if (unclosed) {
      const reason = "this bracket is never closed. Add the closing bracket.";
      throw this.source.refusal(unclosed.start, reason);
    }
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
    if (storey === MAX_TOWER) {
      throw this.source.refusal(base.start, "this tower of exponents is too tall. Add brackets.");
    }
    if (storey > 1 && this.source.plain[base.start] === "{") {
      throw this.source.refusal(base.start, "this has two readings. Write (x^a)^b or x^(a^b).");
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

/** @type {(source: Source) => Equation[]} */
export function parseEquations(source) {
  const { plain } = source;
  const heads = [...plain.matchAll(LEFT_SIDE)];
  const stray = plain.slice(0, heads[0]?.index).search(new RegExp(`[^${SPACE}]`));
  if (stray >= 0) throw source.refusal(stray, HINTS["="]);
  if (!heads.length) {
    throw new Refusal("There is no equation. Write one on each line, as in x' = r*x*(1 - x).");
  }
  const variables = heads.map((head) => head.slice(1).join(""));
  return heads.map((head, i) => {
    const variable = variables[i];
    const start = head.index + head[0].length;
    if (variables.indexOf(variable) < i) {
      throw source.refusal(start - 1, `${variable} has two equations. Remove or rename one.`);
    }
    // In print an equation ends with punctuation.
    let end = heads[i + 1]?.index ?? plain.length;
    while (" \n,;".includes(plain[end - 1])) end--;
    if (plain[end - 1] === ".") end--;
    const right = new Parser(source, { start, end }, variables).whole();
    return { variable, at: head.index + head[0].search(/\S/), right };
  });
}
