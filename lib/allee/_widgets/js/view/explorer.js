// The explorer: one state, and the parts of the page that show it.

import { Refusal } from "../reader/spelling.js";
import { computeScene } from "../solver/scene.js";
import { Address } from "./address.js";
import { html, refresh, shell, svg } from "./dom.js";
import { Editor } from "./editor.js";
import { RefusedEquations, decode, momentOf } from "./link.js";
import { ParameterControls } from "./parameters.js";
import { drawBoth } from "./pictures.js";
import { description, key, listed } from "./results.js";
import { savePicture } from "./save.js";
import { Dynamics, opening, same, withEquations, withExample } from "./state.js";
import { Toolbar } from "./toolbar.js";

/** @typedef {import("./state.js").Moment} Moment */
/** @typedef {import("./state.js").State} State */
/** @typedef {import("./state.js").Values} Values */

/** Beyond this many added orbits, a new one replaces the oldest. */
const MOST_ADDED = 24;
/** In pixels: a picture's width before it is measured, and the least that counts as visible. */
const [FIRST_WIDTH, LEAST_WIDTH] = [340, 150];

class Explorer {
  /** @param {import("./dom.js").Context} context */
  constructor({ model, id }) {
    /** @type {import("./state.js").Setup} */
    const setup = model.get("_setup");
    this.model = model;
    this.setup = setup;
    this.now = opening(setup, setup.example);
    /** Every value met since the last reset, so that a name typed again has its old value. */
    this.known = this.now.state.values;
    /** @type {import("./axes.js").Axes[][]} */
    this.axes = [];
    this.width = FIRST_WIDTH;
    this.publishing = false;
    /** A link whose equations wait in the box to be corrected. @type {RefusedEquations | null} */
    this.refused = null;

    this.menu = html(
      "select",
      { "aria-label": "Example", autocomplete: "off" },
      html("option", { value: -1, disabled: true }, "other values"),
      ...setup.examples.map(({ name }, value) => html("option", { value }, name)),
    );
    this.menu.addEventListener("change", () => this.chooseExample());
    this.title = html("div", { class: "allee-title" });
    this.editor = new Editor(
      setup.edit,
      () => ({ ...this.known, ...this.refused?.content.values }),
      (change, values) => this.applyEquations(change, values),
    );
    this.parameters = new ParameterControls((name, value) =>
      this.change({ values: { ...this.now.state.values, [name]: value } }),
    );
    this.panels = [0, 1].map((i) => {
      const panel = svg("svg", { role: "img", "aria-label": "Time series" });
      panel.addEventListener("click", (/** @type {MouseEvent} */ event) => this.click(i, event));
      return panel;
    });
    this.key = html("div", { class: "allee-key" });
    this.trouble = html("div", { class: "allee-notes allee-trouble", role: "alert" });
    this.notes = html("div", { class: "allee-notes allee-remarks", role: "status" });
    this.list = html("ul", {
      class: "allee-equilibria",
      "aria-label": "Equilibria found numerically",
    });
    this.toolbar = new Toolbar({
      change: (change) => this.change(change),
      fixAxes: (fixed) => this.change({ box: fixed ? this.scene.box : null, rates: null }),
      addOrbit: (start) => this.addOrbit(start),
      reset: () => this.reset(this.now.state.example),
      save: () => savePicture(this.now, this.scene, this.element),
      link: id ? () => this.address?.linkTo(this.now.state) ?? "" : null,
    });
    this.element = shell(
      "allee-explorer",
      this.trouble,
      html(
        "div",
        { class: "allee-row allee-heading" },
        setup.examples.length > 0 && html("label", {}, "Example", this.menu),
        this.title,
      ),
      this.editor.element,
      this.parameters.sliders,
      html("div", { class: "allee-pictures" }, ...this.panels),
      this.key,
      this.notes,
      this.list,
      this.parameters.others,
      this.toolbar.element,
    );
    this.scene = this.solve();
    this.build();
    this.show();
    /** The book's own state, which needs no link. */
    this.home = this.now.state;
    this.address = id ? new Address(id, this.element, (link) => this.restore(link)) : null;
  }

