// Other ways to write a model, which are recognised only so that the refusal can say what to do.
// The twin of `notations.py`.

import { NAME, Refusal } from "./spelling.js";

const START = "(?<![^\\n;]) *";
/** The increment of a Wiener process. */
export const NOISE = "dW(?:_?[0-9t]|_[a-z])?|dB_t";
/** Each pattern's first group marks the place. The first pattern that is found gives the advice. */
const NOTATIONS = [
  [
    "(\\\\)",
    "LaTeX commands are not read. Write \\frac{dx}{dt} as dx/dt, any other fraction as " +
      "(a)/(b), and a letter by its name.",
  ],
  [
    `${START}(${NAME}) *[([{] *[a-z] *\\+ *1 *[)\\]}] *=`,
    "this is a map in discrete time, and a model is a differential equation. For a map, see " +
      'the recipes under "Beyond two variables" in the chapter "Your own model".',
  ],
  [
    `=[^\\n;,=]*?(?<![A-Za-z_])(${NOISE})(?![A-Za-z0-9_])`,
    "this is a term of noise, and a model is deterministic. Leave it out, and write the rest " +
      "as x' = ... .",
  ],
  [
    `${START}(${NAME}) *' *(?:[([] *t *[)\\]] *==|\\[ *t *\\] *=|==)`,
    "this is Mathematica's notation. Write x' = ... with one =, x for x[t], and exp(x) for " +
      "Exp[x].",
  ],
  [
    `${START}(${NAME}) *\\( *(?!t *\\))${NAME}(?: *, *${NAME})* *\\) *:?=`,
    "this is the definition of a function, which is not read. Write its formula into the " +
      "equations, in brackets, wherever it is used.",
  ],
  [
    `${START}(${NAME})(?: *\\(t\\))? *:?=(?!=)(?= *[^\\n;]*[A-DF-Za-df-z])`,
    "this is a definition, which is not read. Write its formula into the equations, in " +
      "brackets, wherever it is used. An equation starts on its own line, as in x' = ... .",
  ],
];

/**
 * Return what `read` returns. If it refuses a text in another known notation, say which.
 * @type {<T>(source: import("./spelling.js").Source, parameters: string[], read: () => T) => T}
 */
export function namingNotations(source, parameters, read) {
  try {
    return read();
  } catch (error) {
    for (const [pattern, advice] of error instanceof Refusal ? NOTATIONS : []) {
      const found = new RegExp(pattern, "d").exec(source.plain);
      // A parameter may be called dW.
      if (found && !(parameters.includes(found[1]) && found[1].startsWith("d"))) {
        throw source.refusal(found.indices?.[1][0] ?? 0, advice);
      }
    }
    throw error;
  }
}
