import { leavesOf, toError } from "./convert.ts";
import { isErrorClass, statusOfClass } from "./error-class.ts";

/**
 * The HTTP status for a class, or for anything thrown: that of its kind, or else of its class. A
 * combined error has the status of its first part that is of the winning class.
 *
 * @example
 * httpStatusOf("not_found"); // 404
 */
export function httpStatusOf(value: unknown): number {
  if (isErrorClass(value)) return statusOfClass(value);
  const error = toError(value);
  const foremost = leavesOf(error).find((leaf) => leaf.class === error.class);
  return error.status ?? foremost?.status ?? statusOfClass(error.class);
}
