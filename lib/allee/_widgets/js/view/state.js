// All that a reader can change in an explorer, and the steps that lead from one state to the next.

import { Typed, checkValues } from "../reader/equations.js";
import { attempt, fromTree } from "../reader/expression.js";
import { Refusal } from "../reader/spelling.js";
import { suggestView } from "../solver/scene.js";
import { System } from "../solver/system.js";
import { interactAlike } from "./kinship.js";

/** @typedef {Record<string, number>} Values */
/** @typedef {import("../solver/system.js").Limits} Limits */
/** @typedef {{parameter: string, variable: string}} Choice What a bifurcation diagram shows. */
/**
 * A model with the sliders and the view that its author chose, from `presets.py`.
 * @typedef {object} Preset
 * @property {string} equations
 * @property {boolean} editable Whether the grammar can spell the equations.
 * @property {unknown[]} rates Trees for `fromTree`.
 * @property {string[]} variables
 * @property {string[]} parameters
 * @property {Record<string, string>} roles
 * @property {string[]} nonnegative
 * @property {import("./controls.js").Slider[]} sliders
 * @property {Values} initial
 * @property {number[][] | null} starts
 * @property {number | null} tEnd
 * @property {Limits[] | null} box
 * @property {string} title
 * @property {Choice | null} diagram
 */
/** @typedef {{name: string, values: Values, preset: Preset | null}} Example */
/** @typedef {Preset & {examples: Example[], example: string | null, edit: boolean}} Setup */
/**
 * @typedef {object} State
 * @property {string | null} example The entry of the menu whose preset is in use.
 * @property {string} equations
 * @property {boolean} signed Whether the reader lets the populations be negative.
 * @property {boolean} own Whether the equations are a new model, and no edit of the preset's.
 * @property {Values} values
 * @property {Record<string, string>} roles The words before a variable's name on its axis.
 * @property {Record<string, Limits>} ranges The ends of the sliders that are not the author's.
 * @property {Choice | null} diagram
 * @property {number[][]} starts
 * @property {number} tEnd
 * @property {Limits[] | null} box
 * @property {Limits | null} rates The fixed axis of the growth rate, for one variable.
 * @property {boolean} eigenvalues
 */
/** @typedef {{equations: string, signed: boolean, isNew: boolean}} Change What Apply asks for. */

/** @type {(a: unknown, b: unknown) => boolean} */
export function same(a, b) {
  return JSON.stringify(a) === JSON.stringify(b);
}

