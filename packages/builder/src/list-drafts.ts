import { formatVersion } from "@msdb/migration";
import { createCompiler, plansOf } from "./plan-compiler.ts";
import { listFolder } from "./plans/source-tree.ts";
import { listTypes, selectTypes } from "./plans/types.ts";
import { DEFAULT_DESTINATION, DEFAULT_SOURCE, type ProjectOptions } from "./project-drafts.ts";
import { readBuiltFolder } from "./releases/built-folder.ts";

/** The plans and built files that are not released. A deployment with no sources has only files. */
export async function listDrafts(
  options: ProjectOptions,
): Promise<Array<{ type: string; version: string }>> {
  const { source = DEFAULT_SOURCE, destination = DEFAULT_DESTINATION, type: wanted } = options;
  const compiler = createCompiler(source);
  const planned = await listTypes(source);
  const built = listFolder(destination).filter((name) =>
    listFolder(`${destination}/${name}`).some((file) => file.startsWith(`${name}.`)),
  );
  const known = [...new Set([...planned, ...built])].filter((type) => type === (wanted ?? type));
  const types = known.length > 0 ? known : await selectTypes(source, wanted);

  const drafts = types.flatMap((type) => {
    const { released, drafts: files } = readBuiltFolder(destination, type, compiler.report);
    const plans = planned.includes(type) ? plansOf(compiler, type) : [];
    const versions = new Set([
      ...plans.map(({ version }) => formatVersion(version)),
      ...files.keys(),
    ]);
    return [...versions]
      .filter((version) => !released.has(version))
      .map((version) => ({ type, version }));
  });
  compiler.report.throwMistakes();
  return drafts;
}
