// What happens along one branch: the zeros of test functions, and the stability between them.

import { OUTSIDE, inner, norm } from "./continuation.js";
import { classify } from "./stability.js";

/** @typedef {import("./continuation.js").Family} Family */
/** @typedef {import("./continuation.js").Face} Face */
/** @typedef {import("./continuation.js").Point} Point */
/** @typedef {{face: Face, points: Point[]}} Path */
/** @typedef {(point: Point, heading: number[]) => number} Test */
/**
 * A zero of a test function. It lies after the path's point number `index`.
 * @typedef {{kind: string, point: Point, index: number, invader?: number}} Mark
 */
/** @typedef {{points: Point[], stable: boolean | null}} Piece */

/** A sum below this share of its terms is zero, as is the trace at a centre. */
const NOISE = 1e-10;
/** The density of an invader, where zero itself will not do. */
const RARE = 1e-50;
/** Bisection shrinks a function by more than this factor at a zero, and not at a jump or a pole. */
const SHRUNK = 0.1;
/** Two marks that are this close have no piece between them. */
const SAME_MARK = 1e-6;
/** Between marks only a degenerate point can change its stability, so few points are classified. */
const STRIDE = 32;

/** @type {(value: number, size: number) => number} */
function beyondNoise(value, size) {
  return Math.abs(value) <= NOISE * size ? 0 : value;
}

/**
 * Return the trace and the determinant at an interior equilibrium.
 * @type {(family: Family, point: Point) => number[]}
 */
export function traceAndDeterminant(family, point) {
  const { system } = family;
  family.set(point[2]);
  // The slope of x F is F + x F', and F is zero here. Leaving it out leaves out its rounding.
  const slopes = system.at(system.reducedJacobian, point[0], point[1]);
  const [x, y] = [system.factored[0] ? point[0] : 1, system.factored[1] ? point[1] : 1];
  const [a, b, c, d] = [x * slopes[0], x * slopes[1], y * slopes[2], y * slopes[3]];
  const size = Math.abs(a) + Math.abs(d) + Math.sqrt(Math.abs(b * c));
  return [beyondNoise(a + d, size), beyondNoise(a * d - b * c, size * size)];
}

/**
 * Return the rate per head at which a variable that is zero would grow.
 * @type {(family: Family, point: Point, i: number) => number}
 */
function invasionRate(family, point, i) {
  const { system } = family;
  family.set(point[2]);
  const [compiled, entry] = system.factored[i] ? [system.reduced, i] : [system.jacobian, 3 * i];
  compiled(0, point[0], point[1], system.values, system.out);
  if (!Number.isNaN(system.out[entry])) return system.out[entry];
  // The limit of 0/0 may depend on the direction, as that of y/(x + y) does. Take the invader's.
  return system.at(compiled, i ? point[0] : RARE, i ? RARE : point[1])[entry];
}

/** @type {(family: Family, face: Face) => {kind: string, test: Test, invader?: number}[]} */
function testsOn(family, face) {
  /** @type {Test} */
  const crossing = (point, heading) => inner(family.tangent(face, point), heading) / norm(heading);
  /** @type {Test} */
  const turn = (point, heading) => {
    const tangent = family.tangent(face, point);
    return beyondNoise((Math.sign(inner(tangent, heading)) * tangent[2]) / norm(tangent), 1);
  };
  const held = family.system.variables.flatMap((_, i) => (face[i] ? [i] : []));
  /** @type {(kind: string, test: Test, invader?: number) => {kind: string, test: Test}} */
  const named = (kind, test, invader) => Object.assign({ kind, test }, { invader });
  return [
    ...[0, 1, 2, 3].map((k) => named("edge", (point) => family.margins(face, point)[k])),
    ...held.map((i) => named("invasion", (point) => invasionRate(family, point, i), i)),
    ...(face.includes(false) ? [named("crossing", crossing), named("turn", turn)] : []),
    ...(face.includes(true) ? [] : [named("trace", (z) => traceAndDeterminant(family, z)[0])]),
  ];
}

