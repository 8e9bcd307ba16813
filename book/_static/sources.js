// The button for a page's source saves a file. From a disk, a browser would only show it.
/* global makeElement */

(() => {
  const button = document.querySelector("a.btn-download-source-button");

  function save(name, text) {
    const file = new Blob([text], { type: "application/octet-stream" });
    makeElement("a", { href: URL.createObjectURL(file), download: name }).click();
  }

  // A page on a disk may read no file but a script, so _ext/sources.py writes each source as one.
  button?.addEventListener("click", (event) => {
    event.preventDefault();
    const script = makeElement("script", { src: `${button.href}.js` });
    script.addEventListener("load", () => save(window.pageSource.name, window.pageSource.text));
    script.addEventListener("error", () => location.assign(button.href));
    document.head.append(script);
  });
})();
