// The reader's entry points: typed equations, the names that they add, and a typed number.
// They accept and refuse what `Model.parse` does. No text is ever evaluated.

import { E, MINUS_ONE, coefficientAndRest, compute, has } from "./expression.js";
import { number, parts, product, substitute } from "./expression.js";
import { MAX_EXPONENT, Meaning } from "./meaning.js";
import { asFormula, lettering } from "./names.js";
import { NOISE, namingNotations } from "./notations.js";
import { Refusal, Source } from "./spelling.js";
import { FUNCTION_NAMES, parseEquations, parseFormula } from "./syntax.js";

/** @typedef {import("./expression.js").Expression} Expression */
/** @typedef {import("./syntax.js").Word} Word */
/** @typedef {{word: Word, raised: boolean, bracketFollows: boolean}} Mention */

const MAX_LENGTH = 10_000;
const RESERVED = ["t", "pi"];

/** @type {(text: string) => Source} */
function sourceOf(text) {
  if ([...text].length > MAX_LENGTH) {
    const limit = MAX_LENGTH.toLocaleString("en");
    throw new Refusal(`The text is longer than the limit of ${limit} characters.`);
  }
  return new Source(text);
}

/**
 * Return every place where a name stands.
 * @type {(sum: import("./syntax.js").Sum) => Mention[]}
 */
function mentions({ terms }) {
  /** @type {(power: import("./syntax.js").Power | null, bracketFollows: boolean) => Mention[]} */
  const within = (power, bracketFollows) => {
    if (!power) return [];
    const { base, exponent } = power;
    const above = within(exponent, false);
    if (base.kind === "call") return [...base.group.parts.flatMap(mentions), ...above];
    if (base.kind === "group") return [...base.parts.flatMap(mentions), ...above];
    if (base.kind === "number") return above;
    return [{ word: base, raised: exponent !== null, bracketFollows }, ...above];
  };
  return terms.flatMap(({ factors }) =>
    factors.flatMap(({ power }, i) => {
      const next = factors[i + 1];
      return within(power, !next?.operator && next?.power.base.kind === "group");
    }),
  );
}

/** Equations as they were written. Their meaning waits for the names of the parameters. */
export class Typed {
  /** @param {string} text */
  constructor(text) {
    this.source = sourceOf(text);
    this.equations = namingNotations(this.source, [], () => parseEquations(this.source));
    this.variables = this.equations.map(({ variable }) => variable);
    this.mentions = this.equations
      .flatMap(({ right }) => mentions(right))
      .filter(({ word }) => ![...RESERVED, ...this.variables].includes(word.text));
    /** The names other than the variables, the time and π, in the order written. */
    this.names = [...new Set(this.mentions.map(({ word }) => word.text))];
    for (const [i, { variable, at }] of this.equations.entries()) {
      if (RESERVED.includes(variable)) {
        const reason = `${variable} is reserved: t is the time and pi is π. Use another name.`;
        throw this.source.refusal(at, reason);
      }
      if (i === 2) {
        const reason =
          "an explorer takes one or two equations. For more, use simulate in a notebook.";
        throw this.source.refusal(at, reason);
      }
    }
  }

  /**
   * Return the names to ask a value for. A likely slip, as xy, e^x or sech(x), is not among them,
   * so that `rates` refuses it.
   * @param {string[]} known
   */
  newNames(known) {
    const all = [...this.variables, ...known, ...this.names];
    const fresh = this.mentions.filter(({ word }) => !known.includes(word.text));
    /** @param {Mention} mention */
    const isSlip = ({ word: { text: name }, raised, bracketFollows }) => {
      if (raised && (name === "e" || name === "E")) return true;
      if (new RegExp(`^(?:${NOISE})$`).test(name)) return true;
      // With b, e and a at hand, beta is still no product.
      if (lettering(name)) return asFormula(name, this.variables, []).includes("^");
      const isFunction = bracketFollows || FUNCTION_NAMES.includes(name);
      return isFunction || asFormula(name, this.variables, all) !== "";
    };
    const slips = new Set(fresh.filter(isSlip).map(({ word }) => word.text));
    return this.names.filter((name) => !known.includes(name) && !slips.has(name));
  }

