// What is wider than the page: a formula shrinks to fit, and the rest shows that it scrolls.

const SMALLEST_FORMULA = 68; // Per cent.

/** Fade the edge that hides something. A formula that is cut between terms would look whole. */
function markEdge(/** @type {HTMLElement} */ box) {
  // A formula's scrollWidth counts its invisible copy for screen readers too.
  const hidden = box.matches("mjx-container")
    ? box.firstElementChild.getBoundingClientRect().right - box.getBoundingClientRect().right
    : box.scrollWidth - box.clientWidth - box.scrollLeft;
  box.classList.toggle("more-to-the-right", hidden > 3);
}

// Let the keyboard reach whatever scrolls sideways. The theme looks only once, before the maths is
// typeset and the solutions are unfolded.
for (const box of document.querySelectorAll(
  "article :is(.pst-scrollable-table-container, .cell_output .output, div.math, pre)",
)) {
  const observer = new ResizeObserver(() => {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
    markEdge(box);
  });
  for (const part of [box, ...box.querySelectorAll(":scope > :not(span)")]) observer.observe(part);
  box.addEventListener("scroll", () => markEdge(box));
}

/** Shrink the formulas that do not fit. All are measured first, which saves laying out the page. */
function fit(/** @type {HTMLElement[]} */ boxes) {
  const widths = boxes.map((box) => {
    const [room, needed] = [box, box.firstElementChild].map((e) => e.getBoundingClientRect().width);
    return { box, room, needed };
  });
  for (const { box, room, needed } of widths.filter((w) => w.needed > w.room + 1)) {
    const { style } = box.firstElementChild;
    const size = ((parseFloat(style.fontSize) || 100) * room) / needed;
    style.fontSize = `${Math.max(size - 1, SMALLEST_FORMULA)}%`;
    markEdge(box);
  }
}

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const boxes = [...document.querySelectorAll("article mjx-container")];
  const observer = new ResizeObserver((changes) =>
    requestAnimationFrame(() => fit(changes.map(({ target }) => target))),
  );
  for (const box of boxes) {
    observer.observe(box);
    box.addEventListener("scroll", () => markEdge(box));
  }
  // When a phone is turned, the formulas may grow back.
  matchMedia("(max-width: 540px)").addEventListener("change", () => {
    for (const box of boxes) {
      box.firstElementChild.style.fontSize = "";
      box.classList.remove("more-to-the-right");
    }
    fit(boxes);
  });
});
