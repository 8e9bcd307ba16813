// Running error analysis: how far rounding may have moved the computed value of an expression.
// See Higham, Accuracy and Stability of Numerical Algorithms, section 3.3.

import { compute } from "../reader/expression.js";

/** @typedef {import("../reader/expression.js").Expression} Expression */
/** @typedef {{value: number, error: number}} Estimate */

/** The relative error that is allowed for each input and for each operation. */
const UNIT_ERROR = 2 * Number.EPSILON;
/** A few rounding errors, relative to the size of the numbers that are combined. */
export const ROUNDING = 4 * Number.EPSILON;

/** The value of these is a whole number, which has no rounding error. */
const STEP_FUNCTIONS = ["less", "equal", "sign", "floor", "ceil"];

/** @type {(value: number, inherited?: number) => Estimate} */
function rounded(value, inherited = 0) {
  return { value, error: inherited + UNIT_ERROR * Math.abs(value) };
}

/** @type {(a: Estimate, b: Estimate) => Estimate} */
function multiplied(a, b) {
  return {
    value: a.value * b.value,
    error: a.error * Math.abs(b.value) + b.error * Math.abs(a.value),
  };
}

/**
 * Return the value of an expression, with a bound on its rounding error.
 * @type {(expression: Expression, names: Map<string | undefined, number>) => Estimate}
 */
export function estimate({ op, args, value, name }, names) {
  if (value !== undefined) return rounded(value);
  if (op === "name") return rounded(Number(names.get(name)));
  const operands = args.map((argument) => estimate(argument, names));
  if (op === "*") return operands.reduce(multiplied);
  if (op === "+") {
    return operands.reduce((a, b) => ({ value: a.value + b.value, error: a.error + b.error }));
  }
  const values = operands.map((operand) => operand.value);
  const result = compute(op, values);
  if (STEP_FUNCTIONS.includes(op)) return { value: result, error: 0 };
  let inherited = 0;
  operands.forEach(({ value, error }, i) => {
    values[i] = value + error;
    // A moved operand may leave the function's domain, and then adds nothing.
    inherited += Math.abs(compute(op, values) - result) || 0;
    values[i] = value;
  });
  return rounded(result, inherited);
}

/**
 * Add numbers, and return exactly zero if they cancel to within rounding.
 * @type {(...terms: number[]) => number}
 */
export function cancellingSum(...terms) {
  const total = terms.reduce((a, b) => a + b);
  const size = terms.reduce((a, b) => a + Math.abs(b), 0);
  return Math.abs(total) <= ROUNDING * size ? 0 : total;
}
