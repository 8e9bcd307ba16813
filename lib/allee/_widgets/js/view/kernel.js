// What an explorer tells the kernel, and what it hears from there. See `explorer.py`.

import { Dynamics, same } from "./state.js";

/** @typedef {import("./state.js").Moment} Moment */

export class Kernel {
  /** @param {import("./dom.js").WidgetModel} model */
  constructor(model) {
    this.model = model;
    this.publishing = false;
  }

  /**
   * Values go first, so that no parameter in the kernel lacks a value.
   * @param {Moment} moment
   */
  publish({ dynamics: { source, nonnegative }, state: { values, roles, ranges, diagram } }) {
    this.publishing = true;
    this.model.set("_values", values);
    this.model.set("_source", { ...source, nonnegative, roles, ranges, diagram });
    this.model.save_changes();
    this.publishing = false;
  }

  /**
   * Return the state with what the kernel, or another view of the widget, has changed, or null.
   * @type {(now: Moment) => Moment | null}
   */
  news({ dynamics, state }) {
    if (this.publishing) return null;
    const values = this.model.get("_values");
    const { example, equations, signed, own, roles, ranges, diagram } = this.model.get("_source");
    const source = { example, equations, signed, own };
    const settings = { roles, ranges, diagram };
    if (!same(source, dynamics.source)) {
      const other = new Dynamics(this.model.get("_setup"), source, Object.keys(values));
      const changed = { ...source, ...settings, values: other.pick(values) };
      return { dynamics: other, state: { ...state, ...changed, ...other.openingView(values) } };
    }
    // Values that arrive ahead of their equations must wait for those.
    if (!same(Object.keys(values).sort(), [...dynamics.parameters].sort())) return null;
    const latest = { ...state, ...settings, values: dynamics.pick(values) };
    return same(latest, state) ? null : { dynamics, state: latest };
  }
}
