// The type of an equilibrium, named as by `allee.equilibria`, as far as floats can decide it.

import { awayFromZero } from "./system.js";

/** @typedef {import("./system.js").System} System */
/** @typedef {[real: number, imaginary: number]} Eigenvalue */
/** @typedef {{kind: string, stable: boolean | null, eigenvalues: Eigenvalue[]}} Type */

/** How far from an axis a rate is sampled, and how far along it, relative to the point's size. */
const [BESIDE_AXIS, ALONG_AXIS] = [1e-9, 1e-5];

/**
 * Return the Jacobian (a, b, c, d), or null if there is none. A model of one variable is given a
 * second variable that decays, so that the same tests apply.
 * @type {(system: System, x: number, y: number) => number[] | null}
 */
function linearise(system, x, y) {
  /** @type {(u: number, v: number) => number[]} */
  const at = (u, v) => {
    system.jacobian(0, u, v, system.values, system.out);
    return system.size === 1 ? [system.out[0], 0, 0, -1] : [...system.out];
  };
  // For 0/0 on an axis, take the limit if two very different approaches agree on one.
  const matrix = at(x, y).map((entry, k) => {
    if (!Number.isNaN(entry)) return entry;
    // The slope of x*F(x) at zero is F(0), whatever the slope of F is there.
    const own = [0, 3].indexOf(k);
    if (system.factored[own] && [x, y][own] === 0) {
      system.reduced(0, x, y, system.values, system.out);
      if (!Number.isNaN(system.out[own])) return system.out[own];
    }
    const first = at(awayFromZero(x, 1e-20), awayFromZero(y, 1e-60))[k];
    const second = at(awayFromZero(x, 1e-60), awayFromZero(y, 1e-20))[k];
    if (Math.abs(first) + Math.abs(second) < 1e-12) return 0;
    return Math.abs(first - second) < 1e-9 * Math.abs(first) ? first : NaN;
  });
  return matrix.every(Number.isFinite) ? matrix : null;
}

/** @type {(matrix: number[]) => number[]} */
function invariants([a, b, c, d]) {
  return [a + d, a * d - b * c, (a - d) ** 2 + 4 * b * c];
}

/**
 * Return the trace, determinant and discriminant, with zero for any that is lost in the error of
 * the point, or in the rounding of the parameters.
 * @type {(system: System, point: number[], matrix: number[], error: number) => number[]}
 */
function significant(system, [x, y], matrix, error) {
  const exact = system.values;
  const nearby = [linearise(system, x * (1 + error), y), linearise(system, x, y * (1 + error))];
  system.values = exact.map((p, i) =>
    Number.isInteger(p) ? p : p * (1 + 1e-13 * Math.sin(i + 1)),
  );
  nearby.push(linearise(system, x, y));
  system.values = exact;
  const others = nearby.map((other) => invariants(other ?? matrix));
  return invariants(matrix).map((value, k) =>
    others.some((other) => Math.abs(value) <= Math.abs(other[k] - value)) ? 0 : value,
  );
}

/**
 * Return the flow along the centre manifold, as a function of the distance from the equilibrium.
 * @type {(system: System, point: number[], matrix: number[]) => [number[], (s: number) => number]}
 */
function centreFlow(system, [x, y], [a, b, c, d]) {
  /** @type {(u: number[], v: number[]) => number[]} */
  const longer = (u, v) => {
    const chosen = Math.hypot(...u) > Math.hypot(...v) ? u : v;
    return chosen.map((entry) => entry / Math.hypot(...chosen));
  };
  // The rows of a singular matrix are normal to its kernel, and its columns span its range.
  const [centre, fast] = [longer([-b, a], [-d, c]), longer([a, c], [b, d])];
  const area = centre[0] * fast[1] - centre[1] * fast[0];
  /** @param {number} s */
  const flow = (s) => {
    let [height, along] = [0, 0];
    for (let count = 0; count < 6; count++) {
      const [u, v] = [x + s * centre[0] + height * fast[0], y + s * centre[1] + height * fast[1]];
      const [f, g] = system.at(system.rates, u, v);
      height -= (g * centre[0] - f * centre[1]) / area / (a + d);
      along = (f * fast[1] - g * fast[0]) / area;
    }
    return along;
  };
  return [centre, flow];
}

