// Exact fractions, so that 0.1 + 0.2 - 0.3 is the zero that SymPy sees.

/** @typedef {[top: bigint, bottom: bigint]} Ratio In lowest terms, with a positive bottom. */

/** More digits than a float has, so that a fraction is rounded only once. */
const GUARD_DIGITS = 25;

/** @type {(n: bigint) => bigint} */
function magnitude(n) {
  return n < 0n ? -n : n;
}

/** @type {(a: bigint, b: bigint) => bigint} */
function gcd(a, b) {
  while (b) [a, b] = [b, a % b];
  return magnitude(a);
}

/** @type {(top: bigint, bottom: bigint) => Ratio} */
export function ratio(top, bottom) {
  const common = gcd(top, bottom) * (bottom < 0n ? -1n : 1n);
  return [top / common, bottom / common];
}

/**
 * Read a decimal such as -1.5e-3.
 * @type {(text: string) => Ratio}
 */
export function fromDecimal(text) {
  const [mantissa, exponent = "0"] = text.toLowerCase().split("e");
  const [whole, fraction = ""] = mantissa.split(".");
  const shift = Number(exponent) - fraction.length;
  const scale = 10n ** BigInt(Math.abs(shift));
  const top = BigInt(whole + fraction);
  return shift < 0 ? ratio(top, scale) : [top * scale, 1n];
}

/** @type {(fraction: Ratio) => number} */
export function toFloat([top, bottom]) {
  if (bottom === 1n) return Number(top);
  const shift = String(bottom).length + GUARD_DIGITS;
  return Number(`${(top * 10n ** BigInt(shift)) / bottom}e-${shift}`);
}

/**
 * Add as in Knuth's Seminumerical Algorithms, 4.5.1: a long sum then needs no long `gcd`.
 * @type {(a: Ratio, b: Ratio) => Ratio}
 */
export function plus([p, q], [r, s]) {
  const shared = gcd(q, s);
  const top = p * (s / shared) + r * (q / shared);
  const common = gcd(top, shared);
  return [top / common, (q / shared) * (s / common)];
}

/** @type {(a: Ratio, b: Ratio) => Ratio} */
export function times([p, q], [r, s]) {
  const [first, second] = [gcd(p, s), gcd(r, q)];
  return [(p / first) * (r / second), (q / second) * (s / first)];
}

/** @type {(fraction: Ratio, exponent: bigint) => Ratio} */
export function raised([top, bottom], exponent) {
  const [p, q] = [top, bottom].map((n) => n ** magnitude(exponent));
  if (exponent >= 0n) return [p, q];
  return p < 0n ? [-q, -p] : [q, p];
}

/**
 * Return the decimal logarithm of the larger of the top and the bottom.
 * @type {(fraction: Ratio) => number}
 */
export function digits([top, bottom]) {
  const written = String(magnitude(top) > bottom ? magnitude(top) : bottom);
  return written.length + Math.log10(Number(`0.${written.slice(0, GUARD_DIGITS)}`));
}
