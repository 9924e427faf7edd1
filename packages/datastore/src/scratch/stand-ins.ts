import { randomInt } from "node:crypto";

/** A tenant's own names, by their bindings: `ms_database`, `ms_instance` and one for each role. */
export type TenantNames = Readonly<Record<string, string>>;

export const INSTANCE = "ms_instance";

const PREFIX = "msdb_";
const LENGTH = 14;
/** PostgreSQL cuts long names short, and this much of a stand-in still tells which it was. */
const TELLING = 11;

/** A name that occurs nowhere by chance. A longer one is cut where a name of that length is. */
export function standIn(length: number = LENGTH): string {
  const letters = Array.from({ length: Math.max(length, LENGTH) - PREFIX.length }, () =>
    randomInt(36).toString(36),
  );
  return PREFIX + letters.join("");
}

/** With a capital, so that a replay shows where PostgreSQL folds the name to lower case. */
export function instanceStandIn(): string {
  return standIn().replace("m", "M");
}

/** A stretch of a replay's text: what a tenant has there, and how a report shows it. */
export interface Piece {
  filled: string;
  shown: string;
  /** Set where the replay had a stand-in. */
  binding?: string;
}

export interface Substitution {
  pieces(text: string): Piece[];
  /** The text as a replay under the real names would have left it. */
  fill(text: string): string;
}

export function substitution(standIns: TenantNames, real: TenantNames): Substitution {
  const bindings = Object.keys(standIns).filter((binding) => standIns[binding] !== real[binding]);
  const patterns = bindings.map((binding) => `(${wholeOrCut(standIns[binding] ?? "")})`);
  const pattern = new RegExp(patterns.join("|"), "gi");

  function pieces(text: string): Piece[] {
    const found: Piece[] = [];
    let from = 0;
    const keep = (to: number): void => {
      found.push({ filled: text.slice(from, to), shown: text.slice(from, to) });
    };
    for (const match of text.matchAll(pattern)) {
      const binding = bindings[match.slice(1).findIndex(Boolean)] ?? "";
      const name = shapedLike(match[0], standIns[binding] ?? "", real[binding] ?? "");
      const quote = text[match.index - 1];
      const filled = quote === "'" || quote === '"' ? name.replaceAll(quote, quote + quote) : name;
      keep(match.index);
      found.push({ filled, shown: `<${binding}>`, binding });
      from = match.index + match[0].length;
    }
    keep(text.length);
    return found;
  }

  return {
    pieces,
    fill: (text) =>
      pieces(text)
        .map((piece) => piece.filled)
        .join(""),
  };
}

function wholeOrCut(name: string): string {
  const rest = Array.from(name.slice(TELLING));
  return name.slice(0, TELLING) + rest.reduceRight((tail, letter) => `(?:${letter}${tail})?`, "");
}

/** Does to the real name what was done to its stand-in. */
function shapedLike(found: string, standIn: string, real: string): string {
  const name = found.length < standIn.length ? real.slice(0, found.length) : real;
  if (standIn.startsWith(found)) return name;
  if (found === found.toUpperCase()) return name.toUpperCase();
  return name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}
