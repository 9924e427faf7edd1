import type pg from "pg";
import { hmac, scramKeys } from "../scram.ts";

/** A server's challenge in its usual form, with fewer iterations than pg refuses. */
const CHALLENGE = /^r=([!-+\--~]+),s=([A-Za-z0-9+/]{22}==),i=([1-9]\d{0,4})$/;

/** SASLprep changes none of these. */
const PRINTABLE_ASCII = /^[ -~]+$/;

/** The header `n,,` in base64, which says that the client binds no channel. */
const NO_CHANNEL = "biws";

/** What pg keeps of an exchange. It checks the server's last message against `serverSignature`. */
interface Exchange {
  message: string;
  response: string;
  clientNonce: string;
  serverSignature?: string;
}

/** The parts of a client that pg does not declare. */
interface Internals {
  password: unknown;
  saslSession?: Exchange | null;
  connection: pg.Connection & { sendSCRAMClientFinalMessage(response: string): void };
  _handleAuthSASLContinue?(challenge: { data: string }): Promise<void>;
}

/**
 * Has a new client answer a SCRAM challenge with one job for the thread pool. pg gives it six,
 * through WebCrypto, which is a large share of a visit that logs in for two round trips.
 * Anything unusual is left to pg, and so is everything if pg's internals are not as expected.
 */
export function useQuickLogin(client: pg.Client): void {
  const internals = client as unknown as Internals;
  const usual = internals._handleAuthSASLContinue?.bind(client);
  if (!usual) return;
  internals._handleAuthSASLContinue = async (challenge) => {
    const answered = await answer(internals, challenge.data).catch(() => false);
    if (!answered) await usual(challenge);
  };
}

async function answer(client: Internals, challenge: string): Promise<boolean> {
  const { password, saslSession: exchange } = client;
  const [, nonce = "", salt = "", iterations] = CHALLENGE.exec(challenge) ?? [];
  if (typeof password !== "string" || !PRINTABLE_ASCII.test(password)) return false;
  if (exchange?.message !== "SASLInitialResponse") return false;
  const { clientNonce } = exchange;
  const opening = `n=*,r=${clientNonce}`;
  if (exchange.response !== `n,,${opening}`) return false;
  if (!nonce.startsWith(clientNonce) || nonce === clientNonce) return false;

  const keys = await scramKeys(password, Buffer.from(salt, "base64"), Number(iterations));
  const closing = `c=${NO_CHANNEL},r=${nonce}`;
  const transcript = `${opening},${challenge},${closing}`;
  const signature = hmac(keys.storedKey, transcript);
  const proof = Buffer.from(keys.clientKey.map((byte, index) => byte ^ signature.readUInt8(index)));
  client.connection.sendSCRAMClientFinalMessage(`${closing},p=${proof.toString("base64")}`);
  exchange.message = "SASLResponse";
  exchange.serverSignature = hmac(keys.serverKey, transcript).toString("base64");
  return true;
}
