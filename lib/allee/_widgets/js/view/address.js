// Keeps an explorer and the page's address in step.

import { HistoryEntry, fragmentParts } from "./history.js";
import { PREFIX, addressee, encode } from "./link.js";

/** Wait until formulas and fonts have settled the page's layout. */
async function settled() {
  if (document.readyState !== "complete") {
    await new Promise((done) => addEventListener("load", done, { once: true }));
  }
  await /** @type {any} */ (window).MathJax?.startup?.promise;
}

export class Address {
  /**
   * @param {string} id
   * @param {HTMLElement} element
   * @param {(link: string | null) => void} restore Shows a link's state, or else the book's.
   */
  constructor(id, element, restore) {
    this.id = id;
    this.element = element;
    this.restore = restore;
    this.entry = new HistoryEntry(id);
    /** The state on the screen as a link, or null if it is the book's. @type {string | null} */
    this.shown = null;
    element.dataset.explorer = id;
    addEventListener("hashchange", () => this.arrive());
    // Only the whole page can tell whether a link is for an explorer further down.
    if (document.readyState === "loading")
      addEventListener("DOMContentLoaded", () => this.arrive());
    else queueMicrotask(() => this.arrive());
  }

  /** @returns {HTMLElement[]} */
  get explorers() {
    return [.../** @type {any} */ (document.querySelectorAll("[data-explorer]"))];
  }

  /**
   * The first explorer also answers for a link whose own explorer is not on the page.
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
    const returning = this.entry.stored !== undefined;
    // A jump to a section leaves the explorer as it is, and the new address takes its state along.
    if ((link || returning) && link !== this.shown) this.restore(link);
    this.write();
    if (link && !returning) this.reveal(parts, link);
  }

  /**
   * Scroll to what the address names first. The browser finds no anchor in such a fragment.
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

  write() {
    const own = this.shown ? [this.shown] : [];
    this.entry.store(true, (parts) => [...parts.filter((part) => !this.owns(part)), ...own]);
  }

  /** @param {import("./state.js").State} state */
  linkTo(state) {
    const address = new URL(location.href);
    address.hash = encode(this.id, state);
    return address.href;
  }
}
