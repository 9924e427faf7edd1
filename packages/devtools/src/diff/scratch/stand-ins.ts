import { randomInt } from "node:crypto";

export function isNumber(value: string): boolean {
  return /^-?\d+(\.\d+)?$/.test(value);
}

/** Whether it is a stand-in that occurs nowhere by chance, and that no type reads as anything but text. */
export function isUnmistakable(value: string): boolean {
  return /^msdb_\w+$/i.test(value);
}

/**
 * The values to try for a binding, the best first. A stand-in shows where the placeholder is in a
 * schema. `taken` is text in which it must not occur.
 */
export function candidatesFor(value: string | undefined, taken: string): string[] {
  const lowered = taken.toLowerCase();
  const unused = (make: () => string): string[] =>
    Array.from({ length: 20 }, make)
      .filter((each) => each !== value && !lowered.includes(each.toLowerCase()))
      .slice(0, 1);
  const text = `msdb_${Array.from({ length: 9 }, () => randomInt(36).toString(36)).join("")}`;
  // It fits a smallint, and has no last zero for PostgreSQL to drop.
  const number = (): string => String(randomInt(1000, 3000) * 10 + randomInt(1, 10));
  if (value === undefined) return [text, ...unused(number), ...unused(() => shapedLike("ABC"))];
  if (/^(true|false|)$/i.test(value)) return [value];
  const first = isNumber(value)
    ? unused(() => (value.includes(".") ? "0." : "") + number())
    : [text];
  // A short number could be one that PostgreSQL writes by itself.
  return [...first, ...(isNumber(value) ? [] : unused(() => shapedLike(value))), value];
}

/** Other digits, as in `73 days`. A value without digits gets other letters, which spell no word. */
function shapedLike(value: string): string {
  if (/['"$\\]/.test(value)) return value;
  if (/\d/.test(value)) return value.replace(/\d/g, () => String(randomInt(1, 10)));
  return value.replace(/[a-z]/gi, (letter) => {
    const other = "jkqvwxz".charAt(randomInt(7));
    return letter === letter.toLowerCase() ? other : other.toUpperCase();
  });
}
