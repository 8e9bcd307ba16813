// A model's equations at given parameter values. A state is always (x, y): one variable has y = 0.

import { baseAndExponent, has, operands, parts, product } from "../reader/expression.js";
import { derivative } from "./calculus.js";
import { compile } from "./compile.js";
import { accurateNearZero, perCapita } from "./factoring.js";
import { levels } from "./forcing.js";
import { estimate } from "./rounding.js";
import { degree, hasAny, isPolynomialSum, stateSwitches } from "./switches.js";
import { boundedExp, compileWide, narrowed, widened } from "./underflow.js";

/** @typedef {import("../reader/expression.js").Expression} Expression */
/** @typedef {import("./compile.js").Compiled} Compiled */
/** @typedef {import("./underflow.js").Wide} Wide */
/** @typedef {[low: number, high: number]} Limits */

/** Tiny densities that stand in for zero, the smallest first. */
const NEAR_ZERO = [1e-100, 1e-30, 1e-12];
/** Each factor of a nullcline is traced separately. If there are more than this, their product is. */
const MOST_BRANCHES = 8;
/** Values of (ln x, ln y) at which the rates are tested for underflow: both rare, and each alone. */
const UNDERFLOW_PROBES = [
  [-900, -800],
  [-800, -900],
  [-900, -0.3],
  [-0.3, -900],
];
/** Two ways to compute a rate agree if they differ by less than this. */
const SAME_RATE = 1e-9;
/** A density with no special meaning, at which a rate is unlikely to vanish by chance. */
const ORDINARY = 0.731;
/** A small, an ordinary and a large density, at which the flow on an axis is tried. */
export const PROBES = [0.0137, ORDINARY, 41.9];
/** A rate per head that exceeds this at a tiny density has a pole at zero. */
const POLE = 1e20;
/** A rate below this at a tiny density vanishes at zero. */
const VANISHING = 1e-90;
/** A peak of a rational function up to this degree has tails so wide that no step can miss it. */
const GENTLE_DEGREE = 6;
/** Invariant lines are sought parallel to the axes and the diagonals, and to the first few sums. */
const USUAL_NORMALS = [
  [1, 0],
  [0, 1],
  [1, 1],
  [1, -1],
];
const MOST_SUMS = 8;

/**
 * Return the scalar product with (x, y). A zero weight hides an entry that has no value.
 * @type {(weights: number[], x: number, y: number) => number}
 */
export function dot(weights, x, y) {
  return (weights[0] ? weights[0] * x : 0) + (weights[1] ? weights[1] * y : 0);
}

/** @type {(value: number, least: number) => number} */
export function awayFromZero(value, least) {
  return Math.abs(value) >= least ? value : value < 0 ? -least : least;
}

/**
 * Return the factors whose zeros are the branches of a nullcline, other than the axes.
 * @type {(rate: Expression, variables: string[]) => Expression[]}
 */
function vanishingFactors(rate, variables) {
  const bases = operands(rate, "*")
    .map(baseAndExponent)
    .filter(([, exponent]) => !(Number(exponent.value) < 0))
    .map(([base]) => base)
    .filter((base) => base.op !== "name" && hasAny(base, variables));
  return bases.length > MOST_BRANCHES ? [product(...bases)] : bases;
}

/**
 * Return the gradients of the sums in some rates that are linear in both variables.
 * @type {(rates: Expression[], variables: string[]) => Expression[][]}
 */
