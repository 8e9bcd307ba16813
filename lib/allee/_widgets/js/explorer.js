// The explorer: its state, and the page that shows it.

import { button, numberBox, onEnter, sliderRow } from "./controls.js";
import { html, numeral, refresh, shell, svg, symbol } from "./dom.js";
import { growthCurve, marker, phasePlane, timeSeries } from "./pictures.js";
import { computeScene, suggestView } from "./scene.js";
import { System } from "./system.js";

/** @typedef {Record<string, number>} Values */
/**
 * What `explore` was asked for.
 * @typedef {object} Setup
 * @property {import("./system.js").Code} code
 * @property {string} equations
 * @property {string[]} variables
 * @property {string[]} parameters
 * @property {string[]} roles
 * @property {import("./dom.js").Letters[]} letters
 * @property {string[]} nonnegative
 * @property {import("./controls.js").Slider[]} sliders
 * @property {Values} initial
 * @property {{name: string, values: Values}[]} examples
 * @property {number[][] | null} starts
 * @property {number | null} tEnd
 * @property {import("./system.js").Limits[] | null} box
 * @property {string} title
 */

/** Beyond this many added orbits, a new one replaces the oldest. */
const MOST_ADDED = 24;

class Explorer {
  /** @param {import("./dom.js").WidgetModel} model */
  constructor(model) {
    /** @type {Setup} */
    const setup = model.get("_setup");
    this.model = model;
    this.setup = setup;
    this.system = new System(setup.code);
    this.letters = Object.fromEntries(setup.letters.map((letters) => [letters[0], letters]));
    this.variables = setup.variables.map((name, i) => ({
      role: setup.roles[i],
      letters: this.letters[name],
    }));
    this.nonnegative = setup.variables.map((name) => setup.nonnegative.includes(name));
    /** @type {import("./axes.js").Axes[][]} */
    this.axes = [];
    this.view = this.openingView(setup.initial);
    this.scene = computeScene(this.system, { ...this.view, starts: [] }, this.nonnegative);

    const first = this.system.size === 1 ? "Growth curve and phase line" : "Phase plane";
    this.panels = [first, "Time series"].map((name) =>
      svg("svg", { role: "img", "aria-label": name }),
    );
    this.width = 0;
    this.panels.forEach((panel, i) =>
      panel.addEventListener("click", (/** @type {MouseEvent} */ event) => this.click(i, event)),
    );
    this.rows = setup.sliders.map((slider) =>
      sliderRow(
        slider,
        this.letters[slider.name],
        setup.nonnegative.includes(slider.name),
        (value) => this.setValues({ ...model.get("_values"), [slider.name]: value }),
      ),
    );
    this.menu = html(
      "select",
      { "aria-label": "Example" },
      html("option", { value: -1, disabled: true }, "other values"),
      ...setup.examples.map(({ name }, value) => html("option", { value }, name)),
    );
    this.menu.addEventListener("change", () => this.chooseExample());
    this.endTime = numberBox("End time", 1e-12, (tEnd) => this.setView({ tEnd }));
    this.fixed = html("input", { type: "checkbox" });
    this.fixed.addEventListener("change", () =>
      this.setView({ box: this.fixed.checked ? this.scene.box : null }),
    );
    this.notes = html("div", { class: "allee-notes", role: "status" });
    this.list = html("ul", {
      class: "allee-equilibria",
      "aria-label": "Equilibria found numerically",
    });
    this.summary = html("div", { class: "allee-values", title: setup.equations });
    this.element = shell(
      "allee-explorer",
      setup.title !== "" && html("div", { class: "allee-title" }, setup.title),
      html("div", { class: "allee-sliders" }, ...this.rows.map((row) => row.element)),
      html("div", { class: "allee-pictures" }, ...this.panels),
      this.key(),
      this.notes,
      this.list,
      this.summary,
      this.toolbar(),
    );
  }

