// From what was written to what it means. What has two readings is refused, as in `parse.py`.

import { E, HALF, MINUS_ONE, PI, attempt } from "./expression.js";
import { call, coefficientAndRest, named, number, operands, parts } from "./expression.js";
import { power, product, quotient, sum } from "./expression.js";
import { asProduct, guess } from "./names.js";
import { digits, toFloat } from "./rational.js";
import { FUNCTION_NAMES, HINTS } from "./syntax.js";

/** @typedef {import("./expression.js").Expression} Expression */
/** @typedef {import("./syntax.js").Span} Span */
/** @typedef {import("./syntax.js").Power} Power */
/** @typedef {import("./syntax.js").Word} Word */

const MAX_CALLS = 6;
export const MAX_EXPONENT = 1000;
const MAX_DIGITS = 300;
const TOO_LONG = `this makes a number of over ${MAX_DIGITS} digits. Rescale it.`;
const TOO_HIGH = `this exponent is beyond the limit of ${MAX_EXPONENT}.`;
const EQUATION_NUMBER = /^[([][0-9]+(?:[.-][0-9]+)*[a-z]?[)\]]$/;

/**
 * The functions of the grammar that an expression knows in another form.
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

  /** @type {(place: Span, reason: string) => Error} */
  refusal({ start }, reason) {
    return this.source.refusal(start, reason);
  }

  written(/** @type {Span} */ { start, end }) {
    return this.source.plain.slice(start, end);
  }

  /** @type {(place: Span, make: () => Expression) => Expression} */
  checked(place, make) {
    const value = attempt(make);
    if (!value) {
      const mend = "Look for a division by zero or a root, or rescale it.";
      throw this.refusal(place, `this has no real value, or is complex or too large. ${mend}`);
    }
    if (mostDigits(value) > MAX_DIGITS) throw this.refusal(place, TOO_LONG);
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
      if (operator && divides && /(\^|\*\*) *-?1$/.test(this.written(previous.power))) {
        throw this.refusal(operator, "x^1/2 has two readings. Write x^(1/2) or x/2.");
      }
      if (previous && !operator) this.checkJuxtaposed(previous, node);
      const next = factors[i + 1];
      if (next && !next.operator) this.checkArgument(node, next.power);
      const value = this.power(node);
      length += digits(coefficientAndRest(value)[0]);
      if (length > 4 * MAX_DIGITS) throw this.refusal(node, TOO_LONG);
      return [...negations(sign), divides ? power(value, MINUS_ONE) : value];
    });
  }

  /**
   * Refuse a product without its * unless it can only be a product.
   * @type {(previous: import("./syntax.js").Factor, right: Power) => void}
   */
  checkJuxtaposed({ operator, power: left }, right) {
    const [a, b] = [this.written(left), this.written(right)];
    const gap = this.written({ start: left.end, end: right.start });
    const refusal = (/** @type {string} */ reason) => this.refusal(right, reason);
    if (operator?.text === "/") {
      throw refusal(`/${a}${gap}${b} has two readings. Write /(${a}*${b}) or /${a}*${b}.`);
    }
    if (gap.includes("\n")) {
      throw refusal("this line is no equation. To go on with one, start with + - or *.");
    }
    if (right.base.kind === "number") {
      const mend = `Write ${a}*${b} or ${a}^${b}, and leave no gap inside a number.`;
      throw refusal(`an operator is missing. ${mend}`);
    }
    const bare = /^.[0-9.]+.$/.test(b) && lastAtom(left).kind !== "number";
    if (EQUATION_NUMBER.test(b) && (gap || bare)) {
      throw refusal(`${b} may be an equation's number. Remove it, or write *${b}.`);
    }
    if (!left.exponent || /[)\]}]$/.test(a)) return;
    const [base, exponent] = [this.written(left.base), this.written(left.exponent)];
    const plain = /^\d+$/.test(exponent) && base !== "e" && !/^\d/.test(base);
    if (!(plain && (gap || "([".includes(b[0])))) {
      const whole = `${base}^(${left.sign === "-" ? "-" : ""}${exponent}*${b})`;
      throw refusal(`${a}${gap}${b} has two readings. Write ${a}*${b} or ${whole}.`);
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
      const hint = guess(name, this.variables, this.names);
      const mend = `The functions are ${FUNCTION_NAMES.join(", ")}. For a product, write ${name}*(...).`;
      throw this.refusal(word, `'${name}' has no value and is no function.${hint} ${mend}`);
    }
    if (inside === "t" || (this.variables.includes(name) && /^t *[-+]/.test(inside))) {
      throw this.refusal(
        word,
        `${name}(${inside}) has two readings. Write ${name}*(${inside}) for a product; ` +
          "a delay needs past(x) and a DelayModel, in a notebook.",
      );
    }
  }

  /** @type {(node: Power) => Expression} */
  power(node) {
    const base = this.atom(node.base, node.exponent !== null);
    if (!node.exponent) return base;
    const exponent = product(...negations(node.sign), this.power(node.exponent));
    const constant = operands(exponent, "+").reduce((all, term) => all + (term.value ?? 0), 0);
    const inner = parts(base).map(({ op, args }) =>
      op === "^" && args[0] !== E && args[1].ratio ? Math.abs(toFloat(args[1].ratio)) : 1,
    );
    if (Math.abs(constant) * Math.max(1, ...inner) > MAX_EXPONENT) {
      throw this.refusal(node.exponent, TOO_HIGH);
    }
    if (Math.abs(constant) * mostDigits(base) > 10 * MAX_DIGITS) throw this.refusal(node, TOO_LONG);
    return this.checked(node, () => power(base, exponent));
  }

  /** @type {(node: Power["base"], raised: boolean) => Expression} */
  atom(node, raised) {
    if (node.kind === "call") return this.call(node);
    if (node.kind === "group") {
      if (node.commas.length) throw this.refusal(node.commas[0], HINTS[","]);
      return this.sum(node.parts[0]);
    }
    return node.kind === "number" ? this.number(node) : this.name(node, raised);
  }

  /** @type {(node: import("./syntax.js").Call) => Expression} */
  call(node) {
    const { text: name, group } = node;
    if (this.names.includes(name)) {
      throw this.refusal(node, `${name} is a function and also has a value. Rename it.`);
    }
    if (name === "past") throw this.refusal(node, "a delay needs a DelayModel, in a notebook.");
    if (callsWithin(group) >= MAX_CALLS) {
      throw this.refusal(node, `functions nest deeper than the limit of ${MAX_CALLS}.`);
    }
    if (group.commas.length > 0 !== (name === "min" || name === "max")) {
      throw this.refusal(group, "min and max take two or more arguments, and other functions one.");
    }
    const decimal = group.commas.find(({ start, end }) =>
      /^\d,\d$/.test(this.written({ start: start - 1, end: end + 1 })),
    );
    if (decimal && group.commas.length > 1) {
      throw this.refusal(decimal, "this comma has two readings. Write 0.5, or 0, 5 with a space.");
    }
    const args = group.parts.map((part) => this.sum(part));
    /** exp(n*log(a)) is a^n. @param {Expression} term */
    const highPower = (term) =>
      parts(term).some(({ op }) => op === "log") &&
      Math.abs(toFloat(coefficientAndRest(term)[0])) > MAX_EXPONENT;
    if (name === "exp" && operands(args[0], "+").some(highPower))
      throw this.refusal(node, TOO_HIGH);
    return this.checked(node, () => SYNONYMS[name]?.(args[0]) ?? call(name, ...args));
  }

  /** @type {(word: Word) => Expression} */
  number(word) {
    const { text } = word;
    const [, mantissa, e, sign, exponent] = /^([0-9.]+)([eE])([+-]?)([0-9]+)$/.exec(text) ?? [];
    if (text.length > MAX_DIGITS + 1 || Number(exponent) > MAX_DIGITS) {
      throw this.refusal(word, `this number has over ${MAX_DIGITS} digits. Rescale it.`);
    }
    const name = sign ? e : e + exponent;
    if (mantissa && mantissa !== "1" && this.names.includes(name)) {
      const mend = `${mantissa}*10^(${sign}${exponent}) or ${mantissa}*${e}${sign}${exponent}`;
      throw this.refusal(word, `${text} has two readings, as ${name} is a name. Write ${mend}.`);
    }
    return number(text);
  }

  /** @type {(word: Word, raised: boolean) => Expression} */
  name(word, raised) {
    const name = word.text;
    if (name === "pi") return PI;
    if (name === "t" || this.names.includes(name)) return named(name);
    if (FUNCTION_NAMES.includes(name)) {
      const mend = `${name}(x), ${name}(x)^2`;
      throw this.refusal(word, `write the argument of ${name} in brackets: ${mend}.`);
    }
    if (raised && (name === "e" || name === "E")) {
      throw this.refusal(word, `${name} has no value. Write exp(x) for the exponential function.`);
    }
    const hint = guess(name, this.variables, this.names);
    const mend = "If it is a parameter, give it a name that has no other reading.";
    throw this.refusal(word, `'${name}' has no value.${hint} ${mend}`);
  }
}
