import { posix } from "node:path";
import { piecesOf } from "../../sql/pieces.ts";
import { tokensOf } from "../../sql/tokens.ts";
import type { OldFolder } from "../old-folder.ts";
import { applyEdits, commentOut, type Edit, mapStatements } from "./edits.ts";
import { tagOf } from "./variables.ts";

/** They change only what psql prints. */
const HARMLESS =
  /^\\(q?echo|warn|timing|pset|x|t|a|(un)?set\s+(ON_ERROR_STOP|QUIET|ECHO|VERBOSITY))\b/;
const INCLUDE = /^\\(i|ir|include|include_relative)\s+'?([^'\s;]+)/;
const CONSTANT = /^\\set\s+(\w+)\s+(?:'((?:[^'\\]|'')*)'|([^\s'`:\\]+))\s*$/;

/**
 * Puts included files in place, and notes the values of `\set` in `constants`. Any other command
 * that matters stays, for the build to refuse. `included` collects the files that were put in.
 */
export function withoutPsqlCommands(
  sql: string,
  trail: readonly string[],
  run: { folder: OldFolder; constants: Map<string, string>; included: Set<string> },
): string {
  const edits = [...piecesOf(sql)].flatMap(({ kind, start, end }): Edit | Edit[] => {
    if (kind !== "psql") return [];
    const command = sql.slice(start, end);
    if (HARMLESS.test(command)) return commentOut(sql, start, end);
    const [, name, quoted, bare = ""] = CONSTANT.exec(command) ?? [];
    if (name !== undefined) {
      run.constants.set(name, quoted?.replaceAll("''", "'") ?? bare);
      return commentOut(sql, start, end);
    }
    const [, verb = "", path] = INCLUDE.exec(command) ?? [];
    const base = /^(ir|include_relative)$/.test(verb) ? posix.dirname(trail.at(-1) ?? "") : "";
    const file = path && posix.join(base, path);
    if (!file || !run.folder.has(file) || trail.includes(file)) return [];
    run.included.add(file);
    const text = withoutPsqlCommands(run.folder.read(file), [...trail, file], run);
    return { start, end, text: `-- From ${file}\n${text.trimEnd()}` };
  });
  return applyEdits(sql, edits);
}

/** Replaces `:name`, `:'name'` and `:"name"`. psql leaves strings and bodies alone. */
export function replacePsqlVariables(
  sql: string,
  constants: ReadonlyMap<string, string>,
  placeholderOf: (name: string) => string,
): string {
  return mapStatements(sql, (statement) => {
    const edits: Edit[] = [];
    let brackets = 0;
    for (const { start, end } of tokensOf(statement)) {
      const token = statement.slice(start, end);
      brackets += Number(token === "[") - Number(token === "]");
      const found =
        token === ":" && /^(['"]?)([A-Za-z_]\w*)\1/.exec(statement.slice(end, end + 99));
      if (!found) continue;
      const [{ length }, quote = "", name = ""] = found;
      const value = constants.get(name);
      // Between brackets, a colon makes a slice of an array.
      if (value === undefined && brackets > 0 && !quote) continue;
      const text =
        value === undefined
          ? tagOf(placeholderOf(name), quote)
          : quote + (quote ? value.replaceAll(quote, quote + quote) : value) + quote;
      edits.push({ start, end: end + length, text });
    }
    return applyEdits(statement, edits);
  });
}
