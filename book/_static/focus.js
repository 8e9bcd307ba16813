// Back returns the focus to the link by which the reader left, so that Tab goes on from there.

(() => {
  const linkOf = (departure) => document.links[departure?.link];

  /** The widgets keep their settings in the history's state too. */
  function record(departure) {
    history.replaceState({ ...history.state, departure }, "");
  }

  function comeBack({ type }) {
    const departure = history.state?.departure;
    if (!departure) return;
    record(null);
    // After this event Chromium turns to the address's anchor, wherever the reader had got to.
    setTimeout(() => {
      linkOf(departure)?.focus({ preventScroll: true });
      if (type === "popstate") scrollTo({ top: departure.top, behavior: "instant" });
    });
  }

  addEventListener("click", ({ target }) => {
    const link = [...document.links].indexOf(target.closest("a"));
    if (link >= 0) record({ link, top: scrollY });
  });
  // A download, or a link that opens in another tab, was no departure.
  addEventListener("focusin", ({ target }) => {
    const link = linkOf(history.state?.departure);
    if (link && link !== target) record(null);
  });
  addEventListener("popstate", comeBack);
  addEventListener("pageshow", comeBack);
})();
