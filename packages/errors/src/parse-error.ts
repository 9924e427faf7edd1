import type { ErrorType } from "./define-error.ts";
import { isErrorClass } from "./error-class.ts";
import { errorFromJson, isErrorJson, isRecord } from "./json.ts";
import { fillMessage } from "./message.ts";
import { isMsdbError, MsdbError } from "./msdb-error.ts";

/**
 * Reads an error, its JSON or the text of that JSON as an error of a declared type. The declaration
 * fills in what the JSON leaves out. Anything else becomes the cause of an error of the kind
 * `fallback`, which takes over its message.
 *
 * @example
 * const CartError = defineError("cart", {
 *   empty: { class: "invalid", description: "The cart holds nothing." },
 *   failed: { class: "unknown", description: "The cart service failed." },
 * });
 * parseError(CartError, '{"component":"cart","kind":"empty"}', "failed").kind; // "empty"
 */
export function parseError<Kind extends string>(
  type: ErrorType<Kind>,
  value: unknown,
  fallback: NoInfer<Kind>,
): MsdbError<Kind> {
  const data = typeof value === "string" ? parseText(value) : value;
  if (!isErrorJson(data)) return new type(fallback, messageOf(data), { cause: data });
  const error = isMsdbError(data) ? data : errorFromJson(data);
  if (error.component !== type.component || !Object.hasOwn(type.kinds, error.kind)) {
    return new type(fallback, messageOf(data), { cause: error });
  }
  if (isMsdbError(data)) return error as MsdbError<Kind>;
  const kind = error.kind as Kind;
  const declared = type.kinds[kind];
  return new MsdbError({
    ...error,
    name: type.name,
    kind,
    class: isErrorClass(data.class) ? data.class : declared.class,
    status: error.status ?? declared.status,
    message: messageOf(data) ?? fillMessage(declared.description, error.vars),
    cause: error.cause,
  });
}

function parseText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function messageOf(value: unknown): string | undefined {
  const message = isRecord(value) ? value.message : value;
  return typeof message === "string" && message !== "" ? message : undefined;
}
