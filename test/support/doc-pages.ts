import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const FENCE = /^```(\w*) ?(.*)\n([\s\S]*?)^```$/gm;

/** Every Markdown page of the manual, with its path from the repository's root. */
export function docPages(): Array<{ file: string; text: string }> {
  const docs = readdirSync("docs", { recursive: true, encoding: "utf8" });
  return ["README.md", "CONTRIBUTING.md", "SECURITY.md", ...docs.map((file) => join("docs", file))]
    .filter((file) => file.endsWith(".md"))
    .map((file) => ({ file, text: readFileSync(file, "utf8") }));
}
