import { join, relative } from "node:path";
import type { LintFinding } from "@msdb/builder";
import type { Colors } from "../colors.ts";
import { formatFrame } from "./error.ts";
import { indent, printableLines } from "./text.ts";

/** The findings with their files as seen from `base`, instead of from the source root. */
export function seenFrom(
  base: string,
  source: string,
  findings: readonly LintFinding[],
): LintFinding[] {
  return findings.map((finding) => {
    const file = relative(base, join(source, finding.location.file));
    return { ...finding, location: { ...finding.location, file } };
  });
}

export function formatFinding(
  { rule, message, remedy, location }: LintFinding,
  colors: Colors,
): string {
  const place = `${location.file}:${location.line}:${location.column}`;
  return [
    `${printableLines(`${place}: ${message}`)} ${colors.dim(`[${rule}]`)}`,
    formatFrame({ ...location }, colors),
    indent(printableLines(remedy)),
  ].join("\n");
}

export function formatAnnotation({ rule, message, remedy, location }: LintFinding): string {
  const data = (text: string): string => text.replace(/[%\r\n]/g, encodeURIComponent);
  const property = (text: string): string => data(text).replace(/[:,]/g, encodeURIComponent);
  const { file, line, column } = location;
  const properties = `file=${property(file)},line=${line},col=${column},title=${property(rule)}`;
  return `::error ${properties}::${data(`${message}\n${remedy}`)}`;
}
