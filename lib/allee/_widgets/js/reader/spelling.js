// Typed or pasted equations in plain ASCII, with each character's place. The twin of `spelling.py`.

import { ARCHAIC_GREEK, GREEK, REPLACEMENTS, message, pattern } from "./language.js";

/** @typedef {import("./language.js").Fields} Fields */
/** @typedef {import("./language.js").MessageKey} MessageKey */

const PIECE = pattern("piece", "gu");
const SUPERSCRIPT = pattern("superscript", "u");
const SUBSCRIPT = pattern("subscript", "u");
/** Unicode's normal form would turn xⁿ into xn, and k₋₁ into k-1. */
const CHANGED_BY_FLATTENING = pattern("changed_by_flattening", "u");
/** Marks a spelling after which a letter starts a new name. */
const END_OF_NAME = "\0";

/** Text that is not read. The message names the cause and the mend. */
export class Refusal extends Error {
  /**
   * @param {string} reason
   * @param {{at: number, line: number, column: number, before: string, after: string}} [place]
   */
  constructor(reason, place) {
    super(place ? `Line ${place.line}, column ${place.column}: ${reason}` : reason);
    this.reason = reason;
    this.place = place;
  }
}

/**
 * Spell one piece in ASCII. What has no safe spelling is left for the grammar to refuse.
 * @type {(piece: string) => string}
 */
function spell(piece) {
  if (piece.startsWith("#")) return "";
  if (piece === "\r\n") return "\n";
  if (piece.startsWith("_{")) return `_${piece.slice(2, -1)}${END_OF_NAME}`;
  // Text copied from a PDF has the dot of a derivative before its letter.
  if (piece[0] === "˙" && piece.length > 1) {
    return `${spell(piece.slice(1)).replace(END_OF_NAME, "")}'`;
  }
  if (SUPERSCRIPT.test(piece)) {
    return `^{${piece.normalize("NFKC").replaceAll("−", "-")}}`;
  }
  const replacement = REPLACEMENTS.get(piece);
  if (replacement !== undefined) return replacement;
  if (CHANGED_BY_FLATTENING.test(piece)) return piece;
  const letters = piece.normalize("NFKD");
  if (SUBSCRIPT.test(piece)) return letters + END_OF_NAME;
  if (letters !== piece) return [...letters].map(spell).join("").replaceAll(`${END_OF_NAME}'`, "'");
  const name = GREEK.get(piece) ?? ARCHAIC_GREEK.get(piece);
  return name ? ` ${name}${END_OF_NAME}` : piece;
}

/** The text as it was typed, its plain spelling, and where each plain character came from. */
export class Source {
  /** @param {string} written */
  constructor(written) {
    this.written = written;
    /** @type {number[]} */
    this.origins = [];
    const plain = [];
    let nameEnded = false;
    for (const { 0: piece, index } of written.matchAll(PIECE)) {
      let spelt = spell(piece);
      // A Greek letter is a name of its own in βx, but takes a subscript in β1 and β₁.
      // A subscript ends its name too, as in a₁x.
      if (nameEnded && /^[\p{Lu}\p{Ll}\p{Lt}\p{Lo}]$/u.test(piece)) spelt = ` ${spelt}`;
      if (plain.at(-1) === "_") spelt = spelt.replace(/^ +/, "");
      nameEnded = spelt.length > 1 && spelt.endsWith(END_OF_NAME);
      for (const unit of (nameEnded ? spelt.slice(0, -1) : spelt).split("")) {
        plain.push(unit);
        this.origins.push(index);
      }
    }
    this.plain = plain.join("");
  }

  /**
   * Return the character that was typed for the one at a position of the plain text.
   * @param {number} position
   */
  typedAt(position) {
    return String.fromCodePoint(this.written.codePointAt(this.origins[position]) ?? 0);
  }

  /**
   * Return a refusal that points at a position of the plain text.
   * @type {(position: number, key: MessageKey, fields?: Fields) => Refusal}
   */
  refusal(position, key, fields) {
    const at = this.origins[position] ?? this.written.length;
    const lines = this.written.slice(0, at).split(/\r\n|\r|\n/);
    const before = lines[lines.length - 1];
    const [after] = this.written.slice(at).split(/[\r\n]/, 1);
    const column = [...before].length + 1;
    return new Refusal(message(key, fields), { at, line: lines.length, column, before, after });
  }
}
