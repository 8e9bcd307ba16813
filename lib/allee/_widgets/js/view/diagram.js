// The explorer's third picture, with its menus, its list of bifurcations and its ways to slide.

import { drawBranches, drawCursor, legendOf, methodOf, uprightOf } from "./branches.js";
import { button, stepped } from "./controls.js";
import { html, pixelOf, refresh, row, svg } from "./dom.js";
import { slidersOf } from "./ranges.js";
import { key } from "./results.js";
import { entryOf, same } from "./state.js";
import { onPoint } from "./touch.js";
import { Tracer } from "./tracer.js";

/** @typedef {import("./state.js").Moment} Moment */
/** @typedef {import("./controls.js").Slider} Slider */
/** @typedef {import("../solver/scene.js").Scene} Scene */

/** The presses of an arrow key that each key stands for. @type {Record<string, number>} */
const KEYS = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity };
/** A bifurcation is located to about this many digits, and the slider is given no more. */
const DIGITS = 12;
const HINT = "Click or drag in this picture to move the slider.";

/** @type {(moment: Moment) => Slider[]} */
function candidates(moment) {
  return slidersOf(moment).filter(({ low, high }) => low < high);
}

/**
 * Return what a diagram shows: the reader's choice where the model allows it, or else the first.
 * @type {(moment: Moment) => import("./state.js").Choice}
 */
export function choiceOf(moment) {
  const names = candidates(moment).map(({ name }) => name);
  const parameter =
    names.find((name) => name === moment.state.diagram?.parameter) ?? names[0] ?? "";
  return { parameter, variable: moment.dynamics.variables[uprightOf(moment)] };
}

/**
 * Say for each variable whether negative equilibria count, or give null to let the equations decide.
 * @type {(moment: Moment) => (boolean | null)[]}
 */
function signsOf({ dynamics: { variables, floored, preset }, state }) {
  return variables.map((name, i) => {
    if (floored[i]) return false;
    const lowest = [...state.starts.map((start) => start[i]), state.box?.[i][0] ?? 0];
    if (state.own || state.signed || lowest.some((value) => value < 0)) return true;
    // An author who gives a role, or axes that begin at zero, has a population in mind.
    const low = preset.box?.[preset.variables.indexOf(name)]?.[0];
    if (low !== undefined) return low < 0;
    return entryOf(preset.roles, name) ? false : null;
  });
}

/** @type {(moment: Moment, scene: Scene) => import("./tracer.js").Task | null} */
function taskOf(moment, scene) {
  const { dynamics, state } = moment;
  if (!state.diagram || !dynamics.system.autonomous) return null;
  const { parameter } = choiceOf(moment);
  const slider = candidates(moment).find(({ name }) => name === parameter);
  return slider ? { dynamics, slider, values: state.values, signed: signsOf(moment), scene } : null;
}

/** @type {(select: HTMLSelectElement, names: string[], chosen: string) => void} */
function offer(select, names, chosen) {
  refresh(
    select,
    names.map((name) => html("option", {}, name)),
  );
  if (select.value !== chosen) select.value = chosen;
}

export class DiagramPanel {
  /**
   * @param {(choice: import("./state.js").Choice) => void} choose
   * @param {(name: string, value: number) => void} setValue
   * @param {number} width
   */
  constructor(choose, setValue, width) {
    this.setValue = setValue;
    this.width = width;
    /** @type {Moment} */
    this.moment = /** @type {any} */ (null);
    this.tracer = new Tracer(() => {
      this.look = null;
      this.draw();
    });
    /** @type {import("./axes.js").Axes | null} */
    this.axes = null;
    /** All that the drawn branches depend on, other than the diagram. @type {unknown} */
    this.look = null;
    /** @type {import("../solver/diagram.js").Diagram | null} */
    this.drawn = null;

    this.variable = html("select", {
      "aria-label": "Variable of the diagram",
      autocomplete: "off",
    });
    this.parameter = html("select", {
      "aria-label": "Parameter of the diagram",
      autocomplete: "off",
    });
    this.method = html("span");
    const heading = row(
      html("b", {}, "Equilibria of"),
      this.variable,
      html("b", {}, "against"),
      this.parameter,
      this.method,
    );
    heading.addEventListener("change", () =>
      choose({ parameter: this.parameter.value, variable: this.variable.value }),
    );
    this.branches = svg("g");
    this.cursor = svg("g");
    const name = "Branches of equilibria. The left and right arrow keys move the slider.";
    this.picture = svg(
      "svg",
      { role: "img", "aria-label": name, tabindex: 0 },
      this.branches,
      this.cursor,
    );
    onPoint(this.picture, (event) => this.point(event));
    this.picture.addEventListener("keydown", (/** @type {KeyboardEvent} */ event) =>
      this.press(event),
    );
    this.key = html("div", { class: "allee-key" });
    this.list = html("ul", {
      class: "allee-bifurcations",
      "aria-label": "Bifurcations found numerically",
    });
    this.notes = html("div", { class: "allee-notes" });
    this.drawing = html("div", {}, heading, this.picture, this.key, this.list);
    this.element = html("div", { class: "allee-diagram", hidden: true }, this.drawing, this.notes);
  }

