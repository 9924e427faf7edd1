import { forgetSecret, registerSecret, toError } from "@msdb/errors";
import { ConnectionError } from "./connection-error.ts";
import { PASSWORD_SOURCE } from "./url-parameters.ts";

/** Gives the password for a login. */
export interface PasswordSource {
  (): string | Promise<string>;
  /** Told of a password that the server has turned down. */
  onRefused?(password: string): void;
}

/** Tokens come without end, so only the newest stay known as secrets. */
const MOST_REMEMBERED = 32;

const sources: PasswordSource[] = [];
const remembered = new Set<string>();

/**
 * A URL whose logins ask `source` for the password. The URL refers to the source by a number, so
 * the source goes wherever the URL goes in this process.
 */
export function withPasswordSource(url: string, source: PasswordSource): string {
  if (!sources.includes(source)) sources.push(source);
  // A password may hold a "?" too.
  const separator = /\?[^@]*$|[?&](user|password)=/.test(url) ? "&" : "?";
  return `${url.trim()}${separator}${PASSWORD_SOURCE}=${sources.indexOf(source)}`;
}

export function findPasswordSource(reference: string | undefined): PasswordSource | undefined {
  return reference === undefined ? undefined : sources[Number(reference)];
}

export async function fetchPassword(source: PasswordSource): Promise<string> {
  try {
    const password = await source();
    if (typeof password !== "string" || password === "") throw new Error("It gave no text.");
    remember(password);
    return password;
  } catch (cause) {
    throw noPassword(toError(cause).message, cause);
  }
}

export function noPassword(reason: string, cause?: unknown): Error {
  return new ConnectionError("login_failed", `Cannot get the admin's password. ${reason}`, {
    cause,
  });
}

function remember(password: string): void {
  registerSecret(password);
  remembered.delete(password);
  remembered.add(password);
  for (const oldest of remembered) {
    if (remembered.size <= MOST_REMEMBERED) break;
    remembered.delete(oldest);
    forgetSecret(oldest);
  }
}
