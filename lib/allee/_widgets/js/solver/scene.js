// All that one picture shows, computed without touching the page.

import { findEquilibria } from "./equilibria.js";
import { findStops } from "./forcing.js";
import { numeral } from "./numeral.js";
import { solveOrbit } from "./orbits.js";

/** @typedef {import("./system.js").System} System */
/** @typedef {import("./system.js").Limits} Limits */
/** @typedef {import("./orbits.js").Orbit} Orbit */
/** @typedef {import("./equilibria.js").Equilibrium} Equilibrium */
/** @typedef {{starts: number[][], tEnd: number, box: Limits[] | null, signed?: boolean}} View */
/** @typedef {{orbits: Orbit[], equilibria: Equilibrium[], box: Limits[], tEnd: number, notes: string[]}} Scene */

/** The steps that all the orbits of one picture share, so that the page never freezes. */
const STEP_BUDGET = 240000;
/** Equations that cost more multiplications than this get fewer steps in proportion. */
const ORDINARY_COST = 200;
/** The axes leave out an equilibrium this many times further out than the orbits reach. */
const TOO_FAR = 8;
/** Of a crowd of equilibria, a view shows this many. */
const NEAREST = 3;
/** The sizes at which a rate is sampled to find its variable's scale, twenty to a decade. */
const SIZES = Array.from({ length: 601 }, (_, i) => 10 ** (i / 20 - 15.01));
const FAILURES = {
  undefined: "the equations have no value there, or change too abruptly",
  unbounded: "the solution grows without bound",
  costly: "going on takes too many steps. Shorten the time, or use simulate",
  trapped:
    "the rates on both sides of a jump push the orbit into it. Replace the jump by a steep tanh",
};

/** @type {(value: number) => number} */
function roundOutwards(value) {
  const unit = 10 ** Math.floor(Math.log10(Math.abs(value)));
  const factor = [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8].find((f) => f * unit >= Math.abs(value));
  return value && Math.sign(value) * Number(((factor ?? 10) * unit).toPrecision(2));
}

/**
 * Return round limits that hold zero and the values.
 * @type {(values: number[], margin?: number) => Limits}
 */
export function limitsAround(values, margin = 1.04) {
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  if (high - low < 1e-100) return [0, 1];
  const least = (high - low) * 1e-6;
  return [
    low < -least ? roundOutwards(margin * low) : 0,
    high > least ? roundOutwards(margin * high) : 0,
  ];
}

