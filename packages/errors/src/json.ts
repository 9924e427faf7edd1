import { toError } from "./convert.ts";
import { isErrorClass, isErrorStatus } from "./error-class.ts";
import { type ErrorJson, MsdbError } from "./msdb-error.ts";

/** The fields that `errorToJson` can leave out. */
export type OptionalErrorField = Exclude<keyof ErrorJson, "component" | "kind">;

/** An error as plain data. `omit` leaves fields out, of the errors and causes inside it too. */
export function errorToJson<Omitted extends OptionalErrorField = never>(
  value: unknown,
  options: { omit?: readonly Omitted[] } = {},
): Omit<ErrorJson, Omitted> {
  return without(toError(value).toJSON(), options.omit ?? []) as Omit<ErrorJson, Omitted>;
}

function without(json: unknown, omit: readonly string[]): unknown {
  if (Array.isArray(json)) return json.map((item) => without(item, omit));
  if (!isRecord(json)) return json;
  return Object.fromEntries(
    Object.entries(json)
      .filter(([key]) => !omit.includes(key))
      .map(([key, value]) => [
        key,
        key === "errors" || key === "cause" ? without(value, omit) : value,
      ]),
  );
}

/** The inverse of `errorToJson`. Data of another shape becomes an error of the kind `unknown`. */
export function errorFromJson(json: unknown): MsdbError {
  if (!isErrorJson(json)) return toError(json);
  const { name, component, kind, message, context, path, breadcrumbs, errors, cause } = json;
  return new MsdbError({
    component,
    kind,
    name: typeof name === "string" ? name : undefined,
    class: isErrorClass(json.class) ? json.class : "unknown",
    message: typeof message === "string" ? message : kind,
    context: isRecord(context) ? context : {},
    status: isErrorStatus(json.status) ? json.status : undefined,
    vars: isRecord(json.vars) ? json.vars : undefined,
    path: Array.isArray(path) ? path : [],
    breadcrumbs: Array.isArray(breadcrumbs) ? breadcrumbs.map(String) : [],
    errors: Array.isArray(errors) ? errors.map(errorFromJson) : [],
    cause: isErrorJson(cause) ? errorFromJson(cause) : cause,
  });
}

export function isErrorJson(
  json: unknown,
): json is Record<string, unknown> & { component: string; kind: string } {
  return isRecord(json) && typeof json.component === "string" && typeof json.kind === "string";
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
