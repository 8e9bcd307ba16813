// Following an orbit: the choice of the steps, and what happens at an event or an obstacle.

import { Accuracy } from "./accuracy.js";
import { Chart } from "./chart.js";
import { Events } from "./events.js";
import { TIME_ROUNDING, findStops } from "./forcing.js";
import { END, Stepper } from "./stepper.js";
import { widened } from "./underflow.js";

/** @typedef {import("./system.js").System} System */
/** @typedef {"undefined" | "unbounded" | "costly" | "trapped"} Failure */
/**
 * @typedef {object} Orbit
 * @property {number[]} t
 * @property {number[][]} states One list for each variable.
 * @property {Failure | ""} failure Why it ends early.
 * @property {(number | null)[]} ranOut When each nonnegative variable first fell to zero.
 */

/** A variable beyond this size has grown without bound. */
const UNBOUNDED = 1e100;
/** So has one that has grown by this factor when the steps give out. */
const BLOWN_UP = 1e3;
/** An orbit takes at least this many steps, or the second number if a rate may hide a brief event. */
const [FEWEST_STEPS, FEWEST_CAREFUL_STEPS] = [50, 1000];
/** The first step, and the first after an event, as a share of the longest. */
const FIRST_STEP = 0.01;
/** A step is too short to make progress below this share of the time, plus the second number. */
const [SHORTEST_SHARE, SHORTEST_STEP] = [1e-14, 1e-200];
/** The bounds of the factor by which a step follows from the last, and its margin of safety. */
const [LEAST_FACTOR, MOST_FACTOR, SAFETY] = [0.2, 4, 0.9];
/** The implicit method takes over after this many steps in a row that stiffness has limited. */
const STIFF_STEPS = 8;
/** A step is limited by stiffness above the first value of `Stepper.stiffness`, and not below the second. */
const [STIFF, NOT_STIFF] = [1.5, 1];
/**
 * From this stiffness on, a fast decay may be what limits the accuracy of explicit steps. Such a
 * step counts as the second number of a stiff one, so that the implicit method is tried now and then.
 */
const [MILDLY_STIFF, MILD_WEIGHT] = [0.25, 0.1];
/** An implicit step costs about this many explicit ones. */
const IMPLICIT_COST = 5;
/** A rate that is computed in logarithms costs about this many. */
const WIDE_COST = 0.2;
/** The lines are reviewed once in this many steps, in which a distance changes less than tenfold. */
const REVIEW_INTERVAL = 4;
/** A step that would pass an event is cut to this share of the way there. */
const APPROACH = 0.999;
/** Euler's method is exact enough to reach an event within this share of an ordinary step. */
const EULER_SHARE = 1e-6;
/** An unknown whose error is this many times too large has met an inflow, or is nearing zero. */
const FORM_FAILS = 1e3;
/** When the steps give out, a variable that would reach zero within this share of the time has. */
const ARRIVAL = 1e-10;

class Integration {
  /** @param {System} system @param {number[]} start @param {number} tEnd @param {boolean[]} nonnegative */
  constructor(system, start, tEnd, nonnegative) {
    this.chart = new Chart(system, start, tEnd, nonnegative);
    this.stepper = new Stepper(this.chart);
    this.accuracy = new Accuracy(this.stepper, start, tEnd);
    this.events = new Events(this.stepper);
    /** @type {Orbit} */
    this.orbit = {
      t: [0],
      states: start.map((value) => [value]),
      failure: "",
      ranOut: start.map(() => null),
    };
    this.t = 0;
    this.longest = tEnd / (system.mayHideEvents ? FEWEST_CAREFUL_STEPS : FEWEST_STEPS);
    /** The step that accuracy allows. */
    this.h = FIRST_STEP * this.longest;
    /** The step that ends just before the next event, if one is in sight. */
    this.toEvent = Infinity;
    this.stiffSteps = 0;
    /** The last time at which the implicit method was tried because the steps gave out. */
    this.lastResort = -Infinity;
    /** The work so far, in explicit steps. */
    this.cost = 0;
  }

  /** Compute the slopes afresh, and hold at zero each population whose rate is negative there. */
  refresh() {
    const { chart, stepper, t } = this;
    const rates = stepper.freeRates(t, stepper.now[0], stepper.now[1]);
    chart.coordinates.forEach((coordinate, i) => {
      coordinate.held = coordinate.floored && !chart.distance(i)[0] && rates[i] < 0;
      stepper.slopes[i][0] = coordinate.held ? 0 : rates[i];
      if (coordinate.held) this.noteRunningOut(i);
    });
  }

  /** @param {number} i */
  noteRunningOut(i) {
    if (this.accuracy.sizes[i] > 0) this.orbit.ranOut[i] ??= this.t;
  }

