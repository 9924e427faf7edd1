/**
 * Refuses what a newer msdb has stored, because the same keys may mean other things there.
 * `subject` starts the message, and `makeError` gives the message the caller's error kind.
 */
export function assertKnownFormat(
  subject: string,
  format: unknown,
  newest: number,
  makeError: (message: string) => Error,
): void {
  if (typeof format !== "number" || format <= newest) return;
  throw makeError(
    `${subject} has format ${format}, and this msdb reads format ${newest}. Upgrade msdb.`,
  );
}
