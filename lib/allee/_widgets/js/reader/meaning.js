// From what was written to what it means. What has two readings is refused, as in `parse.py`.

import { E, HALF, MINUS_ONE, PI, attempt } from "./expression.js";
import { call, coefficientAndRest, named, number, operands, parts } from "./expression.js";
import { power, product, quotient, sum } from "./expression.js";
import { FUNCTION_NAMES, LIMITS, pattern } from "./language.js";
import { asProduct, guess } from "./names.js";
import { strayCharacter } from "./notations.js";
import { digits, toFloat } from "./rational.js";

/** @typedef {import("./expression.js").Expression} Expression */
/** @typedef {import("./language.js").Fields} Fields */
/** @typedef {import("./language.js").MessageKey} MessageKey */
/** @typedef {import("./syntax.js").Span} Span */
/** @typedef {import("./syntax.js").Power} Power */
/** @typedef {import("./syntax.js").Word} Word */

const { max_calls: MAX_CALLS, max_digits: MAX_DIGITS, max_exponent: MAX_EXPONENT } = LIMITS;
const EQUATION_NUMBER = pattern("equation_number");

/**
 * The functions of the grammar that are built from other operations.
 * @type {Record<string, (u: Expression) => Expression>}
 */
const SYNONYMS = {
  exp: (u) => power(E, u),
  sqrt: (u) => power(u, HALF),
  ln: (u) => call("log", u),
  log10: (u) => quotient(call("log", u), call("log", number(10))),
  arctan: (u) => call("atan", u),
};

/** @type {(expression: Expression) => number} */
function mostDigits(expression) {
  return parts(expression).reduce((most, p) => Math.max(most, p.ratio ? digits(p.ratio) : 0), 0);
}

/** @type {(node: Power | null) => number} */
function callsDeep(node) {
  if (!node) return 0;
  const { base, exponent } = node;
  const inside = base.kind === "call" ? 1 + callsWithin(base.group) : 0;
  return Math.max(base.kind === "group" ? callsWithin(base) : inside, callsDeep(exponent));
}

/** @type {(group: import("./syntax.js").Group) => number} */
function callsWithin(group) {
  const factors = group.parts.flatMap(({ terms }) => terms).flatMap((term) => term.factors);
  return Math.max(...factors.map((factor) => callsDeep(factor.power)));
}

/** @type {(node: Power) => Power["base"]} */
function lastAtom({ base, exponent }) {
  return exponent ? lastAtom(exponent) : base;
}

/** @type {(signs: string) => Expression[]} */
function negations(signs) {
  return [...signs].filter((sign) => sign === "-").map(() => MINUS_ONE);
}

export class Meaning {
  /**
   * @param {import("./spelling.js").Source} source
   * @param {string[]} variables
   * @param {string[]} parameters
   */
  constructor(source, variables, parameters) {
    this.source = source;
    this.variables = variables;
    this.names = [...variables, ...parameters];
  }

  /** @type {(place: Span, key: MessageKey, fields?: Fields) => Error} */
  refusal({ start }, key, fields) {
    return this.source.refusal(start, key, fields);
  }

  written(/** @type {Span} */ { start, end }) {
    return this.source.plain.slice(start, end);
  }

  /** @type {(place: Span, make: () => Expression) => Expression} */
  checked(place, make) {
    const value = attempt(make);
    if (!value) throw this.refusal(place, "no_real_value");
    if (mostDigits(value) > MAX_DIGITS) throw this.refusal(place, "long_result");
    return value;
  }

  /** @type {(node: import("./syntax.js").Sum) => Expression} */
  sum(node) {
    return this.checked(node, () => {
      const terms = node.terms.map(({ signs, factors }) =>
        product(...negations(signs), ...this.factors(factors)),
      );
      return sum(...terms);
    });
  }

  /** @type {(factors: import("./syntax.js").Factor[]) => Expression[]} */
  factors(factors) {
    let length = 0;
    return factors.flatMap(({ operator, sign, power: node }, i) => {
      const previous = factors[i - 1];
      const divides = operator?.text === "/";
      if (previous && !operator) this.checkJuxtaposed(previous, node);
      const next = factors[i + 1];
      if (next && !next.operator) this.checkArgument(node, next.power);
      const value = this.power(node);
      length += digits(coefficientAndRest(value)[0]);
      if (length > 4 * MAX_DIGITS) throw this.refusal(node, "long_result");
      return [...negations(sign), divides ? power(value, MINUS_ONE) : value];
    });
  }

