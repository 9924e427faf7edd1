import type { MsdbError } from "@msdb/errors";
import { declarationSchema } from "../declaration.ts";
import { ScaffoldError } from "../errors.ts";
import { suggestion } from "../sql/names.ts";
import { type Declared, declared, type Findings } from "./findings.ts";

const FLAGS = [
  "required",
  "unique",
  "index",
  "primary_key",
  "identity",
  "private",
  "sensitive",
  "read_only",
  "by_name",
];

/** A default takes the rest of the argument, colons and all. */
const COLUMN =
  /^(?<name>[^=]+)=(?<type>(?:ref:|enum:)?[^:]+)(?<flags>(?::[^:]*)*?)(?::(?<key>default|default_sql)=(?<value>.+|))?$/s;

/** The declaration that arguments such as `name=text:required` stand for. */
export function declareTable(
  table: { name: string; description?: string; columns?: readonly string[]; withSource?: boolean },
  findings: Findings,
): Declared {
  const written = new Map<unknown, string>();
  const attributes = new Map<string, object>();
  for (const column of table.columns ?? []) {
    const refuse = (message: string): number => findings.mistakes.push(errorIn(column, message));
    const { name, type, flags = "", key, value } = COLUMN.exec(column)?.groups ?? {};
    const words = flags.split(":").slice(1);
    for (const word of words.filter((word) => !FLAGS.includes(word))) {
      const remedy =
        suggestion(word, FLAGS) || ` Use ${FLAGS.join(", ")}, default=… or default_sql=….`;
      refuse(`"${word}" is no flag of a column.${remedy}`);
    }
    if (name === undefined) refuse("Write a column as name=type, as in title=text:required.");
    else if (attributes.has(name)) refuse(`The column "${name}" is given twice. Remove one.`);
    else if (key === "default_sql" && !value?.trim()) refuse("Give default_sql an SQL expression.");
    else {
      const set = FLAGS.map((flag) => [flag, words.includes(flag)]);
      attributes.set(name, { type, ...Object.fromEntries(set), ...(key && { [key]: value }) });
      written.set(name, column);
    }
  }
  const { name, description, withSource: source } = table;
  const declaration = declarationSchema.parse({
    name,
    description,
    source,
    attributes: Object.fromEntries(attributes),
  });
  return declared(declaration, findings, (path, message) => errorIn(written.get(path[1]), message));
}

function errorIn(column: string | undefined, message: string): MsdbError {
  const text = column === undefined ? message : `${column}: ${message}`;
  return new ScaffoldError("invalid_argument", text, { context: { argument: column } });
}
