import { defineError } from "@msdb/errors";

export const DiffError = defineError("diff", {
  invalid_option: { class: "invalid", description: "A name or a rename cannot be used." },
  sources_fail: { class: "invalid", description: "The sources do not run on an empty database." },
  would_drop: { class: "invalid", description: "A change loses data, and that is not allowed." },
  cannot_write: { class: "invalid", description: "msdb has no safe SQL for a change." },
  unproved: { class: "invalid", description: "A change does not give the wanted schema." },
  rows_differ: { class: "invalid", description: "An edit of seeded rows reaches no database." },
});

/** The most lines that a message lists. */
const LISTED = 20;

/** A message with a list between its problem and its remedy. */
export function listing(problem: string, items: readonly string[], remedy: string): string {
  const more = items.length > LISTED ? [`and ${items.length - LISTED} more`] : [];
  const lines = [...items.slice(0, LISTED), ...more].map((item) => `  ${item}`);
  return [problem, ...lines, remedy].join("\n");
}

export const WRITE_BY_HAND =
  "Write that part by hand: put it in a new source whose first line is `-- msdb:change`, list " +
  "the source in a draft plan, and run `msdb diff` again.";

/** A statement that msdb wrote, and that the server refused. */
export function failedStatement(sql: string, reason: string, cause: unknown): Error {
  const problem = `Nothing was written, because a statement of the change fails: ${reason}`;
  const message = listing(problem, sql.split("\n"), WRITE_BY_HAND);
  return new DiffError("unproved", message, { cause, context: { reason } });
}
