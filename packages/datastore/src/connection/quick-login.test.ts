import { webcrypto } from "node:crypto";
import pg from "pg";
import { afterEach, expect, test, vi } from "vitest";
import { adminUrl, query, uniqueName } from "../../../../test/support/server.ts";
import { adminConfig } from "./config.ts";
import { useQuickLogin } from "./quick-login.ts";

afterEach(() => vi.restoreAllMocks());

async function roleWith(password) {
  const user = uniqueName("login");
  await query(adminUrl(), `CREATE ROLE ${user} LOGIN PASSWORD '${password}'`);
  return { user, password };
}

/** Logs in, with the server's messages changed on their way. Says whose code gave the answer. */
async function logIn(login, changes = {}) {
  const bypassed = vi.spyOn(webcrypto.subtle, "deriveBits");
  const client = new pg.Client({ ...adminConfig(adminUrl()), ...login });
  useQuickLogin(client);
  client.on("error", () => {});
  for (const [event, change] of Object.entries(changes)) {
    client.connection.on(event, (message) => {
      message.data = change(message.data);
    });
  }
  try {
    await client.connect();
    expect((await client.query("SELECT current_user")).rows).toEqual([
      { current_user: login.user },
    ]);
    return bypassed.mock.calls.length === 0 ? "quick" : "pg";
  } finally {
    client.connection.stream.destroy();
  }
}

test("a login with a plain password does without WebCrypto", async () => {
  expect(await logIn(await roleWith("plain, with = and spaces"))).toBe("quick");
});

test("a password that SASLprep changes is left to pg", async () => {
  expect(await logIn(await roleWith("caf\u0065\u0301 \u2168"))).toBe("pg");
});

test("a wrong password is refused", async () => {
  const login = { ...(await roleWith("right")), password: "wrong" };
  await expect(logIn(login)).rejects.toMatchObject({ code: "28P01" });
});

test("a server that cannot prove that it knows the password is refused", async () => {
  const authenticationSASLFinal = () => `v=${Buffer.alloc(32).toString("base64")}`;
  await expect(logIn(await roleWith("right"), { authenticationSASLFinal })).rejects.toThrow(
    "server signature does not match",
  );
});

test.each([
  ["another nonce", (data) => data.replace("r=", "r=other"), "does not start with client nonce"],
  ["no nonce of its own", (data) => data.replace(/^(r=.{24})[^,]+/, "$1"), "nonce is too short"],
  ["endless iterations", (data) => data.replace(/i=\d+/, "i=900000000"), "exceeds"],
  ["no salt", (data) => data.replace(/,s=[^,]+/, ""), "salt missing"],
])("a challenge with %s is refused", async (_, authenticationSASLContinue, message) => {
  await expect(logIn(await roleWith("right"), { authenticationSASLContinue })).rejects.toThrow(
    message,
  );
});
