// Formulas as trees. They are simplified as SymPy does automatically, so that both readers see the
// same division by zero in x/(y - y), and the same factor x in x^2/x.

import { digits, fromDecimal, plus, raised, ratio, times, toFloat } from "./rational.js";

/** @typedef {import("./rational.js").Ratio} Ratio */
/**
 * @typedef {object} Expression
 * @property {string} op "number", "name", "+", "*", "^", or a key of `FUNCTIONS`.
 * @property {Expression[]} args
 * @property {string} key Equal expressions have equal keys.
 * @property {number} [value] Of an expression without names.
 * @property {Ratio} [ratio] Of a rational number.
 * @property {string} [name]
 */

/** The relative difference that rounding can make between two equal numbers. */
const ROUNDING = 4 * Number.EPSILON;
/** A constant such as sqrt(4) or sin(pi/6) is made exact if it is a multiple of 1/PARTS. */
const PARTS = 3600;
/** Above this, any float is within rounding error of such a multiple, so none is made exact. */
const LARGEST_RECOGNISED = 1e9;
/** A longer power of a fraction is left unexpanded, since expanding it would freeze the page. */
const MOST_EXACT_DIGITS = 4000;

/**
 * The functions, for numbers. Those beyond the grammar serve models that were built in SymPy.
 * @type {Record<string, (...values: number[]) => number>}
 */
export const FUNCTIONS = {
  ...Object.fromEntries(
    (
      "log sin cos tan sinh cosh tanh atan abs min max expm1 log1p " +
      "asin acos asinh acosh atanh atan2 floor ceil sign"
    )
      .split(" ")
      .map((name) => [name, /** @type {any} */ (Math)[name]]),
  ),
  when: (test, yes, no) => (test ? yes : no),
  less: (a, b) => Number(a < b),
  equal: (a, b) => Number(a === b),
  // The step function in the derivatives of abs, min and max. It is NaN where they have none.
  side: (u) => (u === 0 ? NaN : Number(u > 0)),
};

/** Thrown for an expression that is undefined, complex, or too large for a float. */
export class NoValue extends Error {}

/**
 * Return what `make` returns, or null if it meets an expression that has no value.
 * @type {<T>(make: () => T) => T | null}
 */
export function attempt(make) {
  try {
    return make();
  } catch (error) {
    if (error instanceof NoValue) return null;
    throw error;
  }
}

/** @type {(fraction: Ratio) => Expression} */
export function exact(fraction) {
  const key = fraction.join("/");
  return { op: "number", args: [], key, value: toFloat(fraction), ratio: fraction };
}

/**
 * Return the fraction that a float prints as: 0.2 becomes 1/5.
 * @type {(value: number | string) => Expression}
 */
export function number(value) {
  return exact(fromDecimal(String(value)));
}

/** @type {(name: string) => Expression} */
export function named(name) {
  return { op: "name", args: [], key: `<${name}>`, name };
}

export const [ZERO, ONE, MINUS_ONE, HALF] = [0, 1, -1, 0.5].map(number);
/** @type {Expression[]} */
export const [E, PI] = [Math.E, Math.PI].map((value) => {
  return { op: "number", args: [], key: String(value), value };
});

/** @type {(expression: Expression, name: string) => boolean} */
export function has({ key }, name) {
  return key.includes(`<${name}>`);
}

/** @type {(expression: Expression) => boolean} */
export function isZero({ key }) {
  return key === ZERO.key;
}

/** @type {(expression: Expression) => boolean} */
export function isWhole(expression) {
  return expression.ratio?.[1] === 1n;
}

/**
 * Return an expression and all its parts.
 * @type {(expression: Expression) => Expression[]}
 */
export function parts(expression) {
  const found = [expression];
  for (const part of found) found.push(...part.args);
  return found;
}

/**
 * Return the terms of a sum or the factors of a product. Anything else is its own only one.
 * @type {(expression: Expression, op: "+" | "*") => Expression[]}
 */
export function operands(expression, op) {
  return expression.op === op ? expression.args : [expression];
}

/** @type {(expression: Expression) => Expression[]} */
export function baseAndExponent(expression) {
  return expression.op === "^" ? expression.args : [expression, ONE];
}

