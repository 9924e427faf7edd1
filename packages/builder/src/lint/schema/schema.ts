import { withoutStandIns } from "../../sql/stand-ins.ts";
import type { Target } from "./names.ts";
import {
  type Column,
  type Name,
  type Relation,
  type SchemaObject,
  SPACE_OF,
  type Space,
  type Spaces,
} from "./objects.ts";

/** What the open transaction has done so far. */
export interface Transaction {
  /** The tables whose writers wait for it. */
  locked: Set<Relation>;
  /** The tables that it has truncated. */
  emptied: Set<Relation>;
  newLabels: Array<{ type: Name; label: string }>;
}

/** What the statements of a type have made so far, as far as their text shows. */
export class Schema {
  /** Counts from 1. */
  migration = 0;
  source = "";
  searchPath: readonly string[] = [];
  /** The search_path that each source starts with. */
  databasePath: readonly string[] = ["public"];
  transaction: Transaction = { locked: new Set(), emptied: new Set(), newLabels: [] };
  readonly #byName = new Map<string, SchemaObject[]>();
  /** The words of code that may make objects out of lint's sight, such as an EXECUTE string. */
  readonly #hiddenWords = new Set<string>();

  constructor() {
    this.add({ ...this.place({ relname: "public" }), kind: "schema", schema: "" });
  }

  startMigration(): void {
    this.migration++;
    this.startTransaction();
  }

  startSource(source: string): void {
    this.source = source;
    this.searchPath = this.databasePath;
  }

  startTransaction(): void {
    this.transaction = { locked: new Set(), emptied: new Set(), newLabels: [] };
  }

  all<S extends Space>(space: S): Array<Spaces[S]> {
    return this.objects().filter(({ kind }) => SPACE_OF[kind] === space) as Array<Spaces[S]>;
  }

  objects(): SchemaObject[] {
    return [...this.#byName.values()].flat();
  }

  /** The objects that a name means. Only routines can be several. */
  findAll<S extends Space>(space: S, name: Name | undefined): Array<Spaces[S]> {
    const named = this.#named(space, name);
    const path = space === "schema" ? [""] : ["pg_temp", ...this.searchPath];
    for (const schema of name?.schemaname ? [name.schemaname] : path) {
      const found = named.filter((object) => object.schema === withoutStandIns(schema));
      if (found.length > 0) return found;
    }
    return [];
  }

  find<S extends Space>(space: S, name: Name | undefined): Spaces[S] | undefined {
    return this.findAll(space, name)[0];
  }

  findTarget(target: Target): SchemaObject | undefined {
    const { kind, signature } = target;
    return this.findAll(SPACE_OF[kind], target).find(
      (object) => !("signature" in object) || object.signature === (signature ?? object.signature),
    );
  }

  /** Where a CREATE of this name puts its object, and who makes it. */
  place(
    name: Name | undefined,
  ): Pick<Relation, "schema" | "name" | "migration" | "source" | "uses"> {
    return {
      schema: withoutStandIns(name?.schemaname ?? this.searchPath[0] ?? "public"),
      name: withoutStandIns(name?.relname ?? ""),
      migration: this.migration,
      source: this.source,
      uses: new Set(),
    };
  }

  /** The objects that are in the way of a CREATE of this name. */
  occupants<S extends Space>(space: S, name: Name | undefined): Array<Spaces[S]> {
    const schemaname = space === "schema" ? undefined : this.place(name).schema;
    return this.findAll(space, { ...name, schemaname });
  }

  add<Added extends SchemaObject>(object: Added): Added {
    this.#byName.set(object.name, [...(this.#byName.get(object.name) ?? []), object]);
    return object;
  }

  remove(object: SchemaObject): void {
    const others = this.#byName.get(object.name)?.filter((other) => other !== object);
    this.#byName.set(object.name, others ?? []);
  }

  /** Whether this migration made it, so that nobody can be using it yet. */
  isNew(made: SchemaObject | Column | undefined): boolean {
    return made?.migration === this.migration;
  }

  /** Whether no database can have an object of this name. In doubt, it may exist. */
  lacks(space: Space, name: Name | undefined): boolean {
    const schema = name?.schemaname && withoutStandIns(name.schemaname);
    const isKnown = this.#named(space, name).some((object) => !schema || object.schema === schema);
    return !isKnown && !this.mayBeHidden(name?.relname ?? "");
  }

  noteHiddenWords(code: string): void {
    for (const [word] of code.toLowerCase().matchAll(/[\p{L}\d_]+/gu)) this.#hiddenWords.add(word);
  }

  /** A name can also be put together, as in `'events_' || year`, or come from a binding. */
  mayBeHidden(name: string): boolean {
    if (withoutStandIns(name) !== name) return true;
    const lower = name.toLowerCase();
    const parts = Array.from(lower.matchAll(/_/g), ({ index }) => [
      lower.slice(0, index + 1),
      lower.slice(index),
    ]);
    return [lower, ...parts.flat()].some((word) => this.#hiddenWords.has(word));
  }

  /** An object, and all that DROP … CASCADE drops with it. */
  withDependents(object: SchemaObject): SchemaObject[] {
    const found = new Set([object]);
    const all = this.objects();
    for (const used of found) {
      for (const other of all) {
        const isInside = used.kind === "schema" && other.schema === used.name;
        if (isInside || other.uses.has(used)) found.add(other);
      }
    }
    return [...found];
  }

  /** The columns of tables that have one of these types, or are generated by one of these routines. */
  columnsUsing(
    objects: readonly SchemaObject[],
  ): Array<{ table: Relation; name: string; column: Column }> {
    const isAmong = (used: SchemaObject | undefined): boolean =>
      used !== undefined && objects.includes(used);
    return this.all("relation")
      .filter(({ kind }) => kind === "table")
      .flatMap((table) => [...table.columns].map(([name, column]) => ({ table, name, column })))
      .filter(({ column }) => isAmong(column.type) || column.generatedBy.some(isAmong));
  }

  partitionsOf(table: Relation | undefined): Relation[] {
    return table?.isPartitioned
      ? this.all("relation").filter((it) => it.partitionOf === table)
      : [];
  }

  #named<S extends Space>(space: S, name: Name | undefined): Array<Spaces[S]> {
    const named = this.#byName.get(withoutStandIns(name?.relname ?? "")) ?? [];
    return named.filter(({ kind }) => SPACE_OF[kind] === space) as Array<Spaces[S]>;
  }
}