/** @type {(orbit: Orbit, i: number) => number[]} */
function extremes({ states, failure }, i) {
  let [low, high] = [states[i][0], states[i][0]];
  if (failure === "unbounded") return [low];
  for (const value of states[i]) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

/** @type {(orbits: Orbit[]) => string[]} */
function failureNotes(orbits) {
  return Object.entries(FAILURES).flatMap(([failure, reason]) => {
    const ends = orbits
      .filter((orbit) => orbit.failure === failure)
      .map(({ t }) => t[t.length - 1]);
    const who = ends.length === 1 ? "One orbit stops" : `${ends.length} orbits stop, the first`;
    return ends.length ? [`${who} at t = ${numeral(Math.min(...ends), 3)}: ${reason}.`] : [];
  });
}

/** @type {(orbits: Orbit[], variables: string[]) => string[]} */
function runningOutNotes(orbits, variables) {
  return variables.flatMap((name, i) => {
    const times = orbits.flatMap(({ ranOut }) => ranOut[i] ?? []);
    if (!times.length) return [];
    const where =
      times.length === 1
        ? `one orbit, ${name} runs out`
        : `${times.length} orbits, ${name} runs out, first`;
    const when = numeral(Math.min(...times), 3);
    return [`In ${where} at t = ${when}. It stays at zero until its rate there is positive.`];
  });
}

/** @type {(system: System) => boolean} */
function hasValues(system) {
  return [1e-6, 0.0137, 0.731, 41.9, 1e4, -0.731].some((x) =>
    [0.71 * x, 0.37, -x].some((y) => system.at(system.rates, x, y).every(Number.isFinite)),
  );
}

/** @type {(system: System, view: View, nonnegative: boolean[]) => Scene} */
export function computeScene(system, { starts, tEnd, box, signed = false }, nonnegative) {
  const cost = system.switches.reduce((sum, one) => sum + one.compiled.cost, system.reduced.cost);
  const steps = STEP_BUDGET / Math.max(cost / ORDINARY_COST, 1);
  const options = {
    budget: steps / Math.max(starts.length, 4),
    nonnegative,
    stops: findStops(system, tEnd),
  };
  const orbits = starts.map((start) => solveOrbit(system, start, tEnd, options));
  const visited = nonnegative.map((_, i) => orbits.flatMap((orbit) => extremes(orbit, i)));
  const action = visited.map((values, i) => limitsAround([...values, ...(box?.[i] ?? [])]));
  const reach = action.map(([low, high]) => Math.max(-low, high));
  const notes = [...runningOutNotes(orbits, system.variables), ...failureNotes(orbits)];
  /** @type {Equilibrium[]} */
  let equilibria = [];
  let tooFar = TOO_FAR;
  if (!system.autonomous) {
    notes.push("The equations depend on the time, so no field and no equilibria are drawn.");
  } else if (!orbits.some(({ t }) => t.length > 1) && !hasValues(system)) {
    notes.splice(0, notes.length, "The equations have no value at these parameters.");
  } else {
    const ends = orbits.map(({ states }) => states.map((values) => values[values.length - 1]));
    const found = findEquilibria(
      system,
      reach,
      (box ?? action).map(([low]) => signed || low < 0),
      // A runaway orbit makes `reach` far too large. The starts are still at the model's scale.
      [...ends, ...starts],
    );
    equilibria = found.points;
    if (found.crowded) tooFar = 1;
    if (found.curve) notes.push("A whole curve consists of equilibria. Its points are not listed.");
    if (found.more) notes.push("There are more equilibria than are listed.");
    if (found.cutShort) notes.push("The equations are too long for a full search for equilibria.");
  }
  const near = equilibria.filter(
    ({ point }) => !orbits.length || point.every((x, i) => Math.abs(x) < tooFar * reach[i]),
  );
  box ??= visited.map((values, i) =>
    limitsAround([...values, ...near.map((e) => 1.1 * e.point[i])]),
  );
  return { orbits, equilibria, box, tEnd, notes };
}

/**
 * Return a variable's scale: about where a rate or its slope first changes its sign, or else 0.
 * `plot/_box.py` does the same in Python.
 * @type {(system: System, i: number) => number}
 */
function naturalScale(system, i) {
  const { rates, jacobian, size, autonomous } = system;
  const rows = autonomous ? system.factored.map((_, row) => row) : [];
  const entries = [
    ...rows.map((row) => ({ code: rates, at: row })),
    ...rows.map((row) => ({ code: jacobian, at: row * size + i })),
  ];
  for (const other of [1e-9, 1]) {
    for (const { code, at } of entries) {
      /** @type {(x: number, y: number) => number} */
      const sign = (x, y) => Math.sign(system.at(code, i ? y : x, i ? x : y)[at]);
      // A zero that moves with the other variable, as on the line x = y, gives no scale.
      const mark = SIZES.find(
        (x, k) => k && [other, 2 * other].every((y) => sign(SIZES[k - 1], y) * sign(x, y) < 0),
      );
      if (mark) return mark;
    }
  }
  return 0;
}

/**
 * Return the equilibria that a view should show: of a crowd, those nearest to the origin.
 * @type {(system: System, reach: number[], signed: boolean[]) => Equilibrium[]}
 */
function landmarks(system, reach, signed) {
  const { points, crowded } = findEquilibria(system, reach, signed);
  if (!crowded) return points;
  const nearestFirst = points.sort((a, b) => Math.hypot(...a.point) - Math.hypot(...b.point));
  return nearestFirst.slice(0, NEAREST);
}

/**
 * Choose starts around the equilibria, and a time long enough for their slowest eigenvalue.
 * @type {(system: System, box: Limits[] | null, negatives: boolean) => {starts: number[][], tEnd: number}}
 */
export function suggestView(system, box, negatives) {
  const indices = system.factored.map((_, i) => i);
  const signed = indices.map((i) => negatives || (box?.[i][0] ?? 0) < 0);
  const reach = indices.map((i) => Math.max(...(box?.[i] ?? [1]).map(Math.abs)));
  const found = system.autonomous ? landmarks(system, reach, signed) : [];
  const spreads = indices.map((i) => found.map((e) => e.point[i]).filter(Boolean));
  const marks = indices.map((i) => (box || spreads[i].length ? 0 : naturalScale(system, i)));
  // A variable without a scale takes the other's, as I takes that of S in an epidemic.
  const limits =
    box ??
    indices.map((i) =>
      spreads[i].length
        ? limitsAround(spreads[i], 1.25)
        : limitsAround([marks[i] || Math.max(...marks)], 2),
    );
  const fractions =
    system.size === 1
      ? [[0.04], [0.13], [0.27], [0.43], [0.62], [0.93]]
      : [
          [0.06, 0.08],
          [0.45, 0.05],
          [0.93, 0.12],
          [0.92, 0.9],
          [0.4, 0.93],
          [0.06, 0.7],
        ];
  const starts = fractions.map((row) =>
    row.map((s, i) => Number((limits[i][0] + s * (limits[i][1] - limits[i][0])).toPrecision(6))),
  );
  const times = found
    .filter(({ eigenvalues }) => eigenvalues.every(([real, imaginary]) => real || imaginary))
    .flatMap(({ eigenvalues }) => eigenvalues)
    .map(([real, imaginary]) => Math.min(12 / Math.abs(real), 60 / Math.abs(imaginary)));
  return { starts, tEnd: times.length ? roundOutwards(Math.max(...times)) : 50 };
}
