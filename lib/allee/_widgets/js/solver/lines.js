// Finding the invariant lines, such as p = 1 or x + y = 1, that an orbit starts on or comes near.
//
// The search is numerical, so it does not matter how a rate is typed, or whether the line exists
// only at the present parameter values. A line is used only as the origin of a coordinate
// (see `chart.js`), so one that is wrongly taken for invariant costs time but no accuracy.

import { cancellingSum } from "./rounding.js";
import { dot } from "./system.js";

/** @typedef {import("./system.js").System} System */
/**
 * The points where `dot(normal, point)` equals `level`.
 * @typedef {object} Line
 * @property {number[]} normal
 * @property {number} level
 * @property {number} linearWithin The relative distance within which the rate of approach to the
 *   line is taken from the Jacobian. Computed directly, it would be lost in rounding.
 * @property {number} slack An error in the distance that does not matter. It is zero unless the line
 *   is only nearly invariant, as p = 1 is under rare mutation.
 */
/** @typedef {{t: number, h: number, tEnd: number}} Moment The time, the next step and the run's end. */

/** A line is looked for within this relative distance of the orbit. */
const NEAR = 1e-2;
/** A line counts as invariant if the zero of the flow across it wanders less than this. */
const WANDER = 1e-6;
/** Beyond this rate of attraction, times the run, a small wander is only a sign of stiffness. */
const STIFF_ATTRACTION = 1e5;
/** The slack of such a line, as a share of how far that zero wanders. */
const SLACK = 1e-4;
/** Invariance is tested this far along the line, or the run, relatively. The number is not round on purpose. */
const SHIFT = 0.137;
/** A line through the start is tested at these fractions of the run. */
const PROBE_TIMES = [0, 0.137, 0.419, 0.773];
/** Enough for a simple zero. An orbit nears a multiple zero too slowly to need care. */
const NEWTON_STEPS = 8;
/** Two levels that differ by this share of their size are one. */
const SAME_LEVEL = 1e-13;
/** The choices for `linearWithin`. At the first, rounding and truncation errors are both 1e-11. */
const LINEAR_RANGES = [1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10];
/** The flow across a line is linear in a range over which its slope changes by less than this. */
const SLOPE_CHANGE = 1e-3;

/** The lines x = 0 and y = 0. @type {Line[]} */
export const AXES = [
  { normal: [1, 0], level: 0, linearWithin: 0, slack: 0 },
  { normal: [0, 1], level: 0, linearWithin: 0, slack: 0 },
];

/** @type {(far: number, near: number) => boolean} */
export function slopesDiffer(far, near) {
  return Math.abs(far - near) > SLOPE_CHANGE * Math.abs(near);
}

/** @type {(normal: number[]) => boolean} */
export function isOblique(normal) {
  return normal[0] !== 0 && normal[1] !== 0;
}

/**
 * Return the size of the terms of `dot(normal, point)`, against which distances are measured.
 * @type {(normal: number[], x: number, y: number) => number}
 */
export function termSize(normal, x, y) {
  return Math.abs(normal[0] * x) + Math.abs(normal[1] * y);
}

/**
 * Return the index of the variable that contributes more to `dot(normal, point)`.
 * @type {(normal: number[], point: number[]) => number}
 */
function leadingVariable(normal, point) {
  return Math.abs(normal[1] * point[1]) > Math.abs(normal[0] * point[0]) ? 1 : 0;
}

/** @type {(point: number[], direction: number[], length?: number) => number[]} */
function moved(point, direction, length = 1) {
  return [point[0] + length * direction[0], point[1] + length * direction[1]];
}

/**
 * Return a move that raises `dot(normal, point)` by one.
 * @type {(normal: number[], point: number[]) => number[]}
 */
function moveAcross(normal, point) {
  return leadingVariable(normal, point) ? [0, 1 / normal[1]] : [1 / normal[0], 0];
}

