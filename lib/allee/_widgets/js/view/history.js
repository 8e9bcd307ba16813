// Stores a widget's state in the current history entry, so that reload and Back restore it.

/** A rate limit: browsers refuse over 100 changes of the history in 10 s, and a drag makes more. */
const [BURST, MILLISECONDS_EACH] = [30, 250];

/**
 * Return the parts of the address after its #. One may be an anchor, and the others links.
 * @returns {string[]}
 */
export function fragmentParts() {
  return location.hash.slice(1).split("&").filter(Boolean);
}

export class HistoryEntry {
  /** @param {string} id */
  constructor(id) {
    this.key = `allee-${id}`;
    /** When the changes so far would end, if they were made `MILLISECONDS_EACH` apart. */
    this.busyUntil = 0;
    this.timer = 0;
    /** A change that waits for its turn. @type {(() => void) | null} */
    this.delayed = null;
    // Drop a delayed change when the reader navigates: it was meant for the previous entry.
    addEventListener("popstate", () => this.cancel());
  }

  cancel() {
    clearTimeout(this.timer);
    this.delayed = null;
  }

  /** Make a delayed change now, since the reader may be about to leave. */
  flush() {
    const { delayed } = this;
    this.cancel();
    delayed?.();
  }

  /** What the widget stored here, or undefined if the reader has not been here before. */
  get stored() {
    return history.state?.[this.key];
  }

  /**
   * Store a value and change the fragment, without making a new entry.
   * @param {unknown} value
   * @param {(parts: string[]) => string[]} change
   * @param {number} pause The least milliseconds to wait, in case another change follows.
   */
  store(value, change = (parts) => parts, pause = 0) {
    this.cancel();
    this.delayed = () => this.replace(value, change);
    const wait = Math.max(this.busyUntil - performance.now() - BURST * MILLISECONDS_EACH, pause);
    if (wait > 0) this.timer = setTimeout(() => this.flush(), wait + 1);
    else this.flush();
  }

  /** @type {(value: unknown, change: (parts: string[]) => string[]) => void} */
  replace(value, change) {
    this.busyUntil = Math.max(this.busyUntil, performance.now()) + MILLISECONDS_EACH;
    const address = new URL(location.href);
    address.hash = change(fragmentParts()).join("&");
    try {
      history.replaceState({ ...history.state, [this.key]: value }, "", address);
    } catch (error) {
      // A sandboxed frame has no address of its own to change, and the widget works without.
      if (!(error instanceof DOMException)) throw error;
    }
  }
}
