// Which parameters have sliders, and where those end.

import { LARGEST, isRange } from "./link.js";
import { entryOf } from "./state.js";

/** @typedef {import("./controls.js").Slider} Slider */
/** @typedef {import("./state.js").Moment} Moment */
/** @typedef {import("../solver/system.js").Limits} Limits */

/**
 * Return the author's sliders, with any ends that were changed, and then the reader's.
 * @type {(moment: Moment) => Slider[]}
 */
export function slidersOf({ dynamics: { preset, parameters, inherited }, state }) {
  const authors = preset.sliders.filter(({ name }) => inherited.includes(name));
  const names = new Set([...authors.map(({ name }) => name), ...parameters]);
  return [...names]
    .filter((name) => parameters.includes(name))
    .flatMap((name) => {
      const slider = authors.find((one) => one.name === name);
      const ends = entryOf(state.ranges, name);
      if (!ends) return slider ?? [];
      const [low, high] = ends;
      return { name, low, high, log: Boolean(slider?.log) && low > 0, choices: null };
    });
}

/**
 * Return ends with a value in the middle. The far end stays, and neither passes zero needlessly.
 * @type {(slider: Pick<Slider, "low" | "high" | "log">, value: number) => Limits}
 */
function centredOn({ low, high, log }, value) {
  const far = value > high ? low : high;
  const mirrored = log && value > 0 ? value * (value / far) : 2 * value - far;
  const near = mirrored * value < 0 || !value ? 0 : Number(mirrored.toPrecision(12));
  const [least, most] = [Math.min(far, near, value), Math.max(far, near, value)];
  return [Math.max(least, -LARGEST), Math.min(most, LARGEST)];
}

/**
 * Give each new name a slider, and stretch any slider whose value lies beyond its ends.
 * @type {(moment: Moment) => Moment}
 */
export function withRanges({ dynamics, state: given }) {
  // Ends that suited other equations may reach values that these forbid.
  const allowed = Object.entries(given.ranges).filter(
    ([name, [low]]) => low >= 0 || !dynamics.nonnegative.includes(name),
  );
  const state = { ...given, ranges: Object.fromEntries(allowed) };
  const sliders = slidersOf({ dynamics, state });
  const ranges = dynamics.parameters.flatMap((name) => {
    const value = state.values[name];
    const slider = sliders.find((one) => one.name === name);
    let ends = entryOf(state.ranges, name);
    if (!slider && !dynamics.inherited.includes(name)) {
      const fromZero = centredOn({ low: 0, high: 0, log: false }, value);
      ends = isRange(fromZero) ? fromZero : [-1, 1];
    } else if (slider && !slider.choices && (value < slider.low || value > slider.high)) {
      ends = centredOn(slider, value);
    }
    return ends ? [[name, ends]] : [];
  });
  return { dynamics, state: { ...state, ranges: Object.fromEntries(ranges) } };
}

/**
 * Return the change that gives a slider other ends, or with null its first ones.
 * @type {(state: import("./state.js").State, name: string, ends: Limits | null) => Partial<import("./state.js").State>}
 */
export function movingEnds({ ranges, values }, name, ends) {
  const others = Object.fromEntries(Object.entries(ranges).filter(([key]) => key !== name));
  if (!ends) return { ranges: others };
  const within = Math.max(ends[0], Math.min(values[name], ends[1]));
  return { ranges: { ...others, [name]: ends }, values: { ...values, [name]: within } };
}
