import {
  formatVersion,
  type Location,
  locate,
  type Migration,
  type Section,
} from "@msdb/migration";
import { type Compiler, identityOf, scriptOf } from "../plan-compiler.ts";
import { SHIPPED_PREFIX } from "../plans/catalog.ts";
import type { Load, Plan } from "../plans/expand.ts";
import type { BuiltFolder } from "../releases/built-folder.ts";
import { hasFingerprint } from "../releases/fingerprint.ts";
import { WRAPPER_OPENING_LENGTH } from "../sql/plpgsql.ts";
import type { Script } from "../sql/read-script.ts";
import { silencingIn } from "./silencing.ts";

/** The source of a migration's section. Statements are given by their index in the section. */
export interface Origin {
  /** The same for each plan that lists the source, also after the source was moved. */
  id: string;
  isShipped: boolean;
  locate(statement: number, offset: number): Location;
  isSilenced(statement: number, rule: string): boolean;
}

/** An origin for each section. The source of a released section may since have changed or gone. */
export async function originsOf(
  compiler: Compiler,
  migration: Migration,
  plan: Plan | undefined,
  { seals }: BuiltFolder,
): Promise<Origin[]> {
  const seal = seals.get(formatVersion(migration.version));
  const sources: Array<{ load: Load; script: Script | undefined }> = [];
  for (const load of migration.legacy ? [] : (plan?.loads ?? [])) {
    sources.push({ load, script: await scriptOf(compiler, load) });
  }
  return migration.sections.map((section, index) => {
    const isInPlace = !seal || sources[index]?.load.name === section.file;
    const fingerprint = seal?.sources[index]?.fingerprint;
    const source = isInPlace
      ? sources[index]
      : (sources.find(({ load }) => load.name === section.file) ??
        sources.find(({ script }) => script && hasFingerprint(script, fingerprint)));
    return originOf(section, source?.load, source?.script);
  });
}

function originOf(section: Section, load: Load | undefined, script: Script | undefined): Origin {
  const { file, statements } = section;
  let positions: number[] | undefined;
  let silencing: ReturnType<typeof silencingIn> | undefined;
  const positionOf = (index: number): number => {
    positions ??= positionsIn(script, section);
    return positions[index] ?? -1;
  };
  return {
    id: identityOf(load ?? { name: file }),
    isShipped: file.startsWith(SHIPPED_PREFIX),
    locate(index, offset) {
      const written = script?.statements[positionOf(index)];
      if (!script || !written) {
        return locate(file, statements[index]?.sql ?? "", offset, statements[index]);
      }
      const inSource = offset - (written.isWrapped ? WRAPPER_OPENING_LENGTH : 0);
      return locate(script.file, script.text, written.offset + Math.max(0, inSource));
    },
    isSilenced(index, rule) {
      silencing ??= script && silencingIn(script);
      return silencing?.(positionOf(index), rule) ?? false;
    },
  };
}

/** For each statement of the section, its index in the script, or -1. */
function positionsIn(script: Script | undefined, { statements }: Section): number[] {
  const written = script?.statements.map(({ sql }) => sql) ?? [];
  let from = 0;
  return statements.map(({ sql }) => {
    const position = written.indexOf(sql, from);
    if (position >= 0) from = position + 1;
    return position;
  });
}
