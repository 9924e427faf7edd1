import type { ErrorPath } from "@msdb/errors";
import { addTable, findTable, type KnownTable, pathOf } from "../project/survey.ts";
import { API_SCHEMA, getterName, nameProblem, suggestion } from "../sql/names.ts";
import { literal } from "../sql/text.ts";
import { type Resource, UUID } from "./model.ts";

/** The table that `written` names, or `undefined` after reporting that there is none. */
export function tableNamed(
  resource: Resource,
  written: string,
  path: ErrorPath,
): KnownTable | undefined {
  return findTable(resource.survey, written) ?? assumedTable(resource, written, path);
}

/** A table with its schema is taken on trust, because a `DO` block may create it unseen. */
function assumedTable(
  resource: Resource,
  written: string,
  path: ErrorPath,
): KnownTable | undefined {
  const parts = written.split(".");
  if (parts.length === 2 && parts.every((part) => !nameProblem(part, "table"))) {
    const message =
      `No plan seems to create ${written}. It is taken to have the key "id uuid"; ` +
      "unless an earlier source creates it so, the migration will fail.";
    resource.warn(path, message);
    const table = addTable(resource.survey, ...(parts as [string, string]));
    return Object.assign(table, { key: ["id"], columns: new Map([["id", UUID]]) });
  }
  const tables = [...resource.survey.tables.values()];
  const namesakes = tables.filter(({ name }) => name === written).map(pathOf);
  const near = suggestion(
    written,
    tables.map(({ name }) => name),
  );
  resource.mistake(
    path,
    namesakes.length > 0
      ? `Several tables are named "${written}". Write one of: ${namesakes.join(", ")}.`
      : `No plan creates a table "${written}".${near} Scaffold it first, or write it with its ` +
          "schema if it is created where msdb cannot see it.",
  );
  return undefined;
}

/** Only a warning: the table can be created first, and the enum after it. */
export function checkEnum(resource: Resource, name: string, path: ErrorPath): void {
  const problem = nameProblem(name, "enum");
  const { enums } = resource.survey;
  if (problem) resource.mistake(path, problem);
  else if (!enums.has(name)) {
    const message =
      `No plan seems to create the enum "${name}", so the column can only hold NULL.` +
      `${suggestion(name, enums.keys())} Add it with \`msdb scaffold enum ${name} <label>…\`.`;
    resource.warn(path, message);
  }
}

/** An item's id differs from one database to the next, so a default looks it up. */
export function enumItem(
  resource: Resource,
  name: string,
  label: string,
): { sql: string } | { problem: string } {
  const getter = `${API_SCHEMA}.${getterName(name)}`;
  const labels = resource.survey.enums.get(name);
  if (!labels || !resource.survey.routines.has(getter)) {
    return {
      problem: `This default needs ${getter}. Scaffold the enum first, or use default_sql.`,
    };
  }
  if (labels.includes(label)) return { sql: `${getter}(${literal(label)})` };
  return { problem: `The enum "${name}" has no item "${label}".${suggestion(label, labels)}` };
}
