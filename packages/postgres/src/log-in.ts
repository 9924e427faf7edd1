import { type MsdbError, sqlStateOf, toError } from "@msdb/errors";
import { assertNotAborted, type ResolvedCall } from "./call.ts";
import { Client } from "./client.ts";
import type { LoginConfig } from "./client-config.ts";
import { ConnectionError } from "./connection-error.ts";
import { fetchPassword, noPassword, type PasswordSource } from "./password-source.ts";
import { classifyFailure } from "./retry.ts";
import { within } from "./sleep.ts";
import { addressOf } from "./url.ts";

export type LoginCall = Pick<ResolvedCall, "signal" | "connectTimeoutMs">;

/** A host that has let a login time out is tried last for this long, to spare the next login. */
const SHUN_MS = 30_000;
const shunnedUntil = new Map<string, number>();

/** Opens a session, with one attempt on each host. Every session of msdb and its pools begins here. */
export async function logIn(config: LoginConfig, call: LoginCall): Promise<Client> {
  const { passwordSource } = config;
  if (!passwordSource) return tryHosts(config, call);
  const password = await passwordFrom(passwordSource, call);
  try {
    return await tryHosts({ ...config, password }, call);
  } catch (error) {
    if (classifyFailure(error) !== "login_refused") throw error;
    passwordSource.onRefused?.(password);
    const newer = await passwordFrom(passwordSource, call);
    if (newer === password) throw error;
    return tryHosts({ ...config, password: newer }, call);
  }
}

async function passwordFrom(source: PasswordSource, call: LoginCall): Promise<string> {
  const password = await within(call.connectTimeoutMs, fetchPassword(source), call.signal);
  assertNotAborted(call);
  if (password === undefined) throw noPassword(`It did not come in ${call.connectTimeoutMs} ms.`);
  return password;
}

/** As in libpq, a host that refuses the login ends the search, and a host that is down does not. */
async function tryHosts(config: LoginConfig, call: LoginCall): Promise<Client> {
  if (!config.fallbacks?.length) return tryHost(config, call);
  const hosts = [config, ...config.fallbacks.map((host) => ({ ...config, ...host }))];
  const isShunned = (host: LoginConfig): number =>
    Number((shunnedUntil.get(addressOf(host)) ?? 0) > performance.now());
  const errors: MsdbError[] = [];
  for (const host of hosts.toSorted((a, b) => isShunned(a) - isShunned(b))) {
    try {
      return await tryHost(host, call);
    } catch (thrown) {
      const error = toError(thrown);
      const failure = classifyFailure(error);
      const isDown = failure === "silent" || failure === "port_closed" || failure === "lost";
      if (!isDown && !error.context.readOnly && sqlStateOf(error) !== "57P03") throw error;
      if (failure === "silent") shunnedUntil.set(addressOf(host), performance.now() + SHUN_MS);
      errors.push(error);
    }
  }
  const server = hosts.map(addressOf).join(",");
  const refused = errors.some((error) => classifyFailure(error) !== "silent");
  const reasons = errors.map(({ message }) => message).join(" ");
  throw new ConnectionError("unreachable", `No host of ${server} can be used. ${reasons}`, {
    context: { server, refused },
  });
}

async function tryHost(config: LoginConfig, call: LoginCall): Promise<Client> {
  assertNotAborted(call);
  const client = new Client(config);
  let timedOut = false;
  let closed = false;
  client.connection.once("end", () => {
    closed = true;
  });
  const giveUp = (): void => client.cut();
  const deadline = setTimeout(() => {
    timedOut = true;
    giveUp();
  }, call.connectTimeoutMs);
  call.signal?.addEventListener("abort", giveUp);
  try {
    await client.open();
    await assertSessionKind(client, config.sessionKind);
    await setUp(client, config);
    return client;
  } catch (cause) {
    giveUp();
    assertNotAborted(call);
    if (timedOut) throw unreachable(client, `no answer in ${call.connectTimeoutMs} ms`);
    throw ConnectionError.is(cause) ? cause : loginFailure(client, cause, closed);
  } finally {
    clearTimeout(deadline);
    call.signal?.removeEventListener("abort", giveUp);
  }
}

async function assertSessionKind(client: Client, kind = "any"): Promise<void> {
  if (kind === "any") return;
  // Asked, because what a pooler reports at login is only what it remembers.
  const setting = kind === "primary" ? "in_hot_standby" : "transaction_read_only";
  const { rows } = await client.query(`SHOW ${setting}`);
  if (rows[0][setting] === "off") return;
  const server = addressOf(client);
  throw new ConnectionError(
    "connection_failed",
    `The server at ${server} is ${kind === "primary" ? "a standby" : "read-only"}, which ` +
      `target_session_attrs=${kind} rules out. Name a server that takes writes.`,
    { context: { server, readOnly: true } },
  );
}

async function setUp(client: Client, { neededSettings = {}, setUp }: LoginConfig): Promise<void> {
  const statements = Object.entries(neededSettings)
    .filter(([name, value]) => !client.parameters.get(name)?.startsWith(value))
    .map(([name, value]) => `SET ${name} = ${value}`)
    .concat(setUp ?? []);
  if (statements.length > 0) await client.query(statements.join("; "));
}

function loginFailure(client: Client, cause: unknown, closed: boolean): MsdbError {
  // Node tries every address of a host, and reports the failures together.
  const first = cause instanceof AggregateError ? cause.errors[0] : cause;
  const { code, syscall, message } = first as NodeJS.ErrnoException;
  if (code === "ECONNRESET" || code === "EPIPE" || (closed && !code))
    return connectionLost(client, cause);
  if (syscall)
    return unreachable(client, message, cause, code === "ECONNREFUSED" || code === "ENOENT");

  const sqlstate = sqlStateOf(cause);
  const { user, database } = client;
  const server = addressOf(client);
  const refused = sqlstate?.startsWith("28") || sqlstate === "42501";
  const reason = client.password || sqlstate ? message : `${message} (no password was given)`;
  return new ConnectionError(
    refused ? "login_failed" : "connection_failed",
    `Cannot connect to the database "${database}" on ${server} as "${user}": ${reason}.`,
    { context: { server, database, role: user, sqlstate }, cause },
  );
}

function unreachable(client: Client, reason: string, cause?: unknown, refused = false): MsdbError {
  const server = addressOf(client);
  return new ConnectionError(
    "unreachable",
    `Cannot reach the server at ${server}: ${reason}. Check the address, and that the server runs.`,
    { context: { server, refused }, cause },
  );
}

export function connectionLost(client: Client, cause: unknown): MsdbError {
  const server = addressOf(client);
  const message = `The connection to ${server} was lost: ${toError(cause).message}.`;
  return new ConnectionError("connection_lost", message, { context: { server }, cause });
}