  /** @type {(parameters: string[]) => Expression[]} */
  rates(parameters) {
    const meaning = new Meaning(this.source, this.variables, parameters);
    const read = () => this.equations.map(({ right }) => meaning.sum(right));
    return namingNotations(this.source, parameters, read);
  }
}

/**
 * Say whether an expression is nowhere negative, as far as its form shows.
 * @type {(expression: Expression) => boolean}
 */
function isNonnegative({ op, args, value }) {
  if (value !== undefined) return value >= 0;
  if (op === "+" || op === "*") return args.every(isNonnegative);
  if (op === "^") return isNonnegative(args[0]) || Number(args[1].value) % 2 === 0;
  return op === "abs" || op === "cosh";
}

/**
 * Say whether a part is a square root such as sqrt(-x^2), which SymPy writes with i.
 * @type {(part: Expression) => boolean}
 */
function isImaginary({ op, args: [base, exponent] }) {
  if (op !== "^" || exponent.ratio?.[1] !== 2n || base.op !== "*") return false;
  return coefficientAndRest(base)[0][0] < 0n && isNonnegative(product(MINUS_ONE, base));
}

/**
 * Refuse values of the parameters at which the equations have no real value anywhere.
 * @type {(rates: Expression[], variables: string[], values: Map<string, number>) => void}
 */
export function checkValues(rates, variables, values) {
  /** With the variables and the time at 1. @type {(part: Expression) => number} */
  const evaluate = ({ op, args, value, name }) =>
    value ?? (name ? (values.get(name) ?? 1) : compute(op, args.map(evaluate)));
  const varies = (/** @type {Expression} */ part) => variables.some((name) => has(part, name));
  const all = rates.flatMap(parts);
  const coefficients = all.filter(
    (part) => !["+", "*", "number"].includes(part.op) && !varies(part) && !has(part, "t"),
  );
  // A zero or an exponent changes the form of the equations, as p = 1 does to 1/(x^p - x).
  const powers = all.filter(({ op, args }) => op === "^" && args[0] !== E);
  const modest = powers.every(({ args }) => Math.abs(evaluate(args[1])) <= MAX_EXPONENT);
  const inExponents = new Set(
    powers
      .flatMap(({ args }) => (modest && varies(args[0]) ? parts(args[1]) : []))
      .map((p) => p.name),
  );
  const fixed = [...values].filter(([name, value]) => value === 0 || inExponents.has(name));
  const numbers = new Map(fixed.map(([name, value]) => [name, number(value)]));
  const undefinedPart =
    coefficients.find((part) => !Number.isFinite(evaluate(part))) ??
    rates.find((rate) => {
      const form = substitute(rate, numbers);
      return !form || parts(form).some(isImaginary);
    });
  if (!undefinedPart) return;
  const given = [...values].filter(([name]) => has(undefinedPart, name));
  const at = given.length ? ` at ${given.map((pair) => pair.join(" = ")).join(", ")}` : "";
  throw new Refusal(
    `The equations have no real value${at}. Look for a division by zero, an overflow, or a root ` +
      "or logarithm of a negative number.",
  );
}

/**
 * Read a number, which may be written as 1/3, 2e-3 or sqrt(2).
 * @type {(text: string) => number}
 */
export function readNumber(text) {
  const source = sourceOf(text);
  const usual = new Refusal("give a number, such as 0.5, 1/3 or 2e-3.");
  if (!source.plain.trim()) throw usual;
  if (source.plain.includes(","))
    throw new Refusal("write a decimal point and no comma, as in 0.5.");
  const formula = parseFormula(source);
  if (mentions(formula).some(({ word }) => word.text !== "pi")) throw usual;
  return Number(new Meaning(source, [], []).sum(formula).value);
}
