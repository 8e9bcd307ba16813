// Building the page. A string always becomes a text node, and never markup.

import { lettering, lookalike } from "../reader/names.js";

/** @typedef {Record<string, string | number | boolean | null | undefined>} Attributes */
/** @typedef {Node | string | false} Child */
/**
 * The part of a widget's model that `render` uses.
 * @typedef {object} WidgetModel
 * @property {(name: string) => any} get
 * @property {(name: string, value: unknown) => void} set
 * @property {() => void} save_changes
 * @property {(event: string, listener: () => void) => void} on
 * @property {(event: string, listener: () => void) => void} off
 */

/**
 * Stand in for the kernel in a static page.
 * @param {Record<string, unknown>} state
 * @returns {WidgetModel}
 */
function detachedModel(state) {
  const events = new EventTarget();
  return {
    get: (name) => state[name],
    set(name, value) {
      state[name] = value;
      events.dispatchEvent(new Event(`change:${name}`));
    },
    save_changes() {},
    on: (event, listener) => events.addEventListener(event, listener),
    off: (event, listener) => events.removeEventListener(event, listener),
  };
}

/**
 * What `render` is given. Only a static page, which has no kernel, gives the widget an `id`.
 * @typedef {{model: WidgetModel, el: HTMLElement, id?: string}} Context
 */

/**
 * Show a widget in a static page. The book names the element after its cell.
 * @type {(render: (context: Context) => unknown, el: HTMLElement, state: Record<string, unknown>) => void}
 */
export function mount(render, el, state) {
  const id = el.dataset.cell || String(document.querySelectorAll(".allee-widget").length + 1);
  render({ model: detachedModel(state), el, id });
}

/** @type {(element: Element, attributes: Attributes, children: Child[]) => any} */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if ((value ?? false) !== false) element.setAttribute(name, String(value));
  }
  element.append(...children.filter((child) => child !== false));
  return element;
}

/** @type {(tag: string, attributes?: Attributes, ...children: Child[]) => any} */
export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/** @type {(tag: string, attributes?: Attributes, ...children: Child[]) => any} */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @type {(...children: Child[]) => HTMLElement} */
export function row(...children) {
  return html("div", { class: "allee-row" }, ...children);
}

/**
 * Replace only the children that differ, which spares the browser laying out unchanged text.
 * @type {(parent: Element, children: Element[]) => void}
 */
export function refresh(parent, children) {
  const old = [...parent.children];
  if (old.length !== children.length) return parent.replaceChildren(...children);
  children.forEach((child, i) => child.isEqualNode(old[i]) || old[i].replaceWith(child));
}

/** @type {(picture: SVGSVGElement, event: MouseEvent) => DOMPoint} */
export function pixelOf(picture, { clientX, clientY }) {
  return new DOMPoint(clientX, clientY).matrixTransform(picture.getScreenCTM()?.inverse());
}

/**
 * Return a widget's outer element, which MathJax and JupyterLab's shortcuts must leave alone.
 * @type {(kind: string, ...children: Child[]) => HTMLElement}
 */
export function shell(kind, ...children) {
  const classes = `allee-widget ${kind} tex2jax_ignore mathjax_ignore`;
  const element = html("div", { class: classes }, ...children);
  // JupyterLab's shortcuts match whatever has the focus, so the opt-out must be set on that
  // element. The one that saves the notebook must go on working.
  for (const type of ["focusin", "keydown"]) {
    element.addEventListener(type, (/** @type {any} */ { target, key, ctrlKey, metaKey }) => {
      const saves = key === "s" && (ctrlKey || metaKey);
      target.toggleAttribute("data-lm-suppress-shortcuts", !saves);
    });
  }
  return element;
}

/**
 * Return a name as a letter with a subscript, unless one of the `others` would then look the same.
 * @type {(name: string, others?: string[]) => HTMLElement}
 */
export function symbol(name, others = []) {
  const [letter, subscript] = lettering(name) ?? ["", ""];
  if (!letter || lookalike(name, others)) return html("span", {}, name);
  const lowered = subscript !== "" && html("sub", {}, subscript);
  return html("span", { class: "allee-symbol" }, html("i", {}, letter), lowered);
}
