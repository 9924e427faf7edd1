/**
 * The broad reasons for a failure. When errors are combined, the class that comes first here wins.
 */
export const ERROR_CLASSES = [
  "forbidden",
  "invalid",
  "not_found",
  "conflict",
  "unavailable",
  "internal",
  "unknown",
] as const;

export type ErrorClass = (typeof ERROR_CLASSES)[number];

export function isErrorClass(value: unknown): value is ErrorClass {
  return ERROR_CLASSES.some((name) => name === value);
}
