import { createHash } from "node:crypto";

export interface Random {
  /** A whole number from 0 up to, and without, `limit`. */
  below(limit: number): number;
  pick<Item>(items: readonly Item[]): Item;
}

/** Each stream has its own sequence, so that draws from one do not shift another. */
export function seededRandom(seed: number, stream: string): Random {
  let draws = 0;
  const below = (limit: number): number =>
    createHash("sha256").update(`${seed} ${stream} ${draws++}`).digest().readUInt32BE() % limit;
  return { below, pick: (items) => items[below(items.length)] as (typeof items)[number] };
}
