import type { ErrorClass } from "./error-class.ts";
import { printable } from "./printable.ts";
import { redact, redactCause, redactValue } from "./redact.ts";

/** Where in some input an error applies, such as `["contexts", 0, "name"]`. */
export type ErrorPath = ReadonlyArray<string | number>;

/** The named facts of one failure. They are copied as JSON values, with secrets masked. */
export type ErrorContext = Readonly<Record<string, unknown>>;

export interface ErrorDetails {
  /** Overrides the kind's class, for kinds whose class depends on the cause. */
  class?: ErrorClass;
  context?: ErrorContext;
  /** Overrides the HTTP status of the kind and of the class. */
  status?: number;
  /** The values for each `%{name}` in the message. */
  vars?: ErrorContext;
  path?: ErrorPath;
  /** What was being done, outermost first. */
  breadcrumbs?: readonly string[];
  cause?: unknown;
  /** The errors that this one stands for. */
  errors?: readonly MsdbError[];
}

export interface ErrorFields<Kind extends string = string> extends ErrorDetails {
  component: string;
  kind: Kind;
  class: ErrorClass;
  message: string;
  name?: string;
}

export interface ErrorJson {
  name: string;
  component: string;
  kind: string;
  class: ErrorClass;
  message: string;
  context: ErrorContext;
  path: ErrorPath;
  breadcrumbs: readonly string[];
  status?: number;
  vars?: ErrorContext;
  errors?: ErrorJson[];
  cause?: unknown;
}

/** A global symbol, so that the guard also knows errors from a second copy of this package. */
const BRAND = Symbol.for("msdb.error");

/** The base of every error type that `defineError` makes. */
export class MsdbError<Kind extends string = string> extends Error {
  readonly component: string;
  readonly kind: Kind;
  readonly class: ErrorClass;
  readonly context: ErrorContext;
  readonly path: ErrorPath;
  readonly breadcrumbs: readonly string[];
  /** Empty, unless this error stands for several. */
  readonly errors: readonly MsdbError[];
  /** Set only if the error or its kind names a status. `httpStatusOf` always gives a status. */
  declare readonly status?: number;
  /** The values that were put into the message, if any were. */
  declare readonly vars?: ErrorContext;

  constructor(fields: ErrorFields<Kind>) {
    const options = fields.cause === undefined ? undefined : { cause: redactCause(fields.cause) };
    super(redact(withPrintableNames(fields)), options);
    Object.defineProperties(this, {
      [BRAND]: { value: true },
      name: { value: fields.name ?? "MsdbError", writable: true, configurable: true },
    });
    this.component = fields.component;
    this.kind = fields.kind;
    this.class = fields.class;
    this.context = redactValue(fields.context ?? {}) as ErrorContext;
    this.path = fields.path ?? [];
    this.breadcrumbs = (fields.breadcrumbs ?? []).map(redact);
    this.errors = fields.errors ?? [];
    if (fields.status !== undefined) this.status = fields.status;
    if (fields.vars) this.vars = redactValue(fields.vars) as ErrorContext;
  }

  toJSON(): ErrorJson {
    const { name, component, kind, message, context, path, breadcrumbs, errors, cause } = this;
    return {
      name,
      component,
      kind,
      class: this.class,
      message,
      context,
      path,
      breadcrumbs,
      ...(this.status !== undefined && { status: this.status }),
      ...(this.vars && { vars: this.vars }),
      ...(errors.length > 0 && { errors: errors.map((error) => error.toJSON()) }),
      ...(cause !== undefined && { cause: causeToJson(cause, new Set([this])) }),
    };
  }
}

/** A tenant's name is any text, and must not start a line of its own in a message. */
function withPrintableNames({ message, context = {} }: ErrorFields<string>): string {
  const names = [context.instance, context.owner, context.name].filter(
    (it) => typeof it === "string",
  );
  return names.reduce((text, name) => text.replaceAll(name, () => printable(name)), message);
}

export function isMsdbError(value: unknown): value is MsdbError {
  return value instanceof Error && BRAND in value;
}

function causeToJson(cause: unknown, seen: Set<unknown>): unknown {
  if (seen.has(cause)) return "[circular]";
  if (isMsdbError(cause)) return cause.toJSON();
  if (!(cause instanceof Error)) return cause;
  return {
    name: cause.name,
    message: cause.message,
    ...("code" in cause && { code: redactValue(cause.code) }),
    ...(cause.cause !== undefined && { cause: causeToJson(cause.cause, seen.add(cause)) }),
  };
}