  /** @param {string | null} example */
  reset(example) {
    this.known = {};
    this.go(opening(this.setup, example));
  }

  /** @param {string | null} link */
  restore(link) {
    try {
      if (!link) return this.reset(this.setup.example);
      const moment = decode(this.setup, link);
      this.known = moment.dynamics.preset.initial;
      this.go(moment);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.reset(this.setup.example);
      this.trouble.textContent = `The link could not be used, so this is the book's own explorer. ${error.message}`;
      if (error instanceof RefusedEquations) this.offerCorrection(error, link);
    }
  }

  /**
   * Put a link's equations in the box, and keep the link in the address until something changes.
   * @type {(refusal: RefusedEquations, link: string | null) => void}
   */
  offerCorrection(refusal, link) {
    this.refused = refusal;
    this.editor.propose(refusal.content.equations);
    this.trouble.append(" The link's equations are in the box: correct them, and press Apply.");
    if (this.address) this.address.shown = link;
  }

  /** @type {(change: Partial<State>, values: Values) => void} */
  applyEquations(change, values) {
    const linked = this.correctedLink(change, values);
    const signed = change.signed || Boolean(linked?.state.signed);
    this.go(withEquations(this.setup, linked ?? this.now, { ...change, signed }, values));
  }

  /**
   * Return the state of the refused link with corrected equations, if its starts and axes fit them.
   * @type {(change: Partial<State>, values: Values) => Moment | null}
   */
  correctedLink({ equations }, values) {
    if (!this.refused) return null;
    try {
      return momentOf(this.setup, { ...this.refused.content, equations, values });
    } catch (error) {
      if (error instanceof Refusal) return null;
      throw error;
    }
  }

  chooseExample() {
    const example = this.setup.examples[Number(this.menu.value)];
    const moment = withExample(this.setup, this.now, example, this.known);
    if (!moment.dynamics.edited) this.known = {};
    this.go(moment);
  }

  /** @param {number[]} start */
  addOrbit(start) {
    const starts = [...this.now.state.starts, start];
    const given = this.now.dynamics.preset.starts?.length ?? 0;
    if (starts.length > given + MOST_ADDED) starts.splice(given, 1);
    this.change({ starts });
  }

  /** @type {(panel: number, event: MouseEvent) => void} */
  click(panel, { clientX, clientY }) {
    const { system, floored } = this.now.dynamics;
    const toPicture = this.panels[panel].getScreenCTM().inverse();
    const pixel = new DOMPoint(clientX, clientY).matrixTransform(toPicture);
    const values = this.axes[panel][0].valuesAt(pixel.x, pixel.y);
    if (!values || (panel === 1 && system.size === 2)) return;
    const start = system.size === 2 ? values : [values[panel]];
    this.addOrbit(start.map((value, i) => (floored[i] ? Math.max(value, 0) : value)));
  }

  /** @param {Partial<State>} change */
  change(change) {
    const state = { ...this.now.state, ...change };
    this.go({ dynamics: this.now.dynamics, state });
  }

  /**
   * Every change of the state passes through here.
   * @param {Moment} moment
   */
  go(moment) {
    const rebuild = moment.dynamics !== this.now.dynamics;
    this.now = moment;
    this.known = { ...this.known, ...moment.state.values };
    this.scene = this.solve();
    if (rebuild) this.build();
    this.show();
    this.address?.follow(same(this.now.state, this.home) ? null : this.now.state);
    this.publish();
  }

  /** Send the state to the kernel. Values go first, so that no parameter there lacks a value. */
  publish() {
    const { dynamics, state } = this.now;
    this.publishing = true;
    this.model.set("_values", state.values);
    this.model.set("_source", { ...dynamics.source, nonnegative: dynamics.nonnegative });
    this.model.save_changes();
    this.publishing = false;
  }

