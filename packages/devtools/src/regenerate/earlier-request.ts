import { declarationSchema } from "../scaffold/declaration.ts";
import { ScaffoldError } from "../scaffold/errors.ts";
import { entriesOf } from "../scaffold/resource/entries.ts";
import { declaredFor, type Findings } from "../scaffold/resource/findings.ts";
import { linkOf } from "../scaffold/resource/links.ts";
import { idColumnName } from "../scaffold/resource/model.ts";
import { type Project, requireScaffolded, type Scaffolded, scaffoldedNames } from "./project.ts";
import { recoverDeclaration } from "./recover-declaration.ts";
import type { TableRequest } from "./regenerate.ts";

/** The request that leaves a table's declaration as it is: from its record, or read from its SQL. */
export async function earlierRequest(
  project: Project,
  earlier: Scaffolded,
  findings: Findings,
): Promise<TableRequest> {
  const { name, folder, record } = earlier;
  if (record) {
    const { declaration, addedColumns, recovered } = record;
    return { declared: declaredFor(declaration, findings), earlier, addedColumns, recovered };
  }
  await assertNoLink(project, earlier);
  const found = recoverDeclaration(name, earlier.sources);
  if (!found) {
    const message = `msdb cannot read a declaration from the sources of ${name}. Write a declaration, and pass its file to \`msdb scaffold upgrade\`.`;
    throw new ScaffoldError("invalid_argument", message, { context: { name } });
  }
  const links: Record<string, object> = {};
  for (const through of scaffoldedNames(project, folder)) {
    const link = linkIn(await requireScaffolded(project, through));
    if (link?.owner === name)
      links[through] = { table: link.table, through, description: link.description };
  }
  const declaration = declarationSchema.parse({ ...found.declaration, many_to_many: links });
  const recovered = { otherColumns: found.otherColumns };
  return { declared: declaredFor(declaration, findings), earlier, addedColumns: {}, recovered };
}

/** By name, the tables of many-to-many relationships in a folder, with the tables that declare them. */
export async function linkOwners(project: Project, folder: string): Promise<Map<string, string>> {
  const owners = new Map<string, string>();
  for (const name of scaffoldedNames(project, folder)) {
    const table = await requireScaffolded(project, name);
    const owner = linkIn(table)?.owner;
    if (owner !== undefined) owners.set(name, owner);
    const declaration = table.record?.declaration;
    for (const link of Object.keys(declaration?.many_to_many ?? {})) {
      if (declaration) owners.set(linkOf(declaration, link).through, name);
    }
  }
  return owners;
}

export async function assertNoLink(
  project: Project,
  { name, folder, record }: Scaffolded,
): Promise<void> {
  const owner = record ? undefined : (await linkOwners(project, folder)).get(name);
  if (owner === undefined) return;
  const message = `${name} holds the links of ${owner}. Edit the declaration of ${owner}, and scaffold it again.`;
  throw new ScaffoldError("invalid_argument", message, { context: { name } });
}

/** What the table links, if it was generated for a many-to-many relationship. */
function linkIn({
  name,
  record,
  sources,
}: Scaffolded): { owner: string; table: string; description?: string } | undefined {
  const declaration = record ? undefined : recoverDeclaration(name, sources)?.declaration;
  if (!declaration?.identities.pair || entriesOf(declaration).length !== 2) return undefined;
  if (declaration.actions.includes("update") || declaration.soft_delete) return undefined;
  const [own, other] = entriesOf(declaration).filter(
    ({ reference }) => reference.on_delete === "cascade",
  );
  if (!own?.target || !other?.target || own.name !== idColumnName(own.target.name))
    return undefined;
  return { owner: own.target.name, table: other.target.name, description: declaration.description };
}
