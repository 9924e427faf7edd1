import { inspect } from "node:util";
import { adminConfig } from "@msdb/postgres";
import { afterEach, expect, test, vi } from "vitest";
import { contextUrl } from "../index.ts";

afterEach(() => vi.unstubAllEnvs());

test.each([
  [
    "postgresql://a%40b:p%23%2F%3F%25'%40+@db:6543/x%2Fy",
    { user: "a@b", password: "p#/?%'@+", host: "db", port: 6543, database: "x/y" },
  ],
  ["postgres://a:b#c?d@[::1]/x", { password: "b#c?d", host: "::1" }],
  ["postgres://a@%2Frun%2Fpostgresql/x?sslmode=require", { host: "/run/postgresql", ssl: false }],
  [
    "postgres:///x?host=/run/postgresql&port=5433&user=a@b",
    { host: "/run/postgresql", port: 5433, user: "a@b" },
  ],
  [
    "postgres://db?ssl=true&options=-c%20a%3Db",
    { ssl: { rejectUnauthorized: false }, options: "-c a=b" },
  ],
])("%s is read as libpq reads it", (url, expected) => {
  expect(adminConfig(url)).toMatchObject(expected);
});

test.each(["hush#/?%'@hush", "hush@hush", "hush/hush", "12/hush", "12/a?hush=hush", "hush%hush"])(
  "the unencoded password %s is named as the cause, and not shown",
  (password) => {
    let error: unknown;
    try {
      adminConfig(`postgres://admin:${password}@db/postgres`);
    } catch (thrown) {
      error = thrown;
    }
    expect(error).toMatchObject({
      kind: "invalid_url",
      message: expect.stringContaining("percent-encoded"),
    });
    expect(inspect(error, { depth: null })).not.toContain("hush");
  },
);

test.each([
  ["mysql://db", /must look like/],
  ["postgres://db:99999", /port/],
  ["postgres://db?sslmode=yes", /sslmode must be/],
  ["postgres://db?sslmode=verify-full&sslrootcert=/no/such/file", /TLS file/],
])("%s is refused", (url, message) => {
  expect(() => adminConfig(url)).toThrow(message);
});

test("the environment fills in what the URL leaves out", () => {
  vi.stubEnv("PGPASSWORD", "from the environment");
  vi.stubEnv("PGSSLMODE", "require");
  expect(adminConfig("postgres://a@db")).toMatchObject({
    password: "from the environment",
    ssl: { rejectUnauthorized: false },
  });
  expect(adminConfig("postgres://a:b@db?sslmode=disable")).toMatchObject({
    password: "b",
    ssl: false,
  });
});

test("a context's URL has the server's settings and nothing of the admin's login", () => {
  const adminUrl = "postgres://db:5433/postgres?user=admin&password=hush&sslmode=require";
  const datastore = { adminUrl, secret: "a fixed secret", type: "shop", name: "acme" };
  expect(contextUrl(datastore, "appusr")).toMatch(
    /^postgres:\/\/shop_acme_appusr:[\w-]{43}@db:5433\/shop_acme\?sslmode=require$/,
  );
  expect(contextUrl(datastore, "appusr", "postgres://pooler:6432?sslmode=prefer")).toMatch(
    /@pooler:6432\/shop_acme$/,
  );
});

test.each([
  ["ssl_mode=verify-full", 'Did you mean "sslmode"?'],
  ["SSLMODE=require", 'Did you mean "sslmode"?'],
  ["target_session_attrs=standby", "does not support"],
  ["sslmode=require&sslrootcert=system", "needs sslmode=verify-full"],
  ["sslmode=require&channel_binding=required", "must be one of: disable, prefer, require"],
  ["require_auth=scram", "require_auth takes"],
  ["require_auth=md5,!password", "require_auth takes"],
  ["sslnegotiation=direct", "needs TLS"],
  ["gssencmode=require", "must be one of"],
  ["sslcertmode=require", "must be one of"],
  ["service=production", "does not support"],
  ["host=a,b,c&port=1,2", "a port for each host"],
  ["channel_binding=require", "needs TLS"],
])("%s is refused, and not ignored", (parameter, message) => {
  expect(() => adminConfig(`postgres://a:b@db/postgres?${parameter}`)).toThrow(message);
});

test("the parameters that providers add are accepted", () => {
  const query = "sslmode=require&channel_binding=require&connect_timeout=10&gssencmode=disable";
  expect(adminConfig(`postgres://a:b@db?${query}`)).toMatchObject({ enableChannelBinding: true });
});

test.each([
  ["PGSERVICE", "production"],
  ["PGHOSTADDR", "127.0.0.1"],
  ["PGGSSENCMODE", "require"],
  ["PGREQUIREPEER", "postgres"],
  ["PGSSLCRLDIR", "lists"],
  ["PGCHANNELBINDING", "required"],
])("%s=%s is refused by its name", (variable, value) => {
  vi.stubEnv(variable, value);
  expect(() => adminConfig("postgres://a:b@db")).toThrow(variable);
});

test("a context's URL keeps every host and protection, and no option that the context sets", () => {
  vi.stubEnv("PGREQUIREAUTH", "scram-sha-256");
  const options = encodeURIComponent("endpoint=e1 -c statement_timeout=0 --Work-Mem=1MB -cjit=off");
  const adminUrl = `postgres://a:b@one,[::1]:5433/postgres?target_session_attrs=primary&options=${options}`;
  const contexts = { appusr: { settings: { statement_timeout: "30s", work_mem: "8MB" } } };
  const datastore = { adminUrl, contexts, secret: "a fixed secret", type: "shop", name: "acme" };
  expect(contextUrl(datastore, "appusr").split("@")[1]).toBe(
    "one:5432,[::1]:5433/shop_acme?target_session_attrs=primary" +
      "&options=endpoint%3De1%20-cjit%3Doff&require_auth=scram-sha-256",
  );
});
