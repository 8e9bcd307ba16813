// Equilibria by Newton's method from many seeds. The interior and each axis are searched separately.

import { classify } from "./stability.js";

/** @typedef {import("./system.js").System} System */
/** @typedef {{point: number[], multiple: boolean}} Root */
/** @typedef {{point: number[]} & import("./stability.js").Type} Equilibrium */

const NEWTON_STEPS = 70;
const MOST_EQUILIBRIA = 16;
/** More equilibria than this, of one variable or of two, may be an endless row, as under sin(x). */
const CROWD = [5, 11];
/** The multiplications that the search of the interior, or of one axis, may take, so that the page never freezes. */
const WORK_BUDGET = 5e7;
/**
 * How hard a search tries.
 * @typedef {object} Effort
 * @property {number} work The multiplications that each region may take.
 * @property {number[]} counts The seeds of each spread: on a line, and each way in the plane.
 * @property {number} phase Where the seeds lie in their intervals, from 0 to 1.
 * @property {number[]} far Sizes from which roots far beyond the orbits are sought.
 */
/** The far sizes find the root of x^(2/3) - x/1000. @type {Effort} */
export const THOROUGH = {
  work: WORK_BUDGET,
  counts: [24, 7],
  phase: 0.618,
  far: [1e10, 1e20, 1e40],
};
/** Rounding scatters the copies of a triple root over about this relative distance. */
const SAME_ROOT = 2e-5;
/** Newton's method has diverged beyond this size, unless it began from one of the far seeds. */
const DIVERGED = 1e15;
/** The relative moves over which the rates at a root are compared: a small one and a larger one. */
const [SMALL_MOVE, LARGER_MOVE] = [1e-4, 1e-2];
/** At a simple root, and at a multiple one, a rate is below this share of its change over the small move. */
const [SIMPLE_RESIDUAL, MULTIPLE_RESIDUAL] = [1e-8, 1e-2];

/**
 * Return Newton's step in the `free` variables; the least-squares step if the matrix is singular.
 * @type {(system: System, free: number[], x: number, y: number) => [number, number]}
 */
function newtonStep(system, free, x, y) {
  const rates = system.at(system.reduced, x, y);
  const f = rates[0];
  const g = rates[1];
  const slopes = system.at(system.reducedJacobian, x, y);
  if (free.length === 1) return free[0] ? [0, g / slopes[3]] : [f / slopes[0], 0];
  const a = slopes[0];
  const b = slopes[1];
  const c = slopes[2];
  const d = slopes[3];
  const determinant = a * d - b * c;
  if (Math.abs(determinant) > 1e-14 * Math.abs(a * d)) {
    return [(d * f - b * g) / determinant, (a * g - c * f) / determinant];
  }
  const norm = a * a + b * b + c * c + d * d;
  return [(a * f + c * g) / norm, (b * f + d * g) / norm];
}

/**
 * Say whether the rates vanish at a point. A short Newton step does not prove it: a pole gives one too.
 * @type {(system: System, free: number[], point: number[]) => boolean}
 */
function isRoot(system, free, [x, y]) {
  return free.every((i) => {
    /** @type {(u: number, v: number) => number} */
    const rate = (u, v) => system.at(system.reduced, u, v)[i];
    const here = rate(x, y);
    /** @param {number} move */
    const changeOver = (move) =>
      Math.abs(rate(x * (1 + move) + 1e-15, y) - here) +
      Math.abs(rate(x, y * (1 + move) + 1e-15) - here);
    const change = changeOver(SMALL_MOVE);
    if (Math.abs(here) <= SIMPLE_RESIDUAL * change) return true;
    // Far out, a wave such as 1.001 + sin(x) changes as much over a small move as over a larger one.
    return Math.abs(here) <= MULTIPLE_RESIDUAL * change && changeOver(LARGER_MOVE) > 10 * change;
  });
}

/**
 * Say whether rounding errors in the rates would hardly move a root. Far out, terms may cancel by
 * rounding alone: abs(y - 2) - y is zero in floats at y = 1e20.
 * @type {(system: System, free: number[], point: number[]) => boolean}
 */
