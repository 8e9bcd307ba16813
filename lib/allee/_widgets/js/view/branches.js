// The picture of a bifurcation diagram and its legend, for the page and for a saved picture.

import { specialPoints } from "../solver/naming.js";
import { numeral } from "../solver/numeral.js";
import { pair } from "./axes.js";
import { svg } from "./dom.js";
import { axisLabel, layer, marker, wholeAxes } from "./pictures.js";
import { labelsOf } from "./state.js";

/** @typedef {import("../solver/diagram.js").Diagram} Diagram */
/** @typedef {import("./axes.js").Axes} Axes */
/** @typedef {import("./state.js").Moment} Moment */

const TALLEST = 300;
/** In pixels: a special point's letter stands this far from it. */
const LETTER_OFFSET = 11;
/** Stable lines come last, so that where branches coincide in one variable they lie on top. */
const STYLES = [
  { stable: null, dashes: "allee-dotted", words: "stability undecided" },
  { stable: false, dashes: "allee-dashed", words: "unstable" },
  { stable: true, dashes: "allee-solid", words: "stable" },
];
/** The letter and the words for each kind of special point. @type {Record<string, string[]>} */
const NAMES = {
  fold: ["F", "fold"],
  transcritical: ["T", "transcritical bifurcation"],
  pitchfork: ["P", "pitchfork"],
  hopf: ["H", "Hopf point"],
  "branch point": ["B", "branch point"],
  "border collision": ["C", "bifurcation at a corner"],
  "change of stability": ["S", "change of stability"],
  singular: ["O", "meeting with a singular origin"],
  end: ["E", "branch followed no further"],
};

/**
 * Return the number of the variable on the upright axis.
 * @type {(moment: Moment) => number}
 */
export function uprightOf({ dynamics, state }) {
  return Math.max(dynamics.variables.indexOf(state.diagram?.variable ?? ""), 0);
}

/**
 * Return the styles of line, in the colour of the upright variable.
 * @type {(moment: Moment) => {stable: boolean | null, kind: string, words: string}[]}
 */
function stylesOf(moment) {
  const colour = `allee-variable-${uprightOf(moment)}`;
  return STYLES.map((style) => ({ ...style, kind: `allee-branch ${style.dashes} ${colour}` }));
}

/** @type {(diagram: Diagram, value: number) => number} */
function across({ family }, value) {
  return family.span.log ? Math.log10(value) : value;
}

/**
 * Return the place beside a pixel that is furthest from those that are taken, and in the picture.
 * @type {(axes: Axes, x: number, y: number, taken: number[][]) => number[]}
 */
function clearestSpot({ area: { left, top, width, height } }, x, y, taken) {
  const steps = [LETTER_OFFSET, -LETTER_OFFSET];
  const spots = steps.flatMap((dy) => steps.map((dx) => [x + dx, y - dy]));
  const rooms = spots.map(([u, v]) => {
    const toEdge = Math.min(u - left, left + width - u, v - top, top + height - v);
    return taken.reduce((least, [a, b]) => Math.min(least, Math.hypot(u - a, v - b)), toEdge);
  });
  return spots[rooms.indexOf(Math.max(...rooms))];
}

/** @type {(moment: Moment, diagram: Diagram, width: number) => {layers: SVGElement[], axes: Axes, height: number}} */
export function drawBranches(moment, diagram, width) {
  const { name, low, high, log } = diagram.family.span;
  const i = uprightOf(moment);
  const height = Math.round(Math.min(0.8 * width, TALLEST));
  const up = moment.state.box?.[i] ?? diagram.limits(i);
  const axes = wholeAxes(width, height, [across(diagram, low), across(diagram, high)], up);
  const lines = stylesOf(moment).flatMap(({ stable, kind }) =>
    diagram.pieces
      .filter((piece) => piece.stable === stable)
      .flatMap(({ points }) => {
        const values = points.map((point) => across(diagram, point[2]));
        const path = axes.path(
          values,
          points.map((point) => point[i]),
        );
        // Each line hides what it covers, or two dashed ones could add up to a solid one.
        return [layer("allee-casing", [path]), layer(kind, [path])];
      }),
  );
  /** @param {number[]} point */
  const pixel = (point) => [axes.x(across(diagram, point[2])), axes.y(point[i])];
  const taken = diagram.pieces.flatMap(({ points }) => points.map(pixel));
  const specials = specialPoints(diagram).flatMap(({ kind, point }) => {
    if (!axes.holds(across(diagram, point[2]), point[i])) return [];
    const [x, y] = pixel(point);
    const spot = clearestSpot(axes, x, y, taken);
    taken.push(spot);
    const letter = {
      class: "allee-special",
      x: spot[0],
      y: spot[1],
      dy: "0.35em",
      "text-anchor": "middle",
    };
    return [layer("allee-special-dot", [`M${pair(x, y)}h0`]), svg("text", letter, NAMES[kind][0])];
  });
  const below = axisLabel({ role: log ? "log₁₀" : "", name });
  const frame = axes.frame(below, axisLabel(labelsOf(moment)[i]));
  return { layers: [frame, axes.clipped(...lines), ...specials], axes, height };
}