/**
 * Find where a path turns back, crosses another, can be invaded, has no trace or leaves.
 * @type {(family: Family, path: Path) => Generator<void, Mark[]>}
 */
export function* findMarks(family, { face, points }) {
  const steps = points.slice(1).map((point, k) => family.chord(points[k], point));
  const marks = [];
  for (const { kind, test, invader } of testsOn(family, face)) {
    let [last, before] = [0, 0];
    for (let k = 0; k < points.length; k++) {
      if (k % STRIDE === 0) yield;
      const heading = steps[Math.max(k - 1, 0)];
      const value = test(points[k], heading);
      if (value * before < 0) {
        const { point, size } =
          k === last + 1
            ? family.locate(face, [points[last], points[k]], (z) => test(z, heading))
            : { point: points[last + 1], size: 0 };
        const hasShrunk = size < SHRUNK * Math.max(Math.abs(value), Math.abs(before));
        // A path's direction has no jumps, but at a pitchfork rounding keeps it from shrinking.
        if (hasShrunk || kind === "turn") marks.push({ kind, point, index: last, invader });
      }
      if (value) [last, before] = [k, value];
    }
  }
  /** @param {Mark} mark */
  const along = ({ point, index }) => norm(family.chord(points[index], point));
  return marks.sort((a, b) => a.index - b.index || along(a) - along(b));
}

/** @type {(family: Family, point: Point) => boolean | null} */
function isStable(family, [x, y, value]) {
  family.set(value);
  return classify(family.system, { point: [x, y], multiple: false }, family.signed).stable;
}

/**
 * Cut a stretch between two marks wherever its stability changes all the same.
 * @type {(family: Family, path: Path) => Generator<void, Piece[]>}
 */
function* byStability(family, { face, points }) {
  /** @type {Piece[]} */
  const pieces = [{ points, stable: null }];
  const inside = points.slice(1, -1);
  const count = Math.ceil(inside.length / STRIDE) + 1;
  let last = 0;
  for (let probe = 0; probe < count; probe++) {
    yield;
    const k = Math.floor(((probe + 0.5) / count) * inside.length);
    const stable = isStable(family, inside[k]);
    if (stable === null) continue;
    const piece = pieces[pieces.length - 1];
    if (piece.stable === !stable) {
      /** @param {Point} point */
      const sign = (point) => (isStable(family, point) === stable ? 1 : -1);
      while (sign(inside[last + 1]) < 0) last++;
      const { point } = family.locate(face, [inside[last], inside[last + 1]], sign);
      const rest = piece.points.splice(piece.points.indexOf(inside[last + 1]), Infinity, point);
      pieces.push({ points: [point, ...rest], stable });
    } else piece.stable = stable;
    last = k;
  }
  return pieces;
}

/**
 * Cut a path into pieces of one stability, and drop what lies outside. Return those, and a mark
 * for each change of stability that no test function has shown.
 * @type {(family: Family, path: Path, marks: Mark[]) => Generator<void, {pieces: Piece[], changes: Point[]}>}
 */
export function* cutIntoPieces(family, { face, points }, marks) {
  const ends = [0, points.length - 1].map((index) => ({ point: points[index], index }));
  const cuts = [ends[0], ...marks, ends[1]];
  const [pieces, changes] = /** @type {[Piece[], Point[]]} */ ([[], []]);
  for (const [k, to] of cuts.slice(1).entries()) {
    const from = cuts[k];
    /** @param {Point} point */
    const isClear = (point) =>
      [from, to].every((cut) => norm(family.chord(cut.point, point)) > SAME_MARK);
    const passed = points.slice(from.index + 1, to.index + 1).filter(isClear);
    const inside = passed.length ? passed : [family.between(face, from.point, to.point)];
    const middle = inside[inside.length >> 1];
    if (!middle || !isClear(middle) || Math.min(...family.margins(face, middle)) < -OUTSIDE)
      continue;
    const stretch = /** @type {Point[]} */ ([from.point, ...inside, to.point]);
    const parts = yield* byStability(family, { face, points: stretch });
    pieces.push(...parts);
    changes.push(...parts.slice(1).map((part) => part.points[0]));
  }
  return { pieces, changes };
}
