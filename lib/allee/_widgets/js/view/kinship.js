// Whether typed equations are an edit of those before, which keeps its setting, or a new model.

import { PROBES } from "../solver/system.js";
import { plainLines } from "./formula.js";

/** @typedef {import("../reader/equations.js").Typed} Typed */
/** @typedef {import("../solver/system.js").System} System */

/** An edit of the same variables, such as a harvest, may always bring in this many names. */
const FEW_NAMES = 2;

/**
 * An edit leaves an equation as it was, or else keeps most of the parameters and adds few.
 * @type {(before: Typed | null, after: Typed) => boolean}
 */
export function isNewModel(before, after) {
  if (!before) return true;
  const [old, now] = [before, after].map((typed) =>
    plainLines(typed).map((line) => line.replace(/[ *]/g, "")),
  );
  if (now.some((line) => old.includes(line))) return false;
  const shared = after.names.filter((name) => before.names.includes(name)).length;
  const added = after.names.length - shared;
  const sameVariables = before.variables.join() === after.variables.join();
  if (added > (sameVariables ? FEW_NAMES : 0) && added >= shared) return true;
  // Equations without parameters are known by their variables alone.
  if (!before.names.length) return !sameVariables;
  return 2 * shared <= before.names.length;
}

/**
 * Say whether each species helps, harms or ignores the other as it did, where both are rare.
 * @type {(before: System, after: System) => boolean}
 */
export function interactAlike(before, after) {
  const [old, now] = [before, after].map((system) => {
    const [, onFirst, onSecond] = system.at(system.jacobian, PROBES[0], PROBES[0] / 2);
    return [...system.variables, Math.sign(onFirst), Math.sign(onSecond)].join();
  });
  return old === now;
}
