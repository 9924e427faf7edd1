import { isIP } from "node:net";
import type { MsdbError } from "@msdb/errors";
import { RegistryError } from "../errors.ts";

/** At four bytes a character, this still fits an index entry. The tables check it too. */
const MAX_NAME_LENGTH = 500;
const MAX_INTEGER = 2 ** 31 - 1;

/** `problem` goes on from the name of the field: "must be text". */
export function invalid(problem: string): MsdbError {
  return new RegistryError("invalid_field", problem);
}

export function isUuid(value: unknown): value is string {
  return typeof value === "string" && /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(value);
}

/** PostgreSQL refuses NUL, and the driver silently replaces half a surrogate pair. */
export function isStorable(value: unknown): value is string {
  return typeof value === "string" && value.isWellFormed() && !value.includes("\0");
}

export function readText(value: unknown): string {
  if (typeof value !== "string") throw invalid("must be text");
  if (!isStorable(value)) throw invalid("must be valid Unicode with no NUL character");
  return value;
}

export function readName(value: unknown): string {
  const name = readText(value);
  if (name === "") throw invalid("must not be empty");
  if (Array.from(name).length > MAX_NAME_LENGTH) {
    throw invalid(`must have at most ${MAX_NAME_LENGTH} characters`);
  }
  return name;
}

export function readBoolean(value: unknown): boolean {
  if (typeof value !== "boolean") throw invalid("must be true or false");
  return value;
}

export function readInteger(min: number, max = MAX_INTEGER): (value: unknown) => number {
  return (value) => {
    if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) {
      return value;
    }
    throw invalid(`must be a whole number from ${min} to ${max}`);
  };
}

export function isHost(value: unknown): value is string {
  // Node takes an IPv6 zone ("%eth0"), which PostgreSQL does not.
  return typeof value === "string" && isIP(value) !== 0 && !value.includes("%");
}

export function readHost(value: unknown): string {
  if (!isHost(value)) throw invalid("must be an IPv4 or IPv6 address");
  return value;
}

export function readNetwork(value: unknown): string {
  const [, host = "", bits = "0"] = /^([^/%]+)(?:\/(0|[1-9]\d*))?$/.exec(readText(value)) ?? [];
  const family = isIP(host);
  if (family !== 0 && Number(bits) <= (family === 4 ? 32 : 128)) return value as string;
  throw invalid("must be an address, or a network such as 10.0.0.0/8");
}

export function orNull(read: (value: unknown) => unknown): (value: unknown) => unknown {
  return (value) => (value === null ? null : read(value));
}