function isWellConditioned(system, free, [x, y]) {
  const [errorF, errorG] = system.reducedFormulas.map((rate) =>
    system.roundingError(rate, x, y, 0),
  );
  const [a, b, c, d] = system.at(system.reducedJacobian, x, y);
  if (free.length === 1) {
    return free[0] ? errorG < SAME_ROOT * Math.abs(d * y) : errorF < SAME_ROOT * Math.abs(a * x);
  }
  const allowed = SAME_ROOT * Math.abs(a * d - b * c);
  return (
    Math.abs(d) * errorF + Math.abs(b) * errorG < allowed * Math.abs(x) &&
    Math.abs(c) * errorF + Math.abs(a) * errorG < allowed * Math.abs(y)
  );
}

/** @type {(system: System, free: number[], seed: number[], signed: boolean[]) => number[] | null} */
function converge(system, free, seed, signed) {
  let x = seed[0];
  let y = seed[1];
  const bound = Math.max(DIVERGED, 1e3 * (Math.abs(x) + Math.abs(y)));
  // Near a multiple root, rounding makes the steps erratic. Keep the point after the shortest.
  let [shortest, bestX, bestY] = [Infinity, x, y];
  for (let count = 0; count < NEWTON_STEPS && shortest > 1e-13; count++) {
    const step = newtonStep(system, free, x, y);
    const change =
      Math.abs(step[0]) / (Math.abs(x) + 1e-20) + Math.abs(step[1]) / (Math.abs(y) + 1e-20);
    // Beyond an axis a root or a logarithm may be undefined, so only approach it.
    x = signed[0] ? x - step[0] : Math.max(x - step[0], x / 20);
    y = signed[1] ? y - step[1] : Math.max(y - step[1], y / 20);
    if (!(Math.abs(x) + Math.abs(y) < bound)) break;
    if ((!signed[0] && x && x < 1e-14) || (!signed[1] && y && y < 1e-14)) return null;
    if (change < shortest) [shortest, bestX, bestY] = [change, x, y];
  }
  return shortest < SAME_ROOT / 4 ? [bestX, bestY].map((v) => (Math.abs(v) < 1e-14 ? 0 : v)) : null;
}

/**
 * Spread starts over many orders of magnitude, and evenly over the region of interest.
 * @type {(count: number, phase: number, reach: number, signed: boolean) => number[]}
 */
function spread(count, phase, reach, signed) {
  const fractions = Array.from({ length: count }, (_, i) => (i + phase) / count);
  const least = 1e-7 * Math.min(reach, 1);
  const most = Math.min(1e5 * Math.max(reach, 1), 1e14);
  const seeds = fractions.flatMap((s) => [reach * s, least * (most / least) ** s]);
  return signed ? [...seeds, ...seeds.map((seed) => -seed)] : seeds;
}

/**
 * Return the seeds at which one of the `free` variables is far out, or both are.
 * @type {(free: number[], reach: number[], signed: boolean[], far: number[]) => number[][]}
 */
function farSeeds(free, reach, signed, far) {
  const [xs, ys] = [0, 1].map((i) => {
    const sizes = [reach[i], ...far];
    if (!free.includes(i)) return [0];
    return signed[i] ? [...sizes, ...sizes.map((size) => -size)] : sizes;
  });
  return xs.flatMap((x) => ys.map((y) => [x, y]));
}

/** @type {(a: number[], b: number[], tolerance: number) => boolean} */
function coincide(a, b, tolerance) {
  return (
    Math.abs(a[0] - b[0]) <= tolerance * Math.abs(a[0]) + 1e-13 &&
    Math.abs(a[1] - b[1]) <= tolerance * Math.abs(a[1]) + 1e-13
  );
}

