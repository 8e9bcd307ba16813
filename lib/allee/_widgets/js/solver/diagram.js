// A bifurcation diagram: search for equilibria at some values, and follow the branch through each.
// The long computations are generators, which yield wherever the page may take its turn.

import { OUTSIDE, norm } from "./continuation.js";
import { THOROUGH, findEquilibria } from "./equilibria.js";
import { specialPoints } from "./naming.js";
import { limitsAround } from "./scene.js";
import { cutIntoPieces, findMarks } from "./special.js";

/** @typedef {import("./continuation.js").Point} Point */
/** @typedef {import("./special.js").Path} Path */
/** @typedef {{kind: string, point: Point}} Special */

/** The shares of the range that are searched. None is an end, where a parameter is often zero. */
const SHARES = [1.3e-5, ...Array.from({ length: 14 }, (_, k) => (k + 0.472) / 14), 1 - 1.3e-5];
/** A search may take a few milliseconds. The first and the last use every seed. */
const FULL = { ...THOROUGH, work: 5e6 };
/** The others use fewer, and the golden ratio shifts them evenly from one search to the next. */
const [SPARSE, SHIFT] = [{ ...FULL, counts: [8, 4], far: [] }, 0.618];
const MOST_PATHS = 60;
/** Branches that stall more often than this are lost in rounding errors, and not at corners. */
const MOST_STALLS = 12;
/** A point this close to a path is on it. A chord departs from its arc by up to 0.001. */
const ON_PATH = 2e-3;
/** A branch that stalls this close to an edge has ended there. */
const AT_EDGE = 1e-3;
/** Where a path stalls or is crossed, what goes on is sought this far to each side. */
const ASIDE = 0.02;
/** A variable's unit is this share of its least equilibrium. */
const UNIT_SHARE = 0.2;
/** Sizes and spreads below this share of the median would only make the steps too short. */
const LEAST_OF_MEDIAN = 1e-4;
/** A branch is unbounded once it is this many times larger than all that the search met. */
const UNBOUNDED = 100;
/** The axis reaches this many times as far as the samples, or as their bulk if a branch has a pole. */
const [ROOM, BULK] = [2, 0.75];
/** A path on which the parameter has less than this share of the change is at a single value. */
const LEVEL = 1e-7;

/** @type {(values: number[], share: number) => number | undefined} */
function quantile(values, share) {
  return [...values].sort((a, b) => a - b)[Math.floor(share * (values.length - 1))];
}

/** @type {(values: number[], otherwise: number) => import("./continuation.js").Gauge} */
function gaugeOf(values, otherwise) {
  const present = values.filter(Boolean);
  const sizes = present.map(Math.abs);
  const median = quantile(sizes, 0.5) ?? otherwise;
  const centre = quantile(present, 0.5) ?? 0;
  const spread = Math.max(0, ...present.map((value) => Math.abs(value - centre)));
  return {
    unit: UNIT_SHARE * Math.max(Math.min(median, ...sizes), LEAST_OF_MEDIAN * median),
    centre,
    spread: spread > LEAST_OF_MEDIAN * median ? spread : median,
    ceiling: UNBOUNDED * Math.max(median, ...sizes),
  };
}

export class Diagram {
  /**
   * @param {import("./continuation.js").Family} family
   * @param {number[]} reach The rough size of each variable.
   */
  constructor(family, reach) {
    this.family = family;
    this.reach = reach;
    /** What the searches at `SHARES` found. @type {Point[][]} */
    this.samples = [];
    /** @type {(Path & {level: boolean})[]} */
    this.paths = [];
    /** @type {import("./special.js").Piece[]} */
    this.pieces = [];
    /** @type {Special[]} */
    this.marks = [];
    /** What the picture leaves out. */
    this.omits = { curve: false, more: false };
    this.isUnbounded = false;
    this.isCrowded = false;
  }

