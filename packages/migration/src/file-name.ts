import { encodeVersion, parseVersion, type Version } from "./version.ts";

const FILE_NAME =
  /^(.+)\.([0-9A-Z]{2}\.[0-9A-Z]{2}\.[0-9A-Z]{3}\.[0-9A-Z]{6}\.[0-9A-Z]{3})(\.eex)?\.sql$/;

export interface MigrationName {
  type: string;
  version: Version;
  legacy: boolean;
}

export function migrationFileName(type: string, version: Version): string {
  return `${type}.${encodeVersion(version)}.sql`;
}

export function parseMigrationFileName(fileName: string): MigrationName | undefined {
  const [, type, version, eex] = FILE_NAME.exec(fileName) ?? [];
  if (type === undefined || version === undefined) return undefined;
  return { type, version: parseVersion(version), legacy: eex !== undefined };
}
