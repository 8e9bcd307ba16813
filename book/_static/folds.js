// Solutions and all else that folds: each stays as the reader left it, and opens for a link.

(() => {
  const STORAGE_KEY = `allee-folds:${location.pathname}`;
  /** The browser's own folds, and those of sphinx-togglebutton. */
  const FOLD = "details, .admonition.toggle";

  function pageFolds() {
    return [...document.querySelectorAll(FOLD)];
  }

  function isOpen(fold) {
    return fold.matches("details") ? fold.open : !fold.matches(".toggle-hidden");
  }

  function setOpen(fold, open) {
    if (fold.matches("details")) fold.open = open;
    else if (isOpen(fold) !== open) fold.querySelector(".toggle-button").click();
  }

  function save() {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(pageFolds().map(isOpen)));
  }

  /** On a new visit an explorer decides for itself, as a link may bring equations to show. */
  function restore(returning) {
    const saved = JSON.parse(sessionStorage.getItem(STORAGE_KEY));
    const folds = pageFolds();
    // After a new build the page may have other folds.
    if (saved?.length !== folds.length) return;
    for (const [index, fold] of folds.entries()) {
      if (returning || !fold.closest(".allee-widget")) setOpen(fold, saved[index]);
    }
  }

  /** Return the element that a fragment names, if any. An explorer's state may follow an "&". */
  function elementAt(fragment) {
    const [id] = new URLSearchParams(fragment.slice(1)).keys();
    return id ? document.getElementById(id) : null;
  }

  function reveal(fragment) {
    const element = elementAt(fragment);
    const shut = pageFolds().filter((fold) => fold.contains(element) && !isOpen(fold));
    for (const fold of shut) setOpen(fold, true);
    if (shut.length) element.scrollIntoView({ behavior: "instant" });
  }

  /** A link to the fragment that the address already has raises no `hashchange`. */
  function revealAgain({ target }) {
    if (target.closest("a")?.href === location.href) reveal(location.hash);
  }

  /** Without this, a screen reader calls every one of them "Toggle hidden content". */
  function nameButtons() {
    for (const button of document.querySelectorAll(".admonition-title > .toggle-button")) {
      button.setAttribute("aria-label", button.parentElement.textContent.trim());
    }
  }

  // On the window, this comes after the document's listener that folds the solutions.
  addEventListener("DOMContentLoaded", () => {
    nameButtons();
    const [visit] = performance.getEntriesByType("navigation");
    const returning = visit.type !== "navigate";
    restore(returning);
    if (!returning) reveal(location.hash);
  });
  addEventListener("hashchange", () => reveal(location.hash));
  addEventListener("click", revealAgain);
  addEventListener("pagehide", save);
})();
