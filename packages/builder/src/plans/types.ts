import { nearestName } from "@msdb/migration";
import { BuilderError } from "../errors.ts";
import { listFolder } from "./source-tree.ts";

export function planFileName(type: string): string {
  return `buildplans.${type}.toml`;
}

/** The datastore types that have a `buildplans.<type>.toml` in the source root, by name. */
export async function listTypes(source: string): Promise<string[]> {
  return listFolder(source).flatMap((name) => /^buildplans\.(.+)\.toml$/.exec(name)?.[1] ?? []);
}

/** The one type that was asked for, or all of them. */
export async function selectTypes(source: string, type: string | undefined): Promise<string[]> {
  const known = await listTypes(source);
  const types = known.filter((name) => type === undefined || name === type);
  if (types.length === 0) {
    const near = type && nearestName(type, known);
    const choice = near ? `Did you mean "${near}"?` : `The types there are: ${known.join(", ")}.`;
    const remedy = known.length > 0 ? choice : "Run `msdb init`, or name another source root.";
    const message = `There is no ${planFileName(type ?? "<type>")} in ${source}. ${remedy}`;
    throw new BuilderError("no_plans", message, { context: { source, type } });
  }
  const unfit = types.find((name) => !/^\w[\w-]*$/.test(name));
  if (unfit === undefined) return types;
  throw new BuilderError(
    "invalid_plan",
    `${planFileName(unfit)} names the type "${unfit}", but a type takes only letters, digits, ` +
      '"_" and "-". Rename the file, or delete it if it is a stray copy.',
    { context: { file: planFileName(unfit) } },
  );
}