  /** @type {(values: Values) => import("./scene.js").View} */
  openingView(values) {
    const { starts, tEnd, box } = this.setup;
    this.load(values);
    // Fixed axes take the scale of the growth rate from the last picture, so forget that.
    this.axes = [];
    const suggested = starts && tEnd ? { starts, tEnd } : suggestView(this.system, box);
    return { starts: starts ?? suggested.starts, tEnd: tEnd ?? suggested.tEnd, box };
  }

  /** @param {Values} values */
  load(values) {
    this.system.load(this.setup.parameters.map((name) => values[name]));
  }

  key() {
    /** @type {(kind: string, ...text: import("./dom.js").Child[]) => HTMLElement} */
    const entry = (kind, ...text) => {
      const line = svg("path", { class: kind, d: "M0 7h26" });
      return html(
        "span",
        {},
        svg("svg", { width: 26, height: 14, "aria-hidden": true }, line),
        ...text,
      );
    };
    const planar = this.system.size === 2 && this.system.autonomous;
    const nullclines = this.variables.map(({ letters }, i) =>
      entry(`allee-nullcline allee-variable-${i}`, symbol(letters), "-nullcline"),
    );
    const hint = html(
      "span",
      { class: "allee-hint" },
      "Click or tap the first picture to add an orbit.",
    );
    return html(
      "div",
      { class: "allee-key" },
      ...(planar ? [...nullclines, entry("allee-orbit", "orbit")] : []),
      hint,
    );
  }

  toolbar() {
    const boxes = this.setup.variables.map((name, i) =>
      numberBox(`start of ${name}`, this.nonnegative[i] ? 0 : null),
    );
    boxes.forEach(
      (box, i) => (box.value = String(Number((this.scene.box[i][1] / 2).toPrecision(4)))),
    );
    const add = () =>
      boxes.every((box) => box.reportValidity()) &&
      this.addOrbit(boxes.map((box) => box.valueAsNumber));
    onEnter(boxes[boxes.length - 1], add);
    const labelled = boxes.map((box, i) =>
      html("label", {}, symbol(this.variables[i].letters), box),
    );
    return html(
      "div",
      { class: "allee-toolbar" },
      html(
        "div",
        {},
        this.setup.examples.length > 0 && html("label", {}, "Example", this.menu),
        html("label", {}, "End time", this.endTime),
        html("label", {}, this.fixed, "Fix axes"),
        button("Reset", () => this.open(this.setup.initial)),
      ),
      html(
        "div",
        {},
        ...labelled,
        button("Add orbit", add),
        button("Clear orbits", () => this.setView({ starts: [] })),
      ),
    );
  }

  /** @param {Values} values */
  open(values) {
    this.view = this.openingView(values);
    this.setValues(values);
  }

  chooseExample() {
    const { starts, tEnd } = this.view;
    const { values } = this.setup.examples[Number(this.menu.value)];
    // What the explorer chose for the old values may not suit the new ones.
    const fresh = this.openingView(values);
    this.view = {
      starts: this.setup.starts ? starts : fresh.starts,
      tEnd: this.setup.tEnd ? tEnd : fresh.tEnd,
      box: this.view.box && fresh.box,
    };
    this.setValues(values);
  }

  /** @param {Values} values */
  setValues(values) {
    const before = this.scene;
    this.model.set("_values", { ...values });
    this.model.save_changes();
    // A kernel's model announces only a change.
    if (this.scene === before) this.update();
  }

  /** @param {Partial<import("./scene.js").View>} change */
  setView(change) {
    this.view = { ...this.view, ...change };
    this.update();
  }

  /** @param {number[]} start */
  addOrbit(start) {
    const starts = [...this.view.starts, start];
    const given = this.setup.starts?.length ?? 0;
    if (starts.length > given + MOST_ADDED) starts.splice(given, 1);
    this.setView({ starts });
  }

  /** @type {(panel: number, event: MouseEvent) => void} */
  click(panel, { clientX, clientY }) {
    const pixel = new DOMPoint(clientX, clientY).matrixTransform(
      this.panels[panel].getScreenCTM().inverse(),
    );
    const values = this.axes[panel][0].valuesAt(pixel.x, pixel.y);
    if (!values || (panel === 1 && this.system.size === 2)) return;
    const start = this.system.size === 2 ? values : [values[panel]];
    this.addOrbit(start.map((value, i) => (this.nonnegative[i] ? Math.max(value, 0) : value)));
  }

