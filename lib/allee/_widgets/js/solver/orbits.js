// Orbits, in the logarithm of each variable that is a factor of its own rate, so that it keeps its sign.

import { TIME_ROUNDING, findStops } from "./forcing.js";
import { boundedExp } from "./system.js";
import { widened } from "./underflow.js";

/** @typedef {import("./system.js").System} System */
/**
 * @typedef {object} Orbit
 * @property {number[]} t
 * @property {number[][]} states One list for each variable.
 * @property {"" | "undefined" | "unbounded" | "costly" | "zero"} failure Why it ends early.
 */

const TOLERANCE = 2e-9;
/** How far a chord may stray from the curve, as a fraction of the variable's size. */
const CHORD = 3e-4;
/** Below this logarithm, a density's cube is too small for a float. */
const DEEP = -230;
const UNBOUNDED = 1e100;
const FEWEST_STEPS = 50;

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
/** The substeps of the implicit Euler runs that are extrapolated, also to order 5. */
const SUBSTEPS = [2, 3, 4, 5, 6];

/** Tries steps from (t, u, v), the coordinates of a state, and leaves the results in its fields. */
class Stepper {
  /** @param {System} system @param {number[]} start */
  constructor(system, [x, y = 0]) {
    this.system = system;
    this.logarithmic = [system.factored[0], system.factored[1] ?? true];
    this.signs = [Math.sign(x), Math.sign(y)];
    this.ku = new Float64Array(7);
    this.kv = new Float64Array(7);
    this.now = Float64Array.of(x, y).map((value, i) =>
      this.logarithmic[i] && value ? Math.log(Math.abs(value)) : value,
    );
    this.next = new Float64Array(2);
    this.error = new Float64Array(2);
    /** The step times the largest eigenvalue. Explicit steps cannot take it beyond 3.3. */
    this.stiffness = 0;
    /** The times between which the rates are read. On a jump, rounding would choose the side. */
    this.earliest = -Infinity;
    this.latest = Infinity;
  }

  /**
   * Start afresh at a time, towards the next stop of the forcing.
   * @type {(t: number, stop: number, afterJump: boolean) => void}
   */
  restart(t, stop, afterJump) {
    this.latest = stop * (1 - TIME_ROUNDING);
    this.earliest = t * (1 + TIME_ROUNDING) + (afterJump ? Number.MIN_VALUE : 0);
    this.slope(t, this.now[0], this.now[1], 0);
  }

  /** @type {(i: number, coordinate: number) => number} */
  density(i, coordinate) {
    if (!this.logarithmic[i]) return coordinate;
    return this.signs[i] * boundedExp(coordinate);
  }

  /** @type {(i: number, coordinate: number) => import("./underflow.js").Wide} */
  wide(i, coordinate) {
    return this.logarithmic[i] && this.signs[i] ? [this.signs[i], coordinate] : widened(coordinate);
  }

  /** @type {(t: number, u: number, v: number, stage: number) => void} */
  slope(t, u, v, stage) {
    const { system, logarithmic, signs } = this;
    t = Math.max(this.earliest, Math.min(t, this.latest));
    const deep = (logarithmic[0] && u < DEEP) || (logarithmic[1] && v < DEEP);
    const rates =
      deep && system.delicate
        ? system.inLogarithms(this.wide(0, u), this.wide(1, v), t)
        : system.at(system.reduced, this.density(0, u), this.density(1, v), t);
    this.ku[stage] = logarithmic[0] && !signs[0] ? 0 : rates[0];
    this.kv[stage] = logarithmic[1] && !signs[1] ? 0 : rates[1];
  }

  /** @type {(t: number, h: number) => void} */
  explicit(t, h) {
    const { ku, kv, now, next, error } = this;
    let apart = 0;
    for (let stage = 1; stage < 7; stage++) {
      const weights = STAGES[stage];
      let u = now[0];
      let v = now[1];
      for (let j = 0; j < stage; j++) {
        u += h * weights[j] * ku[j];
        v += h * weights[j] * kv[j];
      }
      apart = Math.abs(u - next[0]) + Math.abs(v - next[1]);
      next[0] = u;
      next[1] = v;
      this.slope(t + NODES[stage] * h, u, v, stage);
    }
    error[0] = error[1] = 0;
    for (let j = 0; j < 7; j++) {
      error[0] += h * ERRORS[j] * ku[j];
      error[1] += h * ERRORS[j] * kv[j];
    }
    this.stiffness = (h * (Math.abs(ku[6] - ku[5]) + Math.abs(kv[6] - kv[5]))) / apart;
  }

