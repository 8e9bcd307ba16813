// All that a reader can change in an explorer, and the steps that lead from one state to the next.

import { Typed, checkValues } from "../reader/equations.js";
import { attempt, fromTree } from "../reader/expression.js";
import { Refusal } from "../reader/spelling.js";
import { suggestView } from "../solver/scene.js";
import { System } from "../solver/system.js";

/** @typedef {Record<string, number>} Values */
/** @typedef {import("../solver/system.js").Limits} Limits */
/**
 * A model with the sliders and the view that its author chose, from `presets.py`.
 * @typedef {object} Preset
 * @property {string} equations
 * @property {boolean} editable Whether the grammar can spell the equations.
 * @property {unknown[]} rates Trees for `fromTree`.
 * @property {string[]} variables
 * @property {string[]} parameters
 * @property {string[]} roles
 * @property {string[]} nonnegative
 * @property {import("./controls.js").Slider[]} sliders
 * @property {Values} initial
 * @property {number[][] | null} starts
 * @property {number | null} tEnd
 * @property {Limits[] | null} box
 * @property {string} title
 */
/** @typedef {{name: string, values: Values, preset: Preset | null}} Example */
/** @typedef {Preset & {examples: Example[], example: string | null, edit: boolean}} Setup */
/**
 * @typedef {object} State
 * @property {string | null} example The entry of the menu whose preset is in use.
 * @property {string} equations
 * @property {boolean} signed Whether the reader lets the populations be negative.
 * @property {Values} values
 * @property {number[][]} starts
 * @property {number} tEnd
 * @property {Limits[] | null} box
 * @property {Limits | null} rates The fixed axis of the growth rate, for one variable.
 * @property {boolean} eigenvalues
 */

/** @type {(a: unknown, b: unknown) => boolean} */
export function same(a, b) {
  return JSON.stringify(a) === JSON.stringify(b);
}

/** A preset's own equations or typed ones, ready to be solved. */
export class Dynamics {
  /**
   * Throws a `Refusal` unless the text can be read with the names that are `known`.
   * @param {Setup} setup
   * @param {Pick<State, "example" | "equations" | "signed">} source
   * @param {string[]} known
   */
  constructor(setup, { example, equations, signed }, known) {
    const preset = presetOf(setup, example);
    this.source = { example, equations, signed };
    this.preset = preset;
    this.edited = equations !== preset.equations;
    const typed = this.edited ? new Typed(equations, known) : null;
    this.rates = typed?.rates(known) ?? preset.rates.map(fromTree);
    this.variables = typed?.variables ?? preset.variables;
    this.parameters = typed
      ? [...new Set([...preset.parameters, ...typed.names])].filter((p) => typed.names.includes(p))
      : preset.parameters;
    const system = attempt(() => new System(this.rates, this.variables, this.parameters));
    if (!system) throw new Refusal("The slopes of these equations are too large. Rescale them.");
    this.system = system;

    const own = preset.variables.filter((name) => preset.nonnegative.includes(name));
    // A variable under a new name is a population if all the preset's are.
    this.populations = this.variables.filter(
      (name) => own.includes(name) || own.length === preset.variables.length,
    );
    this.nonnegative = [
      ...(signed ? [] : this.populations),
      ...this.parameters.filter((name) => preset.nonnegative.includes(name)),
    ];
    this.floored = this.variables.map((name) => this.nonnegative.includes(name));
    this.labels = this.variables.map((name) => ({
      name,
      role: preset.roles[preset.variables.indexOf(name)] ?? "",
    }));
  }

  /** @param {Values} values */
  load(values) {
    this.system.load(this.parameters.map((name) => values[name]));
  }

  /**
   * Return the values of this model's parameters, and no others.
   * @param {Values} known
   */
  pick(known) {
    return Object.fromEntries(this.parameters.map((name) => [name, known[name]]));
  }

  /**
   * Return the author's view where there is one that fits, and otherwise one that suits the values.
   * @param {Values} values
   */
  openingView(values) {
    const fits = same(this.variables, this.preset.variables);
    const { starts = null, tEnd = null, box = null } = fits ? this.preset : {};
    this.load(values);
    const suggested = starts && tEnd ? { starts, tEnd } : suggestView(this.system, box);
    return { starts: starts ?? suggested.starts, tEnd: tEnd ?? suggested.tEnd, box, rates: null };
  }
}

/** @type {(setup: Setup, example: string | null) => Preset} */
function presetOf(setup, example) {
  return setup.examples.find(({ name }) => name === example)?.preset ?? setup;
}

/** @typedef {{dynamics: Dynamics, state: State}} Moment */

/**
 * Return the state in which the explorer opens, or an entry of its menu that has a preset.
 * @type {(setup: Setup, example: string | null) => Moment}
 */
export function opening(setup, example) {
  const { equations, initial } = presetOf(setup, example);
  const dynamics = new Dynamics(setup, { example, equations, signed: false }, []);
  const values = dynamics.pick(initial);
  const view = dynamics.openingView(values);
  return { dynamics, state: { ...dynamics.source, values, ...view, eigenvalues: false } };
}

/**
 * Return the state with other equations. The reader's orbits and axes stay, so that the two
 * pictures can be compared, unless the variables change.
 * @type {(setup: Setup, now: Moment, change: Partial<State>, known: Values) => Moment}
 */
export function withEquations(setup, now, change, known) {
  const dynamics = new Dynamics(setup, { ...now.state, ...change }, Object.keys(known));
  const values = dynamics.pick(known);
  checkValues(dynamics.rates, dynamics.variables, new Map(Object.entries(values)));
  for (const name of dynamics.nonnegative.filter((name) => values[name] < 0)) {
    throw new Refusal(`${name} = ${values[name]} is negative. Give ${name} ≥ 0.`);
  }
  const state = { ...now.state, ...dynamics.source, values, rates: null };
  if (!same(dynamics.variables, now.dynamics.variables)) {
    return { dynamics, state: { ...state, ...dynamics.openingView(values) } };
  }
  const starts = state.starts.filter((start) => allows(dynamics, start));
  return { dynamics, state: { ...state, starts } };
}

/** @type {(dynamics: Dynamics, start: number[]) => boolean} */
export function allows({ floored }, start) {
  return start.length === floored.length && start.every((value, i) => value >= 0 || !floored[i]);
}

/**
 * Return the state after a choice from the menu. An edit stays if the example is of the equations
 * that were edited.
 * @type {(setup: Setup, now: Moment, example: Example, known: Values) => Moment}
 */
export function withExample(setup, now, { name, values: given, preset }, known) {
  const example = preset ? name : setup.example;
  const { equations } = preset ?? setup;
  const kept = equations === now.dynamics.preset.equations;
  const source = kept ? { ...now.state, example } : { example, equations, signed: false };
  const dynamics = new Dynamics(setup, source, Object.keys(known));
  const values = dynamics.pick({ ...known, ...given });
  const view = dynamics.openingView(values);
  const state = { ...now.state, ...dynamics.source, values, ...view };
  if (preset || example !== now.state.example) return { dynamics, state };
  // Choose the automatic starts and end time afresh. Where the author set them, keep the current.
  const starts = setup.starts ? now.state.starts : view.starts;
  const tEnd = setup.tEnd ? now.state.tEnd : view.tEnd;
  return { dynamics, state: { ...state, starts, tEnd, box: now.state.box && view.box } };
}
