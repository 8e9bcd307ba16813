// A model's equations at given parameter values. A state is always (x, y): one variable has y = 0.

import { baseAndExponent, has, operands, product } from "../reader/expression.js";
import { derivative } from "./calculus.js";
import { compile } from "./compile.js";
import { perCapita } from "./factoring.js";
import { levels } from "./forcing.js";
import { narrowed, wideValue, widened } from "./underflow.js";

/** @typedef {import("../reader/expression.js").Expression} Expression */
/** @typedef {import("./compile.js").Compiled} Compiled */
/** @typedef {import("./underflow.js").Wide} Wide */
/** @typedef {[low: number, high: number]} Limits */

/** Tiny densities that stand in for zero, the smallest first. */
const NEAR_ZERO = [1e-100, 1e-30, 1e-12];
/** Each factor of a nullcline is traced on a grid of its own. More are traced as one. */
const MOST_BRANCHES = 8;
/** Logarithms of x and y at which floats are tried: each far the rarer, and each rare alone. */
const DEEP_PROBES = [
  [-900, -800],
  [-800, -900],
  [-900, -0.3],
  [-0.3, -900],
];
/** Two ways to compute a rate agree if they differ by less than this. */
const SAME_RATE = 1e-9;
const LOG_BOUND = 700;

/** @type {(logarithm: number) => number} */
export function boundedExp(logarithm) {
  return Math.exp(Math.max(-LOG_BOUND, Math.min(logarithm, LOG_BOUND)));
}

/** @type {(value: number, least: number) => number} */
export function awayFromZero(value, least) {
  return Math.abs(value) >= least ? value : value < 0 ? -least : least;
}

/**
 * Return the factors whose zeros are the branches of a nullcline, the axes apart.
 * @type {(rate: Expression, variables: string[]) => Expression[]}
 */
function vanishingFactors(rate, variables) {
  const bases = operands(rate, "*")
    .map(baseAndExponent)
    .filter(([, exponent]) => !(Number(exponent.value) < 0))
    .map(([base]) => base)
    .filter((base) => base.op !== "name" && variables.some((name) => has(base, name)));
  return bases.length > MOST_BRANCHES ? [product(...bases)] : bases;
}

export class System {
  /** @param {Expression[]} rates @param {string[]} variables @param {string[]} parameters */
  constructor(rates, variables, parameters) {
    /** @param {Expression[]} expressions */
    const compiled = (expressions) => compile(expressions, variables, parameters);
    /** @param {Expression[]} expressions */
    const jacobian = (expressions) =>
      compiled(expressions.flatMap((rate) => variables.map((name) => derivative(rate, name))));
    const quotients = rates.map((rate, i) => perCapita(rate, variables[i]));
    // A reduced rate is divided by its variable if that is a factor.
    const reducedRates = quotients.map((quotient, i) => quotient ?? rates[i]);
    this.size = variables.length;
    this.formulas = { rates, reducedRates, variables, parameters };
    /** Whether the rates go wrong in floats once a density underflows, as x/(x + y) does. */
    this.delicate = false;
    this.autonomous = !rates.some((rate) => has(rate, "t"));
    this.levels = levels(rates, variables).map(({ level, isStop }) => ({
      level: compiled([level]),
      isStop,
    }));
    this.factored = quotients.map((quotient) => quotient !== null);
    this.rates = compiled(rates);
    this.jacobian = jacobian(rates);
    this.reduced = compiled(reducedRates);
    this.reducedJacobian = jacobian(reducedRates);
    const { factored, reduced, reducedJacobian } = this;
    this.factoredForm = { factored, reduced, reducedJacobian };
    this.plainForm = {
      factored: factored.map(() => false),
      reduced: this.rates,
      reducedJacobian: this.jacobian,
    };
    this.factors = reducedRates.map((rate) =>
      vanishingFactors(rate, variables).map((factor) => compiled([factor])),
    );
    /** The multiplications done so far, by which a search can tell when to stop. */
    this.work = 0;
    this.values = new Float64Array();
    this.out = new Float64Array(4);
  }

  /**
   * Take new parameter values. They may cancel a factor, as b = 0 does in x/(b + x).
   * @param {number[]} values
   */
  load(values) {
    this.values = Float64Array.from(values);
    const { factored, reduced } = this.factoredForm;
    const [tiny] = NEAR_ZERO;
    const cancelled = factored.some(
      (isFactor, i) =>
        isFactor && Math.abs(this.at(reduced, i ? 0.731 : tiny, i ? tiny : 0.731)[i]) > 1e20,
    );
    Object.assign(this, cancelled ? this.plainForm : this.factoredForm);
    this.delicate = DEEP_PROBES.some((logarithms) => {
      const [u, v] = logarithms.map((deep, i) => (this.factored[i] ? deep : 0));
      const rates = this.at(this.reduced, boundedExp(u), boundedExp(v));
      const right = this.inLogarithms([1, u], [1, v], 0);
      return right.some((rate, i) => Math.abs(rate - rates[i]) > SAME_RATE * (1 + Math.abs(rate)));
    });
  }

  /**
   * Return the reduced rates at a state whose densities may be too small for a float.
   * @type {(x: Wide, y: Wide, t: number) => number[]}
   */
  inLogarithms(x, y, t) {
    const { rates, reducedRates, variables, parameters } = this.formulas;
    const names = new Map([["t", widened(t)]]);
    variables.forEach((name, i) => names.set(name, i ? y : x));
    parameters.forEach((name, i) => names.set(name, widened(this.values[i])));
    const reduced = rates.map((rate, i) => (this.factored[i] ? reducedRates[i] : rate));
    return reduced.map((rate) => narrowed(wideValue(rate, names)));
  }

  /**
   * Evaluate a function into a buffer that the next call overwrites. Where it reads 0/0 on an
   * axis, as x/(beta + x) does at beta = 0, take the limit from inside.
   * @type {(compiled: Compiled, x: number, y: number, t?: number) => Float64Array}
   */
  at(compiled, x, y, t = 0) {
    const { out, values } = this;
    this.work += compiled.cost;
    out[1] = out[2] = out[3] = 0;
    compiled(t, x, y, values, out);
    for (let i = 0; i < NEAR_ZERO.length && Number.isNaN(out[0] + out[1] + out[2] + out[3]); i++) {
      compiled(t, awayFromZero(x, NEAR_ZERO[i]), awayFromZero(y, NEAR_ZERO[i]), values, out);
    }
    return out;
  }

  /**
   * Say whether the rate of one variable vanishes all along the line where variable `axis` is zero.
   * @type {(rate: number, axis: number) => boolean}
   */
  vanishes(rate, axis) {
    if (rate === axis && this.factored[rate]) return true;
    return [0.0137, 0.731, 41.9].every((other) => {
      const value = this.at(this.rates, axis ? other : 0, axis ? 0 : other, other)[rate];
      return Math.abs(value) < 1e-90;
    });
  }
}
