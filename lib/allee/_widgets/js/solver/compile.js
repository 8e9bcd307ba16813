// Expressions as fast functions. The code is made of numbers, the keys of `FUNCTIONS` and names
// that are generated here: no character of a typed text reaches it.

import { E, FUNCTIONS, baseAndExponent } from "../reader/expression.js";

/** @typedef {import("../reader/expression.js").Expression} Expression */
/**
 * Fills `out` with the values at a time, a state and parameters. Its `cost` is in multiplications.
 * @typedef {((t: number, x: number, y: number, p: Float64Array, out: Float64Array) => void) & {cost: number}} Compiled
 */

/** A call of exp or sin takes about as long as this many multiplications. */
const CALL_COST = 10;

/** @type {(expressions: Expression[], variables: string[], parameters: string[]) => Compiled} */
export function compile(expressions, variables, parameters) {
  /** @type {Map<string | undefined, string>} */
  const slots = new Map([["t", "t"]]);
  variables.forEach((name, i) => slots.set(name, "xy"[i]));
  parameters.forEach((name, i) => slots.set(name, `p[${i}]`));
  /** The name under which each subexpression is stored for reuse. @type {Map<string, string>} */
  const stored = new Map();
  const lines = [];
  let cost = 0;

  /** @type {(name: string, ...args: (string | number)[]) => string} */
  function invoke(name, ...args) {
    cost += CALL_COST;
    return `${name in Math ? "Math" : "functions"}.${name}(${args})`;
  }

  /** @type {(base: Expression, exponent: number) => string} */
  function raise(base, exponent) {
    if (base === E) return invoke("exp", exponent);
    if (exponent === 0.5) return invoke("sqrt", code(base));
    if (![1, 2, 3].includes(exponent)) return invoke("pow", code(base), exponent);
    return Array(exponent).fill(code(base)).join("*");
  }

  /** @type {(factors: Expression[]) => string} */
  function fraction(factors) {
    const [above, below] = [["1"], ["1"]];
    for (const factor of factors) {
      const [base, { value = 0 }] = baseAndExponent(factor);
      if (value < 0) below.push(raise(base, -value));
      else above.push(code(factor));
    }
    return `${above.join("*")}/(${below.join("*")})`;
  }

  /** @type {(expression: Expression) => string} */
  function formula(expression) {
    const { op, args } = expression;
    cost += args.length;
    if (op === "+") return args.map(code).join("+");
    if (op === "*") return fraction(args);
    if (op !== "^") return invoke(op, ...args.map(code));
    const [base, exponent] = args;
    if (base === E) return invoke("exp", code(exponent));
    if (exponent.value === undefined) return invoke("pow", code(base), code(exponent));
    return exponent.value < 0 ? fraction([expression]) : raise(base, exponent.value);
  }

  /** @type {(expression: Expression) => string} */
  function code(expression) {
    if (expression.value !== undefined) return `(${expression.value})`;
    const known = slots.get(expression.name) ?? stored.get(expression.key);
    if (known) return known;
    const value = formula(expression);
    const name = `s${stored.size}`;
    stored.set(expression.key, name);
    lines.push(`const ${name}=${value};`);
    return name;
  }

  const results = expressions.map((expression, i) => `out[${i}]=${code(expression)};`);
  lines.push(...results);
  const make = new Function("functions", `return (t,x,y,p,out)=>{${lines.join("")}}`);
  return Object.assign(make(FUNCTIONS), { cost });
}