/**
 * Return a move along a line that changes a variable by a sizeable share of itself.
 * @type {(normal: number[], point: number[]) => number[]}
 */
function moveAlong(normal, point) {
  const leading = leadingVariable(normal, point);
  const other = 1 - leading;
  const move = [0, 0];
  if (isOblique(normal)) {
    move[leading] = -SHIFT * point[leading];
    move[other] = (-move[leading] * normal[leading]) / normal[other];
  } else {
    move[other] = SHIFT * point[other];
  }
  return move;
}

/**
 * Return another point of the same line, which is far away even if the other variable is rare.
 * A point on an axis is returned as it is, since an orbit may stay on the axis.
 * @type {(normal: number[], point: number[]) => number[]}
 */
function furtherAlong(normal, point) {
  const move = moveAlong(normal, point);
  if (isOblique(normal)) return moved(point, move);
  const length = SHIFT * (1 + Math.abs(point[0]) + Math.abs(point[1]));
  return moved(point, move.map(Math.sign), length);
}

/**
 * Remove the rounding error from a level such as 0.7 + 0.3.
 * @type {(level: number) => number}
 */
function tidied(level) {
  const short = Number(level.toPrecision(12));
  return cancellingSum(level, -short) ? level : short;
}

/** @type {(system: System, normal: number[], point: number[], t: number) => Line} */
function lineThrough(system, normal, point, t) {
  const across = moveAcross(normal, point);
  const size = termSize(normal, point[0], point[1]);
  /** @param {number} distance */
  const slopeAt = (distance) => {
    const [x, y] = moved(point, across, distance * size);
    return system.slopeAcross(normal, across, x, y, t);
  };
  const linearWithin = LINEAR_RANGES.find((range) => {
    const [far, near] = [slopeAt(range), slopeAt(range / 2)];
    return !slopesDiffer(far, near);
  });
  const level = tidied(cancellingSum(normal[0] * point[0], normal[1] * point[1]));
  return { normal, level, linearWithin: linearWithin ?? Math.min(...LINEAR_RANGES), slack: 0 };
}

/**
 * Return the lines that a start is on, to within its rounding. Each variable that is at rest gives
 * one, so an equilibrium is on two.
 * @type {(system: System, start: number[], tEnd: number) => Line[]}
 */
export function linesThrough(system, start, tEnd) {
  /** @type {(normal: number[], point: number[], t: number) => boolean} */
  const restsAt = (normal, [x, y], t) => system.significantFlow(normal, x, y, t) === 0;
  /** @param {number[]} normal */
  const isInvariant = (normal) => {
    const further = furtherAlong(normal, start);
    return PROBE_TIMES.every((share) => restsAt(normal, further, share * tEnd));
  };
  const resting = system.normals.filter(
    (normal) => termSize(normal, start[0], start[1]) > 0 && restsAt(normal, start, 0),
  );
  const oblique = resting.filter((normal) => isOblique(normal) && isInvariant(normal));
  const upright = resting.filter((normal) => !isOblique(normal));
  return [...oblique, ...upright].map((normal) => lineThrough(system, normal, start, 0));
}

/**
 * Follow Newton's method to where the flow across a line vanishes, and test the line there for
 * invariance: further along, and at a later time.
 * @type {(system: System, normal: number[], state: number[], moment: Moment) => Line | null}
 */
