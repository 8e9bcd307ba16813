// Light or dark, at the two moments that the theme overlooks.

(() => {
  const page = document.documentElement.dataset;

  function chosenTheme() {
    if (page.mode !== "auto") return page.mode;
    return matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  }

  // The theme asks the device only when the page has loaded, and until then has no colours.
  page.theme = chosenTheme();

  // Browsers print no background, so the dark theme would put pale letters on white paper.
  addEventListener("beforeprint", () => (page.theme = "light"));
  addEventListener("afterprint", () => (page.theme = chosenTheme()));
})();
