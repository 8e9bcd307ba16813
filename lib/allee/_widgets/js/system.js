// A model's equations at given parameter values. A state is always (x, y): one variable has y = 0.

/**
 * Function bodies from `javascript.py`. A reduced rate is divided by its variable if that is a factor.
 * @typedef {object} Code
 * @property {boolean} autonomous
 * @property {boolean[]} factored
 * @property {string} rates
 * @property {string} jacobian
 * @property {string} reduced
 * @property {string} reducedJacobian
 * @property {string[][]} factors Those of each reduced rate that can vanish.
 */
/** @typedef {(t: number, x: number, y: number, p: Float64Array, out: Float64Array) => void} Compiled */
/** @typedef {[low: number, high: number]} Limits */

/** Tiny densities that stand in for zero, the smallest first. */
const NEAR_ZERO = [1e-100, 1e-30, 1e-12];

/** @type {(value: number, least: number) => number} */
export function awayFromZero(value, least) {
  return Math.abs(value) >= least ? value : value < 0 ? -least : least;
}

export class System {
  /** @param {Code} code */
  constructor(code) {
    /** @type {(body: string) => Compiled} */
    const compile = (body) => /** @type {Compiled} */ (new Function("_t,_x0,_x1,p,out", body));
    this.size = code.factored.length;
    this.autonomous = code.autonomous;
    this.factored = code.factored;
    this.rates = compile(code.rates);
    this.jacobian = compile(code.jacobian);
    this.reduced = compile(code.reduced);
    this.reducedJacobian = compile(code.reducedJacobian);
    const { factored, reduced, reducedJacobian } = this;
    this.factoredForm = { factored, reduced, reducedJacobian };
    this.plainForm = {
      factored: factored.map(() => false),
      reduced: this.rates,
      reducedJacobian: this.jacobian,
    };
    this.factors = code.factors.map((bodies) => bodies.map(compile));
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
  }

  /**
   * Evaluate a function into a buffer that the next call overwrites. Where it reads 0/0 on an
   * axis, as x/(beta + x) does at beta = 0, take the limit from inside.
   * @type {(compiled: Compiled, x: number, y: number, t?: number) => Float64Array}
   */
  at(compiled, x, y, t = 0) {
    const { out, values } = this;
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
