// A diagram's special points, each named after the marks that its branches have left there.

import { OUTSIDE, norm } from "./continuation.js";
import { traceAndDeterminant } from "./special.js";

/** @typedef {import("./continuation.js").Point} Point */
/** @typedef {import("./diagram.js").Diagram} Diagram */
/** @typedef {import("./diagram.js").Special} Special */

/** Marks that are this close belong to one special point. */
const SAME_POINT = 1e-3;
/** A variable this close to zero at a special point is zero. Crossings are found no better. */
const ON_AXIS = 1e-5;

/** @type {(diagram: Diagram, point: Point, marks: Special[]) => string} */
function nameOf(diagram, point, marks) {
  /** @param {string} kind */
  const count = (kind) => marks.filter((mark) => mark.kind === kind).length;
  if (count("singular")) return "singular";
  if (count("invasion") || count("crossing")) {
    const paths = diagram.pathsThrough(point);
    const hasPartner = count("invasion") || count("crossing") > 1 || paths.length > 1;
    if (!hasPartner || paths.some(({ level }) => level)) return "branch point";
    return count("turn") ? "pitchfork" : "transcritical";
  }
  const hasCorners = diagram.family.system.switches.length > 0 && !diagram.isNoisy;
  if (count("stall")) return count("stall") === 2 && hasCorners ? "border collision" : "end";
  if (count("turn")) return "fold";
  return count("trace") ? "hopf" : "change of stability";
}

/**
 * Say whether two pieces meet at a corner, and go on from it with no turn and no change.
 * @type {(diagram: Diagram, point: Point) => boolean}
 */
function goesOn({ family, pieces }, point) {
  const meeting = pieces.flatMap(({ points, stable }) =>
    [points.slice(0, 2), points.slice(-2).reverse()]
      .filter(([end]) => norm(family.chord(point, end)) < SAME_POINT)
      .map(([end, next]) => ({ stable, side: Math.sign(next[2] - end[2]) })),
  );
  const [one, other] = meeting;
  return meeting.length === 2 && one.stable === other.stable && one.side !== other.side;
}

/**
 * Return a point with exact zeros, and exactly on an end of the range if it is there.
 * @type {(diagram: Diagram, point: Point) => Point}
 */
function tidy({ family }, point) {
  const { low, high } = family.span;
  const scale = family.scale(point);
  const state = [0, 1].map((i) => (Math.abs(point[i]) < ON_AXIS * scale[i] ? 0 : point[i]));
  const round = [low, high, 0].find((value) => Math.abs(point[2] - value) < OUTSIDE * scale[2]);
  return [...state, round ?? point[2]];
}

/** @type {(diagram: Diagram, special: Special) => boolean} */
function isWorthListing(diagram, { kind, point }) {
  const { family } = diagram;
  // With a negative determinant the eigenvalues are real, and a zero trace means nothing.
  if (kind === "hopf") return traceAndDeterminant(family, point)[1] > 0;
  // A rate that a slider's end turns off, as r = 0 does, makes everything an equilibrium.
  if (kind === "branch point" && point[2] === 0 && family.span.low === 0) return false;
  if (kind === "border collision") return !goesOn(diagram, point);
  // A branch may turn where the equations have no value, as at K = 0 under x/K.
  family.set(point[2]);
  return family.system.at(family.system.rates, point[0], point[1]).every(Number.isFinite);
}

/**
 * Return the special points, by ascending value.
 * @type {(diagram: Diagram) => Special[]}
 */
export function specialPoints(diagram) {
  /** @type {Special[][]} */
  const groups = [];
  for (const mark of diagram.marks) {
    /** @param {Special[]} group */
    const fits = ([first]) =>
      (first.kind === "trace") === (mark.kind === "trace") &&
      norm(diagram.family.chord(first.point, mark.point)) < SAME_POINT;
    const group = groups.find(fits);
    if (group) group.push(mark);
    else groups.push([mark]);
  }
  const named = groups.map((group) => {
    // Of a pitchfork's marks, that of an invasion is the most accurate.
    const { point } = group.find(({ kind }) => kind === "invasion") ?? group[0];
    return { kind: nameOf(diagram, point, group), point: tidy(diagram, point) };
  });
  return named
    .filter((special) => isWorthListing(diagram, special))
    .sort((a, b) => a.point[2] - b.point[2]);
}