  /** Take up what the kernel, or another view of the same widget, has changed. */
  listen() {
    const { dynamics, state } = this.now;
    const values = this.model.get("_values");
    const { example, equations, signed } = this.model.get("_source");
    const source = { example, equations, signed };
    if (this.publishing) return;
    if (!same(source, dynamics.source)) {
      const other = new Dynamics(this.setup, source, Object.keys(values));
      const view = other.openingView(values);
      this.go({
        dynamics: other,
        state: { ...state, ...source, values: other.pick(values), ...view },
      });
    } else if (same(Object.keys(values).sort(), [...dynamics.parameters].sort())) {
      if (!same(dynamics.pick(values), state.values))
        this.change({ values: dynamics.pick(values) });
    }
  }

  solve() {
    const { dynamics, state } = this.now;
    dynamics.load(state.values);
    return computeScene(dynamics.system, state, dynamics.floored);
  }

  /** Make the parts of the page that depend on the equations. */
  build() {
    const { dynamics, state } = this.now;
    const first = dynamics.system.size === 1 ? "Growth curve and phase line" : "Phase plane";
    this.panels[0].setAttribute("aria-label", first);
    this.title.textContent = dynamics.edited ? "" : dynamics.preset.title;
    this.refused = null;
    this.editor.show(dynamics);
    this.parameters.build(dynamics, state.values);
    this.key.replaceChildren(...key(dynamics));
    this.toolbar.build(dynamics, this.scene.box);
  }

  show() {
    this.draw();
    const { dynamics, state } = this.now;
    const { values } = state;
    this.parameters.show(values);
    this.toolbar.show(state);
    this.showExample();
    this.trouble.textContent = "";
    const moved = dynamics.preset.sliders
      .filter(({ name, start, given }) => start !== given && values[name] === start)
      .map(
        ({ name, given }) =>
          `The model has ${name} = ${given}, off its slider: type it in the box.`,
      );
    const notes = [...moved, ...this.scene.notes].join(" ");
    if (this.notes.textContent !== notes) this.notes.textContent = notes;
    const items = this.scene.equilibria.map((equilibrium) =>
      listed(equilibrium, description(equilibrium, this.axes[0][0], state.eigenvalues)),
    );
    refresh(this.list, items);
  }

  showExample() {
    const { example, values } = this.now.state;
    /** @param {import("./state.js").Example | undefined} entry */
    const matches = (entry) => {
      if (!entry || entry.preset) return entry?.name === example;
      const shared = Object.keys(values).filter((name) => Object.hasOwn(entry.values, name));
      return example === this.setup.example && shared.every((p) => entry.values[p] === values[p]);
    };
    if (matches(this.setup.examples[this.menu.value])) return;
    this.menu.value = this.setup.examples.findIndex(matches);
  }

  draw() {
    const { height, pictures } = drawBoth(this.now, this.scene, this.width);
    this.axes = pictures.map(({ axes }) => axes);
    pictures.forEach(({ layers }, i) => {
      const viewBox = `0 0 ${this.width} ${height}`;
      if (this.panels[i].getAttribute("viewBox") !== viewBox) {
        this.panels[i].setAttribute("viewBox", viewBox);
      }
      refresh(this.panels[i], layers);
    });
    // Fixed axes keep the scale of the growth rate from one picture to the next.
    const { dynamics, state } = this.now;
    if (state.box && dynamics.system.size === 1) state.rates = this.axes[0][0].limits[1];
  }

  /** Redraw at the width on the screen, so that the text is not scaled. */
  resize() {
    const width = Math.round(this.panels[0].getBoundingClientRect().width);
    if (width < LEAST_WIDTH || width === this.width) return;
    this.width = width;
    this.draw();
  }
}

/** @param {import("./dom.js").Context} context */
export function render(context) {
  const { model, el } = context;
  const explorer = new Explorer(context);
  const listen = () => explorer.listen();
  // Wait for the next frame: drawing changes the height, and a ResizeObserver reports an error
  // if its callback resizes the observed element.
  const observer = new ResizeObserver(() => requestAnimationFrame(() => explorer.resize()));
  listen();
  el.replaceChildren(explorer.element);
  observer.observe(explorer.element);
  const events = ["change:_values", "change:_source"];
  for (const event of events) model.on(event, listen);
  return () => {
    observer.disconnect();
    for (const event of events) model.off(event, listen);
  };
}
