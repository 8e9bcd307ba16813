// One step of the solver, in two unknowns: an explicit method, and an implicit one for stiff equations.

import { Field } from "./field.js";
import { TIME_ROUNDING } from "./forcing.js";
import { boundedExp } from "./underflow.js";

/** @typedef {import("./chart.js").Chart} Chart */

// Dormand and Prince's pair of orders 5 and 4. The last row is also the solution.
const NODES = [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1];
const STAGES = [
  [],
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
].map((row) => Float64Array.from(row));
const ERRORS = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];
/** The stage that holds the slopes at the end of a step. */
export const END = 6;
/** The substeps of the implicit Euler runs that are extrapolated, also to order 5. */
const SUBSTEPS = [2, 3, 4, 5, 6];
/** The relative change by which the Jacobian is estimated: about the root of a rounding error. */
const DIFFERENCE = 1e-7;
/** Stiffness magnifies the error of the slopes. Beyond this, a chord is the better interpolant. */
const UNRELIABLE_SLOPES = 1e5;

/** Tries a step from the chart's unknowns, and leaves the result in its own fields. */
export class Stepper {
  /** @param {Chart} chart */
  constructor(chart) {
    this.chart = chart;
    this.field = new Field(chart);
    this.now = chart.unknowns;
    this.next = new Float64Array(2);
    this.error = new Float64Array(2);
    /** For each unknown, its slope at each stage. */
    this.slopes = [new Float64Array(END + 1), new Float64Array(END + 1)];
    /** For each unknown, its change in each of the implicit runs. */
    this.table = [new Float64Array(SUBSTEPS.length), new Float64Array(SUBSTEPS.length)];
    this.rates = new Float64Array(2);
    /** The step times the largest eigenvalue. Explicit steps cannot take it beyond 3.3. */
    this.stiffness = 0;
    /** For each unknown, the rate at which an implicit step damps its errors. */
    this.damping = new Float64Array(2);
    /** The times between which the rates are read. On a jump, rounding would choose the side. */
    this.earliest = -Infinity;
    this.latest = Infinity;
  }

  /**
   * Read the rates only strictly between two jumps of the forcing.
   * @type {(t: number, stop: number, afterJump: boolean) => void}
   */
  confine(t, stop, afterJump) {
    this.earliest = t * (1 + TIME_ROUNDING) + (afterJump ? Number.MIN_VALUE : 0);
    this.latest = stop * (1 - TIME_ROUNDING);
  }

  /** @type {(t: number) => number} */
  confined(t) {
    return Math.max(this.earliest, Math.min(t, this.latest));
  }

  /**
   * Return the rates of the unknowns as if none were held at zero, in a buffer.
   * @type {(t: number, u: number, v: number) => Float64Array}
   */
  freeRates(t, u, v) {
    this.field.slopes(this.confined(t), u, v, this.rates);
    return this.rates;
  }

  /** @type {(t: number, u: number, v: number, stage: number) => void} */
  evaluate(t, u, v, stage) {
    const { system, coordinates } = this.chart;
    const first = coordinates[0];
    const second = coordinates[1];
    if (first.factored && second.factored && !system.sensitiveToUnderflow) {
      // The usual case, which a slider's speed depends on, needs none of the chart's care.
      const x = first.sign * boundedExp(u);
      const y = second.sign * boundedExp(v);
      const rates = system.at(system.reduced, x, y, this.confined(t));
      this.slopes[0][stage] = first.sign ? rates[0] : 0;
      this.slopes[1][stage] = second.sign ? rates[1] : 0;
      return;
    }
    const rates = this.freeRates(t, u, v);
    this.slopes[0][stage] = first.held ? 0 : rates[0];
    this.slopes[1][stage] = second.held ? 0 : rates[1];
  }

  /**
   * Return the change in an unknown that would change its distance by about its own size.
   * @type {(i: number) => number}
   */
  scale(i) {
    if (this.chart.coordinates[i].logarithmic) return 1;
    return Math.max(Math.abs(this.now[i]), Math.abs(this.next[i]));
  }

