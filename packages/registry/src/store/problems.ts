import { combineErrors, type ErrorPath, type MsdbError, withPath } from "@msdb/errors";
import { RegistryError } from "../errors.ts";
import { isObject } from "./read.ts";
import { invalid } from "./values.ts";

/** The error as one about a field: it has the field's path, and its message starts with it. */
export function atField(error: MsdbError, ...path: ErrorPath): MsdbError {
  const { context, cause } = error;
  const kind = error.kind === "not_found" ? "unknown_reference" : error.kind;
  const message = `${path.join(".")}: ${error.message}`;
  return withPath(
    new RegistryError(kind as keyof typeof RegistryError.kinds, message, { context, cause }),
    path,
  );
}

/** Reads each given field of `input`, and goes on past the ones that are wrong. */
export async function readFields<Value>(
  input: unknown,
  readers: Record<string, (value: unknown) => Value | Promise<Value>>,
  path: ErrorPath = [],
): Promise<{ values: Map<string, Value>; problems: MsdbError[] }> {
  const values = new Map<string, Value>();
  const problems: MsdbError[] = [];
  const known = Object.keys(readers).join(", ");
  if (!isObject(input)) throw invalid(`Expected an object with the fields ${known}.`);
  for (const [field, value] of Object.entries(input)) {
    if (value === undefined) continue;
    try {
      const read = Object.hasOwn(readers, field) ? readers[field] : undefined;
      if (read === undefined) throw invalid(`is not one of the fields ${known}`);
      values.set(field, await read(value));
    } catch (error) {
      if (!RegistryError.is(error)) throw error;
      problems.push(atField(error, ...path, field));
    }
  }
  return { values, problems };
}

/** Throws the problems as one error, if there are any. `action` goes on from "Cannot". */
export function refuse(action: string, problems: readonly MsdbError[]): void {
  if (problems.length > 0) throw combineErrors(problems, `Cannot ${action}:`);
}
