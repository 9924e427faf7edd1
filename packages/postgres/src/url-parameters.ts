import type { MsdbError } from "@msdb/errors";
import { nearestName } from "@msdb/migration";
import { ConnectionError } from "./connection-error.ts";

/** A connection's parameters, under libpq's keywords. */
export type UrlParameters = Partial<Record<string, string>>;

interface Rule {
  /** The environment variable that fills it in. */
  variable?: string;
  /** The values that msdb takes. Default: any. */
  values?: readonly string[];
  /** What to do about any other value. */
  remedy?: string;
}

const TLS_VERSIONS = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"];

/** Each of libpq's security settings is here, so that it is either enforced or refused. */
const RULES: Record<string, Rule> = {
  host: { variable: "PGHOST" },
  port: { variable: "PGPORT" },
  user: {},
  password: { variable: "PGPASSWORD" },
  dbname: {},
  options: {},
  application_name: {},
  sslmode: {
    variable: "PGSSLMODE",
    values: ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"],
  },
  sslrootcert: { variable: "PGSSLROOTCERT" },
  sslcert: { variable: "PGSSLCERT" },
  sslkey: { variable: "PGSSLKEY" },
  sslcrl: { variable: "PGSSLCRL" },
  sslnegotiation: { variable: "PGSSLNEGOTIATION", values: ["postgres", "direct"] },
  ssl_min_protocol_version: { variable: "PGSSLMINPROTOCOLVERSION", values: TLS_VERSIONS },
  ssl_max_protocol_version: { variable: "PGSSLMAXPROTOCOLVERSION", values: TLS_VERSIONS },
  channel_binding: { variable: "PGCHANNELBINDING", values: ["disable", "prefer", "require"] },
  require_auth: { variable: "PGREQUIREAUTH" },
  target_session_attrs: {
    variable: "PGTARGETSESSIONATTRS",
    values: ["any", "read-write", "primary"],
    remedy: "msdb does not support a standby, because it writes.",
  },
  sslcertmode: { variable: "PGSSLCERTMODE", values: ["allow", "disable"] },
  sslsni: { variable: "PGSSLSNI", values: ["1"] },
  gssencmode: { variable: "PGGSSENCMODE", values: ["disable", "prefer"] },
  min_protocol_version: { variable: "PGMINPROTOCOLVERSION", values: ["3.0"] },
  service: { variable: "PGSERVICE", values: [], remedy: "Put the service's settings in the URL." },
  hostaddr: { variable: "PGHOSTADDR", values: [], remedy: "Name the server as the URL's host." },
  sslcrldir: { variable: "PGSSLCRLDIR", values: [], remedy: "Give sslcrl a file with the lists." },
  requirepeer: { variable: "PGREQUIREPEER", values: [] },
};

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
  "uselibpqcompat",
];

/** Not libpq's: see `withPasswordSource`. */
export const PASSWORD_SOURCE = "msdb_password_source";

/** The parameters of a URL, over those in the environment. */
export function resolveParameters(given: ReadonlyArray<[string, string]>): UrlParameters {
  const parameters: UrlParameters = {};
  for (const [key, value] of given) {
    if (key === "ssl" && value === "true") parameters.sslmode = "require";
    else parameters[assertKnown(key, value)] = value;
  }
  for (const [key, { variable = "" }] of Object.entries(RULES)) {
    const value = process.env[variable];
    if (!value || key in parameters) continue;
    assertTaken(key, value, `The environment's ${variable}`);
    parameters[key] = value;
  }
  if (process.env.PGREQUIRESSL?.startsWith("1")) parameters.sslmode ??= "require";
  return parameters;
}

/** No part of the URL is shown, because any part of a misread one may belong to the password. */
export function invalidUrl(problem: string, cause?: unknown): MsdbError {
  return new ConnectionError("invalid_url", `The connection URL cannot be used. ${problem}`, {
    cause,
  });
}

/** A misspelt `sslmode` must not lead to a connection in plain text. */
function assertKnown(key: string, value: string): string {
  if (IGNORED.includes(key) || key === PASSWORD_SOURCE) return key;
  if (Object.hasOwn(RULES, key)) {
    assertTaken(key, value, `Its ${key}`);
    return key;
  }
  const taken = Object.keys(RULES).filter((name) => RULES[name]?.values?.length !== 0);
  const near = nearestName(key.toLowerCase(), taken);
  throw invalidUrl(
    near
      ? `It has a parameter that msdb does not know. Did you mean "${near}"?`
      : `It has a parameter that msdb does not support. It takes: ${taken.join(", ")}.`,
  );
}

function assertTaken(key: string, value: string, subject: string): void {
  const { values, remedy = "" } = RULES[key] ?? {};
  if (!values || values.includes(value)) return;
  const problem =
    values.length > 0
      ? `${subject} must be one of: ${values.join(", ")}. ${remedy}`
      : `${subject} is a setting that msdb does not support. ${remedy && `${remedy} `}Remove the setting.`;
  throw invalidUrl(problem.trim());
}
