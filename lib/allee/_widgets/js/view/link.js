// An explorer's state as a part of a page's address. The format is a promise to readers, and
// "Links to an explorer" in the book's page on teaching describes it.

import { Typed } from "../reader/equations.js";
import { Refusal } from "../reader/spelling.js";
import { isNewModel } from "./kinship.js";
import { Dynamics, allows, opening, presetOf, rolesAfter } from "./state.js";

/** @typedef {import("./state.js").State} State */

export const PREFIX = "explorer.";
const VERSION = "1";
/** The 100 orbits that an author may give, and those that a reader may add. */
const MOST_STARTS = 124;
/** Limits on sizes, so that neither the length of an axis nor its reciprocal overflows. */
export const [SMALLEST, LARGEST] = [1e-300, 1e300];
/** The polynomial of the CRC-32 of zip files, with its bits reversed. */
const CRC_POLYNOMIAL = 0xedb88320;

/** The refusal of a link that is sound but for its equations, which the reader can then correct. */
export class RefusedEquations extends Refusal {
  /**
   * @param {Refusal} refusal
   * @param {{equations: string, values: import("./state.js").Values, signed?: boolean}} content
   */
  constructor({ reason, place }, content) {
    super(reason, place);
    this.content = content;
  }
}

/** @type {(text: string) => string} */
function checksum(text) {
  let crc = -1;
  for (const byte of new TextEncoder().encode(text)) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
  }
  return (~crc >>> 0).toString(16).padStart(8, "0");
}

/** @type {(id: string, state: State) => string} */
export function encode(id, state) {
  const bytes = new TextEncoder().encode(JSON.stringify(state));
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const content = base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  const body = `${PREFIX}${VERSION}.${id}.${content}`;
  return `${body}.${checksum(body)}`;
}

/**
 * Return the name of the explorer that a link is for.
 * @type {(link: string) => string | undefined}
 */
export function addressee(link) {
  return link.split(".")[2];
}

/** @type {(link: string) => any} */
function contentOf(link) {
  const [, version, , content] = link.split(".");
  if (/^\d+$/.test(version) && Number(version) > Number(VERSION)) {
    throw new Refusal("It was made by a later edition of the book.");
  }
  const damaged = new Refusal("It is damaged, perhaps cut short when it was copied.");
  const end = link.lastIndexOf(".");
  if (version !== VERSION || link.slice(end + 1) !== checksum(link.slice(0, end))) throw damaged;
  try {
    const binary = atob(content.replaceAll("-", "+").replaceAll("_", "/"));
    const bytes = Uint8Array.from(binary, (character) => character.charCodeAt(0));
    return Object(JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes)));
  } catch {
    throw damaged;
  }
}

/** @type {(value: unknown) => boolean} */
function isModest(value) {
  return typeof value === "number" && Math.abs(value) <= LARGEST;
}

/** @type {(value: unknown, test: (item: any) => boolean, length?: number) => boolean} */
function isList(value, test, length) {
  return Array.isArray(value) && value.every(test) && value.length === (length ?? value.length);
}

/** @type {(value: unknown, test: (item: any, name: string) => boolean) => boolean} */
function isRecord(value, test) {
  if (!(value instanceof Object) || Array.isArray(value)) return false;
  return Object.entries(value).every(([name, item]) => test(item, name));
}

/** @type {(value: any) => boolean} */
export function isRange(value) {
  return isList(value, isModest, 2) && value[1] - value[0] >= SMALLEST;
}

/** @type {(fields: Record<string, boolean>) => void} */
function checkFields(fields) {
  for (const [name, sound] of Object.entries(fields)) {
    if (!sound) throw new Refusal(`It is damaged: "${name}" does not fit this explorer.`);
  }
}

/**
 * Return the state in a link, or throw a `Refusal`. Nothing in a link is trusted.
 * @type {(setup: import("./state.js").Setup, link: string) => import("./state.js").Moment}
 */
export function decode(setup, link) {
  return momentOf(setup, contentOf(link));
}

/**
 * Check every field of a link's content, and return its state.
 * @type {(setup: import("./state.js").Setup, content: any) => import("./state.js").Moment}
 */
export function momentOf(setup, content) {
  const { equations, values, starts, tEnd, box = null, rates = null } = content;
  const { signed = false, eigenvalues = false, ranges = {} } = content;
  checkFields({
    equations: typeof equations === "string",
    values: isRecord(values, Number.isFinite),
    signed: typeof signed === "boolean",
    eigenvalues: typeof eigenvalues === "boolean",
    own: typeof (content.own ?? false) === "boolean",
  });
  // The link holds its own equations, so it still works if its entry in the menu is renamed.
  const entry = setup.examples.find(({ name, preset }) => preset && name === content.example);
  const example = entry?.name ?? setup.example;
  const preset = presetOf(setup, example);
  const names = Object.keys(values);
  let dynamics;
  try {
    const original = () => (preset.editable ? new Typed(preset.equations) : null);
    const isNew = () => isNewModel(original(), new Typed(equations, names));
    const own = equations !== preset.equations && (content.own ?? isNew());
    dynamics = new Dynamics(setup, { example, equations, signed, own }, names);
  } catch (error) {
    throw error instanceof Refusal ? new RefusedEquations(error, content) : error;
  }
  const { parameters, nonnegative, variables } = dynamics;
  /** @param {string} name */
  const hasValue = (name) =>
    Object.hasOwn(values, name) && (values[name] >= 0 || !nonnegative.includes(name));
  /** @param {number[]} start */
  const isStart = (start) => isList(start, isModest) && allows(dynamics, start);
  /** @type {(ends: number[], name: string) => boolean} */
  const isSlider = (ends, name) => isRange(ends) && (ends[0] >= 0 || !nonnegative.includes(name));
  const { diagram = preset.diagram } = content;
  checkFields({
    values: parameters.every(hasValue),
    roles: isRecord(content.roles ?? {}, (role) => typeof role === "string"),
    ranges: isRecord(ranges, isSlider),
    diagram:
      diagram === null || ["parameter", "variable"].every((k) => typeof diagram[k] === "string"),
    starts: isList(starts, isStart) && starts.length <= MOST_STARTS,
    tEnd: isModest(tEnd) && tEnd >= SMALLEST,
    box: box === null || isList(box, isRange, variables.length),
    rates: rates === null || isRange(rates),
  });
  const inherited = () => rolesAfter(opening(setup, example), dynamics, values);
  const given = Object.entries(content.roles ?? (dynamics.source.own ? {} : inherited()));
  const roles = Object.fromEntries(given.filter(([name]) => variables.includes(name)));
  const view = { roles, ranges, diagram, starts, tEnd, box, rates, eigenvalues };
  return { dynamics, state: { ...dynamics.source, values: dynamics.pick(values), ...view } };
}
