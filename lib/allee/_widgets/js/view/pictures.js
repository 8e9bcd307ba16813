// The phase plane, the growth curve and the time series of a scene.

import { lettering } from "../reader/names.js";
import { nullcline, zeroBetween } from "../solver/nullclines.js";
import { limitsAround } from "../solver/scene.js";
import { Axes, arrowhead, leftMargin, pair } from "./axes.js";
import { svg } from "./dom.js";
import { labelsOf } from "./state.js";

/** @typedef {import("../solver/scene.js").Scene} Scene */
/** @typedef {import("../solver/system.js").System} System */
/** @typedef {import("./dom.js").Child} Child */
/** @typedef {{role: string, name: string}} Variable */
/** @typedef {{layers: SVGElement[], axes: Axes[]}} Picture */

const [RIGHT_MARGIN, BOTTOM_MARGIN] = [10, 42];
const TALLEST = 440;
/** Fixed axes reach this factor beyond each local extremum of the growth curve. */
const HEADROOM = 1.04;
const ARROW_SPACING = 23;
const MOST_BOLD_TURNS = 12;
/** @type {Record<string, string>} */
const SHAPES = { saddle: "m-5.5 0l5.5 5.5l5.5 -5.5l-5.5 -5.5", "saddle-node": "m-4 -4h8v8h-8" };

/** @type {(variable: Variable, before?: string) => Child[]} */
export function axisLabel({ role, name }, before = role) {
  const [letter, subscript] = lettering(name) ?? ["", ""];
  if (!letter) return [`${before} ${name}`];
  const lowered = subscript !== "" && svg("tspan", { dy: 3, "font-size": "75%" }, subscript);
  return [`${before} `, svg("tspan", { class: "allee-letter" }, letter), lowered];
}

/** @type {(kind: string, parts: string[]) => SVGElement} */
export function layer(kind, parts) {
  return svg("path", { class: kind, d: parts.join("") });
}

/** @type {(axes: Axes, x: number, y: number) => string} */
function dot(axes, x, y) {
  return axes.holds(x, y) ? `M${pair(axes.x(x), axes.y(y))}h0` : "";
}

/** @type {(axes: Axes, xs: number[], ys: number[]) => string} */
function crossAtEnd(axes, xs, ys) {
  const [x, y] = [xs[xs.length - 1], ys[ys.length - 1]];
  return axes.holds(x, y) ? `M${pair(axes.x(x) - 4, axes.y(y) - 4)}l8 8m0 -8l-8 8` : "";
}

/**
 * Return an equilibrium's marker: filled if stable, hollow if unstable, and a triangle if it is
 * not a node, a focus, a saddle or a saddle-node.
 * @type {(type: import("../solver/stability.js").Type, x: number, y: number) => SVGElement}
 */
export function marker({ kind, stable }, x, y) {
  const fill = stable ? "stable" : stable === null ? "undecided" : "unstable";
  const shape = kind.includes("stable")
    ? "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0 -9 0"
    : (SHAPES[kind] ?? "m-5.5 4h11l-5.5 -10");
  return layer(`allee-marker allee-${fill}`, [`M${pair(x, y)}${shape}z`]);
}

/** @type {(axes: Axes, scene: Scene) => SVGElement[]} */
function markers(axes, { equilibria }) {
  return equilibria.flatMap((equilibrium) => {
    const [x, y = 0] = equilibrium.point;
    return axes.holds(x, y) ? [marker(equilibrium, axes.x(x), axes.y(y))] : [];
  });
}

/** @type {(axes: Axes, system: System) => SVGElement} */
function directionField(axes, system) {
  const [xs, ys] = [axes.area.width, axes.area.height].map((pixels, i) => {
    const [[low, high], length] = [axes.limits[i], Math.round(pixels / ARROW_SPACING)];
    return Array.from({ length }, (_, k) => low + ((high - low) * (k + 0.5)) / length);
  });
  const arrows = xs.flatMap((x) =>
    ys.map((y) => {
      const rates = system.at(system.rates, x, y);
      const length = Math.hypot(rates[0] * axes.scaleX, rates[1] * axes.scaleY);
      const u = (rates[0] * axes.scaleX) / length;
      const v = (-rates[1] * axes.scaleY) / length;
      if (Number.isNaN(u + v)) return "";
      const shaft = `M${pair(axes.x(x) - 5 * u, axes.y(y) - 5 * v)}l${pair(10 * u, 10 * v)}`;
      return `${shaft}m${pair(-3 * u - 2 * v, 2 * u - 3 * v)}l${pair(3 * u + 2 * v, 3 * v - 2 * u)}l${pair(2 * v - 3 * u, -2 * u - 3 * v)}`;
    }),
  );
  return layer("allee-field", arrows);
}

