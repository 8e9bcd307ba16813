// The coordinates in which an orbit is followed: its distances from two lines.
//
// These are the axes at first. A float cannot tell p = 1 - 1e-20 from p = 1, so when the orbit
// nears an invariant line, its distance from that line replaces a variable. There are never more
// unknowns than variables, so no relation between them can drift.

import { Coordinate } from "./coordinate.js";
import { AXES, isOblique, linesNear, linesThrough, termSize } from "./lines.js";
import { cancellingSum } from "./rounding.js";
import { dot } from "./system.js";
import { LOG_TINY, wideProduct, wideSum, widened } from "./underflow.js";

/** @typedef {import("./lines.js").Line} Line */
/** @typedef {import("./system.js").System} System */
/** @typedef {import("./underflow.js").Wide} Wide */
/**
 * A line's distance in terms of the present coordinates.
 * @typedef {{line: Line, distance: Wide, weights: number[]}} Candidate
 */

/** A line replaces a coordinate if computing its distance from that one loses a digit. */
const LOG_CANCELLATION = Math.log(0.1);
/** The relative error to which the rounding of a rate may add up over the run. */
const MOST_ROUNDING = 1e-6;

export class Chart {
  /**
   * @param {System} system
   * @param {number[]} start
   * @param {number} tEnd
   * @param {boolean[]} nonnegative
   */
  constructor(system, [x, y = 0], tEnd, nonnegative) {
    this.system = system;
    this.tEnd = tEnd;
    this.nonnegative = nonnegative;
    /** An axis is always at the index of its variable. */
    this.coordinates = AXES.map((axis) => this.coordinateFrom(axis));
    this.unknowns = Float64Array.of(x, y);
    this.onAxes = true;
    /** For each coordinate, the move in (x, y) that raises it by one and leaves the other. */
    this.directions = AXES.map((axis) => axis.normal);
    /** The state at the unknowns that were last given to `locate`. */
    this.state = [x, y];
    /** The lines that have been found, apart from the axes. */
    this.lines = linesThrough(system, [x, y], tEnd);
    this.coordinates.forEach((coordinate, i) => {
      if (coordinate.factored && !this.unknowns[i]) coordinate.useLogarithm(widened(0));
    });
    this.chooseLines(0);
    this.coordinates.forEach((coordinate, i) => {
      if (coordinate.factored) this.unknowns[i] = coordinate.useLogarithm(this.distance(i));
    });
  }

  /** @type {(line: Line) => Coordinate} */
  coordinateFrom(line) {
    const axis = AXES.indexOf(line);
    // With one variable, y is treated as a species that is absent.
    const factored = axis >= 0 && (this.system.factored[axis] ?? true);
    return new Coordinate(line, factored, !factored && Boolean(this.nonnegative[axis]));
  }

  /** @type {(i: number) => Wide} */
  distance(i) {
    return this.coordinates[i].wide(this.unknowns[i]);
  }

  /**
   * Return the point at some distances from the two lines.
   * @type {(first: number, second: number) => number[]}
   */
  pointAt(first, second) {
    const { coordinates, directions } = this;
    const a = coordinates[0].line.level + first;
    const b = coordinates[1].line.level + second;
    return [
      directions[0][0] * a + directions[1][0] * b,
      directions[0][1] * a + directions[1][1] * b,
    ];
  }

  /**
   * Return the point at a given distance from line `i`, with the other coordinate unchanged.
   * @type {(i: number, distance: number, unknowns: ArrayLike<number>) => number[]}
   */
  besideLine(i, distance, unknowns) {
    const other = this.coordinates[1 - i].value(unknowns[1 - i]);
    return i ? this.pointAt(other, distance) : this.pointAt(distance, other);
  }

  /**
   * Return the state at some unknowns, in a buffer that the next call overwrites.
   * @type {(u: number, v: number) => number[]}
   */
  locate(u, v) {
    const { coordinates, state } = this;
    state[0] = coordinates[0].value(u);
    state[1] = coordinates[1].value(v);
    if (!this.onAxes) [state[0], state[1]] = this.pointAt(state[0], state[1]);
    return state;
  }

  /** @type {(line: Line) => Candidate} */
  candidate(line) {
    const { coordinates, directions, unknowns } = this;
    const weights = directions.map(([x, y]) => dot(line.normal, x, y));
    const levels = coordinates.map((coordinate, i) => weights[i] * coordinate.line.level);
    const constant = cancellingSum(...levels, -line.level);
    const terms = coordinates.map((coordinate, i) => weights[i] * coordinate.value(unknowns[i]));
    // Where three lines meet, the distances from all of them may be too small for a float.
    const distance = constant
      ? widened(cancellingSum(...terms, constant))
      : wideSum(weights.map((weight, i) => wideProduct(widened(weight), this.distance(i))));
    return { line, distance, weights };
  }

