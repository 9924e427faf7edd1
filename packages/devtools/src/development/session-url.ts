import { contextUrl, type DatastoreOptions, resolveDatastore } from "@msdb/datastore";

/** A login context's URL. The owner has no login, so its URL is the migrator's with the role set. */
export function sessionUrl(datastore: DatastoreOptions, context: string): string {
  if (context !== "owner") return contextUrl(datastore, context);
  const [address, query = ""] = contextUrl(datastore, "migrator").split("?");
  const pairs = query.split("&").filter(Boolean);
  const inherited = pairs.find((pair) => pair.startsWith("options="));
  const role = encodeURIComponent(`-c role=${resolveDatastore(datastore).roles.owner}`);
  const options = inherited ? `${inherited}%20${role}` : `options=${role}`;
  return `${address}?${[...pairs.filter((pair) => pair !== inherited), options].join("&")}`;
}
