import { type ErrorContext, leavesOf, type MsdbError, redact } from "@msdb/errors";
import stringWidth from "string-width";
import type { Colors } from "../colors.ts";
import { withFlagNames } from "./flag-names.ts";
import { plural, printable, printableLines } from "./text.ts";

/** Each error with its line of source and a caret, and the server's detail and hint. */
export function formatError(error: MsdbError, colors: Colors, verbose = false): string {
  const leaves = leavesOf(error);
  const parts = leaves.map((leaf) => formatLeaf(leaf, colors, verbose));
  const [summary = ""] = error.message.split("\n");
  const hasSummary = /^Cannot .*:$/.test(summary) && leaves[0] !== error;
  if (hasSummary) parts[0] = `${printable(summary)}\n${parts[0]}`;
  if (leaves.length > 1) parts.push(`${plural(leaves.length, "error")}.`);
  return parts.join("\n\n");
}

function formatLeaf(error: MsdbError, colors: Colors, verbose: boolean): string {
  const [first, ...rest] = printableLines(withFlagNames(error.message)).split("\n");
  const lines = [`${colors.red(colors.bold("error:"))} ${first}`];
  const frame = formatFrame(error.context, colors);
  if (frame) lines.push(frame);
  lines.push(...rest.map((line) => `  ${line}`));
  for (const key of ["detail", "hint", "where"]) {
    const text = error.context[key];
    if (typeof text !== "string" || printable(error.message).includes(printable(text))) continue;
    lines.push(`  ${colors.dim(`${key}:`)} ${printableLines(text).replaceAll("\n", "\n    ")}`);
  }
  if (error.breadcrumbs.length > 0) {
    lines.push(`  ${colors.dim("while:")} ${printable(error.breadcrumbs.join(" > "))}`);
  }
  if (verbose) {
    for (let link: unknown = error; link instanceof Error && lines.length < 20; link = link.cause) {
      lines.push(colors.dim(printableLines(redact(link.stack ?? link.message))));
    }
  }
  return lines.join("\n");
}

/** The line that a location points into, with a caret under its column. */
export function formatFrame(location: ErrorContext, colors: Colors): string | undefined {
  const { line, excerpt, caret } = location;
  if (typeof excerpt !== "string" || typeof caret !== "number") return undefined;
  const shown = (text: string): string => printable(text.replaceAll("\t", "  "));
  const before = shown(Array.from(excerpt).slice(0, caret).join(""));
  const gutter = (label: string): string =>
    colors.dim(`  ${label.padStart(String(line).length)} |`);
  return [
    `${gutter(String(line))} ${shown(excerpt)}`,
    `${gutter("")} ${" ".repeat(stringWidth(before))}${colors.red("^")}`,
  ].join("\n");
}
