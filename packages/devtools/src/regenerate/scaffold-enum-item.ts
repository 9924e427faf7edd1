import { existsSync } from "node:fs";
import { join } from "node:path";
import { toError } from "@msdb/errors";
import { readText } from "@msdb/migration";
import { ScaffoldError } from "../scaffold/errors.ts";
import { surveyOf } from "../scaffold/project/survey.ts";
import { itemsOf, labelProblems } from "../scaffold/scaffold-enum.ts";
import { suggestion } from "../scaffold/sql/names.ts";
import { json } from "../scaffold/sql/text.ts";
import { render } from "../scaffold/templates.ts";
import { editSources, type ScaffoldEditResult } from "./edit-sources.ts";
import {
  type Project,
  readProjectSources,
  type ScaffoldEditOptions,
  sectionsOf,
} from "./project.ts";

export interface ScaffoldEnumItemOptions extends ScaffoldEditOptions {
  /** The enum's name. */
  name: string;
  /** What users see of each new item, in order. Any text. */
  labels: readonly string[];
}

/** The list of items in an enum's definition, up to the end of its last item. */
const ITEMS = /"enum_items"\s*:\s*\[(?:"(?:[^"\\]|\\.)*"|[^"[\]])*\}(?=\s*\])/;

/** Adds items to the end of an enum. After a release, a change inserts them into the databases. */
export async function scaffoldEnumItem(
  options: ScaffoldEnumItemOptions,
): Promise<ScaffoldEditResult> {
  const { name, labels } = options;
  const project = await readProjectSources(options);
  const { file, taken } = findEnum(project, name);
  const problems = [
    ...labelProblems(labels),
    ...labels
      .filter((label) => taken.includes(label))
      .map((label) => `The enum ${name} has the item "${label}" already. Remove that label.`),
  ];
  if (problems.length > 0) {
    throw toError(problems.map((problem) => new ScaffoldError("invalid_argument", problem)));
  }

  const text = await readText(join(project.target.source, file), file).catch(() => "");
  const list = ITEMS.exec(text);
  if (!list || text.match(/initialize_enum/g)?.length !== 1 || !text.includes("$json$")) {
    const message = `msdb adds items only to enums that it scaffolded. Edit ${file}, or insert the items in a new source.`;
    throw new ScaffoldError("invalid_argument", message, { context: { file } });
  }
  const items = itemsOf(name, labels, taken);
  const added = ITEMS.exec(json({ enum_items: items }))?.[0].replace(/^.*?\[/, ",");
  const end = list.index + list[0].length;
  const wanted = new Map([[file, text.slice(0, end) + added + text.slice(end)]]);

  const stem = `add_${name}_items`;
  if (project.listed.get(file)?.isReleased) {
    wanted.set(freeChangeFile(project, stem), render("enum-items.sql", { name, items }));
  }
  const generations = {
    name: stem,
    base: new Map([[file, text]]),
    wanted,
    components: [],
    records: [],
    warnings: [],
  };
  return editSources(project, generations, options);
}

/** The source that defines the enum, and the names that its items have. */
function findEnum({ sources }: Project, name: string): { file: string; taken: string[] } {
  const known: string[] = [];
  for (const section of sectionsOf(sources)) {
    if (!section.statements.some(({ sql }) => /^CALL\b/i.test(sql))) continue;
    const { enums } = surveyOf([section]);
    const taken = enums.get(name);
    if (taken) return { file: section.file, taken };
    known.push(...enums.keys());
  }
  const remedy =
    suggestion(name, known) || ` Start it with \`msdb scaffold enum ${name} <label>…\`.`;
  throw new ScaffoldError("invalid_argument", `No plan creates an enum "${name}".${remedy}`, {
    context: { name },
  });
}

function freeChangeFile({ target }: Project, stem: string): string {
  for (let number = 1; ; number++) {
    const file = `${target.type}/changes/${stem}${number > 1 ? `_${number}` : ""}.sql`;
    if (!existsSync(join(target.source, file))) return file;
  }
}
