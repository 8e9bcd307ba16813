// The curves on which a rate vanishes, by marching squares.

/** @typedef {import("./system.js").System} System */
/** @typedef {import("./system.js").Limits} Limits */
/** @typedef {[xs: number[], ys: number[]]} Curve */

const CELLS = 48;

/**
 * Return the fraction of the way from 0 to 1 at which `f` is zero, or NaN if it has a pole there.
 * @type {(f: (s: number) => number, first: number, last: number) => number}
 */
export function zeroBetween(f, first, last) {
  let [low, high, atLow, atHigh] = [0, 1, first, last];
  for (let count = 0; count < 8; count++) {
    const middle = (low + high) / 2;
    const value = f(middle);
    if (value > 0 === first > 0) [low, atLow] = [middle, value];
    else [high, atHigh] = [middle, value];
  }
  const shrinks = Math.abs(atHigh - atLow) < Math.abs(last - first);
  return shrinks ? low + ((high - low) * atLow) / (atLow - atHigh) : NaN;
}

/** @type {(f: (x: number, y: number) => number, box: Limits[]) => Curve[]} */
function zeroCurves(f, box) {
  const n = CELLS + 1;
  // The grid is nudged inwards, as the function may be undefined on an edge.
  const [xs, ys] = box.map(([low, high]) =>
    Array.from({ length: n }, (_, i) => low + ((high - low) * (i || 1e-7)) / CELLS),
  );
  const values = new Float64Array(n * n);
  for (let j = 0; j < n; j++) {
    for (let i = 0; i < n; i++) values[j * n + i] = f(xs[i], ys[j]);
  }

  /** @type {Map<number, {x: number, y: number, links: any[], drawn: boolean}>} */
  const crossings = new Map();
  /** @type {(from: number, to: number) => any} */
  function crossing(from, to) {
    if (values[from] > 0 === values[to] > 0) return undefined;
    const key = from * n * n + to;
    if (!crossings.has(key)) {
      const [x, y] = [xs[from % n], ys[Math.floor(from / n)]];
      const [dx, dy] = [xs[to % n] - x, ys[Math.floor(to / n)] - y];
      const s = zeroBetween((r) => f(x + r * dx, y + r * dy), values[from], values[to]);
      if (Number.isNaN(s)) return undefined;
      crossings.set(key, { x: x + s * dx, y: y + s * dy, links: [], drawn: false });
    }
    return crossings.get(key);
  }
  for (let k = 0; k < n * CELLS; k++) {
    const sign = values[k] > 0;
    if (k % n === CELLS) continue;
    if (sign === values[k + 1] > 0 && sign === values[k + n] > 0 && sign === values[k + n + 1] > 0)
      continue;
    const sides = [
      [k, k + 1],
      [k + 1, k + n + 1],
      [k + n, k + n + 1],
      [k, k + n],
    ];
    const met = sides.map(([from, to]) => crossing(from, to)).filter(Boolean);
    for (let i = 0; i + 1 < met.length; i += 2) {
      met[i].links.push(met[i + 1]);
      met[i + 1].links.push(met[i]);
    }
  }
  // Start from the ends of the open curves. The points that then remain are on closed ones.
  const starts = [...crossings.values()].sort((a, b) => a.links.length - b.links.length);
  return starts.flatMap((start) => {
    const path = [];
    for (let at = start; at && !at.drawn; at = at.links.find((link) => !link.drawn)) {
      at.drawn = true;
      path.push(at);
    }
    if (path.length && start.links.length === 2) path.push(start);
    return path.length > 1
      ? [/** @type {Curve} */ ([path.map((p) => p.x), path.map((p) => p.y)])]
      : [];
  });
}

/**
 * Return the nullcline of one variable, factor by factor so that branches may cross.
 * @type {(system: System, index: number, box: Limits[]) => Curve[]}
 */
export function nullcline(system, index, box) {
  const curves = system.factors[index].flatMap((factor) =>
    zeroCurves((x, y) => system.at(factor, x, y)[0], box),
  );
  if (system.vanishes(index, 0)) curves.push([[0, 0], box[1]]);
  if (system.vanishes(index, 1)) curves.push([box[0], [0, 0]]);
  return curves;
}
