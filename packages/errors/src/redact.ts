const MASK = "***";

/** Masking a shorter secret, such as "postgres", would garble the ordinary words around it. */
const SHORTEST_REGISTERED_SECRET = 12;

const SECRET_KEY = /^(.*[._-])?(password|secret|token)$|[a-z](Password|Secret|Token)$/i;

const PATTERNS: ReadonlyArray<readonly [RegExp, string]> = [
  // Up to the last "@", because a password that was not percent-encoded may hold one.
  [/(:\/\/[^\s:/@]{0,256}:)(?!\d+\/[^\s@]*(?:\s|$))\S{1,1024}@/g, `$1${MASK}@`],
  [/(password=)[^\s&]+/gi, `$1${MASK}`],
  [/(\bpassword\s+E?)'(?:[^'\\]|''|\\.)*'/gi, `$1'${MASK}'`],
  [/SCRAM-SHA-256\$[\w+/=:$]+/g, MASK],
];

const secrets = new Set<string>();

/** From now on, `redact` masks this text wherever it appears. */
export function registerSecret(secret: string): void {
  if (secret.length >= SHORTEST_REGISTERED_SECRET) secrets.add(secret);
}

/** For a secret that has expired. */
export function forgetSecret(secret: string): void {
  secrets.delete(secret);
}

/** Whether a key or a variable of this name holds a secret, as `smtp_password` does. */
export function isSecretName(name: string): boolean {
  return SECRET_KEY.test(name);
}

/** Masks these values, however short they are. */
export function maskValues(text: string, values: readonly string[]): string {
  const longestFirst = values.toSorted((a, b) => b.length - a.length);
  return longestFirst.reduce((masked, value) => masked.replaceAll(value, MASK), text);
}

/** Masks registered secrets, and passwords in URLs, connection strings and SQL. */
export function redact(text: string): string {
  let result = text;
  for (const secret of secrets) result = result.replaceAll(secret, MASK);
  for (const [pattern, mask] of PATTERNS) result = result.replace(pattern, mask);
  return result;
}

/** A copy of any value that JSON can hold, with secrets masked by content and by key. */
export function redactValue(value: unknown, parents: readonly object[] = []): unknown {
  if (typeof value === "string") return redact(value);
  if (typeof value === "bigint" || typeof value === "symbol") return value.toString();
  if (typeof value !== "object" || value === null) return value;
  if (parents.includes(value)) return "[circular]";
  if (value instanceof Error) return redact(String(value));
  if ("toJSON" in value && typeof value.toJSON === "function") {
    return redactValue(value.toJSON(), [...parents, value]);
  }
  const redactChild = (child: unknown): unknown => redactValue(child, [...parents, value]);
  if (Array.isArray(value)) return value.map(redactChild);
  return Object.fromEntries(
    Object.entries(value).map(([key, child]) => [
      key,
      SECRET_KEY.test(key) ? MASK : redactChild(child),
    ]),
  );
}

/** Masks an error's own texts in place, so that it keeps its type and can still be printed. */
export function redactCause(cause: unknown, seen = new Set<unknown>()): unknown {
  if (!(cause instanceof Error)) return redactValue(cause);
  if (seen.has(cause)) return cause;
  seen.add(cause);
  for (const key of Object.getOwnPropertyNames(cause)) {
    const value: unknown = Reflect.get(cause, key);
    if (typeof value === "string") {
      Reflect.set(cause, key, SECRET_KEY.test(key) ? MASK : redact(value));
    } else if (key === "cause") {
      Reflect.set(cause, key, redactCause(value, seen));
    } else if (cause instanceof AggregateError && key === "errors") {
      cause.errors = cause.errors.map((inner) => redactCause(inner, seen));
    }
  }
  return cause;
}