/** @type {(system: System, point: number[], matrix: number[], onBoundary: boolean[]) => [string, boolean | null]} */
function oneZeroEigenvalue(system, point, matrix, onBoundary) {
  const [centre, flow] = centreFlow(system, point, matrix);
  const sides = [1, -1].filter((side) =>
    onBoundary.every((bounded, i) => !bounded || side * centre[i] > -1e-6),
  );
  const attracting = matrix[0] + matrix[3] < 0;
  const size = Math.hypot(...point) || 1;
  const noise = Math.max(
    ...[1, 2, 3, 5].map((k) => Math.abs(flow((sides[0] ?? 1) * k * 1e-11 * size))),
  );
  // Move out until the flow rises above the rounding and follows a power of the distance.
  for (let distance = 1e-8 * size; distance < 0.1 * size; distance *= 10) {
    const flows = [0, 1, 2, 3].map((k) => flow((sides[0] ?? 1) * 1.7 ** k * distance));
    const [order, ...others] = [0, 1, 2].map(
      (k) => Math.log(flows[k + 1] / flows[k]) / Math.log(1.7),
    );
    if (
      Math.abs(flows[0]) > 100 * noise &&
      order > 1.05 &&
      others.every((other) => Math.abs(other - order) < 0.01)
    ) {
      const stable = attracting && sides.every((side) => side * flow(side * distance) < 0);
      return [Math.abs(order - 2) < 0.05 ? "saddle-node" : "non-hyperbolic", stable];
    }
  }
  return ["non-hyperbolic", attracting ? null : false];
}

/**
 * Say whether a variable that is zero at the point grows wherever it is small nearby.
 * @type {(system: System, point: number[], i: number) => boolean}
 */
function invades(system, point, i) {
  if (point[i] !== 0 || point[1 - i] === 0) return false;
  return [-1, 0, 1].every((side) => {
    const near = point.map((value) => value * (1 + side * ALONG_AXIS) || BESIDE_AXIS);
    return system.at(system.rates, near[0], near[1])[i] > 0;
  });
}

/**
 * Decide the stability from the flow along an invariant axis and away from it, or return null.
 * @type {(system: System, point: number[], onBoundary: boolean[]) => boolean | null}
 */
function stableAlongAxes(system, point, onBoundary) {
  if (onBoundary.some((_, i) => invades(system, point, i))) return false;
  const pushes = onBoundary.flatMap((bounded, i) => {
    if (system.size === 2 && !(point[1 - i] === 0 && system.vanishes(1 - i, 1 - i))) return [];
    return (bounded ? [1] : [1, -1]).map((side) => {
      const near = [...point];
      near[i] += side * (ALONG_AXIS * Math.abs(point[i]) || BESIDE_AXIS);
      return side * system.at(system.rates, near[0], near[1])[i];
    });
  });
  if (pushes.some((push) => push > 0)) return false;
  return (system.size === 1 && pushes.every((push) => push < 0)) || null;
}

/**
 * Return the eigenvalues of a trace, a determinant and a discriminant, the lesser first.
 * @type {(invariants: number[]) => Eigenvalue[]}
 */
function spectrum([trace, determinant, discriminant]) {
  const root = Math.sqrt(Math.abs(discriminant));
  if (discriminant < 0) return [-1, 1].map((sign) => [trace / 2, (sign * root) / 2]);
  // This form of the quadratic formula keeps the digits of the smaller eigenvalue.
  const larger = (trace + (trace < 0 ? -root : root)) / 2;
  return [larger, determinant / larger || 0].sort((a, b) => a - b).map((real) => [real, 0]);
}

/** @type {(system: System, root: import("./equilibria.js").Root, signed: boolean[]) => Type} */
export function classify(system, { point, multiple }, signed) {
  // Whether each variable is zero here and cannot be negative.
  const onBoundary = signed.map((negatives, i) => !negatives && point[i] === 0);
  const matrix = linearise(system, point[0], point[1]);
  if (!matrix) {
    const stable = stableAlongAxes(system, point, onBoundary);
    return { kind: "not differentiable", stable, eigenvalues: [] };
  }
  // A double root is known to only half the digits.
  const [roughTrace, determinant] = significant(system, point, matrix, 1e-7);
  if (multiple || !determinant) {
    const [kind, stable] = roughTrace
      ? oneZeroEigenvalue(system, point, matrix, onBoundary)
      : ["non-hyperbolic", null];
    /** @type {Eigenvalue[]} */
    const eigenvalues = system.size === 1 ? [[0, 0]] : spectrum([roughTrace, 0, roughTrace ** 2]);
    return { kind, stable: stable ?? stableAlongAxes(system, point, onBoundary), eigenvalues };
  }
  if (system.size === 1) {
    const [rate] = matrix;
    const kind = `${rate < 0 ? "" : "un"}stable node`;
    return { kind, stable: rate < 0, eigenvalues: [[rate, 0]] };
  }
  const [trace, , discriminant] = significant(system, point, matrix, 1e-13);
  const eigenvalues = spectrum([trace, determinant, discriminant]);
  if (determinant < 0) return { kind: "saddle", stable: false, eigenvalues };
  if (!trace) return { kind: "non-hyperbolic", stable: null, eigenvalues };
  const kind = `${trace < 0 ? "" : "un"}stable ${discriminant < 0 ? "focus" : "node"}`;
  return { kind, stable: trace < 0, eigenvalues };
}