  /** @type {(t: number, h: number) => void} */
  explicit(t, h) {
    const { now, next, error } = this;
    const ku = this.slopes[0];
    const kv = this.slopes[1];
    let du = 0;
    let dv = 0;
    for (let stage = 1; stage <= END; stage++) {
      const weights = STAGES[stage];
      let u = 0;
      let v = 0;
      for (let j = 0; j < stage; j++) {
        u += weights[j] * ku[j];
        v += weights[j] * kv[j];
      }
      u = now[0] + h * u;
      v = now[1] + h * v;
      du = u - next[0];
      dv = v - next[1];
      next[0] = u;
      next[1] = v;
      this.evaluate(t + NODES[stage] * h, u, v, stage);
    }
    error[0] = error[1] = this.damping[0] = this.damping[1] = 0;
    for (let j = 0; j <= END; j++) {
      error[0] += h * ERRORS[j] * ku[j];
      error[1] += h * ERRORS[j] * kv[j];
    }
    // The last two stages are at one time, so their difference estimates the largest eigenvalue.
    const scaleU = this.scale(0) || 1;
    const scaleV = this.scale(1) || 1;
    const slopeChange =
      Math.abs(ku[END] - ku[END - 1]) / scaleU + Math.abs(kv[END] - kv[END - 1]) / scaleV;
    this.stiffness = (h * slopeChange) / (Math.abs(du) / scaleU + Math.abs(dv) / scaleV);
  }

  /**
   * Return the derivatives of both slopes by unknown `i`.
   * @type {(i: number, t: number, h: number) => number[]}
   */
  jacobianColumn(i, t, h) {
    const { now, slopes } = this;
    const size = this.chart.coordinates[i].logarithmic
      ? 1 + DIFFERENCE * Math.abs(now[i])
      : Math.abs(now[i]) + DIFFERENCE * Math.abs(h * slopes[i][0]);
    const change = DIFFERENCE * size;
    if (!change) return [0, 0];
    this.evaluate(t, now[0] + (i ? 0 : change), now[1] + (i ? change : 0), 1);
    return slopes.map((slope) => (slope[1] - slope[0]) / change);
  }

  /**
   * Extrapolate the linearly implicit Euler method, which a stiff decay does not slow down.
   * @type {(t: number, h: number) => void}
   */
  implicit(t, h) {
    const { now, next, error, table } = this;
    const [ku, kv] = this.slopes;
    const [a, c] = this.jacobianColumn(0, t, h);
    const [b, d] = this.jacobianColumn(1, t, h);
    this.damping[0] = Math.max(-a, 0);
    this.damping[1] = Math.max(-d, 0);
    for (let run = 0; run < SUBSTEPS.length; run++) {
      const count = SUBSTEPS[run];
      const s = h / count;
      const scale = s / ((1 - s * a) * (1 - s * d) - s * s * b * c);
      let u = 0;
      let v = 0;
      for (let j = 0; j < count; j++) {
        this.evaluate(t + (j + 1) * s, now[0] + u, now[1] + v, 1);
        u += scale * ((1 - s * d) * ku[1] + s * b * kv[1]);
        v += scale * (s * c * ku[1] + (1 - s * a) * kv[1]);
      }
      table[0][run] = u;
      table[1][run] = v;
    }
    const last = SUBSTEPS.length - 1;
    for (let i = 0; i < 2; i++) {
      const runs = table[i];
      for (let order = 1; order <= last; order++) {
        for (let j = last; j >= order; j--) {
          error[i] = (runs[j] - runs[j - 1]) / (SUBSTEPS[j] / SUBSTEPS[j - order] - 1);
          runs[j] += error[i];
        }
      }
      next[i] = now[i] + runs[last];
    }
    this.evaluate(t + h, next[0], next[1], END);
    const discriminant = (a - d) ** 2 + 4 * b * c;
    const spread = Math.sqrt(Math.max(discriminant, 0));
    // An implicit step would damp a growth or an oscillation that it does not resolve.
    const resolved =
      h * (a + d + spread) < 2 &&
      (discriminant >= 0 || h * h * -discriminant < 4 || h * (a + d) < -20);
    this.stiffness = resolved ? (h * (spread - a - d)) / 2 : 0;
    if (!resolved) error[0] = Infinity;
  }

  /**
   * Return an unknown at a fraction `s` of the step, by cubic Hermite interpolation.
   * @type {(i: number, h: number, s: number) => number}
   */
  interpolated(i, h, s) {
    const change = this.next[i] - this.now[i];
    if (this.stiffness > UNRELIABLE_SLOPES) return this.now[i] + s * change;
    const slopes = this.slopes[i];
    const bend = (1 - s) * (h * slopes[0] - change) - s * (h * slopes[END] - change);
    return this.now[i] + s * (change + (1 - s) * bend);
  }

  /**
   * Return an unknown after a step of Euler's method.
   * @type {(i: number, h: number) => number}
   */
  alongTangent(i, h) {
    return this.now[i] + h * this.slopes[i][0];
  }

  /** Move to the end of the step that was tried last. */
  accept() {
    for (let i = 0; i < 2; i++) {
      this.now[i] = this.next[i];
      this.slopes[i][0] = this.slopes[i][END];
    }
  }
}
