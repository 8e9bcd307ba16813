// Taking a density out of its own rate, in a form that keeps its digits when the density is small.
// In floating point 1 - exp(-x) is zero below x = 1e-16. `factoring.py` does the same in Python.

import { E, HALF, MINUS_ONE, NoValue, ONE, ZERO, attempt } from "../reader/expression.js";
import { baseAndExponent, call, coefficientAndRest, difference } from "../reader/expression.js";
import { has, isWhole, isZero, named, number, power } from "../reader/expression.js";
import { product, quotient, rewrite, substitute, sum } from "../reader/expression.js";
import { halves } from "./calculus.js";
import { hasAny } from "./switches.js";

/** @typedef {import("../reader/expression.js").Expression} Expression */

/** Functions that are close to their argument where it is small. */
export const LIKE_IDENTITY = ["expm1", "log1p", "sin", "tan", "sinh", "tanh", "atan"];

/**
 * Take a factor x out of an expression without expanding it, or return null.
 * @type {(f: Expression, x: string) => Expression | null}
 */
function divide(f, x) {
  const { op, args } = f;
  if (!has(f, x)) return null;
  if (op === "name") return ONE;
  if (op === "^" && Number(args[1].value) >= 1) {
    const part = divide(args[0], x);
    return part && product(part, power(args[0], difference(args[1], ONE)));
  }
  if (op === "*") {
    for (const factor of args) {
      const part = divide(factor, x);
      if (part) return product(part, ...args.filter((other) => other !== factor));
    }
  }
  if (op === "+") {
    const terms = args.flatMap((term) => divide(term, x) ?? []);
    return terms.length === args.length ? sum(...terms) : null;
  }
  if (op === "when") {
    const [yes, no] = args.slice(1).map((value) => (isZero(value) ? value : divide(value, x)));
    return yes && no && call("when", args[0], yes, no);
  }
  return LIKE_IDENTITY.includes(op) && divide(args[0], x) ? quotient(f, named(x)) : null;
}

/** @type {(f: Expression, x: string) => Expression | null} */
function atZero(f, x) {
  return substitute(f, new Map([[x, ZERO]]));
}

/** @type {(f: Expression | null) => boolean} */
function vanishes(f) {
  return f !== null && isZero(f);
}

/**
 * Replace each logarithm that diverges at x = 0 by a term that is finite there. As in Gompertz's
 * law, such a logarithm diverges too slowly to let x reach zero.
 * @type {(f: Expression, x: string) => Expression}
 */
function withFiniteLogarithms(f, x) {
  let count = 0;
  return rewrite(f, (part) => {
    const diverges = part.op === "log" && isZero(atZero(part.args[0], x) ?? ZERO);
    return diverges ? product(named(x), named(`log ${count++}`)) : part;
  });
}

/** @type {(expression: Expression) => boolean} */
function isPositive({ op, args, value }) {
  if (value !== undefined) return value > 0;
  if (op === "+" || op === "*") return args.every(isPositive);
  return op === "cosh" || (op === "^" && isPositive(args[0]));
}

/**
 * Put first the factors that look as if they decay, and next the other exponentials.
 * @type {(factor: Expression) => number}
 */
function growthRank(factor) {
  const [, exponent] = baseAndExponent(factor);
  if (coefficientAndRest(exponent)[0][0] < 0n) return 0;
  return exponent.value === undefined ? 1 : 2;
}

/**
 * Return (base^n - start^n)/(base - start), by halving n.
 * @type {(base: Expression, start: Expression, n: number) => Expression}
 */
function geometricSum(base, start, n) {
  if (n === 1) return ONE;
  if (n % 2) {
    return sum(product(base, geometricSum(base, start, n - 1)), power(start, number(n - 1)));
  }
  const half = number(n / 2);
  return product(sum(power(base, half), power(start, half)), geometricSum(base, start, n / 2));
}

/**
 * Return f(x) - f(0) in a form that subtracts no two numbers that agree at x = 0.
 * Throws `NoValue` if no rule gives one.
 * @type {(f: Expression, x: string) => Expression}
 */
