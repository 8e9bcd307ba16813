// The coordinates in which an orbit is followed: its distances from two lines.
//
// These are the axes at first. A float cannot tell p = 1 - 1e-20 from p = 1, so when the orbit
// nears an invariant line, its distance from that line replaces a variable. There are never more
// unknowns than variables, so no relation between them can drift.

import { Coordinate } from "./coordinate.js";
import { AXES, isOblique, linesNear, linesThrough, slopesDiffer, termSize } from "./lines.js";
import { ROUNDING, cancellingSum } from "./rounding.js";
import { dot } from "./system.js";
import { LOG_TINY, narrowed, wideProduct, wideSum, widened } from "./underflow.js";

/** @typedef {import("./lines.js").Line} Line */
/** @typedef {import("./system.js").System} System */
/** @typedef {import("./underflow.js").Wide} Wide */
/**
 * A line's distance in terms of the present coordinates.
 * @typedef {{line: Line, distance: Wide, weights: number[]}} Candidate
 */

/** A line replaces a coordinate if computing its distance from that one loses a digit. */
const LOG_CANCELLATION = Math.log(0.1);
/** A variable below this, or below this share of a line's level, is lost in sums with that level. */
const RARE = 1e-5;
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

  /**
   * Fill `out` with the rates of the unknowns, whether or not a variable is held at zero.
   * @type {(t: number, u: number, v: number, out: Float64Array) => void}
   */
  slopes(t, u, v, out) {
    const { system, state } = this;
    const first = this.coordinates[0];
    const second = this.coordinates[1];
    this.locate(u, v);
    // A stage of a step may overshoot zero, where a root has no value.
    if (first.floored && state[0] < 0) state[0] = 0;
    if (second.floored && state[1] < 0) state[1] = 0;
    const rates = system.at(system.reduced, state[0], state[1], t);
    out[0] = rates[0];
    out[1] = rates[1];
    const underflows = system.sensitiveToUnderflow && (first.isTiny(u) || second.isTiny(v));
    if (underflows || !first.factored) out[0] = this.slope(0, t, [u, v], out[0], underflows);
    if (underflows || !second.factored) out[1] = this.slope(1, t, [u, v], out[1], underflows);
    if (first.factored && !first.sign) out[0] = 0;
    if (second.factored && !second.sign) out[1] = 0;
  }

  /**
   * Return the rate of one unknown, given the reduced rate of variable `i` in floats.
   * @type {(i: number, t: number, unknowns: number[], rate: number, underflows: boolean) => number}
   */
  slope(i, t, unknowns, rate, underflows) {
    const coordinate = this.coordinates[i];
    const unknown = unknowns[i];
    if (coordinate.line !== AXES[i]) return this.slopeAcrossLine(i, t, unknowns);
    if (coordinate.factored) {
      return coordinate.sign && narrowed(this.wideRate(i, t, unknowns, this.state));
    }
    const rareBesideLine = this.isRare(i) && this.isCloseToLine(1 - i, unknowns);
    coordinate.noisy = !(underflows || rareBesideLine || coordinate.isTiny(unknown));
    if (coordinate.noisy) return coordinate.logarithmic ? rate / this.state[i] : rate;
    return coordinate.scaledWide(this.rateWithoutUnderflow(i, t, unknowns), unknown);
  }

  /**
   * Say whether coordinate `i` is a variable that does not factor out, and is rare beside the level
   * of the other coordinate's line.
   * @type {(i: number) => boolean}
   */
  isRare(i) {
    const { line, factored } = this.coordinates[i];
    if (factored || line !== AXES[i]) return false;
    return (
      Math.abs(this.state[i]) < RARE * Math.max(1, Math.abs(this.coordinates[1 - i].line.level))
    );
  }

  /**
   * Return the reduced rate of variable `i` at a point, with each tiny variable taken from its
   * unknown.
   * @type {(i: number, t: number, unknowns: ArrayLike<number>, point: number[]) => Wide}
   */
  wideRate(i, t, unknowns, point) {
    const tiny = this.coordinates.map((coordinate, j) => {
      const isTiny = coordinate.isTiny(unknowns[j]) || (!this.onAxes && this.isRare(j));
      return isTiny && coordinate.line === AXES[j] && point[j]
        ? coordinate.wide(unknowns[j])
        : null;
    });
    return this.system.wideRate(i, point, tiny, t);
  }

  /**
   * Return the rate of a variable that does not factor out. If the other coordinate is close to
   * its line, expand the rate about that line, so that an inflow such as 1 - p keeps its digits.
   * @type {(i: number, t: number, unknowns: ArrayLike<number>) => Wide}
   */
  rateWithoutUnderflow(i, t, unknowns) {
    const other = 1 - i;
    if (!this.isCloseToLine(other, unknowns)) return this.wideRate(i, t, unknowns, this.state);
    const onLine = this.rateOnLine(i, other, t, unknowns);
    const slope = this.midpointSlope(other, AXES[i].normal, t, unknowns);
    const distance = this.coordinates[other].wide(unknowns[other]);
    return wideSum([onLine, wideProduct(widened(slope), distance)]);
  }

  /** @type {(i: number, unknowns: ArrayLike<number>) => boolean} */
  isCloseToLine(i, unknowns) {
    const coordinate = this.coordinates[i];
    const { normal, linearWithin } = coordinate.line;
    const size = termSize(normal, this.state[0], this.state[1]);
    return Math.abs(coordinate.value(unknowns[i])) < linearWithin * size;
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
   * Return the slope of `dot(normal, rates)` halfway between line `i` and the state. Times the
   * distance, it gives the difference between the two with no cancellation.
   * @type {(i: number, normal: number[], t: number, unknowns: ArrayLike<number>) => number}
   */
  midpointSlope(i, normal, t, unknowns) {
    const coordinate = this.coordinates[i];
    const distance = coordinate.value(unknowns[i]);
    if (!distance) return 0;
    // Stay on the orbit's side of the line, since the rates may have a corner on it.
    const least = ROUNDING * termSize(coordinate.line.normal, this.state[0], this.state[1]);
    const half = Math.sign(distance) * Math.max(Math.abs(distance) / 2, least);
    const point = this.besideLine(i, half, unknowns);
    return this.system.slopeAcross(normal, this.directions[i], point[0], point[1], t);
  }

  /**
   * Say whether the flow through line `i` comes from a rare variable, and so needs its logarithm.
   * @type {(i: number) => boolean}
   */
  leaksInLogarithms(i) {
    return !isOblique(this.coordinates[i].line.normal) && this.isRare(1 - i);
  }

  /**
   * Return the flow through line `i` itself, which is zero if the line is invariant.
   * @type {(i: number, t: number, unknowns: ArrayLike<number>) => Wide}
   */
  leak(i, t, unknowns) {
    const { system } = this;
    const { normal } = this.coordinates[i].line;
    if (this.leaksInLogarithms(i)) return this.rateOnLine(i, i, t, unknowns);
    const point = this.besideLine(i, 0, unknowns);
    return widened(system.significantFlow(normal, point[0], point[1], t));
  }

  /**
   * Return the rate of variable `j` on line `i`. Where the other variable is rare and the rate is
   * linear in it, expand about their common zero, since terms such as exp(-y) - x cancel there.
   * @type {(j: number, i: number, t: number, unknowns: ArrayLike<number>) => Wide}
   */
  rateOnLine(j, i, t, unknowns) {
    const { system, directions } = this;
    const { normal } = AXES[j];
    const other = this.coordinates[1 - i];
    const point = this.besideLine(i, 0, unknowns);
    const [x, y] = this.pointAt(0, 0);
    const atZero = system.slopeAcross(normal, directions[1 - i], x, y, t);
    const halfway = system.slopeAcross(
      normal,
      directions[1 - i],
      (x + point[0]) / 2,
      (y + point[1]) / 2,
      t,
    );
    if (atZero && Number.isFinite(atZero + halfway) && !slopesDiffer(halfway, atZero)) {
      const change = wideProduct(widened(halfway), other.wide(unknowns[1 - i]));
      return wideSum([widened(system.significantFlow(normal, x, y, t)), change]);
    }
    const rate = this.wideRate(j, t, unknowns, point);
    return system.factored[j] ? wideProduct(rate, widened(point[j])) : rate;
  }

  /** @type {(i: number, t: number, unknowns: number[]) => number} */
  slopeAcrossLine(i, t, unknowns) {
    const coordinate = this.coordinates[i];
    const { normal } = coordinate.line;
    if (!this.isCloseToLine(i, unknowns)) {
      coordinate.noisy = true;
      const flow = this.system.flowAcross(normal, this.state[0], this.state[1], t);
      return coordinate.scaled(flow, unknowns[i]);
    }
    const leak = this.leak(i, t, unknowns);
    coordinate.noisy = Number.isFinite(leak[1]) && !this.leaksInLogarithms(i);
    coordinate.leaked ||= coordinate.noisy;
    const slope = this.midpointSlope(i, normal, t, unknowns);
    const change = coordinate.logarithmic ? slope : slope * unknowns[i];
    return coordinate.scaledWide(leak, unknowns[i]) + change;
  }

  /**
   * Return the rounding error of the rate of coordinate `i`, at some unknowns.
   * @type {(i: number, t: number, unknowns: Float64Array) => number}
   */
  rateRounding(i, t, unknowns) {
    const { line, noisy, leaked } = this.coordinates[i];
    if (!noisy && !leaked) return 0;
    const [x, y] = this.locate(unknowns[0], unknowns[1]);
    return this.system.flowRounding(line.normal, x, y, t);
  }

  /**
   * Make an unknown a multiple of its distance, in a unit that suits a step of length `h`.
   * @type {(i: number, t: number, h: number) => void}
   */
  rescale(i, t, h) {
    const { coordinates, unknowns } = this;
    const coordinate = coordinates[i];
    const distance = this.distance(i);
    const besideTiny = coordinates[1 - i].isTiny(unknowns[1 - i]) || !this.onAxes;
    // Floats suffice unless the distance is tiny, and no flow through the line outweighs it.
    if (distance[1] > LOG_TINY || !(distance[0] || besideTiny) || coordinate.leaked) {
      if (coordinate.logarithmic || coordinate.exponent) {
        unknowns[i] = coordinate.useMultiple(distance, 0);
      }
      return;
    }
    this.locate(unknowns[0], unknowns[1]);
    const [, logRate] =
      coordinate.line === AXES[i]
        ? this.rateWithoutUnderflow(i, t, unknowns)
        : this.leak(i, t, unknowns);
    unknowns[i] = coordinate.useMultiple(distance, logRate + Math.log(h));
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
