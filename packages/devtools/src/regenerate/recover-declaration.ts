import { type Declaration, declarationSchema } from "../scaffold/declaration.ts";
import { DIAGNOSTIC_COLUMNS, LOCK, SOFT_DELETE } from "../scaffold/resource/standard-columns.ts";
import { DATA_SCHEMA } from "../scaffold/sql/names.ts";

/** The sources of a table that was scaffolded before msdb kept records. */
export interface UnrecordedSources {
  table: string;
  comments: string;
  view: string;
  trigger: string;
}

type Entries = Record<string, Record<string, unknown>>;

interface Documented {
  description?: string;
  columns?: Array<{
    column_name: string;
    description?: string;
    override_description?: string;
    user_insert?: boolean;
  }>;
  [flag: `user_${string}`]: boolean | undefined;
}

const COLUMN =
  /^ {4}"?(?<name>[a-z]\w*)"? +(?<type>[a-z][a-z\d_ .,()[\]]*?)(?<required> NOT NULL)?(?: DEFAULT (?<sql>.+))?,$/gm;
const CONSTRAINT = /^ {4}CONSTRAINT (?<name>\w+)\s+(?<sql>.+?(?:\n {8}REFERENCES .+?)?),?$/gm;
const LIVE_KEY =
  /^CREATE UNIQUE INDEX (?<name>\w+)\n.+? \((?<keys>.+)\) WHERE deleted_at IS NULL;/gm;
const FOREIGN_KEY =
  /^FOREIGN KEY \("?(\w+)"?\)\s+REFERENCES (\S+) \(.+\)(?: ON DELETE (CASCADE|SET NULL))?$/;
const STRING = /E?'(?:[^']|'')*'/g;

const VALUE_CHECKS = {
  min_length: /^CHECK \(length\(\S+\) >= (\d+)\)$/,
  max_length: /^CHECK \(length\(\S+\) <= (\d+)\)$/,
  min: /^CHECK \(\S+ >= (.+)\)$/,
  max: /^CHECK \(\S+ <= (.+)\)$/,
  match: /^CHECK \(\S+ ~ (.+)\)$/,
  one_of: /^CHECK \(\S+ IN \((.+)\)\)$/,
};

const ACTIONS = { create: "insert", read: "select", update: "update", destroy: "delete" };

/**
 * Reads a declaration back from generated SQL. Whatever it cannot read counts as the user's edit,
 * and so stays. `otherColumns` are the aggregates and calculations, which are among those parts.
 */
export function recoverDeclaration(
  name: string,
  sources: UnrecordedSources,
): { declaration: Declaration; otherColumns: string[] } | undefined {
  const [table, view] = [documentedIn(sources.comments), documentedIn(sources.view)];
  if (!table || !view) return undefined;
  const softDelete = /^WHERE deleted_at IS NULL/m.test(sources.view);
  const isLocked = table.columns?.some(({ description }) => description === LOCK.description);
  const standard = [
    ...DIAGNOSTIC_COLUMNS,
    ...(softDelete ? [SOFT_DELETE] : []),
    ...(isLocked ? [LOCK] : []),
  ];

  const columns: Entries = {};
  for (const { groups = {} } of sources.table.matchAll(COLUMN)) {
    const { name: column = "", type, required, sql } = groups;
    const isThis = ({ column_name }: { column_name: string }): boolean => column_name === column;
    const [stored, shown] = [table.columns?.find(isThis), view.columns?.find(isThis)];
    const isAddedByHand = !shown && new RegExp(`^ {4}"?${column}"?,?$`, "m").test(sources.view);
    if (!stored || isAddedByHand || standard.some((other) => other.name === column)) continue;
    columns[column] = {
      type,
      description: stored.description,
      required: required !== undefined,
      private: !shown,
      read_only: shown?.user_insert === false,
      index: sources.table.includes(`CREATE INDEX ${name}_${column}_idx\n`),
      constraints: {},
      ...defaultIn(sql),
    };
  }
  const rules = readConstraints(name, sources, columns);
  const parsed = declarationSchema.safeParse({
    name,
    description: table.description,
    actions: Object.entries(ACTIONS).flatMap(([action, verb]) =>
      view[`user_${verb}`] === false ? [] : action,
    ),
    soft_delete: softDelete,
    optimistic_lock: isLocked,
    ...sectionsOf(columns),
    ...rules,
  });
  const computed = (view.columns ?? []).filter(
    (column) => column.override_description !== undefined && !(column.column_name in columns),
  );
  const otherColumns = computed.map((column) => column.column_name);
  return parsed.success ? { declaration: parsed.data, otherColumns } : undefined;
}

