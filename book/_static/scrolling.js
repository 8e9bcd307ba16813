// Let the keyboard reach whatever scrolls sideways. The theme looks only once, before the maths is
// typeset and the solutions are unfolded.
for (const box of document.querySelectorAll(
  "article :is(.pst-scrollable-table-container, .cell_output .output, div.math, pre)",
)) {
  const observer = new ResizeObserver(() => {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
  });
  for (const part of [box, ...box.querySelectorAll(":scope > :not(span)")]) observer.observe(part);
}
