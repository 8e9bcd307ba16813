// The rates of a chart's unknowns, computed so that they keep their digits however small a distance is.

import { AXES, isOblique, slopesDiffer, termSize } from "./lines.js";
import { ROUNDING } from "./rounding.js";
import { LOG_TINY, narrowed, wideProduct, wideSum, widened } from "./underflow.js";

/** @typedef {import("./chart.js").Chart} Chart */
/** @typedef {import("./underflow.js").Wide} Wide */

/** A variable below this, or below this share of a line's level, is lost in sums with that level. */
const RARE = 1e-5;

export class Field {
  /** @param {Chart} chart */
  constructor(chart) {
    this.chart = chart;
    this.system = chart.system;
    // The chart changes these two in place.
    this.coordinates = chart.coordinates;
    this.state = chart.state;
  }

  /**
   * Fill `out` with the rates of the unknowns, whether or not a variable is held at zero.
   * @type {(t: number, u: number, v: number, out: Float64Array) => void}
   */
  slopes(t, u, v, out) {
    const { system, state } = this;
    const first = this.coordinates[0];
    const second = this.coordinates[1];
    this.chart.locate(u, v);
    // A stage of a step may overshoot zero, where a root has no value.
    if (first.floored && state[0] < 0) state[0] = 0;
    if (second.floored && state[1] < 0) state[1] = 0;
    const rates = system.at(system.reduced, state[0], state[1], t);
    out[0] = rates[0];
    out[1] = rates[1];
    const hasTiny = first.isTiny(u) || second.isTiny(v);
    if (this.chart.onAxes && !hasTiny) {
      out[0] = first.fromReducedRate(out[0], state[0]);
      out[1] = second.fromReducedRate(out[1], state[1]);
    } else {
      const underflows = system.sensitiveToUnderflow && hasTiny;
      out[0] = this.slope(0, t, [u, v], out[0], underflows);
      out[1] = this.slope(1, t, [u, v], out[1], underflows);
    }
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
      return underflows ? narrowed(this.wideRate(i, t, unknowns, this.state)) : rate;
    }
    const rareBesideLine = this.isRare(i) && this.isCloseToLine(1 - i, unknowns);
    if (!(underflows || rareBesideLine || coordinate.isTiny(unknown))) {
      return coordinate.fromReducedRate(rate, this.state[i]);
    }
    coordinate.noisy = false;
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
      const isTiny = coordinate.isTiny(unknowns[j]) || (!this.chart.onAxes && this.isRare(j));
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
    const point = this.chart.besideLine(i, half, unknowns);
    return this.system.slopeAcross(normal, this.chart.directions[i], point[0], point[1], t);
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
    const point = this.chart.besideLine(i, 0, unknowns);
    return widened(system.significantFlow(normal, point[0], point[1], t));
  }

  /**
   * Return the rate of variable `j` on line `i`. Where the other variable is rare and the rate is
   * linear in it, expand about their common zero, since terms such as exp(-y) - x cancel there.
   * @type {(j: number, i: number, t: number, unknowns: ArrayLike<number>) => Wide}
   */
  rateOnLine(j, i, t, unknowns) {
    const { system, directions } = this.chart;
    const { normal } = AXES[j];
    const other = this.coordinates[1 - i];
    const point = this.chart.besideLine(i, 0, unknowns);
    const [x, y] = this.chart.pointAt(0, 0);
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
    const [x, y] = this.chart.locate(unknowns[0], unknowns[1]);
    return this.system.flowRounding(line.normal, x, y, t);
  }

  /**
   * Make an unknown a multiple of its distance, in a unit that suits a step of length `h`.
   * @type {(i: number, t: number, h: number) => void}
   */
  rescale(i, t, h) {
    const { coordinates, unknowns } = this.chart;
    const coordinate = coordinates[i];
    const distance = this.chart.distance(i);
    const besideTiny = coordinates[1 - i].isTiny(unknowns[1 - i]) || !this.chart.onAxes;
    // Floats suffice unless the distance is tiny, and no flow through the line outweighs it.
    if (distance[1] > LOG_TINY || !(distance[0] || besideTiny) || coordinate.leaked) {
      if (coordinate.logarithmic || coordinate.exponent) {
        unknowns[i] = coordinate.useMultiple(distance, 0);
      }
      return;
    }
    this.chart.locate(unknowns[0], unknowns[1]);
    const [, logRate] =
      coordinate.line === AXES[i]
        ? this.rateWithoutUnderflow(i, t, unknowns)
        : this.leak(i, t, unknowns);
    unknowns[i] = coordinate.useMultiple(distance, logRate + Math.log(h));
  }
}