  /** @type {(value: number, effort?: typeof FULL) => {points: Point[], curve: boolean}} */
  search(value, effort = FULL) {
    const { system, signed } = this.family;
    this.family.set(value);
    const hints = this.samples[this.samples.length - 1];
    const found = findEquilibria(system, this.reach, signed, hints, effort);
    this.omits.more ||= found.crowded || found.cutShort;
    this.isCrowded ||= found.crowded;
    const points = found.points.map(({ point: [x, y = 0] }) => [x, y, value]);
    return { points: this.wanted(points), curve: found.curve };
  }

  /**
   * Of a crowd of equilibria, as sin(x) has, keep those where the orbits are.
   * @param {Point[]} points
   */
  wanted(points) {
    /** @param {Point} point */
    const isNear = (point) => this.reach.every((most, i) => Math.abs(point[i]) <= most);
    return this.isCrowded ? points.filter(isNear) : points;
  }

  /** Search the whole range, and follow every branch that is met. */
  *trace() {
    const { family } = this;
    for (const [k, share] of SHARES.entries()) {
      const isEnd = k === 0 || k === SHARES.length - 1;
      const effort = isEnd ? FULL : { ...SPARSE, phase: (k * SHIFT) % 1 };
      const { points, curve } = this.search(family.valueAt(share), effort);
      this.samples.push(points);
      this.omits.curve ||= curve;
      yield;
    }
    this.samples = this.samples.map((points) => this.wanted(points));
    const seeds = this.samples.flat();
    family.gauges = [0, 1].map((i) =>
      gaugeOf(
        seeds.map((point) => point[i]),
        this.reach[i] ?? 1,
      ),
    );
    for (const seed of seeds) {
      // Where no step can be taken, the equilibrium is degenerate over the whole range.
      const followed = yield* this.addBranch(seed);
      this.omits.more ||= !followed && !this.omits.curve;
    }
  }

  /**
   * Return the work of adding the branches through some equilibria, or null if none is missing.
   * @type {(equilibria: import("./equilibria.js").Equilibrium[], value: number) => Generator<void> | null}
   */
  complete(equilibria, value) {
    const simple = equilibria
      .filter(({ kind }) => kind === "saddle" || kind.includes("stable"))
      .map(({ point: [x, y = 0] }) => [x, y, value]);
    const missing = this.wanted(simple)
      .filter((point) => Math.min(...this.family.margins(this.faceOf(point), point)) > -OUTSIDE)
      .filter((point) => !this.holds(point));
    return missing.length ? this.addBranches(missing) : null;
  }

  /** @type {(seeds: Point[]) => Generator<void>} */
  *addBranches(seeds) {
    for (const seed of seeds) yield* this.addBranch(seed);
  }

  /** @type {(point: Point, face?: boolean[]) => boolean} */
  holds(point, face = this.faceOf(point)) {
    const onFace = this.paths.filter((path) => path.face.every((held, i) => held === face[i]));
    return this.pathsThrough(point, onFace).length > 0;
  }

  /** @param {Point} point */
  pathsThrough(point, among = this.paths) {
    return among.filter(({ points }) => this.family.distance(point, points) < ON_PATH);
  }

  get isNoisy() {
    return this.marks.filter(({ kind }) => kind === "stall").length > MOST_STALLS;
  }

  /** @param {Point} point */
  faceOf(point) {
    return this.family.invariant.map((isInvariant, i) => isInvariant && point[i] === 0);
  }

