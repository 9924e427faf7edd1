import { realpathSync } from "node:fs";
import { isBuiltin } from "node:module";
import { basename, dirname, posix } from "node:path";
import { combineErrors, type MsdbError } from "@msdb/errors";
import { locate, SCRIPT_SQL, type Section } from "@msdb/migration";
import type { BuildFailure, Message, Plugin } from "esbuild";
import { mistake } from "../errors.ts";
import type { Load } from "../plans/expand.ts";

/** The runner calls the bundle with an object `msdb`, through which the two sides meet. */
const ENTRY = 'import run from "msdb:script"; msdb.run = run;';

/** Turns a script, with all that it imports, into JavaScript that needs nothing but Node. */
export async function bundleScript(load: Load, text: string): Promise<Section> {
  const { build } = await import("esbuild");
  const path = realpathSync(load.path);
  const { outputFiles } = await build({
    stdin: { contents: ENTRY },
    absWorkingDir: dirname(path),
    outfile: "bundle.js",
    write: false,
    bundle: true,
    format: "esm",
    platform: "node",
    target: "node20.19",
    charset: "utf8",
    sourcemap: "external",
    sourcesContent: false,
    // The result must not depend on the project's tsconfig.json.
    tsconfigRaw: {},
    supported: { "import-meta": false, "dynamic-import": false, hashbang: false },
    logLevel: "silent",
    logOverride: { "empty-import-meta": "error", "unsupported-dynamic-import": "error" },
    plugins: [sealedImports(path, text)],
  }).catch((failure: BuildFailure) => {
    if (!failure.errors) throw failure;
    throw combineErrors(failure.errors.map((message) => mistakeOf(load, path, message)));
  });

  const [map, code] = [".map", ".js"].map(
    (ending) => outputFiles.find((file) => file.path.endsWith(ending))?.text ?? "",
  );
  const { sources, mappings } = JSON.parse(map ?? "") as { sources: string[]; mappings: string };
  const sourceMap = { sources: sources.map((source) => nameOf(load, path, source)), mappings };
  const statement = { kind: "script", sql: SCRIPT_SQL, line: 1, column: 1 } as const;
  return { file: load.name, statements: [{ ...statement, data: code, sourceMap }] };
}

/** Leaves no import in the bundle: the runner hands Node's own modules in. */
function sealedImports(path: string, text: string): Plugin {
  return {
    name: "msdb",
    setup(build) {
      build.onResolve({ filter: /./ }, ({ path: name }) => {
        if (name === "msdb:script") return { path };
        return isBuiltin(name)
          ? { path: name.replace(/^node:/, ""), namespace: "node" }
          : undefined;
      });
      build.onLoad({ filter: /./, namespace: "node" }, ({ path: name }) => ({
        contents: `module.exports = msdb.builtin(${JSON.stringify(`node:${name}`)});`,
      }));
      // The text has been decoded like any other source's.
      build.onLoad({ filter: /./, namespace: "file" }, (file) =>
        file.path === path
          ? { contents: text, loader: /ts$/i.test(path) ? "ts" : "js" }
          : undefined,
      );
    },
  };
}

/** From a path that starts at the script's folder to one that starts at the source root. */
function nameOf(load: Load, path: string, relative: string): string {
  return relative === basename(path) ? load.name : posix.join(posix.dirname(load.name), relative);
}

function mistakeOf(load: Load, path: string, { text, location }: Message): MsdbError {
  if (!location || location.file === "<stdin>") {
    const message =
      `The script "${load.name}" has no default export. Write: ` +
      "export default async ({ client, instance, bindings, signal }) => { … }";
    return mistake("invalid_script", message, load.origin());
  }
  const { file, line, column, lineText } = location;
  const offset = Buffer.from(lineText).subarray(0, column).toString().length;
  const at = locate(nameOf(load, path, file), lineText, offset, { line, column: 1 });
  return mistake("invalid_script", `The script cannot be bundled into its migration: ${text}.`, at);
}
