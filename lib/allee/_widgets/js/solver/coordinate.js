// One unknown of the solver: the signed distance from a line, held so that its error is relative
// however small it becomes. A variable is the distance from an axis.

import { LOG_TINY, boundedExp, narrowed, widened } from "./underflow.js";

/** @typedef {import("./lines.js").Line} Line */
/** @typedef {import("./underflow.js").Wide} Wide */

/**
 * A distance that moves like (t - c)^n, and so reaches zero at t = c, changes its relative rate by
 * 1/n of itself for each factor of e. Below this change it counts as an exponential.
 */
const STEADY_CHANGE = 0.1;

/**
 * The solver's unknown is either the logarithm of the distance, or the distance in units of
 * exp(`exponent`). The logarithm follows a decay of any depth in a few steps. But it cannot reach
 * or leave zero, and it is slow to follow an inflow into a nearly empty variable.
 */
export class Coordinate {
  /**
   * @param {Line} line
   * @param {boolean} factored Whether this is a variable that factors out of its rate. Its unknown
   *   is always the logarithm.
   * @param {boolean} floored Whether this is a variable that stays at zero if it runs out.
   */
  constructor(line, factored, floored) {
    this.line = line;
    this.factored = factored;
    this.floored = floored;
    this.logarithmic = false;
    /** The sign of the distance, while the unknown is its logarithm. */
    this.sign = 0;
    this.exponent = 0;
    /** Whether it has run out, and its rate is negative. */
    this.held = false;
    /** Whether its last rate was computed in a way that may suffer from cancellation. */
    this.noisy = false;
    /** Whether, in the last step, there was a flow through the line itself. */
    this.leaked = false;
  }

  /**
   * Return the distance as a float. If it is too small for one, it at least keeps its sign.
   * @type {(unknown: number) => number}
   */
  value(unknown) {
    if (this.logarithmic) return this.sign * boundedExp(unknown);
    return this.exponent ? unknown * boundedExp(this.exponent) : unknown;
  }

  /** @type {(unknown: number) => Wide} */
  wide(unknown) {
    if (this.logarithmic) return this.sign ? [this.sign, unknown] : widened(0);
    return [Math.sign(unknown), Math.log(Math.abs(unknown)) + this.exponent];
  }

  /**
   * Say whether the distance is so small that rates computed in floats may underflow.
   * @type {(unknown: number) => boolean}
   */
  isTiny(unknown) {
    return this.logarithmic ? unknown < LOG_TINY : this.exponent !== 0;
  }

  /**
   * Turn a rate of the distance into the rate of the unknown.
   * @type {(rate: number, unknown: number) => number}
   */
  scaled(rate, unknown) {
    if (rate === 0) return 0;
    if (this.isTiny(unknown)) return this.scaledWide(widened(rate), unknown);
    return this.logarithmic ? rate / this.value(unknown) : rate;
  }

  /** @type {(rate: Wide, unknown: number) => number} */
  scaledWide([sign, logarithm], unknown) {
    if (this.logarithmic) return narrowed([sign * this.sign, logarithm - unknown]);
    return narrowed([sign, logarithm - this.exponent]);
  }

  /**
   * Turn a variable's reduced rate, computed in floats, into the rate of the unknown.
   * @type {(rate: number, value: number) => number}
   */
  fromReducedRate(rate, value) {
    if (this.factored) return rate;
    this.noisy = true;
    return this.logarithmic ? rate / value : rate;
  }

  /**
   * Make the unknown the logarithm of a distance, and return it.
   * @type {(distance: Wide) => number}
   */
  useLogarithm([sign, logarithm]) {
    this.logarithmic = true;
    this.sign = sign;
    return sign ? logarithm : 0;
  }

  /**
   * Make the unknown a multiple of a distance, and return it. The unit suits both the distance
   * and the logarithm of the change that is expected in the next step.
   * @type {(distance: Wide, logChange?: number) => number}
   */
  useMultiple([sign, logarithm], logChange = -Infinity) {
    const larger = Math.max(logarithm, logChange);
    this.logarithmic = false;
    this.exponent = larger < LOG_TINY && larger > -Infinity ? larger : 0;
    return narrowed([sign, logarithm - this.exponent]);
  }

  /**
   * Say whether the distance changed like an exponential over a step.
   * @type {(from: number, to: number, slopeFrom: number, slopeTo: number) => boolean}
   */
  wasExponential(from, to, slopeFrom, slopeTo) {
    const { logarithmic } = this;
    const growth = logarithmic ? to - from : Math.log(to / from);
    const before = logarithmic ? slopeFrom : slopeFrom / from;
    const after = logarithmic ? slopeTo : slopeTo / to;
    const change = Math.abs(after - before);
    return Number.isFinite(growth) && change < STEADY_CHANGE * Math.abs(after * growth);
  }
}
