// An explorer's pictures as one SVG file, with their key, equilibria, equations and values.

import { Typed } from "../reader/equations.js";
import { drawBranches, drawCursor, legendOf, methodOf } from "./branches.js";
import { html, svg } from "./dom.js";
import { plainLines } from "./formula.js";
import { drawBoth, marker } from "./pictures.js";
import { description, keyEntries, lineSample } from "./results.js";

/** @typedef {import("./state.js").Moment} Moment */
/** @typedef {import("../solver/scene.js").Scene} Scene */
/** @typedef {import("../solver/diagram.js").Diagram} Diagram */

/** In pixels, whatever the size of the screen. */
const [PANEL, MARGIN, LINE] = [420, 16, 21];
/** The characters that fit across the file, with room for a wide font. */
const COLUMNS = 96;
/** CSS properties that are copied into attributes, which other programs support better. */
const PAINT = [
  "fill",
  "stroke",
  "stroke-width",
  "stroke-dasharray",
  "stroke-linecap",
  "stroke-linejoin",
];
const LETTERING = ["fill", "font-size", "font-style", "font-weight"];
/** How long the file's URL stays valid, since the download may start after `click` returns. */
const MILLISECONDS_KEPT = 60_000;

/**
 * Break a text into lines at its spaces, and leave out what XML cannot hold.
 * @type {(text: string) => string[]}
 */
function wrapped(text) {
  const fit = new RegExp(`\\S.{0,${COLUMNS - 1}}(?= |$)|\\S{${COLUMNS}}`, "gu");
  return text.replace(/[\p{Cc}\p{Cs}\p{Cn}\s]/gu, " ").match(fit) ?? [];
}

/**
 * Write the computed style into the attributes, in the colours for white paper.
 * @type {(drawing: SVGElement, host: HTMLElement) => void}
 */
function fixStyle(drawing, host) {
  const stage = html("div", { class: "allee-widget allee-on-paper" }, drawing);
  host.append(stage);
  const fixed = [...drawing.querySelectorAll("path, text, tspan")].map((element) => {
    const style = getComputedStyle(element);
    const names = element.tagName === "path" ? PAINT : LETTERING;
    return { element, settings: names.map((name) => [name, style.getPropertyValue(name)]) };
  });
  for (const { element, settings } of fixed) {
    for (const [name, value] of settings) element.setAttribute(name, value.replaceAll("px", ""));
  }
  stage.remove();
}

/** @type {(moment: Moment, scene: Scene, diagram: Diagram | null) => SVGElement} */
function compose(moment, scene, diagram) {
  const { dynamics, state } = moment;
  const { preset, edited } = dynamics;
  /** @type {SVGElement[]} */
  const parts = [];
  let top = MARGIN;
  /** @type {(x: number, ...content: import("./dom.js").Child[]) => void} */
  const place = (x, ...content) => {
    parts.push(svg("g", { transform: `translate(${MARGIN + x} ${top})` }, ...content));
  };
  /** @type {(text: string, sample?: SVGElement) => void} */
  const write = (text, sample) => {
    for (const [i, line] of wrapped(text).entries()) {
      place(0, (i === 0 && sample) || false, svg("text", { x: sample ? 32 : 0, y: 12 }, line));
      top += LINE;
    }
  };

  if (!edited) write(preset.title);
  const readable = edited || preset.editable;
  const lines = readable ? plainLines(new Typed(state.equations)) : state.equations.split("\n");
  for (const line of lines) write(line);
  write(
    Object.entries(state.values)
      .map((pair) => pair.join("="))
      .join(", "),
  );
  top += MARGIN;
  const { height, pictures } = drawBoth(moment, scene, PANEL);
  pictures.forEach(({ layers }, i) => place(i * (PANEL + MARGIN), ...layers));
  top += height + MARGIN / 2;
  for (const { kind, name, words } of keyEntries(dynamics)) {
    write(name + words, lineSample(kind));
  }
  for (const equilibrium of scene.equilibria) {
    const text = description(equilibrium, pictures[0].axes[0], state.eigenvalues);
    write(text, marker(equilibrium, 13, 7));
  }
  for (const note of scene.notes) write(note);
  if (diagram) {
    top += MARGIN;
    write(`Bifurcation diagram, ${methodOf(diagram)}`);
    const drawn = drawBranches(moment, diagram, 2 * PANEL + MARGIN);
    place(0, ...drawn.layers, drawCursor(moment, scene, diagram, drawn.axes));
    top += drawn.height + MARGIN / 2;
    const { lines, points, notes } = legendOf(moment, diagram, drawn.axes);
    for (const { kind, words } of lines) write(words, lineSample(kind));
    for (const { letter, words } of points) write(words, svg("text", { x: 8, y: 12 }, letter));
    for (const note of notes) write(note);
  }
  const size = { width: 2 * PANEL + 3 * MARGIN, height: top + MARGIN };
  const viewBox = `0 0 ${size.width} ${size.height}`;
  const paper = svg("rect", { ...size, fill: "white" });
  return svg("svg", { ...size, viewBox, "font-family": "sans-serif" }, paper, ...parts);
}

/** @type {(moment: Moment, scene: Scene, diagram: Diagram | null, host: HTMLElement) => void} */
export function savePicture(moment, scene, diagram, host) {
  const drawing = compose(moment, scene, diagram);
  fixStyle(drawing, host);
  const file = new Blob([new XMLSerializer().serializeToString(drawing)], {
    type: "image/svg+xml",
  });
  const href = URL.createObjectURL(file);
  html("a", { href, download: "explorer.svg" }).click();
  setTimeout(() => URL.revokeObjectURL(href), MILLISECONDS_KEPT);
}
