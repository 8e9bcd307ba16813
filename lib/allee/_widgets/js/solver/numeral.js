// Numbers as the notes and the pictures write them.

/**
 * Write a number with a true minus sign, and with an exponent only if it is far from one.
 * @type {(value: number, digits?: number) => string}
 */
export function numeral(value, digits = 4) {
  const rounded = Number(value.toPrecision(digits));
  const plain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e6);
  return (plain ? String(rounded) : rounded.toExponential()).replace("+", "").replace(/-/g, "−");
}
