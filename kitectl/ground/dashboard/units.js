// Numbers as people read them, in a unit that suits the size of the kite.

const PREFIXES = [[1e6, "M"], [1e3, "k"], [1, ""]];

// Adding 0 takes the sign from a value that rounds to zero.
const rounded = (value, digits) => (+value.toFixed(digits) + 0).toFixed(digits);

export const fixed = (value, digits, unit) =>
  typeof value === "number" ? `${rounded(value, digits)}${unit === "°" ? "" : " "}${unit}` : "–";

// The unit in which `size` reads from 10 to 10,000, so that a value keeps its unit as it varies.
export function unitFor(size, base) {
  const [factor, prefix] = PREFIXES.find(([each]) => Math.abs(size) >= 10 * each) ?? [1, ""];
  const digits = Math.min(3, Math.max(0, 2 - Math.floor(Math.log10(Math.abs(size) / factor || 1))));
  const name = prefix + base;
  const number = (value) => (typeof value === "number" ? rounded(value / factor, digits) : "–");
  return { factor, name, number, text: (value) => (value == null ? "–" : `${number(value)} ${name}`) };
}

export const metres = (value, reach) => fixed(value, reach < 10 ? 2 : 1, "m");
