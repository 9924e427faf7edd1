import type { Bindings } from "@msdb/migration";
import { NOT_NULL_NAME, type SchemaObject, type Snapshot } from "../scratch/schema.ts";
import { literal, partsOfName, quoted, shown } from "../sql-text.ts";
import type { ChangeStatement } from "./facts.ts";
import { grantStatements } from "./grants.ts";
import { indexShape } from "./in-place.ts";

/** One fact of an object that both schemas have. */
interface Detail {
  object: SchemaObject;
  fact: string;
  actual: string | undefined;
  wanted: string | undefined;
}

/**
 * The statements for what the snapshot shows and pg-delta does not model: storage, statistics,
 * some comments and grants, and the parts of a partition. What is still left fails the proof.
 */
export function detailStatements(
  actual: Snapshot,
  wanted: Snapshot,
  { names, hasLastPlan }: { names: Bindings; hasLastPlan: boolean },
): ChangeStatement[] {
  const statements = [...statisticsObjects(actual, wanted), ...partitionIndexes(actual, wanted)];
  for (const [key, object] of wanted) {
    const facts = actual.get(key)?.facts;
    if (!facts) continue;
    const named =
      object.kind === "database" ? { ...object, name: quoted(`${names.ms_database}`) } : object;
    for (const fact of Object.keys({ ...facts, ...object.facts })) {
      if (facts[fact] === object.facts[fact]) continue;
      const detail = { object: named, fact, actual: facts[fact], wanted: object.facts[fact] };
      const owner = object.facts.owner ?? quoted(`${names.ms_owner}`);
      const texts = fact.startsWith("grant to ")
        ? grantStatements(detail, owner)
        : (alterations(detail) ?? []);
      // Indexes and constraints may be made in the last plan.
      const isLate = ["index", "constraint"].includes(object.kind) || fact === NOT_NULL_NAME;
      for (const sql of [texts].flat())
        statements.push({ sql, phase: isLate && hasLastPlan ? "last" : "main" });
    }
  }
  return statements;
}

function alterations(detail: Detail): string | string[] | undefined {
  const { object, fact, actual, wanted } = detail;
  const { kind, name } = object;
  if (fact === "comment") {
    return `COMMENT ON ${commentTarget(object)} IS ${wanted === undefined ? "NULL" : literal(wanted)}`;
  }
  if (kind === "column") return columnAlterations(detail);
  if (kind === "database" && /^setting \S+$/.test(fact)) {
    const setting = fact.slice("setting ".length);
    if (wanted === undefined) return `ALTER DATABASE ${name} RESET ${setting}`;
    return `ALTER DATABASE ${name} SET ${setting} = ${setting === "search_path" ? wanted : literal(wanted)}`;
  }
  const table = object.parent?.replace(/^[a-z ]+/, "");
  const index = (): string => quoted(partsOfName(name)?.at(-1) ?? "");
  switch (`${kind}: ${fact}`) {
    case "table: TOAST options":
      return optionChanges(`ALTER TABLE ${name}`, actual, wanted, "toast.");
    case "index: clustered":
      return `ALTER TABLE ${table} ${wanted === "true" ? `CLUSTER ON ${index()}` : "SET WITHOUT CLUSTER"}`;
    case "index: replica identity":
      return wanted === "true"
        ? `ALTER TABLE ${table} REPLICA IDENTITY USING INDEX ${index()}`
        : [];
    case "index: statistics targets":
      return [
        ...(actual?.replace(/: \d+/g, ": -1").split(", ") ?? []),
        ...(wanted?.split(", ") ?? []),
      ].map(
        (target) => `ALTER INDEX ${name} ALTER COLUMN ${target.replace(":", " SET STATISTICS")}`,
      );
    case "sequence: unlogged":
      return `ALTER SEQUENCE ${name} SET ${wanted === "true" ? "UNLOGGED" : "LOGGED"}`;
    case "statistics object: target":
      return `ALTER STATISTICS ${name} SET STATISTICS ${wanted ?? -1}`;
    default:
      return undefined;
  }
}

