// What is wider than the page shows that it scrolls, and the keyboard can reach it while it does.

(() => {
  const BOX =
    "article :is(.pst-scrollable-table-container, .cell_output .output, .formula.wide, pre)";
  /** In pixels. So little is a margin, or rounding. */
  const NOTHING_HIDDEN = 3;

  /** Fade the edge that hides something. A formula that is cut between terms would look whole. */
  function mark(/** @type {HTMLElement[]} */ boxes) {
    // All are measured first, which saves laying out the page for each.
    const sizes = boxes.map((box) => [box, box.scrollWidth - box.clientWidth, box.scrollLeft]);
    for (const [box, excess, passed] of sizes) {
      box.tabIndex = excess > 0 ? 0 : -1;
      box.classList.toggle("more-to-the-right", excess - passed > NOTHING_HIDDEN);
    }
  }

  const observer = new ResizeObserver((changes) =>
    mark(changes.map(({ target }) => target.closest(BOX))),
  );
  for (const box of document.querySelectorAll(BOX)) {
    for (const part of [box, ...box.querySelectorAll(":scope > :not(span)")])
      observer.observe(part);
    box.addEventListener("scroll", () => mark([box]));
  }
})();
