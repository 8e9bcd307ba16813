// Equations as they were read, with fractions and powers, so that the reader can spot a mistake.

import { html, symbol } from "./dom.js";

/** @typedef {import("../reader/syntax.js").Sum} Sum */
/** @typedef {import("../reader/syntax.js").Power} Power */
/** @typedef {import("../reader/syntax.js").Factor} Factor */
/** @typedef {import("./dom.js").Child} Child */

/** @type {(power: Power) => Child[]} */
function unbracketed(power) {
  const { base, exponent } = power;
  return base.kind === "group" && !exponent ? typesetSum(base.parts[0]) : typesetPower(power);
}

/** @type {(sign: string, content: Child[]) => Child[]} */
function signed(sign, content) {
  return sign === "-" ? [bracketed(["−", ...content])] : content;
}

/**
 * Brackets are borders, which grow with a fraction inside them.
 * @type {(content: Child[]) => HTMLElement}
 */
function bracketed(content) {
  return html("span", { class: "allee-brackets" }, ...content);
}

/** @type {(node: Power["base"]) => Child[]} */
function typesetAtom(node) {
  if (node.kind === "call") return [node.text, ...typesetAtom(node.group)];
  if (node.kind === "group") {
    return [bracketed(node.parts.flatMap((part, i) => [i > 0 && ", ", ...typesetSum(part)]))];
  }
  if (node.kind === "name") return [symbol(node.text)];
  const [mantissa, exponent] = node.text.split(/e/i);
  if (!exponent) return [mantissa];
  return [bracketed([`${mantissa}·10`, html("sup", {}, exponent.replace("-", "−"))])];
}

/** @type {(power: Power) => Child[]} */
function typesetPower({ base, sign, exponent }) {
  if (!exponent) return typesetAtom(base);
  const upper = sign === "-" ? ["−", ...typesetPower(exponent)] : unbracketed(exponent);
  return [...typesetAtom(base), html("sup", {}, ...upper)];
}

/** @type {(factors: Factor[]) => Child[]} */
function typesetProduct(factors) {
  return factors.flatMap(({ sign, power }, i) => {
    const gap = power.base.kind === "number" ? "·" : "\u2009";
    return [i > 0 && gap, ...signed(sign, typesetPower(power))];
  });
}

/** @type {(factors: Factor[]) => HTMLElement} */
function storey(factors) {
  const alone = factors.length === 1 && factors[0].sign !== "-";
  return html("span", {}, ...(alone ? unbracketed(factors[0].power) : typesetProduct(factors)));
}

/**
 * Typeset a product. A numerator holds the factors before the /, back to the last brackets.
 * @type {(factors: Factor[]) => Child[]}
 */
function typesetTerm(factors) {
  const divides = factors.map(({ operator }) => operator?.text === "/");
  const bar = divides.indexOf(true);
  if (bar < 0) return typesetProduct(factors);
  const kinds = factors.slice(0, bar - 1).map(({ power }) => power.base.kind);
  const start = Math.max(kinds.lastIndexOf("group"), kinds.lastIndexOf("call")) + 1;
  const end = [...divides, false].indexOf(false, bar);
  const storeys = [factors.slice(start, bar), factors.slice(bar, end)].map(storey);
  return [
    ...typesetProduct(factors.slice(0, start)),
    html("span", { class: "allee-fraction" }, ...storeys),
    ...typesetTerm(factors.slice(end)),
  ];
}

/** @type {(sum: Sum) => Child[]} */
function typesetSum({ terms }) {
  return terms.flatMap(({ signs, factors }, i) => {
    const [first = "", second = ""] = signs.replaceAll("-", "−");
    const term = typesetTerm(factors);
    return [i ? ` ${first} ` : first, ...(second === "−" ? signed("-", term) : term)];
  });
}

/**
 * Return each equation as one line of plain text, without comments.
 * @type {(typed: import("../reader/equations.js").Typed) => string[]}
 */
export function plainLines({ source, equations }) {
  return equations.map(({ variable, right }) => {
    const written = source.plain.slice(right.start, right.end);
    return `${variable}' = ${written.replace(/\s+/g, " ")}`;
  });
}

/** @type {(typed: import("../reader/equations.js").Typed) => HTMLElement[]} */
export function typeset(typed) {
  const lines = plainLines(typed);
  return typed.equations.map(({ variable, right }, i) =>
    html(
      "div",
      { role: "math", "aria-label": lines[i] },
      symbol(variable),
      "′ = ",
      ...typesetSum(right),
    ),
  );
}
