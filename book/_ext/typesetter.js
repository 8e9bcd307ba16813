// MathJax without a browser. formulas.py runs this, then MathJax's own files, then `start`.
/* global MathJax */

globalThis.global = globalThis;
globalThis.MathJax = {
  // There is nothing to fetch, and no page to typeset.
  loader: { load: [], require() {} },
  startup: { typeset: false, ready() {} },
  tex: {
    formatError(_, error) {
      throw new Error(error.message);
    },
  },
  // One style sheet serves every page, so it cannot be cut down to the characters of any one.
  chtml: { adaptiveCSS: false, fontURL: "mathjax" },
};

/**
 * TeX's packages. MathJax has more, which would hide a mistake (noundefined), let one formula change
 * the next (newcommand), or change the meaning of common signs (braket).
 */
const PACKAGES = [
  "base",
  "ams",
  "amscd",
  "bbox",
  "boldsymbol",
  "cancel",
  "color",
  "enclose",
  "mhchem",
];

globalThis.start = () => {
  MathJax.config.tex.packages = PACKAGES;
  MathJax.startup.defaultReady();
};

globalThis.styleSheet = () => MathJax.startup.adaptor.textContent(MathJax.chtmlStylesheet());

/** Return a formula's HTML and its size in ems, or what is wrong with it. */
globalThis.typeset = (tex, isDisplayed) => {
  const { adaptor, document: page, input, output } = MathJax.startup;
  const formula = new page.options.MathItem(tex, input[0], isDisplayed);
  formula.start.node = adaptor.body(page.document);
  // An em and an ex in pixels, the widths of the page and of a line, and the scale.
  formula.setMetrics(16, 8, 1e6, 1e6, 1);
  try {
    MathJax.texReset();
    formula.convert(page);
  } catch (error) {
    return { error: error.message };
  }
  // eslint-disable-next-line no-restricted-properties -- This writes markup out, and reads none.
  const html = adaptor.outerHTML(formula.typesetRoot);
  const { w: width, h: height, d: depth, pwidth } = output.getBBox(formula, page);
  // Only a browser knows the width of a tagged line, or of a letter that MathJax's fonts lack.
  return { html, width, height, depth, isMeasured: !pwidth && !html.includes("<mjx-utext") };
};