function linearGradients(rates, variables) {
  const sums = rates
    .flatMap(parts)
    .filter(
      (part) => variables.every((name) => has(part, name)) && isPolynomialSum(part, variables),
    );
  return sums
    .slice(0, MOST_SUMS)
    .map((part) => variables.map((name) => derivative(part, name)))
    .filter((gradient) => !gradient.some((entry) => hasAny(entry, [...variables, "t"])));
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
    const reducedRates = quotients.map((quotient, i) => quotient ?? rates[i]);
    this.size = variables.length;
    this.variables = variables;
    this.parameters = parameters;
    this.formulas = rates;
    this.autonomous = !rates.some((rate) => has(rate, "t"));
    /** Whether each rate depends on its own variable alone. */
    this.independent = rates.map((rate, i) => !hasAny(rate, ["t", variables[1 - i]]));
    this.levels = levels(rates, variables).map(({ level, isStop }) => ({
      level: compiled([level]),
      isStop,
    }));
    this.switches = stateSwitches(rates, variables).map((one) => ({
      ...one,
      compiled: compiled([one.expression]),
    }));
    this.gradients = this.size === 2 ? linearGradients(rates, variables) : [];
    this.rates = compiled(rates);
    this.jacobian = jacobian(rates);
    this.factors = reducedRates.map((rate) =>
      vanishingFactors(rate, variables).map((factor) => compiled([factor])),
    );

    /** Whether each variable is a factor of its own rate. */
    this.factored = quotients.map((quotient) => quotient !== null);
    /** Each rate, divided by its variable if that is a factor. */
    this.reducedFormulas = quotients.map((one, i) => one ?? accurateNearZero(rates[i], variables));
    this.reduced = compiled(this.reducedFormulas);
    this.reducedJacobian = jacobian(reducedRates);
    this.wideReduced = this.reducedFormulas.map((rate) => compileWide(rate, variables));
    const { factored, reducedFormulas, reduced, reducedJacobian, wideReduced } = this;
    this.factoredForm = { factored, reducedFormulas, reduced, reducedJacobian, wideReduced };
    this.plainForm = {
      factored: factored.map(() => false),
      reducedFormulas: rates,
      reduced: this.rates,
      reducedJacobian: this.jacobian,
      wideReduced: rates.map((rate) => compileWide(rate, variables)),
    };

    this.values = new Float64Array();
    /** The values of the names, for `estimate` and `wideRate`. @type {import("./underflow.js").Names} */
    this.names = new Map();
    /** Whether the rates go wrong in floats once a density underflows, as x/(x + y) does. */
    this.sensitiveToUnderflow = false;
    /** Whether a long step could pass over a pulse in a rate with no sign of it. */
    this.mayHideEvents = false;
    /** The normals of the lines that may be invariant. @type {number[][]} */
    this.normals = [];
    /** The multiplications done so far, by which a search can tell when to stop. */
    this.work = 0;
    /** The number of calls of `wideRate`, which is far slower than the others. */
    this.wideCalls = 0;
    this.out = new Float64Array(4);
  }

  /**
   * Return a system that shares the compiled equations, and can be given other values.
   * @returns {System}
   */
  copy() {
    const own = { values: this.values.slice(), names: new Map(this.names), out: this.out.slice() };
    return Object.assign(Object.create(System.prototype), this, own);
  }

  /** @param {number[]} values The values of the parameters. */
  load(values) {
    this.values = Float64Array.from(values);
    this.parameters.forEach((name, i) => this.names.set(name, values[i]));
    Object.assign(this, this.cancelsFactor() ? this.plainForm : this.factoredForm);
    this.sensitiveToUnderflow = UNDERFLOW_PROBES.some(([u, v]) => this.underflowsAt(u, v));
    /** @param {Expression} constant */
    const valueOf = (constant) => estimate(constant, this.names).value;
    const degrees = this.formulas.map((rate) => degree(rate, this.variables, valueOf));
    this.mayHideEvents = !(this.autonomous && Math.max(...degrees) <= GENTLE_DEGREE);
    const slopes = this.gradients.map(([a, b]) => valueOf(b) / valueOf(a));
    const unusual = [...new Set(slopes)].filter(
      (slope) => Number.isFinite(slope) && !USUAL_NORMALS.some(([, usual]) => usual === slope),
    );
    const usual = this.size === 1 ? USUAL_NORMALS.slice(0, 1) : USUAL_NORMALS;
    this.normals = [...usual, ...unusual.map((slope) => [1, slope])];
  }

  /** Say whether the parameters cancel a variable's factor, as b = 0 does in x/(b + x). */
  cancelsFactor() {
    const { factored, reduced } = this.factoredForm;
    const [tiny] = NEAR_ZERO;
    return factored.some((isFactor, i) => {
      const [x, y] = i ? [ORDINARY, tiny] : [tiny, ORDINARY];
      return isFactor && Math.abs(this.at(reduced, x, y)[i]) > POLE;
    });
  }

  /**
   * Say whether floats give wrong rates at the state (exp(u), exp(v)).
   * @type {(u: number, v: number) => boolean}
   */
  underflowsAt(u, v) {
    const point = [boundedExp(u), boundedExp(v)];
    const inFloats = this.at(this.reduced, point[0], point[1]).slice();
    return this.variables.some((_, i) => {
      const rate = narrowed(
        this.wideRate(
          i,
          point,
          [
            [1, u],
            [1, v],
          ],
          0,
        ),
      );
      return Math.abs(rate - inFloats[i]) > SAME_RATE * (1 + Math.abs(rate));
    });
  }

  /** @type {(x: number, y: number, t: number) => import("./underflow.js").Names} */
  namesAt(x, y, t) {
    const { names, variables } = this;
    names.set("t", t).set(variables[0], x);
    return this.size === 2 ? names.set(variables[1], y) : names;
  }

  /**
   * Return a reduced rate at a point. A density that is too small for floats is taken from `tiny`.
   * @type {(i: number, point: number[], tiny: (Wide | null)[], t: number) => Wide}
   */
  wideRate(i, [x, y], tiny, t) {
    this.wideCalls++;
    const rate = this.wideReduced[i](tiny, this.namesAt(x, y, t));
    if (!Number.isNaN(rate[1])) return rate;
    // The rate may read 0/0 on an axis, where `at` takes its limit.
    return widened(this.at(this.reduced, x, y, t)[i]);
  }

  /** @type {(expression: Expression, x: number, y: number, t: number) => number} */
  roundingError(expression, x, y, t) {
    return estimate(expression, this.namesAt(x, y, t)).error;
  }

  /**
   * Return the rate of change of `dot(normal, x, y)`.
   * @type {(normal: number[], x: number, y: number, t: number) => number}
   */
  flowAcross(normal, x, y, t) {
    const rates = this.accurateRates(x, y, t);
    return dot(normal, rates[0], rates[1]);
  }

  /**
   * Return the rates in a buffer, from the reduced ones, which keep their digits near an axis.
   * @type {(x: number, y: number, t: number) => Float64Array}
   */
  accurateRates(x, y, t) {
    const rates = this.at(this.reduced, x, y, t);
    if (this.factored[0]) rates[0] = x && x * rates[0];
    if (this.factored[1]) rates[1] = y && y * rates[1];
    return rates;
  }

  /**
   * Return the derivative of `flowAcross` in a direction.
   * @type {(normal: number[], direction: number[], x: number, y: number, t: number) => number}
   */
  slopeAcross(normal, direction, x, y, t) {
    const slopes = this.at(this.jacobian, x, y, t);
    return dot(normal, dot(direction, slopes[0], slopes[1]), dot(direction, slopes[2], slopes[3]));
  }

  /**
   * Return the rounding error of `flowAcross`.
   * @type {(normal: number[], x: number, y: number, t: number) => number}
   */
  flowRounding(normal, x, y, t) {
    let total = 0;
    this.reducedFormulas.forEach((formula, i) => {
      const weight = this.factored[i] ? normal[i] * (i ? y : x) : normal[i];
      if (weight) total += Math.abs(weight) * this.roundingError(formula, x, y, t);
    });
    return Number.isFinite(total) ? total : 0;
  }

  /**
   * Return `flowAcross`, or zero if it is within its rounding error.
   * @type {(normal: number[], x: number, y: number, t: number) => number}
   */
  significantFlow(normal, x, y, t) {
    const flow = this.flowAcross(normal, x, y, t);
    return flow === 0 || Math.abs(flow) <= this.flowRounding(normal, x, y, t) ? 0 : flow;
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
    return PROBES.every((other) => {
      const value = this.at(this.rates, axis ? other : 0, axis ? 0 : other, other)[rate];
      return Math.abs(value) < VANISHING;
    });
  }
}
