// The words that go with the pictures: their key, the remarks and the list of equilibria.

import { lookalikeNote } from "../reader/names.js";
import { numeral } from "../solver/numeral.js";
import { html, svg, symbol } from "./dom.js";
import { marker } from "./pictures.js";
import { slidersOf } from "./ranges.js";

/** @typedef {import("../solver/equilibria.js").Equilibrium} Equilibrium */
/** @typedef {import("./state.js").Dynamics} Dynamics */

/**
 * Return the class of each line of the phase plane, its variable if it has one, and its name.
 * @type {(dynamics: Dynamics) => {kind: string, name: string, words: string}[]}
 */
export function keyEntries({ system, variables }) {
  if (system.size === 1 || !system.autonomous) return [];
  const nullclines = variables.map((name, i) => {
    return { kind: `allee-nullcline allee-variable-${i}`, name, words: "-nullcline" };
  });
  return [...nullclines, { kind: "allee-orbit", name: "", words: "orbit" }];
}

/** @type {(kind: string) => SVGElement} */
export function lineSample(kind) {
  return svg("path", { class: kind, d: "M0 7h26" });
}

/** @type {(lines: {kind: string, name?: string, words: string}[], hint: string) => HTMLElement[]} */
export function key(lines, hint) {
  const entries = lines.map(({ kind, name = "", words }) => {
    const sample = svg("svg", { width: 26, height: 14, "aria-hidden": true }, lineSample(kind));
    return html("span", {}, sample, symbol(name), words);
  });
  return [...entries, html("span", { class: "allee-hint" }, hint)];
}

/** @type {(moment: import("./state.js").Moment, scene: import("../solver/scene.js").Scene) => string[]} */
export function remarks(moment, { notes, orbits, equilibria }) {
  const { variables, parameters, edited } = moment.dynamics;
  const names = [...variables, ...parameters];
  const alike = names.map((name, i) => lookalikeNote(name, names.slice(0, i)));
  const moved = slidersOf(moment)
    .filter(({ name, start, given }) => start !== given && moment.state.values[name] === start)
    .map(
      ({ name, given }) => `The model has ${name} = ${given}, off its slider: type it in the box.`,
    );
  const isHeld = edited && orbits.some(({ ranOut }) => ranOut.some((time) => time !== null));
  const remedy = isHeld ? "For variables of either sign, tick “Allow negative densities”." : "";
  const none = equilibria.length || notes.length ? "" : "No equilibrium was found.";
  return [...alike, ...moved, ...notes, remedy, none].filter(Boolean);
}

/** @type {(equilibrium: Equilibrium) => string} */
function spectrumText({ eigenvalues }) {
  if (!eigenvalues.length) return "no eigenvalues";
  const [[real, imaginary]] = eigenvalues;
  if (imaginary) return `eigenvalues ${numeral(real)} ± ${numeral(Math.abs(imaginary))}i`;
  const listed = eigenvalues.map(([value]) => numeral(value)).join(" and ");
  return `${eigenvalues.length > 1 ? "eigenvalues" : "eigenvalue"} ${listed}`;
}

/** @type {(equilibrium: Equilibrium, axes: import("./axes.js").Axes, withEigenvalues: boolean) => string} */
export function description(equilibrium, axes, withEigenvalues) {
  const { point, kind, stable } = equilibrium;
  const place = point.map((value) => numeral(value)).join(", ");
  const phrases = [point.length === 2 ? `(${place}) ${kind}` : `at ${place}: ${kind}`];
  if (!kind.includes("stable") && kind !== "saddle") {
    phrases.push(stable === null ? "stability undecided" : stable ? "stable" : "unstable");
  }
  if (withEigenvalues) phrases.push(spectrumText(equilibrium));
  return phrases.join(", ") + (axes.holds(point[0], point[1] ?? 0) ? "" : " (off the picture)");
}

/** @type {(equilibrium: Equilibrium, text: string) => HTMLElement} */
export function listed(equilibrium, text) {
  const sample = svg(
    "svg",
    { width: 14, height: 14, "aria-hidden": true },
    marker(equilibrium, 7, 7),
  );
  return html("li", {}, sample, text);
}
