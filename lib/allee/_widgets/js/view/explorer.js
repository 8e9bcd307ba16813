// The explorer: one state, and the parts of the page that show it.

import { Refusal } from "../reader/spelling.js";
import { computeScene } from "../solver/scene.js";
import { Address } from "./address.js";
import { cellOf, insertCell } from "./cell.js";
import { DiagramPanel, choiceOf } from "./diagram.js";
import { html, pixelOf, refresh, shell, svg } from "./dom.js";
import { Editor } from "./editor.js";
import { Kernel } from "./kernel.js";
import { RefusedEquations, decode, momentOf } from "./link.js";
import { Menu } from "./menu.js";
import { ParameterControls } from "./parameters.js";
import { drawBoth } from "./pictures.js";
import { movingEnds, slidersOf, withRanges } from "./ranges.js";
import { description, key, keyEntries, listed, remarks } from "./results.js";
import { savePicture } from "./save.js";
import { Settings } from "./settings.js";
import { opening, same, withEquations, withExample } from "./state.js";
import { Toolbar } from "./toolbar.js";

/** @typedef {import("./state.js").Moment} Moment */
/** @typedef {import("./state.js").State} State */
/** @typedef {import("./state.js").Values} Values */

/** Beyond this many added orbits, a new one replaces the oldest. */
const MOST_ADDED = 24;
/** In pixels: a picture's width before it is measured, and the least that counts as visible. */
const [FIRST_WIDTH, LEAST_WIDTH] = [340, 150];

/** @param {State} state */
function sceneInputs({ values, starts, tEnd, box }) {
  return [values, starts, tEnd, box];
}

