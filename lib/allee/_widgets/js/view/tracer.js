// Keeps a bifurcation diagram up to date, a little at a time, so that the page never freezes.

import { Family } from "../solver/continuation.js";
import { Diagram } from "../solver/diagram.js";
import { same } from "./state.js";

/** @typedef {import("../solver/scene.js").Scene} Scene */
/**
 * All that the branches depend on, and where the slider stands.
 * @typedef {object} Task
 * @property {import("./state.js").Dynamics} dynamics
 * @property {import("./controls.js").Slider} slider
 * @property {import("./state.js").Values} values
 * @property {(boolean | null)[]} signed As for `Family`.
 * @property {Scene} scene
 */
/** @typedef {{task: Task, diagram: Diagram, steps: Generator<void>, began: number, done?: boolean}} Job */

/** In milliseconds: one turn of computing, and the time after which unfinished work is shown. */
const [TURN, PATIENCE] = [12, 200];

/** @type {(job: Job | null, task: Task | null) => boolean} */
function sharesAxes(job, task) {
  return job?.task.dynamics === task?.dynamics && same(job?.task.slider, task?.slider);
}

/** @type {(job: Job | null, task: Task) => boolean} */
function answers(job, task) {
  /** @param {Task} one */
  const inputs = ({ values, slider, signed }) => [{ ...values, [slider.name]: 0 }, signed];
  return job !== null && same(inputs(job.task), inputs(task));
}

export class Tracer {
  /** @param {() => void} changed Called when there is more to show, or the work is over. */
  constructor(changed) {
    this.changed = changed;
    /** @type {Task | null} */
    this.task = null;
    /** The work in hand. @type {Job | null} */
    this.running = null;
    /** The latest that has given something to show. @type {Job | null} */
    this.latest = null;
    /** The number of pieces at the last report. */
    this.reported = 0;
    /** The last scene whose equilibria were looked for on the branches. @type {Scene | null} */
    this.compared = null;
    this.timer = 0;
    /** @type {(() => void)[]} */
    this.waiting = [];
  }

  /** The diagram to show, which may be unfinished or a moment out of date. */
  get diagram() {
    return (this.latest ?? this.running)?.diagram ?? null;
  }

  /** @param {Task | null} task */
  request(task) {
    this.task = task;
    if (!sharesAxes(this.latest, task)) this.latest = null;
    if (!sharesAxes(this.running, task)) this.running = null;
    this.plan();
  }

  plan() {
    clearTimeout(this.timer);
    this.running = this.task && this.nextJob(this.task);
    if (this.running) this.timer = setTimeout(() => this.work());
    else for (const resume of this.waiting.splice(0)) resume();
  }

  /** @type {(task: Task) => Job | null} */
  nextJob(task) {
    const { running, latest } = this;
    const { dynamics, slider, values, signed, scene } = task;
    const began = performance.now();
    // Young work is finished though it is out of date, or a dragged slider would show nothing.
    if (running && (answers(running, task) || began - running.began < PATIENCE)) return running;
    if (!latest?.done || !answers(latest, task)) {
      dynamics.load(values);
      const reach = scene.box.map(([low, high]) => Math.max(-low, high));
      const diagram = new Diagram(new Family(dynamics.system, slider, signed), reach);
      return { task, diagram, steps: diagram.trace(), began };
    }
    if (this.compared === scene) return null;
    // The phase plane may have met a small closed branch that the search passed over.
    this.compared = scene;
    const steps = latest.diagram.complete(scene.equilibria, values[slider.name]);
    return steps && { task, diagram: latest.diagram, steps, began };
  }

  work() {
    const job = /** @type {Job} */ (this.running);
    const until = performance.now() + TURN;
    while (!job.done && performance.now() < until) job.done = job.steps.next().done;
    const count = job.diagram.pieces.length;
    const isNews = job.done || (until - job.began > PATIENCE && count !== this.reported);
    if (job.done) this.running = null;
    if (isNews) [this.latest, this.reported] = [job, count];
    this.plan();
    if (isNews) this.changed();
  }

  /**
   * Return the diagram once it is complete, or null if there is none.
   * @returns {Promise<Diagram | null>}
   */
  async finished() {
    if (this.running) await new Promise((resume) => this.waiting.push(() => resume(null)));
    return this.diagram;
  }
}