function confirmLine(system, normal, state, { t, h, tEnd }) {
  const across = moveAcross(normal, state);
  const size = termSize(normal, state[0], state[1]);
  let point = state;
  for (let count = 0; count < NEWTON_STEPS; count++) {
    const slope = system.slopeAcross(normal, across, point[0], point[1], t);
    const distance = system.flowAcross(normal, point[0], point[1], t) / slope;
    if (Number.isFinite(distance)) point = moved(point, across, -distance);
    else if (system.flowAcross(normal, point[0], point[1], t) !== 0) return null;
    if (Math.abs(distance) > SAME_LEVEL * size) continue;
    const [x, y] = furtherAlong(normal, point);
    /** @param {number} time */
    const wanderAt = (time) => Math.abs(system.significantFlow(normal, x, y, time) / slope) || 0;
    // An exact line is of use however briefly it lasts. Any other must hold for a long while.
    const soon = wanderAt(t + h);
    const wander = soon && Math.max(soon, wanderAt(t + SHIFT * tEnd));
    const isSlowManifold = wander > 0 && -slope * tEnd > STIFF_ATTRACTION;
    if (wander > WANDER * size || isSlowManifold) return null;
    return { ...lineThrough(system, normal, point, t), slack: SLACK * wander };
  }
  return null;
}

/**
 * Say whether the distance from an attracting line can never matter again: its variable depends on
 * nothing else and so never leaves, and the other variable takes no inflow from the distance.
 * @type {(system: System, normal: number[]) => boolean}
 */
function isOnlyAttracting(system, normal) {
  const i = normal[0] ? 0 : 1;
  return !isOblique(normal) && system.independent[i] && (system.factored[1 - i] ?? true);
}

/**
 * Return the invariant lines near a state, other than those that are `known`.
 * @type {(system: System, normals: number[][], state: number[], moment: Moment, known: Line[]) => Line[]}
 */
function invariantLinesNear(system, normals, state, moment, known) {
  const [x, y] = state;
  const { t } = moment;
  const found = [];
  const { 0: f, 1: g } = system.accurateRates(x, y, t);
  const { 0: fx, 1: fy, 2: gx, 3: gy } = system.at(system.jacobian, x, y, t);
  for (const normal of normals) {
    const [alongX, alongY] = [dot(normal, fx, gx), dot(normal, fy, gy)];
    const slope = dot(moveAcross(normal, state), alongX, alongY);
    const distance = dot(normal, f, g) / slope;
    const size = termSize(normal, x, y);
    if (!(Math.abs(distance) < NEAR * size)) continue;
    // Most zeros of the flow lie on a nullcline, which soon parts from the line.
    const drift = dot(moveAlong(normal, state), alongX, alongY) / slope;
    if (Math.abs(drift) > NEAR * size) continue;
    if (slope < 0 && isOnlyAttracting(system, normal)) continue;
    const level = dot(normal, x, y) - distance;
    /** @param {number} margin */
    const isKnown = (margin) =>
      known.some((line) => line.normal === normal && Math.abs(line.level - level) <= margin);
    if (isKnown(Math.abs(distance) / 2 + SAME_LEVEL * size)) continue;
    const line = confirmLine(system, normal, state, moment);
    // A nearly invariant line must not displace an exact one beside it.
    if (line && !(line.slack && isKnown(WANDER * size))) found.push(line);
  }
  return found;
}

/**
 * Return the new lines from which distances should be measured near a state. Besides the invariant
 * ones, these are the lines through an equilibrium on an axis. In an epidemic model with
 * I = 1 - S - E, for example, E and 1 - S become rare together and feed each other.
 * @type {(system: System, state: number[], moment: Moment, known: Line[]) => Line[]}
 */
export function linesNear(system, state, moment, known) {
  const found = invariantLinesNear(system, system.normals, state, moment, known);
  for (let rare = 0; rare < system.size; rare++) {
    const other = 1 - rare;
    if (system.factored[rare] || !(Math.abs(state[rare]) < NEAR * Math.abs(state[other]))) continue;
    const onAxis = rare ? [state[0], 0] : [0, state[1]];
    const normals = [system.normals[other]];
    for (const line of invariantLinesNear(system, normals, onAxis, moment, [...known, ...found])) {
      onAxis[other] = line.level;
      if (!system.significantFlow(AXES[rare].normal, onAxis[0], onAxis[1], moment.t))
        found.push(line);
    }
  }
  return found;
}
