// Pseudo-arclength continuation of equilibria in one parameter. See Allgower and Georg,
// Introduction to Numerical Continuation Methods, chapters 2 and 8.
// A point is (x, y, parameter). Lengths and directions are relative to `Family.scale`.

import { ZERO, attempt, substitute } from "../reader/expression.js";
import { derivative } from "./calculus.js";
import { compile } from "./compile.js";

/** @typedef {number[]} Point */
/** @typedef {boolean[]} Face Whether each variable is held at zero. With one variable, y is. */
/**
 * The sizes that a variable takes.
 * @typedef {object} Gauge
 * @property {number} unit Near zero, steps are relative to this and not to the variable.
 * @property {number} centre
 * @property {number} spread Near the centre they are relative to this, as for 300 ± 10 kelvin.
 * @property {number} ceiling A branch that passes this is unbounded.
 */
/** @typedef {"outside" | "closed" | "unbounded" | "stalled"} End */
/** @typedef {Pick<import("../view/controls.js").Slider, "name" | "low" | "high" | "log">} Span */

/** The longest step, and the one below which a branch is given up. */
const [LONGEST_STEP, SHORTEST_STEP] = [0.04, 1e-8];
/** A crossing is passed with this step. A longer one might land on the other branch. */
const CROSSING_STEP = 1e-5;
/** A step may turn by 0.2 radians, and Newton's method may move it by this share of its length. */
const [LEAST_COSINE, MOST_CORRECTION] = [Math.cos(0.2), 0.15];
/** After a correction this small, the error is about its square. */
const [NEWTON_STEPS, CONVERGED] = [8, 1e-7];
const MOST_STEPS = 5000;
/** A point is outside only beyond this margin, since rounding may move it off an edge. */
export const OUTSIDE = 1e-7;
/** The parameter's scale is its size, but between these shares of its range. */
const [FINEST_SHARE, COARSEST_SHARE] = [0.01, 0.15];
/** Bisection ends at this length. Interpolation then gives about twice as many digits. */
const LOCATED = 1e-7;