  /** @type {(i: number, candidate: Candidate) => void} */
  replace(i, { line, distance }) {
    const { coordinates, unknowns } = this;
    const coordinate = this.coordinateFrom(line);
    coordinates[i] = coordinate;
    unknowns[i] = coordinate.factored
      ? coordinate.useLogarithm(distance)
      : coordinate.useMultiple(distance);
    if (line === AXES[1 - i]) {
      coordinates.reverse();
      unknowns.reverse();
    }
    const [[a, b], [c, d]] = coordinates.map((one) => one.line.normal);
    const determinant = a * d - b * c;
    this.directions = [
      [d / determinant, -c / determinant],
      [-b / determinant, a / determinant],
    ];
    this.onAxes = coordinates.every((one, j) => one.line === AXES[j]);
  }

  /**
   * Say whether a line can be a coordinate now. An oblique one cannot while the orbit runs along
   * an axis, nor where the whole state is too small for a float. Nor can it if the equations are so
   * stiff that the rounding of the fast rate, which would then move the slow variable, adds up.
   * @type {(line: Line, t: number) => boolean}
   */
  admits({ normal }, t) {
    if (!isOblique(normal)) return true;
    const onAxis = this.coordinates.some((one) => one.held || (one.logarithmic && !one.sign));
    const [x, y] = this.locate(this.unknowns[0], this.unknowns[1]);
    const size = termSize(normal, x, y);
    if (onAxis || Math.log(size) < LOG_TINY) return false;
    return this.system.flowRounding(normal, x, y, t) * this.tEnd < MOST_ROUNDING * size;
  }

  /**
   * Let each line, or axis, replace a coordinate that is much larger than its own distance.
   * Return whether any did.
   * @type {(t: number) => boolean}
   */
  chooseLines(t) {
    if (!this.lines.length) return false;
    let changed = false;
    for (const line of [...this.lines, ...AXES]) {
      if (this.coordinates.some((one) => one.line === line)) continue;
      const candidate = this.candidate(line);
      const logTerms = candidate.weights.map(
        (weight, i) => widened(weight)[1] + this.distance(i)[1],
      );
      const larger = logTerms[1] > logTerms[0] ? 1 : 0;
      if (candidate.distance[1] < logTerms[larger] + LOG_CANCELLATION && this.admits(line, t)) {
        this.replace(larger, candidate);
        changed = true;
      }
    }
    return changed;
  }

  /**
   * Say whether the line of coordinate `i` has stopped being of use: it is not invariant, and meets
   * no equilibrium on the axis of the other coordinate.
   * @type {(i: number, t: number) => boolean}
   */
  isStale(i, t) {
    const { system, coordinates, unknowns } = this;
    const { line } = coordinates[i];
    if (line === AXES[i]) return false;
    if (!this.admits(line, t)) return true;
    /** @param {number[]} point */
    const leaksAt = ([x, y]) => system.significantFlow(line.normal, x, y, t) !== 0;
    const other = coordinates[1 - i];
    const mayMeetEquilibrium = other.line === AXES[1 - i] && !other.factored;
    if (mayMeetEquilibrium && !leaksAt(this.pointAt(0, 0))) return false;
    return leaksAt(this.besideLine(i, 0, unknowns));
  }

  /**
   * Forget the line of coordinate `i`, and put the nearer of the axes in its place.
   * @param {number} i
   */
  dropLine(i) {
    this.lines = this.lines.filter((line) => line !== this.coordinates[i].line);
    /** @param {Candidate} axis */
    const logDistance = (axis) => axis.distance[1] - widened(axis.weights[i])[1];
    const axes = AXES.map((axis) => this.candidate(axis)).filter((axis) => axis.weights[i]);
    axes.sort((a, b) => logDistance(a) - logDistance(b));
    this.replace(i, axes[0]);
  }

  /**
   * Drop the lines that have proved not to be invariant, look for new ones, and choose the nearest
   * two. Return whether the coordinates changed.
   * @type {(t: number, h: number) => boolean}
   */
  review(t, h) {
    const { coordinates, unknowns } = this;
    /** @type {(coordinate: Coordinate, i: number) => boolean} */
    const isStale = (_, i) => this.isStale(i, t);
    let dropped = false;
    while (coordinates.some(isStale)) {
      this.dropLine(coordinates.findIndex(isStale));
      dropped = true;
    }
    const state = this.locate(unknowns[0], unknowns[1]);
    const found = linesNear(this.system, state, { t, h, tEnd: this.tEnd }, this.lines);
    if (found.length) this.lines.push(...found);
    return this.chooseLines(t) || dropped;
  }
}
