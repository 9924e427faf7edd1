import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, statSync } from "node:fs";
import { open, rename } from "node:fs/promises";
import { registerSecret } from "@msdb/errors";
import { assertKnownFormat } from "@msdb/migration";
import * as z from "zod";
import { isRoot } from "./account.ts";
import { EmbeddedServerError } from "./errors.ts";

const FORMAT = 1;

const Header = z.object({ format: z.number() });
const Token = z.string().regex(/^[\w-]+$/);
const State = z.object({
  format: z.literal(FORMAT),
  secret: Token,
  passwords: z.object({ admin: Token, superuser: Token }),
  /** The last port, which is tried first so that printed URLs stay valid. */
  port: z.int().min(1024).max(65535).optional(),
});

export type State = z.infer<typeof State>;

export function newState(): State {
  const token = (): string => randomBytes(32).toString("base64url");
  const passwords = { admin: token(), superuser: token() };
  return withSecretsRegistered({ format: FORMAT, secret: token(), passwords });
}

export function readState(file: string): State {
  const json = existsSync(file) ? parseJson(readFileSync(file, "utf8")) : undefined;
  const format = Header.safeParse(json).data?.format ?? FORMAT;
  assertKnownFormat(
    file,
    format,
    FORMAT,
    (message) => new EmbeddedServerError("newer_format", message, { context: { file, format } }),
  );
  const state = State.safeParse(json).data;
  if (state) return withSecretsRegistered(state);
  throw new EmbeddedServerError(
    "damaged",
    `${file}, which holds the embedded server's passwords, is missing or damaged. Restore it, or run "msdb dev stop" and move its folder away to start with no databases.`,
    { context: { file } },
  );
}

/** Replaces the file in one step, because the secret in it cannot be made again. */
export async function writeState(file: string, state: State): Promise<void> {
  const previous = statSync(file, { throwIfNoEntry: false });
  const draft = `${file}.new`;
  const handle = await open(draft, "w", 0o600);
  try {
    await handle.writeFile(`${JSON.stringify(state, null, 2)}\n`);
    if (previous && isRoot()) await handle.chown(previous.uid, previous.gid);
    await handle.sync();
  } finally {
    await handle.close();
  }
  await rename(draft, file);
}

function withSecretsRegistered(state: State): State {
  for (const secret of [state.secret, ...Object.values(state.passwords)]) registerSecret(secret);
  return state;
}

/** Drops the parser's error, whose message quotes the text and so the secrets. */
function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
