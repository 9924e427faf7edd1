import { type MsdbError, registerSecret } from "@msdb/errors";
import { invalidUrl, resolveParameters, type UrlParameters } from "./url-parameters.ts";

export interface Address {
  host: string;
  port: number;
}

/** libpq's grammar. WHATWG's differs: it ends a password at "#", and reads "+" as a space. */
const URL_PARTS = new RegExp(
  "^postgres(?:ql)?://(?:(?<user>[^@/:?]*)(?::(?<password>[^@/]*))?@)?(?<servers>[^/?@#]*)" +
    String.raw`(?:/(?<dbname>[^?@]*))?(?:\?(?<query>.*))?$`,
);
const SERVER_PARTS = /^(?:\[(?<address>[^\]]*)\]|(?<host>[^:]*))(?::(?<port>\d*))?$/;

/** The parameters in a URL, over those in the environment. `host` and `port` may be lists. */
export function readUrl(url: string): UrlParameters {
  if (!/^postgres(ql)?:\/\//.test(url.trim())) {
    throw invalidUrl("It must look like postgres://user:password@host:5432/database.");
  }
  const parts = URL_PARTS.exec(url.trim())?.groups;
  if (!parts) throw unencoded();
  const { query, servers = "", ...rest } = parts;
  const given = [...Object.entries({ ...rest, ...readServers(servers) }), ...queryPairs(query)]
    .filter(([, value]) => value)
    .map(([key, value]): [string, string] => [key, decode(value)]);
  const parameters: UrlParameters = {
    host: "localhost",
    port: "5432",
    ...resolveParameters(given),
  };
  if (parameters.password) registerSecret(parameters.password);
  if (addressesOf(parameters).some(({ port }) => !Number.isInteger(port) || !isPort(port))) {
    throw invalidUrl("Its port must be a number from 1 to 65535.");
  }
  return parameters;
}

export function writeUrl(parameters: UrlParameters): string {
  const { user = "", password = "", host, port, dbname = "", ...rest } = parameters;
  const encode = encodeURIComponent;
  const servers = addressesOf({ host, port }).map(({ host, port }) =>
    host.includes(":") && !host.startsWith("/") ? `[${host}]:${port}` : `${encode(host)}:${port}`,
  );
  const query = Object.entries(rest)
    .flatMap(([key, value]) => (value === undefined ? [] : `${key}=${encode(value)}`))
    .join("&");
  const login = `${encode(user)}:${encode(password)}`;
  return `postgres://${login}@${servers.join(",")}/${encode(dbname)}${query && `?${query}`}`;
}

/** The hosts in order, each with its port. A single port serves all hosts. */
export function addressesOf(server: { host?: string; port?: string | number }): Address[] {
  const hosts = (server.host ?? "").split(",");
  const ports = String(server.port ?? "").split(",");
  if (ports.length > 1 && ports.length !== hosts.length) {
    throw invalidUrl("It needs one port for all of its hosts, or a port for each host.");
  }
  return hosts.map((host, index) => ({
    host: host || "localhost",
    port: Number((ports[index] ?? ports[0]) || 5432),
  }));
}

/** A server's address, without any login. */
export function addressOf(server: { host?: string; port?: string | number }): string {
  return addressesOf(server)
    .map(({ host, port }) => `${host}:${port}`)
    .join(",");
}

function isPort(port: number): boolean {
  return port >= 1 && port <= 65_535;
}

function readServers(servers: string): { host: string; port: string } {
  const listed = servers.split(",").map((server) => {
    const parts = SERVER_PARTS.exec(server)?.groups;
    if (!parts) throw unencoded();
    return parts;
  });
  return {
    host: listed.map(({ address, host }) => address ?? host).join(","),
    port: listed.map(({ port }) => port).join(","),
  };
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
    "Special characters in its password must be percent-encoded: " +
      "write %23 for #, %2F for /, %3F for ?, %25 for % and %40 for @.",
  );
}