/** @type {(a: number[], b: number[]) => number[]} */
function cross(a, b) {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/** @type {(a: number[], b: number[]) => number} */
export function inner(a, b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/** @type {(vector: number[]) => number} */
export function norm(vector) {
  return Math.sqrt(inner(vector, vector));
}

/** @type {(vector: number[], factor: number) => number[]} */
function times(vector, factor) {
  return [vector[0] * factor, vector[1] * factor, vector[2] * factor];
}

/** @type {(from: Point, by: number[], scale: number[]) => Point} */
function moved(from, by, scale) {
  return [from[0] + by[0] * scale[0], from[1] + by[1] * scale[1], from[2] + by[2] * scale[2]];
}

/** @type {(from: Point, to: Point, scale: number[]) => number[]} */
function offset(from, to, scale) {
  return [(to[0] - from[0]) / scale[0], (to[1] - from[1]) / scale[1], (to[2] - from[2]) / scale[2]];
}

/** @type {(gauge: Gauge, value: number) => number} */
function scaleOf({ unit, centre, spread }, value) {
  return Math.min(Math.abs(value) + unit, Math.abs(value - centre) + spread);
}

/** A model in which one parameter varies over a range. */
export class Family {
  /**
   * @param {import("./system.js").System} system Loaded with the other values. It is not changed.
   * @param {Span} span
   * @param {(boolean | null)[]} signed Whether each variable may be negative. If null, it may
   *   be unless orbits cannot cross the line where it is zero.
   */
  constructor(system, span, signed) {
    this.system = system.copy();
    this.span = span;
    this.index = system.parameters.indexOf(span.name);
    // A special value, such as a zero at the slider's end, can change the form of the equations.
    this.set(this.valueAt(0.618));
    this.system.load([...this.system.values]);
    /** By the number of their face. @type {import("./compile.js").Compiled[]} */
    this.slopes = [];
    /** Whether an orbit stays on the line where each variable is zero. */
    this.invariant = [0, 1].map((i) => i >= system.size || this.system.vanishes(i, i));
    this.signed = signed.map((given, i) => given ?? !this.invariant[i]);
    /** @type {Gauge[]} */
    this.gauges = [0, 1].map(() => ({ unit: 1, centre: 0, spread: 1, ceiling: Infinity }));
  }

  /** @param {number} share Of the slider's length. */
  valueAt(share) {
    const { low, high, log } = this.span;
    return log ? low * (high / low) ** share : low + (high - low) * share;
  }

  /** @param {number} value */
  set(value) {
    this.system.values[this.index] = value;
  }

  /** @param {Point} point */
  scale(point) {
    const { low, high, log } = this.span;
    const size = Math.abs(point[2]) + (log ? 0 : FINEST_SHARE * (high - low));
    return [
      scaleOf(this.gauges[0], point[0]),
      scaleOf(this.gauges[1], point[1]),
      Math.min(size, COARSEST_SHARE * (high - low)),
    ];
  }

  /** @type {(from: Point, to: Point) => number[]} */
  chord(from, to) {
    return offset(from, to, this.scale(from));
  }

  /**
   * Return how far a point is from the nearest segment of a polygon.
   * @type {(point: Point, corners: Point[]) => number}
   */
  distance(point, corners) {
    const scale = this.scale(point);
    let least = Infinity;
    let from = offset(point, corners[0], scale);
    for (const corner of corners) {
      const to = offset(point, corner, scale);
      const side = [to[0] - from[0], to[1] - from[1], to[2] - from[2]];
      const share = Math.max(0, Math.min(-inner(from, side) / inner(side, side) || 0, 1));
      least = Math.min(least, norm(moved(from, side, [share, share, share])));
      from = to;
    }
    return least;
  }

  /**
   * Return how far a point is from the edges of the range and the quadrant: negative outside.
   * @type {(face: Face, point: Point) => number[]}
   */
  margins(face, point) {
    const scale = this.scale(point);
    /** @param {number} i */
    const fromAxis = (i) => (face[i] || this.signed[i] ? 1 : point[i] / scale[i]);
    const [below, above] = [point[2] - this.span.low, this.span.high - point[2]];
    return [fromAxis(0), fromAxis(1), below / scale[2], above / scale[2]];
  }

  /**
   * Return the equations' slopes in the parameter. On an axis, that of y^p is exactly zero.
   * @param {Face} face
   */
  slopesOn(face) {
    const { variables, parameters, reducedFormulas } = this.system;
    const zeros = new Map(variables.filter((_, i) => face[i]).map((name) => [name, ZERO]));
    /** @param {import("../reader/expression.js").Expression} rate */
    const slope = (rate) =>
      attempt(() => derivative(substitute(rate, zeros) ?? rate, this.span.name));
    const slopes = reducedFormulas.map((rate) => slope(rate) ?? ZERO);
    return compile(slopes, variables, parameters);
  }

  /**
   * Return the gradient of each equation, followed by its value. That of a held variable is x = 0.
   * @type {(face: Face, point: Point, scale: number[]) => number[][]}
   */
  linearise(face, point, scale) {
    const { system } = this;
    const rows = [
      [1, 0, 0, 0],
      [0, 1, 0, 0],
    ];
    this.set(point[2]);
    const slopes = system.at(system.reducedJacobian, point[0], point[1]);
    for (let i = 0; i < 2; i++) {
      for (let j = 0; j < 2 && !face[i]; j++)
        rows[i][j] = face[j] ? 0 : slopes[2 * i + j] * scale[j];
    }
    const number = 2 * Number(face[0]) + Number(face[1]);
    this.slopes[number] ??= this.slopesOn(face);
    const inParameter = system.at(this.slopes[number], point[0], point[1]);
    for (let i = 0; i < 2; i++) rows[i][2] = face[i] ? 0 : inParameter[i] * scale[2];
    const rates = system.at(system.reduced, point[0], point[1]);
    for (let i = 0; i < 2; i++) rows[i][3] = face[i] ? 0 : rates[i];
    return rows;
  }

  /**
   * Return a tangent of the branch. It shrinks to zero and reverses where another branch crosses.
   * @type {(face: Face, point: Point) => number[]}
   */
  tangent(face, point) {
    const rows = this.linearise(face, point, this.scale(point));
    return cross(rows[0], rows[1]);
  }

  /**
   * Return the equilibrium in the plane through a guess, by Newton's method, or null.
   * @type {(face: Face, guess: Point, normal: number[]) => Point | null}
   */
  correct(face, guess, normal) {
    const scale = this.scale(guess);
    let point = guess;
    for (let count = 0; count < NEWTON_STEPS; count++) {
      const rows = this.linearise(face, point, scale);
      if (rows[0][3] === 0 && rows[1][3] === 0) return point;
      // Cramer's rule for three equations, of which the last keeps the point in the plane.
      const volume = inner(normal, cross(rows[0], rows[1]));
      const first = times(cross(rows[1], normal), -rows[0][3] / volume);
      const second = times(cross(normal, rows[0]), -rows[1][3] / volume);
      const step = [first[0] + second[0], first[1] + second[1], first[2] + second[2]];
      point = moved(point, step, scale);
      if (norm(step) < CONVERGED) return point;
    }
    return null;
  }

  /**
   * Follow a branch one way, until it has taken a step outside the range or the quadrant.
   * @type {(face: Face, start: Point, way: number) => Generator<void, {points: Point[], end: End}>}
   */
  *follow(face, start, way) {
    const points = [start];
    const first = this.tangent(face, start);
    let length = norm(first);
    let heading = times(first, way / length);
    let step = LONGEST_STEP / 4;
    for (let count = 0; count < MOST_STEPS && step > SHORTEST_STEP; count++) {
      yield;
      const here = points[points.length - 1];
      const guess = moved(here, times(heading, step), this.scale(here));
      const next = this.correct(face, guess, heading);
      const tangent = next ? this.tangent(face, next) : [NaN];
      const cosine = inner(tangent, heading) / norm(tangent);
      const isClose = next && norm(this.chord(guess, next)) < MOST_CORRECTION * step;
      const mayHaveJumped = cosine * way < 0 && step > CROSSING_STEP;
      if (!isClose || !(Math.abs(cosine) > LEAST_COSINE) || mayHaveJumped) {
        step /= 2;
        continue;
      }
      const isBack = this.distance(start, [here, next]) < (MOST_CORRECTION * step) / 3;
      if (points.length > 2 && isBack) return { points: [...points, start], end: "closed" };
      points.push(next);
      if (Math.min(...this.margins(face, next)) < -OUTSIDE) return { points, end: "outside" };
      if (this.gauges.some(({ ceiling }, i) => Math.abs(next[i]) > ceiling)) {
        return { points, end: "unbounded" };
      }
      // A shrinking tangent foretells a crossing. Go at most half way to it.
      const toCrossing = (step * norm(tangent)) / Math.max(length - norm(tangent), 0);
      step = Math.min(1.5 * step, LONGEST_STEP, Math.max(toCrossing / 2, CROSSING_STEP));
      way = Math.sign(cosine);
      length = norm(tangent);
      heading = times(tangent, way / length);
    }
    return { points, end: "stalled" };
  }

  /**
   * Return the point of a branch midway between two that are near each other, or null.
   * @type {(face: Face, from: Point, to: Point) => Point | null}
   */
  between(face, from, to) {
    const chord = this.chord(from, to);
    return this.correct(face, moved(from, times(chord, 0.5), this.scale(from)), chord);
  }

  /**
   * Return where a function changes sign between two neighbouring points of a branch, and how
   * large it still is there: at a jump or a pole it does not shrink.
   * @type {(face: Face, ends: Point[], test: (point: Point) => number) => {point: Point, size: number}}
   */
  locate(face, ends, test) {
    const bracket = [...ends];
    const values = ends.map((end) => test(end));
    for (let length = norm(this.chord(ends[0], ends[1])); length > LOCATED; length /= 2) {
      const point = this.between(face, bracket[0], bracket[1]);
      const value = point ? test(point) : NaN;
      if (!point || Number.isNaN(value)) break;
      const side = value * values[0] > 0 ? 0 : 1;
      bracket[side] = point;
      values[side] = value;
    }
    const share = values[0] / (values[0] - values[1]) || 0;
    const point = bracket[0].map((entry, i) => entry + share * (bracket[1][i] - entry));
    return { point, size: Math.max(...values.map(Math.abs)) };
  }
}
