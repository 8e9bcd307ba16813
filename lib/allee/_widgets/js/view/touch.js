// Tells a touch that moves a slider from one that scrolls the page.

/** A finger that has gone this many pixels sideways is dragging. */
const DRAG = 8;

/**
 * Call `moved` when the reader moves a slider. A browser moves it as soon as it is touched, so
 * wait for a tap or a drag, and put it back if the touch turns into a scroll.
 * @type {(range: HTMLInputElement, moved: () => void) => void}
 */
export function onSlide(range, moved) {
  /** @type {{x: number, y: number, value: string, scrolls: boolean} | null} */
  let undecided = null;
  const confirm = () => {
    const changed = undecided !== null && range.value !== undecided.value;
    undecided = null;
    if (changed) moved();
  };
  range.addEventListener("pointerdown", ({ pointerType, clientX: x, clientY: y }) => {
    undecided = pointerType === "touch" ? { x, y, value: range.value, scrolls: false } : null;
  });
  range.addEventListener("pointermove", ({ clientX, clientY }) => {
    if (!undecided) return;
    const sideways = Math.abs(clientX - undecided.x);
    if (sideways > Math.max(DRAG, Math.abs(clientY - undecided.y))) confirm();
  });
  range.addEventListener("pointerup", confirm);
  range.addEventListener("pointercancel", () => {
    if (!undecided) return;
    undecided.scrolls = true;
    range.value = undecided.value;
  });
  for (const end of ["touchend", "touchcancel"]) {
    range.addEventListener(end, () => (undecided = null));
  }
  range.addEventListener("input", () => {
    if (!undecided) moved();
    else if (undecided.scrolls) range.value = undecided.value;
  });
}

/**
 * Call `pointed` at a click or a tap in a picture, and throughout a drag across it.
 * @type {(picture: SVGElement, pointed: (event: MouseEvent) => void) => void}
 */
export function onPoint(picture, pointed) {
  let [pressedAt, dragging] = [NaN, false];
  picture.addEventListener("click", pointed);
  picture.addEventListener("pointerdown", ({ clientX, pointerId, button }) => {
    [pressedAt, dragging] = [button === 0 ? clientX : NaN, false];
    picture.setPointerCapture(pointerId);
  });
  picture.addEventListener("pointermove", (event) => {
    dragging ||= Math.abs(event.clientX - pressedAt) > DRAG;
    if (dragging) pointed(event);
  });
  // The browser cancels a touch that scrolls the page.
  for (const end of ["pointerup", "pointercancel"]) {
    picture.addEventListener(end, () => ([pressedAt, dragging] = [NaN, false]));
  }
}
