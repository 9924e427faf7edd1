import type { ErrorClass } from "./error-class.ts";

/** Whole codes are looked up first, then the two-character category. */
const CODES: Partial<Record<ErrorClass, string>> = {
  forbidden: "28 0L 0P 25006 42501",
  invalid: "0A 20 21 22 23 25 2D 2F 38 39 42 44 54 P0",
  not_found: "02 26 34 3D 3F 42703 42704 42883 42P01 42P02 58P01 P0002",
  conflict: "2B 40 55 23505 23P01 42701 42710 42712 42723 42P03 42P04 42P05 42P06 42P07 PM401",
  unavailable: "08 53 57 25P03 25P04 55P03",
  internal: "58 F0 XX",
};

const CLASS_BY_CODE = new Map(
  Object.entries(CODES).flatMap(([errorClass, codes]) =>
    codes.split(" ").map((code) => [code, errorClass as ErrorClass] as const),
  ),
);

/** The class of a PostgreSQL error code; `unknown` for codes that applications define. */
export function classOfSqlState(sqlstate: string): ErrorClass {
  return CLASS_BY_CODE.get(sqlstate) ?? CLASS_BY_CODE.get(sqlstate.slice(0, 2)) ?? "unknown";
}

/** The SQLSTATE of a server error, or of the first server error among its causes. */
export function sqlStateOf(error: unknown): string | undefined {
  const seen = new Set<unknown>();
  for (let link = error; link instanceof Error && !seen.has(link); link = link.cause) {
    seen.add(link);
    // Node's system errors have a `code` too (EPIPE), but never a severity.
    if ("severity" in link && "code" in link && typeof link.code === "string") return link.code;
    const { sqlstate } = (link as { context?: { sqlstate?: unknown } }).context ?? {};
    if (typeof sqlstate === "string") return sqlstate;
  }
  return undefined;
}
