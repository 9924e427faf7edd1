import { createHash, createHmac, pbkdf2, randomBytes } from "node:crypto";
import { promisify } from "node:util";
import type { Datastore } from "./datastore.ts";
import type { PasswordMode } from "./options.ts";

const SCRAM_ITERATIONS = 4096;

/** The code, and not the mode, says which passwords are complex. So a change of mode locks nobody out. */
const COMPLEX_CODE = "complex:";
/** One character of each class that policies ask for. None needs escaping in a URL. */
const EVERY_CLASS = "-Aa1";

/** The code under which new passwords suit the mode. */
export function codeFor(mode: PasswordMode | undefined, code: string): string {
  return mode === "complex" && !code.startsWith(COMPLEX_CODE) ? COMPLEX_CODE + code : code;
}

/** Servers hold the result, so this calculation never changes under its label. */
export function derivePassword(
  datastore: Pick<Datastore, "secret" | "code">,
  role: string,
): string {
  const message = JSON.stringify(["msdb password 1", datastore.code, role]);
  const password = hmac(datastore.secret, message).toString("base64url");
  return datastore.code.startsWith(COMPLEX_CODE) ? password + EVERY_CLASS : password;
}

/** Tells one secret from another, and is of no use in deriving a password. */
export function secretFingerprint(secret: string): string {
  return `1:${hmac(secret, "msdb fingerprint 1").toString("hex").slice(0, 16)}`;
}

/** What follows `PASSWORD`. A verifier keeps the password itself out of the server's log. */
export async function passwordLiteral(datastore: Datastore, role: string): Promise<string> {
  const password = derivePassword(datastore, role);
  return `'${datastore.passwordMode === "scram" ? await scramVerifier(password) : password}'`;
}

/** RFC 5802's stored keys, in the layout of `pg_authid.rolpassword`. */
async function scramVerifier(password: string): Promise<string> {
  const salt = randomBytes(16);
  const salted = await promisify(pbkdf2)(password, salt, SCRAM_ITERATIONS, 32, "sha256");
  const storedKey = createHash("sha256").update(hmac(salted, "Client Key")).digest();
  const serverKey = hmac(salted, "Server Key");
  const keys = [storedKey, serverKey].map((key) => key.toString("base64")).join(":");
  return `SCRAM-SHA-256$${SCRAM_ITERATIONS}:${salt.toString("base64")}$${keys}`;
}

function hmac(key: string | Buffer, message: string): Buffer {
  return createHmac("sha256", key).update(message).digest();
}
