// What a name without a value may have been meant to be.

import { FUNCTION_NAMES, GREEK } from "./language.js";

/** How alike two names must be, from 0 to 1, for one to be offered in place of the other. */
const [LIKE_A_NAME, LIKE_A_FUNCTION] = [0.6, 0.8];
/** Longer names get no suggestion, since comparing them is slow. */
const LONGEST_COMPARED = 30;

const GREEK_LETTERS = new Map([...GREEK].map(([letter, name]) => [name, letter]));

/**
 * Return a name's letter and subscript: beta1 gives β and 1. A word gives null.
 * @type {(name: string) => [letter: string, subscript: string] | null}
 */
export function lettering(name) {
  const [, stem, number, tag] = /^([A-Za-z]+)(?:(\d+)|_([A-Za-z0-9]+))?$/.exec(name) ?? [];
  const letter = stem?.length === 1 ? stem : GREEK_LETTERS.get(stem);
  return letter ? [letter, number ?? tag ?? ""] : null;
}

/**
 * Return another name that is lettered as this one is, as b_1 and b1 are.
 * @type {(name: string, others: string[]) => string | undefined}
 */
export function lookalike(name, others) {
  const look = lettering(name)?.join();
  return others.find((other) => look && other !== name && lettering(other)?.join() === look);
}

/** @type {(name: string, others: string[]) => string} */
export function lookalikeNote(name, others) {
  const twin = lookalike(name, others);
  return twin ? `${name} and ${twin} look alike, but are two different names.` : "";
}

/**
 * Return the share of two words that their longest common subsequence covers.
 * @type {(a: string, b: string) => number}
 */
function likeness(a, b) {
  if (a.toLowerCase() === b.toLowerCase()) return 1;
  if (Math.max(a.length, b.length) > LONGEST_COMPARED) return 0;
  let row = Array(b.length + 1).fill(0);
  for (const letter of a) {
    const above = row;
    row = [0];
    for (let j = 0; j < b.length; j++) {
      row.push(letter === b[j] ? above[j] + 1 : Math.max(above[j + 1], row[j]));
    }
  }
  return (2 * row[b.length]) / (a.length + b.length);
}

/** @type {(name: string, known: string[], least: number) => string | undefined} */
function closest(name, known, least) {
  const scores = known.map((other) => likeness(name, other));
  return known[scores.indexOf(Math.max(least, ...scores))];
}

/**
 * Return "a*x" for "ax" if the pieces are known, and otherwise nothing.
 * @type {(name: string, known: string[]) => string}
 */
export function asProduct(name, known) {
  const candidates = [...known, "t", "pi", ...FUNCTION_NAMES]
    .filter((piece) => piece !== name && name.includes(piece))
    .sort((a, b) => b.length - a.length);
  const pieces = name.match(new RegExp(candidates.join("|"), "g")) ?? [];
  if (pieces.join("") !== name || FUNCTION_NAMES.includes(pieces[pieces.length - 1])) return "";
  return pieces.join("*").replace(new RegExp(`\\b(${FUNCTION_NAMES.join("|")})\\*(.*)`), "$1($2)");
}

/**
 * Return the formula that a name spells without its operators, as xy and x2 do, or nothing.
 * @type {(name: string, variables: string[], known: string[]) => string}
 */
export function asFormula(name, variables, known) {
  const [stem, last] = [name.slice(0, -1), name.slice(-1)];
  const asPower = variables.includes(stem) && /\d/.test(last) ? `${stem}^${last}` : "";
  return asProduct(name, known) || asPower;
}

/**
 * Return " Did you mean 'beta'?" or the like, or nothing.
 * @type {(name: string, variables: string[], known: string[]) => string}
 */
export function guess(name, variables, known) {
  const formula = asFormula(name, variables, known);
  if (formula) return ` Did you mean ${formula}?`;
  const close = closest(name, known, LIKE_A_NAME) ?? closest(name, FUNCTION_NAMES, LIKE_A_FUNCTION);
  return close ? ` Did you mean '${close}'?` : "";
}
