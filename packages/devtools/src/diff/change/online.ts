import { encodeId, type Fact, type StableId } from "@supabase/pg-delta/core";
import type { Action } from "@supabase/pg-delta/plan";
import { quoted, suffixed } from "../sql-text.ts";
import {
  alterTable,
  type ChangeStatement,
  isSame,
  locks,
  objectOf,
  type Pair,
  type PartId,
  pathOf,
  scans,
} from "./facts.ts";

const INDEX_NAME = /INDEX (?:"(?:[^"]|"")*"|\S+) ON /;

/** Writes indexes and constraints of tables in use in the forms that let readers and writers go on. */
export class OnlineForms {
  readonly #pair: Pair;
  readonly #enabled: boolean;
  readonly #destroyed: Set<string>;
  /** The indexes and keys that are built concurrently, each with the old object that it replaces. */
  readonly #deferred = new Map<string, Fact | undefined>();
  /** The indexes and keys that stay until the last plan. */
  readonly #lingering = new Set<string>();

  /** Without `enabled`, it only marks the statements that block. */
  constructor(pair: Pair, actions: readonly Action[], enabled: boolean) {
    this.#pair = pair;
    this.#enabled = enabled;
    this.#destroyed = new Set(actions.flatMap(({ destroys }) => destroys.map(encodeId)));
    if (!enabled) return;
    const subjects = (verb: Action["verb"], { facts }: Pair["after"]): Fact[] =>
      actions
        .filter((action) => action.verb === verb)
        .flatMap((action) => (verb === "drop" ? action.destroys : action.produces).slice(0, 1))
        .flatMap((id) => facts.get(id) ?? [])
        .filter((fact) => hasIndex(fact) && this.#isInUse(fact) && !this.#isPartitioned(fact));
    const dropped = subjects("drop", pair.before);
    const created = subjects("create", pair.after);
    for (const fact of created) this.#defer(fact, dropped);
    for (const old of dropped) {
      // A key stays only while the table waits for a new key, which may take over from it.
      const awaitsKey = [...this.#deferred.keys()].some((key) =>
        isSame(pair.after.facts.getByEncoded(key)?.parent, old.parent),
      );
      const isReplaced = created.some(({ id }) => hasSameName(id, old.id));
      const isGone = !isReplaced && old.payload.type !== "p";
      if (isGone && (old.id.kind === "index" || awaitsKey) && this.#canLinger(old)) {
        this.#lingering.add(encodeId(old.id));
      }
    }
  }

  /** The statements for an action; `undefined` if it needs no other form. */
  statementsFor(action: Action): ChangeStatement[] | undefined {
    const { before, after } = this.#pair;
    const [made, gone] = [action.produces[0], action.destroys[0]];
    const old = action.verb === "drop" && gone && before.facts.get(gone);
    if (old) return this.#drop(action.sql, old);
    const fact = action.verb === "create" && made && after.facts.get(made);
    if (fact && this.#deferred.has(encodeId(fact.id)))
      return this.#buildConcurrently(fact, action.sql);

    const needed = [...action.consumes, ...(fact ? this.#dependencies(fact) : [])];
    const phase = needed.some((id) => this.#deferred.has(encodeId(id))) ? "last" : "main";
    if (fact && this.#isInUse(fact) && ["index", "constraint"].includes(fact.id.kind)) {
      return this.#add(action.sql, fact, phase);
    }
    const isValidation = action.verb === "alter" && / VALIDATE CONSTRAINT "/.test(action.sql);
    if (phase === "main" && !(isValidation && this.#enabled)) return undefined;
    return [{ sql: action.sql, phase: "last" }];
  }

  #defer(fact: Fact, dropped: readonly Fact[]): void {
    const { after } = this.#pair;
    const dependents = after.facts.incomingEdges(fact.id).map(({ from }) => from);
    if (dependents.some(({ kind }) => kind !== "constraint")) return;
    if (fact.id.kind === "constraint" && !this.#indexOf(fact)?.includes(' USING "btree" ')) return;
    const isPrimary = (each: Fact): boolean => each.payload.type === "p";
    const old = dropped.find(
      (each) =>
        hasSameName(each.id, fact.id) ||
        (isPrimary(each) && isPrimary(fact) && isSame(each.parent, fact.parent)),
    );
    const lingers = old?.id.kind === fact.id.kind && this.#canLinger(old);
    // Between the plans, nothing would keep duplicates out.
    if (old && !lingers && isUnique(old) && isUnique(fact)) return;
    this.#deferred.set(encodeId(fact.id), lingers ? old : undefined);
    if (lingers) this.#lingering.add(encodeId(old.id));
  }

  #canLinger({ id, payload }: Fact): boolean {
    const { before, after } = this.#pair;
    const isUntouched = (other: StableId): boolean => {
      const [old, wanted] = [before, after].map(({ facts }) => facts.get(other)?.payload);
      const isAlike = ["type", "collation", "values"].every(
        (key) => JSON.stringify(old?.[key]) === JSON.stringify(wanted?.[key]),
      );
      const leavesKey = payload.type === "p" && old?.notNull && !wanted?.notNull;
      return isAlike && !leavesKey && !this.#destroyed.has(encodeId(other));
    };
    return (
      before.facts.incomingEdges(id).length === 0 &&
      before.facts.outgoingEdges(id).every(({ to }) => isUntouched(to))
    );
  }

  #drop(sql: string, old: Fact): ChangeStatement[] | undefined {
    if ([...this.#deferred.values()].includes(old)) return [];
    if (this.#lingering.has(encodeId(old.id))) {
      return [{ sql: sql.replace(/^DROP INDEX/, "$& CONCURRENTLY"), phase: "last" }];
    }
    if (old.id.kind !== "index") return undefined;
    const lost = this.#pair.before.facts
      .outgoingEdges(old.id)
      .filter(({ to }) => this.#destroyed.has(encodeId(to)));
    const goesWithColumn = lost.length > 0 && lost.every(({ to }) => to.kind === "column");
    if (goesWithColumn && !this.#pair.after.facts.has(old.id)) return [];
    return [{ sql, blocks: locks(old.parent as StableId) }];
  }

  #buildConcurrently(fact: Fact, sql: string): ChangeStatement[] {
    const old = this.#deferred.get(encodeId(fact.id));
    const { schema, name } = fact.id as PartId;
    const interim = isSame(old?.id, fact.id) ? suffixed(name, "_new") : name;
    const definition = fact.id.kind === "index" ? sql : (this.#indexOf(fact) as string);
    const statements = [
      definition.replace(INDEX_NAME, () => `INDEX CONCURRENTLY ${quoted(interim)} ON `),
    ];
    if (fact.id.kind === "constraint") {
      const drop = old ? ` DROP CONSTRAINT ${quoted((old.id as PartId).name)},` : "";
      const key = fact.payload.type === "p" ? "PRIMARY KEY" : "UNIQUE";
      const timing = / DEFERRABLE( INITIALLY DEFERRED)?$/.exec(String(fact.payload.def))?.[0] ?? "";
      const add = `ADD CONSTRAINT ${quoted(name)} ${key} USING INDEX ${quoted(interim)}${timing}`;
      statements.push(`${alterTable(fact.id as PartId)}${drop} ${add}`);
    } else if (old) {
      statements.push(`DROP INDEX CONCURRENTLY ${quoted(schema, name)}`);
      statements.push(`ALTER INDEX ${quoted(schema, interim)} RENAME TO ${quoted(name)}`);
    }
    return statements.map((each) => ({ sql: each, phase: "last" }));
  }

  #add(sql: string, fact: Fact, phase: "main" | "last"): ChangeStatement[] {
    const { type, validated } = fact.payload;
    const table = fact.parent as StableId;
    if (validated === false) return [{ sql, phase }];
    if (table.kind === "domain") {
      return [{ sql, blocks: scans(table) }];
    }
    const canWait = type === "c" || (type === "f" && !this.#isPartitioned(fact));
    if (!this.#enabled || !canWait) return [{ sql, phase, blocks: scans(table) }];
    const id = fact.id as PartId;
    return [
      { sql: `${sql} NOT VALID`, phase },
      { sql: `${alterTable(id)} VALIDATE CONSTRAINT ${quoted(id.name)}`, phase: "last" },
    ];
  }

  #dependencies({ id }: Fact): StableId[] {
    return this.#pair.after.facts.outgoingEdges(id).map(({ to }) => to);
  }

  /** The definition of the index behind a key. */
  #indexOf({ id }: Fact): string | undefined {
    const [schema = "", , name = ""] = pathOf(id);
    return objectOf(this.#pair.after, { kind: "index", schema, name })?.facts.definition;
  }

  #isInUse({ parent }: Fact): boolean {
    return (
      !!parent && this.#pair.before.facts.has(parent) && !this.#destroyed.has(encodeId(parent))
    );
  }

  #isPartitioned({ parent }: Fact): boolean {
    return !!parent && !!this.#pair.before.facts.get(parent)?.payload.partitionKey;
  }
}

function hasIndex({ id, payload }: Fact): boolean {
  return (
    id.kind === "index" || (id.kind === "constraint" && ["p", "u"].includes(String(payload.type)))
  );
}

/** Indexes and keys share the names of their schema. */
function hasSameName(a: StableId, b: StableId): boolean {
  const [left, right] = [a as PartId, b as PartId];
  return left.schema === right.schema && left.name === right.name;
}

function isUnique({ id, payload }: Fact): boolean {
  return id.kind === "constraint" || String(payload.def).startsWith("CREATE UNIQUE");
}
