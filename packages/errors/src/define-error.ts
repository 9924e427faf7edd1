import { badStatus, type ErrorClass, isErrorStatus } from "./error-class.ts";
import { fillMessage } from "./message.ts";
import { type ErrorDetails, isMsdbError, MsdbError } from "./msdb-error.ts";

export interface KindDefinition {
  class: ErrorClass;
  /** When this kind is raised. It is also the default message, and may hold `%{name}` variables. */
  description: string;
  /** The HTTP status. Default: that of the class. */
  status?: number;
}

export interface ErrorType<Kind extends string> {
  new (kind: Kind, message?: string, details?: ErrorDetails): MsdbError<Kind>;
  readonly component: string;
  readonly kinds: Readonly<Record<Kind, KindDefinition>>;
  /**
   * Whether a value is an error of this component and, if a kind is given, of that kind. A combined
   * error counts when all the errors that it lists do.
   */
  is<Only extends Kind = Kind>(value: unknown, kind?: Only): value is MsdbError<Only>;
}

/**
 * Makes the error type of one component. Only the listed kinds compile.
 *
 * @example
 * const CartError = defineError("cart", {
 *   empty: { class: "invalid", description: "The cart holds nothing." },
 * });
 * throw new CartError("empty", "Cart 7 is empty. Add an item first.", { context: { cart: 7 } });
 */
export function defineError<Kind extends string>(
  component: string,
  kinds: Record<Kind, KindDefinition>,
): ErrorType<Kind> {
  const name = `${component.replace(/(?:^|[^a-z0-9]+)(.)/gi, (_, first) => first.toUpperCase())}Error`;

  for (const [kind, { status }] of Object.entries<KindDefinition>(kinds)) {
    if (status !== undefined && !isErrorStatus(status)) throw badStatus(`The kind "${kind}"`);
  }

  class ComponentError extends MsdbError<Kind> {
    static readonly component = component;
    static readonly kinds = kinds;

    constructor(kind: Kind, message?: string, details: ErrorDetails = {}) {
      if (!Object.hasOwn(kinds, kind)) {
        const known = Object.keys(kinds).join(", ");
        throw new TypeError(`${name} has no kind "${kind}". Its kinds are: ${known}.`);
      }
      super({
        ...details,
        name,
        component,
        kind,
        class: details.class ?? kinds[kind].class,
        status: details.status ?? kinds[kind].status,
        message: fillMessage(message ?? kinds[kind].description, details.vars),
      });
    }

    static is<Only extends Kind = Kind>(value: unknown, kind?: Only): value is MsdbError<Only> {
      if (!isMsdbError(value)) return false;
      if (value.component === component && (kind === undefined || value.kind === kind)) return true;
      return (
        value.kind === "multiple" &&
        value.errors.length > 0 &&
        value.errors.every((error) => ComponentError.is(error, kind))
      );
    }

    /** By component, so that an error is still of its type after a trip through JSON. */
    static override [Symbol.hasInstance](value: unknown): boolean {
      return isMsdbError(value) && value.component === component;
    }
  }
  return Object.defineProperty(ComponentError, "name", { value: name });
}
