import type { Rolldown } from "tsdown";

/**
 * Jest refuses `import()` in its default mode. Rolldown's own switch would also rewrite the imports
 * of computed names, and would move a `require` out of the `try` that marks a package as optional.
 */
export const requireForImport: Rolldown.Plugin = {
  name: "require-for-import",
  renderChunk: (code) =>
    code.replace(
      /await import\(("[^"]+")\)/g,
      "((exported) => ({ ...exported, default: exported }))(require($1))",
    ),
};

/** Copies each `.d.ts` file to a `.d.cts` file, which is quicker than making the types twice. */
export const commonJsTypes: Rolldown.Plugin = {
  name: "commonjs-types",
  generateBundle: {
    order: "post",
    handler(_, bundle) {
      for (const chunk of Object.values(bundle)) {
        if (chunk.type !== "chunk" || !chunk.fileName.endsWith(".d.ts")) continue;
        this.emitFile({
          type: "asset",
          fileName: chunk.fileName.replace(/ts$/, "cts"),
          source: chunk.code.replace(/("\.\/[^"]+)\.js"/g, '$1.cjs"'),
        });
      }
    },
  },
};
