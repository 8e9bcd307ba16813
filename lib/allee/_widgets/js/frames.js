// The static form of `interact`: controls that choose among frames drawn beforehand.

import { html, shell, symbol } from "./dom.js";

/**
 * @typedef {object} FrameControl
 * @property {import("./dom.js").Letters} letters
 * @property {string[]} labels
 * @property {number} start
 * @property {boolean} menu
 */

/** @type {(control: FrameControl) => HTMLInputElement | HTMLSelectElement} */
function frameInput({ letters, labels, start, menu }) {
  const named = { "aria-label": letters[0] };
  const input = menu
    ? html("select", named, ...labels.map((label, value) => html("option", { value }, label)))
    : html("input", { ...named, type: "range", min: 0, max: labels.length - 1 });
  input.value = start;
  return input;
}

/** @param {{model: import("./dom.js").WidgetModel, el: HTMLElement}} context */
export function render({ model, el }) {
  /** @type {FrameControl[]} */
  const controls = model.get("controls");
  const [width, height] = model.get("size");
  const picture = html("img", { width, height, decoding: "sync" });
  const inputs = controls.map(frameInput);
  const readouts = controls.map(({ menu }) => html("span", { class: menu && "allee-printed" }));

  function show() {
    let frame = 0;
    const settings = controls.map(({ letters, labels, menu }, i) => {
      const label = labels[Number(inputs[i].value)];
      frame = frame * labels.length + Number(inputs[i].value);
      readouts[i].textContent = label;
      if (!menu) inputs[i].setAttribute("aria-valuetext", label);
      return `${letters[0]} = ${label}`;
    });
    picture.src = model.get("frames")[frame];
    picture.alt = `${model.get("alt")} (${settings.join(", ")})`;
  }

  const rows = controls.map(({ letters }, i) =>
    html("div", { class: "allee-slider" }, symbol(letters), inputs[i], readouts[i]),
  );
  for (const input of inputs) input.addEventListener("input", show);
  show();
  const sliders = html("div", { class: "allee-sliders" }, ...rows);
  el.replaceChildren(shell("allee-frames", sliders, picture));
}