  /** Begin again after an event, assuming nothing from the steps before it. */
  restart() {
    const { chart, stepper, t } = this;
    this.h = FIRST_STEP * this.longest;
    this.toEvent = Infinity;
    this.accuracy.lastEvent = t;
    chart.chooseLines(stepper.confined(t));
    chart.coordinates.forEach((_, i) => this.useMultiple(i));
    this.refresh();
    if (chart.review(stepper.confined(t), this.h)) this.refresh();
  }

  /**
   * Let an unknown that is free to reach zero be a multiple of its distance, and no logarithm.
   * @param {number} i
   */
  useMultiple(i) {
    const { chart, stepper } = this;
    const coordinate = chart.coordinates[i];
    if (coordinate.factored) return;
    if (coordinate.floored && chart.distance(i)[0] < 0) chart.unknowns[i] = 0;
    stepper.field.rescale(i, stepper.confined(this.t), this.h);
  }

  record() {
    const { chart, orbit } = this;
    const state = chart.locate(chart.unknowns[0], chart.unknowns[1]);
    orbit.t.push(this.t);
    for (let i = 0; i < orbit.states.length; i++) orbit.states[i].push(state[i]);
    this.accuracy.noteState(state);
  }

  /**
   * Accept the step that was tried last, and choose the coordinates for the next.
   * @param {number} t The time at its end.
   */
  advance(t) {
    const { chart, stepper } = this;
    const { now, next, slopes } = stepper;
    this.t = t;
    this.accuracy.noteStep();
    let changed = false;
    if (chart.coordinates[0].factored && chart.coordinates[1].factored) {
      stepper.accept();
    } else {
      const exponential = chart.coordinates.map((coordinate, i) =>
        coordinate.wasExponential(now[i], next[i], slopes[i][0], slopes[i][END]),
      );
      stepper.accept();
      changed = this.chooseForms(exponential);
    }
    this.record();
    if (this.orbit.t.length % REVIEW_INTERVAL === 0) {
      changed = chart.review(stepper.confined(t), this.h) || changed;
    }
    if (changed) this.refresh();
  }

  /**
   * Use the logarithm of each distance that has changed like an exponential, and a multiple of any
   * other. Return whether the slopes must be computed again.
   * @type {(exponential: boolean[]) => boolean}
   */
  chooseForms(exponential) {
    const { chart } = this;
    let changed = false;
    chart.coordinates.forEach((coordinate, i) => {
      const before = chart.unknowns[i];
      if (coordinate.factored) return;
      if (!exponential[i]) this.useMultiple(i);
      else if (!coordinate.logarithmic)
        chart.unknowns[i] = coordinate.useLogarithm(chart.distance(i));
      changed ||= chart.unknowns[i] !== before || before === 0;
    });
    return changed;
  }

  /** Return how far Euler's method is as accurate as an ordinary step. */
  eulerReach() {
    const { stepper } = this;
    const ordinary = this.h / Math.max(stepper.stiffness || 0, 1);
    // On a jump the steps collapse, and then say nothing of how smooth the orbit is before it.
    const speeds = stepper.slopes.map((slope, i) => Math.abs(slope[0]) / stepper.scale(i) || 0);
    const negligible = Math.min(EULER_SHARE * this.longest, EULER_SHARE ** 2 / Math.max(...speeds));
    return Math.max(EULER_SHARE * ordinary, negligible, TIME_ROUNDING * this.t);
  }

  /**
   * Deal with an event in the step that was tried last: aim just short of it, or else, if it is
   * very close, cross it by Euler's method. Return false to leave the step to the error control.
   * @type {(crossing: import("./events.js").Crossing, h: number, isAccurate: boolean) => boolean}
   */
  meetEvent({ fraction }, h, isAccurate) {
    const { events, stepper, t } = this;
    const reach = this.eulerReach();
    const crossing = events.onTangent(t, h);
    // A step that has gone wrong may show an event that is not there, or in the wrong place.
    if (!crossing && !isAccurate) return false;
    const distance = h * Math.min(isAccurate ? fraction : 1, crossing?.fraction ?? 1);
    if (!crossing || crossing.fraction * h > reach) {
      if (h <= reach) return false;
      this.toEvent = Math.max(APPROACH * distance, reach / 2);
      return true;
    }
    const length = crossing.fraction * h;
    for (let i = 0; i < 2; i++) stepper.now[i] = stepper.alongTangent(i, length);
    this.t += length;
    this.restart();
    this.record();
    if (events.turnsBack(crossing, this.t, this.h)) this.orbit.failure = "trapped";
    return true;
  }