  /** @param {MouseEvent} event */
  point(event) {
    const slider = this.tracer.task?.slider;
    if (!slider || !this.axes) return;
    const place = this.axes.across(pixelOf(this.picture, event).x);
    this.setValue(slider.name, stepped(slider, slider.log ? 10 ** place : place));
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const { task } = this.tracer;
    if (!task || !KEYS[event.key] || event.altKey || event.metaKey) return;
    event.preventDefault();
    // The site would take an arrow key for a turn of the page.
    event.stopPropagation();
    const { name } = task.slider;
    this.setValue(name, stepped(task.slider, task.values[name], KEYS[event.key]));
  }

  /** @type {(moment: Moment, scene: Scene) => void} */
  show(moment, scene) {
    const task = taskOf(moment, scene);
    this.moment = moment;
    this.element.hidden = !moment.state.diagram;
    this.drawing.hidden = !task;
    if (task) {
      const { parameter, variable } = choiceOf(moment);
      offer(
        this.parameter,
        candidates(moment).map(({ name }) => name),
        parameter,
      );
      offer(this.variable, moment.dynamics.variables, variable);
    } else {
      this.notes.textContent = moment.dynamics.system.autonomous
        ? "A diagram needs a parameter with a slider. See “Slider ends and labels”."
        : "The equations depend on the time, so there is no bifurcation diagram.";
    }
    this.tracer.request(task);
    this.draw();
  }

  /** @param {number} width */
  resize(width) {
    this.width = width;
    this.draw();
  }

  /** Move the line. The branches are drawn again only if they have changed. */
  draw() {
    const { moment } = this;
    const { task, diagram, running } = this.tracer;
    this.element.setAttribute("aria-busy", String(running !== null));
    if (!task || !diagram) return;
    const look = [this.width, uprightOf(moment), moment.state.box, moment.state.roles];
    if (diagram !== this.drawn || !same(look, this.look)) this.drawAll(diagram);
    [this.drawn, this.look] = [diagram, look];
    if (this.axes) refresh(this.cursor, [drawCursor(moment, task.scene, diagram, this.axes)]);
  }

  /** @param {import("../solver/diagram.js").Diagram} diagram */
  drawAll(diagram) {
    const { layers, axes, height } = drawBranches(this.moment, diagram, this.width);
    const { lines, points, notes } = legendOf(this.moment, diagram, axes);
    this.axes = axes;
    this.method.textContent = methodOf(diagram);
    this.picture.setAttribute("viewBox", `0 0 ${this.width} ${height}`);
    this.branches.replaceChildren(...layers);
    refresh(this.key, key(lines, HINT));
    const { name } = diagram.family.span;
    const items = points.map((point) => {
      const value = Number(point.value.toPrecision(DIGITS));
      const visit = button(point.words, () => this.setValue(name, value));
      visit.title = `Move the slider to ${name} = ${value}`;
      return html("li", {}, html("b", { "aria-hidden": true }, point.letter), visit);
    });
    refresh(this.list, items);
    const isGrowing = this.tracer.running?.diagram === diagram;
    this.notes.textContent = isGrowing ? "Searching…" : notes.join(" ");
  }
}
