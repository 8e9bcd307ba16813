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

/**
 * Return the left edge and the width of each panel in each frame, as fractions of the picture.
 * Unless all frames part into as many panels, each stays whole, so that the height never jumps.
 * @param {number[][]} seams
 */
function panelsOf(seams) {
  const alike = seams.every((cuts) => cuts.length === seams[0].length);
  return seams.map((cuts) => {
    const edges = [0, ...(alike ? cuts : []), 1];
    return edges.slice(1).map((right, i) => ({ left: edges[i], share: right - edges[i] }));
  });
}

/**
 * Return the images, and a function that shows a frame in them. The first has the whole picture.
 * On a narrow screen the style sheet crops it to its first panel, and shows the others below.
 * @type {(size: number[], frames: string[], seams: number[][]) =>
 *   [HTMLImageElement[], (frame: number) => void]}
 */
function framePictures([width, height], frames, seams) {
  const panels = panelsOf(seams);
  const widest = Math.max(...panels.flat().map(({ share }) => share));
  const pictures = panels[0].map((_, i, { length }) => {
    const panel = length > 1 ? { class: "allee-panel", alt: `Panel ${i + 1} of ${length}` } : {};
    return html("img", { width, height, decoding: "sync", ...panel });
  });
  const showFrame = (/** @type {number} */ frame) => {
    panels[frame].forEach(({ left, share }, i) => {
      pictures[i].src = frames[frame];
      if (share === 1) return;
      const { style } = pictures[i];
      style.setProperty("--width", `min(${(100 * share) / widest}%, ${share * width}px)`);
      style.setProperty("--shape", `${share * width} / ${height}`);
      style.setProperty("--place", `${(100 * left) / (1 - share)}%`);
    });
  };
  return [pictures, showFrame];
}

/** @param {import("./dom.js").Context} context */
export function render({ model, el, id = "" }) {
  /** @type {FrameControl[]} */
  const controls = model.get("controls");
  const [pictures, showFrame] = framePictures(
    model.get("size"),
    model.get("frames"),
    model.get("seams"),
  );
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
    showFrame(frame);
    pictures[0].alt = `${model.get("alt")} (${settings.join(", ")})`;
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
  el.replaceChildren(shell("allee-frames", sliders, ...pictures));
}
