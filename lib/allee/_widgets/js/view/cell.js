// An explorer's state as a cell of Python, which a notebook can keep.

import { slidersOf } from "./ranges.js";

/** The book's extension of JupyterLab answers this event, and cancels it once the cell is made. */
const REQUEST = "allee-keep-cell";

/** A text, a number or a list of them is the same in JSON and in Python. */
const literal = (/** @type {unknown} */ value) => JSON.stringify(value);

/** @type {(items: unknown[]) => string} */
function tuple(items) {
  return `(${items.map(literal).join(", ")}${items.length === 1 ? "," : ""})`;
}

/** @type {(entries: string[][]) => string} */
function dictionary(entries) {
  return `{${entries.map(([name, value]) => `${literal(name)}: ${value}`).join(", ")}}`;
}

/** @type {(name: string, ...args: (string | false | null)[]) => string} */
function call(name, ...args) {
  const indent = " ".repeat(4);
  const lines = args.flatMap((argument) => (argument ? `${argument},`.split("\n") : []));
  return [`${name}(`, ...lines.map((line) => indent + line), ")"].join("\n");
}

/** @type {(moment: import("./state.js").Moment, diagram: import("./state.js").Choice | null) => string} */
export function cellOf(moment, diagram) {
  const { dynamics, state } = moment;
  /** @param {Record<string, unknown>} record */
  const written = (record) => dictionary(Object.entries(record).map(([k, v]) => [k, literal(v)]));
  const lines = state.equations.match(/[^\n]*\n|[^\n]+/g) ?? [];
  const model = call(
    "Model.parse",
    lines.map(literal).join("\n"),
    written(state.values),
    `nonnegative=${literal(dynamics.nonnegative.join(" "))}`,
    `roles=${written(state.roles)}`,
  );
  const sliders = slidersOf(moment);
  const logarithmic = sliders.filter(({ log }) => log).map(({ name }) => name);
  const explorer = call(
    "explore",
    "kept_model",
    dictionary(
      sliders.map((s) => [s.name, s.choices ? literal(s.choices) : tuple([s.low, s.high])]),
    ),
    logarithmic.length > 0 && `log=${literal(logarithmic.join(" "))}`,
    state.starts.length > 0 && `starts=[${state.starts.map(tuple).join(", ")}]`,
    `t_end=${state.tEnd}`,
    state.box && `box=[${state.box.map(tuple).join(", ")}]`,
    diagram && `diagram=${tuple([diagram.parameter, diagram.variable])}`,
    "edit=True",
  );
  return `from allee import Model, explore\n\nkept_model = ${model}\n${explorer}`;
}

/**
 * Ask the notebook around an element to put a cell under it, and say whether it did.
 * @type {(element: HTMLElement, source: string) => boolean}
 */
export function insertCell(element, source) {
  const request = new CustomEvent(REQUEST, { detail: source, bubbles: true, cancelable: true });
  return !element.dispatchEvent(request);
}
