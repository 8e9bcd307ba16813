// How large the error of a step may be.

import { TIME_ROUNDING } from "./forcing.js";
import { termSize } from "./lines.js";
import { ROUNDING } from "./rounding.js";
import { END } from "./stepper.js";
import { LOG_TINY } from "./underflow.js";

/** @typedef {import("./stepper.js").Stepper} Stepper */

/** The relative error of a step. */
const TOLERANCE = 2e-9;
/**
 * Until the orbit has left its start, the error is also kept below this share of the distance that
 * it has covered. Otherwise a start beside an unstable equilibrium would leave at the wrong time.
 */
const SHARE_OF_TRAVEL = 1e-5;
/** No tolerance is tighter than this, which rounding errors alone can reach. */
const TIGHTEST = 1e-14;
/** Smaller floats have lost digits. An unknown is this small only in a step that starts at zero. */
const SMALLEST_ERROR = 1e-300;
/** A relative error beyond this shows an unstable step, whose slopes mean nothing. */
const UNSTABLE = 0.5;
/** A logarithm with a larger error than this says nothing of its distance. */
const LOOSEST_LOGARITHM = 1e-3;
/** How far a chord may stray from the curve, as a fraction of the variable's size. */
const CHORD = 3e-4;
/** No chord strays that far if a logarithm changes by less than this. */
const STRAIGHT = 0.04;
/** A variable that has changed its sign this often oscillates about zero. */
const OSCILLATING = 3;
/** The error of such a variable is measured against this share of its largest size, if that is more. */
const SHARE_OF_AMPLITUDE = 1e-3;
/** Forcing may revive an oscillation, so its error then grows by no more than this factor. */
const FORCED_LENIENCE = 100;

/** Judges the steps of one orbit, by what the orbit has done so far. */
export class Accuracy {
  /** @param {Stepper} stepper @param {number[]} start @param {number} tEnd */
  constructor(stepper, [x, y = 0], tEnd) {
    this.stepper = stepper;
    this.tEnd = tEnd;
    /** The largest size of each variable. */
    this.sizes = [Math.abs(x), Math.abs(y)];
    this.signs = [Math.sign(x), Math.sign(y)];
    this.signChanges = [0, 0];
    /** The sum of the relative lengths of the steps. */
    this.travel = 0;
    /** The time of the last jump or corner. */
    this.lastEvent = 0;
    /** For each unknown, the error of the last step as a multiple of what is allowed. */
    this.excesses = new Float64Array(2);
  }

  /** Take note of a step that is about to be accepted. */
  noteStep() {
    const { stepper } = this;
    for (let i = 0; i < 2; i++) {
      this.travel += Math.abs(stepper.next[i] - stepper.now[i]) / stepper.scale(i) || 0;
    }
  }

  /** @param {number[]} state */
  noteState(state) {
    for (let i = 0; i < 2; i++) {
      this.sizes[i] = Math.max(this.sizes[i], Math.abs(state[i]));
      if (Math.sign(state[i]) * this.signs[i] < 0) this.signChanges[i]++;
      this.signs[i] = Math.sign(state[i]);
    }
  }

  /**
   * Return the size against which the error of an unknown is measured, if it is no logarithm.
   * @type {(i: number) => number}
   */
  errorScale(i) {
    const { chart } = this.stepper;
    const scale = this.stepper.scale(i);
    if (this.signChanges[i] < OSCILLATING || !chart.onAxes) return scale;
    const floor = (SHARE_OF_AMPLITUDE * this.sizes[i]) / chart.coordinates[i].value(1);
    return Math.max(
      scale,
      chart.system.autonomous ? floor : Math.min(floor, FORCED_LENIENCE * scale),
    );
  }

  /** @type {(i: number, t: number) => number} */
  allowedError(i, t) {
    const { stepper } = this;
    const coordinate = stepper.chart.coordinates[i];
    const tolerance = Math.max(TIGHTEST, Math.min(TOLERANCE, SHARE_OF_TRAVEL * this.travel));
    // A huge logarithm has a huge rate, and its error only shifts the time of its return.
    if (coordinate.logarithmic) return tolerance * Math.max(1, stepper.now[i] / LOG_TINY);
    const scale = this.errorScale(i);
    // A rise from zero like t^6 has the same relative error in a step of any length. So the first
    // step may be wrong by as much as a rounding error in the time at which the rise begins.
    let timing = t === this.lastEvent ? TIME_ROUNDING * t : 0;
    if (stepper.now[i] === 0) timing += ROUNDING * this.tEnd;
    const lateStart = Math.min(timing * Math.abs(stepper.slopes[i][END]), UNSTABLE * scale);
    return tolerance * scale + lateStart + SMALLEST_ERROR;
  }

  /**
   * Return the error that no shorter step would avoid, because it comes from rounding, or that does
   * not matter, because the line is not quite invariant.
   * @type {(i: number, t: number, h: number) => number}
   */
  unavoidableError(i, t, h) {
    const { chart, field, now, next, damping } = this.stepper;
    const coordinate = chart.coordinates[i];
    const { normal, slack } = coordinate.line;
    let error = (h * field.rateRounding(i, t + h, next)) / (1 + h * damping[i]);
    if (coordinate.leaked) {
      const [x, y] = chart.locate(now[0], now[1]);
      error += slack + ROUNDING * termSize(normal, x, y);
    }
    if (!coordinate.logarithmic) return coordinate.scaled(error, now[i]);
    const relative = Math.abs(coordinate.scaled(error, Math.max(now[i], next[i])));
    // A rate that is computed from a logarithm has the logarithm's absolute error, relatively.
    const fromLogarithm = ROUNDING * Math.abs(now[i] * (next[i] - now[i]));
    return Math.min(relative, LOOSEST_LOGARITHM) + fromLogarithm;
  }

  /**
   * An exponential is exact in one step of any length, but it is drawn as a chord. Return how far
   * the chord strays, on the scale of `excess`.
   * @type {(i: number) => number}
   */
  chordExcess(i) {
    const { now, next, chart } = this.stepper;
    const coordinate = chart.coordinates[i];
    if (!coordinate.logarithmic || Math.abs(next[i] - now[i]) < STRAIGHT) return 0;
    const before = Math.abs(coordinate.value(now[i]));
    const after = Math.abs(coordinate.value(next[i]));
    const size = termSize(coordinate.line.normal, this.sizes[0], this.sizes[1]);
    const gap = Math.sqrt(before) - Math.sqrt(after);
    const sag = (gap * gap) / 2 / Math.max(size, after);
    // The sag grows as the square of the step, and the error as its fifth power.
    const ratio = sag / CHORD;
    return ratio * ratio * Math.sqrt(ratio);
  }

  /**
   * Return the error of the step that was tried last, as a multiple of what is allowed.
   * @type {(t: number, h: number) => number}
   */
  excess(t, h) {
    const { stepper, excesses } = this;
    for (let i = 0; i < 2; i++) {
      const error = Math.abs(stepper.error[i]);
      let allowed = this.allowedError(i, t);
      // The second bound is slow to compute, and seldom matters.
      if (error > allowed) allowed += this.unavoidableError(i, t, h);
      const excess = Math.max(error / allowed, this.chordExcess(i));
      const isSound = Number.isFinite(excess + allowed + stepper.slopes[i][END]);
      excesses[i] = isSound ? excess : Infinity;
    }
    return Math.max(excesses[0], excesses[1]);
  }
}