function increment(f, x) {
  if (!has(f, x)) return ZERO;
  if (divide(f, x)) return f;
  /** @param {Expression} part */
  const startOf = (part) => rewrite(part, (leaf) => (leaf.name === x ? ZERO : leaf));
  const { op, args } = f;
  if (op === "+") return sum(...args.map((term) => increment(term, x)));
  if (op === "*") {
    // The two terms would cancel for large x if a grew while b decayed.
    const ranked = [...args].sort((p, q) => growthRank(p) - growthRank(q));
    const [a, b] = halves(ranked).map((half) => product(...half));
    return sum(product(a, increment(b, x)), product(increment(a, x), startOf(b)));
  }
  const [u, exponent] = args;
  if (op === "^" && has(exponent, x)) {
    const logarithm = product(exponent, call("log", u));
    return product(power(E, startOf(logarithm)), call("expm1", increment(logarithm, x)));
  }
  const [start, change] = [startOf(u), increment(u, x)];
  const logRatio = () => call("log1p", quotient(change, start));
  /** @type {(sign: number, outer: string, inner: string) => Expression} */
  const bySumRule = (sign, outer, inner) =>
    product(
      number(2 * sign),
      call(outer, product(HALF, sum(u, start))),
      call(inner, product(HALF, change)),
    );
  if (op === "^") {
    const n = Number(exponent.value);
    // For a positive base the logarithmic form survives an overflow, as in a steep sigmoid.
    if (isWhole(exponent) && !(n < 0 && isPositive(u))) {
      const rise = product(change, geometricSum(u, start, Math.abs(n)));
      return n > 0 ? rise : product(MINUS_ONE, rise, power(product(u, start), exponent));
    }
    if (!isPositive(start)) throw new NoValue();
    return product(power(start, exponent), call("expm1", product(exponent, logRatio())));
  }
  if (op === "log") return logRatio();
  if (op === "sin") return bySumRule(1, "cos", "sin");
  if (op === "cos") return bySumRule(-1, "sin", "sin");
  if (op === "cosh") return bySumRule(1, "sinh", "sinh");
  if (op !== "tanh") throw new NoValue();
  return product(call("tanh", change), difference(ONE, product(f, call("tanh", start))));
}

/**
 * Write each sum and each logarithm that vanishes at x = 0 as an increment.
 * @type {(f: Expression, x: string) => Expression}
 */
function withoutCancellation(f, x) {
  return rewrite(f, (part) => {
    if ((part.op !== "+" && part.op !== "log") || !vanishes(atZero(part, x))) return part;
    return attempt(() => increment(part, x)) ?? part;
  });
}

/**
 * Rewrite the terms of a sum whose constant parts cancel at the origin, as in 1 - exp(-x) - y.
 * @type {(terms: Expression[], variables: string[]) => Expression}
 */
function sumFromOrigin(terms, variables) {
  const origin = new Map(variables.map((name) => [name, ZERO]));
  const isForcing = (/** @type {Expression} */ term) => has(term, "t") && !hasAny(term, variables);
  const large = terms.filter((term) => !isForcing(term) && !vanishes(substitute(term, origin)));
  let rest = sum(...large);
  if (!vanishes(substitute(rest, origin))) throw new NoValue();
  const increments = variables.map((name) => {
    const change = increment(rest, name);
    rest = atZero(rest, name) ?? ZERO;
    return change;
  });
  return sum(...terms.filter((term) => !large.includes(term)), ...increments);
}

/**
 * Return a rate in a form that keeps its digits when either variable is rare, or both.
 * @type {(rate: Expression, variables: string[]) => Expression}
 */
export function accurateNearZero(rate, variables) {
  const nearAxes = attempt(() => variables.reduce(withoutCancellation, rate)) ?? rate;
  return rewrite(nearAxes, (part) => {
    if (part.op !== "+") return part;
    return attempt(() => sumFromOrigin(part.args, variables)) ?? part;
  });
}

/**
 * Replace sin(a*x) by a*x, and likewise the other functions that vanish with x.
 * @type {(f: Expression, x: string) => Expression}
 */
function firstOrder(f, x) {
  return rewrite(f, (part) => {
    const slope = LIKE_IDENTITY.includes(part.op) && divide(part.args[0], x);
    return slope ? product(named(x), slope) : part;
  });
}

/** @type {(rate: Expression, x: string) => Expression | null} */
function boundedQuotient(rate, x) {
  const value = atZero(withFiniteLogarithms(rate, x), x);
  if (!value) {
    // The rate reads 0/0. Then x counts as a factor only if the quotient has a limit at zero, as
    // that of x*(1 - exp(-x))/x has and that of x/(x + x^2) has not.
    const part = divide(withoutCancellation(rate, x), x);
    return part && atZero(withFiniteLogarithms(firstOrder(part, x), x), x) ? part : null;
  }
  if (!isZero(value)) return null;
  return divide(rate, x) ?? divide(withoutCancellation(rate, x), x);
}

/**
 * Return rate/x if x factors out, so that x can never reach or leave zero, and otherwise null.
 * @type {(rate: Expression, x: string) => Expression | null}
 */
export function perCapita(rate, x) {
  return isZero(rate) ? rate : attempt(() => boundedQuotient(rate, x));
}