  /**
   * Follow the branch through a point, and those that meet it. Say whether that could be done.
   * @type {(seed: Point, face?: boolean[]) => Generator<void, boolean>}
   */
  *addBranch(seed, face = this.faceOf(seed)) {
    const { family } = this;
    yield;
    if (this.holds(seed, face)) return true;
    if (this.paths.length === MOST_PATHS) return false;
    const ahead = yield* family.follow(face, seed, 1);
    const halves = ahead.end === "closed" ? [ahead] : [ahead, yield* family.follow(face, seed, -1)];
    const points = [...(halves[1]?.points.slice(1).reverse() ?? []), ...ahead.points];
    if (points.length === 1) return false;
    const chords = points.map((point) => family.chord(seed, point));
    const extent = Math.min(Math.max(...chords.map(norm)), 1);
    const level = chords.every((chord) => Math.abs(chord[2]) < LEVEL * extent);
    const path = { face, points, level };
    this.paths.push(path);
    if (level) return true;

    const zeros = yield* findMarks(family, path);
    const { pieces, changes } = yield* cutIntoPieces(family, path, zeros);
    /** @param {Point} point */
    const depth = (point) => Math.min(...family.margins(face, point));
    const inside = zeros.filter(({ kind, point }) => kind !== "edge" && depth(point) > -OUTSIDE);
    const stalls = halves
      .filter(({ end }) => end === "stalled")
      .map((half) => half.points[half.points.length - 1])
      .filter((point) => depth(point) > AT_EDGE);
    this.pieces.push(...pieces);
    this.marks.push(...inside, ...stalls.map((point) => ({ kind: "stall", point })));
    this.omits.more ||= this.isNoisy;
    const ends = pieces.flatMap((piece) => [
      piece.points[0],
      piece.points[piece.points.length - 1],
    ]);
    const singular = ends.filter((point) => !face.includes(true) && this.isAtSingularOrigin(point));
    this.marks.push(...singular.map((point) => ({ kind: "singular", point: [0, 0, point[2]] })));
    this.marks.push(...changes.map((point) => ({ kind: "change", point })));
    this.isUnbounded ||= halves.some(({ end }) => end === "unbounded");

    for (const { point, invader } of inside.filter(({ kind }) => kind === "invasion")) {
      const larger = face.map((held, i) => held && i !== invader);
      yield* this.addBranch(point, larger);
    }
    const crossings = inside.filter(({ kind }) => kind === "crossing").map(({ point }) => point);
    for (const point of [...crossings, ...(this.isNoisy ? [] : stalls)])
      yield* this.searchBeside(point);
    return true;
  }

  /**
   * Say whether a point inside the range is at an origin where the rates read 0/0, as x/(x + y) does.
   * @param {Point} point
   */
  isAtSingularOrigin(point) {
    const { family } = this;
    const isInside = Math.min(...family.margins([true, true], point)) > AT_EDGE;
    if (!isInside || norm(family.chord(point, [0, 0, point[2]])) > AT_EDGE) return false;
    const { reduced, values, out } = family.system;
    family.set(point[2]);
    reduced(0, 0, 0, values, out);
    return Number.isNaN(out[0] + out[1]);
  }

  /** @type {(point: Point) => Generator<void>} */
  *searchBeside(point) {
    const { low, high } = this.family.span;
    for (const side of [-1, 1]) {
      const value = point[2] + side * ASIDE * this.family.scale(point)[2];
      if (value < low || value > high) continue;
      yield* this.addBranches(this.search(value).points);
    }
  }

  /**
   * Return limits that show a variable's branches, but not all of one that runs off to infinity.
   * @param {number} i
   */
  limits(i) {
    const drawn = this.pieces.flatMap(({ points }) => points.map((point) => point[i]));
    // At an end of the range a parameter is often zero, and a branch far out.
    const reached = this.samples
      .slice(1, -1)
      .map((found) => Math.max(0, ...found.map((point) => Math.abs(point[i]))));
    const usual = quantile(reached.filter(Boolean), this.isUnbounded ? BULK : 1) ?? Infinity;
    const most = ROOM * usual;
    const extremes = [Math.min, Math.max].map((pick) => drawn.reduce((a, b) => pick(a, b), 0));
    const shown = extremes.map((value) => Math.max(-most, Math.min(value, most)));
    return limitsAround([...shown, ...specialPoints(this).map(({ point }) => point[i])]);
  }
}