/**
 * Return the line at the parameter's present value, with the equilibria on it.
 * @type {(moment: Moment, scene: import("../solver/scene.js").Scene, diagram: Diagram, axes: Axes) => SVGElement}
 */
export function drawCursor(moment, scene, diagram, axes) {
  const value = across(diagram, moment.state.values[diagram.family.span.name]);
  const i = uprightOf(moment);
  if (!axes.holds(value, axes.limits[1][0])) return svg("g");
  const x = axes.x(value);
  const markers = scene.equilibria
    .filter(({ point }) => axes.holds(value, point[i]))
    .sort((a, b) => Number(a.stable) - Number(b.stable))
    .map((equilibrium) => marker(equilibrium, x, axes.y(equilibrium.point[i])));
  const line = layer("allee-cursor", [`M${pair(x, axes.area.top)}v${axes.area.height}`]);
  return svg("g", {}, line, ...markers);
}

/** @param {Diagram} diagram */
export function methodOf({ family: { system, signed } }) {
  const restricted = system.variables.filter((_, i) => !signed[i]).join(", ");
  return `from a numerical search${restricted && ` in ${restricted} ≥ 0`}`;
}

/** @type {(moment: Moment, diagram: Diagram, axes: Axes) => string[]} */
function omissions(moment, { pieces, omits }, axes) {
  const [i, left] = [uprightOf(moment), axes.limits[0][0]];
  const isCut = pieces.some(({ points }) => points.some((point) => !axes.holds(left, point[i])));
  const remedy = moment.state.box ? " Untick Fix axes to see more." : "";
  return [
    omits.curve && "A whole curve consists of equilibria, and is not drawn.",
    omits.more && "The search was not completed, so branches may be missing.",
    isCut && `A branch goes on beyond the picture.${remedy}`,
  ].filter((note) => note !== false);
}

/**
 * Return the styles of line that occur, the special points in words, and what the picture lacks.
 * @type {(moment: Moment, diagram: Diagram, axes: Axes) => {lines: {kind: string, words: string}[], points: {letter: string, words: string, value: number}[], notes: string[]}}
 */
export function legendOf(moment, diagram, axes) {
  const { name, low, high } = diagram.family.span;
  const { variables } = moment.dynamics;
  const specials = specialPoints(diagram);
  const points = specials.map(({ kind, point }) => {
    const place = variables.map((variable, i) => `${variable} = ${numeral(point[i])}`).join(", ");
    const isShown = axes.holds(across(diagram, point[2]), point[uprightOf(moment)]);
    const where = isShown ? place : `${place}, off the picture`;
    const words = `${NAMES[kind][1]} at ${name} = ${numeral(point[2], 6)} (${where})`;
    return { letter: NAMES[kind][0], words, value: point[2] };
  });
  const notes = omissions(moment, diagram, axes);
  if (specials.some(({ kind }) => kind === "hopf")) {
    notes.unshift("No cycles are drawn. Near a Hopf point, look for them in the phase plane.");
  } else if (!specials.length) {
    const what = diagram.pieces.length ? "bifurcation" : "branch of equilibria";
    notes.unshift(`No ${what} was found for ${name} from ${numeral(low)} to ${numeral(high)}.`);
  }
  const lines = stylesOf(moment).filter(({ stable }) =>
    diagram.pieces.some((one) => one.stable === stable),
  );
  return { lines: lines.reverse(), points, notes };
}
