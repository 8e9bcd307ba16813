// Derivatives of expressions.

import { E, HALF, MINUS_ONE, ONE, ZERO, call, difference, has } from "../reader/expression.js";
import { isZero, mergedProduct, number, power, product } from "../reader/expression.js";
import { quotient, sum } from "../reader/expression.js";

/** @typedef {import("../reader/expression.js").Expression} Expression */

const TWO = number(2);

/** @type {(u: Expression) => Expression} */
const square = (u) => power(u, TWO);
/** @type {(u: Expression) => Expression} */
const inverseRoot = (u) => power(u, product(MINUS_ONE, HALF));

/**
 * The slope of each function of one argument.
 * @type {Record<string, (u: Expression) => Expression>}
 */
const SLOPES = {
  log: (u) => quotient(ONE, u),
  log1p: (u) => quotient(ONE, sum(ONE, u)),
  expm1: (u) => power(E, u),
  sin: (u) => call("cos", u),
  cos: (u) => product(MINUS_ONE, call("sin", u)),
  tan: (u) => sum(ONE, square(call("tan", u))),
  sinh: (u) => call("cosh", u),
  cosh: (u) => call("sinh", u),
  tanh: (u) => difference(ONE, square(call("tanh", u))),
  asin: (u) => inverseRoot(difference(ONE, square(u))),
  acos: (u) => product(MINUS_ONE, SLOPES.asin(u)),
  atan: (u) => quotient(ONE, sum(ONE, square(u))),
  asinh: (u) => inverseRoot(sum(ONE, square(u))),
  acosh: (u) => inverseRoot(difference(square(u), ONE)),
  atanh: (u) => quotient(ONE, difference(ONE, square(u))),
  abs: (u) => difference(product(TWO, call("side", u)), ONE),
  sign: () => ZERO,
  floor: () => ZERO,
  ceil: () => ZERO,
};

/**
 * Split a long product or maximum in two. Taking one operand at a time would cost n² terms.
 * @type {(args: Expression[]) => Expression[][]}
 */
export function halves(args) {
  const middle = Math.floor(args.length / 2);
  return [args.slice(0, middle), args.slice(middle)];
}

/** @type {(expression: Expression, name: string) => Expression} */
export function derivative(expression, name) {
  if (!has(expression, name)) return ZERO;
  const { op, args } = expression;
  const slope = (/** @type {Expression} */ part) => derivative(part, name);
  /** @type {(outer: () => Expression, inner: Expression) => Expression} */
  const chain = (outer, inner) => (has(inner, name) ? mergedProduct(outer(), slope(inner)) : ZERO);
  const [u, v] = args;
  switch (op) {
    case "name":
      return ONE;
    case "+":
      return sum(...args.map(slope));
    case "*": {
      const [a, b] = halves(args).map((half) => product(...half));
      return sum(
        chain(() => a, b),
        chain(() => b, a),
      );
    }
    case "^": {
      // No real logarithm: 0^x is flat, and (-2)^x has a value only at whole numbers.
      if (isZero(u) || Number(u.value) < 0) return ZERO;
      const inBase = chain(() => mergedProduct(v, power(u, difference(v, ONE))), u);
      return sum(
        inBase,
        chain(() => product(expression, call("log", u)), v),
      );
    }
    case "min":
    case "max": {
      const [a, b] = halves(args).map((half) => (half.length > 1 ? call(op, ...half) : half[0]));
      if (a.key === b.key) return slope(a);
      const [larger, smaller] = op === "max" ? [a, b] : [b, a];
      /** @type {(p: Expression, q: Expression) => () => Expression} */
      const exceeds = (p, q) => () => call("side", difference(p, q));
      return sum(chain(exceeds(larger, smaller), a), chain(exceeds(smaller, larger), b));
    }
    case "atan2": {
      const turn = difference(product(v, slope(u)), product(u, slope(v)));
      return quotient(turn, sum(square(u), square(v)));
    }
    case "when":
      return call("when", u, slope(v), slope(args[2]));
    default:
      return chain(() => SLOPES[op](u), u);
  }
}
