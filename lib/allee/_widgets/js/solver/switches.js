// What in the equations can make a rate change abruptly: jumps, corners and narrow peaks.

import { baseAndExponent, difference, has, isWhole, parts } from "../reader/expression.js";

/** @typedef {import("../reader/expression.js").Expression} Expression */
/**
 * @typedef {object} Switch
 * @property {Expression} expression Changes its sign where a rate changes its formula.
 * @property {boolean} jumps Whether the rate may jump there, and not only turn a corner.
 */

const JUMPS = ["sign", "less", "equal"];
const CORNERS = ["abs", "min", "max"];

/** @type {(part: Expression, names: string[]) => boolean} */
export function hasAny(part, names) {
  return names.some((name) => has(part, name));
}

/** @type {(part: Expression, names: string[]) => boolean} */
function isPolynomial(part, names) {
  const { op, args } = part;
  if (op === "name" || !hasAny(part, names)) return true;
  if (op === "^") {
    return isWhole(args[1]) && Number(args[1].value) > 0 && isPolynomial(args[0], names);
  }
  return (op === "+" || op === "*") && args.every((argument) => isPolynomial(argument, names));
}

/**
 * Say whether a part is a sum such as t - c, whose zero may be the centre of a brief event.
 * @type {(part: Expression, names: string[]) => boolean}
 */
export function isPolynomialSum(part, names) {
  return part.op === "+" && isPolynomial(part, names);
}

/**
 * Return the functions that change their sign where a part changes its formula.
 * @type {(part: Expression) => Expression[]}
 */
export function switchingFunctions({ op, args }) {
  if (!JUMPS.includes(op) && !CORNERS.includes(op)) return [];
  if (args.length === 1) return args;
  return args.flatMap((a, i) => args.slice(0, i).map((b) => difference(a, b)));
}

/**
 * Return the switches that depend on a variable. Those of the time alone are in `forcing.js`.
 * @type {(rates: Expression[], variables: string[]) => Switch[]}
 */
export function stateSwitches(rates, variables) {
  /** @type {Map<string, Switch>} */
  const found = new Map();
  /** @type {(expression: Expression, jumps: boolean) => void} */
  function add(expression, jumps) {
    if (!hasAny(expression, variables) || found.get(expression.key)?.jumps) return;
    found.set(expression.key, { expression, jumps });
  }
  for (const part of rates.flatMap(parts)) {
    for (const expression of switchingFunctions(part)) {
      add(expression, JUMPS.includes(part.op));
      // A switch such as exp(-(x - c)^2) > 0.5 may look flat from everywhere but x = c.
      const centres = parts(expression).filter((inner) => isPolynomialSum(inner, variables));
      for (const centre of centres) add(centre, false);
    }
  }
  return [...found.values()];
}

/**
 * Return about the highest degree of a numerator or a denominator in an expression, or Infinity
 * if it is no ratio of sums of powers of the variables.
 * @type {(part: Expression, variables: string[], valueOf: (constant: Expression) => number) => number}
 */
export function degree(part, variables, valueOf) {
  const { op, args } = part;
  if (!hasAny(part, variables)) return 0;
  if (op === "name") return 1;
  /** @param {Expression} inner */
  const degreeOf = (inner) => degree(inner, variables, valueOf);
  if (op === "+") return Math.max(...args.map(degreeOf));
  if (op === "*") {
    let [numerator, denominator] = [0, 0];
    for (const factor of args) {
      if (valueOf(baseAndExponent(factor)[1]) < 0) denominator += degreeOf(factor);
      else numerator += degreeOf(factor);
    }
    return Math.max(numerator, denominator);
  }
  if (op !== "^" || hasAny(args[1], variables)) return Infinity;
  const [base, exponent] = args;
  // A root of a sum can hide a corner, as sqrt((x - 1)^2) does.
  const holdsSum = parts(base).some((inner) => inner.op === "+" && hasAny(inner, variables));
  if (holdsSum && !Number.isInteger(valueOf(exponent))) return Infinity;
  return Math.abs(valueOf(exponent)) * degreeOf(base);
}
