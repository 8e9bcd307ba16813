// Expressions evaluated on the logarithms of their values, for densities too small for a float.
// In floats x/(x + y) would read 1/2 whichever species is the rarer. This is slow, but right.

import { FUNCTIONS, compute, has } from "../reader/expression.js";
import { LIKE_IDENTITY } from "./factoring.js";
import { ROUNDING } from "./rounding.js";

/** @typedef {import("../reader/expression.js").Expression} Expression */
/** @typedef {[sign: number, logarithm: number]} Wide A number of any size. */
/** @typedef {Map<string | undefined, number>} Names */

/** Below this logarithm of its argument, a function `LIKE_IDENTITY` equals it to the last digit. */
const SMALL = -40;
/** Below this logarithm, the cube of a density is too small for a float. */
export const LOG_TINY = -230;
/** The exponential of this, and of minus this, is still a float with all its digits. */
const LOG_BOUND = 700;

/** @type {(logarithm: number) => number} */
export function boundedExp(logarithm) {
  return Math.exp(Math.max(-LOG_BOUND, Math.min(logarithm, LOG_BOUND)));
}

/** @type {(value: number) => Wide} */
export function widened(value) {
  return [Math.sign(value), Math.log(Math.abs(value))];
}

/** @type {(value: Wide) => number} */
export function narrowed([sign, logarithm]) {
  return sign === 0 ? 0 : sign * Math.exp(logarithm);
}

/** @type {(a: Wide, b: Wide) => Wide} */
export function wideProduct(a, b) {
  return [a[0] * b[0], a[1] + b[1]];
}

/** @type {(a: Wide, b: Wide) => Wide} */
function added(a, b) {
  if (b[0] === 0) return a;
  if (a[0] === 0) return b;
  const [larger, smaller] = a[1] < b[1] ? [b, a] : [a, b];
  const multiple = larger[0] + smaller[0] * Math.exp(smaller[1] - larger[1]);
  // The rounding error of a logarithm grows with its size.
  if (Math.abs(multiple) <= ROUNDING * (1 + Math.abs(larger[1]))) return widened(0);
  return [Math.sign(multiple), larger[1] + Math.log(Math.abs(multiple))];
}

/**
 * Add the largest terms first, so that where they cancel the small ones survive.
 * @type {(terms: Wide[]) => Wide}
 */
export function wideSum(terms) {
  if (terms.length > 2) terms = [...terms].sort((a, b) => b[1] - a[1]);
  return terms.reduce(added);
}

/** @type {(a: Wide, b: Wide) => boolean} */
function isLess(a, [sign, logarithm]) {
  return wideSum([a, [-sign, logarithm]])[0] < 0;
}

/**
 * Return the result of an operation on some operands.
 * @type {(expression: Expression, parts: Wide[]) => Wide}
 */
function wideResult({ op, args }, parts) {
  const [sign, logarithm] = parts[0];
  if (op === "+") return wideSum(parts);
  if (op === "*") return parts.reduce(wideProduct);
  if (op === "^") {
    // A whole exponent must stay whole, or a negative base would have no power.
    const exponent = args[1].value ?? narrowed(parts[1]);
    return exponent ? [sign ** exponent, logarithm * exponent] : widened(1);
  }
  if (op === "log") return widened(sign < 0 ? NaN : logarithm);
  if (op === "abs") return [Math.abs(sign), logarithm];
  if (op === "min") return parts.reduce((a, b) => (isLess(a, b) ? a : b));
  if (op === "max") return parts.reduce((a, b) => (isLess(a, b) ? b : a));
  if (op === "less") return widened(Number(isLess(parts[0], parts[1])));
  if (op === "sign") return widened(sign);
  if (op === "when") return sign ? parts[1] : parts[2];
  if (LIKE_IDENTITY.includes(op) && logarithm < SMALL) return parts[0];
  return widened(FUNCTIONS[op](...parts.map(narrowed)));
}

/** @type {(expression: Expression, names: Names) => number} */
function floatValue({ op, args, value, name }, names) {
  if (op === "name") return Number(names.get(name));
  return (
    value ??
    compute(
      op,
      args.map((argument) => floatValue(argument, names)),
    )
  );
}

/** @type {(value: Wide) => boolean} */
function fitsFloat([sign, logarithm]) {
  return sign === 0 || Math.abs(logarithm) < LOG_BOUND;
}

/**
 * Return an expression as a function of the values of its names. A variable that is too small for
 * floats is also given in `tiny`. The parts without such a variable are computed in floats, which
 * are quicker, and precise enough to place a jump where the rest of the solver finds it.
 * @type {(expression: Expression, variables: string[]) => (tiny: (Wide | null)[], names: Names) => Wide}
 */
export function compileWide(expression, variables) {
  const { op, args, value, name = "" } = expression;
  if (value !== undefined) {
    const constant = widened(value);
    return () => constant;
  }
  if (op === "name") {
    const index = variables.indexOf(name);
    return (tiny, names) => (index >= 0 && tiny[index]) || widened(floatValue(expression, names));
  }
  const operands = args.map((argument) => compileWide(argument, variables));
  const [hasX, hasY] = variables.map((variable) => has(expression, variable));
  const mayUnderflow = op === "*" || op === "^";
  return (tiny, names) => {
    const isOrdinary = !(hasX && tiny[0]) && !(hasY && tiny[1]);
    const inFloats = isOrdinary ? widened(floatValue(expression, names)) : null;
    if (inFloats?.[0] && fitsFloat(inFloats)) return inFloats;
    const parts = operands.map((operand) => operand(tiny, names));
    if (inFloats && !mayUnderflow && parts.every(fitsFloat)) return inFloats;
    return wideResult(expression, parts);
  };
}
