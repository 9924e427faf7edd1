import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeText, packageRoot } from "@msdb/migration";
import { Eta } from "eta";
import { identifier, json, literal, wrapped } from "./sql/text.ts";

// Other tags than Eta's own, because the output holds placeholders.
const eta = new Eta({ tags: ["{%", "%}"], useWith: true, autoTrim: false, autoEscape: false });

/** Expands `templates/scaffold/<name>.eta`, which also sees the functions that write SQL text. */
export function render(name: string, values: object): string {
  const path = join(packageRoot(), "templates", "scaffold", `${name}.eta`);
  const template = decodeText(readFileSync(path), path);
  return eta.renderString(template, { identifier, json, literal, wrapped, ...values });
}

/** The roles of these contexts, as the list of a GRANT. */
export function granteesOf(contexts: readonly string[]): string {
  return contexts.map((context) => `<%= ms_${context} %>`).join(", ");
}
