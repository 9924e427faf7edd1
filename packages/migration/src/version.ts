import { MigrationError } from "./errors.ts";

export interface Version {
  readonly release: number;
  readonly version: number;
  readonly update: number;
  /** Who ordered a customisation; 0 for none. */
  readonly sponsor: number;
  readonly sponsorModification: number;
}

/** The five numbers in order of weight, each with its base-36 digits in a file name. */
const WIDTHS = { release: 2, version: 2, update: 3, sponsor: 6, sponsorModification: 3 } as const;
const PARTS = Object.keys(WIDTHS) as Array<keyof Version>;

const ENCODED = /^([0-9A-Z]{2})\.([0-9A-Z]{2})\.([0-9A-Z]{3})\.([0-9A-Z]{6})\.([0-9A-Z]{3})$/i;
const READABLE = /^(\d+)\.(\d+)\.(\d+)(?:\+([0-9A-Z]+)\.([0-9A-Z]+))?$/i;

/** Checks that each number fits its place in a file name. */
export function makeVersion(numbers: Partial<Version>): Version {
  const entries = PARTS.map((part) => {
    const value = numbers[part] ?? 0;
    const highest = 36 ** WIDTHS[part] - 1;
    if (!Number.isInteger(value) || value < 0 || value > highest) {
      throw new MigrationError(
        "invalid_version",
        `The ${part} number of a version must be a whole number from 0 to ${highest}, not ${value}.`,
        { context: { part, value } },
      );
    }
    return [part, value];
  });
  return Object.fromEntries(entries) as Version;
}

/** Reads `1.1.0`, `1.1.0+MS.0` or `01.01.000.0000MS.000`; `undefined` for any other text. */
export function tryParseVersion(text: string): Version | undefined {
  const encoded = ENCODED.exec(text);
  const match = encoded ?? READABLE.exec(text);
  if (!match) return undefined;
  const entries = PARTS.map((part, index) => {
    const radix = encoded || index > 2 ? 36 : 10;
    return [part, Number.parseInt(match[index + 1] ?? "0", radix)];
  });
  return makeVersion(Object.fromEntries(entries));
}

export function parseVersion(text: string): Version {
  const version = tryParseVersion(text);
  if (version) return version;
  throw new MigrationError(
    "invalid_version",
    `"${text}" is not a version. Write three numbers, as in 1.2.0, or 1.2.0+MS.0 with a sponsor.`,
    { context: { text } },
  );
}

/** The spelling that people see. The two sponsor numbers are in base 36. */
export function formatVersion(version: Version): string {
  const core = `${version.release}.${version.version}.${version.update}`;
  if (version.sponsor === 0 && version.sponsorModification === 0) return core;
  return `${core}+${base36(version.sponsor)}.${base36(version.sponsorModification)}`;
}

/** The spelling in file names and ledgers, whose byte order is version order. */
export function encodeVersion(version: Version): string {
  return PARTS.map((part) => base36(version[part]).padStart(WIDTHS[part], "0")).join(".");
}

export function compareVersions(a: Version, b: Version): number {
  const part = PARTS.find((name) => a[name] !== b[name]);
  return part ? a[part] - b[part] : 0;
}

function base36(value: number): string {
  return value.toString(36).toUpperCase();
}