/**
 * An orbit of many visible turns gets a fine line, or else they would merge into a blot.
 * @type {(axes: Axes, xs: number[], ys: number[]) => SVGElement}
 */
function orbitLine(axes, xs, ys) {
  let [turns, extreme, heading] = [0, xs[0], 0];
  for (const x of xs) {
    const pixels = (x - extreme) * axes.scaleX;
    if (pixels * heading > 0) extreme = x;
    else if (Math.abs(pixels) > 4) [turns, extreme, heading] = [turns + 0.5, x, pixels];
  }
  const kind = turns > MOST_BOLD_TURNS ? "allee-orbit allee-coiled" : "allee-orbit";
  return layer(kind, [axes.path(xs, ys)]);
}

/**
 * Return an arrowhead some way along the visible part of an orbit.
 * @type {(axes: Axes, xs: number[], ys: number[]) => string}
 */
function orbitArrow(axes, xs, ys) {
  const steps = [];
  let length = 0;
  for (let k = 1; k < xs.length && length < 250; k++) {
    if (!axes.holds(xs[k - 1], ys[k - 1]) || !axes.holds(xs[k], ys[k])) continue;
    length += Math.hypot((xs[k] - xs[k - 1]) * axes.scaleX, (ys[k] - ys[k - 1]) * axes.scaleY);
    steps.push({ k, length });
  }
  const step = length > 20 && steps.find((candidate) => candidate.length >= 0.4 * length);
  if (!step) return "";
  const [x, y] = [axes.x(xs[step.k]), axes.y(ys[step.k])];
  return arrowhead(x, y, x - axes.x(xs[step.k - 1]), y - axes.y(ys[step.k - 1]), 4.5);
}

/** @type {(width: number, height: number, across: [number, number], up: [number, number]) => Axes} */
export function wholeAxes(width, height, across, up) {
  const left = leftMargin([up], height - BOTTOM_MARGIN);
  const area = { left, top: 0, width: width - left - RIGHT_MARGIN, height: height - BOTTOM_MARGIN };
  return new Axes(area, across, up);
}

/** @type {(system: System, scene: Scene, variables: Variable[], width: number, height: number) => Picture} */
function phasePlane(system, scene, variables, width, height) {
  const { box, orbits } = scene;
  const axes = wholeAxes(width, height, box[0], box[1]);
  const nullclines = (system.autonomous ? [0, 1] : []).map((i) =>
    layer(
      `allee-nullcline allee-variable-${i}`,
      nullcline(system, i, box).map((c) => axes.path(...c)),
    ),
  );
  const data = axes.clipped(
    system.autonomous && directionField(axes, system),
    ...nullclines,
    ...orbits.map(({ states: [xs, ys] }) => orbitLine(axes, xs, ys)),
    layer(
      "allee-arrows",
      orbits.map(({ states: [xs, ys] }) => orbitArrow(axes, xs, ys)),
    ),
    layer(
      "allee-starts",
      orbits.map(({ states: [xs, ys] }) => dot(axes, xs[0], ys[0])),
    ),
    layer(
      "allee-stops",
      orbits.map(({ states: [xs, ys], failure }) => failure && crossAtEnd(axes, xs, ys)),
    ),
  );
  const frame = axes.frame(axisLabel(variables[0]), axisLabel(variables[1]));
  return { layers: [frame, data, ...markers(axes, scene)], axes: [axes] };
}

/**
 * Sample the growth rate of one variable, with NaN at a pole.
 * @type {(system: System, limits: [number, number]) => [number[], number[]]}
 */
function sampleGrowth(system, [low, high]) {
  const xs = Array.from({ length: 401 }, (_, k) => low + ((high - low) * k) / 400);
  /** @param {number} x */
  const rate = (x) => system.at(system.rates, x, 0)[0];
  const rates = xs.map(rate).map((value, k, all) => {
    const between = (/** @type {number} */ s) => rate(xs[k] + s * (xs[k + 1] - xs[k]));
    const pole = value * all[k + 1] < 0 && Number.isNaN(zeroBetween(between, value, all[k + 1]));
    return pole || !Number.isFinite(value) ? NaN : value;
  });
  return [xs, rates];
}