/**
 * Split off the rational coefficient.
 * @type {(expression: Expression) => [Ratio, Expression]}
 */
export function coefficientAndRest(expression) {
  const [first, ...rest] = operands(expression, "*");
  return first.ratio ? [first.ratio, joined("*", rest, ONE)] : [[1n, 1n], expression];
}

/** @type {(op: string, values: number[]) => number} */
export function compute(op, values) {
  if (op === "+") return values.reduce((a, b) => a + b);
  if (op === "*") return values.reduce((a, b) => a * b);
  return op === "^" ? values[0] ** values[1] : FUNCTIONS[op](...values);
}

/**
 * Compute a constant. A result within rounding error of zero, as sin(pi) is, becomes zero.
 * @type {(op: string, values: number[]) => number}
 */
function constantValue(op, values) {
  if (op === "tan") return constantValue("sin", values) / constantValue("cos", values);
  const value = compute(op, values);
  const size = Math.max(...values.map(Math.abs));
  const mayCancel = op === "+" || ((op === "sin" || op === "cos") && size < LARGEST_RECOGNISED);
  return mayCancel && Math.abs(value) <= ROUNDING * size ? 0 : value;
}

/** @type {(op: string, args: Expression[]) => Expression} */
function node(op, args) {
  const key = `${op}(${args.map((arg) => arg.key)})`;
  const values = args.flatMap((arg) => arg.value ?? []);
  if (values.length < args.length) return { op, args, key };
  const value = constantValue(op, values);
  if (!Number.isFinite(value)) throw new NoValue();
  const count = Math.round(value * PARTS);
  const recognised =
    Math.abs(value) < LARGEST_RECOGNISED &&
    Math.abs(value - count / PARTS) <= ROUNDING * Math.abs(value);
  return recognised ? exact(ratio(BigInt(count), BigInt(PARTS))) : { op, args, key, value };
}

/**
 * Return a sum or a product with its operands in one order, and a rational number first.
 * @type {(op: string, args: Expression[], neutral: Expression) => Expression}
 */
function joined(op, args, neutral) {
  const kept = args.filter((arg) => arg.key !== neutral.key);
  kept.sort((a, b) => Number(!a.ratio) - Number(!b.ratio) || (a.key < b.key ? -1 : 1));
  return kept.length > 1 ? node(op, kept) : (kept[0] ?? neutral);
}

/** @type {(...terms: Expression[]) => Expression} */
export function sum(...terms) {
  /** @type {Map<string, [Ratio, Expression]>} */
  const alike = new Map();
  for (const term of terms.flatMap((term) => operands(term, "+"))) {
    const [coefficient, rest] = coefficientAndRest(term);
    const [before] = alike.get(rest.key) ?? [];
    alike.set(rest.key, [before ? plus(before, coefficient) : coefficient, rest]);
  }
  const collected = [...alike.values()]
    .filter(([[top]]) => top !== 0n)
    .map(([coefficient, rest]) => joined("*", [exact(coefficient), ...operands(rest, "*")], ONE));
  return joined("+", collected, ZERO);
}

/**
 * Multiply, and add up the exponents of those powers of one base that are of one `family`.
 * @type {(factors: Expression[], family: (exponent: Expression) => string) => Expression}
 */
function multiply(factors, family) {
  /** @type {Ratio} */
  let coefficient = [1n, 1n];
  /** @type {Map<string, Expression[]>} */
  const alike = new Map();
  for (const factor of factors.flatMap((factor) => operands(factor, "*"))) {
    if (factor.ratio) {
      coefficient = times(coefficient, factor.ratio);
      continue;
    }
    const [base, exponent] = baseAndExponent(factor);
    const key = `${base.key} ${family(exponent)}`;
    if (!alike.get(key)?.push(factor)) alike.set(key, [factor]);
  }
  if (coefficient[0] === 0n) return ZERO;
  const scale = exact(coefficient);
  const powers = [...alike.values()].map((group) => {
    if (group.length === 1) return group[0];
    const pairs = group.map(baseAndExponent);
    return power(pairs[0][0], sum(...pairs.map(([, exponent]) => exponent)));
  });
  if (powers.some((one) => one.ratio || one.op === "*"))
    return multiply([scale, ...powers], family);
  if (powers.length === 1 && powers[0].op === "+" && scale.key !== ONE.key) {
    return sum(...powers[0].args.map((term) => product(scale, term)));
  }
  return joined("*", [scale, ...powers], ONE);
}

