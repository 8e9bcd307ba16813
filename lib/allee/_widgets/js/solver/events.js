// Finding the first event within a step: a jump or a corner that a variable sets off, a population
// that runs out, or one that starts to recover.

/** @typedef {import("./stepper.js").Stepper} Stepper */
/**
 * A function of the time and the unknowns whose change of sign is an event.
 * @typedef {object} Trigger
 * @property {(t: number, u: number, v: number) => number} value
 * @property {(t: number) => number} rounding Its rounding error where it was last evaluated.
 * @property {number} side Its sign before the event, or 0 if a change either way is an event.
 * @property {boolean} jumps Whether the rates may jump at the event.
 */
/** @typedef {{trigger: Trigger, side: number, fraction: number}} Crossing */

/**
 * The fractions of a step at which a trigger is read. The pairs at the ends show its slopes there,
 * and the uneven spacing keeps a periodic trigger from looking constant.
 */
const SAMPLES = [0, 1e-4, 0.29, 0.53, 0.74, 1 - 1e-4, 1];
/** Enough iterations to narrow an interval down to a rounding error. */
const [BISECTIONS, GOLDEN_SECTIONS] = [52, 74];
const GOLDEN = (3 - Math.sqrt(5)) / 2;
/** A dip among the samples that is shallower than this, relatively, is taken for rounding. */
const SHALLOW = 1e-12;

/**
 * Return a point just past a zero of `f`, which is negative at `high` and not at `low`.
 * @type {(f: (s: number) => number, low: number, high: number) => number}
 */
function pastZero(f, low, high) {
  for (let count = 0; count < BISECTIONS; count++) {
    const middle = (low + high) / 2;
    if (f(middle) < 0) high = middle;
    else low = middle;
  }
  return high;
}

/**
 * Descend into a dip of `f` by golden sections. Return a point where it is negative, or null.
 * @type {(f: (s: number) => number, low: number, best: number, high: number) => number | null}
 */
function negativeInDip(f, low, best, high) {
  let least = f(best);
  for (let count = 0; count < GOLDEN_SECTIONS; count++) {
    const rightwards = high - best > best - low;
    const s = best + GOLDEN * ((rightwards ? high : low) - best);
    const value = f(s);
    if (value < 0) return s;
    if (value < least) {
      [low, high] = rightwards ? [best, high] : [low, best];
      [best, least] = [s, value];
    } else {
      [low, high] = rightwards ? [low, s] : [s, high];
    }
  }
  return null;
}

/**
 * Return the first point of (0, 1] at which `f` has turned negative by more than its `rounding`.
 * @type {(f: (s: number) => number, rounding: (s: number) => number) => number | null}
 */
function firstNegative(f, rounding) {
  const values = SAMPLES.map(f);
  for (let k = 1; k < SAMPLES.length; k++) {
    const [before, here, after] = [values[k - 1], values[k], values[k + 1]];
    const dips = here < before && here <= after && before + after > (2 + SHALLOW) * here;
    let negative = here < 0 ? SAMPLES[k] : null;
    if (here >= 0 && dips) negative = negativeInDip(f, SAMPLES[k - 1], SAMPLES[k], SAMPLES[k + 1]);
    if (negative === null) continue;
    // An orbit that runs along a corner crosses it again and again by rounding alone.
    const isReal = Math.max(values[0], -f(negative)) > (rounding(negative) || 0);
    if (isReal) return pastZero(f, SAMPLES[k - 1], negative);
  }
  return null;
}

/** @type {(stepper: Stepper) => Trigger[]} */
function switchTriggers(stepper) {
  const { chart } = stepper;
  const { system, state } = chart;
  return system.switches.map(({ expression, compiled, jumps }) => ({
    value: (t, u, v) => {
      chart.locate(u, v);
      return system.at(compiled, state[0], state[1], stepper.confined(t))[0];
    },
    rounding: (t) => system.roundingError(expression, state[0], state[1], t),
    side: 0,
    jumps,
  }));
}

/**
 * Return the trigger of a nonnegative variable: itself, or minus its rate while it is held at zero.
 * @type {(stepper: Stepper, i: number) => Trigger}
 */
function zeroTrigger(stepper, i) {
  const { chart } = stepper;
  return {
    value: (t, u, v) =>
      chart.coordinates[i].held ? -stepper.freeRates(t, u, v)[i] : chart.locate(u, v)[i],
    rounding: (t) => {
      const coordinate = chart.coordinates[i];
      return coordinate.held
        ? coordinate.scaled(stepper.field.rateRounding(i, t, stepper.next), 0)
        : 0;
    },
    side: 1,
    jumps: false,
  };
}

export class Events {
  /** @param {Stepper} stepper */
  constructor(stepper) {
    const { system, nonnegative } = stepper.chart;
    const floored = system.factored.flatMap((factored, i) =>
      nonnegative[i] && !factored ? i : [],
    );
    this.stepper = stepper;
    this.triggers = [...switchTriggers(stepper), ...floored.map((i) => zeroTrigger(stepper, i))];
  }

  /**
   * Return the first event along a path, which gives each unknown at a fraction of the step.
   * @type {(t: number, h: number, path: (i: number, s: number) => number) => Crossing | null}
   */
  firstAlong(t, h, path) {
    /** @type {Crossing | null} */
    let first = null;
    for (const trigger of this.triggers) {
      /** @param {number} s */
      const value = (s) => trigger.value(t + s * h, path(0, s), path(1, s));
      const side = trigger.side || Math.sign(value(0));
      if (!side) continue;
      const fraction = firstNegative(
        (s) => side * value(s),
        (s) => trigger.rounding(t + s * h),
      );
      if (fraction !== null && fraction < (first?.fraction ?? Infinity)) {
        first = { trigger, side, fraction };
      }
    }
    return first;
  }

  /**
   * Return the first event in the step that was tried last.
   * @type {(t: number, h: number) => Crossing | null}
   */
  inStep(t, h) {
    if (!this.triggers.length) return null;
    return this.firstAlong(t, h, (i, s) => this.stepper.interpolated(i, h, s));
  }

  /**
   * Return the first event on the orbit's tangent, which the rates beyond the event do not affect.
   * @type {(t: number, h: number) => Crossing | null}
   */
  onTangent(t, h) {
    return this.firstAlong(t, h, (i, s) => this.stepper.alongTangent(i, s * h));
  }

  /**
   * Say whether the rates just beyond a jump lead back to it. Look along the tangent, no further
   * than `h`, and only as far as is needed to see the trigger change.
   * @type {(crossing: Crossing, t: number, h: number) => boolean}
   */
  turnsBack({ trigger, side }, t, h) {
    if (!trigger.jumps) return false;
    const { stepper } = this;
    /** @param {number} length */
    const valueAfter = (length) =>
      trigger.value(t + length, stepper.alongTangent(0, length), stepper.alongTangent(1, length));
    const here = valueAfter(0);
    const rounding = trigger.rounding(t);
    for (let length = Number.EPSILON * h; length < h; length *= 4) {
      const change = valueAfter(length) - here;
      if (Math.abs(change) > rounding) return side * change > 0;
    }
    return false;
  }
}