/**
 * Draw the rate against the variable. Fixed axes keep the range `held`, widened only to show an
 * extremum.
 * @type {(system: System, scene: Scene, variables: Variable[], width: number, height: number, held: [number, number] | null) => Picture}
 */
function growthCurve(system, scene, [variable], width, height, held) {
  const [limits] = scene.box;
  const [xs, rates] = sampleGrowth(system, limits);
  // Scale to the extrema between the equilibria, which a steep tail would otherwise flatten.
  const rests = scene.equilibria
    .map(({ point }) => point[0])
    .filter((x) => x > limits[0] && x < limits[1]);
  const finite = rates.filter(Number.isFinite);
  // Include turning points, so that the scale does not jump when two equilibria vanish at a fold.
  /** @type {(value: number, k: number) => boolean} */
  const turnsAt = (_, k) => (rates[k] - rates[k - 1]) * (rates[k + 1] - rates[k]) < 0;
  const turns = xs.filter(turnsAt);
  const last = Math.max(...rests, ...turns);
  const humps = rates.filter((rate, k) => Number.isFinite(rate) && xs[k] <= last);
  const bound = 1.5 * Math.max(0, ...humps.map(Math.abs)) || Infinity;
  const peaks = rates.filter(turnsAt).map((rate) => HEADROOM * rate);
  const up = held
    ? limitsAround([...held, ...peaks], 1)
    : limitsAround(finite.map((rate) => Math.max(-bound, Math.min(rate, bound))));
  const axes = wholeAxes(width, height, limits, up);
  const marks = [limits[0], ...rests, limits[1]];
  const arrows = marks.slice(1).map((end, k) => {
    const middle = (marks[k] + end) / 2;
    const sign = Math.sign(system.at(system.rates, middle, 0)[0]);
    const size = Math.min(5.5, ((end - marks[k]) * axes.scaleX - 9) / 2.4);
    return sign && size > 2 && system.autonomous
      ? arrowhead(axes.x(middle), axes.y(0), sign, 0, size)
      : "";
  });
  const data = axes.clipped(
    layer("allee-spine", [axes.path(limits, [0, 0])]),
    layer("allee-nullcline allee-variable-0", [axes.path(xs, rates)]),
    layer("allee-arrows", arrows),
  );
  const side = axisLabel(variable, system.autonomous ? "growth rate of" : "initial growth rate of");
  return {
    layers: [axes.frame(axisLabel(variable), side), data, ...markers(axes, scene)],
    axes: [axes],
  };
}

/**
 * Draw one panel for each variable, since their sizes may differ a thousandfold.
 * @type {(scene: Scene, variables: Variable[], width: number, height: number) => Picture}
 */
function timeSeries({ box, orbits, tEnd }, variables, width, height) {
  const gap = 12;
  const each = (height - BOTTOM_MARGIN + gap) / variables.length - gap;
  const left = leftMargin(box, each);
  const area = { left, width: width - left - RIGHT_MARGIN, height: each };
  const axes = box.map(
    (limits, i) => new Axes({ ...area, top: i * (each + gap) }, [0, tEnd], limits),
  );
  const time = axisLabel({ role: "time", name: "t" });
  const layers = axes.flatMap((panel, i) => [
    panel.frame(i === axes.length - 1 ? time : null, axisLabel(variables[i])),
    panel.clipped(
      ...orbits.map(({ t, states }) =>
        layer(`allee-series allee-variable-${i}`, [panel.path(t, states[i])]),
      ),
      layer(
        "allee-stops",
        orbits.map(({ t, states, failure }) => failure && crossAtEnd(panel, t, states[i])),
      ),
    ),
  ]);
  return { layers, axes };
}

/**
 * Draw both of an explorer's pictures at one width.
 * @type {(moment: import("./state.js").Moment, scene: Scene, width: number) => {height: number, pictures: Picture[]}}
 */
export function drawBoth(moment, scene, width) {
  const [{ system }, labels] = [moment.dynamics, labelsOf(moment)];
  const height = Math.round(Math.min(0.92 * width, TALLEST));
  const first =
    system.size === 1
      ? growthCurve(system, scene, labels, width, height, moment.state.rates)
      : phasePlane(system, scene, labels, width, height);
  return { height, pictures: [first, timeSeries(scene, labels, width, height)] };
}
