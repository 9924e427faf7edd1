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

export interface ErrorClassOptions {
  /** The HTTP status of its errors. Default: 500. */
  status?: number;
  /** The class that it outranks when errors are combined. Default: `internal`. */
  before?: ErrorClass;
}

const ranked: ErrorClass[] = [...ERROR_CLASSES];

const statuses = new Map<string, number>([
  ["forbidden", 403],
  ["invalid", 400],
  ["not_found", 404],
  ["conflict", 409],
  ["unavailable", 503],
  ["internal", 500],
  ["unknown", 500],
]);

/**
 * Adds a class to those that this process knows. Use the result wherever a class goes.
 *
 * @example
 * const UNPAID = defineErrorClass("unpaid", { status: 402, before: "invalid" });
 * const BillError = defineError("bill", { overdue: { class: UNPAID, description: "Pay first." } });
 */
export function defineErrorClass(
  name: string,
  { status = 500, before = "internal" }: ErrorClassOptions = {},
): ErrorClass {
  if (!isErrorStatus(status)) throw badStatus(`The error class "${name}"`);
  if (!isErrorClass(before)) {
    throw new TypeError(`There is no error class "${before}". There are: ${ranked.join(", ")}.`);
  }
  // A module that is loaded again, as in watch mode, repeats its definitions.
  if (isErrorClass(name)) {
    if (statuses.get(name) === status) return name;
    throw new TypeError(`The error class "${name}" exists with another status. Rename yours.`);
  }
  statuses.set(name, status);
  ranked.splice(ranked.indexOf(before), 0, name as ErrorClass);
  return name as ErrorClass;
}

export function isErrorClass(value: unknown): value is ErrorClass {
  return typeof value === "string" && statuses.has(value);
}

/** The class that wins when errors of these classes are combined. */
export function foremostClass(classes: readonly ErrorClass[]): ErrorClass | undefined {
  return ranked.find((name) => classes.includes(name));
}

export function statusOfClass(name: ErrorClass): number {
  return statuses.get(name) ?? 500;
}

export function isErrorStatus(status: unknown): status is number {
  return Number.isInteger(status) && Number(status) >= 400 && Number(status) <= 599;
}

export function badStatus(subject: string): TypeError {
  return new TypeError(`${subject} needs an HTTP status from 400 to 599.`);
}
