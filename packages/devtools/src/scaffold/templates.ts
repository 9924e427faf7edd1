import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeText, packageRoot } from "@msdb/migration";
import { Eta } from "eta";
import { identifier, indented, json, literal, wrapped } from "./sql/text.ts";

// Other tags than Eta's own, because the output holds placeholders.
const eta = new Eta({ tags: ["{%", "%}"], useWith: true, autoTrim: false, autoEscape: false });

/**
 * Expands `templates/scaffold/<name>.eta`. The template also sees the functions that write SQL
 * text, and `part`, which expands a template of `parts/` with the same values.
 */
export function render(name: string, values: object): string {
  const path = join(packageRoot(), "templates", "scaffold", `${name}.eta`);
  const template = decodeText(readFileSync(path), path);
  const part = (other: string, more: object = {}): string =>
    render(`parts/${other}.sql`, { ...values, ...more }).trimEnd();
  return eta.renderString(template, {
    identifier,
    indented,
    json,
    literal,
    wrapped,
    part,
    ...values,
  });
}

/** The roles of these contexts, as the list of a GRANT. */
export function granteesOf(contexts: readonly string[]): string {
  return contexts.map((context) => `<%= ms_${context} %>`).join(", ");
}
