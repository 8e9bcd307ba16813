// A bifurcation diagram: search for equilibria at some values, and follow the branch through each.
// The long computations are generators, which yield wherever the page may take its turn.

import { OUTSIDE, norm } from "./continuation.js";
import { THOROUGH, findEquilibria } from "./equilibria.js";
import { limitsAround } from "./scene.js";
import { cutIntoPieces, findMarks, traceAndDeterminant } from "./special.js";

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
/** Marks that are this close belong to one special point. */
const SAME_POINT = 1e-3;
/** A variable this close to zero at a special point is zero. Crossings are found no better. */
const ON_AXIS = 1e-5;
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
    return onFace.some(({ points }) => this.family.distance(point, points) < ON_PATH);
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
   * Name a point after the marks that coincide there, and the paths that pass through it.
   * @type {(point: Point, kinds: string[]) => string}
   */
  nameOf(point, kinds) {
    /** @param {string} kind */
    const count = (kind) => kinds.filter((one) => one === kind).length;
    if (count("singular")) return "singular";
    if (count("invasion") || count("crossing")) {
      const paths = this.paths.filter((path) => this.family.distance(point, path.points) < ON_PATH);
      const hasPartner = count("invasion") || count("crossing") > 1 || paths.length > 1;
      if (!hasPartner || paths.some(({ level }) => level)) return "branch point";
      return count("turn") ? "pitchfork" : "transcritical";
    }
    const hasCorners = this.family.system.switches.length > 0 && !this.isNoisy;
    if (count("stall")) return count("stall") === 2 && hasCorners ? "border collision" : "end";
    if (count("turn")) return "fold";
    return count("trace") ? "hopf" : "change of stability";
  }

  /**
   * Say whether two pieces meet at a corner, and go on from it with no turn and no change.
   * @param {Point} point
   */
  goesOn(point) {
    const meeting = this.pieces.flatMap(({ points, stable }) =>
      [points.slice(0, 2), points.slice(-2).reverse()]
        .filter(([end]) => norm(this.family.chord(point, end)) < SAME_POINT)
        .map(([end, next]) => ({ stable, side: Math.sign(next[2] - end[2]) })),
    );
    const [one, other] = meeting;
    return meeting.length === 2 && one.stable === other.stable && one.side !== other.side;
  }

  /**
   * Return a point with exact zeros, and exactly on an end of the range if it is there.
   * @param {Point} point
   */
  tidy(point) {
    const { span } = this.family;
    const scale = this.family.scale(point);
    const state = [0, 1].map((i) => (Math.abs(point[i]) < ON_AXIS * scale[i] ? 0 : point[i]));
    const round = [span.low, span.high, 0].find((v) => Math.abs(point[2] - v) < OUTSIDE * scale[2]);
    return [...state, round ?? point[2]];
  }

  /** @param {Special} special */
  isBifurcation({ kind, point }) {
    // With a negative determinant the eigenvalues are real, and a zero trace means nothing.
    if (kind === "hopf") return traceAndDeterminant(this.family, point)[1] > 0;
    // A rate that a slider's end turns off, as r = 0 does, makes everything an equilibrium.
    if (kind === "branch point" && point[2] === 0 && this.family.span.low === 0) return false;
    if (kind === "border collision") return !this.goesOn(point);
    // A branch may turn where the equations have no value, as at K = 0 under x/K.
    const { system } = this.family;
    this.family.set(point[2]);
    return system.at(system.rates, point[0], point[1]).every(Number.isFinite);
  }

  /**
   * Return the special points, by ascending value.
   * @returns {Special[]}
   */
  specialPoints() {
    /** @type {Special[][]} */
    const groups = [];
    for (const mark of this.marks) {
      /** @param {Special[]} group */
      const fits = ([first]) =>
        (first.kind === "trace") === (mark.kind === "trace") &&
        norm(this.family.chord(first.point, mark.point)) < SAME_POINT;
      const group = groups.find(fits);
      if (group) group.push(mark);
      else groups.push([mark]);
    }
    const named = groups.map((group) => {
      // Of a pitchfork's marks, that of an invasion is the most accurate.
      const { point } = group.find(({ kind }) => kind === "invasion") ?? group[0];
      const kinds = group.map(({ kind }) => kind);
      return { kind: this.nameOf(point, kinds), point: this.tidy(point) };
    });
    return named
      .filter((special) => this.isBifurcation(special))
      .sort((a, b) => a.point[2] - b.point[2]);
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
    return limitsAround([...shown, ...this.specialPoints().map(({ point }) => point[i])]);
  }
}