class Explorer {
  /** @param {import("./dom.js").Context} context */
  constructor({ model, id }) {
    /** @type {import("./state.js").Setup} */
    const setup = model.get("_setup");
    this.kernel = new Kernel(model);
    this.setup = setup;
    this.now = opening(setup, setup.example);
    /** Every value met since the last reset, so that a name typed again has its old value. */
    this.known = this.now.state.values;
    /** @type {import("./axes.js").Axes[][]} */
    this.axes = [];
    this.width = FIRST_WIDTH;
    /** A link whose equations wait in the box to be corrected. @type {RefusedEquations | null} */
    this.refused = null;

    this.menu = new Menu(setup, (entry) => this.choose(entry));
    this.title = html("div", { class: "allee-title" });
    this.editor = new Editor(setup.edit, !id, {
      known: () => ({ ...this.known, ...this.refused?.content.values }),
      accept: (change, values) => this.applyEquations(change, values),
      keepCell: () => this.keepCell(),
    });
    /** @type {(name: string, value: number) => void} */
    const setValue = (name, value) =>
      this.change({ values: { ...this.now.state.values, [name]: value } });
    this.parameters = new ParameterControls(setValue);
    this.settings = new Settings(
      (name, ends) => this.change(movingEnds(this.now.state, name, ends)),
      (name, role) => this.change({ roles: { ...this.now.state.roles, [name]: role } }),
    );
    this.diagram = new DiagramPanel((diagram) => this.change({ diagram }), setValue, FIRST_WIDTH);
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
      showDiagram: (shown) => this.change({ diagram: shown ? choiceOf(this.now) : null }),
      fitView: () => this.change(this.now.dynamics.suitableView(this.now.state.values)),
      addOrbit: (start) => this.addOrbit(start),
      reset: () => this.reset(this.now.state.example),
      save: () => this.save(),
      link: id ? () => this.link() : null,
    });
    this.element = shell(
      "allee-explorer",
      this.trouble,
      html("div", { class: "allee-row allee-heading" }, this.menu.element, this.title),
      this.editor.element,
      this.parameters.sliders,
      html("div", { class: "allee-pictures" }, ...this.panels),
      this.key,
      this.notes,
      this.list,
      this.diagram.element,
      this.parameters.others,
      this.settings.element,
      this.toolbar.element,
    );
    this.scene = this.solve();
    this.build();
    this.show();
    /** The book's own state, which needs no link. */
    this.home = this.now.state;
    this.address = id ? new Address(id, this) : null;
  }

  /** @param {string | null} example */
  reset(example) {
    this.enter(opening(this.setup, example));
  }

  /**
   * Go to a state that owes nothing to the present one.
   * @param {Moment} moment
   */
  enter(moment) {
    const { dynamics, state } = moment;
    this.known = state.own ? {} : dynamics.preset.initial;
    this.menu.follow(moment);
    this.go(moment);
  }

  memory() {
    return { ...this.editor.unapplied(), kept: this.menu.kept };
  }

  /** @param {Partial<ReturnType<Explorer["memory"]>>} memory */
  recall({ kept = [], ...unapplied }) {
    this.menu.recall(kept);
    this.menu.show(this.now.state);
    this.editor.recall(unapplied);
  }

  link() {
    return this.editor.settle() ? (this.address?.linkTo(this.now.state) ?? null) : null;
  }

  async save() {
    const diagram = await this.diagram.tracer.finished();
    savePicture(this.now, this.scene, diagram, this.element);
  }

  keepCell() {
    const { editor } = this;
    if (!editor.settle()) return editor.handout.say("No cell yet: first apply the equations.");
    const source = cellOf(this.now, this.diagram.tracer.task && choiceOf(this.now));
    if (insertCell(this.element, source)) {
      editor.unsaved.hidden = true;
      editor.handout.say("The cell is under this explorer. Save the notebook to keep it.");
    } else editor.handout.copy("Cell", source, "Paste it into a cell of a notebook.");
  }

  /** @param {string | null} link */
  restore(link) {
    try {
      if (!link) return this.reset(this.setup.example);
      this.enter(decode(this.setup, link));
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
    this.editor.hasValues = true;
    this.trouble.append(" The link's equations are in the box: correct them, and press Apply.");
    if (this.address) this.address.shown = link;
  }

  /** @type {(change: import("./state.js").Change, values: Values) => void} */
  applyEquations(change, values) {
    const linked = this.correctedLink(change, values);
    const signed = change.signed || Boolean(linked?.state.signed);
    const isNew = change.isNew && !linked;
    const moment = withEquations(
      this.setup,
      linked ?? this.now,
      { ...change, signed, isNew },
      values,
    );
    this.menu.follow(moment);
    if (isNew) this.known = {};
    this.go(moment);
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

  /** @param {import("./state.js").Example | import("./menu.js").Kept} entry */
  choose(entry) {
    if ("state" in entry) return this.enter(momentOf(this.setup, entry.state));
    const { current } = this.menu;
    const isOrigin = current !== null && this.menu.originOf(current) === entry;
    const moment = withExample(this.setup, this.now, entry, this.known, !isOrigin);
    if (!moment.dynamics.edited) this.known = {};
    this.menu.current = null;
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
  click(panel, event) {
    const { system, floored } = this.now.dynamics;
    const pixel = pixelOf(this.panels[panel], event);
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
    const moves = rebuild || !same(sceneInputs(moment.state), sceneInputs(this.now.state));
    this.now = withRanges(moment);
    this.known = { ...this.known, ...moment.state.values };
    if (moves) this.scene = this.solve();
    if (rebuild) this.build();
    this.show();
    this.address?.follow(same(this.now.state, this.home) ? null : this.now.state);
    this.kernel.publish(this.now);
  }

  listen() {
    const moment = this.kernel.news(this.now);
    if (moment?.dynamics === this.now.dynamics) this.go(moment);
    else if (moment) this.enter(moment);
  }

  solve() {
    const { dynamics, state } = this.now;
    dynamics.load(state.values);
    return computeScene(dynamics.system, state, dynamics.floored);
  }

  /** Make the parts of the page that depend on the equations. */
  build() {
    const { dynamics } = this.now;
    const first = dynamics.system.size === 1 ? "Growth curve and phase line" : "Phase plane";
    this.panels[0].setAttribute("aria-label", first);
    this.title.textContent = dynamics.edited ? "" : dynamics.preset.title;
    this.refused = null;
    this.editor.show(dynamics);
    this.settings.build(dynamics);
    const hint = "Click or tap the first picture to add an orbit.";
    this.key.replaceChildren(...key(keyEntries(dynamics), hint));
    this.toolbar.build(dynamics, this.scene.box);
  }

  show() {
    this.draw();
    const { state } = this.now;
    const sliders = slidersOf(this.now);
    this.parameters.show(this.now, sliders);
    this.settings.show(this.now, sliders);
    this.diagram.show(this.now, this.scene);
    this.toolbar.show(state);
    this.menu.show(state);
    this.editor.handout.say();
    this.trouble.textContent = "";
    const notes = remarks(this.now, this.scene).join(" ");
    if (this.notes.textContent !== notes) this.notes.textContent = notes;
    const items = this.scene.equilibria.map((equilibrium) =>
      listed(equilibrium, description(equilibrium, this.axes[0][0], state.eigenvalues)),
    );
    refresh(this.list, items);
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
    if (width < LEAST_WIDTH) return;
    // The diagram, which may be hidden, is as wide as the toolbar.
    this.diagram.resize(Math.round(this.toolbar.element.getBoundingClientRect().width));
    if (width === this.width) return;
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
    explorer.diagram.tracer.request(null);
    for (const event of events) model.off(event, listen);
  };
}
