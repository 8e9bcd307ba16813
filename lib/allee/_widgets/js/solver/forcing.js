// The times at which a step must end, because a function of the time jumps, has a corner or is at
// the centre of a pulse. An orbit at rest could otherwise step over a brief event.

import { call, has, parts } from "../reader/expression.js";
import { derivative } from "./calculus.js";
import { hasAny, isPolynomialSum, switchingFunctions } from "./switches.js";

/** @typedef {import("../reader/expression.js").Expression} Expression */
/**
 * @typedef {object} Level
 * @property {Expression} level A step function of the time.
 * @property {boolean} isStop Whether a step must end where it changes.
 */

/** The forcing is scanned at this many times. A prime number avoids aliasing with a round period. */
const SAMPLES = 2003;
/** With more jumps than this, the steps would run out before the orbit's end. */
const MOST_JUMPS = 20000;
/** Times that differ by this share of their size differ by rounding. */
export const TIME_ROUNDING = 1e-13;

/** @type {(part: Expression) => Expression[]} */
function switches(part) {
  // A steep but smooth event is written with t - c, as in tanh(100*(t - c)).
  return isPolynomialSum(part, ["t"]) ? [part] : switchingFunctions(part);
}

/**
 * Return the step functions of the time in some rates, the innermost first. Each switch is preceded
 * by the sign of its slope, since a switch that is on very briefly is found at its turning point.
 * @type {(rates: Expression[], variables: string[]) => Level[]}
 */
export function levels(rates, variables) {
  const timed = rates.flatMap(parts).filter((part) => has(part, "t"));
  const stairs = timed.filter(({ op }) => op === "floor" || op === "ceil");
  const found = new Map([...stairs, ...timed.flatMap(switches)].map((part) => [part.key, part]));
  return [...found.values()]
    .filter((part) => has(part, "t") && !hasAny(part, variables))
    .sort((a, b) => parts(a).length - parts(b).length)
    .flatMap((part) => {
      if (stairs.includes(part)) return [{ level: part, isStop: true }];
      const own = { level: call("sign", part), isStop: true };
      const smooth = !parts(part).some(({ op }) => ["floor", "ceil", "less", "equal"].includes(op));
      return smooth ? [{ level: call("sign", derivative(part, "t")), isStop: false }, own] : [own];
    });
}

/**
 * Return the times just before and just after each change in a step function, by bisection.
 * @type {(level: (t: number) => number, times: number[]) => number[]}
 */
function changes(level, times) {
  /** @type {number[]} */
  const found = [];
  /** @type {(low: number, high: number, before: number, after: number, depth: number) => void} */
  function search(low, high, before, after, depth) {
    if (before === after || found.length > 2 * MOST_JUMPS) return;
    const middle = (low + high) / 2;
    if (!(low < middle && middle < high && depth)) return void found.push(low, high);
    const there = level(middle);
    search(low, middle, before, there, depth - 1);
    search(middle, high, there, after, depth - 1);
  }
  const values = times.map(level);
  times.slice(1).forEach((time, i) => search(times[i], time, values[i], values[i + 1], 100));
  return found;
}

/**
 * Return the increasing stops up to `tEnd`.
 * @type {(system: import("./system.js").System, tEnd: number) => number[]}
 */
export function findStops(system, tEnd) {
  if (!system.levels.length) return [];
  /** @type {(a: number[], b: number[]) => number[]} */
  const merged = (a, b) => [...a, ...b].sort((p, q) => p - q);
  let times = Array.from({ length: SAMPLES }, (_, i) => (tEnd * i) / (SAMPLES - 1));
  /** @type {number[]} */
  let stops = [];
  for (const { level, isStop } of system.levels) {
    const found = changes((t) => system.at(level, 1, 1, t)[0] || 0, times);
    times = merged(times, found);
    if (isStop) stops = merged(stops, found);
  }
  const apart = (/** @type {number} */ t, /** @type {number} */ i) =>
    !i || t - stops[i - 1] > 10 * TIME_ROUNDING * t + 1e-30 * tEnd;
  return stops.filter(apart);
}
