// The key to the pictures and the list of equilibria, for the page and for a saved picture.

import { numeral } from "../solver/numeral.js";
import { html, svg, symbol } from "./dom.js";
import { marker } from "./pictures.js";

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

/** @type {(lines: {kind: string, name?: string, words: string}[], hint: string) => HTMLElement[]} */
export function key(lines, hint) {
  const entries = lines.map(({ kind, name = "", words }) => {
    const line = svg("path", { class: kind, d: "M0 7h26" });
    const sample = svg("svg", { width: 26, height: 14, "aria-hidden": true }, line);
    return html("span", {}, sample, symbol(name), words);
  });
  return [...entries, html("span", { class: "allee-hint" }, hint)];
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