/** @type {(system: System, free: number[], reach: number[], signed: boolean[], hints: number[][], effort: Effort) => {roots: Root[], finished: boolean}} */
function searchRegion(system, free, reach, signed, hints, effort) {
  const count = effort.counts[free.length - 1];
  const [xs, ys] = [0, 1].map((i) =>
    free.includes(i) ? spread(count, effort.phase, reach[i], signed[i]) : [0],
  );
  const seeds = xs.flatMap((x) => ys.map((y) => [x, y]));
  if (free.length === system.size) seeds.push(...hints.map(([x, y = 0]) => [x, y]));
  /** @type {Root[]} */
  const roots = [];
  const limit = system.work + effort.work;
  const far = farSeeds(free, reach, signed, effort.far);
  for (const seed of [...seeds, ...far]) {
    if (system.work > limit) return { roots, finished: false };
    const point = converge(system, free, seed, signed);
    if (!point || (far.includes(seed) && !isWellConditioned(system, free, point))) continue;
    const known = roots.find((root) => coincide(root.point, point, SAME_ROOT));
    if (known) known.multiple ||= !coincide(known.point, point, 1e-9);
    else if (isRoot(system, free, point)) roots.push({ point, multiple: false });
  }
  return { roots, finished: true };
}

/** @type {(system: System) => boolean} */
function restsAtOrigin(system) {
  /** @type {(i: number, x: number, y: number) => number} */
  const speed = (i, x, y) => Math.abs(system.at(system.rates, x, y)[i]);
  // A rate with a factor y need not vanish at the origin if it has a pole there, as y^2/x has.
  return [0, 1].every((i) =>
    system.factored[i]
      ? !(Math.max(speed(i, 1e-50, 1e-300), speed(i, 1e-300, 1e-50)) > 1e-10)
      : speed(i, 0, 0) < 1e-40,
  );
}

/**
 * Find and classify the equilibria.
 * @param {System} system
 * @param {number[]} reach The rough size of each variable.
 * @param {boolean[]} signed Whether each variable may be negative.
 * @param {number[][]} hints Further starts, such as the ends of orbits.
 * @param {Effort} effort
 * @returns {{points: Equilibrium[], curve: boolean, more: boolean, crowded: boolean, cutShort: boolean}}
 */
export function findEquilibria(system, reach, signed, hints = [], effort = THOROUGH) {
  // The variables that are not zero: on each axis, and in the interior.
  const regions = system.size === 1 ? [[0]] : [[0], [1], [0, 1]];
  /** @type {Equilibrium[]} */
  const points = [];
  let [curve, cutShort] = [false, false];
  /** @type {(root: Root) => Equilibrium} */
  const typed = (root) => ({ point: root.point, ...classify(system, root, signed) });
  if (restsAtOrigin(system)) points.push(typed({ point: [0, 0], multiple: false }));
  for (const free of regions) {
    if (free.length < system.size && !system.vanishes(1 - free[0], 1 - free[0])) continue;
    if (free.length === 1 && system.vanishes(free[0], 1 - free[0])) {
      curve = true;
      continue;
    }
    const { roots, finished } = searchRegion(system, free, reach, signed, hints, effort);
    cutShort ||= !finished;
    const found = roots
      .filter((root) => !points.some(({ point }) => coincide(point, root.point, SAME_ROOT)))
      .sort((a, b) => Math.hypot(...a.point) - Math.hypot(...b.point))
      .slice(0, 2 * MOST_EQUILIBRIA)
      .map(typed);
    // If many roots have a zero eigenvalue, they are points of a curve of equilibria.
    const isolated = found.filter(({ kind }) => kind !== "non-hyperbolic");
    const sampled = free.length === 2 && found.length - isolated.length > 4;
    curve ||= sampled;
    points.push(...(sampled ? isolated : found));
  }
  const more = points.splice(MOST_EQUILIBRIA).length > 0;
  points.sort(({ point: a }, { point: b }) =>
    coincide([a[0], 0], [b[0], 0], 1e-9) ? a[1] - b[1] : a[0] - b[0],
  );
  for (const equilibrium of points) equilibrium.point.length = system.size;
  return { points, curve, more, crowded: points.length > CROWD[system.size - 1], cutShort };
}