  /**
   * Try one step towards a stop, and choose the length of the next.
   * @param {number} stop
   */
  attempt(stop) {
    const { stepper, t } = this;
    const { system, coordinates } = this.chart;
    const stiff = this.stiffSteps > STIFF_STEPS;
    this.h = Math.min(this.h, this.longest);
    const h = Math.min(this.h, this.toEvent, stop - t);
    const isCut = h < this.h;
    this.toEvent = Infinity;
    for (const coordinate of coordinates) coordinate.leaked = false;
    const { wideCalls } = system;
    if (stiff) stepper.implicit(t, h);
    else stepper.explicit(t, h);
    this.cost += stiff ? IMPLICIT_COST : 1;
    this.cost += WIDE_COST * (system.wideCalls - wideCalls);
    const excess = this.accuracy.excess(t, h);
    const crossing = this.events.inStep(t, h);
    const accepted = excess <= 1;
    if (crossing && this.meetEvent(crossing, h, accepted)) return;

    // A step that was cut short says nothing against the length that was planned.
    if (!(accepted && isCut)) {
      const factor = Math.max(LEAST_FACTOR, Math.min(SAFETY * excess ** -0.2, MOST_FACTOR));
      this.h = h * factor;
      // Nor does a step that is still growing after an event say anything about stiffness.
      if (factor < MOST_FACTOR || h === this.longest) this.chooseMethod(stiff, accepted);
    }
    if (accepted) this.advance(h === stop - t ? stop : t + h);
    else this.leaveFailedForms();
    if (this.h < SHORTEST_SHARE * this.t + SHORTEST_STEP) this.meetObstacle();
  }

  /** @type {(wasImplicit: boolean, accepted: boolean) => void} */
  chooseMethod(wasImplicit, accepted) {
    const { stiffness } = this.stepper;
    if (wasImplicit) {
      if (stiffness < NOT_STIFF) this.stiffSteps = 0;
    } else if (accepted) {
      if (stiffness > STIFF) this.stiffSteps += 1;
      else if (stiffness > MILDLY_STIFF) this.stiffSteps += MILD_WEIGHT;
      else this.stiffSteps = 0;
      // An implicit step is worth its cost only if it is that much longer.
      if (this.stiffSteps > STIFF_STEPS) this.h *= IMPLICIT_COST;
    }
  }

  /** After a step that failed badly, give up the logarithm or the tiny unit that was to blame. */
  leaveFailedForms() {
    this.chart.coordinates.forEach(({ factored, logarithmic, leaked }, i) => {
      if (factored || !(logarithmic || leaked) || this.accuracy.excesses[i] < FORM_FAILS) return;
      this.useMultiple(i);
      this.refresh();
    });
  }

  /**
   * The steps have given out. Either a variable is reaching zero, as under x' = -sqrt(x), and
   * the orbit goes on from there, or a decay is too fast for any explicit step, or the orbit ends.
   */
  meetObstacle() {
    const { chart, stepper, orbit } = this;
    const arriving = chart.coordinates.findIndex(({ factored, logarithmic }, i) => {
      const relativeRate = stepper.slopes[i][0] / (logarithmic ? 1 : stepper.now[i]);
      return !factored && chart.distance(i)[0] && -relativeRate * ARRIVAL * this.t > 1;
    });
    const mayBeStiff = !(stepper.stiffness < STIFF);
    if (arriving < 0 && mayBeStiff && this.t > this.lastResort + FIRST_STEP * this.longest) {
      this.lastResort = this.t;
      this.stiffSteps = STIFF_STEPS + 1;
      this.h = FIRST_STEP * this.longest;
      return;
    }
    if (arriving < 0) {
      const grew = orbit.states.some(
        (x) => Math.abs(x[x.length - 1]) > BLOWN_UP * (Math.abs(x[0]) + 1),
      );
      orbit.failure = grew ? "unbounded" : "undefined";
      return;
    }
    const coordinate = chart.coordinates[arriving];
    chart.unknowns[arriving] = coordinate.useMultiple(widened(0));
    if (coordinate.floored) this.noteRunningOut(arriving);
    this.restart();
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
  const { budget = 1e5, nonnegative = [], stops = findStops(system, tEnd) } = options;
  const integration = new Integration(system, start, tEnd, nonnegative);
  const { orbit, stepper, accuracy } = integration;
  let passed = 0;
  while (integration.t < tEnd && !orbit.failure) {
    while (stops[passed] <= integration.t) passed++;
    const nextStop = stops[passed] ?? Infinity;
    const end = Math.min(nextStop, tEnd);
    stepper.confine(integration.t, nextStop, passed > 0);
    integration.restart();
    while (integration.t < end && !orbit.failure) {
      if (integration.cost > budget) orbit.failure = "costly";
      else integration.attempt(end);
      if (Math.max(accuracy.sizes[0], accuracy.sizes[1]) > UNBOUNDED) orbit.failure = "unbounded";
    }
  }
  return orbit;
}
