// Keeps an explorer and the page's address in step.

import { HistoryEntry, fragmentParts } from "./history.js";
import { PREFIX, addressee, encode } from "./link.js";

/** In milliseconds. Storing a draft at each key would use up the changes that a browser allows. */
const TYPING_PAUSE = 300;

/** Wait until pictures and fonts have settled the page's layout. */
async function settled() {
  if (document.readyState !== "complete") {
    await new Promise((done) => addEventListener("load", done, { once: true }));
  }
  await document.fonts.ready;
}

/**
 * An explorer, as its address sees it. Its memory is what was typed, and is in no link.
 * @typedef {object} Resident
 * @property {HTMLElement} element
 * @property {(link: string | null) => void} restore Shows a link's state, or else the book's.
 * @property {() => unknown} memory
 * @property {(memory: any) => void} recall
 */

export class Address {
  /**
   * @param {string} id
   * @param {Resident} resident
   */
  constructor(id, resident) {
    const { element } = resident;
    this.id = id;
    this.element = element;
    this.resident = resident;
    this.arrived = false;
    this.entry = new HistoryEntry(id);
    /** The state on the screen as a link, or null if it is the book's. @type {string | null} */
    this.shown = null;
    element.dataset.explorer = id;
    element.addEventListener("input", ({ target }) => {
      if (/** @type {Element} */ (target).closest(".allee-editor")) this.write(TYPING_PAUSE);
    });
    element.addEventListener("focusout", () => this.entry.flush());
    addEventListener("hashchange", () => this.arrive());
    // Wait for the whole page, since the link may be for an explorer further down.
    if (document.readyState === "loading")
      addEventListener("DOMContentLoaded", () => this.arrive());
    else queueMicrotask(() => this.arrive());
  }

  /** @returns {HTMLElement[]} */
  get explorers() {
    return [.../** @type {any} */ (document.querySelectorAll("[data-explorer]"))];
  }

  /**
   * Say whether a link is for this explorer. The first also takes links whose explorer is missing.
   * @param {string} part
   */
  owns(part) {
    if (!part.startsWith(PREFIX)) return false;
    const named = this.explorers.find(({ dataset }) => dataset.explorer === addressee(part));
    return (named ?? this.explorers[0]) === this.element;
  }

  arrive() {
    const parts = fragmentParts();
    const link = parts.find((part) => this.owns(part)) ?? null;
    const memory = this.entry.stored;
    const returning = memory !== undefined;
    // After a jump to a section, keep the state and write it into the new address.
    if ((link || returning) && link !== this.shown) this.resident.restore(link);
    if (returning && !this.arrived) this.resident.recall(memory);
    this.arrived = true;
    this.write();
    if (link && !returning) this.reveal(parts, link);
  }

  /**
   * Scroll to the fragment's first part. The browser cannot, if the fragment holds a link.
   * @type {(parts: string[], link: string) => Promise<void>}
   */
  async reveal([first], link) {
    const target = first === link ? this.element : document.getElementById(first);
    await settled();
    target?.scrollIntoView({ behavior: "instant" });
  }

  /** @param {import("./state.js").State | null} state Null for the book's own. */
  follow(state) {
    const link = state && encode(this.id, state);
    if (link === this.shown) return;
    this.shown = link;
    this.write();
  }

  write(pause = 0) {
    const own = this.shown ? [this.shown] : [];
    /** @param {string[]} parts */
    const change = (parts) => [...parts.filter((part) => !this.owns(part)), ...own];
    this.entry.store(this.resident.memory(), change, pause);
  }

  /** @param {import("./state.js").State} state */
  linkTo(state) {
    const address = new URL(location.href);
    address.hash = encode(this.id, state);
    return address.href;
  }
}