/** Adds to the columns what belongs to one of them, and returns the other constraints. */
function readConstraints(
  table: string,
  sources: UnrecordedSources,
  columns: Entries,
): { identities: Entries; validations: Entries } {
  const identities: Entries = {};
  const validations: Entries = {};
  const found = [CONSTRAINT, LIVE_KEY].flatMap((pattern) => [...sources.table.matchAll(pattern)]);
  for (const { groups: { name = "", sql = "", keys: liveKeys } = {} } of found) {
    const stem = name.slice(table.length + 1, name.lastIndexOf("_"));
    const [, text] = new RegExp(`WHEN '${name}' THEN (.+)`).exec(sources.trigger) ?? [];
    const message = text && constantIn(text);
    const [, reference = "", parent = "", onDelete] = FOREIGN_KEY.exec(sql) ?? [];
    const keys = (liveKeys ?? /^UNIQUE \((.+)\)$/.exec(sql)?.[1])?.replaceAll('"', "").split(", ");

    if (columns[reference]) {
      const [, list] =
        new RegExp(`item_check\\('(\\w+)', '${reference}'\\)`).exec(sources.table) ?? [];
      const written = parent.replaceAll('"', "").replace(`${DATA_SCHEMA}.`, "");
      const on_delete = onDelete?.toLowerCase().replace(" ", "_");
      Object.assign(columns[reference], {
        type: list ? `enum:${list}` : `ref:${written}`,
        on_delete,
      });
    } else if (keys?.every((key) => key in columns) && name.endsWith("_udx")) {
      const [only = ""] = keys;
      const isFlag = keys.length === 1 && [stem, `${stem}_id`].includes(only) && !message;
      if (isFlag && Object.keys(identities).length === 0) {
        Object.assign(columns[only] ?? {}, { unique: true, given: stem });
      } else identities[stem] = { keys, message };
    } else if (sql.startsWith("CHECK (") && name.endsWith("_chk")) {
      const check = sql.slice("CHECK (".length, -1);
      if (!addValueCheck(columns, stem, sql) && message) validations[stem] = { check, message };
    }
  }
  return { identities, validations };
}

function addValueCheck(columns: Entries, stem: string, sql: string): boolean {
  for (const [rule, pattern] of Object.entries(VALUE_CHECKS)) {
    const column = stem.endsWith(`_${rule}`) ? columns[stem.slice(0, -rule.length - 1)] : undefined;
    const [, text] = pattern.exec(sql) ?? [];
    if (!column || text === undefined) continue;
    const values = (rule === "one_of" ? (text.match(STRING) ?? text.split(", ")) : [text]).map(
      constantIn,
    );
    if (values.includes(undefined)) continue;
    const value = rule === "one_of" ? values : rule.endsWith("_length") ? Number(text) : values[0];
    Object.assign(column.constraints as object, { [rule]: value });
    return true;
  }
  return false;
}

/** Only `belongs_to` has `on_delete`, and its columns come after all attributes. */
function sectionsOf(columns: Entries): { attributes: Entries; belongs_to: Entries } {
  const attributes: Entries = {};
  const belongs_to: Entries = {};
  for (const [name, { given = name, on_delete, ...attribute }] of Object.entries(columns)) {
    const { type, description, required, unique, read_only } = attribute;
    const [, table] = /^ref:(.+)/.exec(String(type)) ?? [];
    if (table && (on_delete || Object.keys(belongs_to).length > 0)) {
      const flags = { description, required, unique, read_only, private: attribute.private };
      belongs_to[String(given)] = { ...flags, table, on_delete };
    } else attributes[String(given)] = attribute;
  }
  return { attributes, belongs_to };
}

function defaultIn(sql: string | undefined): object {
  if (sql === undefined) return {};
  const [, label] = /^ms_appl\.get_\w+_id\((.+)\)$/.exec(sql) ?? [];
  const [, elements] = /^ARRAY\[(.*)\]::/.exec(sql) ?? [];
  const value =
    elements === undefined
      ? constantIn(label ?? sql)
      : (elements.match(STRING) ?? elements.split(", ").filter(Boolean)).map(constantIn);
  return value === undefined
    ? { default_sql: sql.replace(/^\((.*)\)$/, "$1") }
    : { default: value };
}

/** The text that `literal` or `constantOf` wrote this SQL from. */
function constantIn(sql: string): string | undefined {
  if (/^(-?[\d.]+(e[+-]?\d+)?|true|false)$/i.test(sql)) return sql;
  const [, isEscaped, body] = /^(E)?'((?:[^']|'')*)'$/.exec(sql) ?? [];
  const text = body?.replaceAll("''", "'");
  return isEscaped
    ? text?.replace(/\\(u\w{4}|[\\nt])/g, (found) => JSON.parse(`"${found}"`))
    : text;
}

/** The JSON that the source passes to the comments component. */
function documentedIn(source: string): Documented | undefined {
  try {
    return JSON.parse(/comments_config_\w+, \$json\$(.*?)\$json\$/s.exec(source)?.[1] ?? "");
  } catch {
    return undefined;
  }
}
