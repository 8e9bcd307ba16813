// Typed or pasted equations in plain ASCII, with each character's place. The twin of `spelling.py`.

export const NAME = "[A-Za-z][A-Za-z0-9_]*";

/** @type {(letters: string, names: string) => [string, string][]} */
function bothCases(letters, names) {
  return names.split(" ").flatMap((name, i) => [
    [letters[i], name],
    [letters[i].toUpperCase(), name[0].toUpperCase() + name.slice(1)],
  ]);
}

/** The name of each letter of the Greek alphabet. */
export const GREEK = new Map(
  bothCases(
    "αβγδεζηθικλμνξοπρστυφχψω",
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho " +
      "sigma tau upsilon phi chi psi omega",
  ),
);
const ARCHAIC_GREEK = new Map([
  ...bothCases("ͱϸϻ", "heta sho san"),
  ...Object.entries({ Ϳ: "Yot", ϛ: "stigma", ϝ: "digamma", ϟ: "koppa", ϡ: "sampi" }),
]);

const REPLACEMENTS = new Map(
  [
    ["−–—‐‑‒", "-"],
    ["·⋅∙•×∗", "*"],
    ["÷∕⁄", "/"],
    ["′’‘´ʹʼ\u0307", "'"],
    ["\ufeff\u200b\u200c\u200d\u2060\u2061\u00ad", ""],
    ["\r\x0b\x0c\x85\u2028\u2029", "\n"],
    ["\t\u2062⎧⎨⎩⎪", " "],
    ["ˆ", "^"],
    ["√", " sqrt "],
    ["∂", "d"],
  ].flatMap(([signs, plain]) => [...signs].map((sign) => [sign, plain])),
);
const PIECE = /#[^\r\n]*|\r\n|[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+|_\{[A-Za-z0-9]+\}|˙[\p{L}\p{N}_](?= *=)|./gsu;

// A browser does not tell the kind of a character's decomposition, so these list it.
const RAISED =
  "ªºʰ-ʸˠ-ˤᴬ-ᴮᴰ-ᴺᴼ-ᵍᵏ-ᵡᶛ-ᶿⁱ⁼-ⁿ℠™ⱽ\\u{a7f1}-\\u{a7f4}\\u{10781}-\\u{107ba}\\u{1f16a}-\\u{1f16c}";
const FRACTIONS = "¼-¾⅐-⅟↉";
const CIRCLED = "①-⑳Ⓐ-⓪㉑-㉟㊱-㊿\\u{1f12b}-\\u{1f12e}";
/** Unicode would flatten these to something else. */
const UNSAFE = new RegExp(`[${RAISED}${FRACTIONS}${CIRCLED}]`, "u");
const SUBSCRIPT = /[ᵢ-ᵪ₀-₉ₐ-ₜⱼ]/u;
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
  if (piece[0] === "˙" && piece.length > 1) {
    return `${spell(piece.slice(1)).replace(END_OF_NAME, "")}'`;
  }
  if ("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻".includes(piece[0])) {
    return `^{${piece.normalize("NFKC").replaceAll("−", "-")}}`;
  }
  const replacement = REPLACEMENTS.get(piece);
  if (replacement !== undefined) return replacement;
  if (UNSAFE.test(piece)) return piece;
  const letters = piece.normalize("NFKD");
  if (SUBSCRIPT.test(piece)) return letters + END_OF_NAME;
  if (letters !== piece) return [...letters].map(spell).join("").replaceAll(`${END_OF_NAME}'`, "'");
  const name = GREEK.get(piece) ?? ARCHAIC_GREEK.get(piece);
  return name ? ` ${name}${END_OF_NAME}` : piece;
}

/** What the reader wrote, its plain spelling, and where each plain character came from. */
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
   * Return the character that was written for one of the plain text.
   * @param {number} position
   */
  characterAt(position) {
    return String.fromCodePoint(this.written.codePointAt(this.origins[position]) ?? 0);
  }

  /**
   * Return a refusal that points at a position of the plain text.
   * @type {(position: number, reason: string) => Refusal}
   */
  refusal(position, reason) {
    const at = this.origins[position] ?? this.written.length;
    const lines = this.written.slice(0, at).split(/\r\n|\r|\n/);
    const before = lines[lines.length - 1];
    const [after] = this.written.slice(at).split(/[\r\n]/, 1);
    const column = [...before].length + 1;
    return new Refusal(reason, { at, line: lines.length, column, before, after });
  }
}