  /**
   * Refuse two neighbours with no * between them, unless they can only be a product.
   * @type {(previous: import("./syntax.js").Factor, right: Power) => void}
   */
  checkJuxtaposed({ operator, power: left }, right) {
    const [a, b] = [this.written(left), this.written(right)];
    const gap = this.written({ start: left.end, end: right.start });
    if (operator?.text === "/") throw this.refusal(right, "product_in_divisor", { a, gap, b });
    if (gap.includes("\n")) throw this.refusal(right, "stray_line");
    if (right.base.kind === "number") throw this.refusal(right, "missing_operator", { a, b });
    const bare = /^.[0-9.]+.$/.test(b) && lastAtom(left).kind !== "number";
    if (EQUATION_NUMBER.test(b) && (gap || bare)) {
      throw this.refusal(right, "equation_number", { b });
    }
    if (!left.exponent || /[)\]}]$/.test(a)) return;
    const [base, exponent] = [this.written(left.base), this.written(left.exponent)];
    const plain = /^\d+$/.test(exponent) && base !== "e" && !/^\d/.test(base);
    if (!(plain && (gap || "([".includes(b[0])))) {
      const signed = left.sign === "-" ? `-${exponent}` : exponent;
      throw this.refusal(right, "product_in_exponent", { a, gap, b, base, exponent: signed });
    }
  }

  /**
   * Refuse brackets after a name that may hold an argument, and not a factor.
   * @type {(left: Power, right: Power) => void}
   */
  checkArgument({ base: word, exponent }, { base: group }) {
    if (word.kind !== "name" || word.timed || exponent || group.kind !== "group") return;
    const name = word.text;
    const inside = this.written(group).slice(1, -1).trim();
    if (![...this.names, "t", "pi"].includes(name)) {
      if (name.length === 1 || asProduct(name, this.names)) return;
      throw this.refusal(word, "unknown_function", {
        name,
        guess: guess(name, this.variables, this.names),
        functions: FUNCTION_NAMES.join(", "),
      });
    }
    if (inside === "t" || (this.variables.includes(name) && /^t *[-+]/.test(inside))) {
      throw this.refusal(word, "argument_or_factor", { name, inside });
    }
  }

  /** @type {(node: Power) => Expression} */
  power(node) {
    const base = this.atom(node.base);
    if (!node.exponent) return base;
    const exponent = product(...negations(node.sign), this.power(node.exponent));
    const constant = operands(exponent, "+").reduce((all, term) => all + (term.value ?? 0), 0);
    const inner = parts(base).map(({ op, args }) =>
      op === "^" && args[0] !== E && args[1].ratio ? Math.abs(toFloat(args[1].ratio)) : 1,
    );
    if (Math.abs(constant) * Math.max(1, ...inner) > MAX_EXPONENT) {
      throw this.refusal(node.exponent, "large_exponent");
    }
    if (Math.abs(constant) * mostDigits(base) > 10 * MAX_DIGITS)
      throw this.refusal(node, "long_result");
    return this.checked(node, () => power(base, exponent));
  }

  /** @type {(node: Power["base"]) => Expression} */
  atom(node) {
    if (node.kind === "call") return this.call(node);
    if (node.kind === "group") {
      if (node.commas.length) throw strayCharacter(this.source, node.commas[0].start);
      return this.sum(node.parts[0]);
    }
    return node.kind === "number" ? this.number(node) : this.name(node);
  }

  /** @type {(node: import("./syntax.js").Call) => Expression} */
  call(node) {
    const { text: name, group } = node;
    if (name === "past") throw this.refusal(node, "past");
    if (callsWithin(group) >= MAX_CALLS) throw this.refusal(node, "nested_calls");
    const takesSeveral = name === "min" || name === "max";
    const decimal = group.commas.find(({ start, end }) =>
      /^\d,\d$/.test(this.written({ start: start - 1, end: end + 1 })),
    );
    // In max(0,1) the only comma must be the one that separates the arguments.
    if (decimal && (group.commas.length > 1 || !takesSeveral)) {
      throw this.refusal(decimal, "comma_between_digits");
    }
    if (group.commas.length > 0 !== takesSeveral) throw this.refusal(group, "argument_count");
    const args = group.parts.map((part) => this.sum(part));
    /** exp(n*log(a)) is a^n, so the limit on exponents applies to n. @param {Expression} term */
    const highPower = (term) =>
      parts(term).some(({ op }) => op === "log") &&
      Math.abs(toFloat(coefficientAndRest(term)[0])) > MAX_EXPONENT;
    if (name === "exp" && operands(args[0], "+").some(highPower))
      throw this.refusal(node, "large_exponent");
    return this.checked(node, () => SYNONYMS[name]?.(args[0]) ?? call(name, ...args));
  }

  /** @type {(word: Word) => Expression} */
  number(word) {
    const { text } = word;
    const [, exponent = 0] = text.split(/e/i);
    if (text.length > MAX_DIGITS + 1 || Math.abs(Number(exponent)) > MAX_DIGITS) {
      throw this.refusal(word, "long_number");
    }
    return number(text);
  }

  /** @type {(word: Word) => Expression} */
  name(word) {
    const name = word.text;
    if (name === "pi") return PI;
    if (name === "t" || this.names.includes(name)) return named(name);
    const hint = guess(name, this.variables, this.names);
    throw this.refusal(word, "unknown_name", { name, guess: hint });
  }
}