  update() {
    const { setup, view } = this;
    const values = this.model.get("_values");
    this.load(values);
    this.scene = computeScene(this.system, view, this.nonnegative);
    this.draw();
    setup.sliders.forEach(({ name }, i) => this.rows[i].show(values[name]));
    /** @param {{values: Values} | undefined} example */
    const matches = (example) =>
      setup.parameters.every((name) => example?.values[name] === values[name]);
    if (!matches(setup.examples[this.menu.value]))
      this.menu.value = setup.examples.findIndex(matches);
    this.endTime.value = String(view.tEnd);
    this.fixed.checked = view.box !== null;
    const moved = setup.sliders
      .filter(({ name, start, given }) => start !== given && values[name] === start)
      .map(
        ({ name, given }) =>
          `The model has ${name} = ${given}, off its slider: type it in the box.`,
      );
    const notes = [...moved, ...this.scene.notes].join(" ");
    if (this.notes.textContent !== notes) this.notes.textContent = notes;
    refresh(
      this.list,
      this.scene.equilibria.map((equilibrium) => this.listed(equilibrium)),
    );
    refresh(
      this.summary,
      setup.parameters.map((name) => {
        const slides = setup.sliders.some((slider) => slider.name === name);
        return html(
          "span",
          { class: slides && "allee-printed" },
          symbol(this.letters[name]),
          ` = ${numeral(values[name], 10)}`,
        );
      }),
    );
  }

  /** @param {import("./equilibria.js").Equilibrium} equilibrium */
  listed(equilibrium) {
    const { point, kind, stable } = equilibrium;
    const place = point.map((value) => numeral(value)).join(", ");
    const verdict = stable === null ? ", stability undecided" : stable ? ", stable" : ", unstable";
    const unseen = !this.axes[0][0].holds(point[0], point[1] ?? 0);
    return html(
      "li",
      {},
      svg("svg", { width: 14, height: 14, "aria-hidden": true }, marker(equilibrium, 7, 7)),
      `${point.length === 2 ? `(${place})` : `at ${place}:`} ${kind}`,
      !kind.includes("stable") && kind !== "saddle" && verdict,
      unseen && " (off the picture)",
    );
  }

  draw() {
    const { system, scene, variables } = this;
    const width = this.width || 340;
    const height = Math.round(Math.min(0.92 * width, 400));
    const held = (this.view.box && this.axes[0]?.[0].limits[1]) ?? null;
    const pictures = [
      system.size === 1
        ? growthCurve(system, scene, variables, width, height, held)
        : phasePlane(system, scene, variables, width, height),
      timeSeries(scene, variables, width, height),
    ];
    this.axes = pictures.map(({ axes }) => axes);
    pictures.forEach(({ layers }, i) => {
      const viewBox = `0 0 ${width} ${height}`;
      if (this.panels[i].getAttribute("viewBox") !== viewBox)
        this.panels[i].setAttribute("viewBox", viewBox);
      refresh(this.panels[i], layers);
    });
  }

  /** Draw at the size on the screen, so that the lettering keeps its own. */
  resize() {
    const width = Math.round(this.panels[0].getBoundingClientRect().width);
    if (width < 150 || width === this.width) return;
    this.width = width;
    this.draw();
  }
}

/** @param {{model: import("./dom.js").WidgetModel, el: HTMLElement}} context */
export function render({ model, el }) {
  const explorer = new Explorer(model);
  const update = () => explorer.update();
  // Drawing changes the height, which an observer may not do to what it observes.
  const observer = new ResizeObserver(() => requestAnimationFrame(() => explorer.resize()));
  update();
  el.replaceChildren(explorer.element);
  observer.observe(explorer.element);
  model.on("change:_values", update);
  return () => {
    observer.disconnect();
    model.off("change:_values", update);
  };
}
