// The reader's entry points: typed equations, the names that they add, and a typed number.
// They accept and refuse what `Model.parse` does. No text is ever evaluated.

import { E, MINUS_ONE, coefficientAndRest, compute, has } from "./expression.js";
import { number, parts, product, substitute } from "./expression.js";
import { FUNCTION_NAMES, LIMITS, message, pattern } from "./language.js";
import { Meaning } from "./meaning.js";
import { asFormula, lettering } from "./names.js";
import { applyRules, namingNotations } from "./notations.js";
import { Refusal, Source } from "./spelling.js";
import { parseEquations, parseFormula, variablesOf } from "./syntax.js";

/** @typedef {import("./expression.js").Expression} Expression */
/** @typedef {import("./syntax.js").Word} Word */
/** @typedef {{word: Word, raised: boolean, bracketFollows: boolean}} Mention */

const RESERVED = ["t", "pi"];
const NOISE = new RegExp(`^(?:${pattern("noise").source})$`);

/** @type {(text: string) => Source} */
function sourceOf(text) {
  if ([...text].length > LIMITS.max_length) {
    const limit = LIMITS.max_length.toLocaleString("en");
    throw new Refusal(message("text_too_long", { limit }));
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

/**
 * Find each e or E that is raised as the base of the exponential function would be.
 * @type {(typed: Typed) => RegExpExecArray[]}
 */
function exponentials({ source, variables }) {
  return [...source.plain.matchAll(pattern("exponential", "g", variables))];
}

/** Parsed equations. `rates` turns them into expressions, once the parameters are known. */
export class Typed {
  /**
   * @param {string} text
   * @param {string[]} known Parameters, which a refusal must not take for mistakes.
   */
  constructor(text, known = []) {
    this.source = sourceOf(text);
    this.variables = variablesOf(this.source);
    const names = [...this.variables, ...known];
    const parse = () => parseEquations(this.source);
    this.equations = namingNotations(this.source, this.variables, names, parse);
    this.mentions = this.equations
      .flatMap(({ right }) => mentions(right))
      .filter(({ word }) => ![...RESERVED, ...this.variables].includes(word.text));
    /** The names other than the variables, the time and π, in the order written. */
    this.names = [...new Set(this.mentions.map(({ word }) => word.text))];
    for (const [i, { variable, at }] of this.equations.entries()) {
      if (RESERVED.includes(variable))
        throw this.source.refusal(at, "reserved", { name: variable });
      if (i === 2) throw this.source.refusal(at, "third_equation");
    }
  }

  /**
   * Return the names to ask a value for. A likely mistake, such as xy, e^x or sech(x), is left
   * out, so that `rates` refuses it.
   * @param {string[]} known
   */
  newNames(known) {
    const all = [...this.variables, ...known, ...this.names];
    const fresh = this.mentions.filter(({ word }) => !known.includes(word.text));
    /** @param {Mention} mention */
    const isSlip = ({ word: { text: name }, raised, bracketFollows }) => {
      // In 2x10^3 the x is meant as a sign of multiplication.
      if (raised && ["e", "E", "x10", "X10"].includes(name)) return true;
      if (NOISE.test(name)) return true;
      // A Greek letter is never a product: beta is not b*e*t*a, even if those are known.
      if (lettering(name)) return asFormula(name, this.variables, []).includes("^");
      const isFunction = bracketFollows || FUNCTION_NAMES.includes(name);
      return isFunction || asFormula(name, this.variables, all) !== "";
    };
    const slips = new Set(fresh.filter(isSlip).map(({ word }) => word.text));
    return this.names.filter((name) => !known.includes(name) && !slips.has(name));
  }

  /**
   * Refuse an e^x that an edit brings in, if e is a parameter of the equations `before` the edit.
   * Its value, which the text does not show, would otherwise become the base unnoticed.
   * @type {(before: Typed, parameters: string[]) => void}
   */
  checkNewExponentials(before, parameters) {
    const old = exponentials(before).map(({ groups }) => groups?.at);
    for (const { 0: text, index, groups } of exponentials(this)) {
      const at = String(groups?.at);
      if (parameters.includes(at) && !old.includes(at)) {
        throw this.source.refusal(index + text.length - 1, "parameter_as_base", { at });
      }
    }
  }

  /** @type {(parameters: string[]) => Expression[]} */
  rates(parameters) {
    const { source, variables } = this;
    const names = [...variables, ...parameters];
    const meaning = new Meaning(source, variables, parameters);
    return namingNotations(source, variables, names, () => {
      applyRules("ambiguities", source, variables, names);
      return this.equations.map(({ right }) => meaning.sum(right));
    });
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
  // Substitute the values that can make a rate undefined everywhere: zeros, and exponents such as
  // p = 1 in 1/(x^p - x).
  const powers = all.filter(({ op, args }) => op === "^" && args[0] !== E);
  const modest = powers.every(({ args }) => Math.abs(evaluate(args[1])) <= LIMITS.max_exponent);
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
  throw new Refusal(message("no_real_value_at", { values: at }));
}

/**
 * Read a number, which may be written as 1/3, 2e-3 or sqrt(2).
 * @type {(text: string) => number}
 */
export function readNumber(text) {
  const source = sourceOf(text);
  const usual = new Refusal(message("not_a_number"));
  if (!source.plain.trim()) throw usual;
  if (source.plain.includes(",")) throw new Refusal(message("comma_in_number"));
  applyRules("ambiguities", source, [], []);
  const formula = namingNotations(source, [], [], () => parseFormula(source));
  if (mentions(formula).some(({ word }) => word.text !== "pi")) throw usual;
  return Number(new Meaning(source, [], []).sum(formula).value);
}
