// A pair of axes in SVG, with ticks, labels and the paths that are drawn in them.

import { numeral } from "../solver/numeral.js";
import { svg } from "./dom.js";

/** @typedef {import("../solver/system.js").Limits} Limits */
/** @typedef {import("./dom.js").Child} Child */
/** @typedef {{left: number, top: number, width: number, height: number}} Rectangle */

/** The gap in pixels between an axis and the data, so that what lies on an edge can be seen. */
const GAP = 7;
/** A corner is left out of a path if that moves the curve by less than this many pixels. */
const FLAT = 0.35;

/** @type {(limits: Limits, pixels: number) => number[]} */
function ticks([low, high], pixels) {
  const least = (high - low) / Math.max(4.1, pixels / 48);
  const unit = 10 ** Math.floor(Math.log10(least));
  const step = unit * ([1, 2, 5].find((factor) => factor * unit >= least * 0.999) ?? 10);
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, i) => (first + i) * step);
}

/** @type {(x: number, y: number) => string} */
export function pair(x, y) {
  // Whole numbers turn into text several times faster than fractions do.
  return `${Math.round(x * 10) | 0}e-1 ${Math.round(y * 10) | 0}e-1`;
}

/**
 * Return an arrowhead that is centred on a pixel and points along (dx, dy).
 * @type {(x: number, y: number, dx: number, dy: number, size: number) => string}
 */
export function arrowhead(x, y, dx, dy, size) {
  const [u, v] = [dx, dy].map((d) => (d * size) / Math.hypot(dx, dy));
  const corners = [
    [1, 0],
    [-1, 0.7],
    [-0.5, 0],
    [-1, -0.7],
  ];
  return `M${corners.map(([a, b]) => pair(x + a * u - b * v, y + a * v + b * u)).join("L")}Z`;
}

export class Axes {
  /** @param {Rectangle} area @param {Limits} across @param {Limits} up */
  constructor(area, across, up) {
    this.area = area;
    this.limits = [across, up];
    this.scaleX = (area.width - 2 * GAP) / (across[1] - across[0]);
    this.scaleY = (area.height - 2 * GAP) / (up[1] - up[0]);
  }

  /** @param {number} value */
  x(value) {
    return this.area.left + GAP + (value - this.limits[0][0]) * this.scaleX;
  }

  /** @param {number} value */
  y(value) {
    return this.area.top + GAP + (this.limits[1][1] - value) * this.scaleY;
  }

  /**
   * Return the value across that is nearest to a pixel.
   * @param {number} x
   */
  across(x) {
    const [low, high] = this.limits[0];
    return Math.max(low, Math.min(low + (x - this.area.left - GAP) / this.scaleX, high));
  }

  /**
   * Return the values at a pixel, or null outside. In the gap they are those of the edge.
   * @type {(x: number, y: number) => number[] | null}
   */
  valuesAt(x, y) {
    const { left, top, width, height } = this.area;
    if (x < left || x > left + width || y < top || y > top + height) return null;
    const [low, high] = this.limits[1];
    const up = low + (top + height - GAP - y) / this.scaleY;
    return [this.across(x), Math.max(low, Math.min(up, high))];
  }

  /** @type {(x: number, y: number) => boolean} */
  holds(x, y) {
    const [[left, right], [bottom, top]] = this.limits;
    const [dx, dy] = [1 / this.scaleX, 1 / this.scaleY];
    return x >= left - dx && x <= right + dx && y >= bottom - dy && y <= top + dy;
  }

  /**
   * Return the path through some points, less those that change it invisibly. NaN makes a gap.
   * @type {(xs: number[], ys: number[]) => string}
   */
  path(xs, ys) {
    let [path, down] = ["", false];
    let [fromX, fromY, lastX, lastY, aimX, aimY, gone] = [0, 0, 0, 0, 0, 0, 0];
    for (let k = 0; k <= xs.length; k++) {
      // Reading past the end of a list would stop the JavaScript engine optimising this loop.
      const x = k < xs.length ? Math.max(-1e6, Math.min(this.x(xs[k]), 1e6)) : NaN;
      const y = k < xs.length ? Math.max(-1e6, Math.min(this.y(ys[k]), 1e6)) : NaN;
      if (Number.isNaN(x + y)) {
        if (down) path += `L${pair(lastX, lastY)}`;
        down = false;
        continue;
      }
      const along = (x - fromX) * aimX + (y - fromY) * aimY;
      const aside = (x - fromX) * aimY - (y - fromY) * aimX;
      if (!down || (gone && (Math.abs(aside) > FLAT || along < gone - FLAT))) {
        fromX = down ? lastX : x;
        fromY = down ? lastY : y;
        path += (down ? "L" : "M") + pair(fromX, fromY);
        gone = 0;
        down = true;
      } else if (gone) gone = Math.max(gone, along);
      const distance = gone ? 0 : Math.sqrt((x - fromX) ** 2 + (y - fromY) ** 2);
      if (distance > 2 * FLAT) {
        aimX = (x - fromX) / distance;
        aimY = (y - fromY) / distance;
        gone = distance;
      }
      lastX = x;
      lastY = y;
    }
    return path;
  }

  /**
   * Return a layer that hides what leaves the axes.
   * @type {(...children: Child[]) => SVGElement}
   */
  clipped(...children) {
    const { left: x, top: y, width, height } = this.area;
    const viewBox = `${x} ${y} ${width} ${height}`;
    return svg("svg", { x, y, width, height, viewBox, class: "allee-clip" }, ...children);
  }

  /**
   * Return the spines, ticks and labels. Without `across`, the lower axis has no numbers.
   * @type {(across: Child[] | null, up: Child[]) => SVGElement}
   */
  frame(across, up) {
    const { left, top, width, height } = this.area;
    const bottom = top + height;
    /** @type {(x: number, y: number, anchor: string, ...content: Child[]) => SVGElement} */
    const text = (x, y, anchor, ...content) =>
      svg("text", { x, y, "text-anchor": anchor }, ...content);
    const [xs, ys] = [ticks(this.limits[0], width * 0.9), ticks(this.limits[1], height * 1.2)];
    const marks = [
      ...xs.map((x) => `M${pair(this.x(x), bottom)}v4`),
      ...ys.map((y) => `M${pair(left, this.y(y))}h-4`),
    ];
    const side = text(-(top + height / 2), 13, "middle", ...up);
    return svg(
      "g",
      {},
      svg("path", {
        class: "allee-spine",
        d: `M${left} ${top}V${bottom}h${width}${marks.join("")}`,
      }),
      svg(
        "g",
        { class: "allee-ticks" },
        ...(across ? xs : []).map((x) => text(this.x(x), bottom + 17, "middle", numeral(x, 10))),
        ...ys.map((y) => text(left - 7, this.y(y) + 4, "end", numeral(y, 10))),
      ),
      across !== null && text(left + width / 2, bottom + 35, "middle", ...across),
      svg("g", { transform: "rotate(-90)" }, side),
    );
  }
}

/**
 * Return the margin that the numbers and the label of upright axes need.
 * @type {(limits: Limits[], height: number) => number}
 */
export function leftMargin(limits, height) {
  const lengths = limits.flatMap((up) => ticks(up, height * 1.2).map((y) => numeral(y, 10).length));
  return 25 + 7.4 * Math.max(3, ...lengths);
}
