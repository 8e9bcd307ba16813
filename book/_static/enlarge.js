// A picture opens at its full size, which a phone can pan over, at a tap or with Enter or Space.
// The open picture is an entry in the history, so Back closes it and Forward opens it again.
/* global makeElement */

(() => {
  const PICTURE = "article :is(figure, .cell_output, .allee-frames) img";
  const OPENING_KEYS = ["Enter", " "];
  const article = document.querySelector("article");
  let dialog = null;

  const pictures = () => [...document.querySelectorAll(PICTURE)];

  function show(picture) {
    const copy = makeElement("img", { src: picture.src, alt: picture.alt });
    const close = makeElement("button", { type: "button", className: "btn btn-primary" }, "Close");
    const pane = makeElement("div", { tabIndex: 0, role: "group", ariaLabel: "Picture" }, copy);
    const own = makeElement("dialog", { className: "enlarged" }, close, pane);
    own.ariaLabel = "The picture at full size";
    own.addEventListener("click", () => own.close());
    own.addEventListener("close", () => {
      own.remove();
      // The reader has closed it, and not the history, which must now leave the picture's entry.
      if (own === dialog) history.back();
    });
    document.body.append(own);
    own.showModal();
    pane.focus();
    return own;
  }

  function followHistory() {
    dialog?.close();
    const picture = pictures()[history.state?.enlarged];
    dialog = picture ? show(picture) : null;
  }

  function enlarge(picture) {
    // The widgets keep their settings in the state too.
    history.pushState({ ...history.state, enlarged: pictures().indexOf(picture) }, "");
    followHistory();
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
    followHistory();
    addEventListener("popstate", followHistory);
  }
})();
