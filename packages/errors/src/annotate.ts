import { toError } from "./convert.ts";
import { type ErrorPath, MsdbError } from "./msdb-error.ts";

/** A copy of the error with `prefix` in front of its path, and of the path of each one inside. */
export function withPath(value: unknown, prefix: ErrorPath | string | number): MsdbError {
  const error = toError(value);
  return copy(error, {
    path: [prefix, error.path].flat(),
    errors: error.errors.map((inner) => withPath(inner, prefix)),
  });
}

/** A copy of the error that also says what its caller was doing. */
export function withBreadcrumb(value: unknown, breadcrumb: string): MsdbError {
  const error = toError(value);
  return copy(error, {
    breadcrumbs: [breadcrumb, ...error.breadcrumbs],
    errors: error.errors.map((inner) => withBreadcrumb(inner, breadcrumb)),
  });
}

/** A copy of the error whose message ends with further lines, which say what to do. */
export function withAdvice(value: unknown, advice: string): MsdbError {
  const error = toError(value);
  const message = `${error.message}\n${advice}`;
  // Node prints the stack of an uncaught error, and not its message.
  const stack = error.stack?.replace(error.message, () => message);
  return Object.assign(copy(error, { message }), { stack });
}

function copy(error: MsdbError, changes: Partial<MsdbError>): MsdbError {
  const { name, message, cause, stack } = error;
  return Object.assign(new MsdbError({ ...error, name, message, cause, ...changes }), { stack });
}