  /**
   * Extrapolate the linearly implicit Euler method, which a stiff decay does not slow down.
   * @type {(t: number, h: number) => void}
   */
  implicit(t, h) {
    const { ku, kv, now, next, error } = this;
    const [du, dv] = [0, 1].map((i) => 1e-7 * (this.logarithmic[i] ? 1 : Math.abs(now[i]) + 1e-6));
    this.slope(t, now[0] + du, now[1], 1);
    this.slope(t, now[0], now[1] + dv, 2);
    const [a, b] = [(ku[1] - ku[0]) / du, (ku[2] - ku[0]) / dv];
    const [c, d] = [(kv[1] - kv[0]) / du, (kv[2] - kv[0]) / dv];
    const table = SUBSTEPS.map((count) => {
      const s = h / count;
      const scale = s / ((1 - s * a) * (1 - s * d) - s * s * b * c);
      let u = 0;
      let v = 0;
      for (let j = 0; j < count; j++) {
        this.slope(t + (j + 1) * s, now[0] + u, now[1] + v, 1);
        u += scale * ((1 - s * d) * ku[1] + s * b * kv[1]);
        v += scale * (s * c * ku[1] + (1 - s * a) * kv[1]);
      }
      return [u, v];
    });
    const last = table.length - 1;
    for (let i = 0; i < 2; i++) {
      for (let order = 1; order <= last; order++) {
        for (let j = last; j >= order; j--) {
          error[i] = (table[j][i] - table[j - 1][i]) / (SUBSTEPS[j] / SUBSTEPS[j - order] - 1);
          table[j][i] += error[i];
        }
      }
      next[i] = now[i] + table[last][i];
    }
    this.slope(t + h, next[0], next[1], 6);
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
   * Return the error of the step as a multiple of what is allowed.
   * @type {(sizes: number[]) => number}
   */
  excess(sizes) {
    let worst = Number.isFinite(this.ku[6] + this.kv[6]) ? 0 : Infinity;
    for (let i = 0; i < this.system.size; i++) {
      const from = this.now[i];
      const to = this.next[i];
      const scale = this.logarithmic[i]
        ? 1
        : Math.max(Math.abs(from), Math.abs(to), sizes[i] / 1e3);
      if (this.error[i] !== 0) worst = Math.max(worst, Math.abs(this.error[i]) / scale / TOLERANCE);
      // An exponential is exact in one step of any length, but it is drawn as a chord.
      if (this.logarithmic[i] && Math.abs(to - from) > 0.04) {
        const [before, after] = [Math.abs(this.density(i, from)), Math.abs(this.density(i, to))];
        const sag = (Math.sqrt(before) - Math.sqrt(after)) ** 2 / 2 / Math.max(sizes[i], after);
        worst = Math.max(worst, (sag / CHORD) ** 2.5);
      }
    }
    return Number.isNaN(worst) ? Infinity : worst;
  }

  accept() {
    this.now[0] = this.next[0];
    this.now[1] = this.next[1];
    this.ku[0] = this.ku[6];
    this.kv[0] = this.kv[6];
  }
}

/**
 * Follow one orbit until `tEnd`, or as far as `budget` steps allow.
 * @param {System} system
 * @param {number[]} start
 * @param {number} tEnd
 * @param {{budget?: number, nonnegative?: boolean[], stops?: number[]}} options
 * @returns {Orbit}
 */
export function solveOrbit(system, start, tEnd, options = {}) {
  const { nonnegative = [], stops = findStops(system, tEnd) } = options;
  let { budget = 1e5 } = options;
  const stepper = new Stepper(system, start);
  /** @type {Orbit} */
  const orbit = { t: [0], states: start.map((value) => [value]), failure: "" };
  const sizes = start.map(Math.abs);
  const sealed = start.map(
    (value, i) => !system.factored[i] && value >= 0 && system.vanishes(i, i),
  );
  const floored = start.map((_, i) => !system.factored[i] && (sealed[i] || nonnegative[i]));
  // An orbit at rest could step over a pulse of forcing.
  const longest = tEnd / (system.autonomous ? FEWEST_STEPS : 1000);
  let [t, h, stiffSteps] = [0, longest / 100, 0];
  let [passed, stop] = [0, 0];
  while (t < tEnd) {
    if (t === stop) {
      while (stops[passed] <= t) passed++;
      stop = Math.min(stops[passed] ?? tEnd, tEnd);
      stepper.restart(t, stops[passed] ?? Infinity, passed > 0);
      h = Math.max(h, longest / 100);
    }
    const stiff = stiffSteps > 8;
    h = Math.min(h, longest, stop - t);
    if (stiff) stepper.implicit(t, h);
    else stepper.explicit(t, h);
    budget -= stiff ? 5 : 1;
    let excess = stepper.excess(sizes);
    const crossing = floored.findIndex((floor, i) => floor && !(stepper.next[i] >= 0));
    if (crossing >= 0) excess = Infinity;
    if (excess <= 1) {
      t = h === stop - t ? stop : t + h;
      stepper.accept();
      orbit.t.push(t);
      for (let i = 0; i < start.length; i++) {
        const value = stepper.density(i, stepper.now[i]);
        orbit.states[i].push(value);
        sizes[i] = Math.max(sizes[i], Math.abs(value));
        if (sizes[i] > UNBOUNDED) return { ...orbit, failure: "unbounded" };
      }
    }
    if (stepper.stiffness > 1.5) stiffSteps += excess <= 1 ? 1 : 0;
    else if (stiff ? stepper.stiffness < 1 : excess <= 1) stiffSteps = 0;
    h *= Math.max(0.2, Math.min(0.9 * excess ** -0.2, 4));
    if (t === tEnd) break;
    if (budget < 0) return { ...orbit, failure: "costly" };
    if (t === stop || h > 1e-14 * t + 1e-200) continue;
    if (crossing < 0 || !(stepper.now[crossing] <= 1e-9 * sizes[crossing])) {
      const growing = orbit.states.some(
        (x) => Math.abs(x[x.length - 1]) > 1e3 * (Math.abs(x[0]) + 1),
      );
      return { ...orbit, failure: growing ? "unbounded" : "undefined" };
    }
    if (!sealed[crossing]) return { ...orbit, failure: "zero" };
    // As under x' = -sqrt(x), the variable has reached zero in a finite time, and stays there.
    stepper.now[crossing] = stepper.signs[crossing] = 0;
    stepper.logarithmic[crossing] = true;
    stepper.slope(t, stepper.now[0], stepper.now[1], 0);
    h = longest / 100;
  }
  return orbit;
}