function commentTarget({ kind, name, parent }: SchemaObject): string {
  if (kind === "statistics object") return `STATISTICS ${name}`;
  const on = parent?.startsWith("domain ") ? " ON DOMAIN " : " ON ";
  return `${kind.toUpperCase()} ${name.replace(/(?<=") on (?=")/, on)}`;
}

function columnAlterations({
  object,
  fact,
  actual,
  wanted,
}: Detail): string | string[] | undefined {
  const [schema = "", relation = "", column = ""] = partsOfName(object.name) ?? [];
  const table = quoted(schema, relation);
  const alter = `ALTER TABLE ${table} ALTER COLUMN ${quoted(column)}`;
  switch (fact) {
    case "storage":
      // SET STORAGE DEFAULT needs PostgreSQL 16.
      return `${alter} SET STORAGE ${(wanted ?? (/^(numeric|inet|cidr)/.test(`${object.facts.type}`) ? "main" : "extended")).toUpperCase()}`;
    case "compression":
      return `${alter} SET COMPRESSION ${wanted ?? "DEFAULT"}`;
    case "statistics target":
      return `${alter} SET STATISTICS ${wanted ?? -1}`;
    case "options":
      return optionChanges(alter, actual, wanted);
    case "default":
      return wanted === undefined ? `${alter} DROP DEFAULT` : `${alter} SET DEFAULT ${wanted}`;
    case "not null":
      return `${alter} ${wanted === "true" ? "SET" : "DROP"} NOT NULL`;
    case NOT_NULL_NAME:
      return actual && wanted && renameNotNull(shown(schema, relation), actual, wanted);
    default:
      return undefined;
  }
}

function renameNotNull(table: string, from: string, to: string): string {
  return [
    "DO $$ BEGIN",
    `    ALTER TABLE ${table} RENAME CONSTRAINT ${shown(from)} TO ${shown(to)};`,
    "EXCEPTION WHEN undefined_object THEN NULL; -- Before PostgreSQL 18, NOT NULL has no name.",
    "END $$",
  ].join("\n");
}

function optionChanges(alter: string, actual = "", wanted = "", prefix = ""): string[] {
  const [olds = [], news = []] = [actual, wanted].map((list) =>
    list
      .split(", ")
      .filter(Boolean)
      .map((option) => prefix + option),
  );
  const nameOf = (option: string): string => option.replace(/=.*/s, "");
  const gone = olds.map(nameOf).filter((name) => !news.map(nameOf).includes(name));
  return [
    ...(gone.length > 0 ? [`${alter} RESET (${gone.join(", ")})`] : []),
    ...(news.length > 0 ? [`${alter} SET (${news.join(", ")})`] : []),
  ];
}

/** The objects of a kind that `other` lacks, or defines differently. */
function unmatched(kind: string, snapshot: Snapshot, other: Snapshot): SchemaObject[] {
  return [...snapshot]
    .filter(
      ([key, it]) => it.kind === kind && it.facts.definition !== other.get(key)?.facts.definition,
    )
    .map(([, object]) => object);
}

function statisticsObjects(actual: Snapshot, wanted: Snapshot): ChangeStatement[] {
  const kind = "statistics object";
  return [
    ...unmatched(kind, actual, wanted).map(({ name }) => ({ sql: `DROP STATISTICS ${name}` })),
    ...unmatched(kind, wanted, actual).map(({ facts }) => ({ sql: `${facts.definition}` })),
  ];
}

/** A partition's share of its parent's index gets a name from PostgreSQL, which the sources may not use. */
function partitionIndexes(actual: Snapshot, wanted: Snapshot): ChangeStatement[] {
  const shapeOf = ({ facts }: SchemaObject): string => indexShape(`${facts.definition}`);
  const misnamed = unmatched("index", actual, wanted).filter(({ facts }) => facts.parent);
  return unmatched("index", wanted, actual).flatMap((index) => {
    const old = misnamed.find((other) => shapeOf(other) === shapeOf(index));
    const name = quoted(partsOfName(index.name)?.at(-1) ?? "");
    return old ? { sql: `ALTER INDEX ${old.name} RENAME TO ${name}` } : [];
  });
}
