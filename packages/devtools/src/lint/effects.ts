import type { Effect, Observation } from "@msdb/builder";
import type { Probe, RelationState } from "./probe.ts";

/** The lock modes that block writes, strongest first. */
const BLOCKING = {
  AccessExclusiveLock: "ACCESS EXCLUSIVE",
  ExclusiveLock: "EXCLUSIVE",
  ShareRowExclusiveLock: "SHARE ROW EXCLUSIVE",
  ShareLock: "SHARE",
};

/** Follows the relations that existed before a migration through its statements. */
export class ExistingRelations {
  readonly #original: ReadonlyMap<number, RelationState>;
  readonly #current: Map<number, RelationState>;
  readonly #emptied = new Set<number>();

  constructor(relations: readonly RelationState[]) {
    this.#original = new Map(relations.map((relation) => [relation.oid, relation]));
    this.#current = new Map(this.#original);
  }

  /** What the statement between two probes did. */
  observe(before: Probe, after: Probe): Observation {
    const seen: Observation = { effects: [], locked: [], altered: [], hasRead: false };
    const [earlier, later] = [before, after].map(
      ({ relations }) => new Map(relations.map((relation) => [relation.oid, relation])),
    );
    for (const [oid, last] of this.#current) {
      const old = earlier?.get(oid) ?? { ...last, scans: 0, indexScans: 0 };
      const now = later?.get(oid);
      if (!now) {
        if (!after.isComplete && !after.locks[oid]) continue;
        this.#current.delete(oid);
        seen.effects.push(effectOn(old, "rp".includes(old.kind) ? "drop_table" : "drop_view"));
        continue;
      }
      this.#current.set(oid, now);
      const lock = Object.entries(BLOCKING).find(([mode]) => after.locks[oid]?.includes(mode))?.[1];
      const top = this.#current.get(now.root ?? oid) ?? now;
      if (lock && now.kind === "r") seen.locked.push(now.name, top.name);
      if (definitionOf(old) !== definitionOf(now)) seen.altered.push(now.name, top.name);
      seen.hasRead ||= now.scans > old.scans || now.indexScans > old.indexScans;

      const did = this.#emptied.has(oid) ? undefined : workOn(old, now, after, lock);
      if (did === "truncate") this.#emptied.add(oid);
      if (did) seen.effects.push({ ...effectOn(top, did), lock });
      seen.effects.push(...this.#lostNames(old, now));
    }
    const distinct = new Map(
      seen.effects.map((effect) => [`${effect.did} ${effect.name}`, effect]),
    );
    return { ...seen, effects: [...distinct.values()] };
  }

  #lostNames(old: RelationState, now: RelationState): Effect[] {
    if (!"rp".includes(old.kind)) return [];
    const isMoved = old.name !== now.name || old.namespace !== now.namespace;
    const effects = isMoved ? [effectOn(old, "rename_table")] : [];
    // The columns of a partition go with those of its partitioned table.
    const numbers = old.root ? [] : Object.keys(this.#original.get(old.oid)?.columns ?? {});
    for (const number of numbers) {
      const [was, is] = [old.columns[number]?.[0], now.columns[number]?.[0]];
      if (was === is) continue;
      const effect = effectOn(old, is === undefined ? "drop_column" : "rename_column");
      effects.push({ ...effect, name: `${effect.name}.${was}` });
    }
    return effects;
  }
}

export function nameOf({ schema, name }: RelationState): string {
  return `${schema}.${name}`;
}

function workOn(
  old: RelationState,
  now: RelationState,
  { locks, isComplete }: Probe,
  lock: string | undefined,
): Effect["did"] | undefined {
  if (now.file !== old.file) {
    if (now.kind === "m") return "refresh";
    // A rewrite fills a new table and takes over its file, which is named for that table's oid.
    const isCopied = isComplete || locks[now.file] || now.tablespace !== old.tablespace;
    return isCopied ? "rewrite" : "truncate";
  }
  if (!lock || now.kind !== "r") return undefined;
  const gains = (list: "indexFiles" | "constraints" | "references"): boolean =>
    now[list].some((oid) => !old[list].includes(oid));
  const isScanned = now.scans > old.scans;
  if (isScanned && gains("indexFiles")) return "build_index";
  // A foreign key can be checked through an index.
  if ((isScanned || now.indexScans > old.indexScans) && gains("constraints"))
    return "check_constraint";
  // The table that a new foreign key points at is read only for the rows of the other table.
  if (!isScanned || gains("references")) return undefined;
  const becomesRequired = Object.entries(now.columns).some(
    ([number, column]) => column.at(-1) === true && old.columns[number]?.at(-1) === false,
  );
  return becomesRequired ? "check_constraint" : "scan";
}

function effectOn(relation: RelationState, did: Effect["did"]): Effect {
  return { did, name: nameOf(relation), relation: relation.name };
}

function definitionOf({ columns, constraints, indexFiles }: RelationState): string {
  return JSON.stringify([columns, constraints.toSorted(), indexFiles.toSorted()]);
}
