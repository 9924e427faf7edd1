import { type MsdbError, registerSecret } from "@msdb/errors";
import { nearestName } from "@msdb/migration";
import { ConnectionError } from "./connection-error.ts";

/** A connection's parameters, under libpq's keywords. */
export type UrlParameters = Partial<Record<string, string>>;

/** libpq's grammar. WHATWG's differs: it ends a password at "#", and reads "+" as a space. */
const URL_PARTS = new RegExp(
  "^postgres(?:ql)?://(?:(?<user>[^@/:?]*)(?::(?<password>[^@/]*))?@)?" +
    String.raw`(?:\[(?<address>[^\]@]*)\]|(?<host>[^:/?@#,]*))(?::(?<port>\d*))?` +
    String.raw`(?:/(?<dbname>[^?@]*))?(?:\?(?<query>.*))?$`,
);

const ENVIRONMENT = {
  host: "PGHOST",
  port: "PGPORT",
  password: "PGPASSWORD",
  sslmode: "PGSSLMODE",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
};

const USED = [
  "host",
  "port",
  "user",
  "password",
  "dbname",
  "options",
  "application_name",
  "sslmode",
  "sslrootcert",
  "sslcert",
  "sslkey",
  "channel_binding",
];

/** Tuning for which msdb has settings of its own. */
const IGNORED = [
  "connect_timeout",
  "tcp_user_timeout",
  "client_encoding",
  "fallback_application_name",
  "keepalives",
  "keepalives_idle",
  "keepalives_interval",
  "keepalives_count",
  "sslcompression",
  "sslnegotiation",
  "uselibpqcompat",
];

/** These ask for nothing that msdb does not do anyway. */
const HARMLESS =
  /^(ssl=true|sslsni=1|gssencmode=(disable|prefer)|target_session_attrs=(any|read-write|primary))$/;

/** The parameters in a URL, over those in the environment. */
export function readUrl(url: string): UrlParameters {
  if (!/^postgres(ql)?:\/\//.test(url.trim())) {
    throw invalidUrl("It must look like postgres://user:password@host:5432/database.");
  }
  const parts = URL_PARTS.exec(url.trim())?.groups;
  if (!parts) throw unencoded();
  const { query, address, host, ...rest } = parts;
  const given = [...Object.entries({ ...rest, host: address ?? host }), ...queryPairs(query)];

  const parameters: UrlParameters = { host: "localhost", port: "5432" };
  for (const [key, variable] of Object.entries(ENVIRONMENT)) {
    if (process.env[variable]) parameters[key] = process.env[variable];
  }
  for (const [key, value] of given) {
    if (!value) continue;
    if (key === "ssl" && value === "true") parameters.sslmode = "require";
    else parameters[key] = decode(value);
    assertKnownParameter(key, value);
  }
  if (parameters.password) registerSecret(parameters.password);
  const port = Number(parameters.port);
  if (!Number.isInteger(port) || port < 1 || port > 65_535) {
    throw invalidUrl("Its port must be a number from 1 to 65535.");
  }
  return parameters;
}

export function writeUrl(parameters: UrlParameters): string {
  const { user = "", password = "", host = "", port, dbname = "", ...rest } = parameters;
  const encode = encodeURIComponent;
  const server = host.includes(":") && !host.startsWith("/") ? `[${host}]` : encode(host);
  const query = Object.entries(rest)
    .flatMap(([key, value]) => (value === undefined ? [] : `${key}=${encode(value)}`))
    .join("&");
  const login = `${encode(user)}:${encode(password)}`;
  return `postgres://${login}@${server}:${port}/${encode(dbname)}${query && `?${query}`}`;
}

/** No part of the URL is shown, because any part of a misread one may belong to the password. */
export function invalidUrl(problem: string, cause?: unknown): MsdbError {
  return new ConnectionError("invalid_url", `The connection URL cannot be used. ${problem}`, {
    cause,
  });
}

/** A misspelt `sslmode` must not lead to a connection in plain text. */
function assertKnownParameter(key: string, value: string): void {
  if (USED.includes(key) || IGNORED.includes(key) || HARMLESS.test(`${key}=${value}`)) return;
  const near = nearestName(key.toLowerCase(), USED);
  throw invalidUrl(
    near
      ? `It has a parameter that msdb does not know. Did you mean "${near}"?`
      : `It has a parameter that msdb does not support. It takes: ${USED.join(", ")}.`,
  );
}

function queryPairs(query = ""): Array<[string, string]> {
  return query
    .split("&")
    .filter(Boolean)
    .map((pair) => {
      const [, key, value] = /^(\w+)=(.*)$/.exec(pair) ?? [];
      if (key === undefined || value === undefined) throw unencoded();
      if (value.includes("@") && key !== "user" && key !== "password") throw unencoded();
      return [key, value];
    });
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw unencoded();
  }
}

function unencoded(): MsdbError {
  return invalidUrl(
    "It must name one host, and special characters in its password must be percent-encoded: " +
      "write %23 for #, %2F for /, %3F for ?, %25 for % and %40 for @.",
  );
}
