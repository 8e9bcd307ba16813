// The static form of `interact`: controls that choose among frames drawn beforehand.

import { html, shell, symbol } from "./dom.js";
import { HistoryEntry } from "./history.js";
import { onSlide } from "./touch.js";

/**
 * @typedef {object} FrameControl
 * @property {string} name
 * @property {string[]} labels
 * @property {number} start
 * @property {boolean} menu
 */

/** @type {(control: FrameControl, position: number) => HTMLInputElement} */
function frameInput({ name, labels, menu }, position) {
  // Otherwise the browser's Back button would restore the control but not the picture.
  const named = { "aria-label": name, autocomplete: "off" };
  const input = menu
    ? html("select", named, ...labels.map((label, value) => html("option", { value }, label)))
    : html("input", { ...named, type: "range", min: 0, max: labels.length - 1 });
  input.value = position < labels.length ? position : 0;
  return input;
}

/** @param {import("./dom.js").Context} context */
export function render({ model, el, id = "" }) {
  /** @type {FrameControl[]} */
  const controls = model.get("controls");
  const [width, height] = model.get("size");
  const picture = html("img", { width, height, decoding: "sync" });
  const entry = new HistoryEntry(id);
  const inputs = controls.map((control, i) =>
    frameInput(control, entry.stored?.[i] ?? control.start),
  );
  const readouts = controls.map(({ menu }) => html("span", { class: menu && "allee-printed" }));

  function show() {
    let frame = 0;
    const settings = controls.map(({ name, labels, menu }, i) => {
      const label = labels[Number(inputs[i].value)];
      frame = frame * labels.length + Number(inputs[i].value);
      readouts[i].textContent = label;
      if (!menu) inputs[i].setAttribute("aria-valuetext", label);
      return `${name} = ${label}`;
    });
    picture.src = model.get("frames")[frame];
    picture.alt = `${model.get("alt")} (${settings.join(", ")})`;
  }

  const rows = controls.map(({ name }, i) =>
    html("div", { class: "allee-slider" }, symbol(name), inputs[i], readouts[i]),
  );
  const remember = () => entry.store(inputs.map((input) => Number(input.value)));
  const moved = () => {
    show();
    remember();
  };
  // A jump to a section makes a new history entry, so store the positions in that one too.
  addEventListener("hashchange", remember);
  controls.forEach(({ menu }, i) =>
    menu ? inputs[i].addEventListener("input", moved) : onSlide(inputs[i], moved),
  );
  show();
  const sliders = html("div", { class: "allee-sliders" }, ...rows);
  el.replaceChildren(shell("allee-frames", sliders, picture));
}