/** A preset's own equations or typed ones, ready to be solved. */
export class Dynamics {
  /**
   * Throws a `Refusal` unless the text can be read with the names that are `known`.
   * @param {Setup} setup
   * @param {Pick<State, "example" | "equations" | "signed" | "own">} source
   * @param {string[]} known
   */
  constructor(setup, { example, equations, signed, own }, known) {
    const preset = presetOf(setup, example);
    this.preset = preset;
    this.edited = equations !== preset.equations;
    this.source = { example, equations, signed, own: own && this.edited };
    /** The preset's parameters, where they mean here what they mean there. */
    this.inherited = this.source.own ? [] : preset.parameters;
    const typed = this.edited ? new Typed(equations, known) : null;
    this.rates = typed?.rates(known) ?? preset.rates.map(fromTree);
    this.variables = typed?.variables ?? preset.variables;
    this.parameters = typed
      ? [...new Set([...this.inherited, ...typed.names])].filter((p) => typed.names.includes(p))
      : preset.parameters;
    const system = attempt(() => new System(this.rates, this.variables, this.parameters));
    if (!system) throw new Refusal("The slopes of these equations are too large. Rescale them.");
    this.system = system;

    const living = preset.variables.filter((name) => preset.nonnegative.includes(name));
    // A variable under a new name is a population if all the preset's are.
    this.populations = this.variables.filter(
      (name) => living.includes(name) || living.length === preset.variables.length,
    );
    this.nonnegative = [
      ...(signed ? [] : this.populations),
      ...this.parameters.filter(
        (p) => this.inherited.includes(p) && preset.nonnegative.includes(p),
      ),
    ];
    this.floored = this.variables.map((name) => this.nonnegative.includes(name));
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
   * Return starts and an end time that suit the values.
   * @type {(values: Values, box?: Limits[] | null) => Pick<State, "starts" | "tEnd" | "box" | "rates">}
   */
  suitableView(values, box = null) {
    this.load(values);
    return { ...suggestView(this.system, box, this.source.signed), box, rates: null };
  }

  /**
   * Return the author's view where there is one that fits, and otherwise one that suits the values.
   * @param {Values} values
   */
  openingView(values) {
    const fits = !this.source.own && same(this.variables, this.preset.variables);
    const { starts = null, tEnd = null, box = null } = fits ? this.preset : {};
    const suggested = starts && tEnd ? { starts, tEnd } : this.suitableView(values, box);
    return { starts: starts ?? suggested.starts, tEnd: tEnd ?? suggested.tEnd, box, rates: null };
  }
}

/** @type {(setup: Setup, example: string | null) => Preset} */
export function presetOf(setup, example) {
  return setup.examples.find(({ name }) => name === example)?.preset ?? setup;
}

/** @typedef {{dynamics: Dynamics, state: State}} Moment */

/**
 * Return an entry of a record, which may have a key such as "constructor".
 * @type {<T>(record: Record<string, T>, name: string) => T | undefined}
 */
export function entryOf(record, name) {
  return Object.hasOwn(record, name) ? record[name] : undefined;
}

/** @type {(moment: Moment) => {name: string, role: string}[]} */
export function labelsOf({ dynamics, state }) {
  return dynamics.variables.map((name) => ({ name, role: entryOf(state.roles, name) ?? "" }));
}

/**
 * Return the state in which the explorer opens, or an entry of its menu that has a preset.
 * @type {(setup: Setup, example: string | null) => Moment}
 */
export function opening(setup, example) {
  const { equations, initial, roles, diagram } = presetOf(setup, example);
  const dynamics = new Dynamics(setup, { example, equations, signed: false, own: false }, []);
  const values = dynamics.pick(initial);
  const view = { ...dynamics.openingView(values), eigenvalues: false };
  return { dynamics, state: { ...dynamics.source, values, roles, ranges: {}, diagram, ...view } };
}

/**
 * Return the labels that an edit keeps. The author's, such as "prey", describe an interaction, and
 * go when that changes. The reader's stay.
 * @type {(before: Moment, dynamics: Dynamics, values: Values) => State["roles"]}
 */
export function rolesAfter(before, dynamics, values) {
  before.dynamics.load(before.state.values);
  dynamics.load(values);
  const alike = interactAlike(before.dynamics.system, dynamics.system);
  const kept = Object.entries(before.state.roles)
    .filter(([name]) => dynamics.variables.includes(name))
    .filter(([name, role]) => alike || role !== entryOf(dynamics.preset.roles, name));
  return { ...(dynamics.edited ? {} : dynamics.preset.roles), ...Object.fromEntries(kept) };
}

/**
 * Return the state with other equations. After an edit the reader's orbits and axes stay, so that
 * the two pictures can be compared, unless the variables change. A new model keeps nothing.
 * @type {(setup: Setup, now: Moment, change: Change, known: Values) => Moment}
 */
export function withEquations(setup, now, { equations, signed, isNew }, known) {
  const source = { ...now.state, equations, signed, own: isNew || now.state.own };
  const dynamics = new Dynamics(setup, source, Object.keys(known));
  const values = dynamics.pick(known);
  checkValues(dynamics.rates, dynamics.variables, new Map(Object.entries(values)));
  for (const name of dynamics.nonnegative.filter((name) => values[name] < 0)) {
    throw new Refusal(`${name} = ${values[name]} is negative. Give ${name} ≥ 0.`);
  }
  const before = isNew ? { ...now.state, roles: {}, ranges: {} } : now.state;
  const roles = rolesAfter({ ...now, state: before }, dynamics, values);
  const state = { ...before, ...dynamics.source, values, roles, rates: null };
  if (isNew || !same(dynamics.variables, now.dynamics.variables)) {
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
 * Return the state after a choice from the menu. If `keepEdit`, an edit stays where the example
 * is of the equations that were edited.
 * @type {(setup: Setup, now: Moment, example: Example, known: Values, keepEdit: boolean) => Moment}
 */
export function withExample(setup, now, { name, values: given, preset }, known, keepEdit) {
  const example = preset ? name : setup.example;
  const { equations, roles, diagram } = preset ?? setup;
  const kept = keepEdit && !now.state.own && equations === now.dynamics.preset.equations;
  const source = kept
    ? { ...now.state, example }
    : { example, equations, signed: false, own: false };
  const dynamics = new Dynamics(setup, source, Object.keys(known));
  const values = dynamics.pick({ ...known, ...given });
  const view = dynamics.openingView(values);
  const state = { ...now.state, ...dynamics.source, values, ...view };
  if (preset || !kept || example !== now.state.example) {
    const authors = { ranges: {}, diagram: diagram ?? state.diagram };
    return {
      dynamics,
      state: { ...state, ...authors, roles: dynamics.edited ? state.roles : roles },
    };
  }
  // Choose the automatic starts and end time afresh. Where the author set them, keep the current.
  const starts = setup.starts ? now.state.starts : view.starts;
  const tEnd = setup.tEnd ? now.state.tEnd : view.tEnd;
  return { dynamics, state: { ...state, starts, tEnd, box: now.state.box && view.box } };
}
