// Applies the rules that recognise text which is refused. `_core/notations.py` explains them.

import { RULES, expand, fill } from "./language.js";
import { Refusal } from "./spelling.js";

/** @typedef {import("./language.js").MessageKey} MessageKey */
/** @typedef {import("./spelling.js").Source} Source */

/**
 * Throw a `Refusal` if one of the rules of this kind applies to the text.
 * @type {(kind: "ambiguities" | "notations", source: Source, variables: string[], names: string[]) => void}
 */
export function applyRules(kind, source, variables, names) {
  for (const rule of RULES[kind]) {
    for (const found of source.plain.matchAll(new RegExp(expand(rule.pattern, variables), "dg"))) {
      const [at] = found.indices?.groups?.at ?? [0];
      const groups = found.groups ?? {};
      if (rule.typed_as && !rule.typed_as.includes(source.typedAt(at))) continue;
      if (rule.given && !names.includes(fill(rule.given, groups))) continue;
      if (rule.unless && names.includes(fill(rule.unless, groups))) continue;
      throw source.refusal(at, /** @type {MessageKey} */ (rule.message), groups);
    }
  }
}

/**
 * Return what `read` returns. If it refuses a text in another known notation, say which.
 * @type {<T>(source: Source, variables: string[], names: string[], read: () => T) => T}
 */
export function namingNotations(source, variables, names, read) {
  try {
    return read();
  } catch (error) {
    if (error instanceof Refusal) applyRules("notations", source, variables, names);
    throw error;
  }
}

/**
 * Return the refusal of a character that the grammar does not allow in its place.
 * @type {(source: Source, position: number) => Refusal}
 */
export function strayCharacter(source, position) {
  const [rule] = RULES.stray_characters.filter(({ pattern }) => {
    const here = new RegExp(expand(pattern), "y");
    here.lastIndex = position;
    return here.test(source.plain);
  });
  const character = `'${source.typedAt(position)}'`;
  return source.refusal(position, /** @type {MessageKey} */ (rule.message), { character });
}
