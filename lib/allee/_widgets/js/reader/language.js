// The tables and messages that this reader shares with Python's. `_core/language.py` explains them.

// `embed.py` replaces this import by the file's content, since a page on a disk can load no file.
import LANGUAGE from "../../../_core/language.json" with { type: "json" };

/** @typedef {Record<string, string | number>} Fields */
/** @typedef {keyof typeof LANGUAGE.messages} MessageKey */
/**
 * Recognises text that is refused. `_core/notations.py` explains the fields.
 * @typedef {object} Rule
 * @property {string} pattern
 * @property {string} message
 * @property {string} [typed_as]
 * @property {string} [given]
 * @property {string} [unless]
 */

export const LIMITS = LANGUAGE.limits;
export const FUNCTION_NAMES = LANGUAGE.functions;
/** The name of each letter of the Greek alphabet. */
export const GREEK = new Map(Object.entries(LANGUAGE.greek));
export const ARCHAIC_GREEK = new Map(Object.entries(LANGUAGE.archaic_greek));
/** The ASCII spelling of each sign. */
export const REPLACEMENTS = new Map(
  Object.entries(LANGUAGE.replacements).flatMap(([plain, signs]) =>
    [...signs].map((sign) => [sign, plain]),
  ),
);
/** @type {Record<"ambiguities" | "notations" | "stray_characters", Rule[]>} */
export const RULES = LANGUAGE;

const FIELD = /\$\{(\w+)\}/g;

/**
 * Replace each ${name} in one pass, so that a user's text is never read as a template.
 * @type {(template: string, fields: Fields) => string}
 */
export function fill(template, fields) {
  return template.replace(FIELD, (_, name) => String(fields[name]));
}

/**
 * Return the text of a refusal.
 * @type {(key: MessageKey, fields?: Fields) => string}
 */
export function message(key, fields = {}) {
  const text = LANGUAGE.messages[key];
  return fill(typeof text === "string" ? text : text.browser, { ...LIMITS, ...fields });
}

/**
 * Return a regular expression, with the patterns that it names written out.
 * @type {(template: string, variables?: string[]) => string}
 */
export function expand(template, variables = []) {
  /** @type {Record<string, string>} */
  const known = {
    ...LANGUAGE.patterns,
    function: FUNCTION_NAMES.join("|"),
    variable: variables.join("|") || "(?!)",
  };
  return template.replace(FIELD, (_, name) => `(?:${expand(known[name], variables)})`);
}

/**
 * Return one of the named patterns, compiled.
 * @type {(name: keyof typeof LANGUAGE.patterns, flags?: string, variables?: string[]) => RegExp}
 */
export function pattern(name, flags = "", variables = []) {
  return new RegExp(expand(LANGUAGE.patterns[name], variables), flags);
}