/**
 * Return a product in which x*x^2 is x^3, but x*x^p still shows its factor x.
 * @type {(...factors: Expression[]) => Expression}
 */
export function product(...factors) {
  return multiply(factors, (exponent) => coefficientAndRest(exponent)[1].key);
}

/**
 * Return a product in which x*x^(p - 1) is x^p, which has a value at zero.
 * @type {(...factors: Expression[]) => Expression}
 */
export function mergedProduct(...factors) {
  return multiply(factors, () => "");
}

/** @type {(a: Expression, b: Expression) => Expression} */
export function difference(a, b) {
  return sum(a, product(MINUS_ONE, b));
}

/** @type {(a: Expression, b: Expression) => Expression} */
export function quotient(a, b) {
  return product(a, power(b, MINUS_ONE));
}

/**
 * Return exp(u), in which a term n*log(a) becomes a factor a^n.
 * @type {(u: Expression) => Expression}
 */
function exponential(u) {
  const [powers, others] = /** @type {Expression[][]} */ ([[], []]);
  for (const term of operands(u, "+")) {
    const [coefficient, rest] = coefficientAndRest(term);
    if (rest.op === "log") powers.push(power(rest.args[0], exact(coefficient)));
    else others.push(term);
  }
  return powers.length ? product(...powers, power(E, sum(...others))) : node("^", [E, u]);
}

/** @type {(base: Expression, exponent: Expression) => Expression} */
export function power(base, exponent) {
  if (isZero(exponent) || base.key === ONE.key) return ONE;
  if (exponent.key === ONE.key) return base;
  if (base === E) return exponential(exponent);
  if (isZero(base) && coefficientAndRest(exponent)[0][0] < 0n) throw new NoValue();
  const [inner, innerExponent] = baseAndExponent(base);
  if (exponent.ratio && isWhole(exponent)) {
    if (base.ratio && digits(base.ratio) * Math.abs(exponent.value ?? 0) < MOST_EXACT_DIGITS) {
      return exact(raised(base.ratio, exponent.ratio[0]));
    }
    if (base.op === "*") return product(...base.args.map((factor) => power(factor, exponent)));
    if (base.op === "^") return power(inner, product(innerExponent, exponent));
  }
  return node("^", [base, exponent]);
}

/** @type {(name: string, ...args: Expression[]) => Expression} */
export function call(name, ...args) {
  const [base, exponent] = baseAndExponent(args[0]);
  return name === "log" && base === E ? exponent : node(name, args);
}

/** @type {(op: string, args: Expression[]) => Expression} */
export function build(op, args) {
  if (op === "+") return sum(...args);
  if (op === "*") return product(...args);
  return op === "^" ? power(args[0], args[1]) : call(op, ...args);
}

/**
 * Change each part of an expression, from the leaves upwards.
 * @type {(expression: Expression, change: (part: Expression) => Expression) => Expression}
 */
export function rewrite(expression, change) {
  const args = expression.args.map((arg) => rewrite(arg, change));
  const same = args.every((arg, i) => arg === expression.args[i]);
  return change(same ? expression : build(expression.op, args));
}

/**
 * Put values in for names, and return null if the result has none.
 * @type {(expression: Expression, values: Map<string | undefined, Expression>) => Expression | null}
 */
export function substitute(expression, values) {
  return attempt(() => rewrite(expression, (part) => values.get(part.name) ?? part));
}

/**
 * Build an expression from the nested lists of `trees.py`.
 * @type {(tree: any) => Expression}
 */
export function fromTree(tree) {
  if (typeof tree === "string") return named(tree);
  if (typeof tree === "number") return number(tree);
  const [op, ...args] = tree;
  if (op === "ratio") return exact([BigInt(args[0]), BigInt(args[1])]);
  return op === "exp" ? power(E, fromTree(args[0])) : build(op, args.map(fromTree));
}
