import { createHash } from "node:crypto";
import { MAX_IDENTIFIER_BYTES, nearestName } from "@msdb/migration";
import { ScaffoldError } from "../errors.ts";

export const DATA_SCHEMA = "ms_appl_data";
export const API_SCHEMA = "ms_appl";
export const PRIVATE_SCHEMA = "ms_appl_priv";

/** Why `name` cannot name a `noun`, if it cannot. */
export function nameProblem(name: string, noun: string): string | undefined {
  if (!/^[a-z][a-z0-9_]*$/.test(name)) {
    return `"${name}" cannot name the ${noun}. Use a-z, 0-9 and _, starting with a letter.`;
  }
  if (name.length <= MAX_IDENTIFIER_BYTES) return undefined;
  return `"${name}" has ${name.length} characters, and PostgreSQL keeps ${MAX_IDENTIFIER_BYTES}. Shorten it.`;
}

export function assertName(name: string, noun: string): void {
  const problem = nameProblem(name, noun);
  if (problem) throw new ScaffoldError("invalid_argument", problem, { context: { name } });
}

/** `stem` and `ending`. Where PostgreSQL would cut that short, a hash keeps it distinct. */
export function fitName(stem: string, ending = ""): string {
  if (stem.length + ending.length <= MAX_IDENTIFIER_BYTES) return stem + ending;
  const hash = createHash("sha256").update(stem).digest("hex").slice(0, 6);
  return `${stem.slice(0, MAX_IDENTIFIER_BYTES - ending.length - hash.length - 1)}_${hash}${ending}`;
}

/** Like `fitName`, numbered if `taken` has the name: `a_b` + `c` meets `a` + `b_c`. */
export function claimName(taken: Set<string>, stem: string, ending: string): string {
  let name = fitName(stem, ending);
  for (let number = 2; taken.has(name); number++) name = fitName(`${stem}_${number}`, ending);
  taken.add(name);
  return name;
}

export function getterName(subject: string): string {
  return fitName(`get_${subject}`, "_id");
}

/** A question about the nearest of the candidates, with a space before it, or nothing. */
export function suggestion(name: string, candidates: Iterable<string>): string {
  const near = nearestName(name, candidates);
  return near === undefined ? "" : ` Did you mean "${near}"?`;
}

/** `crop_kinds` as `Crop kinds`. */
export function inWords(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}
