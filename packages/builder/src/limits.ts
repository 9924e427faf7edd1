const MEGABYTE = 1024 * 1024;

/** Far above real use. They turn a runaway input into a refusal instead of a crash. */
export const LIMITS = {
  sourceBytes: 128 * MEGABYTE,
  /** The sources of one migration together, which must fit in one JavaScript string. */
  migrationBytes: 256 * MEGABYTE,
  planBytes: 2 * MEGABYTE,
  planNesting: 32,
  /** Sources, sub-plans and components that one plan reaches, counting each repeat. */
  planItems: 100_000,
  /** What the parser's fixed memory holds. The rows of an INSERT or COPY do not count. */
  statementTokens: 1_000_000,
  templateSeconds: 10,
  mistakesPerSource: 20,
  mistakesPerType: 200,
} as const;

export function megabytes(bytes: number): string {
  return `${Math.ceil(bytes / MEGABYTE)} MB`;
}
