// What printing needs and a style sheet cannot do. print.css has the rest.

(() => {
  /** No class names the fonts of plain signs, or of the parts of a stretched bracket or arrow. */
  const UNNAMED_FONTS = ["ZERO", "TEX", "TEX-S1", "TEX-S4", "TEX-A"];
  /** In ems. A table's borders do not shrink with its type. */
  const BORDERS = 1;

  /** Printing waits for no font, and a formula that was never in view has asked for none. */
  function loadFormulasFonts() {
    for (const font of document.fonts) {
      const name = font.family.match(/MJX([\w-]+)/)?.[1];
      const isUsed = UNNAMED_FONTS.includes(name) || (name && document.querySelector(`.${name}`));
      if (isUsed) font.load();
    }
  }

  function measureTables() {
    const tables = [...document.querySelectorAll("article table")];
    for (const table of tables) table.classList.add("at-least-width");
    const widths = tables.map(
      (table) => table.offsetWidth / parseFloat(getComputedStyle(table).fontSize),
    );
    for (const [index, table] of tables.entries()) {
      table.classList.remove("at-least-width");
      table.style.setProperty("--least-width", widths[index] + BORDERS);
    }
  }

  if (document.querySelector(".formula")) loadFormulasFonts();
  addEventListener("beforeprint", measureTables);
})();
