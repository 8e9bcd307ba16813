// A picture opens at its full size, which a phone can pan over, at a tap or with Enter or Space.
/* global makeElement */

(() => {
  const PICTURE = "article :is(figure, .cell_output, .allee-frames) img";
  const OPENING_KEYS = ["Enter", " "];
  const article = document.querySelector("article");

  function enlarge(picture) {
    const copy = makeElement("img", { src: picture.src, alt: picture.alt });
    const close = makeElement("button", { type: "button", className: "btn btn-primary" }, "Close");
    const pane = makeElement("div", { tabIndex: 0, role: "group", ariaLabel: "Picture" }, copy);
    const dialog = makeElement("dialog", { className: "enlarged" }, close, pane);
    dialog.ariaLabel = "The picture at full size";
    dialog.addEventListener("click", () => dialog.close());
    dialog.addEventListener("close", () => dialog.remove());
    document.body.append(dialog);
    dialog.showModal();
    pane.focus();
  }

  function makeButtons() {
    for (const picture of document.querySelectorAll(`${PICTURE}:not(.enlargeable)`)) {
      picture.classList.add("enlargeable");
      Object.assign(picture, { tabIndex: 0, role: "button", ariaHasPopup: "dialog" });
      picture.addEventListener("click", () => enlarge(picture));
      picture.addEventListener("keydown", (event) => {
        if (!OPENING_KEYS.includes(event.key)) return;
        event.preventDefault();
        enlarge(picture);
      });
    }
  }

  if (article) {
    makeButtons();
    // A widget makes its picture later.
    new MutationObserver(makeButtons).observe(article, { childList: true, subtree: true });
  }
})();
